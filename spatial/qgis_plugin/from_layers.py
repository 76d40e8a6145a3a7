"""The algorithm that makes a project from layers, and runs it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorLayer,
)

from .algorithm import STARTING, Algorithm, with_widget
from .child import Failure
from .choices import DENSITY_UNITS, FRACTION_UNITS, SOIL_LAYER_HEADINGS, WEATHER_GRIDS, Choices
from .installation import LAND_USES, LEGENDS
from .project_file import project_text, trying_project

_POLYGONS = [QgsProcessing.SourceType.TypeVectorPolygon]
_POLYGONS_OR_RASTER = [*_POLYGONS, QgsProcessing.SourceType.TypeRaster]


def _field_of(layer: str, label: str) -> QgsProcessingParameterField:
    field = QgsProcessingParameterField(f"{layer}_FIELD", label, parentLayerParameterName=layer, optional=True)
    return with_widget("FieldWidget", field)


def choice(name: str, label: str, words: list[str]) -> QgsProcessingParameterEnum:
    """Return a drop-down that is saved by name, since a position would change its meaning when the list grows."""
    return QgsProcessingParameterEnum(name, label, words, optional=True, usesStaticStrings=True)


def add_soil_by_depth(algorithm: Algorithm, label: str) -> None:
    """Add the table of soil rasters by depth to an algorithm, with the drop-downs of their units."""
    table = QgsProcessingParameterMatrix("SOIL_LAYERS", label, headers=SOIL_LAYER_HEADINGS, optional=True)
    algorithm.addParameter(with_widget("DepthsWidget", table))
    algorithm.addParameter(choice("FRACTION_UNIT", "Their unit of clay and sand, if not per cent", FRACTION_UNITS))
    algorithm.addParameter(choice("DENSITY_UNIT", "Their unit of bulk density, if not g/cm3", DENSITY_UNITS))


class RunLayers(Algorithm):
    identifier = "runlayers"
    title = "Run from layers"
    step = STARTING
    explanation = (
        "Maps recharge, soil-water deficit and salinity.\n"
        "The <b>soil map</b> is polygons or a raster of classes. The <b>horizon table</b> has a row for each horizon "
        "of each class: unit, top_cm, bottom_cm, sand and clay. For a national soil grid, open its rasters and "
        "choose them under <b>soil rasters by depth</b>.\n"
        "Give each class of the <b>land-use map</b> a land use, or name its published legend, or choose one land "
        "use for the whole area.\n"
        "<b>Weather</b> is a station's table (date, rain, tmax, tmin) or SILO file. Grids are under Advanced "
        "Parameters, where a name such as rain_*.nc takes many files.\n"
        "The folder gets the results and <b>project.toml</b>. The other tools take that file."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self._add_class_map("SOIL", "Soil map")
        self.addParameter(QgsProcessingParameterFile("HORIZONS", "Horizon table", optional=True))
        add_soil_by_depth(self, "Or soil rasters by depth")
        self._add_class_map("LAND_USE", "Land-use map")
        self.addParameter(choice("LEGEND", "Its published legend, if it has one", LEGENDS))
        classes = QgsProcessingParameterMatrix(
            "CLASSES", "Land use of each class", headers=["Class", "Land use"], optional=True
        )
        self.addParameter(with_widget("ClassesWidget", classes))
        self.addParameter(choice("COVER", "Or one land use for the whole area", LAND_USES))
        self.addParameter(QgsProcessingParameterFile("STATION", "Weather station's table", optional=True))
        self.addParameter(QgsProcessingParameterRasterLayer("DEM", "Heights (DEM)", optional=True))
        number = QgsProcessingParameterNumber.Type.Double
        self.addParameter(
            QgsProcessingParameterNumber("CELL_SIZE_M", "Cell size in metres", number, optional=True, minValue=0.01)
        )
        for name, label in WEATHER_GRIDS.items():
            self.add_advanced(QgsProcessingParameterFile(name.upper(), label, optional=True))
        self.add_advanced(QgsProcessingParameterVectorLayer("BOUNDARY", "Boundary", _POLYGONS, optional=True))
        self.add_advanced(
            QgsProcessingParameterVectorLayer("ZONES", "Zones to sum over, such as farms", _POLYGONS, optional=True)
        )
        self.add_advanced(_field_of("ZONES", "Their field of names"))
        date = QgsProcessingParameterDateTime.Type.Date
        for name, label in (("START", "First day"), ("END", "Last day")):
            self.add_advanced(QgsProcessingParameterDateTime(name, label, date, optional=True))
        self.add_solver_parameters()
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the project and its results"))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))
        self.add_map_outputs()

    def _add_class_map(self, name: str, label: str) -> None:
        self.addParameter(QgsProcessingParameterMapLayer(name, label, optional=True, types=_POLYGONS_OR_RASTER))
        self.addParameter(_field_of(name, "Its field of classes, for polygons"))

    def prepare_run(self, parameters: dict[str, Any], context: Any) -> None:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).resolve()
        self.project_file = folder / "project.toml"
        self.results = folder / "results"
        choices = Choices(self, parameters, context, folder)
        self._text = project_text(choices.sections())
        self._copies = choices.copies

    def execute_run(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        assert self.results is not None
        with trying_project(self.project_file, self._text, self._copies, self.results):
            try:
                self.call("run", self.solver_flags(parameters, context), feedback)
            except Failure as failure:
                if "project.toml" not in str(failure):
                    raise
                raise Failure(
                    f"{failure}\nThis dialog writes project.toml, so mend here what you can.", failure.details
                ) from None
        return {"OUTPUT": str(self.project_file.parent), "PROJECT_FILE": str(self.project_file), **self.map_outputs()}
