"""Each cell's soil, and its salt."""
