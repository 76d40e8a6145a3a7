"""What `saltbush qgis install` or `saltbush qgis zip` wrote beside the plugin."""

from __future__ import annotations

import json
from pathlib import Path

_WRITTEN = json.loads(Path(__file__).with_name("installation.json").read_text("utf-8"))

PYTHON: str | None = _WRITTEN["python"]
LAND_USES: list[str] = _WRITTEN["land_uses"]
LEGENDS: list[str] = _WRITTEN["legends"]
METHODS: list[str] = _WRITTEN["methods"]
ROCKS: list[str] = _WRITTEN["rocks"]
WHEEL: Path | None = next(Path(__file__).parent.glob("saltbush-*.whl"), None)
