"""The sun's geometry, and stand-ins for weather that was not measured. Numbers are those of Allen et al. (1998)."""

import numpy as np

STEFAN_BOLTZMANN = 5.67e-8  # W/m2/K4
KELVIN = 273.15  # at 0 C
_USUAL_WIND = 2.0  # m/s at 2 m
_USUAL_RANGE = 10.0  # degrees from a day's minimum to its maximum
_INLAND_CLARITY = 0.16  # of equation 50
# Degrees for each unit of potential ET over the radiation above the air, and degrees where there is none. They are
# fitted to Australian and US stations by benchmarks/estimated_weather.py.
WARMTH_FROM_PET = (108.0, -13.0)


def saturation_vapour_pressure(temperature: np.ndarray) -> np.ndarray:
    """kPa at a temperature in Celsius (11)."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def relative_air_pressure(elevation: float) -> float:
    """As a share of that at sea level (7)."""
    return ((293 - 0.0065 * elevation) / 293) ** 5.26


def sun(latitude: np.ndarray, day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MJ/m2 on level ground above the air, and hours of daylight, at a latitude in degrees (21 to 25, and 34)."""
    angle, latitude = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(angle)) * height, 24 / np.pi * sunset


def cloud_factor(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Share of a clear sky's net loss of longwave that is left under the day's cloud (39), from `completed` weather."""
    clearness = weather["radiation"] / np.maximum(weather["clear_sky"], 1e-9)
    return 1.35 * np.clip(clearness, 0.3, 1) - 0.35


def _first_known(*choices: np.ndarray | float) -> np.ndarray:
    values = np.asarray(choices[-1])
    for better in choices[-2::-1]:
        values = np.where(np.isnan(better), values, better)
    return values


def _extremes(weather: dict[str, np.ndarray], above_air: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the day's maximum and minimum temperature, in that order.

    A day without them gets a usual range about its mean. Without that too, the mean follows from how large the
    potential ET is beside the sunshine above the air, as in the formula of Oudin et al. (2005).
    """
    given = weather.get("tmax", np.nan), weather.get("tmin", np.nan)
    tmax, tmin = np.maximum(*given), np.minimum(*given)
    if "pet" not in weather or not np.isnan(tmax).any():
        return tmax, tmin
    implied = WARMTH_FROM_PET[0] * 2.45 * weather["pet"] / np.maximum(above_air, 1.0) + WARMTH_FROM_PET[1]
    mean = _first_known(weather.get("tmean", np.nan), np.minimum(implied, 35))
    return _first_known(tmax, mean + _USUAL_RANGE / 2), _first_known(tmin, mean - _USUAL_RANGE / 2)


def completed(
    weather: dict[str, np.ndarray], latitude: np.ndarray, day_of_year: np.ndarray, elevation: float
) -> dict[str, np.ndarray]:
    """Weather with `tmax` and `tmin` in order, and with radiation, vapour pressure and wind on every day.

    Radiation (MJ/m2) comes from sunshine (35) or the range of temperature (50), and vapour pressure (kPa)
    from the minimum temperature (48), or from mean relative humidity at the mean temperature (Allen et al. 2005).
    Equation 19 would put the dew point well above the minimum temperature.
    """
    above_air, hours = sun(latitude, day_of_year)
    tmax, tmin = _extremes(weather, above_air)
    clear_sky = (0.75 + 2e-5 * elevation) * above_air
    from_sunshine = (0.25 + 0.5 * np.minimum(1, weather.get("sunshine", np.nan) / (hours + 1e-9))) * above_air
    from_range = np.minimum(_INLAND_CLARITY * np.sqrt(tmax - tmin) * above_air, clear_sky)
    dew = saturation_vapour_pressure(tmin)
    from_humidity = weather.get("humidity", np.nan) / 100 * saturation_vapour_pressure((tmax + tmin) / 2)
    return {
        "tmax": tmax,
        "tmin": tmin,
        "radiation": _first_known(weather.get("radiation", np.nan), from_sunshine, from_range),
        "vapour_pressure": _first_known(weather.get("vapour_pressure", np.nan), from_humidity, dew),
        "wind": _first_known(weather.get("wind", np.nan), _USUAL_WIND),
        "above_air": above_air,
        "clear_sky": clear_sky,
        "hours": hours,
    }
