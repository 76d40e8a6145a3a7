"""Finds classic NetCDF files that lack their end, which the library reads as zeros with no error.

The header's layout is that of Unidata's specifications of CDF-1, CDF-2 and CDF-5.
"""

import math
from pathlib import Path
from typing import BinaryIO

_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    def __init__(self, stream: BinaryIO, version: int) -> None:
        self._stream, self.count_bytes, self.offset_bytes = stream, 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, size: int | None = None) -> int:
        if len(data := self._stream.read(size := size or self.count_bytes)) < size:
            raise EOFError
        return int.from_bytes(data, "big")

    def entries(self) -> range:
        self.number(4)  # the kind of list
        return range(self.number())

    def skip_values(self, each: int = 1) -> None:
        self._stream.seek(_padded(each * self.number()), 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_values()
            self.skip_values(_TYPE_BYTES[self.number(4)])


def _needed_bytes(header: _Header) -> int:
    records, lengths = header.number(), []
    for _ in header.entries():
        header.skip_values()
        lengths.append(header.number())
    header.skip_attributes()
    ends, in_records = [0], []
    for _ in header.entries():
        header.skip_values()
        shape = [lengths[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _TYPE_BYTES[header.number(4)] * math.prod(filter(None, shape))  # the unlimited dimension has length 0
        header.number()  # the stated size, which overflows in a large variable
        end = header.number(header.offset_bytes) + size
        if 0 in shape:
            in_records.append((end, size))
        else:
            ends.append(end)
    record = sum(_padded(size) if len(in_records) > 1 else size for _, size in in_records)
    is_counted = 0 < records < 256**header.count_bytes - 1  # a streamed file does not count its records
    return max(ends + [end + (records - 1) * record for end, _ in in_records if is_counted])


def is_cut_netcdf(path: Path) -> bool:
    """Return whether a file is classic NetCDF, and shorter than its header says. Later formats fail to open."""
    with path.open("rb") as stream:
        if (mark := stream.read(4)) not in _MARKS:
            return False
        try:
            return path.stat().st_size < _needed_bytes(_Header(stream, mark[3]))
        except (EOFError, LookupError, OverflowError):
            return True
