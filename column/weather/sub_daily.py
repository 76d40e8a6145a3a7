"""When in the day its rain falls, and the hours of each day: as measured, or else spread from the day's values."""

import numpy as np
import pandas as pd

from saltbush.column.core.forcing import HOUR
from saltbush.column.core.records import Records
from saltbush.column.weather.meteorology import (
    KELVIN,
    STEFAN_BOLTZMANN,
    VAPOUR_DENSITY,
    cloud_factor,
    saturation_vapour_pressure,
)
from saltbush.column.weather.settings import WeatherSettings

MILD_INTENSITY = 3.0  # mm/h, of 10 mm at 15 C. Fitted to hourly rain by benchmarks/estimated_weather.py
_MOISTENING = 0.07  # for each degree, by Clausius and Clapeyron
_STORM_TEMPERATURES = (0.0, 26.0)  # above that the air is seldom moist enough (Hardwick Jones et al. 2010)
_DEGREES_PER_MM = 5.0  # of potential ET, which stands in for an unknown temperature (an estimate)
_SHORTEST_STORM = 1 / 24
_BLOCK = 0.5  # mm
_LIGHT_RAIN = 5.0  # mm, below which rain has no pattern (Evans 1990, section 5.2)
_HEAVIEST_FITTED = 30.0  # mm: his curve flattens without limit beyond his data
_WARMEST_HOUR = 15.0
_MEGAJOULES_PER_WATT_HOUR = 0.0036

Values = dict[str, np.ndarray]


def storm_duration(days: Records) -> np.ndarray:
    """Return the days in which each day's rain falls. Intensity rises as the root of the depth, and with warmth."""
    temperature = np.where(np.isnan(days["temperature"]), _DEGREES_PER_MM * days["demand"], days["temperature"])
    warming = np.exp(_MOISTENING * (np.clip(temperature, *_STORM_TEMPERATURES) - 15))
    return np.clip(np.sqrt(10 * days["rain"]) / (24 * MILD_INTENSITY * warming), _SHORTEST_STORM, 1.0)


def seasonal_duration(
    rain: np.ndarray, season: np.ndarray, latitude: np.ndarray, settings: WeatherSettings
) -> np.ndarray:
    """Return the days in which rain falls, at an intensity that swings from winter's to summer's (Jarvis 1989)."""
    winter, summer = settings.rain_intensity_mm_h
    warmth = 0.5 - 0.5 * np.cos(2 * np.pi * (season - 15 / 365 - 0.5 * (latitude[:, None] < 0)))
    return np.clip(rain / (24 * (winter + warmth * (summer - winter))), 1e-3, 1.0)


def ranked_shares(rain: np.ndarray) -> np.ndarray:
    """Return each hour's share of a day's rain, wettest first, on a new last axis (Evans 1990, 5.1 to 5.3).

    What his curve puts beyond 24 hours is spread evenly, and the shares are scaled to sum to 1.
    """
    rain = np.minimum(rain, _HEAVIEST_FITTED)[..., None]
    a, b, c = 0.041482 * rain + 1.040872, 4.889794 - 0.08647 * rain, 67.6
    times = np.minimum(np.append(np.arange(25.0), np.inf), c / b - a)
    fallen = c * np.log1p(times / a) - b * times
    shares = np.diff(fallen, axis=-1)
    return (shares[..., :24] + shares[..., 24:] / 24) / fallen[..., -1:]


