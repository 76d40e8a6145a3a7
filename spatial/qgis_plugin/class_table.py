"""A table with a drop-down of land uses for each class of a map."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from .choices import LEAVE_OUT
from .installation import LAND_USES

_ROWS_SHOWN = 6


class ChoiceBox(QComboBox):
    """A drop-down that starts with a blank, and always includes the value that is chosen."""

    def __init__(self, choices: list[str], chosen: str) -> None:
        super().__init__()
        self.addItems(list(dict.fromkeys(["", *choices, chosen])))
        self.setCurrentText(chosen)
        self.setStyleSheet("combobox-popup: 0")  # or a long list fills the screen
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def showPopup(self) -> None:
        """Open a list that is wide enough for its items, however narrow the box is."""
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling down the table must not change the choices that pass under the pointer."""
        event.ignore()


class ClassTable(QTableWidget):
    """A table of classes and their land uses. Its last row is blank, for a class that sampling missed."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, 2)
        self.setHorizontalHeaderLabels(["Class", "Land use"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.itemChanged.connect(self._keep_a_blank_row)
        self.fill([], {})

    def _add_row(self, code: str, use: str) -> None:
        row, box = self.rowCount(), ChoiceBox([*LAND_USES, LEAVE_OUT], use)
        box.currentIndexChanged.connect(lambda _: self.edited.emit())
        self.insertRow(row)
        self.setCellWidget(row, 1, box)
        self.setItem(row, 0, QTableWidgetItem(code))

    def _keep_a_blank_row(self) -> None:
        if self.item(self.rowCount() - 1, 0).text():
            self._add_row("", "")
        self.edited.emit()

    def fill(self, codes: list[str], uses: dict[str, str]) -> None:
        """Show a row for each class. One that is named as a land use starts with that land use."""
        self.blockSignals(True)
        self.setRowCount(0)
        for code in [*codes, ""]:
            own_name = "_".join(code.lower().split())
            self._add_row(code, uses.get(code, own_name if own_name in LAND_USES else ""))
        self.blockSignals(False)
        rows_height = min(self.rowCount(), _ROWS_SHOWN) * self.rowHeight(0)
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows_height + 2 * self.frameWidth())
        self.edited.emit()

    def uses(self) -> dict[str, str]:
        rows = [(self.item(row, 0).text(), self.cellWidget(row, 1).currentText()) for row in range(self.rowCount())]
        return {code: use for code, use in rows if code and use}
