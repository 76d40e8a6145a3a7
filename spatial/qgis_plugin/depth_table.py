"""A table with a row for each depth of soil, and a drop-down of the open rasters for each property."""

from __future__ import annotations

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from .choices import SOIL_LAYER_HEADINGS
from .class_table import ChoiceBox

_USUAL_BOTTOMS = ("5", "15", "30", "60", "100", "200")  # cm, as in GlobalSoilMap


class DepthTable(QTableWidget):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, len(SOIL_LAYER_HEADINGS))
        self.setHorizontalHeaderLabels(SOIL_LAYER_HEADINGS)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.itemChanged.connect(lambda _: self.edited.emit())
        self.fill([])

    def fill(self, cells: list[str]) -> None:
        """Fill the table from the flat list in which QGIS holds one, and add rows for the usual depths."""
        layers, width = QgsProject.instance().mapLayers().values(), self.columnCount()
        rasters = sorted(layer.name() for layer in layers if isinstance(layer, QgsRasterLayer))
        rows = [cells[at : at + width] for at in range(0, len(cells), width)]
        rows += [[bottom, *[""] * (width - 1)] for bottom in _USUAL_BOTTOMS[len(rows) :]]
        self.blockSignals(True)
        self.setRowCount(len(rows))
        for row, (bottom, *names) in enumerate(rows):
            self.setItem(row, 0, QTableWidgetItem(str(bottom)))
            for column, name in enumerate(names, 1):
                self.setCellWidget(row, column, box := ChoiceBox(rasters, str(name or "")))
                box.currentIndexChanged.connect(lambda _: self.edited.emit())
        self.blockSignals(False)
        self.setFixedHeight(
            self.horizontalHeader().sizeHint().height() + len(rows) * self.rowHeight(0) + 2 * self.frameWidth()
        )
        self.edited.emit()

    def cells(self) -> list[str]:
        """Return the cells of the rows that name a raster, as a flat list."""
        cells = []
        for row in range(self.rowCount()):
            names = [self.cellWidget(row, column).currentText() for column in range(1, self.columnCount())]
            if any(names):
                cells += [self.item(row, 0).text(), *names]
        return cells
