"""Reads gridded weather, monthly rain and leaf area from NetCDF files and GeoTIFFs."""
