"""A raw record holds one variable as a file stores it, before its unit and its step are understood.

The checks here make sure that each value covers its whole step, so that single hours and months do not pass for days.
The conventions of known products are then undone: wind measured aloft, means over daylight, and short years.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.column.weather.meteorology import sun
from saltbush.grids.messages import listed
from saltbush.grids.weather.series import DAY, HOUR, Reader
from saltbush.grids.weather.timestamps import Metadata, Timing, format_duration
from saltbush.grids.weather.variables import NO_CONVERSION, Variable, is_rate, stated_conversion

_SAMPLE_PLACES = 20


@dataclass(frozen=True)
class RawRecord:
    """One variable's values in a file's own unit and at its own step."""

    variable: Variable
    source: str
    stamps: pd.DatetimeIndex  # rising
    step: int  # s
    place_of_cell: np.ndarray
    read: Reader  # by position in `stamps`
    unit: str | None
    metadata: Metadata
    latitude_of: Callable[[np.ndarray], np.ndarray] | None = None  # from places to degrees north

    @property
    def label(self) -> str:
        """Return the source and the variable, to begin a message."""
        return f"{self.source}: {self.variable.name}"

    @property
    def sample_places(self) -> np.ndarray:
        """Return up to 20 of the places in use, evenly spread."""
        places = np.unique(self.place_of_cell)
        return places[:: -(-len(places) // _SAMPLE_PLACES)]

    def sample(self) -> np.ndarray:
        """Return values shaped (place, step): all of a station's, or a grid's first year at a few places."""
        end = self.stamps[0] + pd.Timedelta(days=366)
        count = self.stamps.searchsorted(end) if self.metadata.is_grid else len(self.stamps)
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
    """Return a sentence on the yearly total that the values imply, or nothing if that is unknown."""
    variable, step = record.variable, min(record.step, DAY)
    if np.isnan(yearly := yearly_total(record)):
        return ""
    amount = f"{yearly:,.0f}" if yearly >= 100 else f"{yearly:.2g}"
    taken = "days" if step == DAY else "whole steps"
    return f" Taken as {taken}, {variable.name} would come to {amount} {variable.unit} a year."


def refuse_long_steps(record: RawRecord) -> None:
    """Refuse a record whose values each cover more than a day."""
    bounds, fault = record.metadata.bounds, None
    if record.step > DAY:
        fault = f"its values are {format_duration(record.step)} apart"
    elif bounds and len(record.stamps) == 1 and bounds[1] - bounds[0] > 1.5 * DAY:
        fault = f"its one value covers {format_duration(bounds[1] - bounds[0])}"
    elif len(record.stamps) == 1 and re.search("(?i)annual|yearly|monthly", record.metadata.description):
        fault = f'its one value is "{record.metadata.description}", and not a day\'s'
    if fault:
        raise InputError(f"{record.source}: {fault}.{_yearly_total_sentence(record)} Give one value for each day.")


def _is_all_drizzle(record: RawRecord) -> bool:
    """Return whether showers are frequent and never reach 5 mm, as a 24th of a wet climate's are."""
    conversion = stated_conversion(record.variable, record.unit or "mm") or NO_CONVERSION
    rain = np.nan_to_num(record.sample()) * conversion[0]
    is_showery = rain.shape[1] >= 180 and (rain > 0.02).mean() > 0.15 and rain.std() > rain.mean()
    return bool(is_showery and rain.max() < 5 and yearly_total(record) > 25)


def _check_ecmwf_midnights(record: RawRecord, note: Note) -> None:
    """Refuse or query ECMWF's values at 00:00.

    ECMWF's daily sums, its daily means and its single hours at 00:00 all look alike within a file.
    """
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
    """Refuse amounts that cover only part of their step. It is not for running totals.

    ERA5 holds one hour's amount in each value, however few hours were ordered.
    """
    bounds, step = record.metadata.bounds, record.step
    is_summed = step == DAY and record.metadata.statistic == "sum" and not bounds
    if not record.variable.is_amount or timing.accumulated is False or is_summed:
        return
    if bounds and bounds[1] - bounds[0] <= step / 2:
        fault = (
            f"covers only {format_duration(bounds[1] - bounds[0])} in every {format_duration(step)}, by its time bounds"
        )
    elif bounds or not record.metadata.from_ecmwf or step <= HOUR or is_rate(record.unit):
        return
    elif step == DAY and record.stamps[0] == record.stamps[0].normalize():
        _check_ecmwf_midnights(record, note)
        return
    else:
        fault = f"is ECMWF's, from {record.stamps[0]:%H:%M} at a step of {format_duration(step)}"
        fault += ", so it seems to be single hours'"
    raise InputError(
        f"{record.label} {fault}.{_yearly_total_sentence(record)} Get all 24 hours of each day or, "
        "if each value is a whole step's total, set weather.accumulated = false."
    )


def warn_of_repeated_months(record: RawRecord, note: Note) -> None:
    """Warn of rain that is the same on every day of each wet month, as real rain never is."""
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


def stated_variable(metadata: Metadata) -> str | None:
    """Return our name for a layer, if its product or its description says more than its name does."""
    words = f"{metadata.description} {metadata.method} {metadata.statistic}".lower()
    extremes = [name for word, name in (("max", "tmax"), ("min", "tmin")) if re.search(rf"\b{word}(imum)?\b", words)]
    is_extreme = len(extremes) == 1 and "temp" in f"{metadata.name} {words}".lower() and "dew" not in words
    is_mean = metadata.name == "t2m" and metadata.statistic == "mean"
    return metadata.product_layer.holds or (extremes[0] if is_extreme else "tmean" if is_mean else None)


