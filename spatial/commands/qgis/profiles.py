"""Finds QGIS's user profiles, and switches the plugin on in one."""

import os
import re
import shutil
from pathlib import Path

import platformdirs

from saltbush.column.errors import InputError
from saltbush.commands.qgis.packing import PLUGIN_NAME
from saltbush.grids.messages import listed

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
