"""Reads height, slope and aspect from a digital elevation model (DEM), and the relief within each cell.

It also draws hillshade and valley lines for pictures. Their flow routing needs no compiling, unlike that in
`drainage.py`, so every report can afford it.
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
from saltbush.grids.maps.rasters import UNTAGGED_NO_DATA, Raster

_LOWEST, _HIGHEST = -500.0, 9000.0  # m; beyond these a height is a marker for no data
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
    """The height, slope and aspect of each cell of a grid."""

    elevation: np.ndarray  # m; NaN where the DEM has none
    slope: np.ndarray  # rise over run
    aspect: np.ndarray  # degrees clockwise from the grid's north that the ground faces; NaN on a flat
    covered: np.ndarray  # the cells whose centres it has


def _gradient(heights: np.ndarray, axis: int) -> np.ndarray:
    """Return the rise from cell to cell along an axis, by central differences.

    It is one-sided at an edge or beside a hole, and zero where a cell has no neighbour.
    """
    steps = np.diff(heights, axis=axis, prepend=np.nan, append=np.nan)
    before, after = np.delete(steps, -1, axis), np.delete(steps, 0, axis)
    mean = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    return np.where(np.isnan(heights), np.nan, np.nan_to_num(mean))


def stated_metres(dem: Raster) -> float | None:
    """Return the metres in one unit of a DEM's heights, or None unless it names a known unit."""
    words = " ".join(re.findall("[a-z]+", (dem.unit or "").lower().replace("a.s.l", "asl")))
    return next((metres for pattern, metres in _METRES.items() if re.fullmatch(pattern, words)), None)


def _metres_per_unit(dem: Raster, height_unit: str | None, note: Note) -> float:
    """Return the metres in one unit of a DEM's heights, by the user's setting or else by the file."""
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
    """Set impossible heights to NaN in place, or refuse a DEM that seems to be in feet."""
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
    """Warn of slopes so steep that a unit or a code for no data must be wrong."""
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
    """Return the eastward and northward rise over run, along the grid's axes, on the DEM's own cells.

    A DEM cell is taken to have everywhere the size and bearing that it has in the middle of the area.
    """
    to_grid = point_transformer(dem.footprint.crs, grid.crs)
    column, row = heights.shape[1] / 2, heights.shape[0] / 2
    here, right, below = (np.array(to_grid(*(transform @ (column + i, row + j)))) for i, j in ((0, 0), (1, 0), (0, 1)))
    steps = np.array([right - here, below - here]) * grid.crs.linear_units_factor[1]
    along, down = _gradient(heights, 1), _gradient(heights, 0)
    return tuple(first * along + second * down for first, second in np.linalg.inv(steps))


