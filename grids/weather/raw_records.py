"""One variable's values as a file holds them, before their unit and their step are understood.

Whether each value covers the time from one stamp to the next, or hours and months are posing as days.

Undoes the habits of known products, and of any file that states them: wind aloft, daylight means and short years.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.messages import listed
from saltbush.grids.weather.series import DAY, HOUR, Reader
from saltbush.grids.weather.timestamps import Metadata, Timing, format_duration
from saltbush.grids.weather.variables import NO_CONVERSION, Variable, is_rate, stated_conversion

_SAMPLE_PLACES = 20


@dataclass(frozen=True)
class RawRecord:
    variable: Variable
    source: str
    stamps: pd.DatetimeIndex  # rising
    step: int  # s
    place_of_cell: np.ndarray
    read: Reader  # by position in `stamps`
    unit: str | None
    clues: Metadata
    latitude_of: Callable[[np.ndarray], np.ndarray] | None = None  # places

    @property
    def label(self) -> str:
        return f"{self.source}: {self.variable.name}"

    @property
    def sample_places(self) -> np.ndarray:
        places = np.unique(self.place_of_cell)
        return places[:: -(-len(places) // _SAMPLE_PLACES)]

    def sample(self) -> np.ndarray:
        """Shaped (place, step): all of a station, and the first year of a grid at a few places."""
        end = self.stamps[0] + pd.Timedelta(days=366)
        count = self.stamps.searchsorted(end) if self.clues.is_grid else len(self.stamps)
        return self.read(np.arange(count), self.sample_places)


_ARID_MM = 250  # in a year


def yearly_total(record: RawRecord) -> float:
    """Return the yearly total of the values as they stand, or NaN unless they are amounts in a known unit."""
    variable, step = record.variable, min(record.step, DAY)
    conversion = stated_conversion(variable, record.unit or variable.unit, step / HOUR)
    values = record.sample() if variable.is_amount else np.empty(0)
    if conversion is None or not len(values := values[values > -90]):
        return np.nan
    return abs(values.mean()) * conversion[0] * 365.25 * DAY / step


def _yearly_total_sentence(record: RawRecord) -> str:
    variable, step = record.variable, min(record.step, DAY)
    if np.isnan(yearly := yearly_total(record)):
        return ""
    amount = f"{yearly:,.0f}" if yearly >= 100 else f"{yearly:.2g}"
    taken = "days" if step == DAY else "whole steps"
    return f" Taken as {taken}, {variable.name} would come to {amount} {variable.unit} a year."


def refuse_long_steps(record: RawRecord) -> None:
    bounds, fault = record.clues.bounds, None
    if record.step > DAY:
        fault = f"its values are {format_duration(record.step)} apart"
    elif bounds and len(record.stamps) == 1 and bounds[1] - bounds[0] > 1.5 * DAY:
        fault = f"its one value covers {format_duration(bounds[1] - bounds[0])}"
    elif len(record.stamps) == 1 and re.search("(?i)annual|yearly|monthly", record.clues.description):
        fault = f'its one value is "{record.clues.description}", and not a day\'s'
    if fault:
        raise InputError(f"{record.source}: {fault}.{_yearly_total_sentence(record)} Give one value for each day.")


def _is_all_drizzle(record: RawRecord) -> bool:
    """Return whether showers are frequent and never reach 5 mm, as a 24th of a wet climate's are."""
    conversion = stated_conversion(record.variable, record.unit or "mm") or NO_CONVERSION
    rain = np.nan_to_num(record.sample()) * conversion[0]
    is_showery = rain.shape[1] >= 180 and (rain > 0.02).mean() > 0.15 and rain.std() > rain.mean()
    return bool(is_showery and rain.max() < 5 and yearly_total(record) > 25)


def _check_ecmwf_midnights(record: RawRecord, note: Note) -> None:
    """ECMWF's daily sums, its daily means and its single hours at 00:00 all look alike within a file."""
    text = (
        f"{record.label} is ECMWF's, at 00:00 only.{_yearly_total_sentence(record)} If it is ERA5's daily mean, put "
        '"daily-mean" back in its name. ERA5 at 00:00 is one hour\'s: get all 24. ERA5-Land at 00:00 is the day '
        "before's: set weather.accumulated = true. If it is the totals of the days named, set that to false."
    )
    is_rain = record.variable.name == "rain"
    if is_rain and _is_all_drizzle(record):
        raise InputError(text)
    text += " It was read as those totals."
    note(WarningNote(text) if is_rain and yearly_total(record) < _ARID_MM else text)


