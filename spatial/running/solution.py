"""What is kept of a run: the columns' ledgers, in the names and units of the maps."""

import calendar
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.balances import energy_error, salt_error, water_error, yield_losses
from saltbush.column.core.methods import Setup
from saltbush.column.core.records import Records
from saltbush.column.engine.snapshots import Arrays, Stored
from saltbush.column.processes import OUTPUTS, REMARKS
from saltbush.groundwater.benefit import Trace
from saltbush.study import Study

SOLVED, ROUGH_STEPS, FAILED = 0, 1, 2  # a column's status
# Maps that are left out where their process never happened, each with the map that shows whether it did.
SHOWN_WITH = {name: one.shown_with for name, one in OUTPUTS.items() if one.shown_with}
# How the keys of `Solution.monthly` begin.
SERIES = "series/"  # and a map's name: (column, month), or (column, day) for daily series
# Each of these is followed by an irrigated cover's label, and is a ledger's term shaped (column, month).
USE, WATERED_DAYS, HARVEST, PUMPED, MADE_UP = "use/", "watered_days/", "harvest/", "pumped/", "made_up/"
RUNOFF, DRAINED = "runoff/", "drained/"
USE_TERMS = {
    USE: "irrigation_gross",
    WATERED_DAYS: "irrigated_days",
    HARVEST: "harvest",
    PUMPED: "irrigation_pumped",
    MADE_UP: "irrigation_made_up",
    RUNOFF: "irrigation_runoff",
    DRAINED: "irrigation_drained",
}
# The same, but as they would be if nothing held watering back.
DEMAND, NET_DEMAND, FULL_DAYS, FULL_HARVEST = "demand/", "net_demand/", "full_days/", "full_harvest/"
DEMAND_TERMS = {
    DEMAND: "irrigation_gross",
    NET_DEMAND: "irrigation_net",
    FULL_DAYS: "irrigated_days",
    FULL_HARVEST: "harvest",
}


@dataclass(frozen=True)
class Solution:
    """The results of a run, and of its catchment if cells are connected.

    Its arrays have a row for each set of cells that are alike in all their parts, and `column_of_cell` gives each
    cell's row.
    """

    yearly: Stored  # (column, calendar year)
    means: Stored  # for each column: the figure over the period of each of those maps
    overall: Arrays  # the same for maps that have no years
    quality: Arrays
    column_of_cell: np.ndarray
    # Of connected cells, each of which is a column.
    flows: pd.DataFrame | None = None
    catchment: dict[str, Any] = field(default_factory=dict)
    # Empty unless there are time series, or zones and irrigation.
    monthly: Stored = field(default_factory=dict)
    state: Stored | None = None  # after the last day, if it is to be saved
    groundwater: pd.DataFrame | None = None  # an aquifer's budget in each year
    bore_depths: np.ndarray | None = None  # simulated, for each row of `Study.measurements.bore_levels`
    quick: dict[str, Any] | None = None  # of a quick run: how much it solved, and its measured errors
    # By zone, shaped (month, 2): the ML allocated and carried over, in the month that begins each water year.
    accounts: Arrays = field(default_factory=dict)
    part_means: Stored = field(default_factory=dict)  # as `means`, for each row of `Study.parts`
    unmixed: "Solution | None" = None  # of independent cells: the results of `Study.columns`, before they were mixed
    trace: Trace | None = None  # of a connected run, if its study asked for one

    def of_crops(self, kind: str, labels: Collection[str] | None = None) -> np.ndarray:
        """Return one kind of monthly figure, summed over some irrigated covers or all. A failed column has zeros."""
        keys = [key for key in self.monthly if key.startswith(kind) and (labels is None or key[len(kind) :] in labels)]
        like = next(key for key in self.monthly if key.startswith(kind))
        return np.nan_to_num(sum(self.monthly[key] for key in keys) if keys else 0 * self.monthly[like])


class DerivedArrays(Mapping[str, np.ndarray]):
    """A function of each of some arrays. It is worked out when wanted, so a large map need not hold them all."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], stored: Stored) -> None:
        self._function, self._stored, self._last = function, stored, Arrays()

    def __len__(self) -> int:
        return len(self._stored)

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __contains__(self, name: object) -> bool:
        return name in self._stored

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._last:
            self._last.clear()
            self._last[name] = self._function(values := self._stored[name]).astype(values.dtype, copy=False)
        return self._last[name]


def ledger_maps(ledgers: Records, study: Study) -> Arrays:
    """Return the maps that follow from some ledgers, which may be of years, months or days."""
    setup = Setup(study.project, study.weather.methods, [cover for _, cover in study.land_uses.covers])
    return {name: one.value(ledgers) for name, one in OUTPUTS.items() if one.value and one.when(setup)}


def unused_maps(yearly: Stored) -> list[str]:
    """Return the names of the maps whose process never happened."""
    return [name for name, sign in SHOWN_WITH.items() if name in yearly and not (yearly[sign] > 0).any()]


def relative_yield(overall: Arrays) -> np.ndarray:
    """Return the yield as a per cent of that without drought or salt."""
    return 100 - overall["yield_loss_drought"] - overall.get("yield_loss_salt", 0.0)


def whole_period_maps(ledgers: Records, study: Study) -> Arrays:
    """Return the maps that have no years, from ledgers that are weighted so that each season counts equally."""
    overall = dict(zip(("yield_loss_drought", "yield_loss_salt"), yield_losses(ledgers), strict=True))
    overall["root_zone_depth"] = ledgers["root_zone_days"].sum(axis=1) / ledgers["days"].sum(axis=1) / 1000
    covers = [cover for _, cover in study.land_uses.covers]
    if any(cover.irrigation and cover.irrigation.leaching_fraction for cover in covers):
        given, watered = (ledgers[name].sum(axis=1) for name in ("irrigation_leaching", "irrigation"))
        overall["leaching_fraction"] = given / np.maximum(watered, 1e-9)
    if study.weather.methods.leaves == "transpiration" or any(one.irrigation or one.stage_days for one in covers):
        overall["relative_yield"] = relative_yield(overall)
    if not study.project.salt.enabled:
        del overall["yield_loss_salt"]
    elif "groundwater_mg_l" in study.columns:  # a mapped water table
        overall["groundwater_salinity"] = 1000 * ledgers["groundwater_salinity_days"].sum(1) / ledgers["days"].sum(1)
    return overall


def quality_maps(ledgers: Records, drift: np.ndarray, study: Study) -> Arrays:
    """Return each column's errors of balance, its drift in spin-up and its status."""
    quality = {"water_error": water_error(ledgers), "drift": drift}
    quality |= {term: ledgers[term].sum(axis=1) for term in REMARKS}
    if study.project.salt.enabled:
        quality["salt_error"] = salt_error(ledgers)
    if study.weather.methods.heat == "hourly":
        quality["energy_error"] = energy_error(ledgers)
    rough = np.where(ledgers["fallback_days"].any(axis=1), ROUGH_STEPS, SOLVED)
    return quality | {"status": np.where(np.isfinite(sum(quality.values())), rough, FAILED)}


def days_by_year(period: pd.DatetimeIndex) -> pd.Series:
    """Return the number of a period's days in each calendar year."""
    return period.year.value_counts().sort_index()


def share_of_year(days: pd.Series) -> pd.Series:
    """Return the share of each calendar year that so many days are."""
    return days / (365 + days.index.map(calendar.isleap).astype(int))
