"""Treats gridded weather as stacks of layers in time, and finds the weather cell above each cell of the map.

A weather cell that holds no data, or only an export's zeros, is replaced by the nearest that holds weather.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.files.archives import file_version
from saltbush.grids.grid import Grid, point_transformer
from saltbush.grids.weather.conversion import to_series
from saltbush.grids.weather.position import check_distance, least_distance_km, sample_cells
from saltbush.grids.weather.raw_records import RawRecord
from saltbush.grids.weather.series import DAY, HOUR, Reader, Series
from saltbush.grids.weather.timestamps import (
    NO_METADATA,
    NO_TIMING,
    Metadata,
    Timing,
    local_days,
    time_order,
    usual_step,
)
from saltbush.grids.weather.variables import NO_CONVERSION, Variable, stated_conversion

_WINDOW_VALUES = 8_000_000  # read from a file at once


@dataclass(frozen=True)
class Stack:
    """The layers in time of one file or array."""

    name: str
    stamps: pd.DatetimeIndex
    x: np.ndarray  # of the cells' centres, in `crs`
    y: np.ndarray
    crs: pyproj.CRS
    unit: str | None
    read: Callable[[np.ndarray, slice, slice], np.ndarray]  # (layers, rows, columns) to floats of that shape
    cell_size: tuple[float, float] = (np.inf, np.inf)  # along x and y, for an axis of one cell
    metadata: Metadata = NO_METADATA


def change_guard(path: Path) -> Callable[[], None]:
    """Return a check that a file is still as it is now, since a stack opens its file again for each read."""

    def version() -> tuple[int, int] | None:
        return file_version(path) if path.exists() else None

    first = version()

    def require_unchanged() -> None:
        if version() != first:
            raise InputError(f"{path.name}: it was changed or moved while this run still needed it. Run again.")

    return require_unchanged


def _cells_along_axis(centres: np.ndarray, positions: np.ndarray, lone_size: float, wraps: bool) -> np.ndarray:
    """Return the cell that holds each position along one axis, or -1 beyond its ends."""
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
    """Check the distance to a grid that is one cell wide.

    Along an axis of one cell, a NetCDF file has no edges by which to tell whether it covers the map.
    """
    is_lone = [
        len(axis) == 1 and np.isinf(size) for axis, size in zip((stack.x, stack.y), stack.cell_size, strict=True)
    ]
    if any(is_lone):
        x, y = grid.centres(sample_cells(cells), stack.crs)
        own = np.where(is_lone[0], stack.x[0], x), np.where(is_lone[1], stack.y[0], y)
        distance = least_distance_km(grid.centres(sample_cells(cells), 4326), point_transformer(stack.crs, 4326)(*own))
        advice = "Give weather for this place, or check its projection (weather.crs)."
        check_distance(distance, f"{stack.name}: its nearest cell", advice, note)


def locate(stack: Stack, grid: Grid, cells: np.ndarray, note: Note) -> np.ndarray:
    """Return the flat index of the stack's cell above each of the map's, and refuse a map that it does not cover."""
    x, y = grid.centres(cells, stack.crs)
    columns = _cells_along_axis(stack.x, np.asarray(x), stack.cell_size[0], stack.crs.is_geographic)
    rows = _cells_along_axis(stack.y, np.asarray(y), stack.cell_size[1], False)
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
    """Warn of coordinates that begin exactly on the map's corner, since those are seldom centres."""
    west, _, _, north = grid.bounds
    if stack.crs == grid.crs and abs(stack.x.min() - west) + abs(stack.y.max() - north) < 0.01 * grid.transform.a:
        fault = f"{stack.name}: its first coordinates are the map's own corner."
        note(WarningNote(f'{fault} If they mark cells\' corners, set weather.coordinates = "upper_left".'))


