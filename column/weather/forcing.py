"""The days of weather that kernels read."""

import numpy as np
import pandas as pd

from saltbush.column.compiling import Records
from saltbush.column.records import DAY
from saltbush.column.settings import WeatherSettings
from saltbush.column.weather.daytime import daytime_fields
from saltbush.column.weather.estimates import completed
from saltbush.column.weather.reference_et import reference_et


def build_weather(
    weather: dict[str, np.ndarray], dates: pd.DatetimeIndex, latitude: np.ndarray, settings: WeatherSettings
) -> Records:
    """From variables shaped (series, day), and the latitude of each series."""
    days = np.zeros(weather["rain"].shape, DAY)
    day_of_year = dates.day_of_year.to_numpy()
    days["rain"], days["rain_duration"] = weather["rain"], settings.storm_hours / 24
    days["irrigation"], days["leaf_area"] = weather.get("irrigation", 0.0), weather.get("leaf_area", np.nan)
    days["canopy_share"] = np.nan
    days["season"] = (day_of_year - 0.5) / (365 + dates.is_leap_year)
    if "tmax" in weather:
        full = completed(weather, latitude[:, None], day_of_year, settings.elevation_m)
        for name, values in daytime_fields(full, settings.elevation_m).items():
            days[name] = values
    days["demand"] = weather["pet"] if "pet" in weather else reference_et(full, settings.elevation_m)
    return days
