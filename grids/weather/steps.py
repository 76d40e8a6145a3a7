"""Values at a regular step of less than a day, turned into days and hours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.grids.weather.variables import SAME, Variable

HOUR, DAY = 3600, 86_400  # s
_HELD_VALUES = 4_000_000  # places times steps at once

Reader = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (positions in time, places) to (place, position)


def seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return times.as_unit("s").to_numpy().astype(np.int64)


@dataclass(frozen=True)
class Steps:
    variable: Variable
    start: int  # of the first step, in local seconds since 1970
    length: int  # s
    count: int
    moment: int  # s from a step's start to the time for which a state holds
    read: Reader  # in our unit, with NaN for a step that is absent or impossible

    def whole_days(self) -> pd.DatetimeIndex:
        # An amount must cover the day. A state needs only every reading that falls in it.
        slack = 0 if self.variable.is_amount else self.length - 1
        first = -((slack - self.start) // DAY)
        end = (self.start + self.count * self.length) // DAY
        return pd.to_datetime(np.arange(first, end), unit="D")

    def days(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Shaped (place, day)."""
        return np.hstack([self._days(*block) for block in self._blocks(dates, places)])

    def hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Shaped (place, day, hour)."""
        return np.hstack([self._hours(*block) for block in self._blocks(dates, places)])

    def _blocks(self, dates: pd.DatetimeIndex, places: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Runs of days: their edges in seconds, and the steps around them, with the edges counted from the first."""
        midnights = seconds(dates) - self.start
        most = max(1, _HELD_VALUES // (len(places) * max(24, DAY // self.length)))
        for run in np.split(midnights, np.flatnonzero(np.diff(midnights) != DAY) + 1):
            for part in np.split(run, np.arange(most, len(run), most)):
                edges = np.append(part, part[-1] + DAY)
                wanted = np.arange(edges[0] // self.length - 1, edges[-1] // self.length + 2)
                values = self.read(wanted.clip(0, self.count - 1), places)
                yield edges - wanted[0] * self.length, values

    def _days(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        combine = self._totals if self.variable.is_amount else self._states
        return self.variable.cleaned(combine(edges, values), SAME)

    def _hours(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        hour_edges = np.arange(edges[0], edges[-1] + 1, HOUR)
        shape = (len(values), -1, 24)
        if self.variable.is_amount:
            return _summing_to(self._totals(hour_edges, values).reshape(shape), self._days(edges, values))
        return (self._states if self.length <= HOUR else self._interpolated)(hour_edges, values).reshape(shape)

    def _totals(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Each step's amount is shared among the intervals that it overlaps."""
        step_edges = np.arange(-(-edges[0] // self.length) * self.length, edges[-1], self.length)
        cuts = np.union1d(edges, step_edges)
        pieces = values[:, cuts[:-1] // self.length] * (np.diff(cuts) / self.length)
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]), axis=1)

    def _states(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The mean, highest or lowest of the steps that begin in each interval."""
        firsts = -(-edges // self.length)
        extreme = {"tmax": np.maximum, "tmin": np.minimum}.get(self.variable.name)
        combined = (extreme or np.add).reduceat(values[:, : firsts[-1]], firsts[:-1], axis=1)
        return combined if extreme else combined / np.diff(firsts)

    def _interpolated(self, edges: np.ndarray, values: np.ndarray) -> np.ndarray:
        """At the start of each interval. Beside a gap, a step's own value holds."""
        before, past = np.divmod(edges[:-1] - self.moment, self.length)
        between = values[:, before] + (values[:, before + 1] - values[:, before]) * past / self.length
        return np.where(np.isnan(between), values[:, edges[:-1] // self.length], between)


def _summing_to(hours: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Hours of dew are zero, and the others shrink so that the day keeps its net total."""
    hours = np.maximum(hours, 0.0)
    gross = hours.sum(axis=2)
    return hours * np.divide(totals, gross, out=np.ones_like(gross), where=gross > 0)[:, :, None]
