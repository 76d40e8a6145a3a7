"""Opens a station's file as a table, with whatever its publisher states above that.

`products.toml` describes the layout of each known product's text files.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from saltbush.column.errors import Note
from saltbush.grids.files.finding import named_file
from saltbush.grids.files.opening import named_header_row, split_part
from saltbush.grids.files.products import product_catalogue
from saltbush.grids.tables.table import TABLE_SUFFIXES, Table, parse_table, read_table
from saltbush.grids.tables.text import read_text
from saltbush.grids.tables.workbooks import is_workbook
from saltbush.grids.weather.position import UNKNOWN_POSITION, Position, stated_position
from saltbush.grids.weather.stations.swat import is_swat_weather, read_swat_weather

_PREAMBLE = 20_000  # characters


@dataclass(frozen=True)
class StationTable:
    """A station's table, and what its file says besides."""

    table: Table
    position: Position = UNKNOWN_POSITION
    preamble: str = ""  # the start of the text, where a legend may be
    product: str = ""
    date_format: str | None = None
    wind_height_m: float | None = None


@dataclass(frozen=True)
class _Layout:
    """How one product lays out its text files. `products.toml` explains the fields."""

    product: str = ""
    sign: str = ""
    file: str = ".*"
    above: str = ""
    facts: Sequence[str] = ()
    header: str = ""
    is_aligned: bool = False
    replace: Sequence[Sequence[str]] = ()
    date_format: str | None = None

    def fits(self, file_name: str, preamble: str) -> bool:
        """Return whether a file has this layout."""
        return bool(re.fullmatch(self.file, file_name) and re.search(self.sign or self.above, preamble))

    def stated_facts(self, preamble: str) -> dict[str, float]:
        """Return the station's place and the height of its wind, as far as a file states them."""
        found = [match.groupdict() for pattern in self.facts if (match := re.search(pattern, preamble))]
        numbers = pd.Series({key: text for groups in found for key, text in groups.items()}, dtype=str)
        facts = pd.to_numeric(numbers.str.replace(",", "."), errors="coerce").dropna().to_dict()
        if abs(facts.get("latitude", 0)) > 90:  # a code for no value
            return {key: value for key, value in facts.items() if key not in ("latitude", "longitude")}
        return facts

    def parse(self, text: str, name: str, note: Note) -> Table:
        """Parse a file's table, whose rows keep their numbers in the file."""
        above = match[0] if (match := re.match(self.above, text[:_PREAMBLE])) else ""
        body = _aligned_to_commas(text[len(above) :]) if self.is_aligned else text[len(above) :]
        for pattern, replacement in self.replace:
            body = re.sub(pattern, replacement, body, flags=re.MULTILINE)
        table = parse_table("\n" * above.count("\n") + body, name, note, 0 if self.header else None)
        if not self.header:
            return table
        return Table(name, table.cells.rename(columns=dict(zip(table.cells, self.header.split(","), strict=False))), {})


def _aligned_to_commas(text: str) -> str:
    """Put commas between values that stand below the right-hand ends of their names. A `!` begins a comment."""
    header, *lines = re.sub("!.*", "", text).split("\n")
    names = list(re.finditer(r"\w+", header))
    rows = [[name[0] for name in names]]
    for line in lines:
        values = list(re.finditer(r"-?[^\s-]+", line))  # a long negative value may touch the one before
        if len(values) >= len(names):
            rows.append([value[0] for value in values])
            continue
        rows.append(row := [""] * len(names))
        first_free = 0
        for after, value in zip(range(len(values) - 1, -1, -1), values, strict=True):
            at = min(range(first_free, len(names) - after), key=lambda one: abs(names[one].end() - value.end()))
            row[at], first_free = value[0], at + 1
    return "\n".join(map(",".join, rows))


def _parse_met(text: str, name: str) -> Table:
    """Parse the table below a `.met` file's header. Other lines are blanked, so that rows keep their numbers."""
    lines = [
        "" if "=" in line or line.lstrip().startswith("[") else line for line in re.sub("!.*", "", text).split("\n")
    ]
    table = parse_table("\n".join(lines), name)
    if table.find(["vp"]) is None and table.units.get("vpd", "").casefold() == "hpa":
        return Table(name, table.cells.rename(columns={"vpd": "vp"}), {**table.units, "vp": "hPa"})
    return table


def _open_text(path: Path, name: str, note: Note) -> StationTable:
    """Open a text file by its product's layout. Any other is a plain table, as is one whose header's row is named."""
    file, header_row = split_part(path)[0], named_header_row(path)
    text = read_text(file, note)
    preamble = text[:_PREAMBLE]
    if file.suffix.lower() == ".met" and header_row is None:
        table = _parse_met(text, name)
        return StationTable(table, stated_position(preamble, table), preamble, "SILO")
    layouts = (_Layout(**entry) for entry in product_catalogue()["layout"])
    layout = next((one for one in layouts if one.fits(file.name, preamble)), _Layout())
    is_known = bool(layout.product) and (header_row is None or layout.is_aligned)
    table = layout.parse(text, name, note) if is_known else parse_table(text, name, note, header_row)
    facts = layout.stated_facts(preamble)
    position = stated_position(preamble, table).overridden_by(Position(*map(facts.get, Position._fields)))
    return StationTable(table, position, preamble, layout.product, layout.date_format, facts.get("wind_height"))


def open_station_table(source: Path | pd.DataFrame, name: str, note: Note) -> StationTable:
    """Open a station's text file, workbook or DataFrame, or the first station of SWAT's weather."""
    if not isinstance(source, Path):
        return StationTable(read_table(source, name, note))
    if is_swat_weather(source):
        return StationTable(*read_swat_weather(source, note).stations[0])
    if not is_workbook(path := named_file(source, TABLE_SUFFIXES, "table")):
        return _open_text(path, name, note)
    table = read_table(path, name, note)
    return StationTable(table, stated_position("", table))
