"""Collects what reading a project turns up: faults, assumptions and the files that were read."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import split_part
from saltbush.grids.messages import require_file

# What GIS programs keep beside a raster, and a pattern such as `rain_*` would take in.
_SIDECARS = (".xml", ".ovr", ".qml", ".hdr", ".prj", ".stx", ".tfw", ".dbf", ".cpg")


def matching_files(given: Any, folder: Path, setting: str) -> list[Any]:
    """Return the files that fit a pattern such as `rain_*.nc`. Anything that is no pattern is returned alone."""
    if not isinstance(given, Path) or split_part(folder / given)[0].exists() or not glob.has_magic(str(given)):
        return [given]
    # The search starts from the deepest real folder, since brackets in that folder's name are no pattern.
    root = next((parent for parent in given.parents if (folder / parent).is_dir()), Path())
    found = sorted(glob.glob(str(given.relative_to(root)), root_dir=folder / root))  # noqa: PTH207 (no hidden files)
    if not (files := [root / name for name in found if not name.lower().endswith(_SIDECARS)]):
        raise InputError(f"{setting}: no file matches {given}. Paths are relative to the project.")
    return files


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

        A file must exist, and is recorded as an input.
        """
        if not isinstance(value, Path):
            return value, setting
        file = split_part(folder / value)[0]
        require_file(file, setting)
        self.files.append(file)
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
