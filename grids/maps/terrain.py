"""Height, slope and aspect from a DEM."""

from dataclasses import dataclass

import numpy as np
import pyproj
from affine import Affine
from rasterio.enums import Resampling

from saltbush.grids.errors import InputError, Note
from saltbush.grids.grid import Grid
from saltbush.grids.maps.rasters import Raster

_LOWEST, _HIGHEST = -500.0, 9000.0  # m; beyond these a height is a marker for no data
_METRES = {"m": 1.0, "ft": 0.3048}


@dataclass(frozen=True)
class Terrain:
    elevation: np.ndarray  # m; NaN where the DEM has none
    slope: np.ndarray  # rise over run
    aspect: np.ndarray  # degrees clockwise from the grid's north that the ground faces; NaN on a flat


def _gradient(heights: np.ndarray, axis: int) -> np.ndarray:
    """Rise from cell to cell by central differences; one-sided at an edge or beside a hole, zero with no neighbour."""
    steps = np.diff(heights, axis=axis, prepend=np.nan, append=np.nan)
    before, after = np.delete(steps, -1, axis), np.delete(steps, 0, axis)
    mean = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    return np.where(np.isnan(heights), np.nan, np.nan_to_num(mean))


def _metres_per_unit(dem: Raster, height_unit: str | None) -> float:
    crs = dem.footprint.crs
    stated = height_unit or {"m": "m", "f": "ft"}.get((dem.unit or " ")[0].lower())
    if stated is None and crs.is_projected and crs.linear_units_factor[1] != 1:
        raise InputError(f'{dem.name}: its map is not in metres. Set terrain.height_unit to "ft" or "m".')
    return _METRES[stated or "m"]


def _native_slopes(heights: np.ndarray, transform: Affine, grid: Grid, dem: Raster) -> tuple[np.ndarray, ...]:
    """Eastward and northward rise, along the grid's axes, on the DEM's own cells.

    A DEM cell is taken to have everywhere the size and bearing that it has in the middle of the area.
    """
    to_grid = pyproj.Transformer.from_crs(dem.footprint.crs, grid.crs, always_xy=True).transform
    column, row = heights.shape[1] / 2, heights.shape[0] / 2
    here, right, below = (np.array(to_grid(*(transform @ (column + i, row + j)))) for i, j in ((0, 0), (1, 0), (0, 1)))
    steps = np.array([right - here, below - here]) * grid.crs.linear_units_factor[1]
    along, down = _gradient(heights, 1), _gradient(heights, 0)
    return tuple(first * along + second * down for first, second in np.linalg.inv(steps))


def read_terrain(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> Terrain:
    """Slope is found on the DEM's own cells and then averaged, so larger cells do not flatten it."""
    heights, transform = dem.read_around(grid)
    heights *= _metres_per_unit(dem, height_unit)
    if (markers := (heights < _LOWEST) | (heights > _HIGHEST)).any():
        note(f"{dem.name}: {markers.sum():,} heights such as {heights[markers][0]:g} were taken as no data.")
        heights[markers] = np.nan
    east, north = _native_slopes(heights, transform, grid, dem)
    elevation, slope, east, north = (
        dem.warp(values, transform, grid, Resampling.average)
        for values in (heights, np.hypot(east, north), east, north)
    )
    aspect = np.where(np.hypot(east, north) > 1e-9, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return Terrain(elevation, slope, aspect)
