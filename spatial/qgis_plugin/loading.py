"""Brings results into the QGIS project. Each map takes its style from the `.qml` beside it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface, QgsProcessingUtils, QgsRasterLayer

from .child import Failure
from .layer_files import file_of

MAIN_MAPS = {"recharge": "Recharge", "deficit": "Soil-water deficit", "salinity": "Root-zone salinity"}


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a map as it is loaded, and shows only the main one. Processing would stack them all, unstyled, by name."""

    def __init__(self, is_main: bool) -> None:
        super().__init__()
        self._is_main = is_main

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()
        if (node := context.project().layerTreeRoot().findLayer(layer.id())) is not None:
            node.setItemVisibilityChecked(self._is_main)
            node.setExpanded(self._is_main)


_stylers: list[_Styler] = []  # QGIS does not keep their Python halves alive


def _layers_within(folder: Path, project: Any) -> list[Any]:
    layers = project.mapLayers().values() if project else []
    return [layer for layer in layers if (path := file_of(layer)) and folder in path.parents]


def refuse_if_held(folder: Path, project: Any) -> None:
    """Refuse a folder whose maps are open on Windows, which could not replace it once the run had ended."""
    if os.name == "nt" and (layers := _layers_within(folder, project)):
        names = ", ".join(layer.name() for layer in layers)
        raise Failure(f"{folder}: its maps are open ({names}). Remove those layers, or choose another folder.")


def show_maps(maps: dict[Path, str], folder: Path, context: Any) -> None:
    """Refresh the layers of an earlier run into this folder where they stand, and add the other maps."""
    project = context.project()
    if project is None:
        return
    shown = set()
    for layer in _layers_within(folder, project):
        layer.reload()
        if isinstance(layer, QgsRasterLayer):
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), True)  # the grid may be new
        layer.triggerRepaint()
        shown.add(file_of(layer))
    for position, (path, title) in enumerate(maps.items()):
        if path not in shown:
            details = QgsProcessingContext.LayerDetails(title, project, "", QgsProcessingUtils.LayerHint.Raster)
            details.forceName = True
            _stylers.append(_Styler(is_main=position == 0))
            details.setPostProcessor(_stylers[-1])
            context.addLayerToLoadOnCompletion(str(path), details)
