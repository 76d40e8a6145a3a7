"""What a source's time stamps mean: their order, their step, and the end of the step that they mark."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.files.products import UNKNOWN, Published
from saltbush.grids.weather.steps import DAY, HOUR, seconds


@dataclass(frozen=True)
class Timing:
    """The user's settings of these names."""

    stamps: Literal["start", "end"] | None = None
    utc_offset_hours: float = 0
    accumulated: bool | None = None


@dataclass(frozen=True)
class Clues:
    """What a file says of its own values."""

    name: str = ""  # of the variable or column
    description: str = ""
    bounds: tuple[int, int] | None = None  # s from a stamp to the start and to the end of its step
    from_ecmwf: bool = False
    has_hour_24: bool = False
    is_grid: bool = False
    is_moved_to_local_days: bool = False
    method: str = ""  # CF's cell_methods
    statistic: str | None = None  # by which a day's value was made from its hours
    height_m: float | None = None
    published: Published = UNKNOWN


NO_TIMING, NO_CLUES = Timing(), Clues()


def spelt(length: float) -> str:
    """A length of time in seconds, for a message."""
    size, unit = (DAY, "day") if length >= DAY else (HOUR, "hour") if length >= HOUR else (60, "minute")
    return f"{length / size:g} {unit}{'s' * (length != size)}"


def usual_step(stamps: pd.DatetimeIndex) -> int:
    """In seconds. A lone stamp is a day."""
    steps = np.sort(np.diff(np.unique(seconds(stamps.round("min")))))
    usual = int(steps[(len(steps) - 1) // 2]) if len(steps) else DAY
    return DAY if 0.9 * DAY < usual < 1.1 * DAY else usual


def time_order(stamps: pd.DatetimeIndex, source: str, where: Callable[[int], str]) -> np.ndarray:
    """The order that sorts a source's stamps. It refuses a time that is there twice, or out of step."""
    step = usual_step(stamps)
    times = stamps.round("min") if step < DAY else stamps.normalize()
    if times.has_duplicates:
        first, second = np.flatnonzero(times == times[times.duplicated()][0])[:2]
        when = f"{times[first]:%Y-%m-%d %H:%M}" if step < DAY else f"{times[first]:%Y-%m-%d}"
        advice = "Remove one" + ", or give times with no daylight saving" * (step < DAY)
        if step >= DAY and times.duplicated().mean() > 0.4:
            advice += ". If these are parts of a day, give each its time, as 1991-01-31 14:00"
        raise InputError(f"{source}: {when} is there twice ({where(first)} and {where(second)}). {advice}.")
    if step < DAY:
        _require_regular(times, step, source, where)
    return np.argsort(stamps, kind="stable")


def _require_regular(times: pd.DatetimeIndex, step: int, source: str, where: Callable[[int], str]) -> None:
    if not 300 <= step <= DAY / 2:
        raise InputError(f"{source}: its values are {spelt(step)} apart. Give days, or steps of 5 minutes to 12 hours.")
    phases = seconds(times) % step
    if len(odd := np.flatnonzero(phases != np.bincount(phases).argmax())):
        raise InputError(
            f"{source}, {where(odd[0])}: {times[odd[0]]:%Y-%m-%d %H:%M} is out of step with the other values, "
            f"which are {spelt(step)} apart. Give values at one regular step."
        )


def local_days(stamps: pd.DatetimeIndex, offset_hours: float, is_utc: bool) -> pd.DatetimeIndex | None:
    """Return a daily record's stamps on the local clock, or None if they name their days as they stand.

    Midnight and noon are how files label a day. Other times are moved if they state that they are UTC, or if they
    then fall on midnight. Daylight saving puts that an hour early.
    """
    is_label = (stamps == stamps.normalize()).all() or (not is_utc and (stamps.hour == 12).all())
    local = stamps.round("min") + pd.Timedelta(hours=offset_hours)
    local = local.where((local.hour != 23) | (local.minute != 0), local.ceil("D"))
    is_midnight = (local == local.normalize()).all()
    is_known = (is_utc and (offset_hours or is_midnight)) or (offset_hours and is_midnight)
    return local if is_known and not is_label else None


def _stated_lead(step: int, clues: Clues, is_amount: bool) -> tuple[int, str] | None:
    if clues.bounds:
        return -clues.bounds[0], "as its time bounds say"
    if clues.from_ecmwf:
        return step * is_amount, "as in ECMWF's data"
    return (step, "as its hours run to 24") if clues.has_hour_24 else None


def stamp_lead(times: np.ndarray, step: int, clues: Clues, timing: Timing, is_amount: bool) -> tuple[int, str | None]:
    """The seconds by which a stamp follows its step's start, and the reason unless the user gave it."""
    if stated := _stated_lead(step, clues, is_amount):
        return stated
    if timing.stamps:
        return step * (timing.stamps == "end"), None
    if times[0] % DAY == step and times[-1] % DAY == 0:
        return step, 'as the last is at midnight. If that is wrong, set weather.stamps = "start"'
    if clues.is_grid and times[0] % step * 2 == step:
        return step // 2, "as they lie half a step from midnight. If that is wrong, set weather.stamps"
    return 0, 'as the file does not say. If they mark the end, set weather.stamps = "end"'
