"""A study with its solution: the means, balances and tables that follow from its columns' years."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.machinery.snapshots import Arrays
from saltbush.grids.files.shelves import slabs_of
from saltbush.grids.output.styles import Style
from saltbush.inputs.provenance import provenance
from saltbush.inputs.study import Study
from saltbush.results.deliveries import deliveries_table
from saltbush.results.demand import demand_table, totals_by_zone
from saltbush.results.groundwater import bore_table, groundwater_maps
from saltbush.results.measured import beside_measurements
from saltbush.results.quick import quick_notes
from saltbush.results.replacing import FORMAT_VERSION
from saltbush.results.salinity import salinity_maps
from saltbush.results.scenery import Scenery, scenery_of
from saltbush.results.spread import Spread
from saltbush.results.summary import notes_of, summary_of
from saltbush.results.unchecked import unchecked_codes
from saltbush.results.variables import MAPS, WATER_TERMS
from saltbush.results.zones import balance_table
from saltbush.running.mean_year import MeanYear
from saltbush.running.solution import FAILED, Solution, days_by_year, share_of_year


class SolvedMap:
    def __init__(self, study: Study, solution: Solution, seconds: float = 0.0, spread: Spread | None = None) -> None:
        assert study.maps is not None
        self.study, self.solution, self.seconds, self.spread = study, solution, seconds, spread
        self.maps, self.grid = study.maps, study.maps.grid
        self.days = days_by_year(study.schedule.period)
        self.share_of_year = share_of_year(self.days)
        self.succeeded = solution.quality["status"] != FAILED  # of each column
        self._cell_counts = np.bincount(solution.column_of_cell, minlength=len(self.succeeded))
        self.terms = [name for name in WATER_TERMS if name in solution.yearly]
        self.provenance = provenance(study)
        self.baseline: SolvedMap | None = None  # of a scenario

    @cached_property
    def means(self) -> Arrays:
        """Each cell's figure for each map."""
        solution = self.solution
        means = {
            name: maps[name][solution.column_of_cell] for maps in (solution.means, solution.overall) for name in maps
        }
        means |= groundwater_maps(self.study, means)
        return means | salinity_maps(self.study, solution, means)

    @cached_property
    def mean_year(self) -> MeanYear:
        return MeanYear(self.study.schedule.period)

    @cached_property
    def quality(self) -> Arrays:
        """Of each column."""
        unchecked = np.zeros(len(self.succeeded))
        unchecked[self.solution.column_of_cell] = unchecked_codes(self.study, self.means)
        return self.solution.quality | {"unchecked": unchecked}

    @cached_property
    def balance(self) -> pd.DataFrame:
        terms = {f"{name}_mm": self.area_mean(self.solution.yearly[name]) for name in self.terms}
        return pd.DataFrame({"days": self.days} | terms, self.days.index).rename_axis("year")

    @cached_property
    def bores(self) -> pd.DataFrame | None:
        bores = self.study.landscape.bores
        return None if bores is None else bore_table(self.study, bores, self.means)

    @cached_property
    def measured(self) -> pd.DataFrame | None:
        return beside_measurements(self)

    @cached_property
    def zones(self) -> pd.DataFrame | None:
        if (zones := self.study.zones) is None:
            return None
        hectares = zones.hectares_of(self.solution.column_of_cell, self.succeeded)
        return balance_table(zones, hectares, self.solution, self.share_of_year.to_numpy() == 1)

    @cached_property
    def _irrigation_totals(self) -> dict[str, dict[str, np.ndarray]] | None:
        if (zones := self.study.zones) is None or "irrigation_gross" not in self.solution.yearly:
            return None
        return totals_by_zone(self.study, self.solution, zones, self.succeeded)

    @cached_property
    def zone_demand(self) -> pd.DataFrame | None:
        if (totals := self._irrigation_totals) is None or self.study.zones is None:
            return None
        return demand_table(self.study, self.solution, self.study.zones, self.succeeded, totals)

    @cached_property
    def zone_supply(self) -> pd.DataFrame | None:
        totals = self._irrigation_totals
        return None if totals is None else deliveries_table(totals, self.solution.accounts, self.study.schedule.period)

    @cached_property
    def notes(self) -> list[str]:
        return notes_of(self)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summary_of(self)

    @cached_property
    def scenery(self) -> Scenery:
        return scenery_of(self.study)

    def style(self, name: str) -> Style:
        """Of one of the means. A scenario has its baseline's classes, unless that map is all one value."""
        if self.baseline and name in self.baseline.means and (shared := self.baseline.style(name)).breaks:
            return shared
        return MAPS[name].style(self.means[name].astype(np.float32))

    def titled(self, title: str) -> str:
        return f"{title} (quick)" if self.solution.quick else title

    @property
    def tags(self) -> dict[str, str]:
        """What every map says of its run."""
        period = self.study.schedule.period
        tags = {"format_version": str(FORMAT_VERSION), "period": f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"}
        return tags | ({"quick": quick_notes(self.solution.quick)[0]} if self.solution.quick else {})

    def cells_where(self, columns: np.ndarray) -> int:
        return int(self._cell_counts[columns].sum())

    def area_mean(self, values: np.ndarray, least: float = -np.inf) -> np.ndarray:
        """Of the columns' values, in each year if they have years. Any below `least` counts as that."""
        weights = self._cell_counts * self.succeeded
        sums = [weights[rows] @ np.nan_to_num(np.maximum(least, values[rows])) for rows in slabs_of(values)]
        return np.sum(sums, axis=0) / max(1, weights.sum())

    def on_grid(self, of_cell: np.ndarray) -> np.ndarray:
        """Cells are the last axis."""
        spread = np.full((*of_cell.shape[:-1], np.prod(self.grid.shape)), np.nan, np.float32)
        spread[..., self.maps.cells] = of_cell
        return spread.reshape(*of_cell.shape[:-1], *self.grid.shape)

    def by_class(self, labels: Sequence[str], class_of_cell: np.ndarray) -> pd.DataFrame:
        """Area in km2 and the mean of each map, for each class that has a solved cell."""
        kept = self.succeeded[self.solution.column_of_cell]
        names, name_of_class = np.unique(labels, return_inverse=True)
        of_cell = name_of_class[class_of_cell[kept]]
        counts = np.bincount(of_cell, minlength=len(names))
        sums = {name: np.bincount(of_cell, values[kept], len(names)) for name, values in self.means.items()}
        table = pd.DataFrame(sums, names).div(counts, axis=0).assign(area=counts * self.grid.cell_area_m2 / 1e6)
        return table[counts > 0]
