"""The base class of the Processing algorithms: their names, their call to `saltbush`, and how they fail."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsSettings,
)
from qgis.PyQt.QtGui import QIcon

from .child import REQUESTS, Failure, Python, run_saltbush
from .environment import Environment
from .loading import MAIN_MAPS, refuse_if_held, show_maps
from .project_file import change_list
from .result_layers import map_project_in, summary_of
from .setting_up import chosen_python

ICON = str(Path(__file__).with_name("icon.svg"))
LAST_PROJECT_SETTING = "saltbush/last_project"
STARTING, CHANGING, RUNNING = "1 Start", "2 Change the project", "3 Run"  # the toolbox sorts its groups by name


def with_widget(widget: str, parameter: Any) -> Any:
    """Give a parameter one of the widgets of `widgets.py`.

    An older QGIS takes only a class's name, which QGIS 4.4 ignores.
    """
    way = (
        {"widget_type": f"saltbush_{widget}"}
        if Qgis.QGIS_VERSION_INT >= 34400
        else {"class": f"{__package__}.widgets.{widget}"}
    )
    parameter.setMetadata({"widget_wrapper": way})
    return parameter


class Algorithm(QgsProcessingAlgorithm):
    """QGIS calls `prepare_run` in its main thread, where layers may be touched, and `execute_run` in another."""

    identifier: str
    title: str
    explanation: str
    step = RUNNING

    project_file: Path
    results: Path | None = None

    def __init__(self) -> None:
        super().__init__()
        self.maps: dict[Path, str] = {}  # each to be loaded under its title, only the first ticked

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.step

    def groupId(self) -> str:
        return self.step.split()[1].lower()

    def shortHelpString(self) -> str:
        return self.explanation

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def add_advanced(self, parameter: QgsProcessingParameterDefinition) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_solver_parameters(self) -> None:
        """Add the parameters that say how to solve: the quick run and the number of threads."""
        self.addParameter(
            QgsProcessingParameterBoolean("QUICK", "Quick: solve a sample of the cells, and blend the rest", False)
        )
        label = "Threads (by default, one for each core)"
        self.add_advanced(QgsProcessingParameterNumber("THREADS", label, optional=True, minValue=1))

    def solver_flags(self, parameters: dict[str, Any], context: Any) -> list[str]:
        """Return the command's flags for the parameters of `add_solver_parameters`."""
        count = self.parameterAsInt(parameters, "THREADS", context)
        flags = ["--threads", str(count)] if count else []
        return [*flags, "--quick"] if self.parameterAsBool(parameters, "QUICK", context) else flags

    def add_report(self, title: str) -> None:
        self.addOutput(QgsProcessingOutputHtml("REPORT", title))
        self.addOutput(QgsProcessingOutputFile("QGIS_PROJECT", "All the maps, as a QGIS project"))

    def summary(self) -> dict[str, Any]:
        assert self.results is not None
        return summary_of(self.results)

    def report_outputs(self) -> dict[str, str]:
        """Return the paths of the report and the QGIS project."""
        assert self.results is not None
        return {"REPORT": str(self.results / "report.html"), "QGIS_PROJECT": str(map_project_in(self.results))}

    def add_map_outputs(self) -> None:
        for name, title in MAIN_MAPS.items():
            self.addOutput(QgsProcessingOutputRasterLayer(name.upper(), title))
        self.add_report("Saltbush report")

    def titled(self, title: str) -> str:
        """Return a layer's title, marked if the run was a quick one."""
        return f"{title} (quick)" if "quick" in self.summary() else title

    def map_outputs(self) -> dict[str, str]:
        """Return the paths of the main maps and the report, and queue the maps to be loaded."""
        assert self.results is not None
        paths = {name: self.results / f"{name}.tif" for name in MAIN_MAPS}
        paths = {name: path for name, path in paths.items() if path.exists()}
        self.maps = {path: self.titled(MAIN_MAPS[name]) for name, path in paths.items()}
        return {**{name.upper(): str(path) for name, path in paths.items()}, **self.report_outputs()}

    def command(self, arguments: list[str], feedback: Any) -> None:
        """Run `saltbush` with these arguments, and relay its progress."""
        feedback.pushCommandInfo(" ".join(["saltbush", *arguments]))
        feedback.setProgressText("Reading the inputs")
        run_saltbush(self._python, arguments, next(filter(Path.is_dir, self.project_file.parents)), feedback)

    def call(self, command: str, options: list[str], feedback: Any) -> None:
        """Run one of Saltbush's commands on the project file, with `results` as its folder."""
        self.command([command, str(self.project_file), "--out", str(self.results), *options], feedback)

    def change_project(self, changes: dict[tuple[str, ...], Any], feedback: Any) -> None:
        """Set each key of the project file to its value, or remove it if that is None."""
        texts = change_list(changes)
        request = {"name": "project", "path": str(self.project_file), "changes": texts, "must_be_valid": True}
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "request.json")).write_text(json.dumps(request), "utf-8")
            run_saltbush(self._python, [str(file)], self.project_file.parent, feedback, REQUESTS)
        for key, text in texts:
            if text is not None:
                feedback.pushInfo(f"{self.project_file.name} now has {'.'.join(key)} = {text}")

    def choose_python(self) -> tuple[Python, Environment | None]:
        return chosen_python()

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        """Set `project_file`, and any `results`."""
        raise NotImplementedError

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        """Call `saltbush`, set `maps`, and return the outputs."""
        raise NotImplementedError

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self.prepare_run(parameters, context)
            if self.results:
                refuse_if_held(self.results, context.project())
            self._python, self._environment_to_build = self.choose_python()
        except Failure as failure:
            raise QgsProcessingException(str(failure)) from None
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        try:
            if self._environment_to_build:
                self._environment_to_build.build(feedback)
            return self.execute_run(parameters, context, feedback)
        except Failure as failure:
            if failure.details:
                QgsMessageLog.logMessage(failure.details, "Saltbush")
            raise QgsProcessingException(str(failure)) from None
        except OSError as error:
            raise QgsProcessingException(f"{error.filename}: {error.strerror}. Choose another folder.") from None

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        """Remember the project for the next dialog, and load the maps."""
        QgsSettings().setValue(LAST_PROJECT_SETTING, str(self.project_file))
        if self.results:
            show_maps(self.maps, self.results, context)
        return {}  # QGIS then keeps the outputs of `processAlgorithm`
