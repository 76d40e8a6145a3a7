"""Installs the QGIS plugin in a user's profile, or packs it with Saltbush's source as an archive for another computer.

The repository's own download is such an archive too, by way of the `__init__.py` and `metadata.txt` at its top.
"""

import json
import os
import re
import shutil
import zipfile
from importlib import resources
from importlib.metadata import distribution, version
from pathlib import Path
from typing import get_args

import platformdirs
import tomlkit
from pydantic import BaseModel

from saltbush.column.errors import InputError
from saltbush.column.irrigation.settings import Irrigation
from saltbush.column.land_uses.library import cover_names
from saltbush.grids.messages import listed
from saltbush.grids.output.atomic import atomic_write
from saltbush.groundwater.inputs import rock_table
from saltbush.project.schema import LandUse

# QGIS imports a plugin by its folder's name, which must not hide the `saltbush` package from its console.
PLUGIN_NAME = "saltbush_processing"
_PLUGIN_SOURCE = Path(__file__).parents[2] / "qgis_plugin"
_PACKAGES = ("saltbush", "saltbush/column", "saltbush/grids")  # in a checkout, the last two lie beside the first


def _allowed_values(section: type[BaseModel], key: str) -> list[str]:
    """Return the words that an optional setting may be."""
    return list(get_args(get_args(section.model_fields[key].annotation)[0]))


def _metadata(plugin_folder: str = "") -> str:
    """Return the `metadata.txt` of a plugin whose code and icon lie in `plugin_folder` within it."""
    text = (_PLUGIN_SOURCE / "metadata.txt").read_text("utf-8")
    return f"{text}icon={plugin_folder}icon.svg\nversion={version('saltbush')}\n"


def generated_files() -> dict[str, str]:
    """Return the files that make the repository a plugin, by their paths in it. `docs/generate.py` writes them."""
    choices = {
        "land_uses": cover_names({}),
        "legends": _allowed_values(LandUse, "legend"),
        "methods": _allowed_values(Irrigation, "method"),
        "rocks": list(rock_table().index),
    }
    return {
        "metadata.txt": _metadata("spatial/qgis_plugin/"),
        "spatial/qgis_plugin/choices.json": json.dumps(choices, indent=2) + "\n",
    }


def _files_in(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """Return all files of a package but Python's compiled ones, by their paths in it after a prefix."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and "__pycache__" not in path.parts)
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _plugin_files() -> dict[str, bytes]:
    """Return the plugin's own files, with the licence that QGIS asks for."""
    licence = next(file for file in distribution("saltbush").files or () if file.name == "LICENSE")
    return _files_in(_PLUGIN_SOURCE) | {"metadata.txt": _metadata().encode(), "LICENSE": licence.read_binary()}


def _source_files() -> dict[str, bytes]:
    """Return the installed Saltbush as a source tree that pip can install, since an installed one has no checkout."""
    installed = distribution("saltbush")
    needs = [need for need in installed.requires or () if "extra ==" not in need]
    description = {
        "project": {"name": "saltbush", "version": installed.version, "dependencies": needs},
        "tool": {"setuptools": {"package-data": {"*": ["*"]}}},
    }
    files = {"source/pyproject.toml": tomlkit.dumps(description).encode()}
    for name in _PACKAGES:
        files |= _files_in(Path(str(resources.files(name.replace("/", ".")))), f"source/{name}/")
    return files


def write_plugin(plugins: Path, python: str) -> Path:
    """Write the plugin into QGIS's folder of plugins, in place of any earlier version, and return its folder."""
    folder, files = plugins / PLUGIN_NAME, _plugin_files() | {"python.txt": python.encode()}
    try:
        if folder.exists():
            shutil.rmtree(folder)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written ({error.strerror}). Close QGIS, and try again.") from None
    return folder


def write_archive(path: Path) -> None:
    """Write the archive that QGIS's Install from ZIP takes."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: QGIS takes only a name that ends in .zip. Give one with --out.")
    files = _plugin_files() | _source_files()
    try:
        with atomic_write(path) as fresh, zipfile.ZipFile(fresh, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(f"{PLUGIN_NAME}/{name}", content)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another file with --out.") from None


_WHERE = "QGIS shows the folder under Settings > User Profiles > Open Active Profile Folder."


def _profile_roots() -> list[Path]:
    """Return the folders that hold profiles. QGIS 3 and QGIS 4 each have one."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom) / "profiles"]
    data = platformdirs.user_data_path("QGIS", appauthor=False, roaming=True)
    return [data / f"QGIS{major}" / "profiles" for major in (3, 4)]


def _settings_files(profile: Path) -> list[Path]:
    """Return a profile's files of settings, which are in `QGIS/`, or on macOS in `qgis.org/`."""
    return sorted(profile.glob("*/QGIS[34].ini"))


def _default_profile_name(root: Path) -> str:
    """Return the name of the profile that QGIS opens by default."""
    index = root / "profiles.ini"
    text = index.read_text("utf-8", errors="replace") if index.is_file() else ""
    return found[1].strip() if (found := re.search(r"^defaultProfile=(.+)$", text, re.MULTILINE)) else "default"


def find_profiles(wanted: str | None) -> list[Path]:
    """Return the profile of that name or folder, or else the default one, of each QGIS that has been started."""
    roots = _profile_roots()
    candidates = [root / (wanted or _default_profile_name(root)) for root in roots] + ([Path(wanted)] if wanted else [])
    if found := [folder for folder in dict.fromkeys(candidates) if _settings_files(folder)]:
        return found
    names = sorted({folder.name for root in roots for folder in root.glob("*") if _settings_files(folder)})
    if wanted or names:
        known = f" There is {listed(names)}." if names else ""
        raise InputError(
            f"{wanted or 'default'}: it is not a QGIS profile.{known} Give a name or folder with --profile. {_WHERE}"
        )
    raise InputError(
        f"{roots[0]}: no QGIS profile is there. Start QGIS once and close it, or give a folder with --profile. {_WHERE}"
    )


def _with_plugin_enabled(settings: bytes) -> bytes:
    """Switch the plugin on in QGIS's settings, and keep every other byte.

    Qt's dialect of INI does not survive configparser.
    """
    line_end = b"\r\n" if b"\r\n" in settings else b"\n"
    header, key = b"[PythonPlugins]", f"{PLUGIN_NAME}=".encode()
    lines, section = [], b""
    for line in settings.splitlines():
        section = line.strip() if line.startswith(b"[") else section
        if not (section == header and line.startswith(key)):
            lines.append(line)
    if header not in lines:
        lines += [b"", header]
    lines.insert(lines.index(header) + 1, key + b"true")
    return line_end.join([*lines, b""])


def enable_plugin(profile: Path) -> None:
    """Switch the plugin on in a profile."""
    for path in map(Path.resolve, _settings_files(profile)):
        with atomic_write(path) as fresh:
            fresh.write_bytes(_with_plugin_enabled(path.read_bytes()))
            shutil.copymode(path, fresh)
