"""The algorithms that take a project file."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsSettings,
)

from .algorithm import LAST_PROJECT_SETTING, Algorithm
from .child import Failure
from .installation import LAND_USES


class FromProject(Algorithm):
    """The base class of an algorithm that takes a project file."""

    folder_name = ""  # of its results, if it has any

    def add_project(self) -> None:
        parameter = QgsProcessingParameterFile("PROJECT_FILE", "Project file", fileFilter="Saltbush projects (*.toml)")
        if last := QgsSettings().value(LAST_PROJECT_SETTING, ""):
            parameter.setGuiDefaultValueOverride(last)
        self.addParameter(parameter)

    def add_land_use(self, label: str) -> QgsProcessingParameterString:
        """Add a parameter that takes any land use, and suggests the last project's own and then the library's."""
        last = Path(QgsSettings().value(LAST_PROJECT_SETTING, ""))
        text = last.read_text("utf-8", errors="replace") if last.is_file() else ""
        names = list(dict.fromkeys([*re.findall(r"(?m)^\[covers\.(\w+)", text), *LAND_USES]))
        parameter = QgsProcessingParameterString("COVER", label)
        parameter.setMetadata({"widget_wrapper": {"value_hints": names}})
        parameter.setGuiDefaultValueOverride(names[0])
        self.addParameter(parameter)
        return parameter

    def add_folder(self) -> None:
        label = "Folder for the results (by default, beside the project)"
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", label, optional=True, createByDefault=False)
        )

    def beside(self, name: str) -> Path:
        """Return the default place of an output, as the command line names it, so that both reach the same results."""
        stem = self.project_file.stem
        return self.project_file.with_name(name if stem == "project" else f"{stem}-{name}")

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        self.project_file = Path(self.parameterAsFile(parameters, "PROJECT_FILE", context)).absolute()
        if not self.project_file.is_file():
            raise Failure(f"{self.project_file}: there is no such file. Choose a project file, such as project.toml.")
        if self.folder_name:
            given = self.parameterAsFileOutput(parameters, "OUTPUT", context)
            self.results = Path(given or self.beside(self.folder_name)).resolve()


class RunProject(FromProject):
    identifier = "runproject"
    title = "Run a project file"
    explanation = (
        "Runs a project file, and loads its maps of recharge, soil-water deficit and salinity.\n"
        "Plugins > Saltbush opens the report, and a QGIS project with all the maps and a page to print."
    )
    folder_name = "results"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.add_solver_parameters()
        self.add_folder()
        self.add_map_outputs()

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        self.call("run", self.solver_flags(parameters, context), feedback)
        return {"OUTPUT": str(self.results), **self.map_outputs()}


class CompareScenarios(FromProject):
    identifier = "comparescenarios"
    title = "Compare scenarios"
    explanation = (
        "Runs a project as it stands and under each of its [scenarios.NAME] sections. It loads each scenario's "
        "change in recharge, and any priority maps.\n"
        "The folder holds the other changes and a table. The report is in the Results Viewer."
    )
    folder_name = "comparison"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        label = "Scenarios, with commas between (by default, all)"
        self.addParameter(QgsProcessingParameterString("SCENARIOS", label, optional=True))
        self.add_solver_parameters()
        self.add_folder()
        self.addOutput(QgsProcessingOutputFile("TABLE", "Table of scenarios"))
        self.add_report("Saltbush comparison")

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        names = [name.strip() for name in self.parameterAsString(parameters, "SCENARIOS", context).split(",")]
        options = [f"--scenario={name}" for name in names if name]
        self.call("compare", [*options, *self.solver_flags(parameters, context)], feedback)
        return self.comparison_outputs()

    def comparison_outputs(self) -> dict[str, str]:
        assert self.results is not None
        summary = self.summary()
        for name in summary["scenarios"]:
            self.maps[self.results / name / "recharge_change.tif"] = self.titled(f"Change in recharge: {name}")
        for path in map(Path, summary["files"]):
            if path.parent.name == "priority" and path.suffix == ".tif":
                self.maps[self.results / path] = self.titled(f"Priority: {path.stem.replace('_', ' ')}")
        return {
            "OUTPUT": str(self.results),
            "TABLE": str(self.results / "comparison.csv"),
            **self.report_outputs(),
        }


class ShowColumn(FromProject):
    identifier = "showcolumn"
    title = "Show the column under a point"
    explanation = (
        "Plots one cell day by day: its water, leaves and salt, and its profile with depth.\n"
        "Press the button beside <b>Point</b>, and click on the map. The plots are in the Results Viewer."
    )
    folder_name = "column"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.addParameter(QgsProcessingParameterPoint("POINT", "Point"))
        self.add_folder()
        self.addOutput(QgsProcessingOutputFile("TABLE", "Daily table"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Saltbush column"))

    def _place(self, parameters: dict[str, Any], context: Any) -> list[str]:
        """Return the command's flags for the point. One with no projection is taken to be in that of the results."""
        if self.parameterAsPointCrs(parameters, "POINT", context).isValid():
            option = "--lon-lat"
            crs = QgsCoordinateReferenceSystem("EPSG:4326")
        else:
            option, crs = "--at", QgsCoordinateReferenceSystem()
        point = self.parameterAsPoint(parameters, "POINT", context, crs)
        return [option, f"{point.x():.7f}", f"{point.y():.7f}"]

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        self.call("column", self._place(parameters, context), feedback)
        assert self.results is not None
        summary, page = self.summary(), self.results / "plots.html"
        pictures = [name for name in reversed(summary["files"]) if name.endswith(".png")]
        page.write_text(
            f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{html.escape(summary["title"])}</title>\n'
            + "".join(f'<p><img src="{name}" alt="{Path(name).stem}" style="max-width: 100%">\n' for name in pictures),
            "utf-8",
        )
        return {"OUTPUT": str(self.results), "TABLE": str(self.results / "daily.csv"), "REPORT": str(page)}
