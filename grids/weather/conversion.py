"""Converts a raw record to a series, by settling its unit, its sign and the time that each value covers.

`to_series` is the way in. Records with several values a day are put on a regular local clock, and running totals that
start again each day, as in ERA5-Land, are turned into each step's own amount.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.column.weather.meteorology import saturation_vapour_pressure
from saltbush.grids.weather.raw_records import (
    RawRecord,
    apply_product_conventions,
    check_step_coverage,
    refuse_long_steps,
    warn_of_repeated_months,
)
from saltbush.grids.weather.series import DAY, HOUR, Reader, Series, SubDailySteps, epoch_seconds, series_of_steps
from saltbush.grids.weather.timestamps import Timing, format_duration, stamp_offset
from saltbush.grids.weather.variables import (
    DEW_POINT,
    NO_CONVERSION,
    Conversion,
    Variable,
    find_conversion,
    is_rate,
    leaves_unit_open,
    stated_conversion,
    suspected_rain_unit,
)


def _unit_conversion(variable: Variable, record: RawRecord, note: Note) -> Conversion:
    """Return the conversion from a record's stated or evident unit to ours."""
    sample = np.empty(0) if record.unit else record.sample()
    return find_conversion(variable, record.unit, sample, record.source, note, record.step / HOUR)


def _with_usual_unit(record: RawRecord, note: Note) -> RawRecord:
    """Give a record its product's usual unit, if it states none and its values leave that open."""
    layer = record.metadata.product_layer
    if (
        record.unit
        or not layer.usual_unit
        or not leaves_unit_open(record.variable, record.sample(), record.step / HOUR)
    ):
        return record
    note(f"{record.label} has no unit, and was read in {layer.usual_unit}, as {layer.product} publishes it.")
    return replace(record, unit=layer.usual_unit)


def _check_unstated_rain(record: RawRecord, note: Note) -> None:
    """Warn of rain with no unit that looks like inches, and refuse any that looks like tenths of a mm.

    Inches look just like a desert's mm, which must run. Hardly anywhere has mm that look like tenths.
    """
    if not record.unit and (unit := suspected_rain_unit(record.sample())):
        advice = f'Set weather.units.rain to "{unit}" if so, and to "mm" if not.'
        if unit != "in":
            raise InputError(f"{record.label} has no unit, and looks like tenths of a mm. {advice}")
        note(WarningNote(f"{record.label} was read as mm, but it looks like inches. {advice}"))


def _is_dew_point(record: RawRecord) -> bool:
    """Return whether a record of vapour pressure is really a dew point, by its unit or else by its name."""
    if record.unit:
        return stated_conversion(DEW_POINT, record.unit) is not None
    return DEW_POINT.is_named(record.metadata.name)


def _from_dew_point(record: RawRecord, note: Note) -> RawRecord:
    """Turn a record of dew point into one of vapour pressure in kPa."""
    conversion = _unit_conversion(DEW_POINT, record, note)
    note(f"{record.source}: vapour pressure was found from the dew point.")

    def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
        celsius = DEW_POINT.convert(record.read(positions, places), conversion)
        return saturation_vapour_pressure(celsius)  # kPa; FAO-56, equation 14

    return replace(record, read=read, unit="kPa")


def _with_positive_evaporation(record: RawRecord, conversion: Conversion, note: Note) -> Conversion:
    """Return the conversion with its sign reversed if evaporation is negative, as ECMWF's is."""
    values = record.sample() * conversion[0]
    values = values[np.abs(values) <= record.variable.highest]
    negative = values[values < 0]
    may_be_a_code = len(np.unique(negative)) < 2 and not record.metadata.from_ecmwf  # such as -9.9 for no value
    if may_be_a_code or -negative.sum() <= 4 * values[values > 0].sum():
        return conversion
    note(f"{record.label} is negative, as in ERA5, where evaporation counts as a loss. Its sign was reversed.")
    return -conversion[0], conversion[1]


def _assign_days(record: RawRecord, timing: Timing, note: Note) -> pd.DatetimeIndex:
    """Return the day of each daily value, which is the day that holds most of its step.

    A table's dates name their own days.
    """
    days, metadata, is_amount = record.stamps.normalize(), record.metadata, record.variable.is_amount
    at_midnight = record.stamps[0] == days[0]
    is_running = timing.accumulated and is_amount and metadata.from_ecmwf and at_midnight
    ends = is_running or (timing.stamps == "end" and metadata.is_grid and is_amount)
    start, end = metadata.bounds or ((-DAY, 0) if ends else (0, 0))
    to_middle = (start + end) // 2 - np.sign(start + end)  # a middle at midnight leaves the stamp's own day
    if end - start > DAY / 2 and (shift := (record.stamps[0] + pd.Timedelta(seconds=to_middle)).normalize() - days[0]):
        when = "at the midnight that ends" if at_midnight and end == 0 else "outside"
        note(f"{record.label} is stamped {when} its day, and was given to that day.")
        return days + shift
    check_step_coverage(record, timing, note)
    return days


