"""The algorithm that tries a new land use on some paddocks."""

from __future__ import annotations

import itertools
import re
import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterString,
)

from .child import Failure
from .from_project import CompareScenarios
from .layer_files import copy_of
from .project_file import relative_name


class TryLandUse(CompareScenarios):
    identifier = "trylanduse"
    title = "Try a new land use on paddocks"
    explanation = (
        "Shows what a new land use on some paddocks does to recharge, salt and stream flow.\n"
        "Select them in a layer of polygons and tick <b>Selected features only</b>. To draw them, "
        "use the Saltbush panel's page of questions.\n"
        "They are saved beside the project file, which gains a scenario of the name that you give."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        self.addParameter(QgsProcessingParameterFeatureSource("PADDOCKS", "Paddocks", polygons))
        self.add_land_use("Their new land use").setGuiDefaultValueOverride("woodland")
        self.addParameter(QgsProcessingParameterString("NAME", "A name for this plan", optional=True))
        self.add_solver_parameters()
        self.add_folder()
        self.addOutput(QgsProcessingOutputFile("TABLE", "Table of the changes"))
        self.add_report("Saltbush comparison")

    def _free_name(self, wanted: str) -> str:
        """Return a name for the plan that no earlier plan has, nor any scenario that the user wrote."""
        if not re.fullmatch(r"\w([\w -]{0,40}\w)?", wanted):
            raise Failure(f'"{wanted}" cannot name a folder. Use up to 40 letters, digits and spaces.')
        text = self.project_file.read_text("utf-8", errors="replace")
        names = itertools.chain([wanted], (f"{wanted} {number}" for number in itertools.count(2)))
        return next(
            name
            for name in names
            if not re.search(rf"""(?im)(scenarios\.|^\s*)["']?{re.escape(name)}["']?\s*[].=]""", text)
            and not self._kept_in(name).exists()
        )

    def _kept_in(self, name: str) -> Path:
        return self.beside("paddocks") / f"{name}.gpkg"

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        super().prepare_run(parameters, context)
        self._cover = self.parameterAsString(parameters, "COVER", context)
        self._name = self._free_name(self.parameterAsString(parameters, "NAME", context).strip() or self._cover)
        if not parameters.get("OUTPUT"):
            self.results = self.beside(f"{self._name} comparison").resolve()
        source = self.parameterAsSource(parameters, "PADDOCKS", context)
        paddocks = None if source is None else source.materialize(QgsFeatureRequest())
        if paddocks is None or not paddocks.featureCount():
            raise Failure("There are no paddocks. Select some, or choose a layer that has polygons.")
        self._copy = copy_of(paddocks, "paddocks", context).path

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        kept, key = self._kept_in(self._name), ("scenarios", self._name)
        kept.parent.mkdir(exist_ok=True)
        shutil.copy(self._copy, kept)
        try:
            conversion = {"to": self._cover, "area": relative_name(self.project_file.parent, kept)}
            self.change_project({(*key, "convert"): conversion}, feedback)
        except Failure:
            kept.unlink()
            raise
        try:
            self.call("compare", [f"--scenario={self._name}", *self.solver_flags(parameters, context)], feedback)
        except Failure:
            if not feedback.isCanceled():  # a plan that cannot run would stop every later comparison
                self.change_project({key: None}, feedback)
                kept.unlink()
            raise
        outputs = self.comparison_outputs()
        assert self.results is not None
        self.maps = {path: title for path, title in self.maps.items() if "priority" not in path.parent.name}
        for name, title in {"salt_load": "salt load", "water_yield": "water yield"}.items():
            if (path := self.results / self._name / f"{name}_change.tif").exists():
                self.maps[path] = self.titled(f"Change in {title}: {self._name}")
        return outputs
