"""What the algorithms share: their names, the call to `saltbush`, and how they fail."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import (
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsSettings,
)
from qgis.PyQt.QtGui import QIcon

from . import installation
from .child import Failure, run_saltbush
from .loading import MAIN_MAPS, refuse_if_held, show_maps

ICON = str(Path(__file__).with_name("icon.svg"))
PYTHON_SETTING = "SALTBUSH_PYTHON"
LAST_PROJECT_SETTING = "saltbush/last_project"


class Algorithm(QgsProcessingAlgorithm):
    """QGIS calls `prepare_run` in its main thread, where layers may be touched, and `carry_out` in another."""

    identifier: str
    title: str
    explanation: str

    project_file: Path
    results: Path

    def __init__(self) -> None:
        super().__init__()
        self.maps: dict[Path, str] = {}  # each to be loaded under its title, only the first ticked

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.explanation

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def add_advanced(self, parameter: QgsProcessingParameterDefinition) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_threads(self) -> None:
        label = "Threads (by default, one for each core)"
        self.add_advanced(QgsProcessingParameterNumber("THREADS", label, optional=True, minValue=1))

    def threads(self, parameters: dict[str, Any], context: Any) -> list[str]:
        count = self.parameterAsInt(parameters, "THREADS", context)
        return ["--threads", str(count)] if count else []

    def add_map_outputs(self) -> None:
        for name, title in MAIN_MAPS.items():
            self.addOutput(QgsProcessingOutputRasterLayer(name.upper(), title))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Saltbush report"))

    def map_outputs(self) -> dict[str, str]:
        paths = {name: self.results / f"{name}.tif" for name in MAIN_MAPS}
        paths = {name: path for name, path in paths.items() if path.exists()}
        self.maps = {path: MAIN_MAPS[name] for name, path in paths.items()}
        outputs = {name.upper(): str(path) for name, path in paths.items()}
        return {**outputs, "REPORT": str(self.results / "report.html")}

    def call(self, command: str, options: list[str], feedback: Any) -> None:
        python = ProcessingConfig.getSetting(PYTHON_SETTING) or installation.PYTHON
        arguments = [command, str(self.project_file), "--out", str(self.results), *options]
        feedback.pushCommandInfo(" ".join(["saltbush", *arguments]))
        feedback.setProgressText("Reading the inputs")
        run_saltbush(python, arguments, self.project_file.parent, feedback)

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        """Set `project_file` and `results`."""
        raise NotImplementedError

    def carry_out(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        """Call `saltbush`, set `maps`, and return the outputs."""
        raise NotImplementedError

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self.prepare_run(parameters, context)
            refuse_if_held(self.results, context.project())
        except Failure as failure:
            raise QgsProcessingException(str(failure)) from None
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        try:
            return self.carry_out(parameters, context, feedback)
        except Failure as failure:
            if failure.details:
                QgsMessageLog.logMessage(failure.details, "Saltbush")
            raise QgsProcessingException(str(failure)) from None
        except OSError as error:
            raise QgsProcessingException(f"{error.filename}: {error.strerror}. Choose another folder.") from None

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        QgsSettings().setValue(LAST_PROJECT_SETTING, str(self.project_file))
        show_maps(self.maps, self.results, context)
        return {}  # QGIS then keeps the outputs of `processAlgorithm`
