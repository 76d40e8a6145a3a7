"""The grid to which every layer is aligned, and how it is chosen.

The file runs from the reprojection of points and boxes, through the footprint of each layer and the ground that the
layers share, to the `Grid` and `choose_grid`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
from affine import Affine
from rasterio.crs import CRS
from rasterio.warp import transform_bounds

from saltbush.column.errors import InputError, Note


@lru_cache(64)
def point_transformer(source: Any, target: Any) -> Callable[..., tuple[Any, Any]]:
    """Return a function that reprojects points, with x before y.

    It is cached, because PROJ takes up to 30 ms to find the transformation between two datums.
    """
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform


Bounds = tuple[float, float, float, float]  # west, south, east, north

DEGREES = CRS.from_epsg(4326)
_METRES_PER_DEGREE = 111_200
_SAMPLES = 101  # along each side of a box


def areal_scale(crs: CRS, longitude: float, latitude: float) -> float:
    """Return the ratio of area on a projection to true area, at a point in degrees."""
    return pyproj.Proj(crs).get_factors(longitude, latitude).areal_scale


def box_centre(bounds: Bounds) -> tuple[float, float]:
    """Return the x and y of a box's centre."""
    return (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2


def box_area(bounds: Bounds) -> float:
    """Return a box's area in its own units squared."""
    return (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])


def wrap_longitudes(longitudes: np.ndarray, near: float) -> np.ndarray:
    """Return the same meridians as longitudes within 180 degrees of `near`."""
    return longitudes - 360 * np.round((longitudes - near) / 360)


def wrap_bounds(bounds: Bounds, near: float) -> Bounds:
    """Shift a box in degrees by multiples of 360, so that it lies nearest a longitude."""
    shift = 360 * round((near - box_centre(bounds)[0]) / 360)
    return bounds[0] + shift, bounds[1], bounds[2] + shift, bounds[3]


def reproject_bounds(bounds: Bounds, source: CRS, target: CRS) -> Bounds:
    """Return the box around a box's reprojected outline.

    In degrees, one that crosses the antimeridian runs past 180.
    """
    if source == target:
        return bounds
    west, south, east, north = transform_bounds(source, target, *bounds, densify_pts=41)
    return west, south, east + 360 if target.is_geographic and east < west else east, north


def _sample_points(bounds: Bounds) -> np.ndarray:
    """Return a regular lattice of points over a box, shaped (2, point)."""
    return np.reshape(np.meshgrid(np.linspace(*bounds[::2], _SAMPLES), np.linspace(*bounds[1::2], _SAMPLES)), (2, -1))


def _reproject_points(points: np.ndarray, source: CRS, target: CRS, near: float) -> np.ndarray:
    """Reproject points shaped (2, point), with NaN for those beyond a projection's reach."""
    points = np.array(point_transformer(source, target)(*points))
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return np.array([wrap_longitudes(points[0], near), points[1]]) if target.is_geographic else points


def _within(points: np.ndarray, bounds: Bounds) -> np.ndarray:
    """Return a mask of the points that lie in a box."""
    x, y = points
    return (x >= bounds[0]) & (x <= bounds[2]) & (y >= bounds[1]) & (y <= bounds[3])


def _bounding_box(points: np.ndarray, margin: np.ndarray) -> Bounds:
    """Return the box around some points, widened by a margin along x and y."""
    return (*(np.nanmin(points, axis=1) - margin), *(np.nanmax(points, axis=1) + margin))


def _contains_points(bounds: Bounds, points: np.ndarray, slack: np.ndarray) -> bool:
    """Return whether a finite box holds all the points, give or take a slack along x and y."""
    return bool(np.isfinite(bounds).all() and _within(points, (*(bounds[:2] - slack), *(bounds[2:] + slack))).all())


