"""Fetches the Copernicus DEM, and traces the catchment above an outlet on it.

How far a catchment reaches is not known until it is traced. So the search starts in a small window around the outlet,
and widens on each side from which more water may come.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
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
_HIGHEST_SILL_M = 40.0  # of tall trees over a river, or of a dam's crest over its lake
_LONGEST_LAKE_M = 30_000  # how far beyond the catchment such a valley is followed
_MORE_LAND = 1.1  # times the area, which is more than larger cells alone would add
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


@dataclass(frozen=True)
class _Search:
    """The flow of water within one window, whose `point` is the outlet as the user gave it."""

    grid: Grid
    heights: np.ndarray
    point: tuple[float, float]

    @cached_property
    def _flow(self) -> pyflwdir.FlwdirRaster:
        """The directions of flow, in which water may leave by any edge of the window."""
        return flow_directions(self.heights, self.grid)

    @cached_property
    def _drained_km2(self) -> np.ndarray:
        """The area that drains to each cell."""
        return self._flow.upstream_area() * self.grid.cell_area_m2 / 1e6

    @cached_property
    def _distances_m(self) -> np.ndarray:
        """The distance of each cell from the point."""
        x, y = self.grid.axes()
        return np.hypot(x - self.point[0], (y - self.point[1])[:, None])

    @property
    def _snap_m(self) -> float:
        """The distance within which a stream counts as being at the point."""
        return max(SNAP_M, 1.5 * self.grid.spacing_m[1])

    def _nearest_stream(self, least_km2: float) -> int | None:
        """Return the nearest cell that drains at least this area, or None if there is none near."""
        candidates = np.where(self._drained_km2 >= least_km2, self._distances_m, np.inf)
        return int(candidates.argmin()) if candidates.min() <= _FARTHEST_STREAM_M else None

    @cached_property
    def outlet(self) -> int:
        """The cell of the largest stream at the point or, if there is none at it, of the nearest."""
        cell = snap_to_stream(self._flow, ~np.isnan(self.heights), self.grid, self.point, self._snap_m)[0]
        stream = self._nearest_stream(_STREAM_KM2) if self._drained_km2.flat[cell] < _SMALLEST_KM2 else None
        return cell if stream is None else stream

    @property
    def km2(self) -> float:
        """The area of the catchment."""
        return float(self._drained_km2.flat[self.outlet])

    @cached_property
    def inside(self) -> np.ndarray:
        """A mask of the catchment."""
        return self._flow.basins(idxs=np.array([self.outlet])) > 0

    def sides_reached(self) -> np.ndarray:
        """Return whether the catchment reaches the west, south, east and north sides of the window."""
        near = ndimage.binary_dilation(self.inside, _NEIGHBOURS, 2)
        return np.array([near[side].any() for side in _SIDES])

    def sides_in_doubt(self) -> np.ndarray:
        """Return whether more water may come from beyond each side, though the catchment does not reach it.

        A dam, a bridge or trees over a river are a sill on the DEM. The valley above seems to drain off the upstream
        edge, but only because the window ends. It is known by an exit that is above the outlet and not far below the
        pass between the two.
        """
        basins, pits = self._flow.basins(), self._flow.idxs_pit
        rim = ndimage.minimum_filter(np.where(self.inside, self.heights, np.inf), 3)
        beside = np.isfinite(rim) & ~self.inside & (basins > 0)
        exits = pits[basins[beside] - 1]
        pass_heights, exit_heights = np.maximum(rim, self.heights)[beside], self.heights.flat[exits]
        is_doubtful = (exit_heights >= self.heights.flat[self.outlet]) & (
            pass_heights - exit_heights <= _HIGHEST_SILL_M
        )
        marked = np.zeros(self.heights.shape, bool)
        marked.flat[exits[is_doubtful]] = True
        return np.array([marked[side].any() for side in _SIDES])

    def describe_outlet(self, say: Note) -> None:
        """Say where the outlet was put, and warn if another stream may have been meant. Refuse one on no stream."""
        if self.km2 < _SMALLEST_KM2:
            raise InputError(
                f"Only {100 * self.km2:.1f} ha drain to the outlet, and the DEM has no stream within "
                f"{_FARTHEST_STREAM_M:,} m of it. Choose a point on a stream, or give a boundary."
            )
        moved = self._distances_m.flat[self.outlet]
        say(f"The outlet was moved {moved:.0f} m to its stream, and drains {self.km2:,.4g} km2.")
        if moved > self._snap_m:
            say(WarningNote("The DEM has no stream at the point itself. Check that this is the right catchment."))
        if (larger := self._nearest_stream(_MUCH_LARGER * max(self.km2, _STREAM_KM2 / 2))) is not None:
            (longitude,), (latitude,) = self.grid.centres(np.array([larger]), DEGREES)
            fault = f"A much larger stream runs {self._distances_m.flat[larger]:.0f} m from the point."
            say(WarningNote(f"{fault} If you meant that one, use --outlet {longitude:.4f} {latitude:.4f}."))

    def area(self) -> Area:
        """Return the outline of the catchment."""
        found = shapes(self.inside.view(np.uint8), self.inside, transform=self.grid.transform)
        outline = shapely.union_all([shapely.geometry.shape(part) for part, _ in found])
        frame = gpd.GeoDataFrame(geometry=[outline], crs=self.grid.crs)
        return Area.within(Polygons(frame, "the catchment", None, None, "", lambda _: None))


def _search(outlet: tuple[float, float], dem_for: Callable[[Bounds], Raster], height_unit: str | None) -> _Search:
    """Return the finest search that holds the whole catchment above a longitude and latitude.

    `dem_for` gives a DEM that covers a box in degrees.
    """
    crs = utm_zone(*outlet)
    x, y = point_transformer(DEGREES, crs)(*outlet)
    reach, best = np.full(4, _FIRST_REACH_M), None
    while True:
        window = x - reach[0], y - reach[1], x + reach[2], y + reach[3]
        dem = dem_for(reproject_bounds(shapely.box(*window).buffer(_FIRST_REACH_M / 10).bounds, crs, DEGREES))
        grid = _search_grid(window, crs, dem)
        search = _Search(grid, read_terrain(dem, grid, height_unit, lambda _: None).elevation, (x, y))
        if (cell := grid.cell_at(x, y)) is None or np.isnan(search.heights.flat[cell]):
            raise InputError(
                f"{dem.name} has no land at longitude {outlet[0]:g}, latitude {outlet[1]:g}. Choose a point on a "
                "stream above the sea. Give the longitude first, with a minus sign for west and for south."
            )
        extent_m = grid.spacing_m[1] * max(np.ptp(axis) for axis in np.nonzero(search.inside))
        if (sides := search.sides_reached()).any():
            if max(extent_m, reach[sides].max()) >= 1000 * WIDEST_KM:
                raise too_wide_error()
        else:
            # A wider window may have larger cells, so it is preferred only if it has found more land.
            best = search if best is None or search.km2 > _MORE_LAND * best.km2 else best
            sides = search.sides_in_doubt() & (reach < min(extent_m + _LONGEST_LAKE_M, 1000 * WIDEST_KM))
            if not sides.any():
                return best
        reach[sides] = np.minimum(2 * reach[sides], 1000 * WIDEST_KM)


def trace_on_own_dem(outlet: tuple[float, float], dem: Raster, height_unit: str | None, say: Note) -> Area:
    """Return the catchment above an outlet on the user's DEM, with a warning if that DEM may cut it short."""
    search = _search(outlet, lambda _: dem, height_unit)
    search.describe_outlet(say)
    if (search.inside & ~ndimage.binary_erosion(~np.isnan(search.heights))).sum() > 2:
        fault = f"The catchment reaches the edge of {dem.name}, so part of it may be missing."
        say(WarningNote(f"{fault} Move that file out of the folder to have a wider DEM fetched."))
    return search.area()


def trace_on_fetched_dem(outlet: tuple[float, float], downloads: Downloads) -> Area:
    """Return the catchment above an outlet, with as much of the DEM fetched as the search needs."""

    def dem_for(bounds: Bounds) -> Raster:
        pieces = dem_pieces(downloads, bounds)
        downloads.announce(pieces, "Tracing the catchment")
        downloads.get(pieces)
        return write_dem(pieces, downloads.path_for(".tif", "the DEM of the search"))

    search = _search(outlet, dem_for, "m")
    search.describe_outlet(downloads.say)
    return search.area()