def to_series(record: RawRecord, timing: Timing, note: Note) -> Series:
    """Convert a raw record to a series in our units, and refuse one that cannot be understood safely."""
    refuse_long_steps(record)
    record = _with_usual_unit(apply_product_conventions(record, note), note)
    if record.variable.name == "vapour_pressure" and _is_dew_point(record):
        record = _from_dew_point(record, note)
    conversion = _unit_conversion(record.variable, record, note)
    if record.variable.name == "pet":
        conversion = _with_positive_evaporation(record, conversion, note)
    if record.step < DAY:
        return _sub_daily_series(record, conversion, timing, note)
    if record.variable.name == "rain":
        warn_of_repeated_months(record, note)
        _check_unstated_rain(record, note)
    series = Series(
        record.variable,
        record.source,
        _assign_days(record, timing, note),
        record.place_of_cell,
        record.read,
        conversion,
    )
    return replace(series, is_moved_to_local_days=record.metadata.is_moved_to_local_days)


def _step_reader(record: RawRecord, times: np.ndarray, conversion: Conversion) -> Reader:
    """Return a reader of values in our unit by step number, with NaN for a step that the record lacks."""
    numbers = pd.Index((times - times[0]) // record.step)
    limit = record.variable.highest

    def read(steps: np.ndarray, places: np.ndarray) -> np.ndarray:
        distinct, repeats = np.unique(steps, return_inverse=True)
        positions = numbers.get_indexer(distinct)
        values = np.full((len(places), len(distinct)), np.nan)
        if (present := positions >= 0).any():
            values[:, present] = record.read(positions[present], places) * conversion[0] + conversion[1]
        if record.variable.is_amount:
            values[(values < -5) | (values > limit)] = np.nan  # so that codes for no value are not taken for falls
        return values[:, repeats]

    return read


def _bounded_reader(read: Reader, variable: Variable, step: int) -> Reader:
    """Return a reader that gives NaN for any value that no step of this length could hold."""
    if not variable.is_amount:
        return lambda steps, places: variable.convert(read(steps, places), NO_CONVERSION)
    # Record rainfall grows with about the square root of duration.
    highest = variable.highest * (step / DAY) ** 0.5
    # Dew offsets the day's demand. Pyranometers read up to 30 W/m2 below zero at night.
    lowest = {"pet": -np.inf, "radiation": -30e-6 * step}.get(variable.name, variable.lowest)

    def read_possible(steps: np.ndarray, places: np.ndarray) -> np.ndarray:
        values = read(steps, places)
        values = np.where((values < lowest) | (values > highest), np.nan, values)
        return values if variable.name == "pet" else np.maximum(values, 0.0)

    return read_possible


def _running_total_reset(record: RawRecord, read: Reader, times: np.ndarray, timing: Timing, note: Note) -> int | None:
    """Return the step of the day that begins a new running total, or None if the values are not such."""
    if not record.variable.is_amount or is_rate(record.unit) or timing.accumulated is False or DAY % record.step:
        return None
    known = bool(timing.accumulated)
    from_ecmwf = record.metadata.from_ecmwf
    reset = _find_reset(read, times, record.step, record.sample_places, known, from_ecmwf, record.label)
    if known and reset is None:
        note(f"{record.label} rises and falls within the day, so weather.accumulated was not applied to it.")
    return reset


def _deaccumulate(steps: SubDailySteps, reset: int, record: RawRecord, note: Note) -> SubDailySteps:
    """Turn running totals into each step's own amount. Their stamps can only mark the end of a step."""
    last = record.stamps[0].round("min") + pd.Timedelta(seconds=(reset - 1) * steps.length)
    note(
        f"{record.label} is a running total that starts again after {last:%H:%M}. Each step's own amount was "
        "taken from it. If that is wrong, set weather.accumulated = false."
    )
    read = _deaccumulated_reader(steps.read, reset, DAY // steps.length)
    skipped = int(reset != 0)  # the first has none before it
    return replace(
        steps,
        start=steps.start + (skipped - 1) * steps.length,
        count=steps.count - skipped,
        read=lambda numbers, places: read(numbers + skipped, places),
    )


def _align_steps(
    steps: SubDailySteps, record: RawRecord, times: np.ndarray, timing: Timing, note: Note
) -> SubDailySteps:
    """Shift the steps so that each begins where its stamp implies."""
    offset, reason = stamp_offset(times, steps.length, record.metadata, timing, record.variable.is_amount)
    if reason and record.variable.is_amount:
        part = {0: "start", steps.length: "end"}.get(offset, "middle")
        duration = format_duration(steps.length)
        note(f"{record.source}: its times were taken to mark the {part} of each {duration}, {reason}.")
    # A mean over its bounds holds at their middle, and is compared with the middle of each hour.
    state_offset = (steps.length - HOUR) // 2 if record.metadata.bounds else offset
    return replace(steps, start=steps.start - offset, state_offset=state_offset)


def _require_a_day(steps: SubDailySteps, record: RawRecord) -> None:
    """Refuse steps that cover no whole day."""
    if not len(steps.whole_days()):
        first, last = pd.to_datetime([steps.start, steps.start + steps.count * steps.length], unit="s")
        raise InputError(
            f"{record.label} covers {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, which holds no whole day. "
            "Give a longer record. Where times mark the ends of steps, a day needs 00:00 of the next."
        )


def _sub_daily_series(record: RawRecord, conversion: Conversion, timing: Timing, note: Note) -> Series:
    """Convert a record with several values a day to a series on the local clock."""
    times = epoch_seconds(record.stamps.round("min"))
    step = record.step
    start = int(times[0]) + round(timing.utc_offset_hours * HOUR)
    count = int(times[-1] - times[0]) // step + 1
    steps = SubDailySteps(record.variable, start, step, count, 0, _step_reader(record, times, conversion))
    if (reset := _running_total_reset(record, steps.read, times, timing, note)) is not None:
        steps = _deaccumulate(steps, reset, record, note)
    else:
        check_step_coverage(record, timing, note)
        steps = _align_steps(steps, record, times, timing, note)
    if record.metadata.is_grid and not timing.utc_offset_hours:
        note(
            f"{record.source}: its days begin at 00:00 on its own clock. If that is UTC, set weather.utc_offset_hours."
        )
    _require_a_day(steps, record)
    steps = replace(steps, read=_bounded_reader(steps.read, record.variable, step))
    return series_of_steps(steps, record.source, record.place_of_cell)


_SAMPLE_DAYS, _SAMPLES = 10, 6  # spread through the record, so that a dry season cannot hide the pattern
# Amounts for each step fall as much as they rise. Running totals fall only by dew and rounding.
_RUNNING_BELOW, _SEPARATE_ABOVE = 0.2, 0.5


@dataclass(frozen=True)
class _StepChanges:
    """The rises and falls from one step to the next, summed for each step of the day."""

    rises: np.ndarray
    falls: np.ndarray
    days_with_fall: np.ndarray

    def fall_per_rise(self, reset: int) -> float:
        """Return the ratio of falls to rises within days that begin at this step, or NaN if nothing changes."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(np.delete(self.falls, reset).sum() / np.delete(self.rises, reset).sum())

    def clear_reset(self) -> int | None:
        """Return the one step at which values fall day after day, having risen through several, or None."""
        reset = int(self.falls.argmax())
        is_plain = self.days_with_fall[reset] >= 3 and (self.rises > 0.01 * self.rises.sum()).sum() >= 3
        return reset if is_plain and self.fall_per_rise(reset) < _RUNNING_BELOW / 2 else None


def _step_changes(read: Reader, count: int, per_day: int, places: np.ndarray) -> _StepChanges:
    """Sum the rises and falls over a few samples of days that are spread through the record."""
    starts = np.linspace(0, max(0, count - _SAMPLE_DAYS * per_day), _SAMPLES).astype(int)
    sampled = np.unique(starts[:, None] + np.arange(min(count, _SAMPLE_DAYS * per_day)))
    follows = np.diff(sampled) == 1
    change = np.nan_to_num(np.diff(read(sampled, places)))[:, follows]
    step_of_day = sampled[1:][follows] % per_day
    parts = change.clip(min=0).sum(axis=0), (-change).clip(min=0).sum(axis=0), (change < 0).any(axis=0)
    return _StepChanges(*(np.bincount(step_of_day, part, per_day) for part in parts))


def _find_reset(
    read: Reader, times: np.ndarray, step: int, places: np.ndarray, known: bool, from_ecmwf: bool, label: str
) -> int | None:
    """Return the first step that begins a new running total, or None if each value is its own step's.

    `known` is whether the user has said that the values accumulate. A doubtful record is refused.
    """
    changes = _step_changes(read, (times[-1] - times[0]) // step + 1, DAY // step, places)
    after_midnight = int(-times[0] % DAY // step + 1) % (DAY // step)
    evident = changes.clear_reset()
    ratio = changes.fall_per_rise(after_midnight)
    if known:
        return evident if evident is not None or ratio > _SEPARATE_ABOVE else after_midnight
    if from_ecmwf and ratio < _RUNNING_BELOW:
        return after_midnight
    if evident is not None or (from_ecmwf and ratio < _SEPARATE_ABOVE):
        raise InputError(
            f"{label} seldom falls within a day, so it may be a running total. Set weather.accumulated = true "
            "if it is, or false if each value is one step's own."
        )
    return None


def _deaccumulated_reader(read: Reader, reset: int, per_day: int) -> Reader:
    """Return a reader of each step's own amount, from a reader of running totals."""

    def read_increments(steps: np.ndarray, places: np.ndarray) -> np.ndarray:
        needed = np.union1d(steps, steps - 1)
        totals, at = read(needed, places), np.searchsorted(needed, steps)
        return totals[:, at] - np.where(steps % per_day == reset, 0.0, totals[:, at - 1])

    return read_increments