@dataclass(frozen=True)
class Footprint:
    """The ground that a layer covers, in its own projection. Polygons have no `transform`."""

    name: str
    crs: CRS
    bounds: Bounds
    transform: Affine | None = None

    def bounds_in(self, crs: CRS) -> Bounds:
        """Return the box around the layer's outline in another projection."""
        return reproject_bounds(self.bounds, self.crs, crs)

    @property
    def _unit_m(self) -> float:
        """Return the side, in m, of a square whose area is one square unit of the projection."""
        if self.crs.is_geographic:
            return _METRES_PER_DEGREE * math.sqrt(math.cos(math.radians(box_centre(self.bounds)[1])))
        return self.crs.linear_units_factor[1]

    @property
    def rough_area_m2(self) -> float:
        """Return the area of the layer's box, ignoring the projection's distortion."""
        return box_area(self.bounds) * self._unit_m**2

    def cell_size_m(self) -> float | None:
        """Return the true size of a raster's cells at its centre, or None for polygons."""
        if self.transform is None:
            return None
        size = math.sqrt(abs(self.transform.determinant)) * self._unit_m
        if self.crs.is_geographic:
            return size
        longitude, latitude = _reproject_points(np.reshape(box_centre(self.bounds), (2, 1)), self.crs, DEGREES, 0)[:, 0]
        scale = areal_scale(self.crs, longitude, latitude)
        return size / math.sqrt(scale if np.isfinite(scale) else 1)

    def extent_in(self, crs: CRS) -> Bounds | None:
        """Return the box around the whole layer in another projection, or None if it lies beyond that.

        Points inside it are tried too, because the outline of a whole globe is one line and encloses nothing.
        """
        outline = self.bounds_in(crs)
        points = _reproject_points(_sample_points(self.bounds), self.crs, crs, np.nan_to_num(box_centre(outline)[0]))
        if not (points := points[:, ~np.isnan(points[0])]).size:
            return None
        return (
            outline
            if _contains_points(outline, points, np.ptp(points, axis=1) / _SAMPLES)
            else _bounding_box(points, np.zeros(2))
        )

    def overlap_in(self, window: Bounds, crs: CRS) -> Bounds | None:
        """Return the box around the layer's ground within a window, or None if it has none there.

        Points are tested, because outlines may fold when they are reprojected.
        """
        lattice, step = _sample_points(window), np.subtract(window[2:], window[:2]) / (_SAMPLES - 1)
        covered = _within(_reproject_points(lattice, crs, self.crs, box_centre(self.bounds)[0]), self.bounds)
        own = _reproject_points(_sample_points(self.bounds), self.crs, crs, box_centre(window)[0])
        if not (points := np.hstack([lattice[:, covered], own[:, _within(own, window)]])).size:
            return None
        outline = self.bounds_in(crs)
        if crs.is_geographic and np.isfinite(outline).all():
            outline = wrap_bounds(outline, box_centre(window)[0])
        return outline if _contains_points(outline, points, step / 100) else _bounding_box(points, step)


def _no_overlap_error(footprints: Sequence[Footprint]) -> InputError:
    """Return the error for maps that share no ground, which says where each one lies."""
    places = ""
    for footprint in footprints:
        west, south, east, north = footprint.bounds_in(DEGREES)
        places += f"\n  {footprint.name}: longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"
    return InputError(f"The maps have no ground in common. Check each one's projection, or set its `crs`.{places}")


def shared_bounds(footprints: Sequence[Footprint], crs: CRS) -> Bounds:
    """Return the box around the ground that all the layers cover.

    The search starts from the smallest layer, which any projection distorts least.
    """
    distinct = {(footprint.crs, footprint.bounds): footprint for footprint in footprints}.values()
    smallest, *others = sorted(distinct, key=lambda footprint: footprint.rough_area_m2)
    if (window := smallest.extent_in(crs)) is None:
        raise _no_overlap_error(footprints)
    for footprint in others:
        if (part := footprint.overlap_in(window, crs)) is None:
            raise _no_overlap_error(footprints)
        window = (*np.maximum(window[:2], part[:2]), *np.minimum(window[2:], part[2:]))
        if window[0] >= window[2] or window[1] >= window[3]:
            raise _no_overlap_error(footprints)
    return window


MOST_CELLS = 20_000_000  # each takes about a kilobyte of memory
_USUAL_CELLS = 40_000  # aimed for when nothing sets the cell size
_AREA_TOLERANCE = 0.03
_ROUNDING = 1e-6  # of a cell
_OVERSIZE = 4.0  # a raster this many times the area that all maps share is cut down to it


