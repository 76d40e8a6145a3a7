"""The project that the panel has open, and its line to the Saltbush that reads and edits the project file."""

from __future__ import annotations

import copy
import json
from collections import deque
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMessageLog
from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from ..child import REQUESTS, cannot_start, child_environment, explain_failure
from ..layer_files import Copy
from ..project_file import change_list
from ..setting_up import ready_python
from .faults import Key

Changes = dict  # of keys to their new values, where None removes a key


class Connection(QObject):
    """Puts requests to one long-lived child process, and calls back with each reply in turn. QGIS never waits."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: deque[tuple[Callable[[Any], None], Callable[[str], None]]] = deque()
        self._process = QProcess(self)
        self._process.readyReadStandardOutput.connect(self._read_replies)
        self._process.finished.connect(self._on_exit)

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def ask(self, request: dict[str, Any], on_answer: Callable[[Any], None], on_fault: Callable[[str], None]) -> None:
        """Send a request, having started the child if it is not running."""
        if self._process.state() == QProcess.ProcessState.NotRunning:
            if (python := ready_python()) is None:
                on_fault('Saltbush is not set up. Use "Set up Saltbush" in the Processing Toolbox.')
                return
            self._python, environment = python, QProcessEnvironment()
            for name, value in child_environment(python.variables).items():
                environment.insert(name, value)
            self._process.setProcessEnvironment(environment)
            program, *arguments = python.command(REQUESTS)
            self._process.start(program, arguments)
            if not self._process.waitForStarted():
                on_fault(str(cannot_start(python, self._process.errorString())))
                return
        self._waiting.append((on_answer, on_fault))
        self._process.write(json.dumps(request).encode() + b"\n")

    def _read_replies(self) -> None:
        """Pass each whole line that has arrived to whoever asked for it."""
        while self._process.canReadLine() and self._waiting:
            reply, (on_answer, on_fault) = json.loads(bytes(self._process.readLine())), self._waiting.popleft()
            if "fault" in reply:
                on_fault(reply["fault"])
            else:
                on_answer(reply["answer"])

    def _on_exit(self, status: int) -> None:
        """Tell those who are still waiting why the child has ended. The next request starts another."""
        errors = bytes(self._process.readAllStandardError()).decode("utf-8", "replace")
        waiting, self._waiting = self._waiting, deque()
        for _, on_fault in waiting:
            QgsMessageLog.logMessage(errors, "Saltbush")
            on_fault(str(explain_failure(self._python, status, errors.splitlines())))

    def close(self) -> None:
        """End the child, once it has saved any edit that it has been sent."""
        self._waiting.clear()
        self._process.closeWriteChannel()
        if not self._process.waitForFinished(3000):
            self._process.kill()
            self._process.waitForFinished(1000)


def value_at(values: Any, key: Key) -> Any:
    """Return the value of a key in nested tables, or None if it is not set."""
    for part in key:
        values = values.get(part) if isinstance(values, dict) else None
    return values


class Session(QObject):
    """The open project. Each change is saved in its file at once, and `changed` follows when the file has been read."""

    changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.connection = Connection(self)
        self.path = Path()
        self.is_open = False
        self.sections: list[dict[str, Any]] = []  # as `project/catalogue.py` describes them
        self.table_keys: dict[str, list[str]] = {}
        self.values: dict[str, Any] = {}
        self.marks: dict[Key, dict[str, Any]] = {}  # the guesses and questions of `saltbush init`
        self.faults: list[str] = []
        self.land_uses: list[str] = []

    def ask(self, name: str, on_answer: Callable[[Any], None], on_fault: Any = None, **arguments: Any) -> None:
        """Put a request about the open project to Saltbush."""
        self.connection.ask(
            {"name": name, "path": str(self.path), **arguments}, on_answer, on_fault or self.failed.emit
        )

    def open(self, path: Path, then: Callable[[], None]) -> None:
        """Read a project file. If it cannot be read, the project that was open stays so."""

        def opened(state: dict[str, Any]) -> None:
            self.path, self.is_open = path, True
            self._take(state)
            then()

        if not self.sections:
            self.connection.ask({"name": "settings"}, self._take_settings, self.failed.emit)
        self.connection.ask({"name": "project", "path": str(path)}, opened, self.failed.emit)

    def _take_settings(self, answer: dict[str, Any]) -> None:
        self.sections, self.table_keys = answer["sections"], answer["table_keys"]

    def _take(self, state: dict[str, Any]) -> None:
        self.values, self.faults, self.land_uses = state["values"], state["faults"], state["land_uses"]
        self.marks = {tuple(mark["key"]): mark for mark in state["marks"]}
        self.changed.emit()

    def get(self, key: Key) -> Any:
        return value_at(self.values, key)

    def _with_copies_kept(self, value: Any) -> Any:
        """Return a value in which each copy of a layer has been moved in beside the project."""
        if isinstance(value, dict):
            return {name: self._with_copies_kept(inner) for name, inner in value.items()}
        return value.keep_in(self.path.parent) if isinstance(value, Copy) else value

    def set(self, changes: Changes, then: Callable[[], None] | None = None, must_be_valid: bool = False) -> None:
        """Save some changes and read the file again. `then` is called once these and all earlier ones are saved."""

        def saved(state: dict[str, Any]) -> None:
            self._take(state)
            if then:
                then()

        try:
            listed = change_list({key: self._with_copies_kept(value) for key, value in changes.items()})
        except OSError as error:
            self.failed.emit(f"{error.filename}: the layer cannot be saved there ({error.strerror}).")
            return
        self.ask("project", saved, changes=listed, must_be_valid=must_be_valid)


class Draft(QObject):
    """Changes that are kept back from the project until a question is asked, since half of one would be a fault."""

    changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.changes: Changes = {}
        session.changed.connect(self.changed)

    def get(self, key: Key) -> Any:
        """Return the value that a key would have once the draft was saved."""
        values = copy.deepcopy(self._session.values)
        for (*parents, name), value in self.changes.items():
            table = values
            for part in parents:
                table[part] = table.get(part) or {}
                table = table[part]
            table[name] = value
        return value_at(values, key)

    def set(self, changes: Changes) -> None:
        """Add changes, each of which takes the place of any earlier ones to the same key or to keys within it."""
        for key, value in changes.items():
            self.changes = {old: kept for old, kept in self.changes.items() if old[: len(key)] != key}
            self.changes[key] = value
        self.changed.emit()

    def clear(self) -> None:
        self.changes = {}
        self.changed.emit()
