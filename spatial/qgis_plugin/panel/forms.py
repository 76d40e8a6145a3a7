"""Builds forms from the settings' schema: a row for each setting, with its label, unit, editor and help."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QMessageBox, QScrollArea, QVBoxLayout, QWidget

from ..class_table import ChoiceBox
from .controls import FAULT, GUESS, HEADING, HELP, button, label, replace_content, side_by_side, stacked
from .editors import editor_for
from .faults import Key
from .field import Field, title_of
from .session import Session
from .typed_values import as_words, plain_help

_NAMED_BY_LAND_USE = ("covers", "prices")


def remark_on(mark: dict[str, Any]) -> str:
    """Return the words for one of the guesses or questions that `saltbush init` left."""
    if not mark["is_needed"]:
        return f"Guessed: {mark['reason']}"
    example = as_words(mark["value"])
    return f"To answer: {mark['reason']} (for example, {example})" if example else f"To answer: {mark['reason']}"


class Row(QWidget):
    """One setting. An advanced one is hidden until it is asked for, unless it has a value, a guess or a fault."""

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field, self._remark = field, label()
        self.editor: Any = None  # most rows are never shown, so it is made when it is first needed
        self.setObjectName(".".join(field.key))

    def _build(self) -> None:
        """Make the row's label, editor, remark and help."""
        layout, setting, self.editor = QVBoxLayout(self), self.field.setting, editor_for(self.field)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.setSpacing(2)
        if setting["kind"] != "boolean":
            layout.addWidget(label(title_of(setting)))
        for widget in (self.editor, self._remark, label(plain_help(setting["help"]), HELP)):
            layout.addWidget(widget)

    def refresh(self, shows_advanced: bool, faults: dict[Key, str]) -> None:
        """Show the value, and under it any fault, question or guess."""
        key, mark = self.field.key, self.field.session.marks.get(self.field.key)
        fault = next((text for place, text in faults.items() if place[: len(key)] == key), "")
        is_wanted = self.field.setting["tier"] == "everyday" or shows_advanced or self.field.value is not None
        if not (is_wanted or fault or mark):
            self.hide()
            return
        if self.editor is None:
            self._build()
        self.editor.refresh()
        remark = remark_on(mark) if mark else ""
        self._remark.setText(fault or remark)
        self._remark.setStyleSheet(FAULT if fault else GUESS)
        self._remark.setVisible(bool(fault or remark))
        self.show()


class Form(QWidget):
    """The settings of the section `template` and of those within it, whose values lie under `key` in a store.

    A section that a project may have several of by name, as it has land uses, gets a drop-down of those names.
    """

    def __init__(self, panel: Any, store: Any, template: str, key: Key | None = None, titled: bool = True) -> None:
        super().__init__()
        self._panel, self._store, self._rows, self._inner = panel, store, [], []
        session: Session = panel.session
        self._key = tuple(filter(None, template.split("."))) if key is None else key
        section = next(one for one in session.sections if one["key"] == template)
        self._heading = stacked(label(section["title"], HEADING), label(plain_help(section["help"]), HELP))
        self._is_titled, layout = titled, QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._heading)
        for setting in section["settings"]:
            self._rows.append(Row(Field(session, store, (*self._key, setting["name"]), setting, section)))
        for inner in session.sections:
            parent, _, name = inner["key"].rpartition(".")
            if template and parent == template and not inner["is_list"]:
                self._inner.append(Form(panel, store, inner["key"], (*self._key, name)))
            elif template and name == "NAME" and parent.rpartition(".")[0] == template:
                self._inner.append(NamedForms(panel, store, inner["key"], (*self._key, parent.rpartition(".")[2])))
        for widget in (*self._rows, *self._inner):
            layout.addWidget(widget)
        store.changed.connect(self.refresh)
        panel.view_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for row in self._rows:
            row.refresh(self._panel.shows_advanced, self._panel.faults)
        self._heading.setVisible(self._is_titled and not all(row.isHidden() for row in self._rows))

    def reveal(self, key: Key) -> None:
        """Scroll to the row of a key, and put the cursor in it."""
        for inner in self._inner:
            inner.reveal(key)
        row = next((row for row in self._rows if key[: len(row.field.key)] == row.field.key), None)
        if row is None or row.editor is None:
            return
        (row.editor.findChild(QLineEdit) or row.editor.findChild(QComboBox) or row.editor).setFocus()
        area = row.parent()
        while area is not None and not isinstance(area, QScrollArea):
            area = area.parent()
        if area is not None:
            area.ensureWidgetVisible(row)


class NamedForms(QWidget):
    """A drop-down of names, such as those of land uses, over the form of the one that is chosen or newly typed."""

    def __init__(self, panel: Any, store: Any, template: str, key: Key) -> None:
        super().__init__()
        self._panel, self._store, self._template, self._key = panel, store, template, key
        section = next(one for one in panel.session.sections if one["key"] == template)
        self._box, self._holder, self._name = ChoiceBox([], ""), stacked(), ""
        self._form: Form | None = None
        self._box.setObjectName(template)
        self._box.setEditable(True)
        self._box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self._box.lineEdit().setPlaceholderText("Choose one, or type a new name")
        self._box.activated.connect(lambda _: self._open(self._box.currentText()))
        self._box.lineEdit().editingFinished.connect(lambda: self._open(self._box.currentText()))
        chooser = side_by_side(self._box, button("Remove", self._remove))
        chooser.layout().setStretch(0, 1)
        heading = label(section["title"], HEADING), label(plain_help(section["help"]), HELP)
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().addWidget(stacked(*heading, chooser, self._holder))
        store.changed.connect(self._list_names)
        self._list_names()
        self._open(next(iter(store.get(key) or {}), "" if key[-1] in _NAMED_BY_LAND_USE else "option 1"))

    def _list_names(self) -> None:
        """List the project's own names, and then any land uses that could be added."""
        library = self._panel.session.land_uses if self._key[-1] in _NAMED_BY_LAND_USE else []
        own = [name for name, values in (self._store.get(self._key) or {}).items() if values is not None]
        names = list(dict.fromkeys([*own, *library]))
        if names != [self._box.itemText(at) for at in range(self._box.count())]:
            self._box.clear()
            self._box.addItems(names)
            self._box.setEditText(self._name)

    def _remove(self) -> None:
        """Remove all that the project says under the chosen name, if the user agrees."""
        name, question = self._name, "Remove all the settings that are shown under this name?"
        if name and QMessageBox.question(self, "Saltbush", question) == QMessageBox.StandardButton.Yes:
            self._name, self._form = "", None
            self._box.setEditText("")
            replace_content(self._holder, QWidget())
            self._store.set({(*self._key, name): None})

    def _open(self, name: str) -> None:
        if (name := name.strip()) and name != self._name:
            self._name, self._form = name, Form(self._panel, self._store, self._template, (*self._key, name), False)
            self._box.setEditText(name)
            replace_content(self._holder, self._form)

    def reveal(self, key: Key) -> None:
        if key[: len(self._key)] == self._key and len(key) > len(self._key):
            self._open(key[len(self._key)])
            if self._form:
                self._form.reveal(key)
