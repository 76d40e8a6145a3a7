"""The algorithms that take a project file."""

from __future__ import annotations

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
from .project_file import beside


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
        return beside(self.project_file, name)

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
        "The Saltbush panel shows the report and all the other maps, and prints them."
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
        """Return the paths of a comparison's table and report, and queue its maps of change and priority."""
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
        files = {"TABLE": "daily.csv", "REPORT": "plots.html"}
        return {"OUTPUT": str(self.results), **{name: str(self.results / file) for name, file in files.items()}}


class MakePlan(FromProject):
    identifier = "plan"
    title = "Plan a budget"
    explanation = (
        "Chooses where to put which land use, for the goal and the budget in the project's [plan]. The panel's page "
        "of questions has a form for those."
    )
    folder_name = "plan"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.add_solver_parameters()
        self.add_folder()
        self.add_report("Saltbush plan")

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        assert self.results is not None
        self.call("plan", self.solver_flags(parameters, context), feedback)
        self.maps = {self.results / "converted_share.tif": "Land that the plan converts"}
        return {"OUTPUT": str(self.results), **self.report_outputs()}


class Calibrate(FromProject):
    identifier = "calibrate"
    title = "Calibrate"
    explanation = (
        "Fits the settings in the project's [calibration] to its measurements. The panel's page of questions has a "
        "form for those. The project file is not changed."
    )
    folder_name = "calibration"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.add_folder()
        self.addOutput(QgsProcessingOutputFile("SETTINGS", "The fitted values"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Saltbush calibration"))

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        assert self.results is not None
        self.call("calibrate", [], feedback)
        files = {"SETTINGS": "settings.toml", "REPORT": "report.html"}
        return {"OUTPUT": str(self.results), **{name: str(self.results / file) for name, file in files.items()}}
