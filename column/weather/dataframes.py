"""Turns a DataFrame of weather in our own names and units into days and hours.

It checks the argument of `saltbush.column.run`. Every file of weather is read in `saltbush.grids.weather`.
"""

from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.core.methods import Methods
from saltbush.column.errors import InputError
from saltbush.column.weather.meteorology import BOUNDS

_AMOUNTS = ["rain", "irrigation", "pet", "radiation", "sunshine"]  # these add up over time; the others are averaged
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def days_and_hours(weather: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the weather by day and by hour. The second has no columns unless the rows are under a day apart.

    The times are the index, or a column named `date`. Each row holds for the step that its time begins.
    """
    weather = _indexed_by_time(weather)
    step = weather.index.to_series().diff().median()
    sub_daily = pd.Timedelta(0) < step <= _DAY / 2
    stamps = weather.index if sub_daily else weather.index.normalize()
    if stamps.has_duplicates:
        twice = f"{stamps[stamps.duplicated()][0]:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        raise InputError(f"weather: {twice} is there twice. Give one row for each.")
    if not sub_daily:
        return weather.set_axis(stamps).asfreq("D"), pd.DataFrame()
    hourly = _to_hours(weather, step)
    return _to_days(hourly), hourly


def _indexed_by_time(weather: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that hold weather, as numbers in order of time."""
    weather = weather.set_index("date") if "date" in weather else weather
    no_dates = InputError('weather: it needs dates, as its index or as a column "date" (YYYY-MM-DD).')
    if weather.empty or pd.api.types.is_numeric_dtype(weather.index):
        raise no_dates
    try:
        stamps = pd.to_datetime(weather.index, format="ISO8601").tz_localize(None)
    except ValueError:
        raise no_dates from None
    return weather.filter(BOUNDS).apply(pd.to_numeric, errors="coerce").set_axis(stamps).sort_index()


def _to_hours(weather: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Return a row for every hour of whole days. An hour with a step missing is NaN."""
    fits_the_clock = not _HOUR % step or not (step % _HOUR or _DAY % step)
    off_step = (weather.index - weather.index[0].normalize()) % step
    if not fits_the_clock or off_step.any():
        raise InputError(f"weather: its rows are {step} apart. Give even steps that divide the hour or the day.")
    fine = pd.date_range(weather.index[0].normalize(), weather.index[-1].normalize() + _DAY, freq=min(step, _HOUR))[:-1]
    by_hour = weather.reindex(fine.floor(step)).set_axis(fine).resample("h")
    hourly = by_hour.mean().where(by_hour.count() == max(1, _HOUR // step))
    return hourly * np.where(hourly.columns.isin(_AMOUNTS), _HOUR / step, 1.0)


def _to_days(hourly: pd.DataFrame) -> pd.DataFrame:
    """Return each day's totals of amounts, its means of the rest, and its extremes of temperature."""
    values = {name: series.to_numpy().reshape(-1, 24) for name, series in hourly.items()}
    daily = {name: hours.sum(axis=1) if name in _AMOUNTS else hours.mean(axis=1) for name, hours in values.items()}
    if "tmean" in values:
        daily |= {"tmax": values["tmean"].max(axis=1), "tmin": values["tmean"].min(axis=1)}
    days = pd.DataFrame(daily, hourly.index[::24])
    return days.loc[days.first_valid_index() : days.last_valid_index()]


def period_of(weather: pd.DataFrame, start: Any, end: Any) -> pd.DatetimeIndex:
    """Return the days from `start` to `end`, which by default are those of the weather."""
    period = pd.date_range(weather.index[0] if start is None else start, weather.index[-1] if end is None else end)
    if period.empty:
        raise InputError(f"start = {start}, end = {end}: the start must come first, and within the weather.")
    return period


def usable_weather(
    weather: pd.DataFrame, period: pd.DatetimeIndex, days_before: int, methods: Methods
) -> tuple[pd.DataFrame, bool]:
    """Return the weather from some days before the period, and whether those are whole. Optional gaps are allowed."""
    span = pd.date_range(end=period[-1], periods=len(period) + days_before)
    weather = weather.filter([*methods.variables, "irrigation"]).reindex(span)
    usable = pd.DataFrame(
        {
            name: values.between(*BOUNDS[name]) | (values.isna() & (name in methods.optional))
            for name, values in weather.items()
        }
    )
    for name in weather:
        if len(bad := period[~usable[name][period]]):
            raise InputError(
                f"weather: {name} is missing or outside {BOUNDS[name][0]} to {BOUNDS[name][1]} on {len(bad)} "
                f"days, first on {bad[0]:%Y-%m-%d}. Check its unit, and fill the gaps or shorten the period."
            )
    return weather, bool(usable.all(axis=None))
