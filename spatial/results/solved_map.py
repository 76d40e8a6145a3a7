"""A study with its solution, and the means, balances, tables, notes and summary that follow from them."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import WarningNote, counted
from saltbush.column.processes import REMARKS
from saltbush.grids.files.spooled_arrays import row_chunks
from saltbush.grids.output.geotiff_styles import Style
from saltbush.groundwater.maps import bore_table, chloride_input, chloride_recharge, mapped_water_table_maps
from saltbush.inputs.stream_network import stream_conductivity
from saltbush.results.basemap import Basemap, build_basemap
from saltbush.results.measurements import measurement_scores, measurement_table
from saltbush.results.output_folder import FORMAT_VERSION
from saltbush.results.salinity import saline_hectares, salinity_maps
from saltbush.results.uncertainty import EnsembleSpread, quick_notes, unchecked_codes
from saltbush.results.variables import MAPS, WATER_TERMS
from saltbush.results.zones import (
    DRY_YEARS,
    deliveries_table,
    demand_table,
    irrigation_totals_by_zone,
    zone_balance_table,
)
from saltbush.running.provenance import provenance
from saltbush.running.recording import MeanYear
from saltbush.running.solution import FAILED, ROUGH_STEPS, Solution, days_by_year, share_of_year
from saltbush.study import Study


class SolvedMap:
    """The results of one run. Each map and table is worked out when it is first wanted.

    The solver works on distinct columns, and `solution.column_of_cell` spreads their values back over the cells.
    """

    def __init__(
        self, study: Study, solution: Solution, seconds: float = 0.0, spread: EnsembleSpread | None = None
    ) -> None:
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
        """Each cell's long-term value for each map, in the unit that `variables.MAPS` gives."""
        solution = self.solution
        means = {
            name: maps[name][solution.column_of_cell] for maps in (solution.means, solution.overall) for name in maps
        }
        means |= mapped_water_table_maps(self.study.project, self.study.landscape.groundwater, means)
        if (bores := self.study.landscape.bores) is not None and self.study.maps is not None:
            means["chloride_recharge"] = chloride_recharge(bores, self._chloride_input(means["rain"]), self.study.maps)
        return means | salinity_maps(self.study, solution, means)

    @cached_property
    def mean_year(self) -> MeanYear:
        return MeanYear(self.study.schedule.period)

    @cached_property
    def quality(self) -> Arrays:
        """Each column's value for each map of `variables.QUALITY`."""
        unchecked = np.zeros(len(self.succeeded))
        unchecked[self.solution.column_of_cell] = unchecked_codes(self.study, self.means)
        return self.solution.quality | {"unchecked": unchecked}

    @cached_property
    def balance(self) -> pd.DataFrame:
        """The area's mean water balance in each calendar year, in mm."""
        terms = {f"{name}_mm": self.area_mean(self.solution.yearly[name]) for name in self.terms}
        return pd.DataFrame({"days": self.days} | terms, self.days.index).rename_axis("year")

    @cached_property
    def bores(self) -> pd.DataFrame | None:
        """Recharge by chloride beside simulated recharge at each bore, if there are bores."""
        bores = self.study.landscape.bores
        return None if bores is None else bore_table(bores, self._chloride_input(self.means["rain"]), self.means)

    def _chloride_input(self, rain: np.ndarray) -> np.ndarray:
        return chloride_input(self.study.project, self.study.columns.iloc[self.study.column_of_cell], rain)

    @cached_property
    def measured(self) -> pd.DataFrame | None:
        """Each measurement beside its simulated value, if there are measurements."""
        return measurement_table(self.study, self.solution, self.balance)

    @cached_property
    def zones(self) -> pd.DataFrame | None:
        """Each zone's water balance, if there are zones."""
        if (zones := self.study.zones) is None:
            return None
        hectares = zones.hectares_of(self.solution.column_of_cell, self.succeeded)
        return zone_balance_table(zones, hectares, self.solution, self.share_of_year.to_numpy() == 1)

    @cached_property
    def _irrigation_totals(self) -> dict[str, dict[str, np.ndarray]] | None:
        if (zones := self.study.zones) is None or "irrigation_gross" not in self.solution.yearly:
            return None
        return irrigation_totals_by_zone(self.study, self.solution, zones, self.succeeded)

    @cached_property
    def zone_demand(self) -> pd.DataFrame | None:
        """Each zone's irrigation demand, if there are zones and irrigation."""
        if (totals := self._irrigation_totals) is None or self.study.zones is None:
            return None
        return demand_table(self.study, self.solution, self.study.zones, self.succeeded, totals)

    @cached_property
    def zone_supply(self) -> pd.DataFrame | None:
        """Each zone's irrigation deliveries, if there are zones and irrigation."""
        totals = self._irrigation_totals
        return None if totals is None else deliveries_table(totals, self.solution.accounts, self.study.schedule.period)

    @cached_property
    def notes(self) -> list[str]:
        return _run_notes(self)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return _run_summary(self)

    @cached_property
    def basemap(self) -> Basemap:
        return build_basemap(self.study)

    def style(self, name: str) -> Style:
        """Return the legend of one of the means. A scenario has its baseline's, unless that map is all one value."""
        if self.baseline and name in self.baseline.means and (shared := self.baseline.style(name)).breaks:
            return shared
        return MAPS[name].style(self.means[name].astype(np.float32))

    def titled(self, title: str) -> str:
        """Return a title, marked if the run was a quick one."""
        return f"{title} (quick)" if self.solution.quick else title

    @property
    def tags(self) -> dict[str, str]:
        """The metadata that every map's file carries about its run."""
        period = self.study.schedule.period
        tags = {"format_version": str(FORMAT_VERSION), "period": f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"}
        return tags | ({"quick": quick_notes(self.solution.quick)[0]} if self.solution.quick else {})

    def cells_where(self, columns: np.ndarray) -> int:
        """Count the cells whose column is marked in a mask of the columns."""
        return int(self._cell_counts[columns].sum())

    def area_mean(self, values: np.ndarray, least: float = -np.inf) -> np.ndarray:
        """Return the area-weighted mean of the columns' values, for each year if they have years.

        Any value below `least` counts as that.
        """
        weights = self._cell_counts * self.succeeded
        sums = [weights[rows] @ np.nan_to_num(np.maximum(least, values[rows])) for rows in row_chunks(values)]
        return np.sum(sums, axis=0) / max(1, weights.sum())

    def on_grid(self, of_cell: np.ndarray) -> np.ndarray:
        """Lay values out on the grid, with NaN off the map. Their last axis is the cell."""
        grid = np.full((*of_cell.shape[:-1], np.prod(self.grid.shape)), np.nan, np.float32)
        grid[..., self.maps.cells] = of_cell
        return grid.reshape(*of_cell.shape[:-1], *self.grid.shape)

    def by_class(self, labels: Sequence[str], class_of_cell: np.ndarray) -> pd.DataFrame:
        """Return the area in km2 and the mean of each map, for each class that has a solved cell."""
        kept = self.succeeded[self.solution.column_of_cell]
        names, name_of_class = np.unique(labels, return_inverse=True)
        of_cell = name_of_class[class_of_cell[kept]]
        counts = np.bincount(of_cell, minlength=len(names))
        sums = {name: np.bincount(of_cell, values[kept], len(names)) for name, values in self.means.items()}
        table = pd.DataFrame(sums, names).div(counts, axis=0).assign(area=counts * self.grid.cell_area_m2 / 1e6)
        return table[counts > 0]


_MOST_RUNOFF_SHARE = 0.25  # of an irrigated cell's water, shed down the slope
_LEAST_LEACHING_SHARE = 0.7  # of the drainage that was asked for


def _lacks_dry_year(solved: SolvedMap, name: str) -> bool:
    """Return whether the period is too short to give some zone the dry year of this name."""
    if solved.zones is None:
        return False
    figures = [solved.zones.rain_mm[solved.zones.simulated_ha > 0]]
    figures += [] if solved.zone_demand is None else [solved.zone_demand.gross_ml]
    return any(name in values.index[values.isna()].get_level_values("year") for values in figures)


def _pumping_warnings(solved: SolvedMap) -> list[str]:
    """Return a warning if the aquifer could not supply over 1 % of what was pumped."""
    budget = solved.solution.groundwater
    if budget is None or budget.pumping_unmet_ml.sum() <= 0.01 * budget.pumped_ml.sum() + 1e-6:
        return []
    unmet = budget.pumping_unmet_ml.sum() / (budget.pumping_unmet_ml + budget.pumped_ml).sum()
    text = f"The aquifer ran dry at some pumps, and could not give {unmet:.0%} of what they asked (groundwater.csv)."
    return [WarningNote(text)]


def _run_notes(solved: SolvedMap) -> list[str]:
    """Return what was assumed in reading the inputs, and then what the results themselves give cause to say."""
    quality, means, notes = solved.solution.quality, solved.means, list(solved.study.findings.notes)
    notes += quick_notes(solved.solution.quick) if solved.solution.quick else []
    if not solved.mean_year.whole_years:
        notes.append(
            WarningNote(
                "The period is under a year, so each yearly figure is one season's rate kept up for a whole year. "
                "balance.csv and annual/ have the period's own totals. Give a whole year or more."
            )
        )
    tolerance = solved.study.project.spin_up.tolerance_mm_per_year
    if drifting := solved.cells_where(abs(quality["drift"]) > tolerance):
        notes.append(
            f"{counted(drifting, 'cell still drifts', 'cells still drift')} by over {tolerance:g} mm a year "
            "after spin-up (see quality/). "
            "Raise spin_up.max_cycles."
        )
    if rough := solved.cells_where(quality["status"] == ROUGH_STEPS):
        notes.append(f"In {counted(rough, 'cell')} the solver fell back to a rough step on some days (see quality/).")
    for term, text in REMARKS.items():
        if cells := solved.cells_where(quality[term] > 0):
            notes.append(f"In {counted(cells, 'cell')} {text}")
    irrigation, runoff = means["irrigation"], means["runoff"] + means["lateral_flow"]
    if wasted := int(((irrigation > 0) & (runoff > _MOST_RUNOFF_SHARE * (irrigation + means["rain"]))).sum()):
        notes.append(
            f"{wasted:,} irrigated cells shed over {_MOST_RUNOFF_SHARE:.0%} of their water down the slope, and their "
            "demand includes it. If the soil cannot take each watering, lower deficit_mm or set cap_mm."
        )
    drained = means["recharge"] + means["lateral_flow"] + means.get("drain_flow", 0.0)
    if tight := int((drained < _LEAST_LEACHING_SHARE * means.get("leaching_fraction", np.nan) * irrigation - 1).sum()):
        notes.append(
            f"In {counted(tight, 'cell')} much of the water for leaching does not drain, so salt builds up. The soil "
            "is too tight for it, or the water table too high."
        )
    notes += _pumping_warnings(solved)
    if failed := solved.cells_where(~solved.succeeded):
        notes.append(f"{counted(failed, 'cell')} FAILED, and will be blank in the maps (see quality/).")
    return notes + [
        f"Some zones' one-in-{one_in} dry years are blank. They need {one_in} whole years or irrigation seasons: "
        "lengthen the period."
        for name, one_in in DRY_YEARS.items()
        if _lacks_dry_year(solved, name)
    ]


def _catchment_summary(solved: SolvedMap) -> dict[str, Any]:
    """Return the summary's entry on the catchment and its outlets' mean year, if cells are connected."""
    if (flows := solved.solution.flows) is None:
        return {}
    weights = pd.Series(solved.mean_year.weights, solved.study.schedule.period)[flows.index.get_level_values("date")]
    each_year = flows.mul(weights.to_numpy(), axis=0).groupby("outlet", sort=False).sum()
    each_year["ec_us_cm"] = stream_conductivity(each_year).fillna(0.0)
    return {"catchment": {**solved.solution.catchment, "outlets_per_year": each_year.to_dict("index")}}


def _scores_summary(solved: SolvedMap) -> dict[str, Any]:
    """Return the summary's entry on measurements, if there are any. JSON gives null for a score that is NaN."""
    if solved.measured is None:
        return {}
    return {"measured": json.loads(measurement_scores(solved.measured).to_json(orient="records"))}


def _run_summary(solved: SolvedMap) -> dict[str, Any]:
    """Return what `summary.json` says of a run."""
    quality = solved.solution.quality
    period = solved.study.schedule.period
    years, cell_ha = float(solved.share_of_year.sum()), solved.grid.cell_area_m2 / 1e4

    def largest(name: str) -> float:
        return float(np.abs(quality[name][solved.succeeded]).max(initial=0.0)) if name in quality else 0.0

    return {
        "format_version": FORMAT_VERSION,
        "kind": "map",
        "cells": len(solved.maps.cells),
        "columns": solved.solution.quick["solved_columns"] if solved.solution.quick else solved.study.column_count,
        "area_km2": len(solved.maps.cells) * solved.grid.cell_area_m2 / 1e6,
        "start": f"{period[0]:%Y-%m-%d}",
        "end": f"{period[-1]:%Y-%m-%d}",
        "years": int(years) if years.is_integer() else years,
        "failed_cells": solved.cells_where(~solved.succeeded),
        "fallback_cells": solved.cells_where(quality["status"] == ROUGH_STEPS),
        "max_water_error_mm": largest("water_error"),
        "max_salt_error": largest("salt_error"),
        "max_drift_mm_per_year": largest("drift"),
        "seconds": round(solved.seconds, 2),
        "water_mm_per_year": {name: float(solved.area_mean(solved.solution.means[name])) for name in solved.terms},
        **({"saline_ha": saline_hectares(solved.means, cell_ha)} if "salinity" in solved.means else {}),
        **_catchment_summary(solved),
        **({"quick": solved.solution.quick} if solved.solution.quick else {}),
        **_scores_summary(solved),
        "notes": solved.notes,
        **solved.provenance,
    }
