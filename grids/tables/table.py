"""Reads tables as people save them: with any separator or in a workbook, under a title, or with decimal commas."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.files.finding import named_file
from saltbush.grids.files.opening import WORKBOOK_SUFFIXES, named_header_row, split_part
from saltbush.grids.messages import listed
from saltbush.grids.tables.rows import Rows, has_data, header_row_advice, is_number, sheet_rows, split_header, text_rows
from saltbush.grids.tables.text import read_text
from saltbush.grids.tables.workbooks import is_workbook, read_sheets

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".met", ".wth", *WORKBOOK_SUFFIXES)
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2212", "\u2013", "\u2014", "."}
_THOUSANDS = r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"
_THOUSANDS_BY_POINTS = r"[-+]?[1-9]\d{0,2}(\.\d{3})+"
_SUMMARY = re.compile(r"(?i)(grand |annual )?(totals?|totale?s?|sum|summe|suma|mean|average|avg|gesamt)\s*:?")
_BRACKETED = re.compile(r"\s*[(\[](.*)[)\]]\s*$")


def plain_name(name: object) -> str:
    """Return a column's name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


@dataclass(frozen=True)
class Table:
    """A table whose rows are indexed by their line in the file.

    Cells that were read from a file are text. A column that was worked out from others, as from a soil survey's, holds
    floats.
    """

    name: str
    cells: pd.DataFrame
    units: Mapping[str, str]  # as the header states them
    used: set[str] = field(default_factory=set, compare=False)  # the columns that have been asked for

    def find(self, names: Iterable[str]) -> str | None:
        """Return the first of these columns that the table has, or None. A unit in brackets need not be named."""
        for name in map(plain_name, names):
            for spell in (plain_name, lambda column: plain_name(_BRACKETED.sub("", column))):
                found = [column for column in self.cells if spell(column) == name]
                if len(found) > 1:
                    raise InputError(f'{self.name}: {len(found)} columns are named "{found[0]}". Rename all but one.')
                if found:
                    self.used.add(found[0])
                    return found[0]
        return None

    def require(self, names: list[str], setting: str | None) -> str:
        """Return the first of these columns that the table has, or refuse the table.

        `setting` is the one by which the user can name another column, if there is one.
        """
        if (column := self.find(names)) is None:
            raise InputError(
                f'{self.name}: there is no column "{names[0]}". It has {listed(list(self.cells), 20)}. '
                + (f"Name the right one as {setting}." if setting else "Rename the right one.")
                + f" If those are not its columns, {header_row_advice(self.name)}."
            )
        return column

    def note_unused(self, note: Note) -> None:
        """Name the columns that have not been asked for, since the user may think that they count."""
        if unused := [column for column in self.cells if column not in self.used]:
            note(f"{self.name}: these columns are not used: {listed(unused, 12)}.")

    def numbers(self, column: str, lenient: bool = False) -> pd.Series:
        """Return a column as numbers, with NaN for a blank. If `lenient`, any other text is a blank too."""
        self.used.add(column)
        cells = self.cells[column]
        if pd.api.types.is_float_dtype(cells):
            return cells
        distinct = cells.drop_duplicates()  # a long record repeats its values, so each is read once
        values = self._read_numbers(distinct, column)
        unread = distinct[values.isna()]
        wrong = unread[~unread.str.normalize("NFKC").str.casefold().isin(_BLANKS)]
        if len(wrong) and not lenient:
            others = int(cells.isin(wrong).sum()) - 1
            more = (
                f" Nor {'are' if others > 1 else 'is'} {counted(others, 'more cell')} of this column." if others else ""
            )
            raise InputError(
                f'{self.name}, row {wrong.index[0]}: {column} is "{wrong.iloc[0]}", which is '
                f"not a number.{more} Give a plain number, or leave the cell empty."
            )
        return values.iloc[pd.Index(distinct).get_indexer(cells)].set_axis(cells.index)

    def _read_numbers(self, cells: pd.Series, column: str) -> pd.Series:
        """Parse cells that may have decimal commas or marks of thousands, with NaN for any that is no number."""
        text = (
            cells.str.normalize("NFKC")
            .str.replace("\u2212", "-")
            .str.replace(r"(?<=\d)\s(?=\d{3})", "", regex=True)
            .str.replace(r"^\((\d[\d.,]*)\)$", r"-\1", regex=True)  # as accountants write a negative number
            .str.replace(r"^(\d[\d.,]*)-$", r"-\1", regex=True)
        )
        text = self._without_thousands_points(text, column)
        commas = text[text.str.contains(",")]
        if len(commas) and commas.str.fullmatch(_THOUSANDS).all():
            is_plain = commas.str.contains(r",.*[,.]").any()
            is_decimal = not is_plain and self._has_decimal_commas()
            if not (is_plain or is_decimal or text.str.contains(".", regex=False).any()):
                raise self._unclear(commas, column, "comma")
            text = text.str.replace(",", "." if is_decimal else "")
        elif len(commas):
            text = text.str.replace(",", ".")
        values = pd.to_numeric(text, errors="coerce").astype(float)
        return values.where(values.abs() < float("inf"))

    def _without_thousands_points(self, text: pd.Series, column: str) -> pd.Series:
        """Remove points that mark thousands, as they do in a column that has 1.250,5 or 6.129.850."""
        points = text[text.str.contains(".", regex=False)]
        is_grouped = points.str.fullmatch(rf"{_THOUSANDS_BY_POINTS}(,\d+)?")
        if points.empty or not is_grouped.all():
            return text
        if points.str.contains(r"\..*[,.]").any():
            return text.str.replace(".", "")
        if self._has_decimal_commas():
            raise self._unclear(points, column, "point")
        return text

    def _unclear(self, cells: pd.Series, column: str, mark: str) -> InputError:
        """Return the error for a mark that could stand for decimals or for thousands."""
        return InputError(
            f'{self.name}, row {cells.index[0]}: {column} is "{cells.iloc[0]}", where the {mark} may '
            "mark decimals or thousands. Write numbers with a decimal point and no separator."
        )

    def _has_decimal_commas(self) -> bool:
        """Return whether any cell of the table has a comma that can only be decimal."""
        pattern = r"[-+]?(\d+,(\d{1,2}|\d{4,})|0,\d+)"
        return any(
            column.str.fullmatch(pattern).any() for _, column in self.cells.select_dtypes(exclude="number").items()
        )


