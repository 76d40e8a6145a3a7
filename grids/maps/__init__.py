"""Rasters and polygons, aligned to one grid."""
