"""One station's daily weather, from a table, a SILO `.met` file or a folder of SWAT files."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.grids.errors import Note
from saltbush.grids.tables import Table, parse_table, read_table
from saltbush.grids.text import read_text
from saltbush.grids.weather.dates import row_dates
from saltbush.grids.weather.series import Series, daily_order
from saltbush.grids.weather.swat import is_swat_weather, read_swat_weather
from saltbush.grids.weather.variables import VARIABLES, find_conversion

# What SILO's own columns hold when the file does not say. Its `vpd` is vapour pressure, not a deficit.
_SILO_UNITS = {"rain": "mm", "pet": "mm", "tmax": "C", "tmin": "C", "radiation": "MJ/m2", "vapour_pressure": "hPa"}


def _parse_met(text: str, name: str) -> Table:
    """The table below the header. Other lines are blanked, so that rows keep their numbers."""
    lines = [
        "" if "=" in line or line.lstrip().startswith("[") else line for line in re.sub("!.*", "", text).split("\n")
    ]
    table = parse_table("\n".join(lines), name)
    if table.find(["vp"]) is None and table.units.get("vpd", "").casefold() == "hpa":
        return Table(name, table.cells.rename(columns={"vpd": "vp"}), {**table.units, "vp": "hPa"})
    return table


class Station:
    def __init__(
        self, source: Path | pd.DataFrame, name: str, columns: Mapping[str, str], date_format: str | None, note: Note
    ) -> None:
        self.name = name
        self.latitude: float | None = None
        self.elevation: float | None = None
        is_met = isinstance(source, Path) and source.suffix.lower() == ".met"
        if isinstance(source, Path) and is_swat_weather(source):
            self._table, self.latitude, self.elevation = read_swat_weather(source, note)
        elif isinstance(source, Path):
            text = read_text(source, note)
            self._table = (_parse_met if is_met else parse_table)(text, name)
            if stated := re.search(r"(?i)\blatitude\s*=\s*([-+]?\d+\.?\d*)", text[:20_000]):
                self.latitude = float(stated[1])
        else:
            self._table = read_table(source, name, note)
        self._from_silo = is_met or self._table.find(["daily_rain"]) is not None
        dates = row_dates(self._table, columns.get("date"), date_format)
        stamps = pd.DatetimeIndex(dates)
        order = daily_order(stamps, name, lambda position: f"row {dates.index[position]}")
        self._rows, self._dates = dates.index[order], stamps[order].normalize()
        found = {key: self._table.find(variable.names) for key, variable in VARIABLES.items() if key not in columns}
        found |= {
            key: self._table.require([columns[key]], f"weather.columns.{key}") for key in columns.keys() - {"date"}
        }
        self.columns = {key: column for key, column in found.items() if column}
        self.header, self.find = list(self._table.cells), self._table.find

    def series(self, name: str, unit: str | None, cell_count: int, note: Note) -> Series:
        variable, column = VARIABLES[name], self.columns[name]
        values = self._table.numbers(column, lenient=True)[self._rows].to_numpy()
        suffix = {"_mm": "mm", "_c": "C"}.get(column[column.rfind("_") :].lower())
        unit = unit or self._table.units.get(column) or suffix or (_SILO_UNITS.get(name) if self._from_silo else None)
        conversion = find_conversion(variable, unit, values, self.name, note)
        everywhere = np.zeros(cell_count, int)
        return Series(variable, self.name, self._dates, everywhere, lambda days, _: values[None, days], conversion)
