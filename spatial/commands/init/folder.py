"""Sorts a folder's files by kind, and keeps track of the area that the chosen maps share."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np
from rasterio.crs import CRS

from saltbush.column.errors import InputError
from saltbush.commands.init.draft import Draft
from saltbush.grids.classes import class_key
from saltbush.grids.files.opening import NETCDF_SUFFIXES, WORKBOOK_SUFFIXES, read_netcdf, split_part
from saltbush.grids.grid import Footprint, Grid, choose_grid, parse_crs
from saltbush.grids.maps.polygons import Polygons, is_polygon_source
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.vector_files import shape_layers
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.workbooks import is_workbook, read_sheets

Opened = TypeVar("Opened")

MAX_FILES = 200_000
_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".bil", ".flt", ".hgt")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".met", *WORKBOOK_SUFFIXES)


def ignore_note(_: str) -> None:
    """Notes are left for `check` to give."""


def try_reading(open_it: Callable[..., Opened], *arguments: object) -> Opened | None:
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
    return [name for name, rows in read_sheets(path) if rows]


class Folder:
    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: there is no such folder. Name the one that holds your maps and weather.")
        self.root = root.resolve()
        self.used: set[Path] = set()
        files = list(islice(_walk(self.root), MAX_FILES + 1))
        if len(files) > MAX_FILES:
            raise InputError(f"{root}: it holds over {MAX_FILES:,} files. Name a folder with just this study's.")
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
            names = try_reading(_sheet_names, path) if is_workbook(path) else None
            paths += [path.with_name(f"{path.name}#{name}") for name in names] if names and len(names) > 1 else [path]
        opened = {path: try_reading(read_table, path, path.name, ignore_note) for path in paths}
        return {path: table for path, table in opened.items() if table and table.cells.columns.is_unique}

    def shapes(self, kind: str) -> list[tuple[Path, str | None]]:
        """Files with a "Polygon", "Point" or "LineString" layer, with its name if they have several."""
        found = []
        for path in self.vectors:
            layers = try_reading(shape_layers, path) or {}
            kinds = (kind, "Unknown") if kind == "Polygon" else (kind,)
            fitting = [name for name, shape in layers.items() if any(one in shape for one in kinds)]
            found += [(path, name if len(layers) > 1 else None) for name in fitting]
        return found

    def unused(self) -> list[str]:
        used = {split_part(path)[0] for path in self.used}
        paths = sorted({*self.rasters, *self.vectors, *self.netcdf, *self.table_files} - used)
        return [path.relative_to(self.root).as_posix() for path in paths]


_ANY_PROJECTION = CRS.from_epsg(3857)  # lets a file that has none be opened


@dataclass(frozen=True)
class OpenMap:
    path: Path
    layer: str | None
    map: Raster | Polygons
    has_crs: bool


def _stated_codes(path: Path) -> set[str]:
    try:
        with read_netcdf(path, decode_cf=False) as dataset:
            return set(re.findall(r"(?i)epsg:+(\d{4,5})", str(dataset.attrs)))
    except OSError:
        return set()


class StudyArea:
    def __init__(self, folder: Folder, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        self.footprints: list[Footprint] = []  # of the maps chosen so far
        self.dem: Raster | None = None

    @cached_property
    def _hint(self) -> tuple[str, Path] | None:
        """The one projection that the folder's NetCDF files mention."""
        hints = {f"EPSG:{code}": path for path in self._folder.netcdf[:50] for code in _stated_codes(path)}
        hints = {
            code: path for code, path in hints.items() if (crs := try_reading(parse_crs, code, "")) and crs.is_projected
        }
        return next(iter(hints.items())) if len(hints) == 1 else None

    @property
    def likely_crs(self) -> CRS | None:
        if self._hint:
            return parse_crs(self._hint[0], "")
        return self.footprints[0].crs if self.footprints else None

    def write_crs(self, section: str) -> None:
        """For a file that states no projection."""
        if self._hint:
            self._draft.guess(section, "crs", self._hint[0], f"it states none, but {self._hint[1].name} names this")
        elif self.footprints and (code := self.footprints[0].crs.to_epsg()):
            self._draft.guess(section, "crs", f"EPSG:{code}", f"it states none; this is {self.footprints[0].name}'s")
        else:
            self._draft.ask(section, "crs", "EPSG:", "the file states no projection. Which is it in?")

    def open(self, path: Path, layer: str | None = None) -> OpenMap | None:
        def opened(crs: CRS | None) -> Raster | Polygons:
            if path in self._folder.vectors:
                return Polygons(path, path.name, crs, layer, "", ignore_note)
            return Raster(path, path.name, crs, "")

        if found := try_reading(lambda: opened(None)):
            return OpenMap(path, layer, found, has_crs=True)
        found = try_reading(lambda: opened(self.likely_crs)) or try_reading(lambda: opened(_ANY_PROJECTION))
        return OpenMap(path, layer, found, has_crs=False) if found else None

    def adopt(self, section: str, chosen: OpenMap) -> None:
        """Write what a chosen map needs beside its name."""
        self._folder.use(chosen.path)
        if chosen.layer:
            self._draft.set(section, "layer", chosen.layer)
        if not chosen.has_crs:
            self.write_crs(section)
        if chosen.has_crs or chosen.map.footprint.crs != _ANY_PROJECTION:
            self.footprints.append(chosen.map.footprint)

    def grid(self, *others: Footprint) -> Grid | None:
        """A coarse one, over the ground that the chosen maps share with these."""
        footprints = [Footprint(one.name, one.crs, one.bounds) for one in (*self.footprints, *others)]
        return try_reading(lambda: choose_grid(footprints, None, None, None, ignore_note)) if footprints else None

    def values(self, raster: Raster) -> np.ndarray:
        """Those of its cells that lie in the area."""
        grid = self.grid(raster.footprint) or try_reading(
            lambda: choose_grid([raster.footprint], None, None, None, ignore_note)
        )
        values = try_reading(lambda: raster.read_around(grid)[0]) if grid else None
        return np.empty(0) if values is None else values[(values > -999) & (values < 1e30)]

    def codes(self, raster: Raster) -> list[str]:
        """Its classes in the area. There are none if it holds other than whole numbers."""
        codes = np.unique(self.values(raster))
        return [class_key(int(code)) for code in codes] if (codes == codes.round()).all() else []
