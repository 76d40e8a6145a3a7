"""The filled cells of an OpenDocument spreadsheet. Its empty ones are counted, and never spelt out."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

import pandas as pd

from saltbush.grids.tables.gaps import require_few_cells

Cells = dict[int, dict[int, object]]  # by row and column, from 1

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)


def _words(element: Element) -> str:
    own = " " * int(element.get(f"{_TEXT}c", 1)) if element.tag == f"{_TEXT}s" else element.text or ""
    return own + "".join(_words(inner) + (inner.tail or "") for inner in element)


def _value(cell: Element) -> object:
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if date := cell.get(f"{_OFFICE}date-value"):
        return pd.Timestamp(date).to_pydatetime() if "T" in date else date
    if time := re.fullmatch(r"PT(\d+)H(\d+)M(\d+).*", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(part.zfill(2) for part in time.groups())
    return "\n".join(map(_words, cell.iterfind(f"{_TEXT}p"))).strip() or cell.get(f"{_OFFICE}string-value", "")


def _filled(row: Element, file: Path) -> dict[int, object]:
    column, values = 1, dict[int, object]()
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _value(cell)) != "":
            require_few_cells(file, column + repeats)
            values |= dict.fromkeys(range(column, column + repeats), value)
        column += repeats
    return values


def open_document_sheets(archive: zipfile.ZipFile, file: Path) -> Iterator[tuple[str, bool, Cells]]:
    """Yield each sheet's name, whether it is visible, and its cells."""
    hidden, cells, line, count = set[str | None](), Cells(), 1, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if values := _filled(element, file):
                    require_few_cells(file, count := count + repeats * len(values))
                    cells |= dict.fromkeys(range(line, line + repeats), values)
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name") not in hidden, cells
                cells, line = Cells(), 1
