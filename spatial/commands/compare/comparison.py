"""Sets scenarios beside the baseline: maps of the changes, a table of totals, and where to convert first."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saltbush.column.core.process import KG_HA_PER_G_M2
from saltbush.column.errors import of_scenario
from saltbush.commands.compare.places import SURFACE_TERMS, T_PER_KG, outlet_figures
from saltbush.commands.compare.runs import ScenarioRun
from saltbush.grids.messages import hectares
from saltbush.grids.output.geotiff_styles import Style, change_style
from saltbush.groundwater.benefit import stream_salt_avoided
from saltbush.inputs.irrigation import ML_PER_HA_MM
from saltbush.inputs.stream_network import WHOLE_AREA
from saltbush.project.scenarios import BASELINE
from saltbush.results.output_folder import FORMAT_VERSION
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS, WATER_TERMS, Variable

WATER_YIELD = Variable("Water yield", "mm/yr", "Runoff, lateral flow, drain flow and recharge together")


@dataclass(frozen=True)
class DifferenceVariable(Variable):
    """A map of a change. Its classes are the same either side of zero, so equal gains and losses are equally dark."""

    def style(self, values: np.ndarray) -> Style:
        return change_style(values, self.colours, self.unit, self.resolution)


def _change_in(name: str, colours: str, resolution: float) -> DifferenceVariable:
    """Describe the map of a scenario's change in one quantity."""
    meaning = WATER_YIELD if name == "water_yield" else MAPS[name]
    definition = f"The scenario less the baseline. {meaning.definition}"
    return DifferenceVariable(f"Change in {meaning.title.lower()}", meaning.unit, definition, colours, resolution)


# ColorBrewer's scales for colour-blind readers: brown is drier and green wetter; purple is more salt.
CHANGES = {
    "recharge": _change_in("recharge", "BrBG", 0.1),
    "salt_load": _change_in("salt_load", "PuOr", 0.1),
    "salt_mobilised": _change_in("salt_mobilised", "PuOr", 0.1),
    "salinity": _change_in("salinity", "PuOr", 0.01),
    "deficit": _change_in("deficit", "BrBG_r", 0.1),
    "water_yield": _change_in("water_yield", "BrBG", 0.1),
    "evapotranspiration": _change_in("evapotranspiration", "BrBG", 0.1),
    "irrigation": _change_in("irrigation", "BrBG", 0.1),
    "water_table_depth": _change_in("water_table_depth", "BrBG_r", 0.01),
    "salt_affected_share": _change_in("salt_affected_share", "PuOr", 1),
}
CONVERTED = Variable(
    "Share converted", "", "Share of the cell whose land use changes", "Greens", breaks=(0.1, 0.25, 0.5, 0.9)
)


def comparable_maps(solved: SolvedMap) -> dict[str, np.ndarray]:
    """Return a run's maps on the grid, with water yield added, and with zeros for the flows that it does not have."""
    maps = {name: solved.on_grid(values).astype(float) for name, values in solved.means.items()}
    maps = dict.fromkeys(WATER_TERMS, 0 * maps["rain"]) | {"irrigation_gross": maps["irrigation"]} | maps
    maps["surface_flow"] = np.sum([maps[name] for name in SURFACE_TERMS], axis=0)
    return maps | {"water_yield": maps["surface_flow"] + maps["recharge"]}


def change_maps(scenario: SolvedMap, baseline: SolvedMap) -> dict[str, np.ndarray]:
    """Return maps of a scenario less the baseline, for each quantity that both have."""
    after, before = comparable_maps(scenario), comparable_maps(baseline)
    names = [name for name in CHANGES if name in after and name in before]
    if not np.nansum(after["irrigation"] + before["irrigation"]):
        names.remove("irrigation")
    return {name: after[name] - before[name] for name in names}


_TABLE_FLUXES = ("recharge", "water_yield", *(name for name in WATER_TERMS if name != "recharge"), "irrigation_gross")
_TABLE_STATES = {"deficit": "mm", "salinity": "ds_m", "water_table_depth": "m"}
_STREAM_UNITS = {"stream_flow": "ml_per_year", "stream_salt": "t_per_year", "stream_ec": "us_cm"}


