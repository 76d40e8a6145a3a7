"""Lets the user click a point or draw paddocks on QGIS's own map."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapToolEmitPoint
from qgis.utils import iface

_DRAWING = "saltbush/drawing"  # the property that marks our layers of drawn polygons
_point_tool: list[Any] = []  # QGIS does not keep a tool alive while it is in use
_NO_MAP = "There is no map to click on. Add one first, such as XYZ Tiles > OpenStreetMap from QGIS's Browser panel."


def click_point(advice: str, then: Callable[[float, float], None]) -> None:
    """Wait for one click on the map, and then call back with its longitude and latitude in degrees."""
    canvas = iface.mapCanvas()
    if not (canvas.layers() and canvas.mapSettings().destinationCrs().isValid()):
        iface.messageBar().pushWarning("Saltbush", _NO_MAP)
        return
    tool = QgsMapToolEmitPoint(canvas)
    _point_tool[:] = [tool]

    def clicked(point: QgsPointXY) -> None:
        crs, degrees = canvas.mapSettings().destinationCrs(), QgsCoordinateReferenceSystem("EPSG:4326")
        try:
            place = QgsCoordinateTransform(crs, degrees, QgsProject.instance()).transform(point)
        except QgsCsException:
            iface.messageBar().pushWarning("Saltbush", "That point is off the Earth. Click another.")
            return
        iface.actionPan().trigger()
        then(place.x(), place.y())

    tool.canvasClicked.connect(lambda point, _: clicked(point))
    canvas.setMapTool(tool)
    iface.messageBar().pushInfo("Saltbush", advice)


def point_layer(name: str, longitude: float, latitude: float) -> QgsVectorLayer:
    """Return a layer in memory that holds one point."""
    layer, feature = QgsVectorLayer("Point?crs=EPSG:4326", name, "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(longitude, latitude)))
    layer.dataProvider().addFeature(feature)
    return layer


def start_drawing(name: str) -> Any:
    """Add an empty layer of polygons, put QGIS's drawing tool in the user's hand, and return the layer."""
    finish_drawing()
    layer = QgsVectorLayer("Polygon", name, "memory")
    layer.setCrs(iface.mapCanvas().mapSettings().destinationCrs())
    layer.setCustomProperty(_DRAWING, True)
    look = {"style": "no", "outline_color": "#c2185b", "outline_width": "0.6"}
    layer.renderer().setSymbol(QgsFillSymbol.createSimple(look))
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    iface.setActiveLayer(layer)
    layer.startEditing()
    iface.actionAddFeature().trigger()
    iface.messageBar().pushInfo(
        "Saltbush", "Click each corner, and right-click to close the shape. You can draw several."
    )
    return layer


def finish_drawing() -> None:
    """End any drawing that `start_drawing` began, and keep what was drawn."""
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(_DRAWING) and layer.isEditable():
            layer.commitChanges()
            iface.actionPan().trigger()


def hide_drawings() -> None:
    """Untick what has been drawn, since results have their own outlines of it."""
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        if (layer := node.layer()) and layer.customProperty(_DRAWING) and not layer.isEditable():
            node.setItemVisibilityChecked(False)
