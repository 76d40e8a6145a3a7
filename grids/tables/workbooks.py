"""Reads the sheets of Excel and OpenDocument workbooks as rows of text.

A stray cell in a far corner must not fill the memory. calamine holds a sheet as one block of cells, so the empty rows
and columns of Excel's zipped workbooks are removed before it reads them. The empty cells of an OpenDocument file are
counted, and never expanded.
"""

import datetime
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

import pandas as pd
import xlrd
from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetVisibleEnum

from saltbush.column.errors import InputError
from saltbush.grids.files.archives import local_path
from saltbush.grids.files.opening import WORKBOOK_SUFFIXES, split_part
from saltbush.grids.messages import listed
from saltbush.grids.tables.rows import Rows
from saltbush.grids.tables.text import require_size

Cells = dict[int, dict[int, object]]  # by row and column, from 1
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_READ_ERRORS = (CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, zipfile.BadZipFile, zlib.error, ParseError)
_RECORD_ERRORS = (struct.error, LookupError, ValueError, AssertionError, RecursionError)


class _Sheet(NamedTuple):
    """A sheet whose cells are read only when they are asked for."""

    name: str
    is_visible: bool
    cells: Callable[[], Cells]


def _file_signature(file: Path) -> bytes:
    """Return the first four bytes of a file, which tell its format."""
    with file.open("rb") as stream:
        return stream.read(4)


def is_workbook(path: Path) -> bool:
    """Return whether a file is a workbook by its suffix and its content, since some programs save text as `.xls`."""
    file = local_path(split_part(path)[0])
    if file.suffix.lower() not in WORKBOOK_SUFFIXES or not file.is_file():
        return False
    return _file_signature(file) in (_ZIP, _XLS)


def _cell_text(value: object) -> str:
    """Return a cell's value as text."""
    if isinstance(value, float):
        return f"{value:.15g}"  # all the digits that a spreadsheet keeps
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")  # times are stored inexactly
    return value.value if isinstance(value, CellError) else str(value).strip()


def _xls_value(cell: xlrd.sheet.Cell, epoch: int) -> object:
    """Return the value of a cell of an `.xls` file, with dates and errors decoded."""
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, epoch)
        return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _xls_sheets(file: Path) -> list[_Sheet]:
    """Return the sheets of an `.xls` file. xlrd keeps each row only as long as it is filled."""
    book = xlrd.open_workbook(file, logfile=io.StringIO(), ragged_rows=True)

    def cells(sheet: xlrd.sheet.Sheet) -> Cells:
        rows = ((line, row) for line, row in enumerate(sheet.get_rows(), 1) if row)
        return {line: {at: _xls_value(cell, book.datemode) for at, cell in enumerate(row, 1)} for line, row in rows}

    return [_Sheet(sheet.name, not sheet.visibility, partial(cells, sheet)) for sheet in book.sheets()]


def _zipped_sheets(file: Path) -> list[_Sheet]:
    """Return the sheets of an `.xlsx`, `.xlsm`, `.xlsb` or `.ods` file."""
    with zipfile.ZipFile(file) as archive:
        require_size(file, sum(part.file_size for part in archive.infolist()))
        if "content.xml" in archive.namelist():
            return [_Sheet(name, shown, cells.copy) for name, shown, cells in _ods_sheets(archive, file)]
        content, lines = _compact_workbook(archive, file) or (io.BytesIO(file.read_bytes()), None)
    book = CalamineWorkbook.from_filelike(content)

    def cells(name: str) -> Cells:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        numbers = lines or range(1, len(rows) + 1)
        return {line: dict(enumerate(row, 1)) for line, row in zip(numbers, rows, strict=False)}

    return [
        _Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(cells, sheet.name))
        for sheet in book.sheets_metadata
    ]


def _as_rows(cells: Cells, file: Path) -> Rows:
    """Keep only the rows and columns that hold something."""
    for line, row in cells.items():
        cells[line] = {column: text for column, value in row.items() if (text := _cell_text(value))}
    columns = sorted({column for row in cells.values() for column in row})
    _check_cell_limit(file, len(columns) * sum(map(bool, cells.values())))
    return [(line, [str(row.get(column, "")) for column in columns]) for line, row in cells.items() if row]


def read_sheets(path: Path) -> Iterator[tuple[str, Rows]]:
    """Yield the name and rows of the sheet that the path names, or else of every visible sheet."""
    file, wanted = split_part(path)
    file = local_path(file)
    try:
        require_size(file, file.stat().st_size)
        found = _zipped_sheets(file) if _file_signature(file) == _ZIP else _xls_sheets(file)
        chosen = [
            one for one in found if (one.is_visible if wanted is None else one.name.casefold() == wanted.casefold())
        ]
        if not chosen:
            names = listed([sheet.name for sheet in found])
            raise InputError(f'{file.name}: it has no sheet "{wanted}". Name one of {names}.')
        for sheet in chosen:
            yield sheet.name, _as_rows(sheet.cells(), file)
    except InputError:
        raise
    except (*_READ_ERRORS, *_RECORD_ERRORS, OSError) as error:
        raise InputError(f"{file.name}: it cannot be read as a workbook ({error}). Save it again, or as CSV.") from None


MOST_CELLS = 30_000_000  # in the rows and columns of a sheet that are in use
_SMALL_BLOCK = 100_000  # cells