def comparison_table(runs: dict[str, SolvedMap], converted: dict[str, np.ndarray], cell_ha: float) -> pd.DataFrame:
    """Return a row of means, totals and changes for each run, over the cells that all of them solved.

    `converted` has a map for each scenario, of the share of each cell that it converts.
    """
    maps = {name: comparable_maps(solved) for name, solved in runs.items()}
    shared = np.logical_and.reduce([np.isfinite(one["recharge"]) for one in maps.values()])
    area_ha = shared.sum() * cell_ha
    means = pd.DataFrame(
        [{key: pd.Series(one[key][shared]).mean() for key in one} for one in maps.values()], list(runs)
    )
    units = {name: {"mm_per_year": 1.0, "ml_per_year": ML_PER_HA_MM * area_ha} for name in _TABLE_FLUXES}
    units["salt_load"] = units["salt_mobilised"] = {"kg_ha_per_year": 1.0, "t_per_year": T_PER_KG * area_ha}
    for name in filter(means.__contains__, ("shallow_share", "salt_affected_share")):
        area = name.removesuffix("_share")
        means[area], units[area] = means[name], {"ha": area_ha / 100}
    if "harvest" in means:
        means["production"], units["production"] = means.harvest, {"t_per_year": area_ha}
    streams = pd.concat({name: outlet_figures(solved).filter([WHOLE_AREA], axis=0) for name, solved in runs.items()})
    if len(streams):
        means = means.join(streams.droplevel(1))
        units |= {name: {unit: 1.0} for name, unit in _STREAM_UNITS.items()}
    units |= {name: {unit: 1.0} for name, unit in _TABLE_STATES.items()}
    converted_cells = pd.Series({BASELINE: 0} | {name: one[shared].sum() for name, one in converted.items()})
    columns = {"area_ha": area_ha, "converted_ha": converted_cells * cell_ha}
    for name in filter(means.__contains__, units):
        for unit, factor in units[name].items():
            columns[f"{name}_{unit}"] = factor * means[name]
            columns[f"{name}_change_{unit}"] = factor * (means[name] - means[name][BASELINE])
    return pd.DataFrame(columns, means.index).rename_axis("scenario")


@dataclass(frozen=True)
class _RankVariable(Variable):
    """The map of priority, whose classes are fixed shares of the converted area."""

    def style(self, values: np.ndarray) -> Style:
        labels = ["best 10 %", "10 to 25 %", "25 to 50 %", "50 to 75 %", "last 25 %"]
        # Viridis, darkest first. A cell with just 10 % ahead of it is not among the best 10 %.
        return Style(
            [9.9999, 24.9999, 49.9999, 74.9999], ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"], labels
        )


PRIORITY_MAPS = {
    "rank": _RankVariable(
        "Priority for conversion",
        "%",
        "Share of the converted area that does more good for each hectare; 0 is the best",
    ),
    "recharge_avoided": DifferenceVariable(
        "Recharge avoided", "ML/ha/yr", "Recharge avoided for each hectare converted", "BrBG_r", 0.001
    ),
    "salt_avoided": DifferenceVariable(
        "Salt load avoided",
        "kg/ha/yr",
        "Salt kept out of the streams or, with no aquifer, the fall in the salt that recharge pushes out, for each "
        "hectare converted",
        "PuOr_r",
        0.1,
    ),
}
# A column of the curve: the map that it sums, and its unit over that of the map times hectares.
_CURVE_COLUMNS = {
    "recharge_avoided_ml_per_year": ("recharge", ML_PER_HA_MM),
    "salt_avoided_t_per_year": ("salt_mobilised", T_PER_KG),
    "water_yield_lost_ml_per_year": ("water_yield", ML_PER_HA_MM),
    "surface_flow_lost_ml_per_year": ("surface_flow", ML_PER_HA_MM),
}
_SCORE_DECIMALS = 5  # of the best score. Like land then ties, whatever share of its cell it has


@dataclass(frozen=True)
class Priority:
    """Where a conversion does most good for each hectare, and what it costs in water."""

    maps: dict[str, np.ndarray]
    curve: pd.DataFrame  # totals as ever more land is converted, best first


