"""Whether each value covers the time from one stamp to the next, or hours and months are posing as days."""

import re

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.steps import DAY, HOUR
from saltbush.grids.weather.timing import Timing, spelt
from saltbush.grids.weather.variables import SAME, is_rate, stated_conversion

_ARID_MM = 250  # in a year


def yearly_total(record: Record) -> float:
    """Return the yearly total of the values as they stand, or NaN unless they are amounts in a known unit."""
    variable, step = record.variable, min(record.step, DAY)
    conversion = stated_conversion(variable, record.unit or variable.unit, step / HOUR)
    values = record.sample() if variable.is_amount else np.empty(0)
    if conversion is None or not len(values := values[values > -90]):
        return np.nan
    return abs(values.mean()) * conversion[0] * 365.25 * DAY / step


def _implied_total(record: Record) -> str:
    variable, step = record.variable, min(record.step, DAY)
    if np.isnan(yearly := yearly_total(record)):
        return ""
    amount = f"{yearly:,.0f}" if yearly >= 100 else f"{yearly:.2g}"
    taken = "days" if step == DAY else "whole steps"
    return f" Taken as {taken}, {variable.name} would come to {amount} {variable.unit} a year."


def refuse_long_steps(record: Record) -> None:
    bounds, fault = record.clues.bounds, None
    if record.step > DAY:
        fault = f"its values are {spelt(record.step)} apart"
    elif bounds and len(record.stamps) == 1 and bounds[1] - bounds[0] > 1.5 * DAY:
        fault = f"its one value covers {spelt(bounds[1] - bounds[0])}"
    elif len(record.stamps) == 1 and re.search("(?i)annual|yearly|monthly", record.clues.description):
        fault = f'its one value is "{record.clues.description}", and not a day\'s'
    if fault:
        raise InputError(f"{record.source}: {fault}.{_implied_total(record)} Give one value for each day.")


def _is_all_drizzle(record: Record) -> bool:
    """Return whether showers are frequent and never reach 5 mm, as a 24th of a wet climate's are."""
    conversion = stated_conversion(record.variable, record.unit or "mm") or SAME
    rain = np.nan_to_num(record.sample()) * conversion[0]
    is_showery = rain.shape[1] >= 180 and (rain > 0.02).mean() > 0.15 and rain.std() > rain.mean()
    return bool(is_showery and rain.max() < 5 and yearly_total(record) > 25)


def _check_midnights(record: Record, note: Note) -> None:
    """ECMWF's daily sums, its daily means and its single hours at 00:00 all look alike within a file."""
    text = (
        f"{record.label} is ECMWF's, at 00:00 only.{_implied_total(record)} If it is ERA5's daily mean, put "
        '"daily-mean" back in its name. ERA5 at 00:00 is one hour\'s: get all 24. ERA5-Land at 00:00 is the day '
        "before's: set weather.accumulated = true. If it is the totals of the days named, set that to false."
    )
    is_rain = record.variable.name == "rain"
    if is_rain and _is_all_drizzle(record):
        raise InputError(text)
    text += " It was read as those totals."
    note(WarningNote(text) if is_rain and yearly_total(record) < _ARID_MM else text)


def check_part_steps(record: Record, timing: Timing, note: Note) -> None:
    """For amounts that are not running totals. ERA5 holds one hour's in each, however few hours were ordered."""
    bounds, step = record.clues.bounds, record.step
    is_summed = step == DAY and record.clues.statistic == "sum" and not bounds
    if not record.variable.is_amount or timing.accumulated is False or is_summed:
        return
    if bounds and bounds[1] - bounds[0] <= step / 2:
        fault = f"covers only {spelt(bounds[1] - bounds[0])} in every {spelt(step)}, by its time bounds"
    elif bounds or not record.clues.from_ecmwf or step <= HOUR or is_rate(record.unit):
        return
    elif step == DAY and record.stamps[0] == record.stamps[0].normalize():
        _check_midnights(record, note)
        return
    else:
        fault = f"is ECMWF's, from {record.stamps[0]:%H:%M} at a step of {spelt(step)}, so it seems to be single hours'"
    raise InputError(
        f"{record.label} {fault}.{_implied_total(record)} Get all 24 hours of each day or, "
        "if each value is a whole step's total, set weather.accumulated = false."
    )


def warn_of_repeated_months(record: Record, note: Note) -> None:
    """Real rain is never the same on every day of a wet month."""
    sample = record.sample()
    months = pd.DataFrame(sample.T).groupby(record.stamps[: sample.shape[1]].to_period("M"))
    lowest, highest = months.min().to_numpy(), months.max().to_numpy()
    wet = (highest > 0) & (months.count().to_numpy() >= 28)
    if wet.any() and (lowest == highest)[wet].all() and (np.diff(highest, axis=0) != 0).any():
        fault = f"{record.label} is the same on every day of each month, so it seems to be monthly."
        note(
            WarningNote(f"{fault}{_implied_total(record)} Recharge depends on single storms: give each day's own rain.")
        )
