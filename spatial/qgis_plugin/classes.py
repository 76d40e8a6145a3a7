"""Finds the classes that a layer holds, to fill the dialog's table."""

from __future__ import annotations

import array
import math
from typing import Any

from qgis.core import NULL, Qgis, QgsRasterLayer, QgsVectorLayer

MOST_CLASSES = 200
_MOST_CELLS_ACROSS = 2000  # a larger raster is sampled, so that the dialog answers at once


def _raster_values(layer: QgsRasterLayer) -> set[Any]:
    """Return the distinct values in a raster's first band, or in an even sample of a large one."""
    size = (min(cells, _MOST_CELLS_ACROSS) for cells in (layer.width(), layer.height()))
    block = layer.dataProvider().block(1, layer.extent(), *size)
    if not block.convert(Qgis.DataType.Float64):
        return set()
    values = {value for value in array.array("d", bytes(block.data())) if math.isfinite(value)}
    return values - {block.noDataValue()} if block.hasNoDataValue() else values


def layer_classes(layer: Any, field: str | None) -> list[str]:
    """Return a layer's classes, with numbers in order and then words.

    Where there are too many, it returns more than `MOST_CLASSES`, but not all.
    """
    values: set[Any] = set()
    if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal":
        values = _raster_values(layer)
    elif isinstance(layer, QgsVectorLayer) and field in layer.fields().names():
        found = layer.uniqueValues(layer.fields().indexOf(field), MOST_CLASSES + 1)
        values = {value for value in found if value not in (None, NULL, "")}
    numbers = sorted(value for value in values if isinstance(value, (int, float)))
    words = sorted(map(str, values.difference(numbers)))
    return [*(f"{number:.15g}" for number in numbers[: MOST_CLASSES + 1]), *words]
