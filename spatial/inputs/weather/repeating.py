"""A period that goes on past its weather, whose whole years are then repeated in order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.project.model import Project

_LAST_YEAR = 2260  # that a date can have


def _whole_years(first: pd.Timestamp, last: pd.Timestamp) -> range:
    return range(first.year + (not first.is_year_start), last.year + last.is_year_end)


def extended(period: pd.DatetimeIndex, project: Project, note: Note) -> pd.DatetimeIndex:
    if not (more := project.period.extend_years):
        return period
    place = f"{project.name}, period.extend_years"
    if not (years := _whole_years(period[0], period[-1])):
        raise InputError(f"{place}: the period has no whole calendar year to repeat. Lengthen it.")
    if period[-1].year + more > _LAST_YEAR:
        raise InputError(f"{place}: a run must end by {_LAST_YEAR}. Give at most {_LAST_YEAR - period[-1].year}.")
    whole = pd.date_range(period[0], period[-1] + pd.Timedelta(days=1) + pd.DateOffset(years=more))[:-1]
    note(
        f"From {whole[len(period)]:%Y-%m-%d} to {whole[-1].year}, the weather of {years[0]} to {years[-1]} is "
        "repeated. Means are of the whole run, and the last year's maps are of its end."
    )
    return whole


def source_blocks(
    dates: pd.DatetimeIndex, first: pd.Timestamp, last: pd.Timestamp, length: int
) -> Iterator[tuple[pd.DatetimeIndex, pd.DatetimeIndex]]:
    """Runs of up to `length` dates, and the consecutive days from `first` to `last` whose weather they get."""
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
