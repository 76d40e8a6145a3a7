"""Hashes of values by their content. None names a field, so a new one cannot be left out."""

import datetime
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.recfunctions import repack_fields
from pydantic import BaseModel
from rasterio.crs import CRS

_PLAIN = (type(None), bool, int, float, str, bytes, datetime.date, pd.Period, type(pd.NA))


def packed_rows(values: np.ndarray) -> np.ndarray:
    """Return an array's bytes with a row for each of its own. Records lose their padding, which may hold anything."""
    packed = np.ascontiguousarray(repack_fields(values, recurse=True))
    return packed.reshape(len(packed), packed.size // max(1, len(packed))).view(np.uint8)


def _parts(value: Any) -> Any:
    """Return what something is made of. A kind that is not known is an error, and is never passed over."""
    if isinstance(value, pd.DataFrame):
        return [value.index, *value.items()]
    if isinstance(value, pd.Series | pd.Index):
        return [value.to_numpy()]
    if isinstance(value, BaseModel):
        return value.model_dump().items()
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, CRS):
        return [value.to_wkt()]
    if isinstance(value, np.ndarray) or hasattr(value, "__iter__"):
        return list(value)
    raise TypeError(f"A {type(value).__name__} cannot be hashed by its content.")


def _content(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield packed_rows(np.asarray(value).reshape(1, value.size))
    elif isinstance(value, _PLAIN):
        yield f"{value!r},".encode()
    else:
        yield b"("
        for part in _parts(value):
            yield from _content(part)
        yield b")"


def digest_of(*values: Any) -> bytes:
    """Return a hash of arrays, tables, settings and plain values, and of any containers of those."""
    digest = hashlib.sha256()
    for content in _content(values):
        digest.update(content)
    return digest.digest()


class RowDigests:
    """A hash of each row of an array that comes in blocks of columns. It does not depend on how those are cut."""

    def __init__(self) -> None:
        self._rows: list[Any] = []

    def add(self, block: np.ndarray) -> None:
        self._rows = self._rows or [hashlib.sha256() for _ in block]
        for digest, row in zip(self._rows, packed_rows(block), strict=True):
            digest.update(row)

    def digests(self) -> list[bytes]:
        return [digest.digest() for digest in self._rows]
