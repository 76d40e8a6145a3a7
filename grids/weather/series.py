"""One variable's days and hours at the places that a map needs, whatever kind of file holds them."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import listed
from saltbush.grids.weather.steps import HOUR, Reader, Steps
from saltbush.grids.weather.variables import SAME, VARIABLES, Conversion, Variable

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_SCAN_VALUES = 4_000_000  # held at once while looking for gaps


class Rejection(NamedTuple):
    """Values that a file holds, but which are not weather."""

    reason: str  # to follow the word "it"
    days: pd.DatetimeIndex
    places: np.ndarray


@dataclass(frozen=True)
class Series:
    variable: Variable
    source: str
    dates: pd.DatetimeIndex  # rising, with no day twice
    place_of_cell: np.ndarray  # for each cell of the map
    read_raw: Reader  # by position in `dates`
    conversion: Conversion
    steps: Steps | None = None
    rejected: tuple[Rejection, ...] = ()
    is_screened: bool = False  # whether its placeholders have been sought
    is_moved_to_local_days: bool = False

    @property
    def sub_daily(self) -> bool:
        return self.steps is not None

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Values shaped (place, day) in our unit, with NaN where there is no possible one."""
        positions = self.dates.get_indexer(dates)
        values, present = np.full((len(places), len(dates)), np.nan), positions >= 0
        if present.any():
            distinct, repeats = np.unique(places, return_inverse=True)
            raw = self.read_raw(positions[present], distinct)
            values[:, present] = self.variable.cleaned(raw, self.conversion)[repeats]
        return self._without_rejected(values, dates, places)

    def read_hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Values shaped (place, day, 24) in our unit, with NaN where there is none, as for all of a daily series."""
        values, present = np.full((len(places), len(dates), 24), np.nan), dates.isin(self.dates)
        if self.steps and present.any():
            distinct, repeats = np.unique(places, return_inverse=True)
            values[:, present] = self.steps.hours(dates[present], distinct)[repeats]
        return self._without_rejected(values, dates, places)

    def _without_rejected(self, values: np.ndarray, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        for _, days, own_places in self.rejected:
            if (rows := np.isin(places, own_places)).any():
                values[np.ix_(rows, dates.isin(days))] = np.nan
        return values


def reasons_of(parts: list[Series]) -> tuple[Rejection, ...]:
    """Return what a series that is made from these needs to explain its gaps. The parts have made the gaps already."""
    return tuple(one._replace(places=np.empty(0, int)) for part in parts for one in part.rejected)


def series_of_steps(steps: Steps, source: str, place_of_cell: np.ndarray) -> Series:
    dates = steps.whole_days()
    return Series(
        steps.variable, source, dates, place_of_cell, lambda days, places: steps.days(dates[days], places), SAME, steps
    )


def daily_extreme(series: Series, name: Literal["tmax", "tmin"], note: Note | None = None) -> Series:
    """The day's highest or lowest reading of a sub-daily temperature."""
    if series.steps is None:
        raise InputError(f"{series.source}: one temperature a day cannot give {name}. Give both tmax and tmin.")
    if note and series.steps.length > 3 * HOUR:
        hours = series.steps.length / HOUR
        note(f"{series.source}: tmax and tmin come from readings {hours:g} hours apart, which understate the range.")
    extreme = series_of_steps(replace(series.steps, variable=VARIABLES[name]), series.source, series.place_of_cell)
    return replace(extreme, rejected=series.rejected)


@dataclass(frozen=True)
class Survey:
    """What a series holds over a span."""

    gaps: pd.DatetimeIndex  # days that lack a value at any place
    places: np.ndarray
    monthly_mean: np.ndarray  # (place, month); NaN for a month with no value

    @property
    def mean(self) -> np.ndarray:
        """The mean day of the year at each place."""
        return mean_of_months(self.monthly_mean)


def mean_of_months(monthly: np.ndarray) -> np.ndarray:
    """Weigh means shaped (place, month) by the months' lengths, so that a part year skews nothing."""
    with np.errstate(invalid="ignore"):
        return np.nansum(monthly * MONTH_DAYS, axis=1) / (np.isfinite(monthly) * MONTH_DAYS).sum(axis=1)


def scan_blocks(dates: pd.DatetimeIndex, place_count: int) -> list[pd.DatetimeIndex]:
    length = max(1, _SCAN_VALUES // place_count)
    return [dates[start : start + length] for start in range(0, len(dates), length)]


def place_blocks(series: Series, day_count: int) -> list[np.ndarray]:
    """Return the places in use, in groups whose days can all be held at once."""
    places = np.unique(series.place_of_cell)
    return np.array_split(places, min(len(places), -(-len(places) * day_count // _SCAN_VALUES)))


def survey(series: Series, dates: pd.DatetimeIndex) -> Survey:
    places = np.unique(series.place_of_cell)
    sums, counts, gaps = np.zeros((len(places), 12)), np.zeros((len(places), 12)), []
    for block in scan_blocks(dates, len(places)):
        values = series.read(block, places)
        gaps.append(np.isnan(values).any(axis=0))
        for month in np.unique(block.month):
            part = values[:, block.month == month]
            sums[:, month - 1] += np.nansum(part, axis=1)
            counts[:, month - 1] += (~np.isnan(part)).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return Survey(dates[np.concatenate(gaps)], places, sums / counts)


def spans(dates: pd.DatetimeIndex) -> str:
    """Days as runs, for a message."""
    breaks = np.flatnonzero(np.diff(dates) > pd.Timedelta(days=1)) + 1
    runs = [dates[part] for part in np.split(np.arange(len(dates)), breaks)]
    return listed([f"{run[0]:%Y-%m-%d}" + (f" to {run[-1]:%Y-%m-%d}" if len(run) > 1 else "") for run in runs], 5)
