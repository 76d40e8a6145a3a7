"""Reads weather from its files once, since each group of columns and each cycle of spin-up wants it again."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.grids.files.spooled_arrays import SpooledArray
from saltbush.grids.weather.series import DAY, Reader, Series, daily_extreme, epoch_seconds, series_of_steps

MOST_VALUES = 125_000_000  # of one variable, which is a gigabyte of temporary files
_BLOCK_VALUES = 4_000_000


def _cached_reader(read: Reader, first: int, end: int, places: np.ndarray) -> Reader:
    """Return a reader whose positions from `first` to before `end` are read now, unless they are too many to keep."""
    if not 0 < len(places) * (end - first) <= MOST_VALUES:
        return read
    blocks, edges = [], [*range(first, end, max(1, _BLOCK_VALUES // len(places))), end]
    for start, stop in pairwise(edges):
        values = read(np.arange(start, stop), places)
        blocks.append(SpooledArray(values))
        blocks[-1].append(values)

    def read_cached(positions: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        if positions.min() < first or positions.max() >= end:
            return read(positions, wanted)
        rows, block_of_day = np.searchsorted(places, wanted), np.searchsorted(edges, positions, "right") - 1
        values = np.empty((len(wanted), len(positions)))
        for number in np.unique(block_of_day):
            here = block_of_day == number
            values[:, here] = blocks[number][rows][:, positions[here] - edges[number]]
        return values

    return read_cached


def _cache_days(series: Series, dates: pd.DatetimeIndex) -> Series:
    """Return the same series, with its days on some consecutive dates read now."""
    first, end = series.dates.searchsorted(dates[0]), series.dates.searchsorted(dates[-1], "right")
    return replace(series, read_raw=_cached_reader(series.read_raw, first, end, np.unique(series.place_of_cell)))


def _cache_steps(series: Series, dates: pd.DatetimeIndex) -> Series:
    """Return the same series, with the steps of some consecutive dates, and of a day on either side, read now."""
    if (steps := series.steps) is None:
        return series
    edges = (epoch_seconds(dates[[0, -1]]) + np.array([-DAY, 3 * DAY]) - steps.start) // steps.length
    first, end = edges.clip(0, steps.count)
    steps = replace(steps, read=_cached_reader(steps.read, first, end, np.unique(series.place_of_cell)))
    return replace(series, steps=steps, read_raw=series_of_steps(steps, series.source, series.place_of_cell).read_raw)


def cache_weather(
    opened: dict[str, Series], hourly: dict[str, Series], dates: pd.DatetimeIndex, uses_hours: bool
) -> tuple[dict[str, Series], dict[str, Series]]:
    """Return the daily and the hourly series with some dates read now.

    If a run uses hours, they are read first, and the days are made from them.
    """
    if uses_hours:
        hourly = {name: _cache_steps(series, dates) for name, series in hourly.items()}
        opened = {name: hourly.get(name, series) for name, series in opened.items()}
        if "tmean" in hourly and "tmax" in opened:
            opened |= {"tmax": daily_extreme(hourly["tmean"], "tmax"), "tmin": daily_extreme(hourly["tmean"], "tmin")}
    return {name: _cache_days(series, dates) for name, series in opened.items()}, hourly
