"""Records the settings, files and library versions that a run used, so that it can be repeated."""

import os
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import vrt_source_files
from saltbush.grids.output.atomic import checksum
from saltbush.project.toml_files import read_toml
from saltbush.study import Study

CREDITS_FILE = "saltbush-credits.toml"  # gives the credit for each file in its folder, by the file's name

_PACKAGES = ("saltbush", "numpy", "numba", "rosetta-soil", "rasterio", "geopandas", "xarray")
_COMPANIONS = (".dbf", ".prj", ".cpg", ".hdr")  # of a shapefile, or of an ASCII or ENVI grid


def _files_of(path: Path) -> list[Path]:
    """Return the files in a folder, or a file with its sources and the names that its companions would have."""
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file())
    return [file for one in (path, *vrt_source_files(path)) for file in (one, *map(one.with_suffix, _COMPANIONS))]


def input_files(study: Study) -> list[Path]:
    """Return every file that a study read, with the files behind any VRT."""
    named = dict.fromkeys([*filter(None, [study.project.file]), *study.findings.files])
    return list(filter(Path.is_file, dict.fromkeys(file for path in named for file in _files_of(path))))


def _label(path: Path, folder: Path) -> str:
    """Return a path relative to a folder, where it can be."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def data_credits(study: Study) -> list[str]:
    """Return the credits for the files that a study read, so that a file which is no longer used gets none."""
    files = input_files(study)
    tables = {}
    for folder in {file.parent for file in files}:
        with suppress(InputError):  # most folders have no such file
            tables[folder] = read_toml(folder / CREDITS_FILE, "the credits", study.findings.note)
    credits = (tables.get(file.parent, {}).get(file.name) for file in files)
    return list(dict.fromkeys(str(credit) for credit in credits if credit))


def provenance(study: Study) -> dict[str, Any]:
    """Return a study's settings, land uses, library versions, credits for data and the SHA-256 of each input file."""
    project, checksums, known = study.project, {}, study.findings.checksums
    for file in input_files(study):
        if file not in known:
            known[file] = checksum(file)
        checksums[_label(file, project.folder)] = known[file]
    versions = {"python": platform.python_version()} | {package: version(package) for package in _PACKAGES}
    return {
        "settings": project.settings_used(),
        "covers": study.covers_used(),
        "versions": versions,
        "credits": data_credits(study),
        "input_sha256": checksums,
    }
