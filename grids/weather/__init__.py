"""Daily weather, which stays on its own grid and is read in blocks of time."""
