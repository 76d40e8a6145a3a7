"""Arrays that grow by rows, and move to temporary files once they are large."""

import io
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

HELD_BYTES = 8_000_000  # the most of one array that stays in memory
_CHUNK_BYTES = 16_000_000


def row_chunks(values: Any) -> Iterator[slice]:
    """Runs of an array's rows, each small enough to copy."""
    rows = max(1, _CHUNK_BYTES * len(values) // max(1, values.nbytes))
    return (slice(start, start + rows) for start in range(0, len(values), rows))


class SpooledArray:
    """A file is mapped afresh for each use, so that what was read of it does not stay in memory."""

    def __init__(self, like: np.ndarray) -> None:
        self.dtype, self._row_shape, self._rows, self.nbytes = like.dtype, like.shape[1:], 0, 0
        self._file = tempfile.SpooledTemporaryFile(HELD_BYTES)  # noqa: SIM115 (it lives as long as the shelf)
        self._held_bytes = HELD_BYTES
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, positions: np.ndarray) -> np.ndarray:
        """Read and not mapped, since the system maps megabytes around each scattered row."""
        content, row_bytes = bytearray(), self.nbytes // self._rows
        for run in np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1):
            self._file.seek(int(run[0]) * row_bytes)
            content += self._file.read(len(run) * row_bytes)
        return np.frombuffer(content, self.dtype).reshape(-1, *self._row_shape)

    def append(self, rows: np.ndarray) -> None:
        """Written and not mapped, so that a full disk is an error and no crash."""
        self._file.seek(0, io.SEEK_END)
        self._file.write(np.ascontiguousarray(rows, self.dtype).tobytes())
        self._file.flush()
        self._rows += len(rows)
        self.nbytes = self._file.tell()

    def whole(self) -> np.ndarray:
        """It cannot be written to."""
        shape = (self._rows, *self._row_shape)
        if self.nbytes > self._held_bytes:
            return np.asarray(np.memmap(self._file, self.dtype, "r", shape=shape))
        self._file.seek(0)
        return np.frombuffer(self._file.read(), self.dtype).reshape(shape)


class SpooledArrays(Mapping[str, np.ndarray]):
    def __init__(self) -> None:
        self._shelves: dict[str, SpooledArray] = {}

    def __len__(self) -> int:
        return len(self._shelves)

    def __iter__(self) -> Iterator[str]:
        return iter(self._shelves)

    def __contains__(self, name: object) -> bool:
        return name in self._shelves

    def __getitem__(self, name: str) -> np.ndarray:
        return self._shelves[name].whole()

    def append(self, arrays: Mapping[str, np.ndarray]) -> None:
        for name, rows in arrays.items():
            if name not in self._shelves:
                self._shelves[name] = SpooledArray(rows)
            self._shelves[name].append(rows)

    def discard(self, name: str) -> None:
        self._shelves.pop(name, None)
