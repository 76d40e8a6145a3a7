"""`saltbush run`: any ensemble, and the results folder with its report and QGIS project."""