@dataclass(frozen=True)
class Grid:
    """A raster of north-up cells in a projection that keeps area."""

    crs: CRS
    transform: Affine
    shape: tuple[int, int]

    @property
    def spacing_m(self) -> tuple[float, float]:
        """Return the distance from row to row, and from column to column."""
        metres = self.crs.linear_units_factor[1]
        return -self.transform.e * metres, self.transform.a * metres

    @property
    def crs_name(self) -> str:
        """Return the projection's name, or its PROJ string if it has none."""
        name = pyproj.CRS(self.crs).name
        if name not in ("unknown", "unnamed"):
            return name
        code = self.crs.to_epsg()  # ESRI's grids state a well-known projection without its name
        return pyproj.CRS.from_epsg(code).name if code else self.crs.to_proj4()

    @property
    def cell_area_m2(self) -> float:
        """Return the area of one cell."""
        return math.prod(self.spacing_m)

    @property
    def bounds(self) -> Bounds:
        """Return the grid's west, south, east and north edges."""
        west, north = self.transform.c, self.transform.f
        return west, north + self.transform.e * self.shape[0], west + self.transform.a * self.shape[1], north

    def bounds_in(self, crs: CRS) -> Bounds:
        """Return the box around the grid in another projection."""
        return reproject_bounds(self.bounds, self.crs, crs)

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the x of each column's centre, and the y of each row's."""
        x = self.transform.c + self.transform.a * (np.arange(self.shape[1]) + 0.5)
        return x, self.transform.f + self.transform.e * (np.arange(self.shape[0]) + 0.5)

    def centres(self, cells: np.ndarray, crs: object) -> tuple[np.ndarray, np.ndarray]:
        """Return the x and y, in any projection, of the centres of cells given by flat index."""
        x, y = self.axes()
        rows, columns = np.divmod(cells, self.shape[1])
        return point_transformer(self.crs, crs)(x[columns], y[rows])

    def cell_at(self, x: float, y: float) -> int | None:
        """Return the flat index of the cell that holds a point, or None if it is off the grid."""
        column = (x - self.transform.c) / self.transform.a
        row = (y - self.transform.f) / self.transform.e
        inside = 0 <= row < self.shape[0] and 0 <= column < self.shape[1]
        return int(row) * self.shape[1] + int(column) if inside else None


def parse_crs(text: object, setting: str) -> CRS:
    """Return the projection that a setting names, or refuse it."""
    try:
        return CRS.from_user_input(pyproj.CRS.from_user_input(text))
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(f'{setting} = "{text}" is not a known projection. Give a code such as "EPSG:28355".') from None


def _keeps_area(crs: CRS, longitude: float, latitude: float) -> bool:
    """Return whether a projection's areas are within 3 % of the truth at a point."""
    return crs.is_projected and abs(areal_scale(crs, longitude, latitude) - 1) < _AREA_TOLERANCE


def _choose_crs(footprints: Sequence[Footprint], wanted: CRS | None, note: Note) -> CRS:
    """Return the wanted projection, or the first layer's if it keeps area, or else a local equal-area one."""
    longitude, latitude = box_centre(shared_bounds(footprints, DEGREES))
    longitude = (longitude + 180) % 360 - 180
    if wanted and not _keeps_area(wanted, longitude, latitude):
        raise InputError("grid.crs is in degrees or distorts area here. Name a local projection, or leave it out.")
    if wanted or _keeps_area(footprints[0].crs, longitude, latitude):
        return wanted or footprints[0].crs
    note(f"{footprints[0].name} is in degrees or distorts area, so the results use an equal-area projection.")
    return CRS.from_proj4(f"+proj=laea +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84 +units=m")


def _round_size(size: float) -> float:
    """Round a cell size to two significant figures."""
    return float(f"{size:.2g}")


def _covering_grid(bounds: Bounds, crs: CRS, corner: tuple[float, float], width: float, height: float) -> Grid:
    """Return the smallest grid that covers the bounds and whose lines pass through `corner`."""
    west, north = corner
    west += width * math.floor((bounds[0] - west) / width + _ROUNDING)
    north -= height * math.floor((north - bounds[3]) / height + _ROUNDING)
    rows = math.ceil((north - bounds[1]) / height - _ROUNDING)
    columns = math.ceil((bounds[2] - west) / width - _ROUNDING)
    return Grid(crs, Affine(width, 0, west, 0, -height, north), (max(1, rows), max(1, columns)))


def finer_grid(grid: Grid, layer: Footprint, most_cells: int) -> Grid:
    """Return a grid of the same ground at a raster's resolution, or `grid` itself if that is as fine."""
    size, own = layer.cell_size_m(), layer.transform
    if size is None or own is None or size > 0.9 * math.sqrt(grid.cell_area_m2):
        return grid
    if layer.crs == grid.crs and not (own.b or own.d):
        corner, width, height = (layer.bounds[0], layer.bounds[3]), abs(own.a), abs(own.e)
    else:
        corner, width = (0.0, 0.0), size / grid.crs.linear_units_factor[1]
        height = width
    times = math.ceil(math.sqrt(box_area(grid.bounds) / (width * height) / most_cells))
    return _covering_grid(grid.bounds, grid.crs, corner, times * width, times * height)


def choose_grid(
    layers: Sequence[Footprint], boundary: Footprint | None, crs: CRS | None, cell_size_m: float | None, note: Note
) -> Grid:
    """Return the first raster's own grid, as far as the settings and the other layers allow."""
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
    grid = _covering_grid(bounds, crs, corner, width, height)
    if math.prod(grid.shape) > MOST_CELLS:
        raise InputError(
            f"The grid would have {grid.shape[0]:,} rows of {grid.shape[1]:,} cells, and the limit is {MOST_CELLS:,} "
            "cells. Raise grid.cell_size_m, or set a grid.boundary."
        )
    return grid
