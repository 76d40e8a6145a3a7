"""Fetches the Copernicus DEM, and traces the catchment above an outlet on it.

How far a catchment reaches is not known until it is traced. So the search starts in a small window around the outlet,
and widens on each side from which more water may come.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyflwdir
import shapely
from affine import Affine
from rasterio.features import shapes
from scipy import ndimage

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.commands.fetch.area import WIDEST_KM, Area, too_wide_error, utm_zone
from saltbush.commands.fetch.downloads import Downloads, Piece
from saltbush.commands.fetch.sources import source
from saltbush.commands.fetch.windows import MissingLandError, join_pieces, save_window, tile_pieces
from saltbush.grids.grid import DEGREES, Bounds, Grid, box_area, point_transformer, reproject_bounds
from saltbush.grids.maps.drainage import flow_directions, snap_to_stream
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import read_terrain

SNAP_M = 150  # a click on a map, and a stream on a global DEM, may each be this far out
_FINE_DEM_SQUARE_DEGREES = 0.4  # about 4,000 km2, above which the 90 m model serves
_FIRST_REACH_M = 6000.0
_MOST_TRACED_CELLS = 5_000_000
_SMALLEST_KM2 = 0.1  # less than this drains to a hillside, and not to a stream
_STREAM_KM2, _FARTHEST_STREAM_M = 1.0, 1000  # a stream on a plain may lie this far from its course on the DEM
_MUCH_LARGER = 10  # times the area
_LEVEL_M = 0.01  # heights that differ by less are one water surface
_NEIGHBOURS = np.ones((3, 3), bool)
_SIDES = (np.s_[:, 0], np.s_[-1, :], np.s_[:, -1], np.s_[0, :])  # west, south, east and north


def dem_pieces(downloads: Downloads, bounds: Bounds) -> list[Piece]:
    """Return the pieces of the 30 m DEM under a box, or of the 90 m one if the box is large or the first lacks land."""
    if box_area(bounds) <= _FINE_DEM_SQUARE_DEGREES:
        try:
            return tile_pieces(downloads, source("copernicus_30"), bounds, np.nan)
        except MissingLandError:
            downloads.say("The 30 m Copernicus DEM lacks some land here, so the 90 m one is used.")
    return tile_pieces(downloads, source("copernicus_90"), bounds, np.nan)


def write_dem(pieces: Sequence[Piece], path: Path) -> Raster:
    """Write the DEM with no data over the sea, which the Copernicus DEM gives as a height of exactly zero."""
    heights, transform = join_pieces(pieces)
    # A lone zero is land, such as lies on the edge of a polder.
    heights[ndimage.binary_propagation(ndimage.binary_erosion(heights == 0, _NEIGHBOURS), mask=heights == 0)] = np.nan
    save_window(path, heights, transform, np.nan)
    return Raster(path, pieces[0].source.name, None, "terrain.")


def _search_grid(window: Bounds, crs: object, dem: Raster) -> Grid:
    """Return a grid over a window that is as fine as the DEM, or as the cost of tracing allows."""
    size = max(dem.footprint.cell_size_m() or 0, math.sqrt(box_area(window) / _MOST_TRACED_CELLS))
    shape = math.ceil((window[3] - window[1]) / size), math.ceil((window[2] - window[0]) / size)
    return Grid(crs, Affine(size, 0, window[0], 0, -size, window[3]), shape)


def _distances_m(grid: Grid, point: tuple[float, float]) -> np.ndarray:
    """Return the distance of each cell from a point."""
    x, y = grid.axes()
    return np.hypot(x - point[0], (y - point[1])[:, None])


def _nearest_stream(drained_km2: np.ndarray, distances: np.ndarray, least_km2: float) -> int | None:
    """Return the nearest cell that drains at least this area, or None if there is none near."""
    candidates = np.where(drained_km2 >= least_km2, distances, np.inf)
    return int(candidates.argmin()) if candidates.min() <= _FARTHEST_STREAM_M else None


def _outlet_cell(flow: pyflwdir.FlwdirRaster, known: np.ndarray, grid: Grid, point: tuple[float, float]) -> int:
    """Return the cell of the largest stream beside a point or, if it has none beside it, of the nearest."""
    drained_km2 = flow.upstream_area() * grid.cell_area_m2 / 1e6
    cell = snap_to_stream(flow, known, grid, point, max(SNAP_M, 1.5 * grid.spacing_m[1]))[0]
    if drained_km2.flat[cell] >= _SMALLEST_KM2:
        return cell
    stream = _nearest_stream(drained_km2, _distances_m(grid, point), _STREAM_KM2)
    return cell if stream is None else stream


def _describe_outlet(flow: pyflwdir.FlwdirRaster, grid: Grid, point: tuple[float, float], cell: int, say: Note) -> None:
    """Say where the outlet was put, and warn if the user may have meant another stream. Refuse one on no stream."""
    drained_km2, distances = flow.upstream_area() * grid.cell_area_m2 / 1e6, _distances_m(grid, point)
    if (km2 := drained_km2.flat[cell]) < _SMALLEST_KM2:
        raise InputError(
            f"Only {100 * km2:.1f} ha drain to the outlet, and the DEM has no stream within {_FARTHEST_STREAM_M:,} m "
            "of it. Choose a point on a stream, or give a boundary."
        )
    say(f"The outlet was moved {distances.flat[cell]:.0f} m to its stream, and drains {km2:,.4g} km2.")
    if distances.flat[cell] > max(SNAP_M, 1.5 * grid.spacing_m[1]):
        say(
            WarningNote(
                "The DEM has no stream at the point itself. Check that the catchment is the one that you meant."
            )
        )
    if (larger := _nearest_stream(drained_km2, distances, _MUCH_LARGER * max(km2, _STREAM_KM2 / 2))) is not None:
        (longitude,), (latitude,) = grid.centres(np.array([larger]), DEGREES)
        fault = f"A much larger stream runs {distances.flat[larger]:.0f} m from the point."
        say(WarningNote(f"{fault} If you meant that one, use --outlet {longitude:.4f} {latitude:.4f}."))


def _sides_to_widen(flow: pyflwdir.FlwdirRaster, heights: np.ndarray, inside: np.ndarray, outlet: int) -> np.ndarray:
    """Return whether the catchment may go on beyond the west, south, east and north sides of a window.

    It may if it reaches that side. It may also if it touches a level river or a hollow that reaches that side, since
    water there was only sent off the edge because the window ends.
    """
    basins = flow.basins()
    exit_height = np.append(np.nan, heights.flat[flow.idxs_pit])[basins]
    is_level = (heights <= exit_height + _LEVEL_M) & (exit_height >= heights.flat[outlet] - _LEVEL_M)
    near = ndimage.binary_dilation(inside, _NEIGHBOURS, 2)
    exits = np.zeros(heights.shape, bool)
    exits.flat[flow.idxs_pit[np.unique(basins[near & is_level]) - 1]] = True
    return np.array([(near | exits)[side].any() for side in _SIDES])


def trace_area(
    outlet: tuple[float, float], dem_for: Callable[[Bounds], Raster], height_unit: str | None, say: Note
) -> tuple[Area, bool]:
    """Return the land that drains to a longitude and latitude, and whether it touches the end of the DEM's data.

    `dem_for` gives a DEM that covers a box in degrees.
    """
    crs = utm_zone(*outlet)
    x, y = point_transformer(DEGREES, crs)(*outlet)
    reach = np.full(4, _FIRST_REACH_M)
    while True:
        window = x - reach[0], y - reach[1], x + reach[2], y + reach[3]
        dem = dem_for(reproject_bounds(shapely.box(*window).buffer(_FIRST_REACH_M / 10).bounds, crs, DEGREES))
        grid = _search_grid(window, crs, dem)
        heights = read_terrain(dem, grid, height_unit, lambda _: None).elevation
        known = ~np.isnan(heights)
        if not known.flat[grid.cell_at(x, y)]:
            raise InputError(
                f"{dem.name} has no land at longitude {outlet[0]:g}, latitude {outlet[1]:g}. Choose a point on a "
                "stream above the sea. Give the longitude first, with a minus sign for west and for south."
            )
        flow = flow_directions(heights, grid)
        cell = _outlet_cell(flow, known, grid, (x, y))
        inside = flow.basins(idxs=np.array([cell])) > 0
        if not (sides := _sides_to_widen(flow, heights, inside, cell)).any():
            break
        extent_m = grid.spacing_m[1] * max(np.ptp(axis) for axis in np.nonzero(inside))
        if max(extent_m, reach[sides].max()) >= 1000 * WIDEST_KM:
            raise too_wide_error()
        reach[sides] = np.minimum(2 * reach[sides], 1000 * WIDEST_KM)
    _describe_outlet(flow, grid, (x, y), cell, say)
    parts = [
        shapely.geometry.shape(part) for part, _ in shapes(inside.view(np.uint8), inside, transform=grid.transform)
    ]
    frame = gpd.GeoDataFrame(geometry=[shapely.union_all(parts)], crs=crs)
    is_at_edge = (inside & ~ndimage.binary_erosion(known)).sum() > 2
    return Area.within(Polygons(frame, "the catchment", None, None, "", say)), bool(is_at_edge)


def trace_on_own_dem(outlet: tuple[float, float], dem: Raster, height_unit: str | None, say: Note) -> Area:
    """Return the catchment above an outlet on the user's DEM, with a warning if that DEM may cut it short."""
    area, is_at_edge = trace_area(outlet, lambda _: dem, height_unit, say)
    if is_at_edge:
        fault = f"The catchment reaches the edge of {dem.name}, so part of it may be missing."
        say(WarningNote(f"{fault} Move that file out of the folder to have a wider DEM fetched."))
    return area


def trace_on_fetched_dem(outlet: tuple[float, float], downloads: Downloads) -> Area:
    """Return the catchment above an outlet, with as much of the DEM fetched as the search needs."""

    def dem_for(bounds: Bounds) -> Raster:
        pieces = dem_pieces(downloads, bounds)
        downloads.announce(pieces, "Tracing the catchment")
        downloads.get(pieces)
        return write_dem(pieces, downloads.path_for(".tif", "the DEM of the search"))

    return trace_area(outlet, dem_for, "m", downloads.say)[0]
