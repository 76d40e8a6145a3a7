"""Height, slope and aspect from a DEM."""

import re
from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.enums import Resampling

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.grid import Grid
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.projections import carrier

_LOWEST, _HIGHEST = -500.0, 9000.0  # m; beyond these a height is a marker for no data
_MARKERS = (-9999, -32767, -32768)  # which in a small unit would pass for heights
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


def _drop_markers(heights: np.ndarray, name: str, is_unit_known: bool, note: Note) -> None:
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
    to_grid = carrier(dem.footprint.crs, grid.crs)
    column, row = heights.shape[1] / 2, heights.shape[0] / 2
    here, right, below = (np.array(to_grid(*(transform @ (column + i, row + j)))) for i, j in ((0, 0), (1, 0), (0, 1)))
    steps = np.array([right - here, below - here]) * grid.crs.linear_units_factor[1]
    along, down = _gradient(heights, 1), _gradient(heights, 0)
    return tuple(first * along + second * down for first, second in np.linalg.inv(steps))


def _heights(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> tuple[np.ndarray, Affine]:
    if dem.is_picture:
        raise InputError(f"{dem.name}: it is a coloured picture. Get the heights that it shows, as a map of one band.")
    heights, transform = dem.read_around(grid)
    dem.note_other_bands(note)
    heights *= np.where(np.isin(heights, _MARKERS), 1.0, _metres_per_unit(dem, height_unit, note))
    _drop_markers(heights, dem.name, bool(height_unit or stated_metres(dem)), note)
    return heights, transform


def lowest_heights(dem: Raster, grid: Grid, height_unit: str | None) -> np.ndarray:
    return dem.warp(*_heights(dem, grid, height_unit, lambda _: None), grid, Resampling.min)


def read_terrain(dem: Raster, grid: Grid, height_unit: str | None, note: Note) -> Terrain:
    """Slope is found on the DEM's own cells and then averaged, so larger cells do not flatten it."""
    heights, transform = _heights(dem, grid, height_unit, note)
    east, north = _native_slopes(heights, transform, grid, dem)
    _check_slopes(np.hypot(east, north), dem.name, note)
    elevation, slope, east, north = (
        dem.warp(values, transform, grid, Resampling.average)
        for values in (heights, np.hypot(east, north), east, north)
    )
    aspect = np.where(np.hypot(east, north) > 1e-9, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return Terrain(elevation, slope, aspect, dem.covers(heights, transform, grid) & ~np.isnan(elevation))
