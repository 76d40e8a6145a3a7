"""Runs a study with all the water that it wants, and again within its zones' allocations."""

from collections import ChainMap
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.grids.messages import listed, warning
from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM, Calendar, first_month
from saltbush.inputs.irrigation.supply import Caps
from saltbush.inputs.study import Study
from saltbush.running.solution import DEMAND, NET_DEMAND, SUPPLIED, Solution

_MOST_TRIES = 4
_LEAST_USE, _MOST_USE = 0.97, 1.005  # of an allocation that binds


def _diverted(solution: Solution) -> np.ndarray:
    """mm, shaped (column, month)."""
    return np.nan_to_num(np.sum([solution.monthly[key] for key in solution.monthly if key.startswith(DEMAND)], axis=0))


def _level(depths: np.ndarray, areas: np.ndarray, amount: float) -> float:
    """The cap at which fields that want these depths take an amount between them."""
    order = np.argsort(depths)
    depths, areas = np.append(0, depths[order]), np.append(0, areas[order])
    taken = np.cumsum(depths * areas) + depths * (areas.sum() - np.cumsum(areas))
    return float(np.interp(amount, taken, depths, right=np.inf))


class _Ration:
    """One zone's water years. Amounts are in hectare-mm."""

    def __init__(self, hectares: np.ndarray, wanted: np.ndarray, shares: np.ndarray, months: Calendar, ml: float):
        self._columns = np.flatnonzero(hectares * shares)
        self._hectares, self._shares = hectares[self._columns], shares[self._columns]
        whole = self._hectares @ wanted[self._columns]
        self.begins = months.month == first_month(np.nan_to_num(months.mean_year(whole)))
        self._starts = np.flatnonzero(self.begins | (np.arange(len(whole)) == 0))
        self._wanted = self._by_year(wanted)
        # A year that the period cuts short has the part of the allocation that its months usually take.
        self._allowed = ml / ML_PER_HA_MM * np.add.reduceat(months.weights(whole), self._starts)
        self._aims = self._allowed.copy()

    def _by_year(self, diverted: np.ndarray) -> np.ndarray:
        return np.add.reduceat(diverted[self._columns], self._starts, axis=1)

    def _levels(self) -> np.ndarray:
        depths, areas = self._wanted / self._shares[:, None], self._hectares * self._shares
        return np.array([_level(year, areas, aim) for year, aim in zip(depths.T, self._aims, strict=True)])

    def caps(self) -> np.ndarray:
        """For each month."""
        return np.repeat(self._levels(), np.diff(self._starts, append=len(self.begins)))

    def excess(self, diverted: np.ndarray) -> float:
        """The greatest use in a year, over the allocation."""
        return float(np.max(self._hectares @ self._by_year(diverted) / np.maximum(self._allowed, 1e-9)))

    def adjust(self, diverted: np.ndarray) -> bool:
        """A short year leaves drier soil, which wants more in the next. Returns whether the caps must change."""
        taken, is_capped = self._by_year(diverted), np.isfinite(self._levels())
        used = self._hectares @ taken
        is_out = (used > _MOST_USE * self._allowed) | (is_capped & (used < _LEAST_USE * self._allowed))
        self._wanted = np.where(is_out, np.maximum(self._wanted, taken), self._wanted)
        self._aims = np.where(is_out & is_capped, self._aims * self._allowed / np.maximum(used, 1e-9), self._aims)
        return bool(is_out.any())


def _with_shortfall(rationed: Solution, unlimited: Solution) -> Solution:
    """Tables of demand show what is wanted, and beside it what was supplied."""
    lacking = unlimited.means["irrigation_gross"] - rationed.means["irrigation_gross"]
    cost = unlimited.overall["relative_yield"] - rationed.overall["relative_yield"]
    overall = {"irrigation_shortfall": np.maximum(0, lacking), "yield_loss_shortfall": np.maximum(0, cost)}
    monthly = {key: unlimited.monthly[key] for key in unlimited.monthly if key.startswith((DEMAND, NET_DEMAND))}
    monthly |= {SUPPLIED + key: rationed.monthly[key] for key in rationed.monthly if key.startswith(DEMAND)}
    return replace(rationed, overall=rationed.overall | overall, monthly=ChainMap(monthly, rationed.monthly))  # type: ignore[arg-type]


def within_allocations(study: Study, solve: Callable[[Study], Solution]) -> Solution:
    supply, period = study.supply, study.schedule.period
    assert supply is not None
    solution = unlimited = solve(study)
    wanted, cells = _diverted(unlimited), unlimited.column_of_cell
    shares = np.zeros(len(wanted))
    shares[cells] = study.cells("watered")
    hectares = supply.hectares @ sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), cells)))
    rations = [
        _Ration(hectares[[at]].toarray()[0], wanted, shares, Calendar(period), ml)
        for at, ml in enumerate(supply.allocations)
    ]
    for _ in range(_MOST_TRIES * any(ration.excess(wanted) > 1 for ration in rations)):
        caps = Caps(period, np.array([one.caps() for one in rations]), np.array([one.begins for one in rations]))
        diverted = _diverted(solution := solve(replace(study, supply=replace(supply, caps=caps))))
        if not sum(ration.adjust(diverted) for ration in rations):
            break
    excesses = pd.Series([ration.excess(_diverted(solution)) - 1 for ration in rations], supply.allocations.index)
    if len(over := excesses[excesses > 0.02]):
        fault = f"In some year the allocation of {listed(list(over.index))} is passed, by up to {over.max():.0%}."
        study.findings.note(warning(f"{fault} Use smaller cells, if zones share many."))
    return _with_shortfall(solution, unlimited)
