"""The plugin, which is copied into QGIS and runs in its Python.

That may be as old as 3.8 and has none of our libraries, so these files import only QGIS, the standard library and
each other. Enums are spelt with their scope, as Qt 6 needs.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this by name when it loads the folder."""
    from .plugin import Plugin

    return Plugin(iface)
