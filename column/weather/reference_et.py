"""Reference evapotranspiration of short grass, after FAO-56 (Allen et al. 1998), whose equations are cited."""

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.weather.estimates import cloud_factor, relative_air_pressure, saturation_vapour_pressure

_AIR_RESISTANCE, _DAYTIME_RESISTANCE = 104.0, 50.0  # s/m


def net_longwave(weather: dict[str, np.ndarray]) -> np.ndarray:
    """MJ/m2 lost in a day (39), from `completed` weather."""
    emitted = 4.903e-9 * ((weather["tmax"] + 273.16) ** 4 + (weather["tmin"] + 273.16) ** 4) / 2
    return emitted * (0.34 - 0.14 * np.sqrt(weather["vapour_pressure"])) * cloud_factor(weather)


def net_radiation(weather: dict[str, np.ndarray]) -> np.ndarray:
    """MJ/m2 in a day (38 and 40), from `completed` weather."""
    return 0.77 * weather["radiation"] - net_longwave(weather)


def mean_deficit(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Of vapour pressure, kPa (12)."""
    saturated = (saturation_vapour_pressure(weather["tmax"]) + saturation_vapour_pressure(weather["tmin"])) / 2
    return np.maximum(0, saturated - weather["vapour_pressure"])


def reference_et(weather: dict[str, np.ndarray], elevation: float) -> np.ndarray:
    """mm a day (6), from `completed` weather."""
    mean, wind = (weather["tmax"] + weather["tmin"]) / 2, weather["wind"]
    net, deficit = net_radiation(weather), mean_deficit(weather)
    slope = 4098 * saturation_vapour_pressure(mean) / (mean + 237.3) ** 2
    psychrometric = 0.665e-3 * 101.3 * relative_air_pressure(elevation)
    drying = psychrometric * 900 / (mean + 273) * wind * deficit
    return np.maximum(0, (0.408 * slope * net + drying) / (slope + psychrometric * (1 + 0.34 * wind)))


def daytime_grass_flux(days: Records) -> np.ndarray:
    """W/m2 of latent heat by day (3), at 2 m/s and the daytime surface resistance of Allen et al. (2006)."""
    radiation = 0.77 * days["shortwave"] + days["longwave"]
    drive = days["saturation_slope"] * radiation + days["air_heat"] * days["vapour_deficit"] / _AIR_RESISTANCE
    return drive / (days["saturation_slope"] + days["psychrometric"] * (1 + _DAYTIME_RESISTANCE / _AIR_RESISTANCE))