def _read_heights(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> tuple[np.ndarray, Affine]:
    """Return the DEM's own heights under a grid, in m, and their transform."""
    if dem.is_picture:
        raise InputError(f"{dem.name}: it is a coloured picture. Get the heights that it shows, as a map of one band.")
    heights, transform = dem.read_around(grid)
    dem.note_other_bands(note)
    heights *= np.where(np.isin(heights, UNTAGGED_NO_DATA), 1.0, _metres_per_unit(dem, height_unit, note))
    _mask_no_data(heights, dem.name, bool(height_unit or stated_metres(dem)), note)
    return heights, transform


def lowest_heights(dem: Raster, grid: Grid, height_unit: str | None) -> np.ndarray:
    """Return the lowest height of the DEM within each cell, in m."""
    return dem.warp(*_read_heights(dem, grid, height_unit, lambda _: None), grid, Resampling.min)


def read_terrain(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> Terrain:
    """Return the terrain of a grid.

    Slope is found on the DEM's own cells and then averaged, so larger cells do not flatten it.
    """
    heights, transform = _read_heights(dem, grid, height_unit, note)
    east, north = _native_slopes(heights, transform, grid, dem)
    _check_slopes(np.hypot(east, north), dem.name, note)
    elevation, slope, east, north = (
        dem.warp(values, transform, grid, Resampling.average)
        for values in (heights, np.hypot(east, north), east, north)
    )
    aspect = np.where(np.hypot(east, north) > 1e-9, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return Terrain(elevation, slope, aspect, dem.covers(heights, transform, grid) & ~np.isnan(elevation))


_USUAL_SUBDIVISIONS = 4  # squares along a cell's side
_FEW_SQUARES, _MOST_SQUARES = 8000, 1_000_000
_MUCH_FINER = 1.5


@dataclass(frozen=True)
class Relief:
    """The ground within each cell, on squares as small as the DEM and the cost allow."""

    grid: Grid  # of the squares
    subdivisions: int
    height: np.ndarray  # m; NaN where the DEM has none
    lowest: np.ndarray  # m, of the DEM's own cells in each square
    subgrid_valley_depth: np.ndarray  # m, of a valley within one cell of the DEM, from its slope
    dem_cell_ratio: float  # the width of a cell of the DEM, over a square's

    def lowest_in_cells(self) -> np.ndarray:
        """Return the lowest height within each cell of the model's grid, in m."""
        rows, columns = (count // self.subdivisions for count in self.grid.shape)
        return np.fmin.reduce(self.lowest.reshape(rows, self.subdivisions, columns, self.subdivisions), axis=(1, 3))


def read_relief(dem: Raster, grid: Grid, terrain: Terrain, cells: int, height_unit: str | None) -> Relief:
    """Return the relief within a grid's cells. `terrain` is the grid's own, and `cells` counts those simulated."""
    width = math.sqrt(grid.cell_area_m2)
    own = min(width, dem.footprint.cell_size_m() or width)
    affordable = min(max(_USUAL_SUBDIVISIONS, math.isqrt(_FEW_SQUARES // cells)), math.isqrt(_MOST_SQUARES // cells))
    subdivisions = max(1, min(round(width / own), affordable))
    fine = Grid(
        grid.crs,
        grid.transform @ Affine.scale(1 / subdivisions),
        (subdivisions * grid.shape[0], subdivisions * grid.shape[1]),
    )
    terrain = terrain if subdivisions == 1 else read_terrain(dem, fine, height_unit, lambda _: None)
    lowest = terrain.elevation
    if width / subdivisions >= _MUCH_FINER * own:
        lowest = np.where(np.isnan(lowest), np.nan, np.fmin(lowest, lowest_heights(dem, fine, height_unit)))
    return Relief(
        fine,
        subdivisions,
        terrain.elevation,
        lowest,
        np.nan_to_num(terrain.slope) * own / 4,
        min(1.0, own * subdivisions / width),
    )


_USUAL_SLOPE = 0.35  # to which the steeper slopes are stretched, so that plains show their shape too
_MOST_STRETCH = 30.0


def nearest_known(is_unknown: np.ndarray) -> np.ndarray:
    """Return the row and the column of the nearest cell with a value, shaped (2, row, column)."""
    if not is_unknown.any():
        return np.indices(is_unknown.shape, np.int32)
    return scipy.ndimage.distance_transform_edt(is_unknown, return_distances=False, return_indices=True)


def hillshade(elevation: np.ndarray, spacing: tuple[float, float]) -> np.ndarray:
    """Return shading from 0 in shadow to 255, lit from 45 degrees up in the north-west. Level ground is 180."""
    if min(elevation.shape) < 2 or (is_unknown := np.isnan(elevation)).all():
        return 180.0 + 0 * elevation
    south, east = np.gradient(elevation[tuple(nearest_known(is_unknown))].astype(np.float32), *spacing)
    stretch = np.clip(_USUAL_SLOPE / (np.percentile(np.hypot(south, east)[~is_unknown], 90) + 1e-9), 1, _MOST_STRETCH)
    lit = (0.5 * stretch * (east + south) + 0.5**0.5) / np.sqrt(1 + stretch**2 * (east**2 + south**2))
    return np.where(is_unknown, np.nan, np.round(255 * np.maximum(0, lit)))


def downstream_cells(elevation: np.ndarray, is_outlet: np.ndarray) -> np.ndarray:
    """Return the flat index to which each cell drains, or -1.

    A hollow spills over its lowest pass, which a minimum spanning tree finds.
    """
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
    downstream = breadth_first_order(minimum_spanning_tree(ways), count, directed=False)[1][:count]
    return np.where((downstream < 0) | (downstream == count), -1, downstream)


def _routing_matrix(downstream: np.ndarray) -> sparse.csc_array:
    """Return the identity matrix less a 1 from each cell to the cell downstream of it."""
    own = np.flatnonzero(downstream >= 0)
    down = sparse.csc_array((np.ones(len(own)), (own, downstream[own])), (len(downstream),) * 2)
    return sparse.eye_array(len(downstream), format="csc") - down


def flow_accumulation(downstream: np.ndarray) -> np.ndarray:
    """Return the number of cells that drain through each cell, itself included."""
    return spsolve(_routing_matrix(downstream).T, np.ones(len(downstream)))


def sum_downstream(values: np.ndarray, downstream: np.ndarray) -> np.ndarray:
    """Return the sum of the values over each cell and all the cells downstream of it."""
    return spsolve(_routing_matrix(downstream), values)


def valley_lines(elevation: np.ndarray, share: float) -> tuple[list[np.ndarray], list[float]]:
    """Return lines of (column, row) that drain more than a share of the map, and the share that each drains."""
    is_known = ~np.isnan(elevation)
    if is_known.sum() < 100 or np.nanmax(elevation) == np.nanmin(elevation):
        return [], []
    is_inland = sliding_window_view(np.pad(is_known, 1), (3, 3)).all(axis=(2, 3))  # an erosion, without `ndimage`
    downstream = downstream_cells(elevation.astype(float), np.asarray(~is_inland))
    shares = flow_accumulation(downstream) / is_known.sum()
    is_stream = shares >= max(share, 20 / is_known.sum())
    feeders = np.bincount(downstream[is_stream & (downstream >= 0)], minlength=len(downstream))
    lines, sizes = [], []
    for start in np.flatnonzero(is_stream & (feeders != 1) & (downstream >= 0)):
        cells = [start, downstream[start]]
        while feeders[cells[-1]] == 1 and downstream[cells[-1]] >= 0:
            cells.append(downstream[cells[-1]])
        points = np.column_stack(np.divmod(cells, elevation.shape[1])[::-1]) + 0.5
        lines.append(np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]]))  # which rounds the corners
        sizes.append(float(shares[cells[-2]]))
    return lines, sizes
