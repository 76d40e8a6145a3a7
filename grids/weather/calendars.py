"""Climate models' calendars, laid on the real one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.errors import InputError, Note
from saltbush.grids.weather.steps import DAY
from saltbush.grids.weather.timing import usual_step

_RULES = {
    "noleap": "Weather with no leap years was given a 29 February. It is dry, and otherwise repeats the day before.",
    "360_day": "Weather with 360 days a year was given 5 or 6 more, evenly spaced. They are dry, so each year keeps "
    "its rain, and otherwise repeat the day before.",
}


@dataclass(frozen=True)
class RealTimes:
    stamps: pd.DatetimeIndex
    layers: np.ndarray  # the file's layer for each
    added: np.ndarray  # whether the file's calendar lacks its day


def _spread_360(index: xr.CFTimeIndex) -> pd.DatetimeIndex:
    """Each day goes to the real one that is as far through the same year."""
    new_years = pd.DatetimeIndex(pd.to_datetime({"year": index.year, "month": 1, "day": 1}))
    days = np.floor((index.dayofyear - 0.5) * (365 + new_years.is_leap_year) / 360)
    return new_years + pd.to_timedelta(days * DAY + index.hour * 3600 + index.minute * 60 + index.second, unit="s")


def _same_dates(index: xr.CFTimeIndex, name: str) -> pd.DatetimeIndex:
    stamps = pd.to_datetime([stamp.isoformat() for stamp in index], format="ISO8601", errors="coerce")
    if stamps.hasnans:
        raise InputError(
            f"{name}: {index[stamps.isna()][0]} of its {index.calendar} calendar is not a real date. "
            "Convert it to the standard calendar."
        )
    return stamps


def real_times(index: pd.Index, name: str, note: Note) -> RealTimes:
    layers, none_added = np.arange(len(index)), np.zeros(len(index), bool)
    if not isinstance(index, xr.CFTimeIndex):
        return RealTimes(index.tz_localize(None), layers, none_added)
    convert = _spread_360 if index.calendar == "360_day" else lambda times: _same_dates(times, name)
    stamps, day = convert(index), pd.Timedelta(days=1)
    if index.calendar not in _RULES or usual_step(stamps) > DAY:
        return RealTimes(stamps, layers, none_added)
    note(_RULES[index.calendar])
    repeated = np.flatnonzero(convert(index + day.to_pytimedelta()) - stamps > day)
    stamps = stamps.append(stamps[repeated] + day)
    layers = np.append(layers, repeated)
    order = np.argsort(stamps, kind="stable")
    return RealTimes(stamps[order], layers[order], order >= len(index))
