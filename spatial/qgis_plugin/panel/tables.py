"""The editors that are tables: land-use classes with their areas, a preview of an input, and a setting's own rows."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..choices import LEAVE_OUT
from ..class_table import ChoiceBox
from ..project_file import relative_name
from .controls import FAULT, HELP, button, label, side_by_side, stacked
from .field import Editor, Field, title_of
from .typed_values import as_words, from_words, is_table, plain_help

_ROWS_SHOWN, _SPARE_ROWS = 10, 12
_LINE_LENGTH = 40  # letters
_BUTTONS = QDialogButtonBox.StandardButton


def _table(headings: list[str], row_count: int = 0) -> QTableWidget:
    """Return an empty table whose columns share its width."""
    table = QTableWidget(row_count, len(headings))
    table.setHorizontalHeaderLabels(headings)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.verticalHeader().hide()
    return table


def _fixed_cell(text: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return item


def _fill_dialog(dialog: QDialog, title: str, *widgets: QWidget) -> QDialogButtonBox:
    """Lay widgets out in a dialog over its OK and Cancel buttons, and return those."""
    buttons, layout = QDialogButtonBox(_BUTTONS.Ok | _BUTTONS.Cancel), QVBoxLayout(dialog)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setWindowTitle(f"Saltbush: {title}")
    dialog.resize(780, 520)
    for widget in (*widgets, buttons):
        layout.addWidget(widget)
    return buttons


class ClassesEditor(Editor):
    """A row for each class of the land-use map, largest first, with its area and a drop-down of land uses."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._table, self._status = _table(["Class", "Area", "Land use"]), label(look=HELP)
        self.layout().addWidget(stacked(self._status, self._table))
        self._rows: list[dict[str, Any]] = []
        self._names: dict[str, str] = {}  # by code
        self._table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)

    def depends_on(self) -> Any:
        session = self.field.session
        return [session.get((name,)) for name in ("land_use", "grid", "terrain")], session.land_uses

    def display(self, value: Any) -> None:
        if self.field.neighbour("map") is None:
            self._say("Choose a land-use map, and its classes will be listed here.")
            return
        if not self._rows:
            self._say("Reading the map...")
        self.field.session.ask("classes", self.while_alive(self._fill), self.while_alive(self._say))

    def _say(self, text: str) -> None:
        self._rows = []
        self._status.setText(text)
        self._status.show()
        self._table.hide()

    def _fill(self, rows: list[dict[str, Any]]) -> None:
        """Show the classes. A land use in brackets is the one that a class has if it is given none."""
        self._rows, table, whole = rows, self._table, sum(row["hectares"] for row in rows)
        table.setRowCount(len(rows))
        for at, row in enumerate(rows):
            # The reason for a guess is the class's name in its legend, and then its area in the whole map.
            mark = self.field.session.marks.get((*self.field.key, row["code"]))
            if mark and not mark["is_needed"]:
                self._names[row["code"]] = f"{row['code']}: {mark['reason'].rsplit(' (', 1)[0]}"
            table.setItem(at, 0, _fixed_cell(self._names.get(row["code"], row["code"])))
            table.setItem(at, 1, _fixed_cell(f"{row['hectares']:,.0f} ha, {100 * row['hectares'] / whole:.1f} %"))
            chosen = LEAVE_OUT if row["is_excluded"] else row["given"] or ""
            box = ChoiceBox([LEAVE_OUT, *self.field.session.land_uses], chosen)
            default = row["default"] or self.field.neighbour("other_classes")
            box.setItemText(0, f"({default})" if default else "Choose...")
            box.activated.connect(
                lambda index, row=row, box=box: self._choose(row, box.currentText() if index else None)
            )
            table.setCellWidget(at, 2, box)
        rows_height = min(len(rows), _ROWS_SHOWN) * table.rowHeight(0)
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows_height + 2 * table.frameWidth())
        self._status.hide()
        table.show()

    def _choose(self, row: dict[str, Any], use: str | None) -> None:
        """Give a class a land use, or leave it out, in place of any entry under any spelling of its code."""
        changes: dict[Any, Any] = {(*self.field.key, spelling): None for spelling in row["spellings"]}
        changes[(*self.field.key, row["code"])] = None if use == LEAVE_OUT else use
        if use == LEAVE_OUT or row["is_excluded"]:
            others = [code for code in self.field.neighbour("exclude") or [] if str(code) not in row["spellings"]]
            changes["land_use", "exclude"] = [*others, row["code"]] if use == LEAVE_OUT else others or None
        self.field.store.set(changes)


