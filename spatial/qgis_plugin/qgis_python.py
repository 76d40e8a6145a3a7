"""Finds the Python that QGIS runs on, as a program that can be started. It needs no QGIS.

Inside QGIS, `sys.executable` is often QGIS itself. The places below are those of QGIS's own packaging: OSGeo4W on
Windows, and `platform/macos/python.in` in QGIS's source for macOS.
"""

from __future__ import annotations

import sys
from pathlib import Path

from .child import Failure, Python

OLDEST_PYTHON = (3, 11)
OLDEST_QGIS = {
    "win32": "QGIS 3.34.7 or later",  # the builds before April 2024 have Python 3.9
    "darwin": "QGIS 3.44.5 or later",  # the older bundles have Python 3.9
    "linux": "QGIS 3.22 or later on a system with Python 3.11, such as Debian 12 or Ubuntu 24.04",
}


def find_python(
    platform: str = sys.platform, prefix: str = sys.base_prefix, version: tuple[int, int] = sys.version_info[:2]
) -> Python:
    """Return the Python of a QGIS on this platform with this prefix and version, or refuse one that is too old."""
    number = "{}.{}".format(*version)
    if version < OLDEST_PYTHON:
        raise Failure(
            f"This QGIS is too old for Saltbush, because its Python is version {number}. "
            f"Install {OLDEST_QGIS.get(platform, OLDEST_QGIS['linux'])}, and add the plugin there."
        )
    home = Path(prefix)
    if platform == "win32":
        candidates = [Python(str(home / "python.exe"))]
    else:
        candidates = [Python(str(home / "bin" / name)) for name in (f"python{number}", "python3")]
    if platform == "darwin":
        # The bundle's prefix is Contents/Frameworks. Its Python was built elsewhere, and must be told where it is now.
        candidates.append(Python(str(home.parent / "MacOS" / f"python{number}"), {"PYTHONHOME": str(home)}))
    for python in candidates:
        if Path(python.path).is_file():
            return python
    raise Failure(
        f"QGIS's own Python is not at {candidates[-1].path}. Install QGIS again with the installer from its makers, "
        "or name a Python that has Saltbush under Settings > Options > Processing > Providers > Saltbush."
    )
