"""The `Plan` that `saltbush.plan` returns, and the folder that it writes."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import tomlkit
import xarray as xr

from saltbush.commands.plan.goals import WORDINGS
from saltbush.commands.plan.paper import paper_html
from saltbush.commands.plan.places import conversions_of
from saltbush.commands.plan.plan_maps import plan_maps
from saltbush.commands.plan.ranges import Ranges
from saltbush.commands.plan.recommendation import recommendation
from saltbush.commands.plan.search import Round, Search
from saltbush.commands.run.folder import HILLSHADE, write_map_project, write_results_folder
from saltbush.commands.run.results import Results
from saltbush.grids.output.qgis_project import RasterLayer
from saltbush.grids.output.writers import write_csv, write_geopackage
from saltbush.inputs.zones import hectares_in_cells
from saltbush.results.layers import Layer, to_dataset, write_layer
from saltbush.results.output_folder import FORMAT_VERSION, replace_folder
from saltbush.running.provenance import input_files

KIND = "plan"
POLYGONS = "plan.gpkg"
_GROUPS = {"benefit": "Benefit", "hazard": "Chance of each hazard"}


def _round_summary(one: Round) -> dict[str, float]:
    """Return a choice's cost, and its forecasts beside what its full run found."""
    return {
        "converted_ha": float(one.forecast.converted_ha),
        "cost": round(float(one.forecast.cost), 2),
        "forecast_gain": float(one.forecast.gain),
        "confirmed_gain": one.gain,
        "forecast_flow_lost_ml_per_year": float(one.forecast.flow_lost),
        "confirmed_flow_lost_ml_per_year": one.flow_lost,
    }


class Plan:
    """Where to spend a budget, and what that buys. Only `saltbush.plan` makes one."""

    def __init__(self, _search: Search, _ranges: Ranges | None, _seconds: float) -> None:
        self._search, self._ranges, self._seconds = _search, _ranges, _seconds

    @cached_property
    def results(self) -> dict[str, Results]:
        """The ordinary results of `"doing_nothing"` and `"with_plan"`."""
        outcomes = {"doing_nothing": self._search.baseline, "with_plan": self._search.plan.outcome}
        return {name: Results(outcome.solved) for name, outcome in outcomes.items()}

    @cached_property
    def places(self) -> gpd.GeoDataFrame:
        """What `plan.gpkg` holds."""
        places = self._search.plan.places
        if self._ranges is None or places.empty:
            return places
        hectares = hectares_in_cells(places.geometry, self._search.problem.maps)
        is_open = np.isin(np.arange(hectares.shape[1]), self._search.problem.shares.cell)
        return places.assign(chosen_percent=(hectares @ self._ranges.chosen_percent) / (hectares @ is_open))

    @property
    def years(self) -> pd.DataFrame:
        """What `years.csv` holds."""
        return self._search.years

    @cached_property
    def maps(self) -> xr.Dataset:
        """The plan's maps. One in a subfolder has a name such as `benefit_trees`."""
        layers = (replace(layer, name=path.replace("/", "_")) for path, layer in self._layers.items())
        return to_dataset(self._search.baseline.solved, lambda _: layers)

    @cached_property
    def notes(self) -> list[str]:
        """What was assumed."""
        runs = self._search.baseline, self._search.plan.outcome
        return list(dict.fromkeys([*runs[0].solved.notes, *self._search.problem.notes]))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        search, ranges, baseline = self._search, self._ranges, self._search.baseline.solved.summary
        settings, forecast = search.problem.settings, search.plan.forecast
        summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "kind": KIND,
            "goal": settings.goal,
            "budget": settings.budget,
            "first_year": search.problem.years[0],
            "years": len(search.problem.years),
            **_round_summary(search.plan),
            "gain_unit": WORDINGS[settings.goal].unit,
            "doing_nothing": float(search.years.doing_nothing.mean()),
            "flow_doing_nothing_ml_per_year": float(search.baseline.years.flow.mean()),
            "works_cost": round(float(forecast.works_cost), 2),
            "income_lost_per_year": float(forecast.income_lost) if settings.prices else None,
            "rounds": [_round_summary(one) for one in search.rounds],
        }
        if ranges:
            summary["gain_range"] = ranges.percentiles_of("gain")
            summary["flow_lost_range_ml_per_year"] = ranges.percentiles_of("flow_lost_ml")
        summary |= {"recommendation": recommendation(search, ranges), "seconds": round(self._seconds, 2)}
        summary |= {key: baseline[key] for key in ("cells", "area_km2", "quick", "versions") if key in baseline}
        return summary | {"notes": self.notes}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the plan's folder. An earlier one there stays whole until the new one is complete."""
        search, solved = self._search, self._search.baseline.solved
        with replace_folder(Path(folder), self.summary, input_files(solved.study)) as fresh:
            shade = write_results_folder(solved, fresh / "doing_nothing").get(HILLSHADE)
            if len(self.places):
                write_results_folder(search.plan.outcome.solved, fresh / "with_plan")
                write_geopackage(fresh / POLYGONS, {"plan": self.places})
                (fresh / "scenario.toml").write_text(self._scenario_text(Path(folder)), "utf-8")
            tables = {"years": search.years, "budgets": search.budgets, "flow_limits": search.flow_limits}
            for name, table in (tables | ({"members": self._ranges.members} if self._ranges else {})).items():
                write_csv(fresh / f"{name}.csv", table, "%.9g")
            write_map_project(fresh, solved, self._write_maps(fresh), shade, "doing_nothing/", self.places.geometry)
            paper = paper_html(search, self._ranges, self.places, self._layers)
            (fresh / "report.html").write_text(paper, "utf-8")

    @cached_property
    def _layers(self) -> dict[str, Layer]:
        return plan_maps(self._search, self._ranges)

    def _write_maps(self, folder: Path) -> dict[str, list[RasterLayer]]:
        """Write each map as a styled GeoTIFF, and return them in the groups of the QGIS project."""
        groups: dict[str, list[RasterLayer]] = {}
        for path, layer in self._layers.items():
            (folder / path).parent.mkdir(exist_ok=True)
            style = write_layer(self._search.baseline.solved, layer, folder)
            written = RasterLayer(f"{path}.tif", layer.variable.title, style, layer.definition)
            group = groups.setdefault(_GROUPS.get(path.partition("/")[0], "The plan"), [])
            group.append(replace(written, is_shown=path == "converted_share"))
        return groups

    def _scenario_text(self, folder: Path) -> str:
        """Return the plan as settings for `saltbush compare --set`, whose paths start from the project's folder."""
        problem = self._search.problem
        polygons, home = folder.resolve() / POLYGONS, problem.study.project.folder.resolve()
        area = polygons.relative_to(home) if polygons.is_relative_to(home) else polygons
        settings: dict[str, Any] = {"period": {"extend_years": problem.study.project.period.extend_years}}
        settings["scenarios"] = {"plan": {"convert": conversions_of(problem, self.places, area.as_posix())}}
        return tomlkit.dumps(settings)
