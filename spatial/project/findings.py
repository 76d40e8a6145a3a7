"""Collects what reading a project turns up: faults, assumptions and the files that were read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import stored_file
from saltbush.grids.files.finding import matching_paths, require_file
from saltbush.grids.files.opening import split_part


def matching_files(given: Any, folder: Path, setting: str) -> list[Any]:
    """Return the files that fit a pattern such as `rain_*.nc`. Anything that is no pattern is returned alone."""
    if not isinstance(given, Path):
        return [given]
    found = matching_paths(folder / given, setting)
    return found if given.is_absolute() else [file.relative_to(folder) for file in found]


class Findings:
    """The notes for the user, and the files that have been read so far."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.files: list[Path] = []
        self.checksums: dict[Path, str] = {}  # each is worked out once

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def source(self, value: Any, folder: Path, setting: str) -> tuple[Any, str]:
        """Return a setting's file or its data in memory, and the name by which messages refer to it.

        A file must exist, and is recorded as an input. So is each file that fits a pattern.
        """
        if not isinstance(value, Path):
            return value, setting
        for file, _ in map(split_part, matching_paths(folder / value, setting)):
            require_file(file, setting)
            self.files.append(stored_file(file))
        return folder / value, value.name


class Faults:
    """Collects independent input errors, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._messages)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep any `InputError` that the block raises, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self._messages.append(str(error))

    def raise_any(self) -> None:
        """Raise one `InputError` with all the messages, if there are any."""
        if self._messages:
            raise InputError("\n".join(dict.fromkeys(self._messages)))
