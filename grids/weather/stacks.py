"""Gridded weather as a stack of layers in time, and the layer's cell above each cell of the map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.grid import Grid
from saltbush.grids.projections import carrier
from saltbush.grids.weather.empty_cells import Layers, places_with_weather
from saltbush.grids.weather.interpretation import interpreted
from saltbush.grids.weather.position import check_distance, least_distance_km, sample_of
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.series import Series
from saltbush.grids.weather.steps import DAY, HOUR, Reader
from saltbush.grids.weather.timing import NO_CLUES, NO_TIMING, Clues, Timing, local_days, time_order, usual_step
from saltbush.grids.weather.variables import SAME, Variable, stated_conversion

_WINDOW_VALUES = 8_000_000  # read from a file at once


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


def change_guard(path: Path) -> Callable[[], None]:
    """Return a check that a file is still as it is now, since a stack opens its file again for each read."""

    def version() -> tuple[int, int] | None:
        status = path.stat() if path.exists() else None
        return (status.st_size, status.st_mtime_ns) if status else None

    first = version()

    def require_unchanged() -> None:
        if version() != first:
            raise InputError(f"{path.name}: it was changed or moved while this run still needed it. Run again.")

    return require_unchanged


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


def _check_lone_cell(stack: Stack, grid: Grid, cells: np.ndarray, note: Note) -> None:
    """Along an axis of one cell, a NetCDF file has no edges by which to tell whether it covers the map."""
    is_lone = [
        len(axis) == 1 and np.isinf(size) for axis, size in zip((stack.x, stack.y), stack.cell_size, strict=True)
    ]
    if any(is_lone):
        x, y = grid.centres(sample_of(cells), stack.crs)
        own = np.where(is_lone[0], stack.x[0], x), np.where(is_lone[1], stack.y[0], y)
        distance = least_distance_km(grid.centres(sample_of(cells), 4326), carrier(stack.crs, 4326)(*own))
        advice = "Give weather for this place, or check its projection (weather.crs)."
        check_distance(distance, f"{stack.name}: its nearest cell", advice, note)


def locate(stack: Stack, grid: Grid, cells: np.ndarray, note: Note) -> np.ndarray:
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
    _check_lone_cell(stack, grid, cells, note)
    return rows * len(stack.x) + columns


def _warn_of_corners(stack: Stack, grid: Grid, note: Note) -> None:
    """Coordinates that begin exactly on the map's corner are seldom centres."""
    west, _, _, north = grid.bounds
    if stack.crs == grid.crs and abs(stack.x.min() - west) + abs(stack.y.max() - north) < 0.01 * grid.transform.a:
        fault = f"{stack.name}: its first coordinates are the map's own corner."
        note(WarningNote(f'{fault} If they mark cells\' corners, set weather.coordinates = "upper_left".'))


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


def land_places(
    variable: Variable, stacks: list[Stack], unit: str | None, grid: Grid, cells: np.ndarray, note: Note
) -> np.ndarray:
    """The stacks' cell that each of the map's reads."""
    first, stamps = stacks[0], all_stamps(stacks)
    _warn_of_corners(first, grid, note)
    step, read = usual_step(stamps), _reader(stacks, np.argsort(stamps, kind="stable"))
    layers = Layers(f"{first.name}: {variable.name}", (len(first.y), len(first.x)), len(stamps), read)
    if variable.name.endswith("rain"):
        factor = (stated_conversion(variable, unit or "mm", step / HOUR) or SAME)[0]
        layers = replace(layers, mm_per_value=factor, years=len(stamps) * step / DAY / 365.25)
    return places_with_weather(layers, locate(first, grid, cells, note), note)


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
        if (stack.clues.statistic or "sum") != (first.clues.statistic or "sum") and first.clues.from_ecmwf:
            raise InputError(
                f"{stack.name} and {first.name} are named as different daily statistics. Give files of one kind."
            )
        if min(len(stack.stamps), len(first.stamps)) > 2 and min(usual_step(stack.stamps), DAY) != min(step, DAY):
            raise InputError(f"{stack.name}: its time step is not that of {first.name}. Give files with one step.")


def _origins(stacks: list[Stack]) -> tuple[np.ndarray, np.ndarray]:
    """Return the file of each of `all_stamps`, and its layer in that file."""
    lengths = [len(stack.stamps) for stack in stacks]
    return np.repeat(np.arange(len(stacks)), lengths), np.concatenate([np.arange(length) for length in lengths])


def _reader(stacks: list[Stack], order: np.ndarray) -> Reader:
    """Return a reader by position in `all_stamps`, once those are put in this order."""
    file_of_layer, layer_in_file = _origins(stacks)

    def read_raw(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        values, wanted = np.empty((len(places), len(positions))), order[positions]
        for file in np.unique(file_of_layer[wanted]):
            here = file_of_layer[wanted] == file
            values[:, here] = read_places(stacks[file], layer_in_file[wanted[here]], places)
        return values

    return read_raw


def _joined(stacks: list[Stack], source: str) -> tuple[pd.DatetimeIndex, Reader]:
    """All files' stamps in order, and a reader by position in those."""
    (file_of_layer, layer_in_file), stamps = _origins(stacks), all_stamps(stacks)
    order = time_order(stamps, source, lambda at: f"step {layer_in_file[at] + 1} of {stacks[file_of_layer[at]].name}")
    return stamps[order], _reader(stacks, order)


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
    clues = replace(first.clues, is_grid=True)
    is_daily = usual_step(stamps) == DAY and not clues.bounds and not clues.from_ecmwf
    if is_daily and (local := local_days(stamps, timing.utc_offset_hours, is_utc=False)) is not None:
        stamps, clues = local, replace(clues, is_moved_to_local_days=True)
    unit = unit or first.unit or clues.published.unit or (like if like and stated_conversion(variable, like) else None)
    places = land_places(variable, stacks, unit, grid, cells, note)
    record = Record(variable, source, stamps, usual_step(stamps), places, read, unit, clues, partial(_latitudes, first))
    return interpreted(record, timing, note)
