"""Finished parts of a run, kept beside its results folder until that is written."""

import os
import shutil
import zipfile
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import Note
from saltbush.grids.output.atomic import atomic_write

CHECKPOINT_SECONDS = 25.0  # aimed for between them, so that even a slow part loses under a minute
OUT_OF_DATE = "An unfinished run had other inputs, settings or software, so what it had done was done again."

# Gives the key of all that decides a checkpoint's arrays. It may need those to tell which columns they are of.
KeyOf = Callable[[Arrays], bytes]


class Checkpoints:
    """The checkpoints of one run. Each is used only under the key of what it was made from.

    With no folder, none is kept.
    """

    def __init__(self, folder: Path | None = None, note: Note = lambda _: None, key_of: KeyOf | None = None) -> None:
        self.folder, self._note, self._key_of, self._solves = folder, note, key_of, count(1)

    @classmethod
    def beside(cls, results: Path, note: Note) -> "Checkpoints":
        """Return those of a command, from which each thing that it solves takes its own with `keyed`."""
        return cls(results.with_name(f".{results.name}.unfinished"), note)

    def keyed(self, key_of: KeyOf) -> "Checkpoints":
        """Return those of the next thing that the command solves, such as a scenario or a member of an ensemble."""
        return Checkpoints(self.folder and self.folder / f"solve-{next(self._solves)}", self._note, key_of)

    def _key(self, arrays: Arrays) -> str:
        assert self._key_of is not None, "checkpoints must be keyed before they are used"
        return self._key_of(arrays).hex()

    def load(self, name: str) -> Arrays | None:
        """A damaged one is as good as none. Each array's checksum is tested as it is read."""
        if self.folder is None:
            return None
        try:
            with np.load(self.folder / f"{name}.npz") as file:
                key = file["key"].item()
                arrays = {one: file[f"arr_{number}"] for number, one in enumerate(file["names"].tolist())}
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        if key != self._key(arrays):
            self._note(OUT_OF_DATE)
            return None
        return arrays

    def save(self, name: str, arrays: Arrays) -> None:
        if self.folder is not None:
            self.folder.mkdir(parents=True, exist_ok=True)
            with atomic_write(self.folder / f"{name}.npz") as fresh, fresh.open("wb") as file:
                np.savez(file, *arrays.values(), names=list(arrays), key=self._key(arrays))
                file.flush()
                os.fsync(file.fileno())

    def clear(self) -> None:
        if self.folder is not None:
            shutil.rmtree(self.folder, ignore_errors=True)


def with_prefix(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{name}": values for name, values in arrays.items()}


def pop_prefixed(prefix: str, arrays: Arrays) -> Arrays:
    """The reverse of `under`. They leave `arrays`."""
    return {name[len(prefix) + 1 :]: arrays.pop(name) for name in list(arrays) if name.startswith(f"{prefix}/")}