class PreviewDialog(QDialog):
    """Shows a table as Saltbush reads it, under drop-downs that say what each column holds and in which unit."""

    def __init__(self, parent: QWidget, field: Field, file: str, unit_editors: list[QWidget]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setModal(True)
        self._field, self._request = field, {"setting": field.setting["key"], "file": file}
        self._table, self._status = QTableWidget(), label("Reading the table...")
        self._preview: dict[str, Any] = {}
        self._roles: dict[str, ChoiceBox] = {}  # by the column's heading
        self._units: dict[str, ChoiceBox] = {}
        help_text = label(plain_help(field.setting["help"]), HELP)
        _fill_dialog(self, Path(file).name, help_text, self._status, self._table, side_by_side(*unit_editors))
        field.session.ask("preview", self._fill, self._refuse, **self._request)

    def _refuse(self, fault: str) -> None:
        if not sip.isdeleted(self):
            self._status.setText(fault)
            self._status.setStyleSheet(FAULT)

    def _fill(self, preview: dict[str, Any]) -> None:
        """Show the first rows. Where the section cannot name columns, the roles are those in the setting's help."""
        if sip.isdeleted(self):
            return
        self._preview, table, above = preview, self._table, ["Holds", "Unit"] if preview["units"] else ["Holds"]
        roles = preview["roles"] or [
            *re.findall(r"`(\w+)`", self._field.setting["help"]),
            "longitude",
            "latitude",
            "x",
            "y",
        ]
        named = {
            heading: role for role, heading in (self._field.neighbour("columns") or {}).items() if preview["roles"]
        }
        table.setColumnCount(len(preview["headings"]))
        table.setRowCount(len(above) + len(preview["rows"]))
        table.setHorizontalHeaderLabels(preview["headings"])
        table.horizontalHeader().setDefaultSectionSize(140)
        table.setVerticalHeaderLabels([*above, *(str(at + 1) for at in range(len(preview["rows"])))])
        for column, heading in enumerate(preview["headings"]):
            box = self._roles[heading] = ChoiceBox(roles, named.get(heading, ""))
            box.setItemText(0, "(as it is named)")
            table.setCellWidget(0, column, box)
            if preview["units"]:
                table.setCellWidget(1, column, self._units.setdefault(heading, ChoiceBox([], "")))
                box.currentIndexChanged.connect(lambda _, heading=heading: self._offer_units(heading))
                self._offer_units(heading)
            for row, cells in enumerate(preview["rows"], len(above)):
                table.setItem(row, column, _fixed_cell(cells[column]))
        how = "" if preview["roles"] else " Saltbush then uses a copy with those names, and your file stays as it is."
        self._status.setText(
            f"It has {preview['row_count']:,} rows. Say what a column holds if its name does not.{how}"
        )

    def _role_of(self, heading: str) -> str:
        return self._roles[heading].currentText() if self._roles[heading].currentIndex() else ""

    def _offer_units(self, heading: str) -> None:
        """List the units that suit what a column holds, with the project's own chosen."""
        role, box = self._role_of(heading), self._units[heading]
        stated = (self._field.neighbour("units") or {}).get(role, "")
        box.clear()
        box.addItems(list(dict.fromkeys(["", *self._preview["units"].get(role, []), stated])))
        box.setCurrentText(stated)
        box.setEnabled(box.count() > 1)

    def accept(self) -> None:
        """Save what was picked as the section's `columns` and `units`, or else as the headings of a copy."""
        field, picked = self._field, {heading: role for heading in self._roles if (role := self._role_of(heading))}
        if len(set(picked.values())) < len(picked):
            self._refuse("Two columns are said to hold the same thing. Choose one of them.")
            return
        if self._preview.get("roles"):
            changes = {(*field.key[:-1], "columns"): {role: heading for heading, role in picked.items()} or None}
            for heading in picked.keys() & self._units.keys():
                changes[(*field.key[:-1], "units", picked[heading])] = self._units[heading].currentText() or None
            field.store.set(changes)
        elif picked:
            field.session.ask(
                "copy_table", lambda copy: field.store.set({field.key: copy}), headings=picked, **self._request
            )
        super().accept()


def _dotted_pairs(values: dict[str, Any], prefix: str = "") -> list[list[Any]]:
    """Return nested tables as rows of a dotted name and a value."""
    rows: list[list[Any]] = []
    for name, value in values.items():
        rows += _dotted_pairs(value, f"{prefix}{name}.") if isinstance(value, dict) else [[prefix + name, value]]
    return rows


def edit_as_table(editor: Editor) -> None:
    """Let the user edit a value in a dialog, as a list of rows or as a table of names and values."""
    field = editor.field
    value = field.value if is_table(field.value) else None
    columns = {
        **field.columns,
        **{name: name for row in value or [] if field.columns for name in row if name not in field.columns},
    }
    rows = [[row.get(name) for name in columns] for row in value or []] if columns else _dotted_pairs(value or {})
    table, dialog = _table(list(columns.values()) or ["Name", "Value"], len(rows) + _SPARE_ROWS), QDialog(editor)
    table.setWordWrap(False)
    table.setTextElideMode(Qt.TextElideMode.ElideLeft)  # a path ends in the file's name
    names = field.session.table_keys.get(field.setting["key"])
    for at in range(table.rowCount()):
        for column in range(table.columnCount()):
            table.setItem(at, column, QTableWidgetItem(as_words(rows[at][column]) if at < len(rows) else ""))
        if names:
            table.setCellWidget(at, 0, box := ChoiceBox(names, table.item(at, 0).text()))
            box.currentTextChanged.connect(table.item(at, 0).setText)

    def browse() -> None:
        folder = field.session.path.parent
        if table.currentItem() and (name := QFileDialog.getOpenFileName(dialog, "Saltbush", str(folder))[0]):
            table.currentItem().setText(relative_name(folder, Path(name)))

    def clear() -> None:
        for item in table.findItems("", Qt.MatchFlag.MatchContains):
            item.setText("")

    advice = label(f"{plain_help(field.setting['help'])} Put a comma and a space between several numbers.", HELP)
    buttons = _fill_dialog(dialog, title_of(field.setting), advice, table)
    buttons.addButton(button("Put a file in this cell...", browse), QDialogButtonBox.ButtonRole.ActionRole)
    buttons.addButton(button("Clear", clear), QDialogButtonBox.ButtonRole.ResetRole)
    if not dialog.exec():
        return
    texts = [[table.item(at, column).text() for column in range(table.columnCount())] for at in range(table.rowCount())]
    if columns:
        typed = [
            {name: from_words(row[at], "other") for at, name in enumerate(columns) if row[at].strip()} for row in texts
        ]
        editor.commit([row for row in typed if row] or None)
    else:
        editor.commit(
            {name.strip(): from_words(text, "other") for name, text in texts if name.strip() and text.strip()} or None
        )


class TableEditor(Editor):
    """A line for each entry of a setting that is a table, and a button to edit them."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._entries = label()
        self.layout().addWidget(self._entries, 1)
        self.layout().addWidget(button("Table", lambda: edit_as_table(self)))

    def display(self, value: Any) -> None:
        entries = [{name: inner} for name, inner in _dotted_pairs(value)] if isinstance(value, dict) else value or []
        lines = [as_words(entry) for entry in entries] if isinstance(entries, list) else [as_words(entries)]
        lines = [line if len(line) <= _LINE_LENGTH else f"{line[:_LINE_LENGTH]}..." for line in lines]
        more = [f"and {len(lines) - _ROWS_SHOWN} more"] if len(lines) > _ROWS_SHOWN else []
        self._entries.setText("\n".join([*lines[:_ROWS_SHOWN], *more]) or "(none)")
