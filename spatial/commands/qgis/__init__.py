"""The QGIS plugin, in `provider/`, and what installs it."""
