"""From a file's own values to a series: their unit, their sign and their step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.weather.coverage import check_part_steps, refuse_long_steps, warn_of_repeated_months
from saltbush.grids.weather.published import as_usual
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.series import Series
from saltbush.grids.weather.steps import DAY, HOUR
from saltbush.grids.weather.sub_daily import sub_daily_series
from saltbush.grids.weather.timing import Timing
from saltbush.grids.weather.unstated_units import doubted_rain_unit
from saltbush.grids.weather.variables import DEW_POINT, Conversion, Variable, find_conversion, stated_conversion


def _conversion(variable: Variable, record: Record, note: Note) -> Conversion:
    sample = np.empty(0) if record.unit else record.sample()
    return find_conversion(variable, record.unit, sample, record.source, note, record.step / HOUR)


def _check_unstated_rain(record: Record, note: Note) -> None:
    """Inches look just like a desert's mm, which must run. Hardly anywhere has mm that look like tenths."""
    if not record.unit and (unit := doubted_rain_unit(record.sample())):
        advice = f'Set weather.units.rain to "{unit}" if so, and to "mm" if not.'
        if unit != "in":
            raise InputError(f"{record.label} has no unit, and looks like tenths of a mm. {advice}")
        note(WarningNote(f"{record.label} was read as mm, but it looks like inches. {advice}"))


def _is_dew_point(record: Record) -> bool:
    if record.unit:
        return stated_conversion(DEW_POINT, record.unit) is not None
    return DEW_POINT.is_named(record.clues.name)


def _from_dew_point(record: Record, note: Note) -> Record:
    conversion = _conversion(DEW_POINT, record, note)
    note(f"{record.source}: vapour pressure was found from the dew point.")

    def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        celsius = DEW_POINT.cleaned(record.read(positions, places), conversion)
        return 0.6108 * np.exp(17.27 * celsius / (celsius + 237.3))  # kPa; FAO-56, equation 14

    return replace(record, read=read, unit="kPa")


def _as_demand(record: Record, conversion: Conversion, note: Note) -> Conversion:
    """ECMWF counts flows downward, so its evaporation is negative."""
    values = record.sample() * conversion[0]
    values = values[np.abs(values) <= record.variable.highest]
    negative = values[values < 0]
    may_be_a_code = len(np.unique(negative)) < 2 and not record.clues.from_ecmwf  # such as -9.9 for no value
    if may_be_a_code or -negative.sum() <= 4 * values[values > 0].sum():
        return conversion
    note(f"{record.label} is negative, as in ERA5, where evaporation counts as a loss. Its sign was reversed.")
    return -conversion[0], conversion[1]


def _days(record: Record, timing: Timing, note: Note) -> pd.DatetimeIndex:
    """A value belongs to the day that holds most of its step. A table's dates name their own days."""
    days, clues, is_amount = record.stamps.normalize(), record.clues, record.variable.is_amount
    at_midnight = record.stamps[0] == days[0]
    is_running = timing.accumulated and is_amount and clues.from_ecmwf and at_midnight
    ends = is_running or (timing.stamps == "end" and clues.is_grid and is_amount)
    start, end = clues.bounds or ((-DAY, 0) if ends else (0, 0))
    to_middle = (start + end) // 2 - np.sign(start + end)  # a middle at midnight leaves the stamp's own day
    if end - start > DAY / 2 and (shift := (record.stamps[0] + pd.Timedelta(seconds=to_middle)).normalize() - days[0]):
        when = "at the midnight that ends" if at_midnight and end == 0 else "outside"
        note(f"{record.label} is stamped {when} its day, and was given to that day.")
        return days + shift
    check_part_steps(record, timing, note)
    return days


def interpreted(record: Record, timing: Timing, note: Note) -> Series:
    refuse_long_steps(record)
    record = as_usual(record, note)
    if record.variable.name == "vapour_pressure" and _is_dew_point(record):
        record = _from_dew_point(record, note)
    conversion = _conversion(record.variable, record, note)
    if record.variable.name == "pet":
        conversion = _as_demand(record, conversion, note)
    if record.step < DAY:
        return sub_daily_series(record, conversion, timing, note)
    if record.variable.name == "rain":
        warn_of_repeated_months(record, note)
        _check_unstated_rain(record, note)
    series = Series(
        record.variable, record.source, _days(record, timing, note), record.place_of_cell, record.read, conversion
    )
    return replace(series, is_moved_to_local_days=record.clues.is_moved_to_local_days)
