"""The small controls that the panel's pages share."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QScrollArea, QVBoxLayout, QWidget

HEADING, HELP = "font-weight: bold; margin-top: 8px", "color: #707070"
GUESS, FAULT = "color: #a86400", "color: #c62828; font-weight: bold"


def label(text: str = "", look: str = "") -> QLabel:
    """Return a label that wraps, and never takes a user's text for markup."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setStyleSheet(look)
    widget.setMinimumWidth(1)  # or a long path would widen the panel
    return widget


def button(text: str, action: Callable[[], Any]) -> QPushButton:
    """Return a button that calls an action with no arguments."""
    widget = QPushButton(text)
    widget.clicked.connect(lambda: action())
    return widget


def _filled(kind: Any, widgets: tuple[QWidget, ...]) -> QWidget:
    layout = kind(holder := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def side_by_side(*widgets: QWidget) -> QWidget:
    return _filled(QHBoxLayout, widgets)


def stacked(*widgets: QWidget) -> QWidget:
    return _filled(QVBoxLayout, widgets)


def scrolling(*widgets: QWidget) -> QScrollArea:
    """Return widgets one under another, in an area that scrolls up and down."""
    area, sheet = QScrollArea(), stacked(*widgets)
    sheet.layout().setContentsMargins(6, 2, 6, 6)
    sheet.layout().addStretch()
    area.setWidget(sheet)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def replace_content(holder: QWidget, content: QWidget) -> None:
    """Put new content in a widget from `stacked`, in place of all that it held."""
    while item := holder.layout().takeAt(0):
        item.widget().hide()
        item.widget().deleteLater()
    holder.layout().addWidget(content)
