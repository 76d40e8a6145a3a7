"""The days and hours of weather that kernels read."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.compiling import Records
from saltbush.column.processes import Processes
from saltbush.column.records import DAY, HOUR
from saltbush.column.settings import WeatherSettings
from saltbush.column.weather.daytime import daytime_fields
from saltbush.column.weather.estimates import completed, sun
from saltbush.column.weather.hours import Values, build_hours
from saltbush.column.weather.reference_et import mean_deficit, net_radiation, reference_et
from saltbush.column.weather.storms import seasonal_duration

_MEGAJOULES_PER_WATT_DAY = 0.0864


class Forcing(NamedTuple):
    days: Records  # (series, day)
    hours: Records = np.zeros((0, 0, 24), HOUR)


def _set_air(days: Records, air: Values, elevation: float) -> None:
    for name, values in daytime_fields(air, elevation).items():
        days[name] = values
    days["wind"], days["mean_deficit"] = air["wind"], 10 * mean_deficit(air)
    days["net_radiation"] = net_radiation(air) / _MEGAJOULES_PER_WATT_DAY


def build_weather(
    weather: Values,
    measured_hours: Values,
    dates: pd.DatetimeIndex,
    latitude: np.ndarray,
    settings: WeatherSettings,
    processes: Processes,
) -> Forcing:
    """From variables shaped (series, day), any that are known by the hour too, and the latitude of each series."""
    days = np.zeros(weather["rain"].shape, DAY)
    day_of_year = dates.day_of_year.to_numpy()
    days["rain"] = weather["rain"]
    days["rain_duration"] = settings.storm_hours / 24
    days["irrigation"] = weather.get("irrigation", 0.0)
    days["leaf_area"] = weather.get("leaf_area", np.nan)
    days["canopy_share"] = np.nan
    days["season"] = (day_of_year - 0.5) / (365 + dates.is_leap_year)
    days["temperature"] = weather.get("tmean", (weather.get("tmax", np.nan) + weather.get("tmin", np.nan)) / 2)
    if processes.rain == "seasonal":
        days["rain_duration"] = seasonal_duration(days["rain"], days["season"], latitude, settings)
    air: Values = {}
    if "tmax" in weather and "tmax" not in processes.optional:
        air = completed(weather, latitude[:, None], day_of_year, settings.elevation_m)
        _set_air(days, air, settings.elevation_m)
    days["demand"] = weather["pet"] if "pet" in weather else reference_et(air, settings.elevation_m)
    if not processes.hourly:
        return Forcing(days)
    daylight = sun(latitude[:, None], day_of_year)[1]
    hourly_air = air if processes.heat == "hourly" else {}
    return Forcing(days, build_hours(days, dates, daylight, hourly_air, measured_hours, processes.rain))
