"""The land that drains to an outlet."""

from typing import Any

import numpy as np
import pyflwdir
import pyproj
from rasterio.crs import CRS
from rasterio.features import rasterize
from scipy.ndimage import binary_erosion

from saltbush.grids.errors import InputError, Note
from saltbush.grids.grid import Grid
from saltbush.grids.maps.polygons import read_shapes

_STREAM_DEPTH = 50.0  # m that mapped streams are cut into the DEM
_SNAP_CELLS = 1.5
_D8 = {1: (0, 1), 2: (1, 1), 4: (1, 0), 8: (1, -1), 16: (0, -1), 32: (-1, -1), 64: (-1, 0), 128: (-1, 1)}


def outlet_point(given: Any, name: str, dem_crs: CRS, grid: Grid, note: Note) -> tuple[float, float]:
    """In the grid's projection, from a pair of numbers in the DEM's or from a file of one point."""
    if isinstance(given, list | tuple):
        if len(given) != 2 or not all(isinstance(number, int | float) for number in given):
            raise InputError(f"grid.outlet = {given}: give two numbers, as [328428, 1289552].")
        return pyproj.Transformer.from_crs(dem_crs, grid.crs, always_xy=True).transform(*given)
    points = read_shapes(given, name, grid, note).explode()
    if len(points) != 1 or points.iloc[0].geom_type != "Point":
        raise InputError(f"{name}: it has {len(points)} shapes. Keep one point, or set grid.outlet = [x, y].")
    return points.iloc[0].x, points.iloc[0].y


def _flow_directions(elevation: np.ndarray, grid: Grid) -> pyflwdir.FlwdirRaster:
    """pyflwdir's own lead to the lowest neighbour, which favours diagonals. They are kept only across flats."""
    known = ~np.isnan(elevation)
    filled, directions = pyflwdir.dem.fill_depressions(
        np.where(known, elevation, -9999).astype(np.float32), nodata=-9999
    )
    around, steepest = np.pad(np.where(known, filled, np.inf), 1, constant_values=np.inf), np.zeros(grid.shape)
    for code, (down, right) in _D8.items():
        neighbour = around[1 + down :, 1 + right :][: grid.shape[0], : grid.shape[1]]
        fall = (filled - neighbour) / np.hypot(down * grid.spacing_m[0], right * grid.spacing_m[1])
        steeper = known & (fall > steepest)
        directions[steeper], steepest[steeper] = code, fall[steeper]
    return pyflwdir.from_array(directions, "d8", transform=grid.transform, latlon=False)


def trace_catchment(
    elevation: np.ndarray, grid: Grid, point: tuple[float, float], snap_m: float | None, streams: Any, note: Note
) -> np.ndarray:
    """Steepest descent on the DEM, with its hollows filled."""
    known, (x, y) = ~np.isnan(elevation), grid.axes()
    if (cell := grid.cell_at(*point)) is None or not known.flat[cell]:
        west, south, east, north = grid.bounds
        raise InputError(
            f"grid.outlet: {point[0]:.0f}, {point[1]:.0f} is off the DEM, which spans x {west:.0f} to {east:.0f} and "
            f"y {south:.0f} to {north:.0f}. Give x then y, in the DEM's projection."
        )
    if streams is not None and len(streams):
        elevation = elevation - _STREAM_DEPTH * rasterize(streams, grid.shape, transform=grid.transform)
    flow = _flow_directions(elevation, grid)
    distance = np.hypot(x - point[0], (y - point[1])[:, None]) * grid.crs.linear_units_factor[1]
    near = known & (distance <= (_SNAP_CELLS * grid.spacing_m[1] if snap_m is None else snap_m))
    near.flat[cell] = True
    outlet = int(np.argmax(np.where(near, flow.upstream_area(), -1)))
    inside = flow.basins(idxs=np.array([outlet])) > 0
    area = inside.sum() * grid.cell_area_m2 / 1e6
    note(f"The outlet was moved {distance.flat[outlet]:.0f} m to its stream, and drains {area:,.4g} km2.")
    if (inside & ~binary_erosion(known)).sum() > 2:
        note("The catchment reaches the DEM's edge, so part of it may be missing.")
    return inside
