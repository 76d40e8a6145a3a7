"""The one grid to which every layer is aligned."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyproj
from affine import Affine
from rasterio.crs import CRS

from saltbush.column.errors import InputError, Note
from saltbush.grids.footprints import DEGREES, Bounds, Footprint, areal_scale, box_area, middle, moved, shared_bounds
from saltbush.grids.projections import carrier

MOST_CELLS = 20_000_000  # each takes about a kilobyte of memory
_USUAL_CELLS = 40_000  # aimed for when nothing sets the cell size
_AREA_TOLERANCE = 0.03
_ROUNDING = 1e-6  # of a cell
_OVERSIZE = 4.0  # a raster this many times the area that all maps share is cut down to it


@dataclass(frozen=True)
class Grid:
    """North-up cells in a projection that keeps area."""

    crs: CRS
    transform: Affine
    shape: tuple[int, int]

    @property
    def spacing_m(self) -> tuple[float, float]:
        """From row to row, and from column to column."""
        metres = self.crs.linear_units_factor[1]
        return -self.transform.e * metres, self.transform.a * metres

    @property
    def crs_name(self) -> str:
        name = pyproj.CRS(self.crs).name
        return self.crs.to_proj4() if name in ("unknown", "unnamed") else name

    @property
    def cell_area_m2(self) -> float:
        return math.prod(self.spacing_m)

    @property
    def bounds(self) -> Bounds:
        west, north = self.transform.c, self.transform.f
        return west, north + self.transform.e * self.shape[0], west + self.transform.a * self.shape[1], north

    def bounds_in(self, crs: CRS) -> Bounds:
        return moved(self.bounds, self.crs, crs)

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The x of each column's centre, and the y of each row's."""
        x = self.transform.c + self.transform.a * (np.arange(self.shape[1]) + 0.5)
        return x, self.transform.f + self.transform.e * (np.arange(self.shape[0]) + 0.5)

    def centres(self, cells: np.ndarray, crs: object) -> tuple[np.ndarray, np.ndarray]:
        """x and y, in any CRS, of cells given by their flat index."""
        x, y = self.axes()
        rows, columns = np.divmod(cells, self.shape[1])
        return carrier(self.crs, crs)(x[columns], y[rows])

    def cell_at(self, x: float, y: float) -> int | None:
        column = (x - self.transform.c) / self.transform.a
        row = (y - self.transform.f) / self.transform.e
        inside = 0 <= row < self.shape[0] and 0 <= column < self.shape[1]
        return int(row) * self.shape[1] + int(column) if inside else None


def parse_crs(text: object, setting: str) -> CRS:
    try:
        return CRS.from_user_input(pyproj.CRS.from_user_input(text))
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(f'{setting} = "{text}" is not a known projection. Give a code such as "EPSG:28355".') from None


def _keeps_area(crs: CRS, longitude: float, latitude: float) -> bool:
    return crs.is_projected and abs(areal_scale(crs, longitude, latitude) - 1) < _AREA_TOLERANCE


def _choose_crs(footprints: Sequence[Footprint], wanted: CRS | None, note: Note) -> CRS:
    longitude, latitude = middle(shared_bounds(footprints, DEGREES))
    longitude = (longitude + 180) % 360 - 180
    if wanted and not _keeps_area(wanted, longitude, latitude):
        raise InputError("grid.crs is in degrees or distorts area here. Name a local projection, or leave it out.")
    if wanted or _keeps_area(footprints[0].crs, longitude, latitude):
        return wanted or footprints[0].crs
    note(f"{footprints[0].name} is in degrees or distorts area, so the results use an equal-area projection.")
    return CRS.from_proj4(f"+proj=laea +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84 +units=m")


def _round_size(size: float) -> float:
    return float(f"{size:.2g}")


def _covering(bounds: Bounds, crs: CRS, corner: tuple[float, float], width: float, height: float) -> Grid:
    """The fewest cells that cover the bounds, on lines that pass through `corner`."""
    west, north = corner
    west += width * math.floor((bounds[0] - west) / width + _ROUNDING)
    north -= height * math.floor((north - bounds[3]) / height + _ROUNDING)
    rows = math.ceil((north - bounds[1]) / height - _ROUNDING)
    columns = math.ceil((bounds[2] - west) / width - _ROUNDING)
    return Grid(crs, Affine(width, 0, west, 0, -height, north), (max(1, rows), max(1, columns)))


def finer_grid(grid: Grid, layer: Footprint, most_cells: int) -> Grid:
    """The same ground on a raster's own cells, or on cells of their size. `grid` itself if that is as fine."""
    size, own = layer.cell_size_m(), layer.transform
    if size is None or own is None or size > 0.9 * math.sqrt(grid.cell_area_m2):
        return grid
    if layer.crs == grid.crs and not (own.b or own.d):
        corner, width, height = (layer.bounds[0], layer.bounds[3]), abs(own.a), abs(own.e)
    else:
        corner, width = (0.0, 0.0), size / grid.crs.linear_units_factor[1]
        height = width
    times = math.ceil(math.sqrt(box_area(grid.bounds) / (width * height) / most_cells))
    return _covering(grid.bounds, grid.crs, corner, times * width, times * height)


def choose_grid(
    layers: Sequence[Footprint], boundary: Footprint | None, crs: CRS | None, cell_size_m: float | None, note: Note
) -> Grid:
    """The first raster's own grid, as far as the settings and the other layers allow."""
    layers = sorted(layers, key=lambda layer: layer.transform is None)
    everything = [*layers, *filter(None, [boundary])]
    template = everything[0]
    crs = _choose_crs(everything, crs, note)
    bounds = shared_bounds(everything, crs)
    metres = crs.linear_units_factor[1]
    lattice = template.transform if template.crs == crs else None
    if lattice and (lattice.b or lattice.d):
        lattice = None
    if lattice and not boundary and box_area(template.bounds) < _OVERSIZE * box_area(bounds):
        bounds = template.bounds

    if lattice and cell_size_m is None:
        width, height = abs(lattice.a), abs(lattice.e)
    else:
        if cell_size_m is None:
            cell_size_m = _round_size(template.cell_size_m() or metres * math.sqrt(box_area(bounds) / _USUAL_CELLS))
            note(f"Cells are {cell_size_m:g} m wide. Set grid.cell_size_m to change that.")
        width = height = cell_size_m / metres
    corner = (template.bounds[0], template.bounds[3]) if lattice else (0.0, 0.0)
    grid = _covering(bounds, crs, corner, width, height)
    if math.prod(grid.shape) > MOST_CELLS:
        raise InputError(
            f"The grid would have {grid.shape[0]:,} rows of {grid.shape[1]:,} cells, and the limit is {MOST_CELLS:,} "
            "cells. Raise grid.cell_size_m, or set a grid.boundary."
        )
    return grid
