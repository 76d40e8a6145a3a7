"""Turns a QGIS layer into a file that Saltbush can read, as the user sees it."""

from __future__ import annotations

import itertools
import re
import shutil
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingUtils, QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from .child import Failure

_READ_IN_PLACE = (".gpkg", ".shp", ".geojson", ".fgb")


class LayerFile(NamedTuple):
    path: Path
    layer: str | None = None
    crs: str | None = None  # only where the user has set another than the file's
    is_copy: bool = False


class Copy:
    """A layer that has been saved to a temporary file, and is to be kept beside a project if the project uses it."""

    def __init__(self, path: Path, title: str) -> None:
        self.path, self.title = path, title
        self._kept: dict[Path, str] = {}

    def keep_in(self, folder: Path) -> str:
        """Copy the file into a project's folder, once and under a name that is free, and return its path from there."""
        if folder not in self._kept:
            stem = "-".join(re.findall(r"\w+", self.title.lower()))[:60] or "layer"
            names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
            name = next(path for name in names if not (folder / (path := f"layers/{name}.gpkg")).exists())
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(self.path, folder / name)
            self._kept[folder] = name
        return self._kept[folder]


def _source_parts(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def file_of(layer: Any) -> Path | None:
    """Return the file that a layer reads, or None if it has none."""
    path = _source_parts(layer).get("path")
    return Path(path).resolve() if path and layer.providerType() in ("gdal", "ogr") else None


def crs_name(crs: Any) -> str:
    """Return a projection as a project file names it: by its EPSG code, or else in full."""
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


def _assigned_crs(layer: Any) -> str | None:
    """Return the projection that the user has set for a layer in QGIS, if it is not the file's own."""
    crs = layer.crs()
    return crs_name(crs) if crs.isValid() and crs != layer.dataProvider().crs() else None


def copy_of(layer: Any, name: str, context: Any) -> LayerFile:
    """Save a vector layer, as the user sees it, to a temporary GeoPackage."""
    path = QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerOptions = ["FID=saltbush_row"]  # the layer's own `fid` may hold repeats
    status, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, path, context.transformContext(), options)
    if status != QgsVectorFileWriter.WriterError.NoError:
        raise Failure(f'Layer "{layer.name()}": it cannot be copied ({message}). Export it as a GeoPackage.')
    return LayerFile(Path(path), is_copy=True)


def _matches_its_file(layer: Any, path: Path) -> bool:
    """Return whether a layer has no filters, unsaved edits, joins or virtual fields, which exist only in QGIS."""
    parts = _source_parts(layer)
    return (
        path.suffix.lower() in _READ_IN_PLACE
        and path.is_file()
        and not (layer.subsetString() or layer.isModified() or parts.get("layerId"))
        and layer.fields().names() == layer.dataProvider().fields().names()
    )


def layer_file(layer: Any, name: str, context: Any) -> LayerFile:
    """Return a layer's own file if Saltbush can read that as the user sees it, and otherwise a copy."""
    path = file_of(layer)
    if isinstance(layer, QgsVectorLayer):
        if path and _matches_its_file(layer, path):
            return LayerFile(path, _source_parts(layer).get("layerName") or None, _assigned_crs(layer))
        return copy_of(layer, name, context)
    if not (path and path.exists()) or _source_parts(layer).get("layerName"):
        raise Failure(
            f'Layer "{layer.name()}": it is not a raster file of its own. '
            "Save it as a GeoTIFF with Export > Save As, and choose that."
        )
    return LayerFile(path, crs=_assigned_crs(layer))
