"""One variable from several stations: each cell takes the nearest, or a mean weighted by distance."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import Note, counted
from saltbush.grids.weather.corrections import LapseRates
from saltbush.grids.weather.position import FARTHEST_KM
from saltbush.grids.weather.series import Reader, Series, inherited_rejections
from saltbush.grids.weather.variables import NO_CONVERSION

_NEIGHBOURS = 4
_WEIGHT_STEPS = 20  # weights are rounded to twentieths, so that cells can share columns


def station_weights(stations: np.ndarray, cells: np.ndarray, nearest_only: bool) -> tuple[np.ndarray, np.ndarray]:
    """From points shaped (point, 2): the distinct sets of weights, shaped (place, station), and each cell's place."""
    count = 1 if nearest_only else min(_NEIGHBOURS, len(stations))
    distance, which = scipy.spatial.KDTree(stations).query(cells, list(range(1, count + 1)))
    pull = 1 / np.maximum(distance, 1e-3) ** 2
    steps = np.round(_WEIGHT_STEPS * pull / pull.sum(axis=1, keepdims=True)).astype(int)
    codes = np.sort(np.where(steps > 0, which * (_WEIGHT_STEPS + 1) + steps, 0), axis=1)
    distinct, place_of_cell = np.unique(codes, axis=0, return_inverse=True)
    which, steps = np.divmod(distinct, _WEIGHT_STEPS + 1)
    weights = np.zeros((len(distinct), len(stations)))
    np.add.at(weights, (np.arange(len(distinct))[:, None], which), steps)
    return weights / weights.sum(axis=1, keepdims=True), place_of_cell


def _fill_from_neighbours(
    own: np.ndarray, points: np.ndarray, heights: np.ndarray, name: str, gradients: LapseRates
) -> np.ndarray:
    """Each station's gaps take the value of the nearest station that has one."""
    values = own.copy()
    for station, row in enumerate(values):
        metres = np.hypot(*(points - points[station]).T)
        for other in np.argsort(metres, kind="stable"):
            if not (gaps := np.isnan(row)).any() or metres[other] > 1000 * FARTHEST_KM:
                break
            factor, offset = gradients.terms(name, heights[station] - heights[other])
            row[gaps] = own[other, gaps] * factor + offset
    return values


def _combined_series(
    parts: list[Series], source: str, dates: pd.DatetimeIndex, places: np.ndarray, read: Reader
) -> Series:
    is_moved = any(part.is_moved_to_local_days for part in parts)
    return Series(
        parts[0].variable, source, dates, places, read, NO_CONVERSION, None, inherited_rejections(parts), True, is_moved
    )


class StationBlend:
    """`points` are the stations' positions on the map. Their `heights` are needed only with `gradients`."""

    def __init__(self, parts: list[Series], points: np.ndarray, heights: np.ndarray, gradients: LapseRates) -> None:
        self._parts = parts
        self._dates = reduce(pd.DatetimeIndex.union, (part.dates for part in parts))
        self._own = np.concatenate([part.read(self._dates, np.zeros(1, int)) for part in parts])
        self._values = _fill_from_neighbours(self._own, points, heights, parts[0].variable.name, gradients)

    def note_patches(self, period: pd.DatetimeIndex, used: np.ndarray, note: Note) -> None:
        patched = (np.isnan(self._own) & ~np.isnan(self._values))[:, self._dates.isin(period)].sum(axis=1)
        for part, days in zip(self._parts, patched * used, strict=True):
            if days:
                note(f"{part.source}: {counted(days, 'day')} with no {part.variable.name} took the nearest station's.")

    def series(self, weights: np.ndarray, place_of_cell: np.ndarray, source: str) -> Series:
        def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
            # Summed station by station, since a matrix product would round differently for each size of block.
            total = np.zeros((len(places), len(positions)))
            for station in np.flatnonzero(weights[places].any(axis=0)):
                total += weights[places, station, None] * self._values[station, positions]
            return total

        return _combined_series(self._parts, source, self._dates, place_of_cell, read)


def _concatenate_records(parts: list[Series], cell_count: int, source: str) -> Series:
    """One station's files, of which no two share a day."""
    days = pd.concat(pd.Series(part.read(part.dates, np.zeros(1, int))[0], part.dates) for part in parts).sort_index()
    values = days.to_numpy()
    joined = _combined_series(parts, source, days.index, np.zeros(cell_count, int), lambda at, _: values[None, at])
    return replace(joined, is_screened=False)  # a dead year shows only beside the others
