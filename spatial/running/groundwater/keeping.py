"""What is kept of the aquifer's years: its maps, its budget and the levels at bores."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.machinery.snapshots import Arrays
from saltbush.inputs.landscape.squares import Squares
from saltbush.running.groundwater.hazard import (
    AFFECTED,
    FEEDING_DEPTH,
    LONGEST_OUTLOOK,
    NEVER,
    SHALLOW,
    SOON,
    is_affected,
    salinity_hazard,
    waterlogging,
    year_after,
    years_until_saline,
)
from saltbush.running.groundwater.outlook import outlook
from saltbush.running.groundwater.underground import Exchange, Underground
from saltbush.running.solution import UNDERGROUND_MAPS

_LONGEST_DELAY = 1000.0  # years
_BUDGET = {
    "arrived": "recharge_ml",
    "soaked": "from_streams_ml",
    "risen": "into_soil_ml",
    "discharged": "to_streams_ml",
    "pumped": "pumped_ml",
    "outflow": "outflow_ml",
    "stored": "storage_change_ml",
    "unmet": "pumping_unmet_ml",
    "salt_discharged": "salt_to_streams_t",
    "salt_pumped": "salt_pumped_t",
    "salt_outflow": "salt_outflow_t",
}
_OF_SQUARES = ("depth", "soaked", "wanted")  # kept for each month. The last is what pumps asked for


class AquiferYear:
    """A calendar year's months."""

    def __init__(self, below: Underground, squares: Squares, probes: np.ndarray) -> None:
        self._below, self._squares, self._probes = below, squares, probes
        self._stored, self._head = below.stored, below.head
        self._days: list[int] = []
        self._maps: list[list[np.ndarray]] = []
        self._sums: list[list[np.ndarray]] = []
        self._budgets: list[list[float]] = []
        self.probed: list[np.ndarray] = []  # the depth at the end of each month

    def add(self, exchange: Exchange, soaked: np.ndarray, days: int) -> None:
        below = self._below
        depth = below.aquifer.ground - (self._head + below.head) / 2
        terms = exchange._asdict() | {"soaked": soaked, "stored": below.stored - self._stored}
        self._budgets.append([terms[name].sum() / (1e6 if name.startswith("salt") else 1e3) for name in _BUDGET])
        self._sums.append([days * depth, soaked, exchange.pumped + exchange.unmet])
        maps = depth, 1000 * (exchange.arrived + soaked), 1000 * (exchange.discharged + exchange.risen)
        self._maps.append([self._squares.mean_in_cells(values) for values in maps])
        self.probed.append((below.aquifer.ground - below.head)[self._probes])
        self._days.append(days)
        self._stored, self._head = below.stored, below.head

    def monthly_maps(self) -> Arrays:
        return dict(zip(UNDERGROUND_MAPS, np.transpose(self._maps, (1, 2, 0)), strict=True))

    def _weighted(self, months: list[Any], weights: np.ndarray) -> np.ndarray:
        """Sum the months' totals by a weight for each day. A month's flows are even through it."""
        of_months = np.add.reduceat(weights, np.cumsum(self._days) - self._days) / self._days
        return np.asarray(sum(weight * np.array(month) for weight, month in zip(of_months, months, strict=True)))

    def budget(self, weights: np.ndarray) -> np.ndarray:
        """In ML, and tonnes of salt."""
        return self._weighted(self._budgets, weights) * self._squares.grid.cell_area_m2

    def flow_maps(self, weights: np.ndarray) -> Arrays:
        """Return each cell's recharge at the water table and its discharge, in mm."""
        return dict(zip(UNDERGROUND_MAPS[1:], self._weighted(self._maps, weights)[1:], strict=True))

    def daily_means(self, weights: np.ndarray, ledgers: Records, period_of_day: np.ndarray) -> Arrays:
        """Return each square's depth and flows, and each column's recharge and salinity, in m and days.

        These are this year's part of a mean over any days, whose weights add up to one.
        """
        of_periods = weights[np.unique(period_of_day, return_index=True)[1]]
        means = dict(zip(_OF_SQUARES, self._weighted(self._sums, weights), strict=True))
        means["recharge"] = (ledgers["recharge"] * of_periods).sum(axis=1) / 1000
        return means | {"salinity": (ledgers["salinity_days"] * of_periods).sum(axis=1)}


def state_of_squares(below: Underground, means: Arrays, dry_salinity: np.ndarray) -> Arrays:
    """From a year's daily means. Over a table that is not shallow, only the salt that it has added counts."""
    depth, column = means["depth"], below.parts.column
    soil = means["salinity"][column] - np.where(depth <= SHALLOW, 0.0, dry_salinity[column])
    return {"depth": depth, "upflow": -365_250 * means["recharge"][column], "soil": soil}


