"""A quick run, which solves a sample of the columns and blends the rest from those most like them."""