def parse_table(text: str, name: str, note: Note | None = None, header_row: int | None = None) -> Table:
    """Parse delimited text as a table. `name` is for messages, and the header is sought unless its row is given."""
    return _from_rows(text_rows(text, name, header_row), name, note, header_row)


def _without_totals(body: Rows, name: str, note: Note | None) -> Rows:
    """Drop any last rows that sum up the others, which are known by a first word such as "Total"."""
    end = len(body)
    while end > 1 and _SUMMARY.fullmatch(next(filter(None, body[end - 1][1]))):
        end -= 1
    if any(_SUMMARY.fullmatch(next(filter(None, row))) for _, row in body[:end]):  # then it is a name, as of a soil
        return body
    if note and end < len(body):
        note(f"{name}, row {body[end][0]}: the totals or means from there on were skipped.")
    return body[:end]


def bracketed_units(header: Iterable[str]) -> dict[str, str]:
    """Return what stands in brackets at the end of each name."""
    return {column: match[1] for column in header if (match := _BRACKETED.search(column))}


def _from_rows(rows: Rows, name: str, note: Note | None, header_row: int | None) -> Table:
    """Build a table from rows, by finding its header, its units and its body."""
    header, body = split_header(rows, name, header_row)
    units = bracketed_units(header)
    if (
        header_row != 0
        and has_data(body[1:2])
        and not any(cell[:1].isdigit() or is_number(cell) for cell in body[0][1])
    ):
        _, stated = body.pop(0)
        below = {column: unit for column, cell in zip(header, stated, strict=False) if (unit := cell.strip("()[]"))}
        units = below | units | {column: unit for column, unit in below.items() if unit.casefold() not in _BLANKS}
    if not all(map(is_number, header)):  # files that were pasted together repeat their header
        body = [(line, row) for line, row in body if row != header]
    body = _without_totals(body, name, note)
    for line, row in body:
        if any(row[len(header) :]):
            raise InputError(
                f"{name}, row {line}: it has {len(row)} cells, and the header has {len(header)}. "
                f"Put quotes around any cell that holds the separator, or {header_row_advice(name)}."
            )
    cells = [(row + [""] * len(header))[: len(header)] for _, row in body]
    frame = pd.DataFrame(cells, [line for line, _ in body], header, dtype=str)
    frame = frame.loc[:, frame.columns != ""]
    return Table(name, frame[(frame != "").any(axis=1)], units)  # a stray cell beside the table makes no row


def as_table(name: str, frame: pd.DataFrame) -> Table:
    """Return a frame as a table of text, with a blank for each missing value."""
    cells = frame.astype(object).where(frame.notna(), "").map(str).astype(str)
    return Table(name, cells.rename(columns=str), bracketed_units(map(str, frame.columns)))


def _from_workbook(path: Path, name: str, note: Note) -> Table:
    """Read the named sheet of a workbook, or else the first that holds a table of numbers."""
    header_row = named_header_row(path)
    filled = {sheet: kept for sheet, rows in read_sheets(path) if (kept := sheet_rows(rows, header_row))}
    chosen = next((sheet for sheet, rows in filled.items() if has_data(rows[1:])), next(iter(filled), ""))
    if len(filled) > 1:
        other = next(sheet for sheet in filled if sheet != chosen)
        note(f'{name}: its sheet "{chosen}" was read. Name any other as "{split_part(path)[0].name}#{other}".')
        name = f"{name}#{chosen}"
    return _from_rows(filled.get(chosen, []), name, note, header_row)


def read_table(source: Path | pd.DataFrame, name: str, note: Note) -> Table:
    """Read a table from a text file, a workbook or a DataFrame."""
    if isinstance(source, Path):
        if is_workbook(path := named_file(source, TABLE_SUFFIXES, "table")):
            return _from_workbook(path, name, note)
        return parse_table(read_text(split_part(path)[0], note), name, note, named_header_row(path))
    frame = source.reset_index(drop=source.index.name is None and not isinstance(source.index, pd.DatetimeIndex))
    return as_table(name, frame)
