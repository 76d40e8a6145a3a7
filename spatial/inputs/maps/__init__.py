"""The project's maps on one grid, and what each cell takes from them."""
