"""The period of a run: the days that the weather covers, and any years beyond them in which it is repeated."""

import datetime
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.weather.series import Series

MOST_YEARS = 500
_LAST_YEAR = 2260  # the last that a pandas date can have


def choose_period(
    needed: Collection[Series], start: datetime.date | None, end: datetime.date | None, setting: str
) -> pd.DatetimeIndex:
    """Return the days from `start` to `end`, which default to the first and last days that all the series cover."""
    first = max(series.dates[0] for series in needed).date()
    last = min(series.dates[-1] for series in needed).date()
    start, end = start or first, end or last
    if not first <= start <= end <= last:
        spans = (f"{one.source} has {one.dates[0]:%Y-%m-%d} to {one.dates[-1]:%Y-%m-%d}" for one in needed)
        raise InputError(
            f"{setting}: the weather does not cover {start} to {end}. "
            f"{'; '.join(dict.fromkeys(spans))}. Change the period, or give more weather."
        )
    if end.year - start.year >= MOST_YEARS:
        raise InputError(
            f"{setting}: {start} to {end} is over the limit of {MOST_YEARS} years. "
            "Look for a mistyped date in the weather, or set period.start and period.end."
        )
    return pd.date_range(start, end)


def _whole_years(first: pd.Timestamp, last: pd.Timestamp) -> range:
    """Return the calendar years that lie wholly between two days."""
    return range(
        first.year if first.is_year_start else first.year + 1, last.year + 1 if last.is_year_end else last.year
    )


def extend_period(period: pd.DatetimeIndex, extra_years: int | None, setting: str, note: Note) -> pd.DatetimeIndex:
    """Return the period lengthened by some years, in which its whole calendar years are repeated in order."""
    if not extra_years:
        return period
    if not (years := _whole_years(period[0], period[-1])):
        raise InputError(f"{setting}: the period has no whole calendar year to repeat. Lengthen it.")
    if period[-1].year + extra_years > _LAST_YEAR:
        raise InputError(f"{setting}: a run must end by {_LAST_YEAR}. Give at most {_LAST_YEAR - period[-1].year}.")
    whole = pd.date_range(period[0], period[-1] + pd.Timedelta(days=1) + pd.DateOffset(years=extra_years))[:-1]
    note(
        f"From {whole[len(period)]:%Y-%m-%d} to {whole[-1].year}, the weather of {years[0]} to {years[-1]} is "
        "repeated. Means are of the whole run, and the last year's maps are of its end."
    )
    return whole


def source_blocks(
    dates: pd.DatetimeIndex, first: pd.Timestamp, last: pd.Timestamp, length: int
) -> Iterator[tuple[pd.DatetimeIndex, pd.DatetimeIndex]]:
    """Yield runs of up to `length` dates, each with the days from `first` to `last` whose weather it gets."""
    source = dates
    if dates[-1] > last:
        years = _whole_years(first, last)
        year = years[0] + (dates.year - years.stop) % len(years)
        starts = pd.to_datetime(year.astype(str), format="%Y")
        repeated = starts + pd.to_timedelta(np.minimum(dates.day_of_year, 365 + starts.is_leap_year) - 1, "D")
        source = dates.where(dates <= last, repeated)
    jumps = 1 + np.flatnonzero((source[1:] - source[:-1]).days != 1)
    for run in np.split(np.arange(len(dates)), jumps):
        for start in range(run[0], run[-1] + 1, length):
            span = slice(start, min(start + length, run[-1] + 1))
            yield dates[span], source[span]
