"""Each cell's land use, and its history."""