def evans_shares(rain: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
    """Return each hour's share of each day's rain. The draw depends on the date alone, so every run has the same."""
    shares = np.zeros((*rain.shape, 24))
    for day in np.flatnonzero(rain.any(axis=0)):
        random = np.random.default_rng(dates[day].toordinal())
        depth = rain[:, day]
        blocks = np.clip(depth[:, None] - np.arange(0, _LIGHT_RAIN, _BLOCK), 0, _BLOCK)
        light = (blocks[..., None] * np.eye(24)[random.integers(24, size=blocks.shape[1])]).sum(axis=1)
        light /= np.maximum(depth, 1e-30)[:, None]
        heavy = ranked_shares(depth)[:, random.permutation(24)]
        shares[:, day] = np.where(depth[:, None] < _LIGHT_RAIN, light, heavy)
    return shares


def sine_shares(daylight_hours: np.ndarray) -> np.ndarray:
    """Return each hour's share of a half sine wave from sunrise to sunset (Hillel 1977, 1.8), on a new last axis."""
    length = np.maximum(1.0, daylight_hours)[..., None]
    return np.diff(np.sin(np.pi * np.clip((np.arange(25) - 12) / length, -0.5, 0.5)), axis=-1) / 2


def _shares_or(measured: np.ndarray | None, usual: np.ndarray) -> np.ndarray:
    """Return each hour's share of what was measured on the days that have any, and the `usual` share on the rest."""
    if measured is None:
        return usual
    total = measured.sum(axis=-1, keepdims=True)
    return np.where(total > 0, measured / np.where(total > 0, total, 1), usual)


def _known_or(measured: np.ndarray | None, usual: np.ndarray) -> np.ndarray:
    return usual if measured is None else np.where(np.isnan(measured), usual, measured)


def sky_longwave(temperature: np.ndarray, vapour: np.ndarray, cloudless: np.ndarray) -> np.ndarray:
    """Return W/m2 by Brunt's formula (Hillel 1977, 2.2), for vapour in kg/m3. Cloud, as in FAO-56, radiates fully."""
    clear = 0.605 + 0.039 * np.sqrt(1410 * vapour)
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4 * (1 - cloudless * (1 - np.minimum(1, clear)))


def _set_rain(hours: Records, days: Records, dates: pd.DatetimeIndex, measured: Values, pattern: str) -> None:
    """Fill in each hour's share of the day's rain, and the share of that hour in which it falls."""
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


def _set_hourly_air(hours: Records, daily: Values, measured: Values, sun: np.ndarray) -> None:
    """Fill in each hour's temperature, vapour, radiation and wind, as measured or from the day's."""
    day = {name: np.asarray(values)[..., None] for name, values in daily.items()}
    wave = 0.5 + 0.5 * np.cos(2 * np.pi * (np.arange(24) + 0.5 - _WARMEST_HOUR) / 24)
    temperature = _known_or(measured.get("tmean"), day["tmin"] + wave * (day["tmax"] - day["tmin"]))
    saturated = saturation_vapour_pressure(temperature)
    from_humidity = measured["humidity"] / 100 * saturated if "humidity" in measured else None
    pressure = _known_or(from_humidity, day["vapour_pressure"])
    pressure = np.minimum(saturated, _known_or(measured.get("vapour_pressure"), pressure))
    hours["temperature"] = temperature
    hours["vapour"] = VAPOUR_DENSITY * pressure / (temperature + KELVIN)
    hours["shortwave"] = day["radiation"] * sun / _MEGAJOULES_PER_WATT_HOUR
    hours["wind"] = _known_or(measured.get("wind"), day["wind"])
    hours["longwave"] = sky_longwave(temperature, hours["vapour"], cloud_factor(day))


def build_hours(
    days: Records, dates: pd.DatetimeIndex, daylight_hours: np.ndarray, air: Values, measured: Values, pattern: str
) -> Records:
    """Return the hours shaped (series, day, hour), as `measured` is. `air` is any `completed` daily weather."""
    hours = np.zeros((*days.shape, 24), HOUR)
    _set_rain(hours, days, dates, measured, pattern)
    sun = _shares_or(measured.get("radiation"), sine_shares(daylight_hours))
    hours["demand"] = _shares_or(measured.get("pet"), sun)
    if air:
        _set_hourly_air(hours, air, measured, sun)
    return hours
