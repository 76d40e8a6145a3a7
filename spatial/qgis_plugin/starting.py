"""The algorithms with which a user begins: setting up, the demo, a new project and its check."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
)

from .algorithm import STARTING, Algorithm
from .child import Failure
from .environment import Environment
from .from_project import FromProject
from .setting_up import NEEDS, own_environment

PICTURE_WIDTH = 960


class SetUp(Algorithm):
    identifier = "setup"
    title = "Set up Saltbush"
    step = STARTING
    explanation = f"Gives the plugin its own copy of the libraries that Saltbush needs, or renews it. {NEEDS}"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addOutput(QgsProcessingOutputFile("PYTHON", "The Python that has Saltbush"))

    def choose_python(self) -> tuple[str | None, Environment | None]:
        if (environment := own_environment()) is None:
            raise Failure("This copy of the plugin came from `saltbush qgis install`, and needs no setting up.")
        return str(environment.python), environment

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        """Do nothing, since setting up needs no project."""

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        return {"PYTHON": str(self._python)}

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


class MakeProject(Algorithm):
    identifier = "makeproject"
    title = "Make a project from a folder"
    step = STARTING
    explanation = (
        "Looks through a folder of downloads for soil, land use, heights and weather, and writes "
        "<b>project.toml</b> there. Plugins > Saltbush > Settle a project's guesses shows what it "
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
                f"{self.project_file}: it is there already, and was left alone. Choose Plugins > Saltbush > "
                "Settle a project's guesses, or rename it to start afresh."
            )

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        self.command(["init", str(self.project_file.parent)], feedback)
        return {"PROJECT_FILE": str(self.project_file)}


class _Transcript:
    """Passes all on to QGIS's feedback, and keeps the lines."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self.lines: list[str] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._feedback, name)

    def pushInfo(self, line: str) -> None:
        self.lines.append(line)
        self._feedback.pushInfo(line)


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
        picture, page, transcript = self.beside("check.png"), self.beside("check.html"), _Transcript(feedback)
        self.command(["check", str(self.project_file), "--out", str(picture)], transcript)
        # The command prints what was assumed, and then its summary and warnings, which matter more.
        assumed, _, summary = html.escape("\n".join(transcript.lines)).partition("\n\n")
        image = f'<p><img src="{html.escape(picture.name)}" alt="The inputs" width="{PICTURE_WIDTH}"></p>'
        head = '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>Saltbush check</title>'
        has_warnings = any(line.startswith("WARNINGS.") for line in transcript.lines)
        verdict = "Look into the warnings below." if has_warnings else "No faults were found."
        text = f'<pre style="white-space: pre-wrap">{summary}\n\n{assumed}</pre>'
        page.write_text(f"{head}\n<h3>{verdict}</h3>\n{image}\n{text}\n", "utf-8")
        return {"PICTURE": str(picture), "REPORT": str(page)}