def rank_cells(
    before: dict[str, np.ndarray],
    after: dict[str, np.ndarray],
    converted: np.ndarray,
    cell_ha: float,
    stream_salt: np.ndarray | None = None,
) -> Priority | None:
    """Rank the cells by what each converted hectare achieves, or return None if no share of any is `converted`.

    If the `stream_salt` that each cell avoids is known, in kg/ha/yr, that alone decides. Otherwise the recharge and the
    salt that it pushes out weigh equally, since each counts as a share of its own total change.
    """
    is_ranked = (converted > 0) & np.isfinite(before["recharge"] - after["recharge"])
    if not is_ranked.any():
        return None
    share, names = (
        converted[is_ranked],
        [name for name, _ in _CURVE_COLUMNS.values() if name in before and name in after],
    )
    avoided = {name: (before[name] - after[name])[is_ranked] for name in names}
    benefits = [avoided[name] for name in ("recharge", "salt_mobilised") if name in avoided]
    if stream_salt is not None:
        avoided["salt_mobilised"] = stream_salt[is_ranked]
        benefits = [avoided["salt_mobilised"]]
    score = np.sum([values / (np.abs(values).sum() or 1.0) for values in benefits], axis=0) / share
    rank = np.unique(-np.round(score / (np.abs(score).max() or 1.0), _SCORE_DECIMALS), return_inverse=True)[1]
    tied = np.bincount(rank, share)

    sums = {"converted_ha": tied * cell_ha} | {
        column: np.bincount(rank, avoided[name]) * factor * cell_ha
        for column, (name, factor) in _CURVE_COLUMNS.items()
        if name in avoided
    }
    curve = pd.DataFrame({column: np.append(0.0, np.cumsum(values)) for column, values in sums.items()})
    of_cells = {"rank": 100 * (np.cumsum(tied) - tied)[rank] / tied.sum()}
    of_cells["recharge_avoided"] = ML_PER_HA_MM * avoided["recharge"] / share
    of_cells |= {"salt_avoided": avoided["salt_mobilised"] / share} if "salt_mobilised" in avoided else {}
    maps = {name: np.full(converted.shape, np.nan) for name in of_cells}
    for name, values in of_cells.items():
        maps[name][is_ranked] = values
    return Priority(maps, curve.set_index("converted_ha"))


def priority_curve_figure(curve: pd.DataFrame) -> Figure:
    """Chart the water in ML/yr and the salt in t/yr that are avoided or lost as more land is converted, best first."""
    figure, has_salt = Figure((9, 3.8), layout="constrained"), "salt_avoided_t_per_year" in curve
    panels = figure.subplots(1, 2 if has_salt else 1, squeeze=False)[0]
    lines = [
        (0, "recharge_avoided_ml_per_year", "Recharge avoided", "#0072b2", "-"),
        (0, "water_yield_lost_ml_per_year", "Water yield lost", "#d55e00", "--"),
        (0, "surface_flow_lost_ml_per_year", "of which surface and lateral flow", "#e69f00", ":"),
    ]
    if has_salt:
        lines.append((1, "salt_avoided_t_per_year", "Salt load avoided", "#882255", "-"))
    for panel, column, label, colour, dashes in lines:
        panels[panel].plot(curve[column], dashes, color=colour, label=label, linewidth=2)
    for axes, unit in zip(panels, ("ML/yr", "t/yr"), strict=False):
        axes.set(xlabel="Hectares converted, best first", ylabel=unit, xlim=(0, None))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=9)
        axes.grid(color="#eeeeee")
        axes.spines[["top", "right"]].set_visible(False)
    return figure


KIND = "comparison"
UNLIKE_BASELINE = (
    "Priority is measured against the same scenario with nothing converted, on columns of the same depth. Changes "
    "from the baseline also hold the effect of its other keys, and of counting recharge and salt load below any "
    "deeper roots. Where little drains, that can outweigh the conversion."
)


def _replaced_records(outcome: ScenarioRun) -> list[dict[str, Any]]:
    """Return what each land use `was` and `becomes` in a scenario, with its `converted_ha`."""
    return outcome.land.replaced[["converted_ha"]].query("converted_ha > 0").reset_index().to_dict("records")


def describe_replaced(replaced: list[dict[str, Any]]) -> str:
    """Return what a scenario replaces, as in "7 ha of wheat with woodland", from its entry in the summary."""
    phrases = []
    for new, rows in pd.DataFrame(replaced).groupby("becomes", sort=False):
        *others, last = (f"{hectares(1e4 * row.converted_ha)} of {row.was}" for row in rows.itertuples())
        phrases.append(f"{', '.join(others)} and {last} with {new}" if others else f"{last} with {new}")
    return ", and ".join(phrases).replace("_", " ")


