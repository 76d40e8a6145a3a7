"""Which way water runs on a DEM, and where it gathers: in streams, or in closed basins."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyflwdir
from rasterio.features import rasterize
from scipy import ndimage

from saltbush.column.errors import InputError
from saltbush.grids.grid import Grid

_STREAM_DEPTH = 50.0  # m that mapped streams are cut into the DEM
_SNAP_CELLS = 1.5
_D8 = {1: (0, 1), 2: (1, 1), 4: (1, 0), 8: (1, -1), 16: (0, -1), 32: (-1, -1), 64: (-1, 0), 128: (-1, 1)}
_AROUND = np.ones((3, 3), bool)
# A smaller hollow, or a smaller share of the land that drains to it, is a valley that the DEM's cells have dammed.
_LEAST_BASIN_CELLS, _LEAST_BASIN_SHARE = 4, 0.02
_FLOOR = 1.0  # m above a basin's lowest cell, over which its water spreads


def on_lines(lines: Any, grid: Grid) -> np.ndarray:
    if lines is None or not len(lines):
        return np.zeros(grid.shape, bool)
    return rasterize(lines, grid.shape, transform=grid.transform) > 0


def with_streams_cut(elevation: np.ndarray, grid: Grid, streams: Any) -> np.ndarray:
    return elevation - _STREAM_DEPTH * on_lines(streams, grid)


def _filled(elevation: np.ndarray, sinks: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Hollows are filled until they spill to the DEM's edge, or to one of the `sinks`."""
    known = ~np.isnan(elevation)
    heights = np.where(known, elevation, -9999).astype(np.float32)
    ends = None if sinks is None else np.flatnonzero(sinks | (known & ~ndimage.binary_erosion(known, _AROUND)))
    return pyflwdir.dem.fill_depressions(heights, idxs_pit=ends, nodata=-9999)


def flow_directions(elevation: np.ndarray, grid: Grid, sinks: np.ndarray | None = None) -> pyflwdir.FlwdirRaster:
    """Steepest descent. pyflwdir's own lead to the lowest neighbour, which favours diagonals, and serve for flats."""
    known, (filled, directions) = ~np.isnan(elevation), _filled(elevation, sinks)
    around = np.pad(np.where(known, filled, np.inf), 1, constant_values=np.inf)
    steepest = np.zeros(grid.shape)
    for code, (down, right) in _D8.items():
        neighbour = around[1 + down :, 1 + right :][: grid.shape[0], : grid.shape[1]]
        fall = (filled - neighbour) / np.hypot(down * grid.spacing_m[0], right * grid.spacing_m[1])
        steeper = known & (fall > steepest)
        directions[steeper], steepest[steeper] = code, fall[steeper]
    directions[known & (steepest == 0) & ~ndimage.binary_erosion(known, _AROUND)] = 0  # off the edge, not along it
    if sinks is not None:
        directions[sinks] = 0
    return pyflwdir.from_array(directions, "d8", transform=grid.transform, latlon=False)


def require_on_dem(known: np.ndarray, grid: Grid, point: tuple[float, float], setting: str) -> None:
    if not np.isfinite(point).all() or (cell := grid.cell_at(*point)) is None or not known.flat[cell]:
        west, south, east, north = grid.bounds
        raise InputError(
            f"{setting}: {point[0]:.0f}, {point[1]:.0f} is off the DEM, which spans x {west:.0f} to {east:.0f} and "
            f"y {south:.0f} to {north:.0f}. Give x then y, in the DEM's projection."
        )


def snapped(
    flow: pyflwdir.FlwdirRaster, known: np.ndarray, grid: Grid, point: tuple[float, float], snap_m: float | None
) -> tuple[int, float]:
    """The cell near a point to which most land drains, and its distance from it, m."""
    x, y = grid.axes()
    distance = np.hypot(x - point[0], (y - point[1])[:, None]) * grid.crs.linear_units_factor[1]
    near = known & (distance <= (_SNAP_CELLS * grid.spacing_m[1] if snap_m is None else snap_m))
    near.flat[grid.cell_at(*point)] = True
    cell = int(np.argmax(np.where(near, flow.upstream_area(), -1)))
    return cell, float(distance.flat[cell])


@dataclass(frozen=True)
class Basins:
    floor: np.ndarray  # each closed basin's number, from 1, on the cells over which its water spreads
    spill_depth: np.ndarray  # m of water at which each cell of a floor overflows


def closed_basins(elevation: np.ndarray, flow: pyflwdir.FlwdirRaster, least_depth: float) -> Basins:
    """`flow` is that with every hollow filled."""
    depth = np.nan_to_num(_filled(elevation)[0] - elevation.astype(np.float32))
    hollows, count = ndimage.label(depth > 0, _AROUND)
    numbers = np.arange(count + 1)
    sizes = np.bincount(hollows.ravel())
    deepest, drained = (np.array(ndimage.maximum(values, hollows, numbers)) for values in (depth, flow.upstream_area()))
    closed = (deepest >= least_depth) & (sizes >= np.maximum(_LEAST_BASIN_CELLS, _LEAST_BASIN_SHARE * drained))
    closed[0] = False
    floor = closed[hollows] & (depth >= deepest[hollows] - _FLOOR)
    return Basins(np.where(floor, np.cumsum(closed)[hollows], 0), np.where(floor, depth, 0.0).astype(float))
