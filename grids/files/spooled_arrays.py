"""Arrays that grow by rows, and move from memory to temporary files once they are large."""

import io
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

HELD_BYTES = 8_000_000  # the most of one array that stays in memory
_CHUNK_BYTES = 16_000_000


def row_chunks(values: Any) -> Iterator[slice]:
    """Yield slices of an array's rows, each small enough to copy."""
    rows = max(1, _CHUNK_BYTES * len(values) // max(1, values.nbytes))
    return (slice(start, start + rows) for start in range(0, len(values), rows))


class SpooledArray:
    """An array that grows by rows. Its file is mapped afresh for each use, so what was read does not stay in memory."""

    def __init__(self, like: np.ndarray) -> None:
        self.dtype, self._row_shape, self._rows, self.nbytes = like.dtype, like.shape[1:], 0, 0
        self._file = tempfile.SpooledTemporaryFile(HELD_BYTES)  # noqa: SIM115 (it lives as long as the array)
        self._held_bytes = HELD_BYTES
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, positions: np.ndarray) -> np.ndarray:
        """Return some rows. They are read and not mapped, since the system maps megabytes around each scattered row."""
        content, row_bytes = bytearray(), self.nbytes // self._rows
        for run in np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1):
            self._file.seek(int(run[0]) * row_bytes)
            content += self._file.read(len(run) * row_bytes)
        return np.frombuffer(content, self.dtype).reshape(-1, *self._row_shape)

    def append(self, rows: np.ndarray) -> None:
        """Add rows at the end. They are written and not mapped, so that a full disk is an error and not a crash."""
        self._file.seek(0, io.SEEK_END)
        self._file.write(np.ascontiguousarray(rows, self.dtype).tobytes())
        self._file.flush()
        self._rows += len(rows)
        self.nbytes = self._file.tell()

    def to_array(self) -> np.ndarray:
        """Return all the rows as a read-only array."""
        shape = (self._rows, *self._row_shape)
        if self.nbytes > self._held_bytes:
            return np.asarray(np.memmap(self._file, self.dtype, "r", shape=shape))
        self._file.seek(0)
        return np.frombuffer(self._file.read(), self.dtype).reshape(shape)


class SpooledArrays(Mapping[str, np.ndarray]):
    """A mapping of names to spooled arrays."""

    def __init__(self) -> None:
        self._arrays: dict[str, SpooledArray] = {}

    def __len__(self) -> int:
        return len(self._arrays)

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[name].to_array()

    def append(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Add rows to each named array, and start any that is new."""
        for name, rows in arrays.items():
            if name not in self._arrays:
                self._arrays[name] = SpooledArray(rows)
            self._arrays[name].append(rows)

    def discard(self, name: str) -> None:
        """Drop an array, if there is one of this name."""
        self._arrays.pop(name, None)
