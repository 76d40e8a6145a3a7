"""Works out what a source's time stamps mean.

That covers their order and step, the end of the step that they mark, the calendars of climate models, and the dates in
the names of rasters.
"""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.products import UNKNOWN, ProductLayer
from saltbush.grids.weather.series import DAY, HOUR, epoch_seconds


@dataclass(frozen=True)
class Timing:
    """The user's settings for time stamps, under their names in `[weather]`."""

    stamps: Literal["start", "end"] | None = None
    utc_offset_hours: float = 0
    accumulated: bool | None = None


@dataclass(frozen=True)
class Metadata:
    """What a file says of its own values."""

    name: str = ""  # of the variable or column
    description: str = ""
    bounds: tuple[int, int] | None = None  # s from a stamp to the start and to the end of its step
    from_ecmwf: bool = False
    has_hour_24: bool = False
    is_grid: bool = False
    is_moved_to_local_days: bool = False
    method: str = ""  # CF's cell_methods
    statistic: str | None = None  # by which a day's value was made from its hours
    height_m: float | None = None
    product_layer: ProductLayer = UNKNOWN


NO_TIMING, NO_METADATA = Timing(), Metadata()


def format_duration(length: float) -> str:
    """Format a length of time in seconds as days, hours or minutes."""
    size, unit = (DAY, "day") if length >= DAY else (HOUR, "hour") if length >= HOUR else (60, "minute")
    return f"1 {unit}" if length == size else f"{length / size:g} {unit}s"


