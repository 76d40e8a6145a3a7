"""Closes the empty rows and columns of Excel's zipped workbooks.

calamine holds a sheet as one block of cells, so a stray cell in a far corner would fill any memory.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from saltbush.column.errors import InputError

MOST_CELLS = 30_000_000  # in the rows and columns of a sheet that are in use
_SMALL_BLOCK = 100_000  # cells

_SHEET = re.compile(r"(?i).*sheets/[^/]+\.(xml|bin)")
_PLACE = re.compile(rb"""(<(?:\w+:)?(?:c|row)\s(?:[^>]*?\s)?r=["'])([A-Z]*)(\d+)""")
_COLUMN, _LINE = re.compile(rb"""\sr=["']([A-Z]+)"""), re.compile(rb"""\sr=["'][A-Z]*(\d+)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\sr=)")
_NO_VALUE = re.compile(rb"<(?:\w+:)?(?:c|row|dimension)\s[^>]*/>")  # such a cell has only a colour or a border
# Kinds of record in a binary sheet. A row's begins with its number, and a cell's with its column.
_ROW_RECORD, _CELL_RECORDS, _SIZE_RECORD = 0, range(2, 12), 148


def require_few_cells(file: Path, count: int) -> None:
    """Refuse a sheet whose block of cells would be too large."""
    if count > MOST_CELLS:
        raise InputError(
            f"{file.name}: the rows and columns in use on a sheet span over {MOST_CELLS:,} cells, which is the "
            "limit for a table. Copy the table alone into a new workbook."
        )


def _column_number(letters: bytes) -> int:
    return 26 * _column_number(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""


def _ranks(numbers: set[int]) -> dict[int, int]:
    return {number: rank for rank, number in enumerate(sorted(numbers), 1)}


class _XmlSheet:
    """A sheet of an `.xlsx` file. Rows and columns count from 1."""

    def __init__(self, content: bytes) -> None:
        # Some programs leave out a cell's place when it follows the last, and then nothing may move.
        self.can_close = not _UNPLACED_CELL.search(content)
        self._content = _NO_VALUE.sub(b"", content) if self.can_close else content
        self.lines = set(map(int, set(_LINE.findall(self._content))))
        self.columns = set(map(_column_number, set(_COLUMN.findall(self._content))))

    def closed(self, lines: Mapping[int, int]) -> bytes:
        letters = {_column_letters(old): _column_letters(new) for old, new in _ranks(self.columns).items()}
        return _PLACE.sub(lambda at: b"%s%s%d" % (at[1], letters.get(at[2], b""), lines[int(at[3])]), self._content)


class _BinarySheet:
    """A sheet of an `.xlsb` file. Rows and columns count from 1 here, and from 0 in the file."""

    can_close = True

    def __init__(self, content: bytes) -> None:
        self._content, self._lines, self._columns = bytearray(content), dict[int, int](), dict[int, int]()
        for kind, at in self._records():
            if kind == _ROW_RECORD or kind in _CELL_RECORDS:
                (self._lines if kind == _ROW_RECORD else self._columns)[at] = (
                    1 + struct.unpack_from("<I", content, at)[0]
                )
            elif kind == _SIZE_RECORD:
                struct.pack_into("16x", self._content, at)
        self.lines, self.columns = set(self._lines.values()), set(self._columns.values())

    def _number(self, at: int) -> tuple[int, int]:
        """Return a number that is stored seven bits to a byte, and where it ends."""
        if self._content[at] < 0x80:
            return self._content[at], at + 1
        higher, end = self._number(at + 1)
        return self._content[at] - 0x80 + (higher << 7), end

    def _records(self) -> Iterator[tuple[int, int]]:
        """Yield each record's kind, and where its content starts."""
        at = 0
        while at < len(self._content):
            kind, at = self._number(at)
            size, at = self._number(at)
            yield kind, at
            at += size

    def closed(self, lines: Mapping[int, int]) -> bytes:
        for places, ranks in ((self._lines, lines), (self._columns, _ranks(self.columns))):
            for at, old in places.items():
                struct.pack_into("<I", self._content, at, ranks[old] - 1)
        return bytes(self._content)


def _block(sheet: _XmlSheet | _BinarySheet) -> int:
    return max(sheet.lines, default=0) * max(sheet.columns, default=0)


def without_gaps(archive: zipfile.ZipFile, file: Path) -> tuple[io.BytesIO, list[int]] | None:
    """Return a workbook with no empty rows or columns, and the number that each row had. None if it has few gaps."""
    sheets = {
        name: _XmlSheet(archive.read(name)) if name.lower().endswith("xml") else _BinarySheet(archive.read(name))
        for name in archive.namelist()
        if _SHEET.fullmatch(name) and "binaryIndex" not in name
    }
    is_full = all(_block(one) <= 2 * len(one.lines) * len(one.columns) + _SMALL_BLOCK for one in sheets.values())
    if is_full or not all(sheet.can_close for sheet in sheets.values()):
        require_few_cells(file, max(map(_block, sheets.values()), default=0))
        return None
    lines = _ranks(set().union(*(sheet.lines for sheet in sheets.values())))
    with zipfile.ZipFile(memory := io.BytesIO(), "w") as closed:
        for name in archive.namelist():
            if sheet := sheets.get(name):
                require_few_cells(file, lines.get(max(sheet.lines, default=0), 0) * len(sheet.columns))
            closed.writestr(name, sheet.closed(lines) if sheet else archive.read(name))
    memory.seek(0)
    return memory, list(lines)
