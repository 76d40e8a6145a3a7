"""The aquifer's budget of water and salt, and the monthly records from which its maps are made."""

from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.core.records import Records
from saltbush.column.engine.snapshots import Arrays
from saltbush.groundwater.model import Fluxes, GroundwaterModel

AQUIFER_MAPS = ("water_table_depth", "water_table_recharge", "discharge")  # which it gives for each month
_BUDGET_COLUMNS = {
    "recharge": "recharge_ml",
    "leakage": "from_streams_ml",
    "upflow": "into_soil_ml",
    "discharge": "to_streams_ml",
    "pumped": "pumped_ml",
    "outflow": "outflow_ml",
    "storage_change": "storage_change_ml",
    "unmet_pumping": "pumping_unmet_ml",
    "salt_discharge": "salt_to_streams_t",
    "salt_pumped": "salt_pumped_t",
    "salt_outflow": "salt_outflow_t",
}
_SQUARE_MEANS = ("depth", "leakage", "pumping_demand")


class AquiferYear:
    """The record of the aquifer's months in one calendar year."""

    def __init__(self, model: GroundwaterModel, observed_squares: np.ndarray) -> None:
        self._model, self._squares, self._observed_squares = model, model.squares, observed_squares
        self._storage, self._head = model.storage, model.head
        self._days: list[int] = []
        self._maps: list[list[np.ndarray]] = []
        self._sums: list[list[np.ndarray]] = []
        self._budgets: list[list[float]] = []
        self.observed_depths: list[np.ndarray] = []  # the depth at the end of each month

    def add(self, fluxes: Fluxes, leakage: np.ndarray, days: int) -> None:
        """Record a month that has just been run, with each square's `leakage` from streams in m."""
        model = self._model
        depth = model.aquifer.ground - (self._head + model.head) / 2
        terms = fluxes._asdict() | {"leakage": leakage, "storage_change": model.storage - self._storage}
        self._budgets.append(
            [terms[name].sum() / (1e6 if name.startswith("salt") else 1e3) for name in _BUDGET_COLUMNS]
        )
        self._sums.append([days * depth, leakage, fluxes.pumped + fluxes.unmet_pumping])
        maps = depth, 1000 * (fluxes.recharge + leakage), 1000 * (fluxes.discharge + fluxes.upflow)
        self._maps.append([self._squares.mean_in_cells(values) for values in maps])
        self.observed_depths.append((model.aquifer.ground - model.head)[self._observed_squares])
        self._days.append(days)
        self._storage, self._head = model.storage, model.head

    def monthly_maps(self) -> Arrays:
        """Return each of `AQUIFER_MAPS`, shaped (cell, month), in m of depth or mm of water."""
        return dict(zip(AQUIFER_MAPS, np.transpose(self._maps, (1, 2, 0)), strict=True))

    def _weighted_sum(self, months: list[Any], weights: np.ndarray) -> np.ndarray:
        """Sum the months' totals by a weight for each day. A month's flows are even through it."""
        of_months = np.add.reduceat(weights, np.cumsum(self._days) - self._days) / self._days
        return np.asarray(sum(weight * np.array(month) for weight, month in zip(of_months, months, strict=True)))

    def budget(self, weights: np.ndarray) -> np.ndarray:
        """Return the terms of the budget, in ML of water and tonnes of salt, summed with a weight for each day."""
        return self._weighted_sum(self._budgets, weights) * self._squares.grid.cell_area_m2

    def flow_maps(self, weights: np.ndarray) -> Arrays:
        """Return each cell's recharge at the water table and its discharge, in mm."""
        return dict(zip(AQUIFER_MAPS[1:], self._weighted_sum(self._maps, weights)[1:], strict=True))

    def daily_means(self, weights: np.ndarray, ledgers: Records, period_of_day: np.ndarray) -> Arrays:
        """Return each square's depth and flows, and each tile's recharge and salinity, in m and days.

        These are this year's part of a mean over any days, whose weights add up to one.
        """
        of_periods = weights[np.unique(period_of_day, return_index=True)[1]]
        means = dict(zip(_SQUARE_MEANS, self._weighted_sum(self._sums, weights), strict=True))
        recharge, salinity = (
            self._model.columns.tile_means((ledgers[term] * of_periods).sum(axis=1))
            for term in ("recharge", "salinity_days")
        )
        return means | {"recharge": recharge / 1000, "salinity": salinity}


def named_budget(budget: np.ndarray, has_salt: bool) -> dict[str, float]:
    """Return one budget's terms by the names of the table's columns."""
    terms = zip(_BUDGET_COLUMNS.values(), budget.tolist(), strict=True)
    return {name: value for name, value in terms if has_salt or not name.startswith("salt")}


def budget_table(budgets: np.ndarray, yearly: Arrays, years: pd.Index, cell_ha: float) -> pd.DataFrame:
    """Return the table of groundwater.csv, from `budgets` shaped (term, year) and the `yearly` maps."""
    table = pd.DataFrame(budgets.T, pd.Index(years, name="year"), list(_BUDGET_COLUMNS.values()))
    for name in filter(yearly.__contains__, ("shallow_share", "salt_affected_share")):
        table[name.replace("share", "ha")] = yearly[name].sum(axis=0) * cell_ha / 100
    return table if "salt_affected_share" in yearly else table.drop(columns=table.filter(like="salt_").columns)


def exported_by_aquifer(table: pd.DataFrame, cell_area_m2: float) -> np.ndarray:
    """Return the water and salt that left the map underground or by pumps, summed over cells in mm and g/m2."""
    terms = ["pumped_ml", "outflow_ml"], ["salt_pumped_t", "salt_outflow_t"]
    return np.array([table.filter(names).to_numpy().sum() for names in terms]) * 1e6 / cell_area_m2
