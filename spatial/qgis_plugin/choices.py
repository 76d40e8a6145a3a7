"""Turns what was chosen in "Run from layers" into the sections of a project file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils, QgsVectorLayer

from .child import Failure
from .layer_files import layer_file
from .project_file import COPIES, relative_name

LEAVE_OUT = "leave out"
SOIL_LAYER_HEADINGS = ["Down to, cm", "Clay", "Sand", "Bulk density"]
FRACTION_UNITS, DENSITY_UNITS = ["%", "fraction", "g/kg"], ["g/cm3", "kg/m3", "cg/cm3"]
WEATHER_GRIDS = {
    "rain": "Grids of daily rain",
    "tmax": "Grids of the day's highest temperature",
    "tmin": "Grids of the day's lowest temperature",
    "pet": "Grids of reference evapotranspiration",
}


def class_pairs(cells: list[Any]) -> dict[str, str]:
    """Return each class's land use, from the flat list in which QGIS holds a table. A class with none is dropped."""
    return {str(cells[at - 1]): str(cells[at]).strip() for at in range(1, len(cells), 2) if cells[at]}


class Choices:
    """Reads a dialog's parameters as settings. `copies` gathers the layers that had to be saved for the project."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: Any, folder: Path
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._folder = folder
        self.copies: list[Path] = []

    def sections(self) -> dict[str, dict[str, Any]]:
        cell_size = self._algorithm.parameterAsDouble(self._parameters, "CELL_SIZE_M", self._context)
        return {
            "period": {"start": self._day("START"), "end": self._day("END")},
            "grid": {"cell_size_m": cell_size, **self._layer("BOUNDARY", "boundary", prefix="boundary_")},
            "terrain": self._layer("DEM", "dem"),
            "soil": self._soil(),
            "land_use": self._land_use(),
            "weather": self._weather(),
            "zones": self._class_map("ZONES", field_holds="names"),
        }

    def _named(self, path: Path) -> str:
        return relative_name(self._folder, path)

    def word(self, name: str) -> str | None:
        """Return the word that was chosen in a drop-down, or None if it was left empty."""
        is_given = self._parameters.get(name) not in (None, "")
        return self._algorithm.parameterAsEnumString(self._parameters, name, self._context) if is_given else None

    def _raster(self, name: str) -> str:
        if (layer := QgsProcessingUtils.mapLayerFromString(name, self._context)) is None:
            raise Failure(f"{name}: QGIS cannot open it. Choose another raster of soil.")
        return self._named(layer_file(layer, name, self._context).path)

    def soil_by_depth(self) -> dict[str, Any]:
        """Return the soil settings for rasters by depth, or nothing if none were chosen."""
        if not self._parameters.get("SOIL_LAYERS"):
            return {}
        cells, layers = self._algorithm.parameterAsMatrix(self._parameters, "SOIL_LAYERS", self._context), []
        for row, at in enumerate(range(0, len(cells), len(SOIL_LAYER_HEADINGS)), 1):
            try:
                bottom, clay, sand, density = cells[at : at + len(SOIL_LAYER_HEADINGS)]
                layer: dict[str, Any] = {"bottom_cm": float(str(bottom).replace(",", "."))}
            except ValueError:
                clay = sand = None
            if not (clay and sand):
                raise Failure(f"Soil rasters, row {row}: give a depth in cm, clay and sand, and any bulk density.")
            rasters = {"clay": clay, "sand": sand, "bulk_density": density}
            layers.append({**layer, **{key: self._raster(str(name)) for key, name in rasters.items() if name}})
        return {
            "layers": layers,
            "fraction_unit": self.word("FRACTION_UNIT"),
            "density_unit": self.word("DENSITY_UNIT"),
        }

    def _soil(self) -> dict[str, Any]:
        """Return the soil settings, from a map with its table or from rasters by depth."""
        classes, rasters = self._class_map("SOIL"), self.soil_by_depth()
        if bool(classes) == bool(rasters):
            raise Failure("Choose either a soil map with its horizon table, or soil rasters by depth.")
        return rasters or {**classes, "table": self._file("HORIZONS")}

    def _file(self, name: str) -> str | None:
        text = self._algorithm.parameterAsFile(self._parameters, name, self._context)
        return self._named(Path(text).absolute()) if text else None

    def _day(self, name: str) -> str | None:
        day = self._algorithm.parameterAsDateTime(self._parameters, name, self._context).date()
        return day.toPyDate().isoformat() if day.isValid() else None

    def _layer(self, name: str, key: str, prefix: str = "") -> dict[str, Any]:
        """Return the settings of a chosen layer, with its file under `key`.

        `prefix` begins the keys of its name within that file and of its projection.
        """
        layer = self._algorithm.parameterAsLayer(self._parameters, name, self._context)
        if layer is None:
            if given := self._parameters.get(name):
                raise Failure(f"{given}: QGIS cannot open it. Choose another layer for {name}.")
            return {}
        file = layer_file(layer, name.lower(), self._context)
        if file.is_copy:
            self.copies.append(file.path)
        path = f"{COPIES}/{file.path.name}" if file.is_copy else self._named(file.path)
        return {key: path, f"{prefix}layer": file.layer, f"{prefix}crs": file.crs}

    def _class_map(self, name: str, field_holds: str = "classes") -> dict[str, Any]:
        """Return the settings of a map of classes, with the field that holds them if it is polygons."""
        settings = self._layer(name, "map")
        layer = self._algorithm.parameterAsLayer(self._parameters, name, self._context)
        if isinstance(layer, QgsVectorLayer):
            settings["key"] = self._algorithm.parameterAsString(self._parameters, f"{name}_FIELD", self._context)
            # Zones with no field but their row number are numbered.
            if not settings["key"] and layer.fields().count() > len(layer.primaryKeyAttributes()):
                fields = ", ".join(layer.fields().names())
                raise Failure(f'Layer "{layer.name()}": choose its field of {field_holds}. It has {fields}.')
        return settings

    def _classes(self) -> dict[str, str]:
        """Return the land use that the dialog's table gives each class."""
        if not self._parameters.get("CLASSES"):
            return {}
        cells = self._algorithm.parameterAsMatrix(self._parameters, "CLASSES", self._context)
        if len(cells) % 2:
            raise Failure('Land use of each class: give pairs of a class and its land use, as "1,wheat,2,lucerne".')
        return class_pairs(cells)

    def _land_use(self) -> dict[str, Any]:
        """Return the land-use settings, from a map with its classes or from one land use for all."""
        settings = self._class_map("LAND_USE")
        if bool(cover := self.word("COVER")) == bool(settings):
            raise Failure("Choose either a land-use map or one land use for the whole area.")
        if cover:
            return {"cover": cover}
        uses, settings["legend"] = self._classes(), self.word("LEGEND")
        settings["classes"] = {code: use for code, use in uses.items() if use != LEAVE_OUT}
        settings["exclude"] = [code for code, use in uses.items() if use == LEAVE_OUT]
        return settings

    def _weather(self) -> dict[str, Any]:
        """Return the weather settings, which need a station or grids of rain."""
        settings = {name: self._file(name.upper()) for name in ("station", *WEATHER_GRIDS)}
        if not (settings["station"] or settings["rain"]):
            raise Failure("Choose a weather station's table, or grids of rain under Advanced Parameters.")
        return settings
