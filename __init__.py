"""Makes this repository a QGIS plugin, so that Install from ZIP takes the repository's own download.

QGIS imports the top folder of an archive. The plugin's code is in `spatial/qgis_plugin`.
"""


def classFactory(iface: object) -> object:
    """Return the plugin. QGIS calls this by name when it loads the folder."""
    from .spatial import qgis_plugin

    return qgis_plugin.classFactory(iface)
