"""The menu Plugins > Saltbush, which lists the usual steps of the work in order."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import processing
from qgis.core import QgsFillSymbol, QgsProject, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon, QImage
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QMenu, QTextBrowser, QVBoxLayout

from .algorithm import ICON, LAST_MAPS_SETTING, LAST_PROJECT_SETTING
from .guess_form import GuessForm
from .starting import PICTURE_WIDTH

_TOOLS = (
    ("makedemo", "Make the demo"),
    ("makeproject", "Make a project from a folder"),
    ("settle", "Settle a project's guesses"),
    ("runlayers", "Run from layers"),
    ("checkproject", "Check a project"),
    None,
    ("setmaps", "Soil rasters, legend and cell size"),
    ("setirrigation", "Irrigation"),
    ("setsalt", "Salt"),
    ("setwatertable", "Water table"),
    None,
    ("runproject", "Run a project file"),
    ("draw", "Draw paddocks"),
    ("trylanduse", "Try a new land use on paddocks"),
    ("comparescenarios", "Compare scenarios"),
    ("showcolumn", "Show the column under a point"),
    None,
    ("open_maps", "Open the last results"),
    ("open_report", "Open the last report"),
)


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface, self._menu = iface, QMenu("Saltbush", iface.mainWindow())
        self._menu.setIcon(QIcon(ICON))
        for tool in _TOOLS:
            if tool is None:
                self._menu.addSeparator()
            else:
                self._menu.addAction(tool[1], getattr(self, f"_{tool[0]}", None) or self._opener(tool[0]))
        iface.pluginMenu().addMenu(self._menu)

    def remove(self) -> None:
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()

    def _opener(self, name: str) -> Any:
        return lambda: self._open(name)

    def _open(self, name: str, **parameters: Any) -> None:
        """Open an algorithm's dialog, and show what follows from its outputs as soon as it has run."""
        dialog = self._dialog = processing.createAlgorithmDialog(f"saltbush:{name}", parameters)

        def finished(succeeded: bool, outputs: dict[str, Any]) -> None:
            if succeeded and name == "makeproject":
                QTimer.singleShot(0, dialog.close)
                QTimer.singleShot(0, lambda: self._settle(outputs["PROJECT_FILE"]))
            elif succeeded and name == "checkproject":
                self._show_page(outputs["REPORT"], outputs["PICTURE"], dialog)

        dialog.algorithmFinished.connect(finished)
        dialog.resize(max(dialog.width(), 980), max(dialog.height(), 660))  # or its labels are cut off
        dialog.show()

    def _show_page(self, path: str, picture: str, parent: Any) -> None:
        window, page = QDialog(parent), QTextBrowser()
        window.setWindowTitle("Saltbush: the inputs as they were read")
        window.resize(1020, 760)
        smooth = QImage(picture).scaledToWidth(PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)
        page.document().addResource(2, QUrl(Path(picture).name), smooth)  # 2 is Qt's code for an image
        page.setSource(QUrl.fromLocalFile(path))
        QVBoxLayout(window).addWidget(page)
        window.show()

    def _settle(self, path: str = "") -> None:
        window, last = self._iface.mainWindow(), QgsSettings().value(LAST_PROJECT_SETTING, "")
        path = path or QFileDialog.getOpenFileName(window, "Project file", last, "Saltbush projects (*.toml)")[0]
        if path and GuessForm(Path(path), window).exec():
            self._open("checkproject", PROJECT_FILE=path)

    def _draw(self) -> None:
        layer = QgsVectorLayer("Polygon", "Paddocks", "memory")
        layer.setCrs(self._iface.mapCanvas().mapSettings().destinationCrs())
        look = {"color": "255,255,255,70", "outline_color": "#d55e00", "outline_width": "0.7"}
        layer.renderer().setSymbol(QgsFillSymbol.createSimple(look))
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
        self._iface.setActiveLayer(layer)
        layer.startEditing()
        self._iface.actionAddFeature().trigger()
        advice = "Click each corner of a paddock, and right-click to close it. Then choose Try a new land use."
        self._iface.messageBar().pushInfo("Saltbush", advice)

    def _last_maps(self) -> Path | None:
        if (path := Path(QgsSettings().value(LAST_MAPS_SETTING, ""))).is_file():
            return path
        self._iface.messageBar().pushInfo("Saltbush", "There are no results yet. Make the demo, or run a project.")
        return None

    def _open_maps(self) -> None:
        # Starting a new project first asks whether to save this one.
        if (path := self._last_maps()) and self._iface.newProject(True):
            self._iface.addProject(str(path))
            self._iface.messageBar().pushInfo("Saltbush", "The page to print is under Project > Layouts > Map.")

    def _open_report(self) -> None:
        if path := self._last_maps():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.with_name("report.html"))))
