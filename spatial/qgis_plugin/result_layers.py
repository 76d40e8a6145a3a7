"""Adds the maps of a results folder to the user's own QGIS project, and makes a page to print of any one of them.

The folder's `maps.qgz` already says how the maps are grouped, styled and laid out, so both are read from there.
"""

from __future__ import annotations

import json
import zipfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerDefinition,
    QgsLayerTreeGroup,
    QgsPathResolver,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from .child import Failure

RESULTS_OF = "saltbush/results"  # the property of our groups and layers that names their folder


def summary_of(folder: Path) -> dict[str, Any]:
    """Return what a results folder's `summary.json` holds, or nothing if it has none of ours."""
    try:
        summary = json.loads((folder / "summary.json").read_text("utf-8-sig"))
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) and {"kind", "files"} <= summary.keys() else {}


def map_project_in(folder: Path) -> Path | None:
    """Return the QGIS project that the run wrote, whose name has a number if the user saved over the usual one."""
    names = summary_of(folder).get("files", [])
    return next((folder / name for name in names if name.endswith(".qgz") and "/" not in name), None)


def _read_project(folder: Path) -> tuple[QDomDocument, QgsReadWriteContext]:
    """Return the XML of a folder's QGIS project, and the context in which its paths are found."""
    path, document, context = map_project_in(folder), QDomDocument(), QgsReadWriteContext()
    try:
        with zipfile.ZipFile(path or folder / "maps.qgz") as archive:
            document.setContent(archive.read(next(name for name in archive.namelist() if name.endswith(".qgs"))))
    except (OSError, zipfile.BadZipFile, StopIteration):
        raise Failure(f"{folder}: its QGIS project of maps cannot be read. Run it again.") from None
    context.setPathResolver(QgsPathResolver(str(path)))
    return document, context


def group_of(folder: Path) -> Any:
    """Return the group in which a folder's maps are open, or None."""
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return next((group for group in groups if group.customProperty(RESULTS_OF) == str(folder)), None)


def has_results() -> bool:
    """Return whether any folder's maps are open."""
    return any(group.customProperty(RESULTS_OF) for group in QgsProject.instance().layerTreeRoot().findGroups())


def remove_results(folder: Path) -> None:
    """Close a folder's maps. Any layer that the user has moved into their group stays in the project."""
    if (group := group_of(folder)) is None:
        return
    project, nodes = QgsProject.instance(), [node for node in group.findLayers() if node.layer()]
    ours = [node.layerId() for node in nodes if node.layer().customProperty(RESULTS_OF) == str(folder)]
    for node in nodes:
        if node.layerId() not in ours:
            project.layerTreeRoot().insertChildNode(0, node.clone())
    project.removeMapLayers(ours)
    project.layerTreeRoot().removeChildNode(group)


def _has_rasters(node: Any) -> bool:
    nodes = node.findLayers() if isinstance(node, QgsLayerTreeGroup) else [node]
    return any(isinstance(one.layer(), QgsRasterLayer) for one in nodes)


def add_results(folder: Path, title: str) -> Any:
    """Open a folder's maps as one group, under the user's lines and polygons and over other rasters, and return it."""
    document, context = _read_project(folder)
    # A layer definition is a project's tree and layers under other names.
    document.documentElement().setTagName("qlr")
    document.documentElement().firstChildElement("projectlayers").setTagName("maplayers")
    remove_results(folder)
    root = QgsProject.instance().layerTreeRoot()
    group = root.insertGroup(next((at for at, node in enumerate(root.children()) if _has_rasters(node)), -1), title)
    group.setCustomProperty(RESULTS_OF, str(folder))
    group.setCustomProperty("legend/title-style", "hidden")
    QgsLayerDefinition.loadLayerDefinition(document, QgsProject.instance(), group, context)
    for node in group.findLayers():
        if node.layer():
            node.layer().setCustomProperty(RESULTS_OF, str(folder))
    return group


def maps_in(group: Any) -> list[Any]:
    """Return the tree's nodes of a group's long-term maps, without the hillshade and the maps of single years."""
    maps = group.findGroup("Maps")
    nodes = [node for node in maps.findLayers() if isinstance(node.layer(), QgsRasterLayer)] if maps else []
    return [node for node in nodes if not node.layer().temporalProperties().isActive()]


def mapped_extent(group: Any) -> Any:
    """Return the extent of the land that a group's maps show, in their projection."""
    layers = [node.layer() for node in group.findLayers() if node.layer()]
    return next((one for one in layers if one.source().endswith("|layername=area")), maps_in(group)[0].layer()).extent()


def show_only(group: Any, node: Any) -> None:
    """Tick one map of a group, and untick the results of other runs, whose colours would mix with it."""
    for other in QgsProject.instance().layerTreeRoot().findGroups():
        if other.customProperty(RESULTS_OF) not in (None, group.customProperty(RESULTS_OF)):
            other.setItemVisibilityChecked(False)
            other.setExpanded(False)
    for one in maps_in(group):
        one.setExpanded(False)
        one.parent().setExpanded(False)
    for one in (group, node.parent().parent(), node.parent(), node):
        one.setExpanded(False)  # the tree's view follows only a change
        one.setExpanded(True)
    node.setItemVisibilityCheckedParentRecursive(True)


def page_of(folder: Path, group: Any) -> QgsPrintLayout:
    """Return a page to print of the map that is ticked in a folder's group, under all the lines and polygons shown."""
    document, context = _read_project(folder)
    project, own = QgsProject.instance(), group.findLayerIds()
    layout = QgsPrintLayout(project)
    layout.readXml(document.elementsByTagName("Layout").item(0).toElement(), document, context)
    shown = [
        layer for layer in project.layerTreeRoot().layerOrder() if layer in project.layerTreeRoot().checkedLayers()
    ]
    frame = layout.itemById("Map")
    frame.setCrs(maps_in(group)[0].layer().crs())  # the pages of release 1.1 state none
    layout.itemById("Scale").setLinkedMap(frame)
    frame.setLayers([layer for layer in shown if isinstance(layer, QgsVectorLayer) or layer.id() in own])
    frame.setKeepLayerSet(True)
    layout.refresh()
    return layout
