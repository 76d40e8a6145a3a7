"""What a run was made from, so that it can be told apart from another and made again."""

import hashlib
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from saltbush.inputs.study import Study

_PACKAGES = ("saltbush", "numpy", "numba", "rosetta-soil", "rasterio", "geopandas", "xarray")
_COMPANIONS = (".dbf", ".prj")  # of a shapefile or an ASCII grid


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file())
    return [path, *filter(Path.is_file, map(path.with_suffix, _COMPANIONS))]


def _label(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def provenance(study: Study) -> dict[str, Any]:
    project, checksums, known = study.project, {}, study.findings.checksums
    for path in dict.fromkeys([*filter(None, [project.file]), *study.findings.files]):
        for file in _files_of(path):
            if file not in known:
                with file.open("rb") as stream:
                    known[file] = hashlib.file_digest(stream, "sha256").hexdigest()
            checksums[_label(file, project.folder)] = known[file]
    versions = {"python": platform.python_version()} | {package: version(package) for package in _PACKAGES}
    return {
        "settings": project.settings_used(),
        "covers": study.covers_used(),
        "versions": versions,
        "input_sha256": checksums,
    }
