"""The files of a folder, sorted by kind, and what can be learnt from opening them."""

import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import NETCDF_SUFFIXES, WORKBOOK_SUFFIXES, read_netcdf, split_part
from saltbush.grids.maps.polygons import is_polygon_source
from saltbush.grids.maps.vector_files import shape_layers
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.workbooks import is_workbook, sheets

Opened = TypeVar("Opened")

MOST_FILES = 200_000
_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".bil", ".flt", ".hgt")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".met", *WORKBOOK_SUFFIXES)


def ignore(_: str) -> None:
    """Notes are left for `check` to give."""


def attempt(open_it: Callable[..., Opened], *arguments: object) -> Opened | None:
    """A file that cannot be read as one thing may be another."""
    try:
        return open_it(*arguments)
    except InputError:
        return None


def words_of(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def netcdf_variables(path: Path) -> dict[str, int]:
    """The number of dimensions of each."""
    try:
        with read_netcdf(path, decode_cf=False) as dataset:
            return {str(name): values.ndim for name, values in dataset.variables.items()}
    except (OSError, ValueError):
        return {}


def _is_output(names: list[str]) -> bool:
    return {"summary.json", "report.html"} <= set(names) or {"daily.csv", "profile.nc"} <= set(names)


def _walk(root: Path) -> Iterator[Path]:
    """An ESRI grid, a geodatabase and SWAT's weather are folders that count as one file."""
    for place, folders, names in os.walk(root):
        folder = Path(place)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        if "hdr.adf" in map(str.lower, names) or folder.suffix.lower() == ".gdb":
            yield folder
        elif _is_output(names):
            folders.clear()
        else:
            yield from (folder / name for name in sorted(names) if not name.startswith((".", "~$")))


def _sheet_names(path: Path) -> list[str]:
    return [name for name, rows in sheets(path) if rows]


class Folder:
    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: there is no such folder. Name the one that holds your maps and weather.")
        self.root = root.resolve()
        self.used: set[Path] = set()
        files = list(islice(_walk(self.root), MOST_FILES + 1))
        if len(files) > MOST_FILES:
            raise InputError(f"{root}: it holds over {MOST_FILES:,} files. Name a folder with just this study's.")
        self.vectors = list(filter(is_polygon_source, files))
        self.rasters = [path for path in files if path.suffix.lower() in _RASTERS or (path / "hdr.adf").exists()]
        self.netcdf = [path for path in files if path.suffix.lower() in NETCDF_SUFFIXES]
        self.table_files = [path for path in files if path.suffix.lower() in _TABLES]

    def words(self, path: Path) -> str:
        """A file's path within the folder, in lower case, with spaces between its words and numbers."""
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.relative_to(self.root).with_suffix("").as_posix())
        return words_of(text)

    def named(self, paths: list[Path], pattern: str) -> list[Path]:
        """Those not yet used whose own name fits, and then those whose folder's does."""
        found = [path for path in paths if path not in self.used and re.search(pattern, self.words(path))]
        return sorted(found, key=lambda path: not re.search(pattern, self.words(self.root / path.name)))

    def use(self, path: Path) -> Path:
        self.used.add(path)
        return path

    @cached_property
    def tables(self) -> dict[Path, Table]:
        """Each sheet of a workbook with several is a table of its own."""
        paths = []
        for path in (path for path in self.table_files if path.suffix.lower() != ".met"):
            names = attempt(_sheet_names, path) if is_workbook(path) else None
            paths += [path.with_name(f"{path.name}#{name}") for name in names] if names and len(names) > 1 else [path]
        opened = {path: attempt(read_table, path, path.name, ignore) for path in paths}
        return {path: table for path, table in opened.items() if table and table.cells.columns.is_unique}

    def shapes(self, kind: str) -> list[tuple[Path, str | None]]:
        """Files with a "Polygon", "Point" or "LineString" layer, with its name if they have several."""
        found = []
        for path in self.vectors:
            layers = attempt(shape_layers, path) or {}
            kinds = (kind, "Unknown") if kind == "Polygon" else (kind,)
            fitting = [name for name, shape in layers.items() if any(one in shape for one in kinds)]
            found += [(path, name if len(layers) > 1 else None) for name in fitting]
        return found

    def unused(self) -> list[str]:
        used = {split_part(path)[0] for path in self.used}
        paths = sorted({*self.rasters, *self.vectors, *self.netcdf, *self.table_files} - used)
        return [path.relative_to(self.root).as_posix() for path in paths]
