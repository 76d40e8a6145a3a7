"""Height, slope and aspect from a DEM.

The ground within each cell, on squares as small as the DEM and the cost allow.

The look of the ground, for pictures: its shading and its valleys.

Nothing here is simulated on. It needs no compiling, unlike the tracing in `drainage.py`, so every report can afford it.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its slow `ndimage` on first use
from affine import Affine
from numpy.lib.stride_tricks import sliding_window_view
from rasterio.enums import Resampling
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import spsolve

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid, point_transformer
from saltbush.grids.maps.rasters import Raster

_LOWEST, _HIGHEST = -500.0, 9000.0  # m; beyond these a height is a marker for no data
_NO_DATA_VALUES = (-9999, -32767, -32768)  # which in a small unit would pass for heights
_METRES = {  # in each unit, as files spell it
    r"(m|met(er|re)s?)( ?(asl|amsl|above .*))?": 1.0,
    r"(us ?survey ?f(oo|ee)t|f(oo)?t ?us|us ?ft)": 1200 / 3937,
    r"(international )?(ft|feet|foot)( ?(intl|asl|above .*))?": 0.3048,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
}
# Rise over run. Few mountains have a tenth of their ground over 60 degrees, and only cliffs pass 85.
_STEEP, _STEEP_SHARE, _CLIFF = 1.7, 0.1, 12.0


@dataclass(frozen=True)
class Terrain:
    elevation: np.ndarray  # m; NaN where the DEM has none
    slope: np.ndarray  # rise over run
    aspect: np.ndarray  # degrees clockwise from the grid's north that the ground faces; NaN on a flat
    covered: np.ndarray  # the cells whose centres it has


def _gradient(heights: np.ndarray, axis: int) -> np.ndarray:
    """Rise from cell to cell by central differences; one-sided at an edge or beside a hole, zero with no neighbour."""
    steps = np.diff(heights, axis=axis, prepend=np.nan, append=np.nan)
    before, after = np.delete(steps, -1, axis), np.delete(steps, 0, axis)
    mean = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    return np.where(np.isnan(heights), np.nan, np.nan_to_num(mean))


def stated_metres(dem: Raster) -> float | None:
    """In one unit of its heights, if it names a unit that is known."""
    words = " ".join(re.findall("[a-z]+", (dem.unit or "").lower().replace("a.s.l", "asl")))
    return next((metres for pattern, metres in _METRES.items() if re.fullmatch(pattern, words)), None)


def _metres_per_unit(dem: Raster, height_unit: str | None, note: Note) -> float:
    crs, stated = dem.footprint.crs, stated_metres(dem)
    if height_unit:
        given = 0.3048 if height_unit == "ft" else 1.0
        if stated and abs(stated / given - 1) > 0.01:
            note(
                WarningNote(f'{dem.name}: it says that its heights are in "{dem.unit}", but terrain.height_unit rules.')
            )
        return given
    if stated is None and crs.is_projected and crs.linear_units_factor[1] != 1:
        raise InputError(f'{dem.name}: its map is not in metres. Set terrain.height_unit to "ft" or "m".')
    if stated is None and dem.unit:
        note(
            WarningNote(
                f'{dem.name}: "{dem.unit}" is no unit of height, so metres are assumed. See terrain.height_unit.'
            )
        )
    elif stated and stated != 1:
        note(f'{dem.name}: its heights were converted to metres from "{dem.unit}".')
    return stated or 1.0


def _mask_no_data(heights: np.ndarray, name: str, is_unit_known: bool, note: Note) -> None:
    markers = (heights < _LOWEST) | (heights > _HIGHEST)
    if markers.any():
        text = f"{name}: {counted(markers.sum(), 'height was', 'heights were')} taken as no data"
        text += f", such as {heights[markers][0]:g}."
        is_ground = len(np.unique(heights[heights > _HIGHEST])) > 3  # a marker has one value, and the sea bed is lower
        if is_ground and not is_unit_known:
            raise InputError(
                f"{name}: its heights reach {np.nanmax(heights):g}, which is too high for metres. "
                'Set terrain.height_unit to "ft", or to "m" if those values mark no data.'
            )
        note(WarningNote(text) if is_ground else text)
    heights[markers] = np.nan


def _check_slopes(slope: np.ndarray, name: str, note: Note) -> None:
    known = slope[~np.isnan(slope)]
    if len(known) and ((known > _STEEP).mean() > _STEEP_SHARE or known.max() > _CLIFF):
        note(
            WarningNote(
                f"{name}: {(known > _STEEP).mean():.1%} of its slopes are over 60 degrees, and the steepest is "
                f"{np.degrees(np.arctan(known.max())):.0f}. Check the unit of its heights (terrain.height_unit), "
                "its projection (terrain.crs), and that its value for no data is tagged."
            )
        )


def _native_slopes(heights: np.ndarray, transform: Affine, grid: Grid, dem: Raster) -> tuple[np.ndarray, ...]:
    """Eastward and northward rise, along the grid's axes, on the DEM's own cells.

    A DEM cell is taken to have everywhere the size and bearing that it has in the middle of the area.
    """
    to_grid = point_transformer(dem.footprint.crs, grid.crs)
    column, row = heights.shape[1] / 2, heights.shape[0] / 2
    here, right, below = (np.array(to_grid(*(transform @ (column + i, row + j)))) for i, j in ((0, 0), (1, 0), (0, 1)))
    steps = np.array([right - here, below - here]) * grid.crs.linear_units_factor[1]
    along, down = _gradient(heights, 1), _gradient(heights, 0)
    return tuple(first * along + second * down for first, second in np.linalg.inv(steps))


def _read_heights(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> tuple[np.ndarray, Affine]:
    if dem.is_picture:
        raise InputError(f"{dem.name}: it is a coloured picture. Get the heights that it shows, as a map of one band.")
    heights, transform = dem.read_around(grid)
    dem.note_other_bands(note)
    heights *= np.where(np.isin(heights, _NO_DATA_VALUES), 1.0, _metres_per_unit(dem, height_unit, note))
    _mask_no_data(heights, dem.name, bool(height_unit or stated_metres(dem)), note)
    return heights, transform


def lowest_heights(dem: Raster, grid: Grid, height_unit: str | None) -> np.ndarray:
    return dem.warp(*_read_heights(dem, grid, height_unit, lambda _: None), grid, Resampling.min)


def read_terrain(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> Terrain:
    """Slope is found on the DEM's own cells and then averaged, so larger cells do not flatten it."""
    heights, transform = _read_heights(dem, grid, height_unit, note)
    east, north = _native_slopes(heights, transform, grid, dem)
    _check_slopes(np.hypot(east, north), dem.name, note)
    elevation, slope, east, north = (
        dem.warp(values, transform, grid, Resampling.average)
        for values in (heights, np.hypot(east, north), east, north)
    )
    aspect = np.where(np.hypot(east, north) > 1e-9, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return Terrain(elevation, slope, aspect, dem.covers(heights, transform, grid) & ~np.isnan(elevation))


_USUAL_TIMES = 4  # squares along a cell's side
_FEW_SQUARES, _MOST_SQUARES = 8000, 1_000_000
_MUCH_FINER = 1.5


@dataclass(frozen=True)
class Relief:
    grid: Grid  # of the squares
    times: int
    height: np.ndarray  # m; NaN where the DEM has none
    lowest: np.ndarray  # of the DEM's own cells in each
    unseen_depth: np.ndarray  # of a valley within one of those, from its slope
    fineness: float  # the width of one of those, over a square's

    def lowest_in_cells(self) -> np.ndarray:
        rows, columns = (count // self.times for count in self.grid.shape)
        return np.fmin.reduce(self.lowest.reshape(rows, self.times, columns, self.times), axis=(1, 3))


def read_relief(dem: Raster, grid: Grid, terrain: Terrain, cells: int, height_unit: str | None) -> Relief:
    """`terrain` is that of the grid, of which so many `cells` are simulated."""
    width = math.sqrt(grid.cell_area_m2)
    own = min(width, dem.footprint.cell_size_m() or width)
    affordable = min(max(_USUAL_TIMES, math.isqrt(_FEW_SQUARES // cells)), math.isqrt(_MOST_SQUARES // cells))
    times = max(1, min(round(width / own), affordable))
    fine = Grid(grid.crs, grid.transform @ Affine.scale(1 / times), (times * grid.shape[0], times * grid.shape[1]))
    terrain = terrain if times == 1 else read_terrain(dem, fine, height_unit, lambda _: None)
    lowest = terrain.elevation
    if width / times >= _MUCH_FINER * own:
        lowest = np.where(np.isnan(lowest), np.nan, np.fmin(lowest, lowest_heights(dem, fine, height_unit)))
    return Relief(
        fine, times, terrain.elevation, lowest, np.nan_to_num(terrain.slope) * own / 4, min(1.0, own * times / width)
    )


_USUAL_SLOPE = 0.35  # to which the steeper slopes are stretched, so that plains show their shape too
_MOST_STRETCH = 30.0


def nearest_known(is_unknown: np.ndarray) -> np.ndarray:
    """The row and the column of the nearest cell with a value, shaped (2, row, column)."""
    if not is_unknown.any():
        return np.indices(is_unknown.shape, np.int32)
    return scipy.ndimage.distance_transform_edt(is_unknown, return_distances=False, return_indices=True)


def hillshade(elevation: np.ndarray, spacing: tuple[float, float]) -> np.ndarray:
    """From 0 in shadow to 255, lit from 45 degrees up in the north-west. Level ground is 180."""
    if min(elevation.shape) < 2 or (is_unknown := np.isnan(elevation)).all():
        return 180.0 + 0 * elevation
    south, east = np.gradient(elevation[tuple(nearest_known(is_unknown))].astype(np.float32), *spacing)
    stretch = np.clip(_USUAL_SLOPE / (np.percentile(np.hypot(south, east)[~is_unknown], 90) + 1e-9), 1, _MOST_STRETCH)
    lit = (0.5 * stretch * (east + south) + 0.5**0.5) / np.sqrt(1 + stretch**2 * (east**2 + south**2))
    return np.where(is_unknown, np.nan, np.round(255 * np.maximum(0, lit)))


def downstream_cells(elevation: np.ndarray, is_outlet: np.ndarray) -> np.ndarray:
    """The flat index to which each cell drains, or -1. A hollow spills over its lowest pass, as in a spanning tree."""
    count, heights = elevation.size, elevation.ravel() - np.nanmin(elevation) + 1.0
    numbers = np.pad(np.arange(count).reshape(elevation.shape), 1, constant_values=-1)
    outlets = np.flatnonzero(is_outlet.ravel() & ~np.isnan(heights))
    links = [(outlets, np.full(len(outlets), count), heights[outlets])]
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        others = np.roll(numbers, step, (0, 1))[1:-1, 1:-1].ravel()
        own = np.flatnonzero((others >= 0) & ~np.isnan(heights + heights[others]))
        here, there = heights[own], heights[others[own]]
        links.append((own, others[own], np.maximum(here, there) - 1e-6 * abs(here - there) / np.hypot(*step)))
    starts, ends, passes = map(np.concatenate, zip(*links, strict=True))
    ways = sparse.csr_array((passes, (starts.astype(np.int32), ends.astype(np.int32))), (count + 1, count + 1))
    below = breadth_first_order(minimum_spanning_tree(ways), count, directed=False)[1][:count]
    return np.where((below < 0) | (below == count), -1, below)


def _routing_matrix(below: np.ndarray) -> sparse.csc_array:
    own = np.flatnonzero(below >= 0)
    down = sparse.csc_array((np.ones(len(own)), (own, below[own])), (len(below),) * 2)
    return sparse.eye_array(len(below), format="csc") - down


def flow_accumulation(below: np.ndarray) -> np.ndarray:
    """How many drain through each cell, itself included."""
    return spsolve(_routing_matrix(below).T, np.ones(len(below)))


def sum_downstream(values: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Over each cell and all that it drains through."""
    return spsolve(_routing_matrix(below), values)


def valley_lines(elevation: np.ndarray, share: float) -> tuple[list[np.ndarray], list[float]]:
    """Lines of (column, row) that drain over a share of the map, and the share that drains through each."""
    is_known = ~np.isnan(elevation)
    if is_known.sum() < 100 or np.nanmax(elevation) == np.nanmin(elevation):
        return [], []
    is_inland = sliding_window_view(np.pad(is_known, 1), (3, 3)).all(axis=(2, 3))  # an erosion, without `ndimage`
    below = downstream_cells(elevation.astype(float), np.asarray(~is_inland))
    shares = flow_accumulation(below) / is_known.sum()
    is_stream = shares >= max(share, 20 / is_known.sum())
    feeders = np.bincount(below[is_stream & (below >= 0)], minlength=len(below))
    lines, sizes = [], []
    for start in np.flatnonzero(is_stream & (feeders != 1) & (below >= 0)):
        cells = [start, below[start]]
        while feeders[cells[-1]] == 1 and below[cells[-1]] >= 0:
            cells.append(below[cells[-1]])
        points = np.column_stack(np.divmod(cells, elevation.shape[1])[::-1]) + 0.5
        lines.append(np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]]))  # which rounds the corners
        sizes.append(float(shares[cells[-2]]))
    return lines, sizes
