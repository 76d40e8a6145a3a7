"""Made-up daily weather with winter rain, summer storms, and wet and dry years."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

_LONGITUDES = np.array([147.02, 147.065, 147.11])
_LATITUDES = np.array([-34.99, -35.035])


def _wet_days(random: np.random.Generator, winter: np.ndarray) -> np.ndarray:
    """A Markov chain: rain is likelier after rain."""
    wet, chances = np.zeros(len(winter), bool), random.random(len(winter))
    for day in range(1, len(wet)):
        wet[day] = chances[day] < 0.17 + 0.08 * winter[day] + 0.3 * wet[day - 1]
    return wet


def make_weather(random: np.random.Generator, dates: pd.DatetimeIndex) -> xr.Dataset:
    winter = -np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 18) / 365.25)
    wet = _wet_days(random, winter)
    year = (dates.year - dates.year[0]).to_numpy()
    depth = random.gamma(0.7, 7.9 - 0.7 * winter) * random.lognormal(0, 0.2, year.max() + 1)[year]
    spell = lfilter([2.2], [1, -0.65], random.normal(size=len(dates)))

    def everywhere(series: np.ndarray) -> np.ndarray:
        return series[:, None, None] * np.ones((len(_LATITUDES), len(_LONGITUDES)))

    uphill = np.linspace(-1, 1, len(_LONGITUDES))  # the east is higher, wetter and cooler
    rain = everywhere(wet * depth) * (1 + 0.03 * uphill)
    tmax = everywhere(23 - 9.5 * winter + spell - 2.5 * wet) - 0.3 * uphill
    tmin = np.minimum(everywhere(9.3 - 6.5 * winter + 0.7 * spell + 1.5 * wet) - 0.3 * uphill, tmax - 2)
    axes = ("time", "lat", "lon")
    variables = {
        "rain": (axes, rain.round(1), {"units": "mm/day"}),
        "tmax": (axes, tmax.round(1), {"units": "degC"}),
        "tmin": (axes, tmin.round(1), {"units": "degC"}),
    }
    coordinates = {
        "time": dates,
        "lat": ("lat", _LATITUDES, {"units": "degrees_north"}),
        "lon": ("lon", _LONGITUDES, {"units": "degrees_east"}),
    }
    return xr.Dataset(variables, coordinates, {"title": "Synthetic weather for the Saltbush demo"})
