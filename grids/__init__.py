"""Reads maps, tables and weather onto one grid of cells, and writes results as files. Nothing here is public."""
