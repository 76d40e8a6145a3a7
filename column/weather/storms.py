"""When in the day its rain falls."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.weather.settings import WeatherSettings

MILD_INTENSITY = 3.0  # mm/h, of 10 mm at 15 C. Fitted to hourly rain by benchmarks/estimated_weather.py
_MOISTENING = 0.07  # for each degree, by Clausius and Clapeyron
_STORM_TEMPERATURES = (0.0, 26.0)  # above that the air is seldom moist enough (Hardwick Jones et al. 2010)
_DEGREES_PER_MM = 5.0  # of potential ET, which stands in for an unknown temperature (an estimate)
_SHORTEST_STORM = 1 / 24
_BLOCK = 0.5  # mm
_LIGHT_RAIN = 5.0  # mm, below which rain has no pattern (Evans 1990, section 5.2)
_HEAVIEST_FITTED = 30.0  # mm: his curve flattens without limit beyond his data


def storm_duration(days: Records) -> np.ndarray:
    """Days. Intensity rises as the root of the depth, and with the water that warm air can hold."""
    temperature = np.where(np.isnan(days["temperature"]), _DEGREES_PER_MM * days["demand"], days["temperature"])
    warming = np.exp(_MOISTENING * (np.clip(temperature, *_STORM_TEMPERATURES) - 15))
    return np.clip(np.sqrt(10 * days["rain"]) / (24 * MILD_INTENSITY * warming), _SHORTEST_STORM, 1.0)


def seasonal_duration(
    rain: np.ndarray, season: np.ndarray, latitude: np.ndarray, settings: WeatherSettings
) -> np.ndarray:
    """Days, at an intensity that swings from midwinter's to midsummer's (Jarvis 1989)."""
    winter, summer = settings.rain_intensity_mm_h
    warmth = 0.5 - 0.5 * np.cos(2 * np.pi * (season - 15 / 365 - 0.5 * (latitude[:, None] < 0)))
    return np.clip(rain / (24 * (winter + warmth * (summer - winter))), 1e-3, 1.0)


def ranked_shares(rain: np.ndarray) -> np.ndarray:
    """Of a day's rain in each hour, wettest first, on a new last axis (Evans 1990, 5.1 to 5.3).

    What his curve puts beyond 24 hours is spread evenly, and the shares are scaled to sum to 1.
    """
    rain = np.minimum(rain, _HEAVIEST_FITTED)[..., None]
    a, b, c = 0.041482 * rain + 1.040872, 4.889794 - 0.08647 * rain, 67.6
    times = np.minimum(np.append(np.arange(25.0), np.inf), c / b - a)
    fallen = c * np.log1p(times / a) - b * times
    shares = np.diff(fallen, axis=-1)
    return (shares[..., :24] + shares[..., 24:] / 24) / fallen[..., -1:]


def evans_shares(rain: np.ndarray, dates: pd.DatetimeIndex) -> np.ndarray:
    """Of each day's rain in each of its hours. The draw depends on the date alone, so every run has the same."""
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