def _is_salted(below: Underground, state: Arrays) -> np.ndarray:
    return is_affected(state["depth"], state["upflow"], below.salinity, state["soil"])


def first_saline_years(below: Underground, state: Arrays, so_far: np.ndarray, year: int) -> np.ndarray:
    """Return the first year in which groundwater had salted each square, given its `state` in one more `year`."""
    return np.minimum(so_far, np.where(_is_salted(below, state), year, NEVER))


def state_maps(below: Underground, squares: Squares, state: Arrays, has_salt: bool) -> Arrays:
    """Return each cell's depth to water and its shares of shallow and salted land, from its squares' state."""
    mean = squares.mean_in_cells
    maps = {"water_table_depth": mean(state["depth"]), "shallow_share": 100 * mean(state["depth"] <= SHALLOW)}
    return maps | ({"salt_affected_share": 100 * mean(_is_salted(below, state))} if has_salt else {})


def named_budget(budget: np.ndarray, has_salt: bool) -> dict[str, float]:
    """Return one budget's terms by the names of the table's columns."""
    terms = zip(_BUDGET.values(), budget.tolist(), strict=True)
    return {name: value for name, value in terms if has_salt or not name.startswith("salt")}


def budget_table(budgets: np.ndarray, yearly: Arrays, years: pd.Index, cell_ha: float) -> pd.DataFrame:
    """`budgets` are shaped (term, year)."""
    table = pd.DataFrame(budgets.T, pd.Index(years, name="year"), list(_BUDGET.values()))
    for name in filter(yearly.__contains__, ("shallow_share", "salt_affected_share")):
        table[name.replace("share", "ha")] = yearly[name].sum(axis=0) * cell_ha / 100
    return table if "salt_affected_share" in yearly else table.drop(columns=table.filter(like="salt_").columns)


def left_the_map(table: pd.DataFrame, cell_area_m2: float) -> np.ndarray:
    """Water and salt that did so underground or by pumps, summed over cells in mm and g/m2."""
    terms = ["pumped_ml", "outflow_ml"], ["salt_pumped_t", "salt_outflow_t"]
    return np.array([table.filter(names).to_numpy().sum() for names in terms]) * 1e6 / cell_area_m2


class Salting(NamedTuple):
    """How groundwater has salted each square so far."""

    since: np.ndarray  # the first year in which it was saline
    rise: np.ndarray  # dS/m a year, of late
    last_year: int


def _saline_years(below: Underground, state: Arrays, until_shallow: np.ndarray, salting: Salting) -> np.ndarray:
    ahead = years_until_saline(state["depth"], until_shallow, below.salinity, state["soil"], salting.rise)
    since = np.minimum(salting.since, salting.last_year)
    return np.where(_is_salted(below, state), since, year_after(salting.last_year, ahead))


def final_maps(
    below: Underground, squares: Squares, state: Arrays, recent: Arrays, salting: Salting | None
) -> tuple[Arrays, dict[str, float]]:
    """From the squares' `state` in the last whole year, and the `recent` means in m/d. Also the outlook in hectares."""
    ground, parts, mean = below.aquifer.ground, below.parts, squares.mean_in_cells
    recharge = np.nan_to_num(recent["recharge"])
    years, final = outlook(below, ground - state["depth"], recharge, recent["wanted"], recent["soaked"])
    delay = np.minimum(_LONGEST_DELAY, below.delay(recharge) / 365.25)
    maps = {
        "years_until_shallow": -squares.median_in_cells(-years),
        "steady_water_table_depth": mean(ground - final),
        "recharge_delay": mean(delay[parts.column]),
        "waterlogging": squares.median_in_cells(waterlogging(state["depth"], years)),
    }
    if salting:
        maps["year_turns_saline"] = -squares.median_in_cells(-_saline_years(below, state, years, salting))
        hazard = salinity_hazard(state["depth"], years, state["upflow"], below.salinity, state["soil"])
        worst = np.where(mean(state["depth"]) > FEEDING_DEPTH, AFFECTED - 1, AFFECTED)
        maps["salinity_hazard"] = np.minimum(squares.median_in_cells(hazard), worst)
        maps["groundwater_salinity"] = mean(below.salinity)
    hectares = squares.grid.cell_area_m2 / 1e4
    spans = {str(span): min(span, LONGEST_OUTLOOK - 1e-6) for span in (0, SOON, 50, LONGEST_OUTLOOK)}
    return maps, {name: float((years <= span).sum() * hectares) for name, span in spans.items()}
