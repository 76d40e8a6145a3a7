"""Amounts that accumulate through the day and then start again, as in ERA5-Land."""

from dataclasses import dataclass

import numpy as np

from saltbush.column.errors import InputError
from saltbush.grids.weather.steps import DAY, Reader

_SAMPLE_DAYS, _SAMPLES = 10, 6  # spread through the record, so that a dry season cannot hide the pattern
# Amounts for each step fall as much as they rise. Running totals fall only by dew and rounding.
_RUNNING_BELOW, _SEPARATE_ABOVE = 0.2, 0.5


@dataclass(frozen=True)
class _Changes:
    """From one step to the next, summed for each step of the day."""

    rises: np.ndarray
    falls: np.ndarray
    days_with_fall: np.ndarray

    def fall_per_rise(self, reset: int) -> float:
        """Within days that begin at this step. NaN where nothing changes."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(np.delete(self.falls, reset).sum() / np.delete(self.rises, reset).sum())

    def evident_reset(self) -> int | None:
        """The one step at which values fall day after day, having risen through several."""
        reset = int(self.falls.argmax())
        is_plain = self.days_with_fall[reset] >= 3 and (self.rises > 0.01 * self.rises.sum()).sum() >= 3
        return reset if is_plain and self.fall_per_rise(reset) < _RUNNING_BELOW / 2 else None


def _changes(read: Reader, count: int, per_day: int, places: np.ndarray) -> _Changes:
    starts = np.linspace(0, max(0, count - _SAMPLE_DAYS * per_day), _SAMPLES).astype(int)
    sampled = np.unique(starts[:, None] + np.arange(min(count, _SAMPLE_DAYS * per_day)))
    follows = np.diff(sampled) == 1
    change = np.nan_to_num(np.diff(read(sampled, places)))[:, follows]
    step_of_day = sampled[1:][follows] % per_day
    parts = change.clip(min=0).sum(axis=0), (-change).clip(min=0).sum(axis=0), (change < 0).any(axis=0)
    return _Changes(*(np.bincount(step_of_day, part, per_day) for part in parts))


def find_reset(
    read: Reader, times: np.ndarray, step: int, places: np.ndarray, known: bool, from_ecmwf: bool, label: str
) -> int | None:
    """The first step that begins a new running total, or None if each value is its own step's."""
    changes = _changes(read, (times[-1] - times[0]) // step + 1, DAY // step, places)
    after_midnight = int(-times[0] % DAY // step + 1) % (DAY // step)
    evident = changes.evident_reset()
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


def increments(read: Reader, reset: int, per_day: int) -> Reader:
    """Each step's own amount."""

    def read_increments(steps: np.ndarray, places: np.ndarray) -> np.ndarray:
        needed = np.union1d(steps, steps - 1)
        totals, at = read(needed, places), np.searchsorted(needed, steps)
        return totals[:, at] - np.where(steps % per_day == reset, 0.0, totals[:, at - 1])

    return read_increments
