"""The project's weather, made wetter, drier or warmer by fixed monthly amounts."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.column.weather.hours import Values
from saltbush.inputs.weather.area import AreaWeather
from saltbush.project.scenarios import Climate

_TEMPERATURES = ("tmax", "tmin", "tmean")
_USUAL_TEMPERATURE = 15.0  # Celsius, where the weather gives none


def _saturation_ratio(temperature: np.ndarray, warming: np.ndarray) -> np.ndarray:
    """By which saturated vapour pressure grows (FAO 56, equation 11)."""
    warmer = temperature + warming
    return np.exp(17.27 * (warmer / (warmer + 237.3) - temperature / (temperature + 237.3)))


def _demand_ratio(days: Values, warming: np.ndarray) -> np.ndarray:
    """Return the factor by which warming raises reference ET, after Hargreaves (FAO 56, equation 52)."""
    mean = (days["tmax"] + days["tmin"]) / 2 if "tmax" in days and "tmin" in days else days.get("tmean", np.nan)
    return 1 + warming / (np.maximum(0, np.nan_to_num(mean, nan=_USUAL_TEMPERATURE)) + 17.8)


def changed_days(climate: Climate, days: Values, hours: Values, dates: pd.DatetimeIndex) -> tuple[Values, Values]:
    """Variables are shaped (series, day), and those known by the hour (series, day, hour)."""
    rain, warming, demand = (
        np.broadcast_to(np.asarray(months, float), 12)[dates.month - 1]
        for months in (climate.rain_factor, climate.warming_c, climate.pet_factor)
    )
    factors = {
        "rain": rain,
        "pet": demand if "pet_factor" in climate.model_fields_set else _demand_ratio(days, warming),
    }
    if "tmax" in days and "tmin" in days:
        factors["vapour_pressure"] = _saturation_ratio((days["tmax"] + days["tmin"]) / 2, warming)

    def changed(name: str, values: np.ndarray) -> np.ndarray:
        spread = (..., None) if values.ndim == 3 else (...,)
        if name in _TEMPERATURES:
            return (values + warming[spread]).astype(values.dtype)
        return (values * factors[name][spread]).astype(values.dtype) if name in factors else values

    days, hours = ({name: changed(name, values) for name, values in part.items()} for part in (days, hours))
    return days, hours


def with_climate(weather: AreaWeather, climate: Climate, note: Note) -> AreaWeather:
    if not climate.model_fields_set:
        return weather
    used, warms = set(weather.names), bool(np.any(climate.warming_c))
    if "pet_factor" in climate.model_fields_set and "pet" not in used:
        raise InputError("climate.pet_factor: this run works out its own demand. Leave it out, and set warming_c.")
    if warms and used.isdisjoint((*_TEMPERATURES, "pet")):
        raise InputError("climate.warming_c: this run uses neither temperatures nor potential ET. Leave it out.")
    if warms and "pet" in used and "pet_factor" not in climate.model_fields_set:
        note("Warming raises the given potential ET by about 3 % a degree. For another change, set climate.pet_factor.")
    note("The changed climate holds in spin-up too. It has the wet days of the record, and sets its own seasons.")
    return replace(weather, change=partial(changed_days, climate))