class ComparedRuns:
    """The baseline and its scenarios, with the table, notes, summary and priorities that follow from them."""

    def __init__(
        self, baseline: SolvedMap, outcomes: dict[str, ScenarioRun], ranges: pd.DataFrame | None, seconds: float
    ) -> None:
        self.baseline, self.outcomes, self.ranges, self.seconds = baseline, outcomes, ranges, seconds
        self.grid = baseline.grid
        self.cell_ha = self.grid.cell_area_m2 / 1e4

    @property
    def runs(self) -> dict[str, SolvedMap]:
        """The results of the baseline and of each scenario, by name."""
        return {BASELINE: self.baseline} | {name: outcome.solved for name, outcome in self.outcomes.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """The totals of every run, with their changes from the baseline."""
        converted = {name: outcome.land.share_on_grid() for name, outcome in self.outcomes.items()}
        return comparison_table(self.runs, converted, self.cell_ha)

    @cached_property
    def notes(self) -> list[str]:
        """The baseline's notes, and then each scenario's further ones under its name."""
        notes = list(self.baseline.notes)
        for name in self.outcomes:
            notes += [of_scenario(name, note) for note in self._scenario_notes(name)]
        compared = round(self.table.area_ha.iloc[0] / self.cell_ha)
        if any(run.summary["cells"] != compared for run in self.runs.values()):
            notes.append(f"Some runs lack cells that others have. The table is for the {compared:,} that all have.")
        return notes

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` says of the comparison."""
        baseline = self.baseline.summary
        counts = {BASELINE: {"cells_run": baseline["cells"], "columns_run": baseline["columns"]}}
        counts |= {name: outcome.counts for name, outcome in self.outcomes.items()}
        return {
            "format_version": FORMAT_VERSION,
            "kind": KIND,
            "scenarios": list(self.outcomes),
            "replaced": {name: _replaced_records(outcome) for name, outcome in self.outcomes.items()},
            **{key: baseline[key] for key in ("cells", "area_km2", "start", "end", "quick") if key in baseline},
            "seconds": round(self.seconds, 2),
            "runs": {
                name: counts[name] | {"failed_cells": run.summary["failed_cells"]} for name, run in self.runs.items()
            },
            "notes": self.notes,
            "versions": baseline["versions"],
        }

    @cached_property
    def priorities(self) -> dict[str, Priority]:
        """The ranking of cells in each scenario that converts any."""
        ranked = {name: self._priority(outcome) for name, outcome in self.outcomes.items()}
        return {name: priority for name, priority in ranked.items() if priority}

    def _priority(self, outcome: ScenarioRun) -> Priority | None:
        if (before := outcome.unconverted) is None:
            return None
        maps = comparable_maps(before), comparable_maps(outcome.solved)
        old, new, stream_salt = before.solution.trace, outcome.solved.solution.trace, None
        if old and new and np.array_equal(before.maps.cells, outcome.solved.maps.cells):
            stream_salt = before.on_grid(KG_HA_PER_G_M2 * stream_salt_avoided(old, new)).astype(float)
        return rank_cells(*maps, outcome.land.share_on_grid(), self.cell_ha, stream_salt)

    def of_places(self, kind: str) -> pd.DataFrame | None:
        """Return one of the tables of `LandChanges` for all the scenarios that have it, or None if none has."""
        tables = {name: getattr(outcome.land, kind) for name, outcome in self.outcomes.items()}
        tables = {name: table for name, table in tables.items() if table is not None and len(table)}
        return pd.concat(tables, names=["scenario"]) if tables else None

    @cached_property
    def paddock_outlines(self) -> gpd.GeoSeries | None:
        """The polygons of all the scenarios' conversions, if they have any."""
        outlines = pd.concat([outcome.conversions.outlines for outcome in self.outcomes.values()])
        return outlines.drop_duplicates().reset_index(drop=True) if len(outlines) else None

    def _scenario_notes(self, name: str) -> list[str]:
        """Return what is to be said of a scenario and not of the baseline."""
        outcome = self.outcomes[name]
        notes = [note for note in outcome.solved.notes if note not in self.baseline.notes]
        if replaced := _replaced_records(outcome):
            notes.insert(0, f"It replaces {describe_replaced(replaced)}.")
        elif not any(np.nan_to_num(change).any() for change in change_maps(outcome.solved, self.baseline).values()):
            notes.append("No cell differs from the baseline.")
        if outcome.solved.study.landscape.network:
            notes.append("Cells are connected, so all were run again.")
            if name in self.priorities:
                notes.append(
                    "Its priority gives each cell the benefit that it has when all the others are converted too. "
                    "To test a few of them alone, make them a scenario."
                )
        if outcome.unconverted not in (None, self.baseline):
            notes.append(UNLIKE_BASELINE)
        return notes
