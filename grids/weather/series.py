"""A series holds one variable's days and hours in our units, whatever kind of file they come from.

A *place* is a location with values of its own, such as a station or a cell of a weather grid, and each cell of the map
reads one place. An *amount*, such as rain, adds up over time. A *state*, such as temperature, does not.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import listed
from saltbush.grids.weather.variables import NO_CONVERSION, VARIABLES, Conversion, Variable

HOUR, DAY = 3600, 86_400  # s
_HELD_VALUES = 4_000_000  # places times steps at once

Reader = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (positions in time, places) to (place, position)


def epoch_seconds(times: pd.DatetimeIndex) -> np.ndarray:
    """Return times as seconds since 1970."""
    return times.as_unit("s").to_numpy().astype(np.int64)


@dataclass(frozen=True)
class SubDailySteps:
    """Values at a regular step of less than a day, which can be read as days or as hours."""

    variable: Variable
    start: int  # of the first step, in local seconds since 1970
    length: int  # s
    count: int
    state_offset: int  # s from a step's start to the time for which a state holds
    read: Reader  # in our unit, with NaN for a step that is absent or impossible

    def whole_days(self) -> pd.DatetimeIndex:
        """Return the days that the steps cover completely."""
        # An amount must cover the day. A state needs only every reading that falls in it.
        slack = 0 if self.variable.is_amount else self.length - 1
        first = -((slack - self.start) // DAY)
        end = (self.start + self.count * self.length) // DAY
        return pd.to_datetime(np.arange(first, end), unit="D")

    def days(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return daily values shaped (place, day)."""
        return np.hstack([self._days(*block) for block in self._blocks(dates, places)])

    def hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return hourly values shaped (place, day, hour)."""
        return np.hstack([self._hours(*block) for block in self._blocks(dates, places)])

    def _blocks(self, dates: pd.DatetimeIndex, places: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the edges of each run of days and the values of the steps around it.

        The edges are in seconds from the start of the first of those steps.
        """
        midnights = epoch_seconds(dates) - self.start
        most = max(1, _HELD_VALUES // (len(places) * max(24, DAY // self.length)))
        for run in np.split(midnights, np.flatnonzero(np.diff(midnights) != DAY) + 1):
            for part in np.split(run, np.arange(most, len(run), most)):
                edges = np.append(part, part[-1] + DAY)
                wanted = np.arange(edges[0] // self.length - 1, edges[-1] // self.length + 2)
                values = self.read(wanted.clip(0, self.count - 1), places)
                yield edges - wanted[0] * self.length, values

    def _days(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Combine steps into the days between some edges."""
        combine = self._totals if self.variable.is_amount else self._states
        return self.variable.convert(combine(edges, values), NO_CONVERSION)

    def _hours(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Combine or divide steps into the hours of the days between some edges."""
        hour_edges = np.arange(edges[0], edges[-1] + 1, HOUR)
        shape = (len(values), -1, 24)
        if self.variable.is_amount:
            return _rescale_hours(self._totals(hour_edges, values).reshape(shape), self._days(edges, values))
        return (self._states if self.length <= HOUR else self._interpolated)(hour_edges, values).reshape(shape)

    def _totals(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return each interval's total. A step's amount is shared among the intervals that it overlaps."""
        step_edges = np.arange(-(-edges[0] // self.length) * self.length, edges[-1], self.length)
        cuts = np.union1d(edges, step_edges)
        pieces = values[:, cuts[:-1] // self.length] * (np.diff(cuts) / self.length)
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1)

    def _states(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the mean, highest or lowest of the steps that begin in each interval."""
        firsts = -(-edges // self.length)
        extreme = {"tmax": np.maximum, "tmin": np.minimum}.get(self.variable.name)
        combined = (extreme or np.add).reduceat(values[:, : firsts[-1]], firsts[:-1], axis=1)
        return combined if extreme else combined / np.diff(firsts)

    def _interpolated(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Interpolate linearly to the start of each interval. Beside a gap, a step's own value holds."""
        before, past = np.divmod(edges[:-1] - self.state_offset, self.length)
        between = values[:, before] + (values[:, before + 1] - values[:, before]) * past / self.length
        return np.where(np.isnan(between), values[:, edges[:-1] // self.length], between)


def _rescale_hours(hours: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Set the negative hours of dew to zero, and shrink the others so that each day keeps its net total."""
    hours = np.maximum(hours, 0.0)
    gross = hours.sum(axis=2)
    return hours * np.divide(totals, gross, out=np.ones_like(gross), where=gross > 0)[:, :, None]


MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_SCAN_VALUES = 4_000_000  # held at once while looking for gaps


class Rejection(NamedTuple):
    """Values that a file holds, but which are not weather."""

    reason: str  # to follow the word "it"; empty for a plain gap
    days: pd.DatetimeIndex
    places: np.ndarray


@dataclass(frozen=True)
class Series:
    """One variable's weather at the places that a map needs, which is read when it is asked for."""

    variable: Variable
    source: str
    dates: pd.DatetimeIndex  # rising, with no day twice
    place_of_cell: np.ndarray  # for each cell of the map
    read_raw: Reader  # by position in `dates`
    conversion: Conversion
    steps: SubDailySteps | None = None
    rejected: tuple[Rejection, ...] = ()
    is_screened: bool = False  # whether it has been searched for false readings
    is_moved_to_local_days: bool = False

    @property
    def sub_daily(self) -> bool:
        """Return whether the values are known within the day."""
        return self.steps is not None

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return values shaped (place, day) in our unit, with NaN where there is no possible one."""
        positions = self.dates.get_indexer(dates)
        values, present = np.full((len(places), len(dates)), np.nan), positions >= 0
        if present.any():
            distinct, repeats = np.unique(places, return_inverse=True)
            raw = self.read_raw(positions[present], distinct)
            values[:, present] = self.variable.convert(raw, self.conversion)[repeats]
        return self._without_rejected(values, dates, places)

    def read_hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return values shaped (place, day, 24) in our unit, with NaN for gaps and for all of a daily series."""
        values, present = np.full((len(places), len(dates), 24), np.nan), dates.isin(self.dates)
        if self.steps and present.any():
            distinct, repeats = np.unique(places, return_inverse=True)
            values[:, present] = self.steps.hours(dates[present], distinct)[repeats]
        return self._without_rejected(values, dates, places)

    def _without_rejected(self, values: np.ndarray, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Set the values that were rejected to NaN."""
        for _, days, own_places in self.rejected:
            if (rows := np.isin(places, own_places)).any():
                values[np.ix_(rows, dates.isin(days))] = np.nan
        return values


def inherited_rejections(parts: list[Series]) -> tuple[Rejection, ...]:
    """Return what a series that is made from these needs to explain its gaps. The parts have made the gaps already."""
    return tuple(one._replace(places=np.empty(0, int)) for part in parts for one in part.rejected)


def series_of_steps(steps: SubDailySteps, source: str, place_of_cell: np.ndarray) -> Series:
    """Return the series of the whole days that some sub-daily steps cover."""
    dates = steps.whole_days()
    return Series(
        steps.variable,
        source,
        dates,
        place_of_cell,
        lambda days, places: steps.days(dates[days], places),
        NO_CONVERSION,
        steps,
    )


def daily_extreme(series: Series, name: Literal["tmax", "tmin"], note: Note | None = None) -> Series:
    """Return the series of each day's highest or lowest reading of a sub-daily temperature."""
    if series.steps is None:
        raise InputError(f"{series.source}: one temperature a day cannot give {name}. Give both tmax and tmin.")
    if note and series.steps.length > 3 * HOUR:
        hours = series.steps.length / HOUR
        note(f"{series.source}: tmax and tmin come from readings {hours:g} hours apart, which understate the range.")
    extreme = series_of_steps(replace(series.steps, variable=VARIABLES[name]), series.source, series.place_of_cell)
    return replace(extreme, rejected=series.rejected)


@dataclass(frozen=True)
class SeriesSummary:
    """The gaps and the monthly means of a series over a span of days."""

    gaps: pd.DatetimeIndex  # days that lack a value at any place
    places: np.ndarray
    monthly_mean: np.ndarray  # (place, month); NaN for a month with no value

    @property
    def mean(self) -> np.ndarray:
        """Return the mean daily value over a year at each place."""
        return mean_of_months(self.monthly_mean)


def mean_of_months(monthly: np.ndarray) -> np.ndarray:
    """Weigh means shaped (place, month) by the months' lengths, so that a part year skews nothing."""
    with np.errstate(invalid="ignore"):
        return np.nansum(monthly * MONTH_DAYS, axis=1) / (np.isfinite(monthly) * MONTH_DAYS).sum(axis=1)


def date_blocks(dates: pd.DatetimeIndex, place_count: int) -> list[pd.DatetimeIndex]:
    """Split dates into blocks whose values at all places can be held at once."""
    length = max(1, _SCAN_VALUES // place_count)
    return [dates[start : start + length] for start in range(0, len(dates), length)]


def place_blocks(series: Series, day_count: int) -> list[np.ndarray]:
    """Return the places in use, in groups whose days can all be held at once."""
    places = np.unique(series.place_of_cell)
    return np.array_split(places, min(len(places), -(-len(places) * day_count // _SCAN_VALUES)))


def summarise(series: Series, dates: pd.DatetimeIndex) -> SeriesSummary:
    """Read a series over some dates, and return its gaps and its monthly means."""
    places = np.unique(series.place_of_cell)
    sums, counts, gaps = np.zeros((len(places), 12)), np.zeros((len(places), 12)), []
    for block in date_blocks(dates, len(places)):
        values = series.read(block, places)
        gaps.append(np.isnan(values).any(axis=0))
        for month in np.unique(block.month):
            part = values[:, block.month == month]
            sums[:, month - 1] += np.nansum(part, axis=1)
            counts[:, month - 1] += (~np.isnan(part)).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return SeriesSummary(dates[np.concatenate(gaps)], places, sums / counts)


def format_date_ranges(dates: pd.DatetimeIndex) -> str:
    """Format days as ranges for a message, such as "1991-01-01 to 1991-01-09"."""
    breaks = np.flatnonzero(np.diff(dates) > pd.Timedelta(days=1)) + 1
    runs = [dates[part] for part in np.split(np.arange(len(dates)), breaks)]
    return listed([f"{run[0]:%Y-%m-%d}" + (f" to {run[-1]:%Y-%m-%d}" if len(run) > 1 else "") for run in runs], 5)
