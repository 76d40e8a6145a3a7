"""Weather is read from its files once, since each group of columns and each cycle of spin-up wants it again."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.grids.files.spooled_arrays import SpooledArray
from saltbush.grids.weather.series import DAY, Reader, Series, epoch_seconds, series_of_steps

MOST_VALUES = 125_000_000  # of one variable, which is a gigabyte of temporary files
_BLOCK_VALUES = 4_000_000


def _cached_reader(read: Reader, first: int, end: int, places: np.ndarray) -> Reader:
    """Return a reader whose positions from `first` to before `end` are read now, unless they are too many to keep."""
    if not 0 < len(places) * (end - first) <= MOST_VALUES:
        return read
    shelves, edges = [], [*range(first, end, max(1, _BLOCK_VALUES // len(places))), end]
    for start, stop in pairwise(edges):
        values = read(np.arange(start, stop), places)
        shelves.append(SpooledArray(values))
        shelves[-1].append(values)

    def read_kept(positions: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        if positions.min() < first or positions.max() >= end:
            return read(positions, wanted)
        rows, shelf_of_day = np.searchsorted(places, wanted), np.searchsorted(edges, positions, "right") - 1
        values = np.empty((len(wanted), len(positions)))
        for number in np.unique(shelf_of_day):
            here = shelf_of_day == number
            values[:, here] = shelves[number][rows][:, positions[here] - edges[number]]
        return values

    return read_kept


def cache_days(series: Series, dates: pd.DatetimeIndex) -> Series:
    """Return the same series, with its days on some consecutive dates read now."""
    first, end = series.dates.searchsorted(dates[0]), series.dates.searchsorted(dates[-1], "right")
    return replace(series, read_raw=_cached_reader(series.read_raw, first, end, np.unique(series.place_of_cell)))


def cache_steps(series: Series, dates: pd.DatetimeIndex) -> Series:
    """Return the same series, with the steps of some consecutive dates, and of a day on either side, read now."""
    if (steps := series.steps) is None:
        return series
    edges = (epoch_seconds(dates[[0, -1]]) + np.array([-DAY, 3 * DAY]) - steps.start) // steps.length
    first, end = edges.clip(0, steps.count)
    steps = replace(steps, read=_cached_reader(steps.read, first, end, np.unique(series.place_of_cell)))
    return replace(series, steps=steps, read_raw=series_of_steps(steps, series.source, series.place_of_cell).read_raw)
