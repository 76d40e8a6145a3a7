"""The page of inputs, which shows one section of the project at a time."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..class_table import ChoiceBox
from .controls import button, replace_content, scrolling, stacked
from .faults import Key
from .forms import Form, NamedForms

_LAST_NEEDED = "weather"  # the sections after it can all be left as they are


class InputsPage(QWidget):
    """A drop-down of every section that has no other place in the panel, over the form of the chosen one."""

    def __init__(self, panel: Any, shown_elsewhere: set[str]) -> None:
        super().__init__()
        self._panel, self._chooser, self._holder = panel, ChoiceBox([], ""), stacked()
        self._sections = [
            section
            for section in panel.session.sections
            if (name := section["key"].replace(".NAME", "")) not in shown_elsewhere and "." not in name
        ]
        self._template: str | None = None
        self._next = button("", self._go_on)
        self._chooser.activated.connect(lambda _: self._open(self._chooser.currentData()))
        layout = QVBoxLayout(self)
        for widget in (self._chooser, self._holder, self._next):
            layout.addWidget(widget)
        panel.view_changed.connect(self._list_sections)
        self._open(self._sections[0]["key"])

    def _list_sections(self) -> None:
        """List the sections that have everyday settings or values, and the others if advanced settings are shown."""
        self._chooser.clear()
        for section in self._sections:
            is_used = section["key"] == self._template or self._panel.session.get((section["key"],)) is not None
            if is_used or self._panel.shows_advanced or any(one["tier"] == "everyday" for one in section["settings"]):
                self._chooser.addItem(section["title"] or "The whole run", section["key"])
        self._chooser.setCurrentIndex(self._chooser.findData(self._template))

    def _following(self) -> dict[str, Any] | None:
        """Return the next of the sections that every project needs, or None if there is none left."""
        keys = [section["key"] for section in self._sections]
        at = keys.index(self._template)
        return self._sections[at + 1] if at < keys.index(_LAST_NEEDED) else None

    def _open(self, template: str) -> None:
        if template == self._template:
            return
        self._template, panel = template, self._panel
        self._form: Any = (
            NamedForms(panel, panel.session, template, (template.partition(".")[0],))
            if template.endswith(".NAME")
            else Form(panel, panel.session, template)
        )
        replace_content(self._holder, scrolling(self._form))
        self._list_sections()
        self._next.setText(f"Next: {(self._following() or {'title': 'check the inputs'})['title'].lower()}")

    def _go_on(self) -> None:
        if section := self._following():
            self._open(section["key"])
        else:
            self._panel.check()

    def reveal(self, key: Key) -> None:
        self._open(next((one["key"] for one in self._sections if one["key"].partition(".")[0] == key[0]), ""))
        self._form.reveal(key)
