"""A whole run of a batch: spin-up, the starting salt, and the period itself.

Spin-up warms each column on the last years of a cycle, then repeats the cycle until its storage has
settled. The last cycle's flows give the steady salt profile. Weather from just before the period, where
there is any, then brings the soil to the wetness of the first day.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.batch import Batch
from saltbush.column.compiling import Records
from saltbush.column.errors import Note
from saltbush.column.settings import SpinUpSettings

# Gives the days of a span in consecutive blocks, each shaped (series, day).
WeatherBlocks = Callable[[pd.DatetimeIndex], Iterator[Records]]

LEAD_IN_DAYS = 365
_WARM_UP_DAYS = 1826


@dataclass(frozen=True)
class Schedule:
    cycle: pd.DatetimeIndex
    lead_in: pd.DatetimeIndex
    period: pd.DatetimeIndex
    settings: SpinUpSettings

    @classmethod
    def plan(cls, period: pd.DatetimeIndex, has_lead_in: bool, settings: SpinUpSettings, note: Note) -> "Schedule":
        """`has_lead_in` says that the weather covers the year before the period."""
        ends = [period[0] + pd.DateOffset(years=years) for years in range(1, settings.cycle_years + 1)]
        whole = [end for end in ends if end <= period[-1] + pd.Timedelta(days=1)]
        cycle = period[period < whole[-1]] if whole else period
        if not whole:
            note("The period is under a year, so spin-up repeats one season and yearly figures mean little.")
        lead_in = pd.date_range(end=period[0], periods=LEAD_IN_DAYS * has_lead_in + 1)[:-1]
        then = ", then runs through the year before the period" if has_lead_in else ""
        note(f"Spin-up repeats {cycle[0]:%Y-%m-%d} to {cycle[-1]:%Y-%m-%d} until storage settles{then}.")
        return cls(cycle, lead_in, period, settings)

    @property
    def warm_up(self) -> pd.DatetimeIndex:
        return self.cycle[-_WARM_UP_DAYS:]

    @property
    def least_days(self) -> int:
        """Days run by a column that settles in one cycle."""
        return len(self.warm_up) + len(self.cycle) + len(self.lead_in) + len(self.period)


def advance_through(
    batch: Batch,
    weather: WeatherBlocks,
    dates: pd.DatetimeIndex,
    period_of_day: np.ndarray | None = None,
    chosen: np.ndarray | None = None,
) -> Records:
    """Ledgers shaped (column, period). By default the dates are one period."""
    periods = np.zeros(len(dates), int) if period_of_day is None else period_of_day
    ledgers, done = batch.empty_ledgers(periods.max() + 1), 0
    for block in weather(dates):
        batch.advance(block, periods[done : done + block.shape[1]], ledgers, chosen)
        done += block.shape[1]
    return ledgers


def spin_up(
    batch: Batch, weather: WeatherBlocks, schedule: Schedule, on_more_days: Callable[[int], None] | None = None
) -> np.ndarray:
    """Bring a batch to the eve of the period. Returns each column's drift in its last cycle, mm a year.

    `on_more_days` is told of column-days beyond the schedule's least.
    """
    advance_through(batch, weather, schedule.warm_up)
    drift, restless = np.zeros(len(batch)), batch.everything
    for cycle in range(schedule.settings.max_cycles):
        if cycle and on_more_days:
            on_more_days(len(restless) * len(schedule.cycle))
        batch.begin_cycle(restless)
        ledgers = advance_through(batch, weather, schedule.cycle, chosen=restless)
        drift[restless] = ledgers["storage_change"][restless, 0] * 365.25 / len(schedule.cycle)
        restless = np.flatnonzero(abs(drift) > schedule.settings.tolerance_mm_per_year)
        if not len(restless):
            break
    batch.start_steady_salt()
    if len(schedule.lead_in):
        advance_through(batch, weather, schedule.lead_in)
    batch.start_measured_salt()
    return drift
