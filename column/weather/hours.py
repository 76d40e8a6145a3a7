"""The hours of each day: as measured where they were, and otherwise spread from the day's values."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import HOUR
from saltbush.column.weather.estimates import KELVIN, STEFAN_BOLTZMANN, cloud_factor, saturation_vapour_pressure
from saltbush.column.weather.storms import evans_shares

Values = dict[str, np.ndarray]

_WARMEST_HOUR = 15.0
_VAPOUR_DENSITY = 2.167  # kg K/m3 for each kPa, by the gas law
_MEGAJOULES_PER_WATT_HOUR = 0.0036


def sine_shares(daylight_hours: np.ndarray) -> np.ndarray:
    """Of a half sine wave from sunrise to sunset (Hillel 1977, 1.8), on a new last axis."""
    length = np.maximum(1.0, daylight_hours)[..., None]
    return np.diff(np.sin(np.pi * np.clip((np.arange(25) - 12) / length, -0.5, 0.5)), axis=-1) / 2


def _shares_or(measured: np.ndarray | None, usual: np.ndarray) -> np.ndarray:
    """Each hour's share of what was measured, on the days that have any."""
    if measured is None:
        return usual
    total = measured.sum(axis=-1, keepdims=True)
    return np.where(total > 0, measured / np.where(total > 0, total, 1), usual)


def _known_or(measured: np.ndarray | None, usual: np.ndarray) -> np.ndarray:
    return usual if measured is None else np.where(np.isnan(measured), usual, measured)


def sky_longwave(temperature: np.ndarray, vapour: np.ndarray, cloudless: np.ndarray) -> np.ndarray:
    """W/m2 by Brunt's formula (Hillel 1977, 2.2), for vapour in kg/m3. Cloud, as in FAO-56, radiates fully."""
    clear = 0.605 + 0.039 * np.sqrt(1410 * vapour)
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4 * (1 - cloudless * (1 - np.minimum(1, clear)))


def _set_rain(hours: Records, days: Records, dates: pd.DatetimeIndex, measured: Values, pattern: str) -> None:
    storm = 24 * days["rain_duration"][..., None]
    wet_share = np.clip(storm - np.arange(24), 0, 1)
    patterned = evans_shares(days["rain"], dates) if pattern == "hourly" else None
    patterned = measured["rain"] if pattern == "measured" else patterned
    hours["rain"] = _shares_or(patterned, wet_share / storm)
    hours["rain_duration"] = np.where(_shares_or(patterned, np.zeros(24)).any(axis=-1, keepdims=True), 1.0, wet_share)


def even_duration(hours: Records) -> np.ndarray:
    """Return the days in which steady rain would fall at the mean intensity that the drops of these hours had."""
    intensity = (hours["rain"] ** 2 / np.maximum(hours["rain_duration"], 1e-9)).sum(axis=-1)
    return np.minimum(1.0, 1 / (24 * intensity))


def _set_air(hours: Records, daily: Values, measured: Values, sun: np.ndarray) -> None:
    day = {name: np.asarray(values)[..., None] for name, values in daily.items()}
    wave = 0.5 + 0.5 * np.cos(2 * np.pi * (np.arange(24) + 0.5 - _WARMEST_HOUR) / 24)
    temperature = _known_or(measured.get("tmean"), day["tmin"] + wave * (day["tmax"] - day["tmin"]))
    saturated = saturation_vapour_pressure(temperature)
    from_humidity = measured["humidity"] / 100 * saturated if "humidity" in measured else None
    pressure = _known_or(from_humidity, day["vapour_pressure"])
    pressure = np.minimum(saturated, _known_or(measured.get("vapour_pressure"), pressure))
    hours["temperature"] = temperature
    hours["vapour"] = _VAPOUR_DENSITY * pressure / (temperature + KELVIN)
    hours["shortwave"] = day["radiation"] * sun / _MEGAJOULES_PER_WATT_HOUR
    hours["wind"] = _known_or(measured.get("wind"), day["wind"])
    hours["longwave"] = sky_longwave(temperature, hours["vapour"], cloud_factor(day))


def build_hours(
    days: Records, dates: pd.DatetimeIndex, daylight_hours: np.ndarray, air: Values, measured: Values, pattern: str
) -> Records:
    """Shaped (series, day, hour), as `measured` is. `air` is the completed daily weather, if it is needed."""
    hours = np.zeros((*days.shape, 24), HOUR)
    _set_rain(hours, days, dates, measured, pattern)
    sun = _shares_or(measured.get("radiation"), sine_shares(daylight_hours))
    hours["demand"] = _shares_or(measured.get("pet"), sun)
    if air:
        _set_air(hours, air, measured, sun)
    return hours
