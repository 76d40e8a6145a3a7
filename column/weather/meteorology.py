"""The equations of the air and the sun, reference evapotranspiration, and estimates of unmeasured weather.

Numbers are the equations of FAO-56 (Allen et al. 1998), unless another source is named.
"""

import numpy as np

from saltbush.column.core.records import Amount, Records

# The values that a day's weather can have, in our units. Anything beyond them is no measurement.
BOUNDS: dict[str, tuple[float, float]] = {
    **dict.fromkeys(["tmax", "tmin", "tmean"], (-90, 65)),
    "radiation": (0, 50),
    "vapour_pressure": (0, 8),
    "wind": (0, 60),
    "leaf_area": (0, 15),
    "rain": (0, 2000),
    "irrigation": (0, 2000),
    "pet": (0, 40),
    "sunshine": (0, 24),
    "humidity": (0, 110),
}

STEFAN_BOLTZMANN = 5.67e-8  # W/m2/K4
KELVIN = 273.15  # at 0 C
VAPOUR_DENSITY = 2.167  # kg K/m3 for each kPa, by the gas law
_USUAL_WIND = 2.0  # m/s at 2 m
_USUAL_RANGE = 10.0  # degrees from a day's minimum to its maximum
_INLAND_CLARITY = 0.16  # of equation 50
# Degrees for each unit of potential ET over the radiation above the air, and degrees where there is none. They are
# fitted to Australian and US stations by benchmarks/estimated_weather.py.
WARMTH_FROM_PET = (108.0, -13.0)

_AIR_RESISTANCE, _DAYTIME_RESISTANCE = 104.0, 50.0  # s/m

_DAYTIME_WARMING = 0.45  # of the way from the mean temperature to the maximum (Running et al. 1987)


def saturation_vapour_pressure(temperature: Amount) -> Amount:
    """Return the kPa of saturated air at a temperature in Celsius (11)."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def relative_air_pressure(elevation: float) -> float:
    """Return the air pressure at so many m, as a share of that at sea level (7)."""
    return ((293 - 0.0065 * elevation) / 293) ** 5.26


def solar_declination(season: Amount) -> Amount:
    """Return the sun's declination in radians, when a share of the year has passed (24)."""
    return 0.409 * np.sin(2 * np.pi * season - 1.39)


def sunset_angle(latitude: Amount, declination: Amount) -> Amount:
    """Return the hour angle of sunset in radians, for a latitude and a declination in radians (25)."""
    return np.arccos(np.minimum(1.0, np.maximum(-1.0, -np.tan(latitude) * np.tan(declination))))


def penman_monteith(
    slope: Amount, psychrometric: Amount | float, radiation: Amount, drying: Amount, resistance_ratio: Amount | float
) -> Amount:
    """Return the flux of latent heat in the unit of the net `radiation`, and never less than none (3).

    `slope` is that of saturation against temperature. `drying` is the air's heat capacity times its vapour pressure
    deficit, over the aerodynamic resistance. `resistance_ratio` is the surface's resistance over that one.
    """
    return np.maximum(0.0, slope * radiation + drying) / (slope + psychrometric * (1.0 + resistance_ratio))


