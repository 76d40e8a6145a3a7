"""Maps as files: GeoTIFFs and their styles."""
