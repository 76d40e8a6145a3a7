"""The days and hours of weather that kernels read."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.core.forcing import DAY, HOUR
from saltbush.column.core.methods import Methods
from saltbush.column.core.records import Records
from saltbush.column.weather.meteorology import (
    completed,
    daytime_fields,
    daytime_grass_flux,
    grass_net_radiation,
    mean_deficit,
    net_longwave,
    reference_et,
    sun,
)
from saltbush.column.weather.settings import WeatherSettings
from saltbush.column.weather.sub_daily import Values, build_hours, even_duration, seasonal_duration, storm_duration

_MEGAJOULES_PER_WATT_DAY = 0.0864
_FAINTEST_FLUX = 1.0  # W/m2


class Forcing(NamedTuple):
    days: Records  # (series, day)
    hours: Records = np.zeros((0, 0, 24), HOUR)


def _set_air(days: Records, air: Values, elevation: float) -> None:
    """Fill in the days' radiation, humidity and wind, from `completed` weather."""
    for name, values in daytime_fields(air, elevation).items():
        days[name] = values
    days["wind"], days["mean_deficit"] = air["wind"], 10 * mean_deficit(air)
    days["net_radiation"] = grass_net_radiation(air) / _MEGAJOULES_PER_WATT_DAY


def _hold_to_reference(days: Records, air: Values) -> None:
    """Scale each day's evaporation so that reference grass in the canopy's place would use just the reference ET.

    Resistances then set how plants differ from grass, whichever way the reference ET was found.
    """
    days["longwave"] = -net_longwave(air) / _MEGAJOULES_PER_WATT_DAY
    days["mm_per_watt"] = (days["daylight"] > 0) * days["demand"] / np.maximum(_FAINTEST_FLUX, daytime_grass_flux(days))


@functools.cache
def standard_day() -> Records:
    """Return a summer's day in the climate for which FAO-56 gives its crop coefficients, with a demand of 1 mm.

    Its air has 45 % humidity in the afternoon, and a wind of 2 m/s.
    """
    weather = {"tmax": np.array([26.5]), "tmin": np.array([13.5]), "radiation": np.array([22.0])}
    air, days = completed(weather, np.array(40.0), np.array([135]), 0.0), np.zeros(1, DAY)
    days["demand"] = 1.0
    _set_air(days, air, 0.0)
    _hold_to_reference(days, air)
    return days.view(np.recarray)[0]


def build_weather(
    weather: Values,
    measured_hours: Values,
    dates: pd.DatetimeIndex,
    latitude: np.ndarray,
    settings: WeatherSettings,
    methods: Methods,
) -> Forcing:
    """Return the forcing for variables shaped (series, day), any that are known by the hour, and their latitudes."""
    days = np.zeros(weather["rain"].shape, DAY)
    day_of_year = dates.day_of_year.to_numpy()
    days["rain"] = weather["rain"]
    days["irrigation"] = weather.get("irrigation", 0.0)
    days["leaf_area"] = weather.get("leaf_area", np.nan)
    days["canopy_share"] = np.nan
    days["season"] = (day_of_year - 0.5) / (365 + dates.is_leap_year)
    days["temperature"] = weather.get("tmean", (weather.get("tmax", np.nan) + weather.get("tmin", np.nan)) / 2)
    air: Values = {}
    if methods.needs_air:
        air = completed(weather, latitude[:, None], day_of_year, settings.elevation_m)
        _set_air(days, air, settings.elevation_m)
    days["demand"] = weather["pet"] if "pet" in weather else reference_et(air, settings.elevation_m)
    if air and methods.demand in ("canopy", "reference"):
        _hold_to_reference(days, air)
        days["dew_point_assumed"] = weather.keys().isdisjoint(["pet", "vapour_pressure", "humidity"])
    if methods.rain == "seasonal":
        days["rain_duration"] = seasonal_duration(days["rain"], days["season"], latitude, settings)
    else:
        days["rain_duration"] = settings.storm_hours / 24 if settings.storm_hours else storm_duration(days)
    if not methods.hourly:
        return Forcing(days)
    daylight = sun(latitude[:, None], day_of_year)[1]
    hourly_air = air if methods.heat == "hourly" else {}
    hours = build_hours(days, dates, daylight, hourly_air, measured_hours, methods.rain)
    if methods.rain in ("hourly", "measured"):
        days["rain_duration"] = even_duration(hours)
    return Forcing(days, hours)
