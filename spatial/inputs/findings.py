"""What reading a project turns up: faults, assumptions and the files read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from saltbush.column import errors as column_errors
from saltbush.grids.errors import InputError, require_file


class Findings:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self.files: list[Path] = []

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def source(self, value: Any, folder: Path, setting: str) -> tuple[Any, str]:
        """A setting's file, or its data in memory, and the name by which messages refer to it."""
        if not isinstance(value, Path):
            return value, setting
        require_file(folder / value, setting)
        self.files.append(folder / value)
        return folder / value, value.name


class Faults:
    """Faults that do not hide each other, kept so that the user hears of them together."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except (InputError, column_errors.InputError) as error:
            self._messages.append(str(error))

    def raise_any(self) -> None:
        if self._messages:
            raise InputError("\n".join(dict.fromkeys(self._messages)))
