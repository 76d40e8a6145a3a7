"""The algorithms that change a project file. What the user wrote there stays."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputFile, QgsProcessingParameterNumber

from .algorithm import CHANGING
from .child import Failure
from .choices import Choices
from .from_layers import add_soil_by_depth, choice
from .from_project import FromProject
from .installation import LEGENDS, METHODS, ROCKS

_RAIN_SALT = ("rain_mg_l", "coast_km", "chloride_kg_ha_yr")  # a project may have only one
_OF_A_SOIL_MAP = ("map", "layer", "key", "table", "columns", "components", "lookup", "exclude", "depth_unit", "crs")
_NONE = "none"


class _Change(FromProject):
    """The base class of an algorithm that edits a project file. A setting that is left empty stays as it is."""

    step = CHANGING

    def add_settings(self) -> None:
        raise NotImplementedError

    def changes(self, choices: Choices) -> dict[tuple[str, ...], Any]:
        raise NotImplementedError

    def add_number(self, name: str, label: str) -> None:
        number = QgsProcessingParameterNumber.Type.Double
        self.addParameter(QgsProcessingParameterNumber(name, label, number, optional=True, minValue=0))

    def numbers(self, section: tuple[str, ...], **names: str) -> dict[tuple[str, ...], Any]:
        """Return the numbers that were filled in, by their keys in a section of the project file."""
        given = {key: name for key, name in names.items() if self._parameters.get(name) not in (None, "")}
        return {
            (*section, key): self.parameterAsDouble(self._parameters, name, self._context)
            for key, name in given.items()
        }

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_project()
        self.add_settings()
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        super().prepare_run(parameters, context)
        self._parameters, self._context = parameters, context
        self._changes = self.changes(Choices(self, parameters, context, self.project_file.parent))
        if not self._changes:
            raise Failure("Nothing is filled in, so nothing was changed.")

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        self.change_project(self._changes, feedback)
        return {"PROJECT_FILE": str(self.project_file)}


class SetIrrigation(_Change):
    identifier = "setirrigation"
    title = "Irrigation"
    explanation = "Waters one land use, wherever it stands. Whatever you leave empty stays as it is."

    def add_settings(self) -> None:
        self.add_land_use("Land use")
        self.addParameter(choice("METHOD", "Method, or none to stop watering it", [*METHODS, _NONE]))
        self.add_number("DEFICIT_MM", "Water when the soil lacks this many mm")
        self.add_number("SALINITY_MG_L", "Salt in the water, mg/L (by default 300)")
        self.add_number("LEACHING_FRACTION", "Share that is to drain, to wash out salt")
        self.add_number("CAP_MM", "Most water in a year, mm")

    def changes(self, choices: Choices) -> dict[tuple[str, ...], Any]:
        section, method = (
            ("covers", self.parameterAsString(self._parameters, "COVER", self._context), "irrigation"),
            choices.word("METHOD"),
        )
        if method == _NONE:
            return {section: None}
        names = {name.lower(): name for name in ("DEFICIT_MM", "SALINITY_MG_L", "LEACHING_FRACTION", "CAP_MM")}
        return {**({(*section, "method"): method} if method else {}), **self.numbers(section, **names)}


class SetSalt(_Change):
    identifier = "setsalt"
    title = "Salt"
    explanation = (
        "Salinity follows the salt that rain brings. Give it in one of the three ways. "
        "Whatever you leave empty stays as it is."
    )

    def add_settings(self) -> None:
        self.add_number("RAIN_MG_L", "Salt in rain, mg/L (about 1 far inland, and 30 on a coast)")
        self.add_number("COAST_KM", "Or the distance to the sea, km")
        self.add_number("CHLORIDE_KG_HA_YR", "Or the chloride that falls, kg/ha a year")
        self.add_number("START_ECE_DS_M", "Measured salinity of the soil, dS/m (by default, it is estimated)")

    def changes(self, choices: Choices) -> dict[tuple[str, ...], Any]:
        rain = self.numbers(("salt",), **{key: key.upper() for key in _RAIN_SALT})
        others: dict[tuple[str, ...], Any] = {("salt", key): None for key in _RAIN_SALT if rain}
        return {**others, **rain, **self.numbers(("salt",), start_ece_ds_m="START_ECE_DS_M")}


class SetWaterTable(_Change):
    identifier = "setwatertable"
    title = "Water table"
    explanation = (
        "With a depth alone, the water table stays there. With a kind of rock it rises and falls with recharge, "
        "streams flow, and the maps show where salt surfaces. That needs a DEM, takes longer, and cannot be run "
        "quickly. Whatever you leave empty stays as it is."
    )

    def add_settings(self) -> None:
        self.add_number("DEPTH_M", "Depth to the water table, m")
        self.add_number("SALINITY_MG_L", "Salt in the groundwater, mg/L (by default 1,000)")
        self.addParameter(choice("ROCK", "The aquifer's rock, or none to have no groundwater", [*ROCKS, _NONE]))
        self.add_number("CLEARED", "Year in which the farmland was cleared of woodland")

    def changes(self, choices: Choices) -> dict[tuple[str, ...], Any]:
        if (rock := choices.word("ROCK")) == _NONE:
            return {("groundwater",): None}
        changes = self.numbers(("groundwater",), depth_m="DEPTH_M", salinity_mg_l="SALINITY_MG_L")
        changes.update({key: round(year) for key, year in self.numbers(("land_use",), cleared="CLEARED").items()})
        return {**changes, ("groundwater", "rock"): rock, ("routing", "enabled"): True} if rock else changes


class SetMaps(_Change):
    identifier = "setmaps"
    title = "Soil rasters, legend and cell size"
    explanation = (
        "For soil from a national grid, open its rasters in QGIS first, and choose them for each depth. They take "
        "the place of any soil map. Whatever you leave empty stays as it is."
    )

    def add_settings(self) -> None:
        add_soil_by_depth(self, "Soil rasters by depth")
        self.addParameter(choice("LEGEND", "The land-use map's published legend", LEGENDS))
        self.add_number("CELL_SIZE_M", "Cell size in metres")

    def changes(self, choices: Choices) -> dict[tuple[str, ...], Any]:
        changes = self.numbers(("grid",), cell_size_m="CELL_SIZE_M")
        if soil := choices.soil_by_depth():
            changes.update({("soil", key): value for key, value in {**dict.fromkeys(_OF_A_SOIL_MAP), **soil}.items()})
        return {**changes, ("land_use", "legend"): legend} if (legend := choices.word("LEGEND")) else changes
