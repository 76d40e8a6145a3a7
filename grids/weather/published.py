"""Undoes the habits of known products, and of any file that states them: wind aloft, daylight means and short years."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.messages import listed
from saltbush.grids.weather.coverage import yearly_total
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.steps import DAY
from saltbush.grids.weather.timing import Clues
from saltbush.grids.weather.variables import is_rate, stated_conversion

_HOURLY_UNITS = {"m": "m/h", "m of water equivalent": "m/h", "J m**-2": "J/m2/h"}  # by ECMWF's own spellings
_MOST_IN_A_YEAR = {"rain": 12_000, "pet": 6000, "radiation": 12_000}  # mm and MJ/m2
_WIND_HEIGHT = re.compile(r"(?i)(?<![\d.])(\d\d?(?:\.\d)?)[ _-]?(?:m|met(?:er|re)s?)(?![a-z/]| s)|\b(?:u|ws|ff)(10)\b")


def stated_meaning(clues: Clues) -> str | None:
    """Our name for a layer, where its product or its own words say more than its name does."""
    words = f"{clues.description} {clues.method} {clues.statistic}".lower()
    extremes = [name for word, name in (("max", "tmax"), ("min", "tmin")) if re.search(rf"\b{word}(imum)?\b", words)]
    is_extreme = len(extremes) == 1 and "temp" in f"{clues.name} {words}".lower() and "dew" not in words
    is_mean = clues.name == "t2m" and clues.statistic == "mean"
    return clues.published.holds or (extremes[0] if is_extreme else "tmean" if is_mean else None)


def warn_of_mistaken_layer(source: str, name: str, clues: Clues, note: Note) -> None:
    published, layer = clues.published, clues.name or "layer"
    if published.caution:
        note(WarningNote(f"{source} is read as {name}, but {published.product}'s {layer} {published.caution}."))
    elif (meaning := stated_meaning(clues)) and meaning != name.removeprefix("monthly_"):
        note(WarningNote(f"{source} is read as {name}, but it seems to hold {meaning}. Give it as that."))


def _at_2_m(record: Record, note: Note) -> Record:
    clues = record.clues
    written = _WIND_HEIGHT.search(f"{clues.name} {clues.description}")
    height = clues.height_m or clues.published.height_m or (float(written[1] or written[2]) if written else 2)
    if height == 2 or not 0.5 <= height <= 100:
        return record
    factor = 4.87 / np.log(67.8 * height - 5.42)  # FAO-56, equation 47
    note(f"{record.label} was measured at {height:g} m, and was multiplied by {factor:.2f} to bring it to 2 m.")
    return replace(record, read=lambda positions, places: factor * record.read(positions, places))


def _daylight_share(latitude: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
    """FAO-56, equations 24, 25 and 34."""
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    return np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination), -1, 1)) / np.pi


def _over_whole_days(record: Record, note: Note) -> Record:
    if (latitude_of := record.latitude_of) is None:
        raise InputError(
            f"{record.label} is a mean over daylight, whose length needs a latitude. Set weather.latitude."
        )
    note(f"{record.label} is a mean over daylight, and was multiplied by each day's share of daylight.")
    days = record.stamps.day_of_year.to_numpy()

    def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        return record.read(positions, places) * _daylight_share(latitude_of(places)[:, None], days[positions])

    return replace(record, read=read)


def _with_day_366(record: Record, note: Note) -> Record:
    stamps, day = record.stamps, pd.Timedelta(days=1)
    last = np.flatnonzero(stamps.is_leap_year & (stamps.day_of_year == 365) & ~(stamps + day).isin(stamps))
    if not len(last):
        return record
    note(
        f"{record.clues.published.product} has no 31 December in {listed(list(stamps.year[last]))}. "
        "That day was made dry, and otherwise repeats the day before."
    )
    longer = stamps.append(stamps[last] + day)
    order = np.argsort(longer, kind="stable")
    origin = np.append(np.arange(len(stamps)), last)[order]
    factor = np.where((order >= len(stamps)) & (record.variable.name == "rain"), 0.0, 1.0)
    return replace(record, stamps=longer[order], read=lambda at, places: record.read(origin[at], places) * factor[at])


def _as_totals(record: Record, note: Note) -> Record:
    """ERA5 holds an amount for each hour, so the daily mean of those is a rate for an hour."""
    clues, variable = record.clues, record.variable
    is_ecmwf = clues.from_ecmwf or record.unit in _HOURLY_UNITS
    if clues.statistic in (None, "sum") or not is_ecmwf or is_rate(record.unit):
        return record
    unit = _HOURLY_UNITS.get(record.unit or "", f"{record.unit}/h")
    if clues.statistic == "mean" and not clues.published.is_running_total and stated_conversion(variable, unit):
        hourly = replace(record, unit=unit)
        if not yearly_total(hourly) > _MOST_IN_A_YEAR[variable.name]:
            note(f"{record.label} is the daily mean of each hour's amount, and was multiplied by 24.")
            return hourly
    raise InputError(
        f"{record.label} is a daily {clues.statistic}, from which the day's total cannot be found. Get the daily sum. "
        f'If these values are totals after all, set weather.units.{variable.name} = "{unit[:-1]}day".'
    )


def as_usual(record: Record, note: Note) -> Record:
    clues, name = record.clues, record.variable.name
    warn_of_mistaken_layer(record.source, name, clues, note)
    if name in _MOST_IN_A_YEAR and record.step == DAY:
        record = _as_totals(record, note)
    if name == "wind":
        record = _at_2_m(record, note)
    is_daylight_mean = clues.published.is_daylight_mean or re.search("(?i)daylight (av|mean)", clues.description)
    if name == "radiation" and is_daylight_mean and record.step == DAY and (record.unit or "").lower().startswith("w"):
        record = _over_whole_days(record, note)
    return _with_day_366(record, note) if clues.published.lacks_day_366 and record.step == DAY else record
