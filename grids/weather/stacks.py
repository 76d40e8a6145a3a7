"""Gridded weather as a stack of layers in time, and the layer's cell above each cell of the map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyproj
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.grid import Grid
from saltbush.grids.messages import warning
from saltbush.grids.projections import carrier
from saltbush.grids.weather.interpretation import interpreted
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.series import Series
from saltbush.grids.weather.steps import DAY, Reader
from saltbush.grids.weather.timing import NO_CLUES, NO_TIMING, Clues, Timing, time_order, usual_step
from saltbush.grids.weather.variables import Variable, stated_conversion

_WINDOW_VALUES = 8_000_000  # read from a file at once
_SAMPLE_DAYS = 60
_COAST_CELLS = 3  # how far a cell with no data may borrow from


@dataclass(frozen=True)
class Stack:
    """One file's layers."""

    name: str
    stamps: pd.DatetimeIndex
    x: np.ndarray  # of the cells' centres, in `crs`
    y: np.ndarray
    crs: pyproj.CRS
    unit: str | None
    read: Callable[[np.ndarray, slice, slice], np.ndarray]  # (layers, rows, columns) to floats of that shape
    cell_size: tuple[float, float] = (np.inf, np.inf)  # along x and y, for an axis of one cell
    clues: Clues = NO_CLUES


def _nearest(centres: np.ndarray, positions: np.ndarray, lone_size: float, wraps: bool) -> np.ndarray:
    """The cell that holds each position along one axis, or -1 beyond its ends."""
    centres = np.unwrap(centres, period=360) if wraps else centres
    order = np.argsort(centres)
    rising = centres[order]
    first, last = (rising[1] - rising[0], rising[-1] - rising[-2]) if len(rising) > 1 else (lone_size, lone_size)
    edges = np.concatenate([[rising[0] - first / 2], (rising[1:] + rising[:-1]) / 2, [rising[-1] + last / 2]])
    if wraps and np.isfinite(edges[0]):
        positions = (positions - edges[0]) % 360 + edges[0]
    inside = (positions >= edges[0]) & (positions <= edges[-1])
    return np.where(inside, order[np.searchsorted(edges[1:-1], positions)], -1)


def locate(stack: Stack, grid: Grid, cells: np.ndarray) -> np.ndarray:
    """The flat index of the stack's cell above each of the map's."""
    x, y = grid.centres(cells, stack.crs)
    columns = _nearest(stack.x, np.asarray(x), stack.cell_size[0], stack.crs.is_geographic)
    rows = _nearest(stack.y, np.asarray(y), stack.cell_size[1], False)
    if outside := int(((rows < 0) | (columns < 0)).sum()):
        raise InputError(
            f"{stack.name}: {outside:,} of the map's {len(cells):,} cells lie outside it. Its centres span x "
            f"{stack.x.min():.7g} to {stack.x.max():.7g} and y {stack.y.min():.7g} to {stack.y.max():.7g}; the map "
            f"spans x {np.min(x):.7g} to {np.max(x):.7g} and y {np.min(y):.7g} to {np.max(y):.7g}. Give grids that "
            "cover the map, or check their projection (weather.crs) and weather.coordinates."
        )
    return rows * len(stack.x) + columns


def _warn_of_corners(stack: Stack, grid: Grid, note: Note) -> None:
    """Coordinates that begin exactly on the map's corner are seldom centres."""
    west, _, _, north = grid.bounds
    if stack.crs == grid.crs and abs(stack.x.min() - west) + abs(stack.y.max() - north) < 0.01 * grid.transform.a:
        fault = f"{stack.name}: its first coordinates are the map's own corner."
        note(warning(f'{fault} If they mark cells\' corners, set weather.coordinates = "upper_left".'))


