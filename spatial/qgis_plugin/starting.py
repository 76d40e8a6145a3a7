"""The algorithms with which a user begins: setting up, the demo, fetched data, a new project and its check."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from .algorithm import STARTING, Algorithm
from .child import Failure, Python
from .environment import Environment
from .from_project import FromProject
from .layer_files import Copy, copy_of
from .setting_up import NEEDS, own_environment, proxy_variables


class SetUp(Algorithm):
    identifier = "setup"
    title = "Set up Saltbush"
    step = STARTING
    explanation = f"Gives the plugin its own copy of the libraries that Saltbush needs, or renews it. {NEEDS}"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addOutput(QgsProcessingOutputFile("PYTHON", "The Python that has Saltbush"))

    def choose_python(self) -> tuple[Python, Environment | None]:
        if (environment := own_environment()) is None:
            raise Failure("This copy of the plugin came from `saltbush qgis install`, and needs no setting up.")
        return environment.python, environment

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        """Do nothing, since setting up needs no project."""

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        return {"PYTHON": self._python.path}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        return {}


class MakeDemo(Algorithm):
    identifier = "makedemo"
    title = "Make the demo"
    step = STARTING
    explanation = (
        "Makes up a cleared catchment, and maps where it leaks and where planting would do most good.\n"
        "The folder gets <b>project.toml</b>, and <b>connected.toml</b>, which has streams and an aquifer too. "
        "The other tools take either."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "A new or empty folder"))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))
        self.add_map_outputs()

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).resolve()
        self.project_file, self.results = folder / "project.toml", folder / "results"

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        folder = self.project_file.parent
        self.command(["demo", str(folder)], feedback)
        outputs = {"OUTPUT": str(folder), "PROJECT_FILE": str(self.project_file), **self.map_outputs()}
        if (priority := folder / "comparison/priority/trees_rank.tif").exists():
            self.maps[priority] = "Where to plant first"
        return outputs


class Fetch(Algorithm):
    identifier = "fetch"
    title = "Fetch the data for an outlet or a boundary"
    step = STARTING
    explanation = (
        "Traces the land that drains to an <b>outlet</b>, or takes that within a <b>boundary</b>. It downloads its "
        "heights, soil, land use and weather from public sources, and writes <b>project.toml</b>.\n"
        "Your own files in the folder are used in place of downloads. If it is stopped, run it again to go on."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        self.addParameter(QgsProcessingParameterPoint("OUTLET", "Outlet, on a stream", optional=True))
        self.addParameter(QgsProcessingParameterVectorLayer("BOUNDARY", "Or a boundary", polygons, optional=True))
        self.add_advanced(
            QgsProcessingParameterString("MIRROR", "Address of your office's copy of the data", optional=True)
        )
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the project and its downloads"))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        self.project_file = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).resolve() / "project.toml"
        boundary = self.parameterAsVectorLayer(parameters, "BOUNDARY", context)
        if bool(parameters.get("OUTLET")) == (boundary is not None):
            raise Failure("Give either an outlet or a boundary.")
        mirror = self.parameterAsString(parameters, "MIRROR", context)
        self._options, self._proxy = [f"--mirror={mirror}"] if mirror else [], proxy_variables()
        self._boundary = None if boundary is None else Copy(copy_of(boundary, "boundary", context).path, "boundary")
        if boundary is None:
            if not self.parameterAsPointCrs(parameters, "OUTLET", context).isValid():
                raise Failure("The outlet has no projection. Write it as 147.05,-35.01 [EPSG:4326].")
            point = self.parameterAsPoint(parameters, "OUTLET", context, QgsCoordinateReferenceSystem("EPSG:4326"))
            self._options += ["--outlet", f"{point.x():.7f}", f"{point.y():.7f}"]

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        folder = self.project_file.parent
        place = ["--boundary", str(folder / self._boundary.keep_in(folder))] if self._boundary else []
        self._python = self._python._replace(variables={**self._python.variables, **self._proxy})
        self.command(["fetch", str(folder), *place, *self._options], feedback)
        return {"OUTPUT": str(folder), "PROJECT_FILE": str(self.project_file)}


class MakeProject(Algorithm):
    identifier = "makeproject"
    title = "Make a project from a folder"
    step = STARTING
    explanation = (
        "Looks through a folder of downloads for soil, land use, heights and weather, and writes "
        "<b>project.toml</b> there. The Saltbush panel shows what it "
        "guessed, and asks what it could not tell."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(QgsProcessingParameterFile("FOLDER", "Folder of maps and weather", folder))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        self.project_file = Path(self.parameterAsFile(parameters, "FOLDER", context)).resolve() / "project.toml"
        if self.project_file.exists():
            raise Failure(
                f"{self.project_file}: it is there already, and was left alone. Open it in the Saltbush "
                "panel, or rename it to start afresh."
            )

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        self.command(["init", str(self.project_file.parent)], feedback)
        return {"PROJECT_FILE": str(self.project_file)}


class CheckProject(FromProject):
    identifier = "checkproject"
    title = "Check a project"
    step = STARTING
    explanation = (
        "Reads every input without running anything. It says what would be assumed and how long a run would take, "
        "and draws the inputs as Saltbush sees them."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.addOutput(QgsProcessingOutputFile("PICTURE", "Picture of the inputs"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Saltbush check"))

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        picture, page = self.beside("check.png"), self.beside("check.html")
        self.command(["check", str(self.project_file), "--out", str(picture), "--page", str(page)], feedback)
        return {"PICTURE": str(picture), "REPORT": str(page)}
