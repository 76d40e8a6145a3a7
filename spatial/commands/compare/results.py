"""The `Comparison` that `saltbush.compare` returns, and the folder that it writes."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.commands.compare.comparison import (
    CHANGES,
    CONVERTED,
    PRIORITY_MAPS,
    ComparedRuns,
    change_maps,
    priority_curve_figure,
)
from saltbush.commands.compare.report import report_html
from saltbush.commands.run.folder import HILLSHADE, write_map_project, write_results_folder
from saltbush.commands.run.results import Results
from saltbush.grids.output.geotiff_styles import write_qml
from saltbush.grids.output.qgis_project import RasterLayer
from saltbush.grids.output.writers import write_csv, write_geotiff
from saltbush.project.scenarios import BASELINE, PRIORITY
from saltbush.results.output_folder import replace_folder
from saltbush.results.variables import Variable
from saltbush.running.provenance import input_files


class Comparison:
    """A project and its scenarios, side by side. Only `saltbush.compare` makes one."""

    def __init__(self, _compared: ComparedRuns) -> None:
        self._compared = _compared

    @cached_property
    def results(self) -> dict[str, Results]:
        """The ordinary results of `"baseline"` and of each scenario."""
        return {name: Results(solved) for name, solved in self._compared.runs.items()}

    @property
    def table(self) -> pd.DataFrame:
        """What `comparison.csv` holds."""
        return self._compared.table

    @property
    def replaced(self) -> pd.DataFrame | None:
        """What `replaced.csv` holds: the land that goes from each land use to each other. None if no land changes."""
        return self._compared.of_places("replaced")

    @property
    def paddocks(self) -> pd.DataFrame | None:
        """What `paddocks.csv` holds: the figures of each polygon that is converted. None if there are no polygons."""
        return self._compared.of_places("paddocks")

    @property
    def zones(self) -> pd.DataFrame | None:
        """What `zones.csv` holds: each zone's figures and their changes. None without `[zones]`."""
        return self._compared.of_places("zones")

    @property
    def outlets(self) -> pd.DataFrame | None:
        """What `outlets.csv` holds: the flow, salt and EC at each outlet. None if cells are not connected."""
        return self._compared.of_places("outlets")

    @property
    def ranges(self) -> pd.DataFrame | None:
        """What `ranges.csv` holds: the percentiles of each change. None without `[ensemble]`."""
        return self._compared.ranges

    @property
    def notes(self) -> list[str]:
        """What was assumed in the baseline, and what else in each scenario."""
        return self._compared.notes

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return self._compared.summary

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the comparison's folder. An earlier one there stays whole until the new one is complete."""
        write_comparison(self._compared, Path(folder))


_MAIN_MAPS = ("recharge.tif", "deficit.tif", "salinity.tif", "salinity_hazard.tif")


def _write_map(
    comparison: ComparedRuns, folder: Path, stem: str, values: np.ndarray, variable: Variable
) -> RasterLayer:
    """Write one map of a comparison as a styled GeoTIFF, and return its layer for the QGIS project."""
    tags = {"definition": variable.definition} | comparison.baseline.tags
    title = comparison.baseline.titled(variable.title)

    def bands_in(rows: slice, columns: slice) -> np.ndarray:
        return values[None, rows, columns]

    write_geotiff(folder / f"{stem}.tif", comparison.grid, bands_in, [title], variable.unit, tags)
    write_qml(folder / f"{stem}.qml", style := variable.style(values))
    return RasterLayer(f"{stem}.tif", title, style, variable.definition)


def _write_converted(comparison: ComparedRuns, folder: Path, name: str) -> list[RasterLayer]:
    """Write the share of each cell that a scenario converts, if it converts any, and return that layer."""
    if name == BASELINE or not (share := comparison.outcomes[name].land.share_on_grid()).any():
        return []
    return [_write_map(comparison, folder, f"{name}/converted_share", np.where(share > 0, share, np.nan), CONVERTED)]


def _write_priority(comparison: ComparedRuns, folder: Path, name: str) -> list[RasterLayer]:
    """Write a scenario's priority maps and its curve, if it converts any land, and return their layers."""
    if (priority := comparison.priorities.get(name)) is None:
        return []
    (folder / PRIORITY).mkdir(exist_ok=True)
    write_csv(folder / PRIORITY / f"{name}_curve.csv", priority.curve)
    priority_curve_figure(priority.curve).savefig(folder / PRIORITY / f"{name}_curve.png", dpi=150)
    return [
        _write_map(comparison, folder, f"{PRIORITY}/{name}_{key}", values, PRIORITY_MAPS[key])
        for key, values in priority.maps.items()
    ]


def write_comparison(comparison: ComparedRuns, folder: Path) -> None:
    """Write each run's own results, the maps of change and priority, the table, the QGIS project and the report."""
    runs = comparison.runs
    groups: dict[str, list[RasterLayer]] = {}
    inputs = [file for solved in runs.values() for file in input_files(solved.study)]
    with replace_folder(folder, comparison.summary, inputs) as fresh:
        written = {name: write_results_folder(solved, fresh / name) for name, solved in runs.items()}
        for name in [*comparison.summary["scenarios"], BASELINE]:
            differences = change_maps(runs[name], runs[BASELINE]) if name != BASELINE else {}
            layers = [
                _write_map(comparison, fresh, f"{name}/{key}_change", differences[key], CHANGES[key])
                for key in differences
            ]
            layers += _write_converted(comparison, fresh, name) + _write_priority(comparison, fresh, name)
            layers += [replace(one, path=f"{name}/{path}") for path, one in written[name].items() if path in _MAIN_MAPS]
            groups[name] = [
                replace(one, title=f"{one.title}: {name}", is_shown=not (groups or at)) for at, one in enumerate(layers)
            ]
        write_map_project(
            fresh, runs[BASELINE], groups, written[BASELINE].get(HILLSHADE), f"{BASELINE}/", comparison.paddock_outlines
        )
        write_csv(fresh / "comparison.csv", comparison.table)
        tables = {kind: comparison.of_places(kind) for kind in ("replaced", "paddocks", "zones", "outlets")}
        for kind, table in (tables | {"ranges": comparison.ranges}).items():
            if table is not None:
                write_csv(fresh / f"{kind}.csv", table)
        (fresh / "report.html").write_text(report_html(comparison), "utf-8")
