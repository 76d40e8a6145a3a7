"""How this copy of the plugin was installed, and the choices that its dialogs offer before Saltbush is set up."""

from __future__ import annotations

import json
from pathlib import Path

_FOLDER = Path(__file__).resolve().parent
_PYTHON_FILE, _PACKED_SOURCE = _FOLDER / "python.txt", _FOLDER / "source"

# `saltbush qgis install` names the Python that already has Saltbush.
PYTHON = _PYTHON_FILE.read_text("utf-8") if _PYTHON_FILE.exists() else None
# Otherwise Saltbush is installed from source: that which `saltbush qgis zip` packed, or the repository around us.
SOURCE = _PACKED_SOURCE if _PACKED_SOURCE.exists() else _FOLDER.parents[1]

_CHOICES = json.loads((_FOLDER / "choices.json").read_text("utf-8"))  # written by docs/generate.py
LAND_USES: list[str] = _CHOICES["land_uses"]
LEGENDS: list[str] = _CHOICES["legends"]
METHODS: list[str] = _CHOICES["methods"]
ROCKS: list[str] = _CHOICES["rocks"]
