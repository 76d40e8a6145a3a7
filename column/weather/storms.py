"""When in the day its rain falls."""

import numpy as np
import pandas as pd

from saltbush.column.settings import WeatherSettings

_BLOCK = 0.5  # mm
_LIGHT_RAIN = 5.0  # mm, below which rain has no pattern (Evans 1990, section 5.2)
_HEAVIEST_FITTED = 30.0  # mm: his curve flattens without limit beyond his data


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
