"""Lists the files in a folder and in its archives, sorts them by kind, and keeps track of which are used."""

import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import archive_members, content_suffix, has_archive_name, local_path
from saltbush.grids.files.opening import NETCDF_SUFFIXES, RASTER_SUFFIXES, read_netcdf, split_part
from saltbush.grids.maps.polygons import is_polygon_source
from saltbush.grids.maps.vector_files import shape_layers
from saltbush.grids.tables.table import TABLE_SUFFIXES, Table, read_table
from saltbush.grids.tables.workbooks import is_workbook, read_sheets
from saltbush.running.provenance import CREDITS_FILE

Opened = TypeVar("Opened")

MAX_FILES = 200_000
_DEEPEST_ARCHIVE = 3  # archives within one another


def ignore_note(_: str) -> None:
    """Discard a note, since `saltbush check` will give it."""


def try_reading(open_it: Callable[..., Opened], *arguments: object) -> Opened | None:
    """Return what a reader gives, or None if it refuses the file, which may then be something else."""
    try:
        return open_it(*arguments)
    except InputError:
        return None


def has_column(table: Table, names: list[str]) -> bool:
    """Return whether a table has a column with one of these names."""
    found: str | None = try_reading(table.find, names)
    return found is not None


def words_of(name: str) -> str:
    """Return a name in lower case, with single spaces between its words and its numbers."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def netcdf_variables(path: Path) -> dict[str, int]:
    """Return the number of dimensions of each variable in a NetCDF file, or nothing if it cannot be read."""
    try:
        with read_netcdf(local_path(path), decode_cf=False) as dataset:
            return {str(name): values.ndim for name, values in dataset.variables.items()}
    except (InputError, OSError, ValueError):
        return {}


def _is_output(names: list[str]) -> bool:
    """Return whether a folder with these files holds the results of a run."""
    return {"summary.json", "report.html"} <= set(names) or {"daily.csv", "profile.nc"} <= set(names)


def _walk(root: Path, skips_fetched: bool) -> Iterator[Path]:
    """Yield the files below a folder, without hidden ones and results."""
    for place, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        if _is_output(names) or (skips_fetched and CREDITS_FILE in names and Path(place) != root):
            folders.clear()
        else:
            yield from (Path(place, name) for name in sorted(names) if not name.startswith((".", "~$")))


def _with_members(path: Path, depth: int = 0) -> Iterator[Path]:
    """Yield a file or, for an archive, the files in it that the user has not unpacked beside it."""
    members = try_reading(archive_members, path) if has_archive_name(path.name) and depth < _DEEPEST_ARCHIVE else None
    if members is None:
        yield path
        return
    places = path.parent, path.with_name(path.stem.removesuffix(".tar"))
    for member in members:
        if not any((place / member.relative_to(path)).exists() for place in places):
            yield from _with_members(member, depth + 1)


def _whole_datasets(files: list[Path]) -> list[Path]:
    """Return the files, with one entry for each ESRI grid, geodatabase or folder of SSURGO's tables."""
    grids = {file.parent for file in files if file.name.lower() == "hdr.adf"}
    surveys = {file.parent for file in files if file.name.lower() == "mstabcol.txt"}
    kept = (file for file in files if file.parent not in surveys or file.name.lower() == "chorizon.txt")
    whole = (file.parent if file.parent in grids or file.parent.suffix.lower() == ".gdb" else file for file in kept)
    return list(dict.fromkeys(whole))


def _sheet_names(path: Path) -> list[str]:
    """Return the names of a workbook's sheets that are not empty."""
    return [name for name, rows in read_sheets(local_path(path)) if rows]


class Folder:
    """The user's files. With `skips_fetched`, those that `saltbush fetch` wrote earlier are left out."""

    def __init__(self, root: Path, skips_fetched: bool = False) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: there is no such folder. Name the one that holds your maps and weather.")
        self.root = root.resolve()
        self.used: set[Path] = set()
        files = list(
            islice((one for path in _walk(self.root, skips_fetched) for one in _with_members(path)), MAX_FILES + 1)
        )
        if len(files) > MAX_FILES:
            raise InputError(f"{root}: it holds over {MAX_FILES:,} files. Name a folder with just this study's.")
        esri_grids = {file.parent for file in files if file.name.lower() == "hdr.adf"}
        self.broken_archives = [path for path in files if has_archive_name(path.name)]
        files = [path for path in _whole_datasets(files) if not has_archive_name(path.name)]
        self.vectors = [path for path in files if try_reading(is_polygon_source, path)]
        self.rasters = [path for path in files if content_suffix(path) in RASTER_SUFFIXES or path in esri_grids]
        self.netcdf = [path for path in files if content_suffix(path) in NETCDF_SUFFIXES]
        self.table_files = [
            path for path in files if content_suffix(path) in TABLE_SUFFIXES or path.name.lower() == "pcp.cli"
        ]

    def words(self, path: Path) -> str:
        """Return the words and numbers of a file's path within the folder."""
        return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.relative_to(self.root).with_suffix("").as_posix()))

    def named(self, paths: list[Path], pattern: str) -> list[Path]:
        """Return the unused files whose own name fits a pattern, and then those whose folder's name does."""
        found = [path for path in paths if path not in self.used and re.search(pattern, self.words(path))]
        return sorted(found, key=lambda path: not re.search(pattern, self.words(self.root / path.name)))

    def use(self, path: Path) -> Path:
        """Mark a file as used, and return it."""
        self.used.add(path)
        return path

    @cached_property
    def sheets(self) -> list[Path]:
        """The paths of the tables. Each sheet of a workbook that has several is a table of its own."""
        paths = []
        for path in self.table_files:
            names = try_reading(_sheet_names, path) if is_workbook(path) else None
            paths += [path.with_name(f"{path.name}#{name}") for name in names] if names and len(names) > 1 else [path]
        return paths

    @cached_property
    def tables(self) -> dict[Path, Table]:
        """The tables that have a plain header."""
        opened = {path: try_reading(read_table, path, path.name, ignore_note) for path in self.sheets}
        return {path: table for path, table in opened.items() if table and table.cells.columns.is_unique}

    def shapes(self, kind: str) -> list[tuple[Path, str | None]]:
        """Return each file with a "Polygon", "Point" or "LineString" layer, and the layer's name if it has several."""
        found = []
        for path in self.vectors:
            layers = try_reading(shape_layers, path) or {}
            kinds = (kind, "Unknown") if kind == "Polygon" else (kind,)
            fitting = [name for name, shape in layers.items() if any(one in shape for one in kinds)]
            found += [(path, name if len(layers) > 1 else None) for name in fitting]
        return found

    def unused(self) -> list[Path]:
        """Return the maps and the tables that no setting names."""
        used = {split_part(path)[0] for path in self.used}
        return sorted({*self.rasters, *self.vectors, *self.netcdf, *self.table_files} - used)
