"""Reads rasters, polygons and terrain, and aligns them to one grid."""
