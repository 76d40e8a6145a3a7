"""Finds flow directions on a DEM, its closed basins, and the catchment that drains to an outlet."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyflwdir
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.features import rasterize
from rasterio.warp import reproject
from scipy import ndimage

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid, point_transformer
from saltbush.grids.maps.polygons import read_features, read_shapes

_STREAM_DEPTH = 50.0  # m that mapped streams are cut into the DEM
_SNAP_CELLS = 1.5
_D8 = {1: (0, 1), 2: (1, 1), 4: (1, 0), 8: (1, -1), 16: (0, -1), 32: (-1, -1), 64: (-1, 0), 128: (-1, 1)}
_EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
# A smaller hollow, or a smaller share of the land that drains to it, is a valley that the DEM's cells have dammed.
_LEAST_BASIN_CELLS, _LEAST_BASIN_SHARE = 4, 0.02
_FLOOR_DEPTH = 1.0  # m above a basin's lowest cell, over which its water spreads


def on_lines(lines: Any, grid: Grid) -> np.ndarray:
    """Return a mask of the cells that some lines cross."""
    if lines is None or not len(lines):
        return np.zeros(grid.shape, bool)
    return rasterize(lines, grid.shape, transform=grid.transform) > 0


def burn_streams(elevation: np.ndarray, grid: Grid, streams: Any) -> np.ndarray:
    """Return the heights, in m, lowered along mapped streams so that flow follows them."""
    return elevation - _STREAM_DEPTH * on_lines(streams, grid)


def _fill_depressions(elevation: np.ndarray, sinks: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return heights with hollows filled until they spill to the edge or a sink, and pyflwdir's directions."""
    known = ~np.isnan(elevation)
    heights = np.where(known, elevation, -9999).astype(np.float32)
    ends = (
        None if sinks is None else np.flatnonzero(sinks | (known & ~ndimage.binary_erosion(known, _EIGHT_NEIGHBOURS)))
    )
    return pyflwdir.dem.fill_depressions(heights, idxs_pit=ends, nodata=-9999)


def flow_directions(elevation: np.ndarray, grid: Grid, sinks: np.ndarray | None = None) -> pyflwdir.FlwdirRaster:
    """Return D8 flow directions by steepest descent.

    pyflwdir's own lead to the lowest neighbour, which favours diagonals, so they serve only on flats.
    """
    known, (filled, directions) = ~np.isnan(elevation), _fill_depressions(elevation, sinks)
    around = np.pad(np.where(known, filled, np.inf), 1, constant_values=np.inf)
    steepest = np.zeros(grid.shape)
    for code, (down, right) in _D8.items():
        neighbour = around[1 + down :, 1 + right :][: grid.shape[0], : grid.shape[1]]
        fall = (filled - neighbour) / np.hypot(down * grid.spacing_m[0], right * grid.spacing_m[1])
        steeper = known & (fall > steepest)
        directions[steeper], steepest[steeper] = code, fall[steeper]
    # Water on a flat at the edge flows off the map, and not along its edge.
    directions[known & (steepest == 0) & ~ndimage.binary_erosion(known, _EIGHT_NEIGHBOURS)] = 0
    if sinks is not None:
        directions[sinks] = 0
    return pyflwdir.from_array(directions, "d8", transform=grid.transform, latlon=False)


def require_on_dem(known: np.ndarray, grid: Grid, point: tuple[float, float], setting: str) -> None:
    """Refuse a point that lies where the DEM has no height."""
    if not np.isfinite(point).all() or (cell := grid.cell_at(*point)) is None or not known.flat[cell]:
        west, south, east, north = grid.bounds
        raise InputError(
            f"{setting}: {point[0]:.0f}, {point[1]:.0f} is off the DEM, which spans x {west:.0f} to {east:.0f} and "
            f"y {south:.0f} to {north:.0f}. Give x then y, in the DEM's projection."
        )


def snap_to_stream(
    flow: pyflwdir.FlwdirRaster, known: np.ndarray, grid: Grid, point: tuple[float, float], snap_m: float | None
) -> tuple[int, float]:
    """Return the cell near a point to which most land drains, and its distance from the point in m."""
    x, y = grid.axes()
    distance = np.hypot(x - point[0], (y - point[1])[:, None]) * grid.crs.linear_units_factor[1]
    near = known & (distance <= (_SNAP_CELLS * grid.spacing_m[1] if snap_m is None else snap_m))
    near.flat[grid.cell_at(*point)] = True
    cell = int(np.argmax(np.where(near, flow.upstream_area(), -1)))
    return cell, float(distance.flat[cell])


