"""The plugin's files, as a folder or an archive.

The installed Saltbush as a wheel, which the plugin's archive carries. It needs no source tree and no build tool.

Finds QGIS's user profiles, and switches the plugin on in one.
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
from saltbush.groundwater.inputs import rock_table
from saltbush.project.schema import LandUse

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


_SUFFIXES = {".py", ".toml", ".geojson", ".html", ".js", ".svg", ".txt", ".typed"}
_PACKAGES = ("saltbush", "saltbush/column", "saltbush/grids")
_TAG = "py3-none-any"


def licence() -> bytes:
    return next(file for file in distribution("saltbush").files or () if file.name == "LICENSE").read_binary()


def _package_files() -> dict[str, bytes]:
    """In a checkout, `column` and `grids` lie beside the rest."""
    folders = {name: Path(str(resources.files(name.replace("/", ".")))) for name in _PACKAGES}
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes()
        for name, folder in folders.items()
        for path in sorted(folder.rglob("*"))
        if path.suffix in _SUFFIXES and path.is_file()
    }


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}"


def wheel() -> tuple[str, bytes]:
    """Its name and content, which are the same whenever the code is."""
    installed, files = distribution("saltbush"), _package_files()
    about = f"saltbush-{installed.version}.dist-info"
    files[f"{about}/METADATA"] = (installed.read_text("METADATA") or installed.read_text("PKG-INFO") or "").encode()
    files[f"{about}/entry_points.txt"] = (installed.read_text("entry_points.txt") or "").encode()
    files[f"{about}/licenses/LICENSE"] = licence()
    files[f"{about}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: saltbush\nRoot-Is-Purelib: true\nTag: {_TAG}\n".encode()
    files[f"{about}/RECORD"] = "\n".join([*(_record(*file) for file in files.items()), f"{about}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return f"saltbush-{installed.version}-{_TAG}.whl", buffer.getvalue()


_WHERE = "QGIS shows the folder under Settings > User Profiles > Open Active Profile Folder."


def _homes() -> list[Path]:
    """The folders of profiles. QGIS 3 and QGIS 4 each have one."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom) / "profiles"]
    data = platformdirs.user_data_path("QGIS", appauthor=False, roaming=True)
    return [data / f"QGIS{major}" / "profiles" for major in (3, 4)]


def _settings_files(profile: Path) -> list[Path]:
    """They are in `QGIS/`, or on macOS in `qgis.org/`."""
    return sorted(profile.glob("*/QGIS[34].ini"))


def _usual_name(home: Path) -> str:
    index = home / "profiles.ini"
    text = index.read_text("utf-8", errors="replace") if index.is_file() else ""
    return found[1].strip() if (found := re.search(r"^defaultProfile=(.+)$", text, re.MULTILINE)) else "default"


def find_profiles(wanted: str | None) -> list[Path]:
    """The profile of that name or folder, or else the usual one, of each version of QGIS that has been started."""
    homes = _homes()
    candidates = [home / (wanted or _usual_name(home)) for home in homes] + ([Path(wanted)] if wanted else [])
    if found := [folder for folder in dict.fromkeys(candidates) if _settings_files(folder)]:
        return found
    names = sorted({folder.name for home in homes for folder in home.glob("*") if _settings_files(folder)})
    if wanted or names:
        known = f" There is {listed(names)}." if names else ""
        raise InputError(
            f"{wanted or 'default'}: it is not a QGIS profile.{known} Give a name or folder with --profile. {_WHERE}"
        )
    raise InputError(
        f"{homes[0]}: no QGIS profile is there. Start QGIS once and close it, or give a folder with --profile. {_WHERE}"
    )


def _with_plugin_on(settings: bytes) -> bytes:
    """Every other byte is kept: Qt's dialect of INI does not survive configparser."""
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
    for path in map(Path.resolve, _settings_files(profile)):
        # Written beside it first, so that a full disk cannot cost the user their settings.
        fresh = Path(shutil.copy(path, path.with_suffix(".saltbush")))
        fresh.write_bytes(_with_plugin_on(path.read_bytes()))
        fresh.replace(path)
