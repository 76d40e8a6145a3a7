"""Sheets of Excel and OpenDocument workbooks, as rows of text."""

import datetime
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetVisibleEnum

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import WORKBOOK_SUFFIXES, split_part
from saltbush.grids.messages import listed
from saltbush.grids.tables.gaps import require_few_cells, without_gaps
from saltbush.grids.tables.open_document import Cells, open_document_sheets
from saltbush.grids.tables.text import require_size

Rows = list[tuple[int, list[str]]]  # each with its number in the file

_ZIP, _OLDER_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, zipfile.BadZipFile, zlib.error, ParseError)
_DAMAGE_IN_RECORDS = (struct.error, LookupError, ValueError, AssertionError, RecursionError)


class _Sheet(NamedTuple):
    name: str
    is_visible: bool
    cells: Callable[[], Cells]


def _mark(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(4)


def is_workbook(path: Path) -> bool:
    """By its content too, since some programs save delimited text as `.xls`."""
    file = split_part(path)[0]
    if file.suffix.lower() not in WORKBOOK_SUFFIXES or not file.is_file():
        return False
    return _mark(file) in (_ZIP, _OLDER_OFFICE)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # all the digits that a spreadsheet keeps
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")  # times are stored inexactly
    return value.value if isinstance(value, CellError) else str(value).strip()


def _older_value(cell: xlrd.sheet.Cell, epoch: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, epoch)
        return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _older_sheets(file: Path) -> list[_Sheet]:
    """Return those of an `.xls` file. xlrd keeps each row only as long as it is filled."""
    book = xlrd.open_workbook(file, logfile=io.StringIO(), ragged_rows=True)

    def cells(sheet: xlrd.sheet.Sheet) -> Cells:
        rows = ((line, row) for line, row in enumerate(sheet.get_rows(), 1) if row)
        return {line: {at: _older_value(cell, book.datemode) for at, cell in enumerate(row, 1)} for line, row in rows}

    return [_Sheet(sheet.name, not sheet.visibility, partial(cells, sheet)) for sheet in book.sheets()]


def _zipped_sheets(file: Path) -> list[_Sheet]:
    with zipfile.ZipFile(file) as archive:
        require_size(file, sum(part.file_size for part in archive.infolist()))
        if "content.xml" in archive.namelist():
            return [_Sheet(name, shown, cells.copy) for name, shown, cells in open_document_sheets(archive, file)]
        content, lines = without_gaps(archive, file) or (io.BytesIO(file.read_bytes()), None)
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
        cells[line] = {column: text for column, value in row.items() if (text := _text(value))}
    columns = sorted({column for row in cells.values() for column in row})
    require_few_cells(file, len(columns) * sum(map(bool, cells.values())))
    return [(line, [str(row.get(column, "")) for column in columns]) for line, row in cells.items() if row]


def sheets(path: Path) -> Iterator[tuple[str, Rows]]:
    """The sheet that the path names, or else every one that is visible, each with its name."""
    file, wanted = split_part(path)
    try:
        require_size(file, file.stat().st_size)
        found = _zipped_sheets(file) if _mark(file) == _ZIP else _older_sheets(file)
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
    except (*_DAMAGE, *_DAMAGE_IN_RECORDS, OSError) as error:
        raise InputError(f"{file.name}: it cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
