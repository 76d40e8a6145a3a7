"""Each cell's weather."""
