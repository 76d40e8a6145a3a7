"""Installs the QGIS plugin in a user's profile, or packs it as an archive for another computer.

The archive carries the installed Saltbush as a wheel, which is built here without a source tree or a build tool.
"""

import base64
import hashlib
import io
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


def _allowed_values(section: type[BaseModel], key: str) -> list[str]:
    """Return the words that an optional setting may be."""
    return list(get_args(get_args(section.model_fields[key].annotation)[0]))


def _plugin_files(python: str | None) -> dict[str, bytes]:
    """Return the plugin's files by name. With no Python to call, they include a wheel of Saltbush."""
    paths = sorted(path for path in _PLUGIN_SOURCE.iterdir() if path.suffix in (".py", ".txt", ".svg"))
    files = {path.name: path.read_bytes() for path in paths}
    files["metadata.txt"] += f"version={version('saltbush')}\n".encode()
    choices = {
        "land_uses": cover_names({}),
        "legends": _allowed_values(LandUse, "legend"),
        "methods": _allowed_values(Irrigation, "method"),
    }
    choices["rocks"] = list(rock_table().index)
    files["installation.json"] = json.dumps({"python": python, **choices}, indent=2).encode()
    return files | {"LICENSE": _licence_text()} | ({} if python else dict([build_wheel()]))


def write_plugin(plugins: Path, python: str) -> Path:
    """Write the plugin into QGIS's folder of plugins, in place of any earlier version, and return its folder."""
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
    """Write the archive that QGIS's Install from ZIP takes."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: QGIS takes only a name that ends in .zip. Give one with --out.")
    files = _plugin_files(None)
    try:
        with atomic_write(path) as fresh, zipfile.ZipFile(fresh, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(f"{PLUGIN_NAME}/{name}", content)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another file with --out.") from None


_PACKAGED_SUFFIXES = {".py", ".toml", ".geojson", ".html", ".js", ".svg", ".txt", ".typed"}
_PACKAGES = ("saltbush", "saltbush/column", "saltbush/grids")
_WHEEL_TAG = "py3-none-any"


def _licence_text() -> bytes:
    return next(file for file in distribution("saltbush").files or () if file.name == "LICENSE").read_binary()


def _package_files() -> dict[str, bytes]:
    """Return Saltbush's files by their paths in a wheel. In a checkout, `column` and `grids` lie beside the rest."""
    folders = {name: Path(str(resources.files(name.replace("/", ".")))) for name in _PACKAGES}
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes()
        for name, folder in folders.items()
        for path in sorted(folder.rglob("*"))
        if path.suffix in _PACKAGED_SUFFIXES and path.is_file()
    }


def _record_line(name: str, content: bytes) -> str:
    """Return a file's line in a wheel's RECORD, with its checksum and size."""
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}"


def build_wheel() -> tuple[str, bytes]:
    """Return the name and the content of a wheel of Saltbush, which are the same whenever the code is."""
    installed, files = distribution("saltbush"), _package_files()
    about = f"saltbush-{installed.version}.dist-info"
    files[f"{about}/METADATA"] = (installed.read_text("METADATA") or installed.read_text("PKG-INFO") or "").encode()
    files[f"{about}/entry_points.txt"] = (installed.read_text("entry_points.txt") or "").encode()
    files[f"{about}/licenses/LICENSE"] = _licence_text()
    files[f"{about}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: saltbush\nRoot-Is-Purelib: true\nTag: {_WHEEL_TAG}\n".encode()
    )
    files[f"{about}/RECORD"] = "\n".join(
        [*(_record_line(*file) for file in files.items()), f"{about}/RECORD,,\n"]
    ).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return f"saltbush-{installed.version}-{_WHEEL_TAG}.whl", buffer.getvalue()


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