def sun(latitude: np.ndarray, day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the MJ/m2 above the air, and the hours of daylight, at a latitude in degrees (21 to 25, and 34)."""
    angle, latitude = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    declination = solar_declination(day_of_year / 365)
    sunset = sunset_angle(latitude, declination)
    height = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(angle)) * height, 24 / np.pi * sunset


def cloud_factor(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Return the share of a clear sky's net loss of longwave that cloud leaves (39), from `completed` weather."""
    clearness = weather["radiation"] / np.maximum(weather["clear_sky"], 1e-9)
    return 1.35 * np.clip(clearness, 0.3, 1) - 0.35


def _first_known(*choices: np.ndarray | float) -> np.ndarray:
    """Return the first of the choices that is not NaN, on each day."""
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
    """Return the weather with `tmax` and `tmin` in order, and with radiation, vapour pressure and wind on every day.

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


def net_longwave(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Return the MJ/m2 of longwave lost in a day (39), from `completed` weather."""
    emitted = 4.903e-9 * ((weather["tmax"] + 273.16) ** 4 + (weather["tmin"] + 273.16) ** 4) / 2
    return emitted * (0.34 - 0.14 * np.sqrt(weather["vapour_pressure"])) * cloud_factor(weather)


def grass_net_radiation(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Return the net MJ/m2 of short grass in a day (38 and 40), from `completed` weather."""
    return 0.77 * weather["radiation"] - net_longwave(weather)


def mean_deficit(weather: dict[str, np.ndarray]) -> np.ndarray:
    """Return the day's mean vapour pressure deficit in kPa (12)."""
    saturated = (saturation_vapour_pressure(weather["tmax"]) + saturation_vapour_pressure(weather["tmin"])) / 2
    return np.maximum(0, saturated - weather["vapour_pressure"])


def reference_et(weather: dict[str, np.ndarray], elevation: float) -> np.ndarray:
    """Return the reference evapotranspiration of short grass in mm a day (6), from `completed` weather."""
    mean, wind = (weather["tmax"] + weather["tmin"]) / 2, weather["wind"]
    net, deficit = grass_net_radiation(weather), mean_deficit(weather)
    slope = 4098 * saturation_vapour_pressure(mean) / (mean + 237.3) ** 2
    psychrometric = 0.665e-3 * 101.3 * relative_air_pressure(elevation)
    drying = psychrometric * 900 / (mean + 273) * wind * deficit
    return penman_monteith(slope, psychrometric, 0.408 * net, drying, 0.34 * wind)


def daytime_grass_flux(days: Records) -> np.ndarray:
    """Return the W/m2 that grass evaporates by day, at 2 m/s and the daytime resistance of Allen et al. (2006)."""
    radiation = 0.77 * days["shortwave"] + days["longwave"]
    drying, ratio = days["air_heat"] * days["vapour_deficit"] / _AIR_RESISTANCE, _DAYTIME_RESISTANCE / _AIR_RESISTANCE
    return penman_monteith(days["saturation_slope"], days["psychrometric"], radiation, drying, ratio)


def clear_sky_longwave(temperature: np.ndarray, vapour_hpa: np.ndarray, emissivity: float = 0.97) -> np.ndarray:
    """Return the W/m2 gained by a surface as warm as the air (Brutsaert 1982; Zhang and Dawes 1998, 3.4 to 3.6)."""
    kelvin = temperature + KELVIN
    return (1.24 * (vapour_hpa / kelvin) ** (1 / 7) - emissivity) * STEFAN_BOLTZMANN * kelvin**4


def diffuse_share(clearness: np.ndarray) -> np.ndarray:
    """Return the diffuse share of a day's radiation, from its ratio to that above the air (Spitters et al. 1986)."""
    overcast = 1 - 2.3 * np.maximum(0, clearness - 0.07) ** 2
    return np.where(clearness < 0.35, overcast, np.maximum(0.23, 1.33 - 1.46 * clearness))


def daytime_fields(weather: dict[str, np.ndarray], elevation: float) -> dict[str, np.ndarray]:
    """Return the means over daylight in a day's record, from `completed` weather.

    Numbers are Zhang and Dawes' (1998).
    """
    mean = (weather["tmax"] + weather["tmin"]) / 2
    seconds = 3600 * weather["hours"]
    vapour = 10 * weather["vapour_pressure"]
    pressure = relative_air_pressure(elevation)
    saturated = 10 * saturation_vapour_pressure(mean + _DAYTIME_WARMING * (weather["tmax"] - mean))
    return {
        "daylight": seconds,
        "temperature": mean,
        "temperature_range": weather["tmax"] - weather["tmin"],
        "night_respiration": np.exp(0.085 * weather["tmin"]) * (1 - seconds / 86_400),  # 3.87
        "day_respiration": np.exp(0.085 * mean),  # 3.88
        "shortwave": 1e6 * weather["radiation"] / np.maximum(seconds, 3600),
        "beam_share": 1 - diffuse_share(weather["radiation"] / np.maximum(weather["above_air"], 1e-9)),
        "longwave": clear_sky_longwave(mean, vapour),
        "vapour_deficit": np.maximum(0, saturated - vapour),
        "saturation_slope": 10 * (saturation_vapour_pressure(mean + 0.5) - saturation_vapour_pressure(mean - 0.5)),
        "psychrometric": (0.646 + 0.0006 * mean) * pressure,  # 3.20
        "air_heat": 1010 * (1.292 - 0.00428 * mean) * pressure,  # 3.22
        "mm_per_watt": seconds / (2_501_000 - 2400 * mean),  # 3.23
    }
