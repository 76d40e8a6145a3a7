"""Keeps demand apart from use: a study is run with all the water that it wants, and within the water that it has."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.errors import WarningNote
from saltbush.column.machinery.snapshots import Stored
from saltbush.grids.messages import listed
from saltbush.inputs.irrigation.calendar import Calendar, year_name
from saltbush.inputs.irrigation.supply import Caps, Supply
from saltbush.inputs.study import Study
from saltbush.running.solution import DEMAND, DEMAND_TERMS, MADE_UP, SERIES, USE, WATERED_DAYS, Solution
from saltbush.running.zone_water import Fields, ZoneWater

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
    """`free` is the run in which no zone holds its fields back."""
    cells, count, months = free.column_of_cell, len(free.quality["status"]), Calendar(study.schedule.period)
    watered, group = np.zeros(count), np.zeros(count, int)
    watered[cells], group[cells] = study.cells("watered"), study.cells("supply") % supply.groups
    annuals = {label for label, cover in study.land_uses.covers if cover.is_annual}
    monthly = [free.of_crops(kind, labels) for kind in (USE, WATERED_DAYS) for labels in (None, annuals)]
    hectares = supply.hectares @ sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), cells)))
    demand, zones = unlimited.of_crops(DEMAND), {}
    for at, (name, rights) in enumerate(supply.rights.iterrows()):
        fields = Fields(hectares[[at]].toarray()[0], watered, group, demand, *monthly)
        zone = zones[str(name)] = ZoneWater(fields, months, rights, supply.groups)
        zone.plan(_percent(study, supply, str(name), zone), study.project.irrigation.carry_over_percent)
    return zones


def _within_zones(study: Study, supply: Supply, free: Solution, unlimited: Solution, solve: Solve) -> Solution:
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
