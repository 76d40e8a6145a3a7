"""One zone's water years: what it has in each, which fields go unsown, and the caps that share out the rest.

Volumes are in hectare-mm, and arrays of depths are shaped (column, month) or (column, water year).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import SUPPLY
from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM, Calendar, first_month

_LEAST_USE, _MOST_USE = 0.97, 1.005  # of an amount that binds


class Fields(NamedTuple):
    """The columns of a map, as they are watered before their zones hold them back."""

    hectares: np.ndarray
    watered: np.ndarray  # share of each
    group: np.ndarray  # with which it goes unsown
    demand: np.ndarray
    wanted: np.ndarray  # within the field's own cap and capacity
    wanted_by_annuals: np.ndarray
    days: np.ndarray  # on which a crop stands to be watered
    days_of_annuals: np.ndarray


def _level(depths: np.ndarray, areas: np.ndarray, amount: float) -> float:
    """Return the cap at which fields that want these depths take an amount between them."""
    order = np.argsort(depths)
    depths, areas = np.append(0, depths[order]), np.append(0, areas[order])
    taken = np.cumsum(depths * areas) + depths * (areas.sum() - np.cumsum(areas))
    return float(np.interp(amount, taken, depths, right=np.inf)) if amount > 0 else 0.0


class _Source:
    """The river or the bores. Each year has one cap for all fields, which is corrected by what a run did take."""

    def __init__(self, fields: Fields, wanted: np.ndarray, allowed: np.ndarray) -> None:
        self._fields, self._wanted, self._correction = fields, wanted, np.ones(len(allowed))
        self.caps = self._caps(allowed)

    def _caps(self, allowed: np.ndarray) -> np.ndarray:
        depths, areas = self._wanted.T / self._fields.watered, self._fields.hectares * self._fields.watered
        return np.array(
            [_level(year, areas, aim) for year, aim in zip(depths, allowed * self._correction, strict=True)]
        )

    def adjust(self, taken: np.ndarray, allowed: np.ndarray, may_rise: bool) -> bool:
        """Return whether the caps had to change. A short year leaves drier soil, which wants more in the next."""
        used, is_capped = self._fields.hectares @ taken, np.isfinite(self.caps) & np.isfinite(allowed)
        is_out = (used > _MOST_USE * allowed + 1e-6) | (may_rise & is_capped & (used < _LEAST_USE * allowed))
        self._wanted = np.where(is_out, np.maximum(self._wanted, taken), self._wanted)
        self._correction[is_out & ~is_capped] = 1.0
        scaled = is_out & is_capped & (self.caps > 0) & (used > 0)
        self._correction[scaled] *= allowed[scaled] / used[scaled]
        before, self.caps = self.caps, np.where(is_out, self._caps(allowed), self.caps)
        return not np.array_equal(before, self.caps)


class ZoneWater:
    def __init__(self, fields: Fields, months: Calendar, rights: pd.Series, groups: int) -> None:
        self._columns = np.flatnonzero(fields.hectares * fields.watered)
        self._fields = Fields(*(values[self._columns] for values in fields))
        self._months, self._rights, self._groups = months, rights / ML_PER_HA_MM, groups
        demand = self._fields.hectares @ self._fields.demand
        self.first_month = first_month(np.nan_to_num(months.mean_year(demand)))
        year_of_month = months.year - (months.month < self.first_month)
        self.years, self._starts, self._year_of_month = np.unique(year_of_month, return_index=True, return_inverse=True)
        # A year that the period cuts short has the part of the water that its months usually take.
        self._parts = self._by_year(months.weights(demand))
        self.excess = 0.0  # the greatest share by which the last run passed a year's water

    def _by_year(self, monthly: np.ndarray) -> np.ndarray:
        return np.add.reduceat(monthly, self._starts, axis=-1)

    def plan(self, percent: np.ndarray, carry_over_percent: float) -> None:
        """Go through the years, each with its `percent` of the allocation and what the last one left."""
        fields, full, count = self._fields, self._rights.allocation_ml, len(self.years)
        self._allocated = self._parts * percent / 100 * full if np.isfinite(full) else np.full(count, np.inf)
        self._most_carried = carry_over_percent / 100 * full if np.isfinite(full) else 0.0
        self._licensed, self._carried = self._parts * self._rights.bore_ml, np.zeros(count + 1)
        wanted, spared = self._by_year(fields.wanted), self._by_year(fields.wanted_by_annuals)
        self._is_rested, turn = np.zeros((self._groups, count), bool), 0
        for year in range(count):
            if self._groups > 1:
                order = np.roll(np.arange(self._groups), -turn)
                saved = np.bincount(fields.group, fields.hectares * spared[:, year], self._groups)[order]
                lacking = fields.hectares @ wanted[:, year] - self._river[year] - self._licensed[year]
                resting = int(np.argmin(np.abs(lacking - np.cumsum([0, *saved]))))
                self._is_rested[order[:resting], year], turn = True, turn + resting
                wanted[:, year] -= spared[:, year] * self._is_rested[fields.group, year]
            self._carry_over(year, fields.hectares @ wanted[:, year])
        river = _Source(fields, wanted, self._river)
        beyond = np.maximum(0.0, wanted - np.outer(fields.watered, river.caps))
        self._sources = river, _Source(fields, beyond, self._licensed)

    @property
    def _river(self) -> np.ndarray:
        return self._allocated + self._carried[:-1]

    def _carry_over(self, year: int, used: float) -> None:
        self._carried[year + 1] = np.clip(self._river[year] - used, 0.0, self._most_carried)

    def caps(self) -> Records:
        """Return the limits on its fields, shaped (group, month). The channel is shared by the crops that stand."""
        fields, caps = self._fields, np.zeros((self._groups, len(self._year_of_month)), SUPPLY)
        caps["cap"], caps["bore_cap"] = (source.caps[self._year_of_month] for source in self._sources)
        caps["is_renewed"] = self._months.month == self.first_month
        caps["is_rested"] = self._is_rested[:, self._year_of_month]
        standing = fields.hectares @ (fields.days - fields.days_of_annuals * caps["is_rested"][fields.group])
        caps["rate"] = self._rights.channel_ml_day * self._months.days / np.maximum(standing, 1e-9)
        return caps

    def adjust(self, used: np.ndarray, made_up: np.ndarray, may_rise: bool) -> bool:
        """Take note of what all the columns of a run used, and return whether the caps had to change."""
        taken = self._by_year(used[self._columns] - made_up[self._columns]), self._by_year(made_up[self._columns])
        for year, diverted in enumerate(self._fields.hectares @ taken[0]):
            self._carry_over(year, diverted)
        allowed = self._river, self._licensed
        self.excess = float(np.max(self._fields.hectares @ sum(taken) / np.maximum(sum(allowed), 1e-9))) - 1
        changes = [
            one.adjust(use, most, may_rise) for one, use, most in zip(self._sources, taken, allowed, strict=True)
        ]
        return any(changes)

    def account(self) -> np.ndarray:
        """Return its part of `Solution.accounts`, which is NaN if it has no allocation."""
        account = np.zeros((len(self._year_of_month), 2))
        account[self._starts] = ML_PER_HA_MM * np.column_stack([self._allocated, self._carried[:-1]])
        return account if np.isfinite(account).all() else np.full_like(account, np.nan)
