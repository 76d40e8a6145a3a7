"""Which weather a run needs, and the days that kernels read."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from saltbush.column.compiling import Records
from saltbush.column.errors import InputError, Note
from saltbush.column.records import DAY
from saltbush.column.settings import WeatherSettings
from saltbush.column.weather.reference_et import reference_et

_ESTIMATES = {
    "radiation": "radiation from the daily range of temperature",
    "vapour_pressure": "humidity from the minimum temperature",
    "wind": "wind as 2 m/s",
}


def variables_to_use(given: Collection[str], source: str, note: Note) -> list[str]:
    """A given potential ET is the demand. Without one, it is computed from whatever else there is."""
    if "rain" not in given:
        raise InputError(f"{source}: there is no rain. Give `rain`, in mm a day.")
    if "pet" in given:
        return ["rain", "pet"]
    if "tmax" not in given or "tmin" not in given:
        raise InputError(f"{source}: nothing sets the demand. Give `pet`, or both `tmax` and `tmin`.")
    estimated = [text for name, text in _ESTIMATES.items() if name not in given]
    note("Demand is FAO-56 reference ET" + (f". Estimated for it: {'; '.join(estimated)}." if estimated else "."))
    return ["rain", "tmax", "tmin", *(name for name in _ESTIMATES if name in given)]


def build_days(
    weather: dict[str, np.ndarray], dates: pd.DatetimeIndex, latitude: np.ndarray, settings: WeatherSettings
) -> Records:
    """Days for kernels, from variables shaped (series, day) and the latitude of each series."""
    days = np.zeros(weather["rain"].shape, DAY)
    day_of_year = dates.day_of_year.to_numpy()
    days["rain"], days["rain_duration"] = weather["rain"], settings.storm_hours / 24
    days["irrigation"] = weather.get("irrigation", 0.0)
    if "pet" in weather:
        days["demand"] = weather["pet"]
    else:
        days["demand"] = reference_et(weather, latitude[:, None], day_of_year, settings.elevation_m)
    days["canopy_share"] = np.nan
    days["season"] = (day_of_year - 0.5) / (365 + dates.is_leap_year)
    return days
