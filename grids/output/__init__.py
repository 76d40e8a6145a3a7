"""Writes results as GeoTIFF, NetCDF, CSV and GeoPackage files, with their colour styles and a QGIS project."""
