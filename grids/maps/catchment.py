"""The land that drains to an outlet."""

from typing import Any

import numpy as np
import pandas as pd
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.warp import reproject
from scipy.ndimage import binary_erosion

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid
from saltbush.grids.maps.drainage import flow_directions, require_on_dem, snapped, with_streams_cut
from saltbush.grids.maps.polygons import read_features, read_shapes
from saltbush.grids.projections import carrier


def outlet_point(given: Any, name: str, dem_crs: CRS, grid: Grid, note: Note) -> tuple[float, float]:
    """In the grid's projection, from a pair of numbers in the DEM's or from a file of one point."""
    if isinstance(given, list | tuple):
        if len(given) != 2 or not all(isinstance(number, int | float) for number in given):
            raise InputError(f"{name} = {given}: give two numbers, as [328428, 1289552].")
        return carrier(dem_crs, grid.crs)(*given)
    points = read_shapes(given, name, grid, note).explode()
    if len(points) != 1 or points.iloc[0].geom_type != "Point":
        raise InputError(
            f"{name}: it has {counted(len(points), 'shape')}. Keep one point, or set grid.outlet = [x, y]."
        )
    return points.iloc[0].x, points.iloc[0].y


def named_points(source: Any, name: str, grid: Grid, note: Note) -> dict[str, tuple[float, float]]:
    """In the grid's projection. Points with no `name` are numbered."""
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
    """Steepest descent on the DEM, with its hollows filled."""
    known = ~np.isnan(elevation)
    require_on_dem(known, grid, point, "grid.outlet")
    flow = flow_directions(with_streams_cut(elevation, grid, streams), grid)
    outlet, moved = snapped(flow, known, grid, point, snap_m)
    inside = flow.basins(idxs=np.array([outlet])) > 0
    area = inside.sum() * grid.cell_area_m2 / 1e6
    note(f"The outlet was moved {moved:.0f} m to its stream, and drains {area:,.4g} km2.")
    if (inside & ~binary_erosion(known)).sum() > 2:
        note(WarningNote("The catchment reaches the DEM's edge, so part of it may be missing. Give a wider DEM."))
    return inside


def mostly_inside(inside: np.ndarray, fine: Grid, grid: Grid) -> np.ndarray:
    """The cells of a coarser grid that hold most of a catchment, as many as make up its area."""
    if fine == grid:
        return inside
    share = np.zeros(grid.shape)
    places = {"src_transform": fine.transform, "dst_transform": grid.transform, "src_crs": grid.crs}
    reproject(inside.astype(np.float32), share, **places, dst_crs=grid.crs, resampling=Resampling.average)
    count = max(1, round(inside.sum() * fine.cell_area_m2 / grid.cell_area_m2))
    chosen = np.zeros(grid.shape, bool)
    chosen.flat[np.argsort(-share.ravel(), kind="stable")[:count]] = True
    return chosen & (share > 0)
