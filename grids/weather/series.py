"""One variable's days and hours at the places that a map needs, whatever kind of file holds them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.messages import listed
from saltbush.grids.weather.steps import HOUR, Reader, Steps
from saltbush.grids.weather.variables import SAME, VARIABLES, Conversion, Variable

_SCAN_VALUES = 4_000_000  # held at once while looking for gaps


@dataclass(frozen=True)
class Series:
    variable: Variable
    source: str
    dates: pd.DatetimeIndex  # rising, with no day twice
    place_of_cell: np.ndarray  # for each cell of the map
    read_raw: Reader  # by position in `dates`
    conversion: Conversion
    steps: Steps | None = None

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
        return values

    def read_hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Values shaped (place, day, 24) in our unit, with NaN where there is none, as for all of a daily series."""
        values, present = np.full((len(places), len(dates), 24), np.nan), dates.isin(self.dates)
        if self.steps and present.any():
            distinct, repeats = np.unique(places, return_inverse=True)
            values[:, present] = self.steps.hours(dates[present], distinct)[repeats]
        return values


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
    return series_of_steps(replace(series.steps, variable=VARIABLES[name]), series.source, series.place_of_cell)


@dataclass(frozen=True)
class Survey:
    """What a series holds over a span."""

    gaps: pd.DatetimeIndex  # days that lack a value at any place
    places: np.ndarray
    monthly_mean: np.ndarray  # (place, month); NaN for a month with no value
    mean: np.ndarray  # for each place


def scan_blocks(dates: pd.DatetimeIndex, place_count: int) -> list[pd.DatetimeIndex]:
    length = max(1, _SCAN_VALUES // place_count)
    return [dates[start : start + length] for start in range(0, len(dates), length)]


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
        return Survey(dates[np.concatenate(gaps)], places, sums / counts, sums.sum(axis=1) / counts.sum(axis=1))


def spans(dates: pd.DatetimeIndex) -> str:
    """Days as runs, for a message."""
    breaks = np.flatnonzero(np.diff(dates) > pd.Timedelta(days=1)) + 1
    runs = [dates[part] for part in np.split(np.arange(len(dates)), breaks)]
    return listed([f"{run[0]:%Y-%m-%d}" + (f" to {run[-1]:%Y-%m-%d}" if len(run) > 1 else "") for run in runs], 5)


def check_gaps(series: Series, found: Survey, dates: pd.DatetimeIndex, fill: bool, note: Note) -> None:
    if not len(found.gaps):
        return
    variable = series.variable
    fault = (
        f"{series.source}: {variable.name} is absent, or not a number from {variable.lowest:g} to "
        f"{variable.highest:g} {variable.unit}, on {counted(len(found.gaps), 'day')} ({spans(found.gaps)})."
    )
    if np.isnan(found.monthly_mean[:, np.unique(dates.month) - 1]).any():
        raise InputError(f"{fault} Check its unit (weather.units.{variable.name}), or shorten the period.")
    if not fill:
        raise InputError(f"{fault} Mend those days, shorten the period, or set weather.fill_gaps = true.")
    note(f"{fault} They were given the mean of their calendar month.")


def note_estimated_days(series: Series, found: Survey, note: Note) -> None:
    """For a variable that can be estimated from others."""
    if len(found.gaps):
        note(
            f"{series.source}: {series.variable.name} is absent or impossible on {counted(len(found.gaps), 'day')} "
            f"({spans(found.gaps)}), and is estimated on those."
        )


def filled(values: np.ndarray, found: Survey, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
    """Values with each gap given the mean of its place and calendar month."""
    rows, days = np.nonzero(np.isnan(values))
    values[rows, days] = found.monthly_mean[np.searchsorted(found.places, places[rows]), dates.month[days] - 1]
    return values