def read_places(stack: Stack, layers: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return values shaped (place, layer), reading only the window around the places."""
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
    """Return the stamps of all the stacks, one stack after another."""
    return stacks[0].stamps.append([stack.stamps for stack in stacks[1:]])


def read_all_layers(stacks: list[Stack], places: np.ndarray) -> np.ndarray:
    """Return values shaped (place, layer), in the order of `all_stamps`."""
    return np.concatenate([read_places(stack, np.arange(len(stack.stamps)), places) for stack in stacks], axis=1)


def places_with_data(
    variable: Variable, stacks: list[Stack], unit: str | None, grid: Grid, cells: np.ndarray, note: Note
) -> np.ndarray:
    """Return the weather cell that each of the map's cells reads, which is the nearest that holds weather."""
    first, stamps = stacks[0], all_stamps(stacks)
    _warn_of_corners(first, grid, note)
    step, read = usual_step(stamps), _stack_reader(stacks, np.argsort(stamps, kind="stable"))
    layers = _Layers(f"{first.name}: {variable.name}", (len(first.y), len(first.x)), len(stamps), read)
    if variable.name.endswith("rain"):
        factor = (stated_conversion(variable, unit or "mm", step / HOUR) or NO_CONVERSION)[0]
        layers = replace(layers, mm_per_value=factor, years=len(stamps) * step / DAY / 365.25)
    return _replace_empty_places(layers, locate(first, grid, cells, note), note)


def require_one_grid(stacks: list[Stack]) -> None:
    """Refuse stacks that are not all on one grid."""
    first = stacks[0]
    for stack in stacks[1:]:
        same_shape = (len(stack.x), len(stack.y)) == (len(first.x), len(first.y))
        if not (same_shape and np.allclose(stack.x, first.x) and np.allclose(stack.y, first.y)):
            raise InputError(f"{stack.name}: its grid is not that of {first.name}. Give files on one grid.")


def _require_one_kind(stacks: list[Stack], unit: str | None) -> None:
    """Refuse stacks that differ in their unit, their daily statistic or their step."""
    first, step = stacks[0], usual_step(stacks[0].stamps)
    for stack in stacks[1:]:
        if stack.unit != first.unit and not unit:
            raise InputError(f'{stack.name}: its unit is "{stack.unit}", not "{first.unit}". Give files in one unit.')
        if (stack.metadata.statistic or "sum") != (first.metadata.statistic or "sum") and first.metadata.from_ecmwf:
            raise InputError(
                f"{stack.name} and {first.name} are named as different daily statistics. Give files of one kind."
            )
        if min(len(stack.stamps), len(first.stamps)) > 2 and min(usual_step(stack.stamps), DAY) != min(step, DAY):
            raise InputError(f"{stack.name}: its time step is not that of {first.name}. Give files with one step.")


def _layer_origins(stacks: list[Stack]) -> tuple[np.ndarray, np.ndarray]:
    """Return the file of each of `all_stamps`, and its layer in that file."""
    lengths = [len(stack.stamps) for stack in stacks]
    return np.repeat(np.arange(len(stacks)), lengths), np.concatenate([np.arange(length) for length in lengths])


def _stack_reader(stacks: list[Stack], order: np.ndarray) -> Reader:
    """Return a reader by position in `all_stamps`, once those are put in this order."""
    file_of_layer, layer_in_file = _layer_origins(stacks)

    def read_raw(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        values, wanted = np.empty((len(places), len(positions))), order[positions]
        for file in np.unique(file_of_layer[wanted]):
            here = file_of_layer[wanted] == file
            values[:, here] = read_places(stacks[file], layer_in_file[wanted[here]], places)
        return values

    return read_raw


def _join_in_time(stacks: list[Stack], source: str) -> tuple[pd.DatetimeIndex, Reader]:
    """Return all the files' stamps in order, and a reader by position in those."""
    (file_of_layer, layer_in_file), stamps = _layer_origins(stacks), all_stamps(stacks)
    order = time_order(stamps, source, lambda at: f"step {layer_in_file[at] + 1} of {stacks[file_of_layer[at]].name}")
    return stamps[order], _stack_reader(stacks, order)


def _latitudes(stack: Stack, places: np.ndarray) -> np.ndarray:
    """Return the latitudes of some of a stack's cells, in degrees."""
    rows, columns = np.divmod(places, len(stack.x))
    return np.asarray(point_transformer(stack.crs, 4326)(stack.x[columns], stack.y[rows])[1])


def gridded_series(
    variable: Variable,
    stacks: list[Stack],
    source: str,
    unit: str | None,
    grid: Grid,
    cells: np.ndarray,
    note: Note,
    timing: Timing = NO_TIMING,
    fallback_unit: str | None = None,
) -> Series:
    """Join files that follow each other in time into one series over the map's cells.

    `unit` is the user's. `fallback_unit` is that of another temperature, for one that states none.
    """
    require_one_grid(stacks)
    _require_one_kind(stacks, unit)
    first, (stamps, read) = stacks[0], _join_in_time(stacks, source)
    metadata = replace(first.metadata, is_grid=True)
    is_daily = usual_step(stamps) == DAY and not metadata.bounds and not metadata.from_ecmwf
    if is_daily and (local := local_days(stamps, timing.utc_offset_hours, is_utc=False)) is not None:
        stamps, metadata = local, replace(metadata, is_moved_to_local_days=True)
    unit = (
        unit
        or first.unit
        or metadata.product_layer.unit
        or (fallback_unit if fallback_unit and stated_conversion(variable, fallback_unit) else None)
    )
    places = places_with_data(variable, stacks, unit or metadata.product_layer.usual_unit, grid, cells, note)
    record = RawRecord(
        variable, source, stamps, usual_step(stamps), places, read, unit, metadata, partial(_latitudes, first)
    )
    return to_series(record, timing, note)


_SAMPLE_LAYERS, _RAIN_LAYERS = 60, 400
_BLOCK_VALUES = 4_000_000
_COAST_CELLS = 3  # how far a cell with no data may borrow from
_SEARCH_CELLS = 20  # how far to look for weather, to show that zeros are a mask
# A desert's rainless cells lie beside cells with a little rain. Beside this much, a rainless cell is masked.
_LEAST_WET_LAYERS, _LEAST_MM, _LEAST_MM_A_YEAR = 10, 50, 30


@dataclass(frozen=True)
class _Layers:
    """All the layers of one variable, as the files hold them."""

    label: str
    shape: tuple[int, int]  # rows and columns
    count: int
    read: Reader
    mm_per_value: float | None = None  # for rain alone
    years: float = 1.0

    def sample(self, places: np.ndarray, count: int) -> np.ndarray:
        """Return up to `count` layers, evenly spread in time, shaped (place, layer)."""
        return self.read(np.unique(np.linspace(0, self.count - 1, count).astype(int)), places)


def _empty_places(layers: _Layers, places: np.ndarray, count: int) -> np.ndarray:
    """Return the places whose first `count` layers are all zeros and gaps. A few layers clear most, so blocks grow."""
    start = 0
    while len(places) and start < count:
        end = min(count, start + max(1, min(3 * start + 16, _BLOCK_VALUES // len(places))))
        places, start = places[~_has_weather(layers.read(np.arange(start, end), places))], end
    return places


def _nearest_usable(
    layers: _Layers, places: np.ndarray, reach: int, count: int, is_usable: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return each place's distance in cells to the nearest whose sample is usable, and that place."""
    lost = np.column_stack(np.divmod(places, layers.shape[1]))
    first, last = np.maximum(0, lost.min(axis=0) - reach), np.minimum(lost.max(axis=0) + reach + 1, layers.shape)
    around = np.add.outer(np.arange(first[0], last[0]) * layers.shape[1], np.arange(first[1], last[1])).ravel()
    blocks = np.array_split(around, -(-len(around) * count // _BLOCK_VALUES))
    usable = np.concatenate([block[is_usable(layers.sample(block, count))] for block in blocks])
    if not len(usable):
        return np.full(len(places), np.inf), places
    distance, nearest = scipy.spatial.KDTree(np.column_stack(np.divmod(usable, layers.shape[1]))).query(lost)
    return distance, usable[nearest]


def _is_wet(layers: _Layers, places: np.ndarray, mm_per_value: float) -> np.ndarray:
    """Return a mask of the places with so much rain that a rainless neighbour cannot be real."""
    rain = np.nan_to_num(layers.sample(places, _RAIN_LAYERS)) * mm_per_value
    is_often = (rain > 0).sum(axis=1) >= min(_LEAST_WET_LAYERS, layers.count / 3)
    return is_often & (rain.mean(axis=1) * layers.count >= max(_LEAST_MM, _LEAST_MM_A_YEAR * layers.years))


def _has_weather(values: np.ndarray) -> np.ndarray:
    """Return a mask of the places that have any value other than zero."""
    return np.nan_to_num(values).any(axis=1)


def _substitutes_for_zeros(layers: _Layers, zeros: np.ndarray, note: Note) -> dict[int, int]:
    """Return the nearest place with weather for each place whose zeros are an export's mask."""
    count = _SAMPLE_LAYERS if layers.mm_per_value is None else _RAIN_LAYERS
    distance, nearest = _nearest_usable(layers, zeros, _SEARCH_CELLS, count, _has_weather)
    is_masked = np.isfinite(distance)
    if layers.mm_per_value is not None:
        is_masked &= _is_wet(layers, nearest, layers.mm_per_value)
    if not is_masked.any():
        return {}
    fault = (
        f"{layers.label} is always zero in {counted(is_masked.sum(), 'cell')} over the map, though cells nearby have "
        "weather. An export writes such zeros where it has no data."
    )
    if distance[is_masked].max() > _COAST_CELLS:
        raise InputError(f"{fault} Export an area that covers the map.")
    note(f"{fault} The nearest cell stands in.")
    return dict(zip(zeros[is_masked], nearest[is_masked], strict=True))


def _substitutes_for_no_data(layers: _Layers, sea: np.ndarray, note: Note) -> dict[int, int]:
    """Return the nearest place with data for each place that has none, as over the sea."""
    distance, nearest = _nearest_usable(
        layers, sea, _COAST_CELLS, _SAMPLE_LAYERS, lambda one: np.isfinite(one).any(axis=1)
    )
    if distance.max() > _COAST_CELLS:
        raise InputError(f"{layers.label} has no data over or near part of the map. Give weather that covers it.")
    note(f"{layers.label} has no data in {counted(len(sea), 'cell')} over the map. The nearest cell stands in.")
    return dict(zip(sea, nearest, strict=True))


def _substitute(places: np.ndarray, stand_ins: dict[int, int]) -> np.ndarray:
    """Return the places, with each that has a substitute replaced by it."""
    distinct, repeats = np.unique(places, return_inverse=True)
    return np.array([stand_ins.get(place, place) for place in distinct])[repeats]


def _replace_empty_places(layers: _Layers, places: np.ndarray, note: Note) -> np.ndarray:
    """Return the places, with each that never has data, or only an export's zeros, replaced by the nearest."""
    if not len(suspects := _empty_places(layers, np.unique(places), min(layers.count, _RAIN_LAYERS))):
        return places
    sample = layers.sample(suspects, _SAMPLE_LAYERS)
    is_sea = np.isnan(sample).all(axis=1)
    stand_ins = _substitutes_for_no_data(layers, suspects[is_sea], note) if is_sea.any() else {}
    suspects = np.union1d(suspects[~is_sea & ~_has_weather(sample)], np.fromiter(stand_ins.values(), int))
    zeros, places = _empty_places(layers, suspects, layers.count), _substitute(places, stand_ins)
    return _substitute(places, _substitutes_for_zeros(layers, zeros, note)) if len(zeros) else places