def check_step_coverage(record: RawRecord, timing: Timing, note: Note) -> None:
    """For amounts that are not running totals. ERA5 holds one hour's in each, however few hours were ordered."""
    bounds, step = record.clues.bounds, record.step
    is_summed = step == DAY and record.clues.statistic == "sum" and not bounds
    if not record.variable.is_amount or timing.accumulated is False or is_summed:
        return
    if bounds and bounds[1] - bounds[0] <= step / 2:
        fault = (
            f"covers only {format_duration(bounds[1] - bounds[0])} in every {format_duration(step)}, by its time bounds"
        )
    elif bounds or not record.clues.from_ecmwf or step <= HOUR or is_rate(record.unit):
        return
    elif step == DAY and record.stamps[0] == record.stamps[0].normalize():
        _check_ecmwf_midnights(record, note)
        return
    else:
        fault = f"is ECMWF's, from {record.stamps[0]:%H:%M} at a step of {format_duration(step)}, so it seems to be single hours'"
    raise InputError(
        f"{record.label} {fault}.{_yearly_total_sentence(record)} Get all 24 hours of each day or, "
        "if each value is a whole step's total, set weather.accumulated = false."
    )


def warn_of_repeated_months(record: RawRecord, note: Note) -> None:
    """Real rain is never the same on every day of a wet month."""
    sample = record.sample()
    months = pd.DataFrame(sample.T).groupby(record.stamps[: sample.shape[1]].to_period("M"))
    lowest, highest = months.min().to_numpy(), months.max().to_numpy()
    wet = (highest > 0) & (months.count().to_numpy() >= 28)
    if wet.any() and (lowest == highest)[wet].all() and (np.diff(highest, axis=0) != 0).any():
        fault = f"{record.label} is the same on every day of each month, so it seems to be monthly."
        note(
            WarningNote(
                f"{fault}{_yearly_total_sentence(record)} Recharge depends on single storms: give each day's own rain."
            )
        )


_HOURLY_UNITS = {"m": "m/h", "m of water equivalent": "m/h", "J m**-2": "J/m2/h"}  # by ECMWF's own spellings
_MOST_IN_A_YEAR = {"rain": 12_000, "pet": 6000, "radiation": 12_000}  # mm and MJ/m2
_WIND_HEIGHT = re.compile(r"(?i)(?<![\d.])(\d\d?(?:\.\d)?)[ _-]?(?:m|met(?:er|re)s?)(?![a-z/]| s)|\b(?:u|ws|ff)(10)\b")


def stated_variable(clues: Metadata) -> str | None:
    """Our name for a layer, where its product or its own words say more than its name does."""
    words = f"{clues.description} {clues.method} {clues.statistic}".lower()
    extremes = [name for word, name in (("max", "tmax"), ("min", "tmin")) if re.search(rf"\b{word}(imum)?\b", words)]
    is_extreme = len(extremes) == 1 and "temp" in f"{clues.name} {words}".lower() and "dew" not in words
    is_mean = clues.name == "t2m" and clues.statistic == "mean"
    return clues.published.holds or (extremes[0] if is_extreme else "tmean" if is_mean else None)


def warn_of_mistaken_layer(source: str, name: str, clues: Metadata, note: Note) -> None:
    published, layer = clues.published, clues.name or "layer"
    if published.caution:
        note(WarningNote(f"{source} is read as {name}, but {published.product}'s {layer} {published.caution}."))
    elif (meaning := stated_variable(clues)) and meaning != name.removeprefix("monthly_"):
        note(WarningNote(f"{source} is read as {name}, but it seems to hold {meaning}. Give it as that."))


def _wind_at_2_m(record: RawRecord, note: Note) -> RawRecord:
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


def _daylight_to_daily_mean(record: RawRecord, note: Note) -> RawRecord:
    if (latitude_of := record.latitude_of) is None:
        raise InputError(
            f"{record.label} is a mean over daylight, whose length needs a latitude. Set weather.latitude."
        )
    note(f"{record.label} is a mean over daylight, and was multiplied by each day's share of daylight.")
    days = record.stamps.day_of_year.to_numpy()

    def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        return record.read(positions, places) * _daylight_share(latitude_of(places)[:, None], days[positions])

    return replace(record, read=read)


def _with_day_366(record: RawRecord, note: Note) -> RawRecord:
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


def _daily_mean_to_total(record: RawRecord, note: Note) -> RawRecord:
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


def apply_product_conventions(record: RawRecord, note: Note) -> RawRecord:
    clues, name = record.clues, record.variable.name
    warn_of_mistaken_layer(record.source, name, clues, note)
    if name in _MOST_IN_A_YEAR and record.step == DAY:
        record = _daily_mean_to_total(record, note)
    if name == "wind":
        record = _wind_at_2_m(record, note)
    is_daylight_mean = clues.published.is_daylight_mean or re.search("(?i)daylight (av|mean)", clues.description)
    if name == "radiation" and is_daylight_mean and record.step == DAY and (record.unit or "").lower().startswith("w"):
        record = _daylight_to_daily_mean(record, note)
    return _with_day_366(record, note) if clues.published.lacks_day_366 and record.step == DAY else record
