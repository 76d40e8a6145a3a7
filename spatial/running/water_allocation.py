"""Shares out each zone's irrigation water, and keeps demand apart from use.

A study is run with all the water that it wants, and again within the water that it has. Each zone's water years decide
which fields go unsown, and the caps that share out the rest. Volumes are in hectare-mm, and arrays of depths are shaped
(column, month) or (column, water year).
"""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.core.forcing import SUPPLY
from saltbush.column.core.records import Records
from saltbush.column.engine.snapshots import Stored
from saltbush.column.errors import WarningNote
from saltbush.grids.messages import listed
from saltbush.inputs.irrigation import ML_PER_HA_MM, Calendar, Caps, Supply, first_month, year_name
from saltbush.running.solution import DEMAND, DEMAND_TERMS, MADE_UP, SERIES, USE, WATERED_DAYS, Solution
from saltbush.study import Study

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
    """One zone's water years: what it has in each, and the limits that keep its fields within that."""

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


Solve = Callable[[Study], Solution]

_MOST_TRIES = 4  # of which the last two may only lower a cap
_TOLERATED_EXCESS = 0.02
_DEMAND_MAP = "irrigation_demand"


class _Chosen(Mapping[str, np.ndarray]):
    """Some of a run's arrays, which stay on disk until they are wanted."""

    def __init__(self, stored: Stored, starts: tuple[str, ...]) -> None:
        self._stored, self._names = stored, [name for name in stored if name.startswith(starts)]

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        return self._stored[name]


def has_limits(study: Study) -> bool:
    """Return whether anything could hold the study's watering back."""
    rules = [cover.irrigation for _, cover in study.land_uses.covers if cover.irrigation]
    is_pumped = "irrigation_share" in study.landscape.groundwater
    return bool(rules) and (study.supply is not None or is_pumped or any(rule.is_limited for rule in rules))


def _beside_demand(limited: Solution, unlimited: Solution) -> Solution:
    """Return the limited run, with the demand of the other and what the difference costs."""
    lacking = unlimited.means["irrigation_gross"] - limited.means["irrigation_gross"]
    cost = unlimited.overall["relative_yield"] - limited.overall["relative_yield"]
    overall = {"irrigation_shortfall": np.maximum(0, lacking), "yield_loss_shortfall": np.maximum(0, cost)}
    starts = (_DEMAND_MAP, SERIES + _DEMAND_MAP, *DEMAND_TERMS)
    joined = {
        kind: ChainMap(_Chosen(getattr(unlimited, kind), starts), getattr(limited, kind))  # type: ignore[arg-type]
        for kind in ("yearly", "means", "monthly")
    }
    return replace(limited, overall=limited.overall | overall, **joined)  # type: ignore[arg-type]


def _percent(study: Study, supply: Supply, name: str, zone: ZoneWater) -> np.ndarray:
    """Return the per cent of its allocation that a zone has in each water year."""
    if isinstance(supply.percent, float):
        return np.full(len(zone.years), supply.percent)
    percent = supply.percent[name].reindex(zone.years)
    if percent.hasnans and np.isfinite(supply.rights.allocation_ml[name]):
        years = listed([year_name(year, zone.first_month) for year in percent.index[percent.isna()]])
        study.findings.note(
            WarningNote(f"irrigation.allocation_percent lacks {years}, in which {name} is given 100 %.")
        )
    return percent.fillna(100.0).to_numpy()


def _planned_zones(study: Study, supply: Supply, free: Solution, unlimited: Solution) -> dict[str, ZoneWater]:
    """Plan each zone's water years from the `free` run, in which no zone holds its fields back."""
    months, shares = Calendar(study.schedule.period), study.shares
    watered, group = study.columns.watered.to_numpy(float), study.columns.supply.to_numpy()
    if study.landscape.network:  # whose results are those of whole cells
        group = np.maximum.reduceat(group[shares.indices], shares.indptr[:-1])
        watered, shares = study.watered_share, sparse.eye_array(len(group), format="csr")
    annuals = {label for label, cover in study.land_uses.covers if cover.is_annual}
    monthly = [free.of_crops(kind, labels) for kind in (USE, WATERED_DAYS) for labels in (None, annuals)]
    hectares = supply.hectares @ shares
    demand, zones = unlimited.of_crops(DEMAND), {}
    for at, (name, rights) in enumerate(supply.rights.iterrows()):
        fields = Fields(hectares[[at]].toarray()[0], watered, group % supply.groups, demand, *monthly)
        zone = zones[str(name)] = ZoneWater(fields, months, rights, supply.groups)
        zone.plan(_percent(study, supply, str(name), zone), study.project.irrigation.carry_over_percent)
    return zones


def _within_zones(study: Study, supply: Supply, free: Solution, unlimited: Solution, solve: Solve) -> Solution:
    """Solve a study again and again, correcting the caps until each zone keeps within its water."""
    zones, solution = _planned_zones(study, supply, free, unlimited), free
    for tried in range(_MOST_TRIES):
        caps = np.concatenate([zone.caps() for zone in zones.values()])
        if tried or caps["is_rested"].any() or np.isfinite([caps["cap"], caps["rate"]]).any():
            solution = solve(replace(study, supply=replace(supply, caps=Caps(study.schedule.period, caps))))
        used, made_up = solution.of_crops(USE), solution.of_crops(MADE_UP)
        if not sum(zone.adjust(used, made_up, may_rise=tried < _MOST_TRIES - 2) for zone in zones.values()):
            break
    excesses = pd.Series({name: zone.excess for name, zone in zones.items()})
    if len(over := excesses[excesses > _TOLERATED_EXCESS]):
        fault = f"In some year the allocation of {listed(list(over.index))} is passed, by up to {over.max():.0%}."
        study.findings.note(WarningNote(f"{fault} Use smaller cells, if zones share many."))
    return replace(solution, accounts={name: zone.account() for name, zone in zones.items()})


def within_limits(study: Study, solve: Solve) -> Solution:
    """Solve a study. It is run again for its demand only if some watering was held back."""
    solution = unlimited = solve(study)
    if not has_limits(study):
        return solution
    if solution.quality["short_days"].any():
        unlimited = solve(replace(study, columns=study.columns.assign(unlimited=True)))
    if study.supply:
        solution = _within_zones(study, study.supply, solution, unlimited, solve)
    return _beside_demand(solution, unlimited)