def warn_of_mistaken_layer(source: str, name: str, metadata: Metadata, note: Note) -> None:
    """Warn if a layer seems to hold something other than the variable as which it is read."""
    product_layer, layer = metadata.product_layer, metadata.name or "layer"
    if product_layer.caution:
        note(WarningNote(f"{source} is read as {name}, but {product_layer.product}'s {layer} {product_layer.caution}."))
    elif (meaning := stated_variable(metadata)) and meaning != name.removeprefix("monthly_"):
        note(WarningNote(f"{source} is read as {name}, but it seems to hold {meaning}. Give it as that."))


def _wind_at_2_m(record: RawRecord, note: Note) -> RawRecord:
    """Bring wind from the height of its measurement to 2 m, by the logarithmic profile of FAO-56."""
    metadata = record.metadata
    written = _WIND_HEIGHT.search(f"{metadata.name} {metadata.description}")
    height = metadata.height_m or metadata.product_layer.height_m or (float(written[1] or written[2]) if written else 2)
    if height == 2 or not 0.5 <= height <= 100:
        return record
    factor = 4.87 / np.log(67.8 * height - 5.42)  # FAO-56, equation 47
    note(f"{record.label} was measured at {height:g} m, and was multiplied by {factor:.2f} to bring it to 2 m.")
    return replace(record, read=lambda positions, places: factor * record.read(positions, places))


def _daylight_to_daily_mean(record: RawRecord, note: Note) -> RawRecord:
    """Turn radiation that is a mean over daylight, as Daymet's is, into a mean over 24 hours."""
    if (latitude_of := record.latitude_of) is None:
        raise InputError(
            f"{record.label} is a mean over daylight, whose length needs a latitude. Set weather.latitude."
        )
    note(f"{record.label} is a mean over daylight, and was multiplied by each day's share of daylight.")
    days = record.stamps.day_of_year.to_numpy()

    def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        _, daylight_hours = sun(latitude_of(places)[:, None], days[positions])
        return record.read(positions, places) * (daylight_hours / 24)

    return replace(record, read=read)


def _with_day_366(record: RawRecord, note: Note) -> RawRecord:
    """Add the 31 December that a product omits in leap years. It is dry, and otherwise repeats the day before."""
    stamps, day = record.stamps, pd.Timedelta(days=1)
    last = np.flatnonzero(stamps.is_leap_year & (stamps.day_of_year == 365) & ~(stamps + day).isin(stamps))
    if not len(last):
        return record
    note(
        f"{record.metadata.product_layer.product} has no 31 December in {listed(list(stamps.year[last]))}. "
        "That day was made dry, and otherwise repeats the day before."
    )
    longer = stamps.append(stamps[last] + day)
    order = np.argsort(longer, kind="stable")
    origin = np.append(np.arange(len(stamps)), last)[order]
    factor = np.where((order >= len(stamps)) & (record.variable.name == "rain"), 0.0, 1.0)
    return replace(record, stamps=longer[order], read=lambda at, places: record.read(origin[at], places) * factor[at])


def _daily_mean_to_total(record: RawRecord, note: Note) -> RawRecord:
    """Give a daily mean of ERA5's hourly amounts the unit of an hourly rate, and refuse other statistics."""
    metadata, variable = record.metadata, record.variable
    is_ecmwf = metadata.from_ecmwf or record.unit in _HOURLY_UNITS
    if metadata.statistic in (None, "sum") or not is_ecmwf or is_rate(record.unit):
        return record
    unit = _HOURLY_UNITS.get(record.unit or "", f"{record.unit}/h")
    if (
        metadata.statistic == "mean"
        and not metadata.product_layer.is_running_total
        and stated_conversion(variable, unit)
    ):
        hourly = replace(record, unit=unit)
        if not yearly_total(hourly) > _MOST_IN_A_YEAR[variable.name]:
            note(f"{record.label} is the daily mean of each hour's amount, and was multiplied by 24.")
            return hourly
    raise InputError(
        f"{record.label} is a daily {metadata.statistic}, from which the day's total cannot be found. "
        "Get the daily sum. If these values are totals after all, "
        f'set weather.units.{variable.name} = "{unit[:-1]}day".'
    )


def apply_product_conventions(record: RawRecord, note: Note) -> RawRecord:
    """Return the record with the conventions of its product, or those that it states, undone."""
    metadata, name = record.metadata, record.variable.name
    warn_of_mistaken_layer(record.source, name, metadata, note)
    if name in _MOST_IN_A_YEAR and record.step == DAY:
        record = _daily_mean_to_total(record, note)
    if name == "wind":
        record = _wind_at_2_m(record, note)
    is_daylight_mean = metadata.product_layer.is_daylight_mean or re.search(
        "(?i)daylight (av|mean)", metadata.description
    )
    if name == "radiation" and is_daylight_mean and record.step == DAY and (record.unit or "").lower().startswith("w"):
        record = _daylight_to_daily_mean(record, note)
    return _with_day_366(record, note) if metadata.product_layer.lacks_day_366 and record.step == DAY else record
