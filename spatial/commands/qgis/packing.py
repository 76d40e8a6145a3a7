"""The plugin's files, as a folder or an archive."""

import json
import shutil
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from saltbush.column.errors import InputError
from saltbush.column.irrigation.settings import Irrigation
from saltbush.column.land_uses.library import cover_names
from saltbush.commands.qgis.wheel import licence, wheel
from saltbush.inputs.landscape.rocks import rock_table
from saltbush.project.model import LandUse

# QGIS imports a plugin by its folder's name, which must not hide the `saltbush` package from its console.
PLUGIN_NAME = "saltbush_processing"
_SOURCE = Path(__file__).parents[2] / "qgis_plugin"


def _words(section: type[BaseModel], key: str) -> list[str]:
    """Those that an optional key may be."""
    return list(get_args(get_args(section.model_fields[key].annotation)[0]))


def _plugin_files(python: str | None) -> dict[str, bytes]:
    """With no Python to call, the plugin carries Saltbush and sets it up."""
    paths = sorted(path for path in _SOURCE.iterdir() if path.suffix in (".py", ".txt", ".svg"))
    files = {path.name: path.read_bytes() for path in paths}
    files["metadata.txt"] += f"version={version('saltbush')}\n".encode()
    choices = {
        "land_uses": cover_names({}),
        "legends": _words(LandUse, "legend"),
        "methods": _words(Irrigation, "method"),
    }
    choices["rocks"] = list(rock_table().index)
    files["installation.json"] = json.dumps({"python": python, **choices}, indent=2).encode()
    return files | {"LICENSE": licence()} | ({} if python else dict([wheel()]))


def write_plugin(plugins: Path, python: str) -> Path:
    """Replaces any earlier version in QGIS's folder of plugins."""
    folder, files = plugins / PLUGIN_NAME, _plugin_files(python)
    try:
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir(parents=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written ({error.strerror}). Close QGIS, and try again.") from None
    return folder


def write_archive(path: Path) -> None:
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: QGIS takes only a name that ends in .zip. Give one with --out.")
    files = _plugin_files(None)
    try:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(f"{PLUGIN_NAME}/{name}", content)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another file with --out.") from None
