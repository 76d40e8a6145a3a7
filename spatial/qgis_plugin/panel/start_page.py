"""The ways to begin: with an outlet or a boundary, a folder of files, layers, an existing project or the demo."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QVBoxLayout, QWidget

from ..algorithm import LAST_PROJECT_SETTING
from ..result_layers import RESULTS_OF
from . import map_tools
from .controls import HEADING, HELP, button, label, scrolling, side_by_side

_FETCH_HELP = (
    "Saltbush traces the land that drains to a point on a stream, and downloads its heights, soil, land use and "
    "weather from public sources. To find the place, first add a background map, such as XYZ Tiles > OpenStreetMap."
)


class StartPage(QWidget):
    """Each way to begin ends by opening a project file in the panel."""

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self._panel = panel
        body = scrolling(
            label("Start from a place", HEADING),
            label(_FETCH_HELP, HELP),
            side_by_side(
                button("Click an outlet", self._click_outlet), button("Use a boundary...", self._use_boundary)
            ),
            label("Start from your own data", HEADING),
            label("Saltbush looks through a folder for maps and weather, or you pick each layer yourself.", HELP),
            side_by_side(
                button("Use a folder of files...", self._use_folder), button("Start empty...", self._start_empty)
            ),
            label("Go on with a project", HEADING),
            button("Open a project file...", self._open_file),
            label("Try it first", HEADING),
            label("The demo makes up a catchment, and finds where it leaks and where to plant.", HELP),
            button("Make the demo...", self._make_demo),
        )
        QVBoxLayout(self).addWidget(body)

    def _ask_for_folder(self, title: str) -> str:
        last = Path(QgsSettings().value(LAST_PROJECT_SETTING, "") or Path.home() / "any" / "any")
        return QFileDialog.getExistingDirectory(self, title, str(last.parent.parent))

    def _begin(self, name: str, parameters: dict[str, Any], then: Any = None) -> None:
        """Run an algorithm that makes a project, and open that."""
        self._panel.start_job(name, parameters, lambda outputs: self._panel.open(Path(outputs["PROJECT_FILE"]), then))

    def _fetch(self, **place: Any) -> None:
        folder = self._ask_for_folder("Choose a folder for the project and its downloads")
        if folder and not self._opens_existing(folder):
            self._begin("fetch", {**place, "OUTPUT": folder}, self._panel.check)

    def _click_outlet(self) -> None:
        advice = "Click on the stream, where it leaves your catchment."
        map_tools.click_point(
            advice, lambda longitude, latitude: self._fetch(OUTLET=f"{longitude},{latitude} [EPSG:4326]")
        )

    def _use_boundary(self) -> None:
        """Ask which open layer of polygons is the boundary, and fetch its data."""
        layers = {
            layer.name(): layer
            for layer in QgsProject.instance().layerTreeRoot().layerOrder()
            if isinstance(layer, QgsVectorLayer)
            and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
            and not layer.customProperty(RESULTS_OF)
        }
        if not layers:
            self._panel.report("Open a layer of polygons in QGIS first, or draw one.")
            return
        name, is_chosen = QInputDialog.getItem(self, "Saltbush", "Which layer is the boundary?", list(layers), 0, False)
        if is_chosen:
            self._fetch(BOUNDARY=layers[name])

    def _opens_existing(self, folder: str) -> bool:
        """Open the project that a folder already has, if it has one, and return whether it did."""
        if exists := (path := Path(folder, "project.toml")).exists():
            self._panel.open(path, lambda: self._panel.say("That folder already has a project, which is now open."))
        return exists

    def _use_folder(self) -> None:
        said = "Saltbush has guessed what your files are. Go through the forms, and look over what is in orange."
        if (folder := self._ask_for_folder("Choose the folder of your maps and weather")) and not self._opens_existing(
            folder
        ):
            self._begin("makeproject", {"FOLDER": folder}, lambda: self._panel.say(said))

    def _start_empty(self) -> None:
        if (folder := self._ask_for_folder("Choose a folder for the project")) and not self._opens_existing(folder):
            try:
                (path := Path(folder, "project.toml")).touch()
            except OSError as error:
                self._panel.report(f"{folder}: a project cannot be saved there ({error.strerror}). Choose another.")
            else:
                self._panel.open(path)

    def _open_file(self) -> None:
        last = QgsSettings().value(LAST_PROJECT_SETTING, "")
        if path := QFileDialog.getOpenFileName(self, "Open a project file", last, "Saltbush projects (*.toml)")[0]:
            self._panel.open(Path(path))

    def _make_demo(self) -> None:
        if folder := self._ask_for_folder("Choose a new or empty folder for the demo"):
            self._begin(
                "makedemo", {"OUTPUT": folder}, lambda: self._panel.show_results(Path(folder, "results").resolve())
            )
