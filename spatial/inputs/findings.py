"""What reading a project turns up: faults, assumptions and the files read."""

import re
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
        self._faults: list[str] = []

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

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep a fault for later, so that the user hears of independent ones together.

        Each line of a message is one fault, unless it is indented.
        """
        try:
            yield
        except (InputError, column_errors.InputError) as error:
            self._faults += [fault for fault in re.split(r"\n(?! )", str(error)) if fault not in self._faults]

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError("\n".join(self._faults))