_SHEET = re.compile(r"(?i).*sheets/[^/]+\.(xml|bin)")
_PLACE = re.compile(rb"""(<(?:\w+:)?(?:c|row)\s(?:[^>]*?\s)?r=["'])([A-Z]*)(\d+)""")
_COLUMN, _LINE = re.compile(rb"""\sr=["']([A-Z]+)"""), re.compile(rb"""\sr=["'][A-Z]*(\d+)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\sr=)")
_NO_VALUE = re.compile(rb"<(?:\w+:)?(?:c|row|dimension)\s[^>]*/>")  # such a cell has only a colour or a border
# Kinds of record in a binary sheet. A row's begins with its number, and a cell's with its column.
_ROW_RECORD, _CELL_RECORDS, _SIZE_RECORD = 0, range(2, 12), 148


def _check_cell_limit(file: Path, count: int) -> None:
    """Refuse a sheet whose block of cells would be too large."""
    if count > MOST_CELLS:
        raise InputError(
            f"{file.name}: the rows and columns in use on a sheet span over {MOST_CELLS:,} cells, which is the "
            "limit for a table. Copy the table alone into a new workbook."
        )


def _column_number(letters: bytes) -> int:
    """Return the number of a column from its letters, so that A is 1."""
    return 26 * _column_number(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0


def _column_letters(number: int) -> bytes:
    """Return the letters of a column from its number."""
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""


def _ranks(numbers: set[int]) -> dict[int, int]:
    """Return each number's rank, from 1."""
    return {number: rank for rank, number in enumerate(sorted(numbers), 1)}


class _XmlSheet:
    """A sheet of an `.xlsx` file. Rows and columns count from 1."""

    def __init__(self, content: bytes) -> None:
        # Some programs leave out a cell's place when it follows the last, and then nothing may move.
        self.can_compact = not _UNPLACED_CELL.search(content)
        self._content = _NO_VALUE.sub(b"", content) if self.can_compact else content
        self.lines = set(map(int, set(_LINE.findall(self._content))))
        self.columns = set(map(_column_number, set(_COLUMN.findall(self._content))))

    def compacted(self, lines: Mapping[int, int]) -> bytes:
        """Return the sheet with its rows renumbered as `lines` says, and its empty columns removed."""
        letters = {_column_letters(old): _column_letters(new) for old, new in _ranks(self.columns).items()}
        return _PLACE.sub(lambda at: b"%s%s%d" % (at[1], letters.get(at[2], b""), lines[int(at[3])]), self._content)


class _BinarySheet:
    """A sheet of an `.xlsb` file. Rows and columns count from 1 here, and from 0 in the file."""

    can_compact = True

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

    def compacted(self, lines: Mapping[int, int]) -> bytes:
        """Return the sheet with its rows renumbered as `lines` says, and its empty columns removed."""
        for places, ranks in ((self._lines, lines), (self._columns, _ranks(self.columns))):
            for at, old in places.items():
                struct.pack_into("<I", self._content, at, ranks[old] - 1)
        return bytes(self._content)


def _cell_span(sheet: _XmlSheet | _BinarySheet) -> int:
    """Return the number of cells from A1 to the last row and column in use."""
    return max(sheet.lines, default=0) * max(sheet.columns, default=0)


def _compact_workbook(archive: zipfile.ZipFile, file: Path) -> tuple[io.BytesIO, list[int]] | None:
    """Return a workbook with no empty rows or columns, and the number that each row had. None if it has few gaps."""
    sheets = {
        name: _XmlSheet(archive.read(name)) if name.lower().endswith("xml") else _BinarySheet(archive.read(name))
        for name in archive.namelist()
        if _SHEET.fullmatch(name) and "binaryIndex" not in name
    }
    is_full = all(_cell_span(one) <= 2 * len(one.lines) * len(one.columns) + _SMALL_BLOCK for one in sheets.values())
    if is_full or not all(sheet.can_compact for sheet in sheets.values()):
        _check_cell_limit(file, max(map(_cell_span, sheets.values()), default=0))
        return None
    lines = _ranks(set().union(*(sheet.lines for sheet in sheets.values())))
    with zipfile.ZipFile(memory := io.BytesIO(), "w") as compacted:
        for name in archive.namelist():
            if sheet := sheets.get(name):
                _check_cell_limit(file, lines.get(max(sheet.lines, default=0), 0) * len(sheet.columns))
            compacted.writestr(name, sheet.compacted(lines) if sheet else archive.read(name))
    memory.seek(0)
    return memory, list(lines)


_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)


def _ods_text(element: Element) -> str:
    """Return the text within an element, with its runs of spaces expanded."""
    own = " " * int(element.get(f"{_TEXT}c", 1)) if element.tag == f"{_TEXT}s" else element.text or ""
    return own + "".join(_ods_text(inner) + (inner.tail or "") for inner in element)


def _ods_value(cell: Element) -> object:
    """Return the number, date, time or text in a cell."""
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if date := cell.get(f"{_OFFICE}date-value"):
        return pd.Timestamp(date).to_pydatetime() if "T" in date else date
    if time := re.fullmatch(r"PT(\d+)H(\d+)M(\d+).*", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(part.zfill(2) for part in time.groups())
    return "\n".join(map(_ods_text, cell.iterfind(f"{_TEXT}p"))).strip() or cell.get(f"{_OFFICE}string-value", "")


def _ods_row_values(row: Element, file: Path) -> dict[int, object]:
    """Return the values of a row's filled cells, by column."""
    column, values = 1, dict[int, object]()
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _ods_value(cell)) != "":
            _check_cell_limit(file, column + repeats)
            values |= dict.fromkeys(range(column, column + repeats), value)
        column += repeats
    return values


def _ods_sheets(archive: zipfile.ZipFile, file: Path) -> Iterator[tuple[str, bool, Cells]]:
    """Yield each sheet's name, whether it is visible, and its cells."""
    hidden, cells, line, count = set[str | None](), Cells(), 1, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if values := _ods_row_values(element, file):
                    _check_cell_limit(file, count := count + repeats * len(values))
                    cells |= dict.fromkeys(range(line, line + repeats), values)
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name") not in hidden, cells
                cells, line = Cells(), 1
