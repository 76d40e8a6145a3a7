"""Sheets of Excel and OpenDocument workbooks, as rows of text."""

import datetime
import zipfile
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from saltbush.column.errors import InputError
from saltbush.grids.files.opening import WORKBOOK_SUFFIXES, split_part
from saltbush.grids.messages import listed
from saltbush.grids.tables.text import require_size

Rows = list[tuple[int, list[str]]]  # each with its number in the file

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and Office's older container


def is_workbook(path: Path) -> bool:
    """By its content too, since some programs save delimited text as `.xls`."""
    file = split_part(path)[0]
    if file.suffix.lower() not in WORKBOOK_SUFFIXES or not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(4) in _MARKS


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # all the digits that a spreadsheet keeps
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")  # times are stored inexactly
    return str(value).strip()


def _unpacked_size(file: Path) -> int:
    if not zipfile.is_zipfile(file):
        return file.stat().st_size
    with zipfile.ZipFile(file) as archive:
        return sum(part.file_size for part in archive.infolist())


def sheets(path: Path) -> Iterator[tuple[str, Rows]]:
    """The sheet that the path names, or else every one that is visible, each with its name."""
    file, wanted = split_part(path)
    try:
        require_size(file, _unpacked_size(file))
        with CalamineWorkbook.from_path(file) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
            if wanted is not None:
                names = [name for name in book.sheet_names if name.casefold() == wanted.casefold()]
            if not names:
                raise InputError(f'{file.name}: it has no sheet "{wanted}". Name one of {listed(book.sheet_names)}.')
            for name in names:
                cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                yield name, [(line, list(map(_text, row))) for line, row in enumerate(cells, 1)]
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{file.name}: it cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