def read_places(stack: Stack, layers: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Values shaped (place, layer), reading only the window around the places."""
    rows, columns = np.divmod(places, len(stack.x))
    top, left = rows.min(), columns.min()
    window = slice(top, rows.max() + 1), slice(left, columns.max() + 1)
    length = max(1, _WINDOW_VALUES // ((rows.max() + 1 - top) * (columns.max() + 1 - left)))
    parts = [
        stack.read(layers[start : start + length], *window)[:, rows - top, columns - left]
        for start in range(0, len(layers), length)
    ]
    return np.concatenate(parts).T


def all_stamps(stacks: list[Stack]) -> pd.DatetimeIndex:
    return stacks[0].stamps.append([stack.stamps for stack in stacks[1:]])


def read_all_layers(stacks: list[Stack], places: np.ndarray) -> np.ndarray:
    """Shaped (place, layer), in the order of `all_stamps`."""
    return np.concatenate([read_places(stack, np.arange(len(stack.stamps)), places) for stack in stacks], axis=1)


def _sample_layers(stack: Stack) -> np.ndarray:
    return np.unique(np.linspace(0, len(stack.stamps) - 1, _SAMPLE_DAYS).astype(int))


def _off_the_sea(stack: Stack, places: np.ndarray, note: Note) -> np.ndarray:
    """Places that never have data give way to the nearest that do."""
    distinct, repeats = np.unique(places, return_inverse=True)
    empty = np.isnan(read_places(stack, _sample_layers(stack), distinct)).all(axis=1)
    if not empty.any():
        return places
    lost = np.column_stack(np.divmod(distinct[empty], len(stack.x)))
    corner = np.maximum(0, lost.min(axis=0) - _COAST_CELLS)
    far = lost.max(axis=0) + _COAST_CELLS + 1
    window = slice(corner[0], min(far[0], len(stack.y))), slice(corner[1], min(far[1], len(stack.x)))
    land = np.argwhere(~np.isnan(stack.read(_sample_layers(stack), *window)).all(axis=0)) + corner
    distance, nearest = scipy.spatial.KDTree(land).query(lost) if len(land) else (np.array([np.inf]), None)
    if distance.max() > _COAST_CELLS:
        raise InputError(f"{stack.name}: it has no data over or near part of the map. Give weather that covers it.")
    distinct[empty] = land[nearest] @ [len(stack.x), 1]
    note(
        f"{stack.name}: over the map, {counted(empty.sum(), 'cell has', 'cells have')} no data. The nearest stands in."
    )
    return distinct[repeats]


def land_places(stack: Stack, grid: Grid, cells: np.ndarray, note: Note) -> np.ndarray:
    """The stack's cell that each of the map's reads."""
    _warn_of_corners(stack, grid, note)
    return _off_the_sea(stack, locate(stack, grid, cells), note)


def require_one_grid(stacks: list[Stack]) -> None:
    first = stacks[0]
    for stack in stacks[1:]:
        same_shape = (len(stack.x), len(stack.y)) == (len(first.x), len(first.y))
        if not (same_shape and np.allclose(stack.x, first.x) and np.allclose(stack.y, first.y)):
            raise InputError(f"{stack.name}: its grid is not that of {first.name}. Give files on one grid.")


def _require_one_kind(stacks: list[Stack], unit: str | None) -> None:
    first, step = stacks[0], usual_step(stacks[0].stamps)
    for stack in stacks[1:]:
        if stack.unit != first.unit and not unit:
            raise InputError(f'{stack.name}: its unit is "{stack.unit}", not "{first.unit}". Give files in one unit.')
        if min(len(stack.stamps), len(first.stamps)) > 2 and min(usual_step(stack.stamps), DAY) != min(step, DAY):
            raise InputError(f"{stack.name}: its time step is not that of {first.name}. Give files with one step.")


def _joined(stacks: list[Stack], source: str) -> tuple[pd.DatetimeIndex, Reader]:
    """All files' stamps in order, and a reader by position in those."""
    file_of_layer = np.repeat(np.arange(len(stacks)), [len(stack.stamps) for stack in stacks])
    layer_in_file = np.concatenate([np.arange(len(stack.stamps)) for stack in stacks])
    stamps = all_stamps(stacks)
    order = time_order(stamps, source, lambda at: f"step {layer_in_file[at] + 1} of {stacks[file_of_layer[at]].name}")

    def read_raw(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        values, wanted = np.empty((len(places), len(positions))), order[positions]
        for file in np.unique(file_of_layer[wanted]):
            here = file_of_layer[wanted] == file
            values[:, here] = read_places(stacks[file], layer_in_file[wanted[here]], places)
        return values

    return stamps[order], read_raw


def _latitudes(stack: Stack, places: np.ndarray) -> np.ndarray:
    rows, columns = np.divmod(places, len(stack.x))
    return np.asarray(carrier(stack.crs, 4326)(stack.x[columns], stack.y[rows])[1])


def gridded_series(
    variable: Variable,
    stacks: list[Stack],
    source: str,
    unit: str | None,
    grid: Grid,
    cells: np.ndarray,
    note: Note,
    timing: Timing = NO_TIMING,
    like: str | None = None,
) -> Series:
    """Join files that follow each other in time. `like` is another temperature's unit, for one that has none."""
    require_one_grid(stacks)
    _require_one_kind(stacks, unit)
    first, (stamps, read) = stacks[0], _joined(stacks, source)
    places, clues = land_places(first, grid, cells, note), replace(first.clues, is_grid=True)
    unit = unit or first.unit or clues.published.unit or (like if like and stated_conversion(variable, like) else None)
    record = Record(variable, source, stamps, usual_step(stamps), places, read, unit, clues, partial(_latitudes, first))
    return interpreted(record, timing, note)