@dataclass(frozen=True)
class Basins:
    """The closed basins of a DEM, from which water does not drain."""

    floor: np.ndarray  # each closed basin's number, from 1, on the cells over which its water spreads
    spill_depth: np.ndarray  # m of water at which each cell of a floor overflows


def closed_basins(elevation: np.ndarray, flow: pyflwdir.FlwdirRaster, least_depth: float) -> Basins:
    """Return the large hollows that are at least `least_depth` m deep. `flow` has every hollow filled."""
    depth = np.nan_to_num(_fill_depressions(elevation)[0] - elevation.astype(np.float32))
    hollows, count = ndimage.label(depth > 0, _EIGHT_NEIGHBOURS)
    numbers = np.arange(count + 1)
    sizes = np.bincount(hollows.ravel())
    deepest, drained = (np.array(ndimage.maximum(values, hollows, numbers)) for values in (depth, flow.upstream_area()))
    closed = (deepest >= least_depth) & (sizes >= np.maximum(_LEAST_BASIN_CELLS, _LEAST_BASIN_SHARE * drained))
    closed[0] = False
    floor = closed[hollows] & (depth >= deepest[hollows] - _FLOOR_DEPTH)
    return Basins(np.where(floor, np.cumsum(closed)[hollows], 0), np.where(floor, depth, 0.0).astype(float))


def outlet_point(given: Any, name: str, dem_crs: CRS, grid: Grid, note: Note) -> tuple[float, float]:
    """Return an outlet in the grid's projection, from two numbers in the DEM's or from a file of one point."""
    if isinstance(given, list | tuple):
        if len(given) != 2 or not all(isinstance(number, int | float) for number in given):
            raise InputError(f"{name} = {given}: give two numbers, as [328428, 1289552].")
        return point_transformer(dem_crs, grid.crs)(*given)
    points = read_shapes(given, name, grid, note).explode()
    if len(points) != 1 or points.iloc[0].geom_type != "Point":
        raise InputError(
            f"{name}: it has {counted(len(points), 'shape')}. Keep one point, or set grid.outlet = [x, y]."
        )
    return points.iloc[0].x, points.iloc[0].y


def named_points(source: Any, name: str, grid: Grid, note: Note) -> dict[str, tuple[float, float]]:
    """Return a file's points by name, in the grid's projection. Points with no `name` are numbered."""
    points = read_features(source, name, grid, note).explode()
    if not len(points) or (points.geom_type != "Point").any():
        raise InputError(f"{name}: it must hold points, and nothing else. Name a file with a point at each outlet.")
    column = next((column for column in points if str(column).lower() == "name"), None)
    names = points[column] if column else [None] * len(points)
    names = pd.Index([f"outlet {number}" if pd.isna(given) else str(given) for number, given in enumerate(names, 1)])
    if names.has_duplicates:
        raise InputError(f'{name}: two points are named "{names[names.duplicated()][0]}". Give each its own name.')
    return dict(zip(names, zip(points.geometry.x, points.geometry.y, strict=True), strict=True))


def trace_catchment(
    elevation: np.ndarray, grid: Grid, point: tuple[float, float], snap_m: float | None, streams: Any, note: Note
) -> np.ndarray:
    """Return a mask of the cells that drain to a point, by steepest descent with hollows filled."""
    known = ~np.isnan(elevation)
    require_on_dem(known, grid, point, "grid.outlet")
    flow = flow_directions(burn_streams(elevation, grid, streams), grid)
    outlet, moved = snap_to_stream(flow, known, grid, point, snap_m)
    inside = flow.basins(idxs=np.array([outlet])) > 0
    area = inside.sum() * grid.cell_area_m2 / 1e6
    note(f"The outlet was moved {moved:.0f} m to its stream, and drains {area:,.4g} km2.")
    if (inside & ~ndimage.binary_erosion(known)).sum() > 2:
        note(WarningNote("The catchment reaches the DEM's edge, so part of it may be missing. Give a wider DEM."))
    return inside


def mostly_inside(inside: np.ndarray, fine: Grid, grid: Grid) -> np.ndarray:
    """Return a mask of the cells of a coarser grid that hold most of a catchment, as many as make up its area."""
    if fine == grid:
        return inside
    share = np.zeros(grid.shape)
    places = {"src_transform": fine.transform, "dst_transform": grid.transform, "src_crs": grid.crs}
    reproject(inside.astype(np.float32), share, **places, dst_crs=grid.crs, resampling=Resampling.average)
    count = max(1, round(inside.sum() * fine.cell_area_m2 / grid.cell_area_m2))
    chosen = np.zeros(grid.shape, bool)
    chosen.flat[np.argsort(-share.ravel(), kind="stable")[:count]] = True
    return chosen & (share > 0)
