"""A record with several values a day, put on a regular local clock and in our units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.weather.coverage import check_part_steps
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.running_totals import find_reset, increments
from saltbush.grids.weather.series import Series, series_of_steps
from saltbush.grids.weather.steps import DAY, HOUR, Reader, Steps, seconds
from saltbush.grids.weather.timing import Timing, spelt, stamp_lead
from saltbush.grids.weather.variables import SAME, Conversion, Variable, is_rate


def _by_step(record: Record, times: np.ndarray, conversion: Conversion) -> Reader:
    """In our unit, by steps counted from the first. NaN for one that the record lacks."""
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


def _possible(read: Reader, variable: Variable, step: int) -> Reader:
    """With NaN for a value that no step of this length could hold."""
    if not variable.is_amount:
        return lambda steps, places: variable.cleaned(read(steps, places), SAME)
    # Record rainfall grows with about the square root of duration.
    highest = variable.highest * (step / DAY) ** 0.5
    # Dew offsets the day's demand. Pyranometers read up to 30 W/m2 below zero at night.
    lowest = {"pet": -np.inf, "radiation": -30e-6 * step}.get(variable.name, variable.lowest)

    def read_possible(steps: np.ndarray, places: np.ndarray) -> np.ndarray:
        values = read(steps, places)
        values = np.where((values < lowest) | (values > highest), np.nan, values)
        return values if variable.name == "pet" else np.maximum(values, 0.0)

    return read_possible


def _reset(record: Record, read: Reader, times: np.ndarray, timing: Timing, note: Note) -> int | None:
    if not record.variable.is_amount or is_rate(record.unit) or timing.accumulated is False or DAY % record.step:
        return None
    known = bool(timing.accumulated)
    from_ecmwf = record.clues.from_ecmwf
    reset = find_reset(read, times, record.step, record.sample_places, known, from_ecmwf, record.label)
    if known and reset is None:
        note(f"{record.label} rises and falls within the day, so weather.accumulated was not applied to it.")
    return reset


def _own_amounts(steps: Steps, reset: int, record: Record, note: Note) -> Steps:
    """From running totals, whose stamps can only mark the end of a step."""
    last = record.stamps[0].round("min") + pd.Timedelta(seconds=(reset - 1) * steps.length)
    note(
        f"{record.label} is a running total that starts again after {last:%H:%M}. Each step's own amount was "
        "taken from it. If that is wrong, set weather.accumulated = false."
    )
    read = increments(steps.read, reset, DAY // steps.length)
    skipped = int(reset != 0)  # the first has none before it
    return replace(
        steps,
        start=steps.start + (skipped - 1) * steps.length,
        count=steps.count - skipped,
        read=lambda numbers, places: read(numbers + skipped, places),
    )


def _placed(steps: Steps, record: Record, times: np.ndarray, timing: Timing, note: Note) -> Steps:
    """With each step begun where its stamp implies."""
    lead, reason = stamp_lead(times, steps.length, record.clues, timing, record.variable.is_amount)
    if reason and record.variable.is_amount:
        part = {0: "start", steps.length: "end"}.get(lead, "middle")
        note(f"{record.source}: its times were taken to mark the {part} of each {spelt(steps.length)}, {reason}.")
    # A mean over its bounds holds at their middle, and is compared with the middle of each hour.
    moment = (steps.length - HOUR) // 2 if record.clues.bounds else lead
    return replace(steps, start=steps.start - lead, moment=moment)


def _require_a_day(steps: Steps, record: Record) -> None:
    if not len(steps.whole_days()):
        first, last = pd.to_datetime([steps.start, steps.start + steps.count * steps.length], unit="s")
        raise InputError(
            f"{record.label} covers {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, which holds no whole day. "
            "Give a longer record. Where times mark the ends of steps, a day needs 00:00 of the next."
        )


def sub_daily_series(record: Record, conversion: Conversion, timing: Timing, note: Note) -> Series:
    times = seconds(record.stamps.round("min"))
    step = record.step
    start = int(times[0]) + round(timing.utc_offset_hours * HOUR)
    count = int(times[-1] - times[0]) // step + 1
    steps = Steps(record.variable, start, step, count, 0, _by_step(record, times, conversion))
    if (reset := _reset(record, steps.read, times, timing, note)) is not None:
        steps = _own_amounts(steps, reset, record, note)
    else:
        check_part_steps(record, timing, note)
        steps = _placed(steps, record, times, timing, note)
    if record.clues.is_grid and not timing.utc_offset_hours:
        note(
            f"{record.source}: its days begin at 00:00 on its own clock. If that is UTC, set weather.utc_offset_hours."
        )
    _require_a_day(steps, record)
    steps = replace(steps, read=_possible(steps.read, record.variable, step))
    return series_of_steps(steps, record.source, record.place_of_cell)