def usual_step(stamps: pd.DatetimeIndex) -> int:
    """Return the median time between stamps, in seconds. A lone stamp counts as a day."""
    steps = np.sort(np.diff(np.unique(epoch_seconds(stamps.round("min")))))
    usual = int(steps[(len(steps) - 1) // 2]) if len(steps) else DAY
    return DAY if 0.9 * DAY < usual < 1.1 * DAY else usual


def time_order(stamps: pd.DatetimeIndex, source: str, where: Callable[[int], str]) -> np.ndarray:
    """Return the order that sorts a source's stamps, and refuse a time that is repeated or out of step.

    `where` names the row or layer at a position, for messages.
    """
    step = usual_step(stamps)
    times = stamps.round("min") if step < DAY else stamps.normalize()
    if times.has_duplicates:
        first, second = np.flatnonzero(times == times[times.duplicated()][0])[:2]
        when = f"{times[first]:%Y-%m-%d %H:%M}" if step < DAY else f"{times[first]:%Y-%m-%d}"
        advice = "Remove one, or give times with no daylight saving" if step < DAY else "Remove one"
        if step >= DAY and times.duplicated().mean() > 0.4:
            advice += ". If these are parts of a day, give each its time, as 1991-01-31 14:00"
            advice += ". If they are several places, give each its own file"
        raise InputError(f"{source}: {when} is there twice ({where(first)} and {where(second)}). {advice}.")
    if step < DAY:
        _require_regular(times, step, source, where)
    return np.argsort(stamps, kind="stable")


def _require_regular(times: pd.DatetimeIndex, step: int, source: str, where: Callable[[int], str]) -> None:
    """Refuse sub-daily times unless they keep to one step of 5 minutes to 12 hours."""
    if not 300 <= step <= DAY / 2:
        raise InputError(
            f"{source}: its values are {format_duration(step)} apart. Give days, or steps of 5 minutes to 12 hours."
        )
    phases = epoch_seconds(times) % step
    if len(odd := np.flatnonzero(phases != np.bincount(phases).argmax())):
        raise InputError(
            f"{source}, {where(odd[0])}: {times[odd[0]]:%Y-%m-%d %H:%M} is out of step with the other values, "
            f"which are {format_duration(step)} apart. Give values at one regular step."
        )


def local_days(stamps: pd.DatetimeIndex, offset_hours: float, is_utc: bool) -> pd.DatetimeIndex | None:
    """Return a daily record's stamps on the local clock, or None if they name their days as they stand.

    Midnight and noon are how files label a day. Other times are moved if they state that they are UTC, or if they
    then fall on midnight. Daylight saving puts that an hour early.
    """
    is_label = (stamps == stamps.normalize()).all() or (not is_utc and (stamps.hour == 12).all())
    local = stamps.round("min") + pd.Timedelta(hours=offset_hours)
    local = local.where((local.hour != 23) | (local.minute != 0), local.ceil("D"))
    is_midnight = (local == local.normalize()).all()
    is_known = (is_utc and (offset_hours or is_midnight)) or (offset_hours and is_midnight)
    return local if is_known and not is_label else None


def _stated_offset(step: int, metadata: Metadata, is_amount: bool) -> tuple[int, str] | None:
    """Return the seconds by which a stamp follows its step's start, and the reason, if the file shows them."""
    if metadata.bounds:
        return -metadata.bounds[0], "as its time bounds say"
    if metadata.from_ecmwf:
        return step if is_amount else 0, "as in ECMWF's data"
    return (step, "as its hours run to 24") if metadata.has_hour_24 else None


def stamp_offset(
    times: np.ndarray, step: int, metadata: Metadata, timing: Timing, is_amount: bool
) -> tuple[int, str | None]:
    """Return the seconds by which a stamp follows its step's start, and the reason unless the user gave it."""
    if stated := _stated_offset(step, metadata, is_amount):
        return stated
    if timing.stamps:
        return step if timing.stamps == "end" else 0, None
    if times[0] % DAY == step and times[-1] % DAY == 0:
        return step, 'as the last is at midnight. If that is wrong, set weather.stamps = "start"'
    if metadata.is_grid and times[0] % step * 2 == step:
        return step // 2, "as they lie half a step from midnight. If that is wrong, set weather.stamps"
    return 0, 'as the file does not say. If they mark the end, set weather.stamps = "end"'


_CALENDAR_NOTES = {
    "noleap": "Weather with no leap years was given a 29 February. It is dry, and otherwise repeats the day before.",
    "360_day": "Weather with 360 days a year was given 5 or 6 more, evenly spaced. They are dry, so each year keeps "
    "its rain, and otherwise repeat the day before.",
}


@dataclass(frozen=True)
class StandardTimes:
    """A file's times on the standard calendar."""

    stamps: pd.DatetimeIndex
    layers: np.ndarray  # the file's layer for each
    added: np.ndarray  # whether the file's calendar lacks its day


def _spread_360(index: xr.CFTimeIndex) -> pd.DatetimeIndex:
    """Move each day of a 360-day calendar to the real day that is as far through the same year."""
    new_years = pd.DatetimeIndex(pd.to_datetime({"year": index.year, "month": 1, "day": 1}))
    days = np.floor((index.dayofyear - 0.5) * (365 + new_years.is_leap_year) / 360)
    return new_years + pd.to_timedelta(days * DAY + index.hour * 3600 + index.minute * 60 + index.second, unit="s")


def _same_dates(index: xr.CFTimeIndex, name: str) -> pd.DatetimeIndex:
    """Return a model's dates as the same real dates, and refuse any that does not exist."""
    stamps = pd.to_datetime([stamp.isoformat() for stamp in index], format="ISO8601", errors="coerce")
    if stamps.hasnans:
        raise InputError(
            f"{name}: {index[stamps.isna()][0]} of its {index.calendar} calendar is not a real date. "
            "Convert it to the standard calendar."
        )
    return stamps


def to_standard_calendar(index: pd.Index, name: str, note: Note) -> StandardTimes:
    """Return a file's times on the standard calendar. A day that its own lacks repeats the layer before."""
    layers, none_added = np.arange(len(index)), np.zeros(len(index), bool)
    if not isinstance(index, xr.CFTimeIndex):
        return StandardTimes(index.tz_localize(None), layers, none_added)
    convert = _spread_360 if index.calendar == "360_day" else lambda times: _same_dates(times, name)
    stamps, day = convert(index), pd.Timedelta(days=1)
    if index.calendar not in _CALENDAR_NOTES or usual_step(stamps) > DAY:
        return StandardTimes(stamps, layers, none_added)
    note(_CALENDAR_NOTES[index.calendar])
    repeated = np.flatnonzero(convert(index + day.to_pytimedelta()) - stamps > day)
    stamps = stamps.append(stamps[repeated] + day)
    layers = np.append(layers, repeated)
    order = np.argsort(stamps, kind="stable")
    return StandardTimes(stamps[order], layers[order], order >= len(index))


_YEAR = r"(?<!\d)((?:1[89]|2[01])\d\d)"
_NO_YEAR = 1700  # stands in where a name gives only the month
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def date_in_name(name: str) -> pd.Timestamp | None:
    """Return the last year-month-day in a name, or a year and its day as MODIS writes them, or None.

    AppEEARS adds a time of day to those, as in `doy2001001000000`.
    """
    if counted := re.search(rf"(?:doy|\bA|[._]A?){_YEAR}([0-3]\d\d)(?:\d{{6}})?(?!\d)", name):
        return pd.Timestamp(int(counted[1]), 1, 1) + pd.Timedelta(days=int(counted[2]) - 1)
    found = re.findall(rf"{_YEAR}[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name)
    date = pd.to_datetime("".join(found[-1]), format="%Y%m%d", errors="coerce") if found else pd.NaT
    return None if pd.isna(date) else date


def band_variable(description: str) -> str:
    """Return a band's name without its date or its leading number, so that `20010101_tmax` and `0_tmax` give `tmax`."""
    dateless = re.sub(rf"(?:doy)?{_YEAR}[-_.]?(?:\d\d[-_.]?\d\d|\d{{2,3}})(?:T?\d{{2,6}})?(?!\d)", "", description)
    return re.sub(r"^\d+_", "", dateless).strip("_-. ")


def daily_statistic(name: str, cell_methods: str = "") -> str | None:
    """Return `sum`, `mean`, `max` or `min`, from the name of a file of ERA5's daily statistics or from CF's methods."""
    found = re.search(r"(?i)da(?:ily|y)[-_ ]?(sum|mean|max|min)(?:imum)?(?![a-z])", name)
    found = found or re.search(r"time: (sum|mean|max|min)", cell_methods)
    return found[1].lower() if found else None


def _year_in_name(name: str) -> int:
    """Return the one year in a name, or a stand-in. A name with two years, as `1991-2020`, is that of a mean."""
    years = re.findall(rf"{_YEAR}(?!\d)", name)
    return int(years[0]) if len(years) == 1 else _NO_YEAR


def month_in_name(name: str) -> pd.Timestamp | None:
    """Return the month in a name such as `rain_1991-01`, `rain19910101`, `prec_01` or `rainjan`, or None."""
    if dated := re.findall(rf"{_YEAR}[-_.]?(0[1-9]|1[0-2])(?:[-_.]?[0-3]\d)?(?!\d)", name):
        return pd.Timestamp(int(dated[-1][0]), int(dated[-1][1]), 1)
    if number := re.search(r"(?<!\d)(0?[1-9]|1[0-2])(?:_bil|_asc)?$", name):
        month = int(number[1])
    elif word := re.search(rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}(?![a-z])", name.lower()):
        month = _MONTHS.index(word[1]) + 1
    else:
        return None
    return pd.Timestamp(_year_in_name(name), month, 1)


def days_of_raster(path: Path, descriptions: tuple[str | None, ...], start: datetime.date | None) -> pd.DatetimeIndex:
    """Return the day of each band, from the bands' names, the user's first date or the file's name."""
    described = [date_in_name(description or "") for description in descriptions]
    if all(described):
        return pd.DatetimeIndex(described)
    if (first := start or date_in_name(path.stem)) is None:
        raise InputError(
            f"{path.name}: neither its name nor its bands carry a date. For one file with a band a day, set "
            "weather.first_date to the first. Otherwise put each file's first day in its name, as rain_1991-01-31.tif."
        )
    return pd.date_range(first, periods=len(descriptions))


def months_of_raster(path: Path, descriptions: tuple[str | None, ...]) -> pd.DatetimeIndex:
    """Return the month of each band, from the bands' names or the file's name."""
    described = [month_in_name(description or "") for description in descriptions]
    if len(descriptions) > 1 and all(described):
        return pd.DatetimeIndex(described)
    first = month_in_name(path.stem)
    if len(descriptions) == 12 and (first is None or first.year == _NO_YEAR):
        first = pd.Timestamp(_year_in_name(path.stem), 1, 1)
    if first is None:
        raise InputError(f"{path.name}: it names no month. Put its first month in its name, as rain_1991-01.tif.")
    return pd.date_range(first, periods=len(descriptions), freq="MS")
