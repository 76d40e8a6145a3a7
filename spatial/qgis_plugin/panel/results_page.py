"""The page of results: each report of the project, its maps in QGIS, and a page to print."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsLayoutExporter, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout, QVBoxLayout, QWidget
from qgis.utils import iface

from ..child import Failure
from ..class_table import ChoiceBox
from ..result_layers import (
    add_results,
    group_of,
    has_results,
    map_project_in,
    mapped_extent,
    maps_in,
    page_of,
    show_only,
    summary_of,
)
from .controls import button, side_by_side
from .viewer import PageViewer


def _page_in(folder: Path) -> Path:
    return folder / ("plots.html" if (folder / "plots.html").exists() else "report.html")


class ResultsPage(QWidget):
    """A drop-down of the results folders beside the project, and one of the chosen folder's maps, over its report."""

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self._panel, self._viewer = panel, PageViewer("There are no results yet. Run the project first.")
        self._folders, self._maps = ChoiceBox([], ""), ChoiceBox([], "")
        self._folders.activated.connect(lambda _: self.show_folder(self._folder))
        self._maps.activated.connect(lambda _: self._show_map())
        self._printing = side_by_side(
            button("Print this map...", self._print), button("Edit its page", self._edit_page)
        )
        self._adopt = button("Use the fitted values in the project", self._use_fitted_values)
        choosers, layout = QFormLayout(), QVBoxLayout(self)
        choosers.addRow("Results", self._folders)
        choosers.addRow("Map", self._maps)
        layout.addLayout(choosers)
        in_browser = button("Open in a browser", self._open_in_browser)
        for widget in (side_by_side(self._printing, in_browser), self._adopt, self._viewer):
            layout.addWidget(widget)
        self.list_folders()
        self._show_report()

    @property
    def _folder(self) -> Path:
        return self._panel.session.path.parent / self._folders.currentText()

    def list_folders(self) -> None:
        """List the results that lie beside the project, newest first."""
        summaries = self._panel.session.path.parent.glob("[!.]*/summary.json")
        newest_first = sorted(summaries, key=lambda path: -path.stat().st_mtime)
        self._folders.clear()
        self._folders.addItems([path.parent.name for path in newest_first if summary_of(path.parent)])

    def _show_report(self, heading: str = "") -> None:
        """Show the chosen folder's report, and offer the buttons that suit it."""
        has_maps = map_project_in(self._folder) is not None
        self._viewer.show_page(_page_in(self._folder), heading)
        self._maps.clear()
        self._maps.addItems(["Add the maps to QGIS"] if has_maps else [])
        self._maps.setEnabled(has_maps)
        self._printing.setEnabled(has_maps)
        self._adopt.setVisible(bool(summary_of(self._folder).get("fitted")))

    def show_folder(self, folder: Path, is_new: bool = False, heading: str = "") -> None:
        """Show a folder's report from one of its headings, and its maps beside the user's own layers."""
        self.list_folders()
        self._folders.setCurrentText(folder.name)
        self._show_report(heading)
        if self._maps.isEnabled():
            self._show_map(is_new)

    def _show_map(self, is_new: bool = False) -> Any:
        """Show the chosen map, having opened the folder's maps if need be, and return their group."""
        wanted, folder, was_empty = self._maps.currentText(), self._folder, not QgsProject.instance().count()
        is_first = not has_results()
        try:
            group = (None if is_new else group_of(folder)) or add_results(folder, f"{self._panel.title}: {folder.name}")
        except Failure as failure:
            self._panel.report(str(failure))
            return None
        if not (nodes := maps_in(group)):
            return None
        node = next((one for one in nodes if one.name() == wanted), nodes[0])
        self._maps.clear()
        self._maps.addItems([one.name() for one in nodes])
        self._maps.setCurrentText(node.name())
        show_only(group, node)
        project, canvas, layer = QgsProject.instance(), iface.mapCanvas(), node.layer()
        if was_empty:
            project.setCrs(layer.crs())
        extent = QgsCoordinateTransform(layer.crs(), project.crs(), project).transformBoundingBox(mapped_extent(group))
        if is_first or not canvas.extent().intersects(extent) or canvas.extent().area() > 100 * extent.area():
            canvas.zoomToFeatureExtent(extent)
        return group

    def _print(self) -> None:
        """Save the chosen map's page as a PDF."""
        if (group := self._show_map()) is None:
            return
        name = "".join(letter if letter.isalnum() else " " for letter in self._maps.currentText())
        suggestion = self._panel.session.path.with_name(f"{' '.join(name.split())}.pdf")
        if path := QFileDialog.getSaveFileName(self, "Print this map", str(suggestion), "PDF (*.pdf)")[0]:
            layout, settings = page_of(self._folder, group), QgsLayoutExporter.PdfExportSettings()
            settings.rasterizeWholeImage = True  # a PDF cannot blend the map with the hillshade
            if QgsLayoutExporter(layout).exportToPdf(path, settings) == QgsLayoutExporter.ExportResult.Success:
                self._panel.say(f"The page is in {path}")
            else:
                self._panel.report(f"{path}: it cannot be written. Close it if it is open, or choose another name.")

    def _edit_page(self) -> None:
        """Add the chosen map's page to the QGIS project, and open it in the layout designer."""
        if (group := self._show_map()) is None:
            return
        layout, manager, title = (
            page_of(self._folder, group),
            QgsProject.instance().layoutManager(),
            self._maps.currentText(),
        )
        names = itertools.chain([title], (f"{title} {number}" for number in itertools.count(2)))
        layout.setName(next(name for name in names if not manager.layoutByName(name)))
        manager.addLayout(layout)
        iface.openLayoutDesigner(layout)

    def _open_in_browser(self) -> None:
        if (page := _page_in(self._folder)).exists():
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(page)))

    def _use_fitted_values(self) -> None:
        session, said = self._panel.session, "The project now has the fitted values. Run it again for new maps."
        session.ask(
            "adopt", lambda _: session.set({}, lambda: self._panel.say(said)), file=str(self._folder / "settings.toml")
        )
