"""The form in which a new project's guesses are settled."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from .class_table import ChoiceBox
from .guesses import Guess, find_guesses, with_answers
from .installation import LAND_USES, LEGENDS

_HELP = (
    "Saltbush guessed these from your files. Correct any that is wrong, or empty it to do without. "
    "Those in bold need your answer."
)


def _label(text: str, is_bold: bool = False) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setStyleSheet("font-weight: bold" if is_bold else "")
    return label


def _editor(guess: Guess) -> QWidget:
    value = "" if guess.is_needed and guess.is_words else guess.value
    if guess.section == "land_use.classes" or (guess.section == "land_use" and guess.key in ("cover", "legend")):
        return ChoiceBox(LEGENDS if guess.key == "legend" else LAND_USES, value)
    if "\n" in value:
        return QPlainTextEdit(value)
    line = QLineEdit(value)
    line.setPlaceholderText(f"such as {guess.value}" if guess.is_needed else "")
    line.setCursorPosition(0)
    return line


def _answer(editor: QWidget) -> str:
    if isinstance(editor, ChoiceBox):
        return editor.currentText()
    return editor.toPlainText() if isinstance(editor, QPlainTextEdit) else editor.text()


class GuessForm(QDialog):
    def __init__(self, project_file: Path, parent: QWidget | None) -> None:
        super().__init__(parent)
        self._path, self._text = project_file, project_file.read_text("utf-8-sig", errors="surrogateescape")
        self._editors = {guess: _editor(guess) for guess in find_guesses(self._text)}
        self.setWindowTitle(f"Saltbush: settle the guesses in {project_file.name}")
        self.resize(900, 600)
        rows, scroller, layout = QGridLayout(), QScrollArea(), QVBoxLayout(self)
        for row, guess in enumerate(sorted(self._editors, key=lambda guess: not guess.is_needed)):
            name = f"{guess.section}: {guess.key}".replace("land_use.classes:", "land-use class").replace("_", " ")
            for column, widget in enumerate(
                (_label(name, guess.is_needed), self._editors[guess], _label(guess.reason))
            ):
                rows.addWidget(widget, row, column)
        for column, stretch in enumerate((2, 4, 4)):
            rows.setColumnStretch(column, stretch)
        rows.setRowStretch(len(self._editors), 1)
        scroller.setWidgetResizable(True)
        scroller.setWidget(sheet := QWidget())
        sheet.setLayout(rows)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        for widget in (_label(_HELP if self._editors else "No guess is left to settle."), scroller, buttons):
            layout.addWidget(widget)

    def _save(self) -> None:
        text = with_answers(self._text, {guess: _answer(editor) for guess, editor in self._editors.items()})
        try:
            if self._path.read_text("utf-8-sig", errors="surrogateescape") != self._text:
                raise OSError("it has been changed meanwhile, so open this form again")
            (fresh := self._path.with_name(f".{self._path.name}.writing")).write_text(text, "utf-8", "surrogateescape")
            fresh.replace(self._path)
        except OSError as error:
            QMessageBox.warning(self, "Saltbush", f"{self._path} was not saved: {error}.")
        else:
            self.accept()
