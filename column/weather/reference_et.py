"""Reference evapotranspiration of short grass, after FAO-56 (Allen et al. 1998), whose equations are cited."""

import numpy as np

_USUAL_WIND = 2.0  # m/s at 2 m, where none is known
_INLAND_CLARITY = 0.16  # of equation 50


def saturation_vapour_pressure(temperature: np.ndarray) -> np.ndarray:
    """kPa at a temperature in Celsius (11)."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def extraterrestrial_radiation(latitude: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
    """MJ/m2 a day on level ground at a latitude in degrees (21 to 25). It is zero in the polar night."""
    angle, latitude = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    sun = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(angle)) * sun


def net_longwave(tmax: np.ndarray, tmin: np.ndarray, vapour: np.ndarray, clearness: np.ndarray) -> np.ndarray:
    """MJ/m2 lost in a day (39). `clearness` is solar radiation over that of a clear sky."""
    emitted = 4.903e-9 * ((tmax + 273.16) ** 4 + (tmin + 273.16) ** 4) / 2
    return emitted * (0.34 - 0.14 * np.sqrt(vapour)) * (1.35 * np.clip(clearness, 0.3, 1) - 0.35)


def reference_et(
    weather: dict[str, np.ndarray], latitude: np.ndarray, day_of_year: np.ndarray, elevation: float
) -> np.ndarray:
    """mm a day (6), from `tmax` and `tmin`.

    Absent `radiation` (MJ/m2) follows from the range of temperature (50), absent `vapour_pressure` (kPa)
    from the minimum (48), and absent `wind` is 2 m/s.
    """
    tmax, tmin = np.maximum(weather["tmax"], weather["tmin"]), np.minimum(weather["tmax"], weather["tmin"])
    mean, wind = (tmax + tmin) / 2, weather.get("wind", _USUAL_WIND)
    above_air = extraterrestrial_radiation(latitude, day_of_year)
    clear_sky = (0.75 + 2e-5 * elevation) * above_air
    radiation = weather.get("radiation", np.minimum(_INLAND_CLARITY * np.sqrt(tmax - tmin) * above_air, clear_sky))
    vapour = weather.get("vapour_pressure", saturation_vapour_pressure(tmin))
    net = 0.77 * radiation - net_longwave(tmax, tmin, vapour, radiation / np.maximum(clear_sky, 1e-9))
    deficit = np.maximum(0, (saturation_vapour_pressure(tmax) + saturation_vapour_pressure(tmin)) / 2 - vapour)
    slope = 4098 * saturation_vapour_pressure(mean) / (mean + 237.3) ** 2
    psychrometric = 0.665e-3 * 101.3 * ((293 - 0.0065 * elevation) / 293) ** 5.26
    drying = psychrometric * 900 / (mean + 273) * wind * deficit
    return np.maximum(0, (0.408 * slope * net + drying) / (slope + psychrometric * (1 + 0.34 * wind)))
