"""One station's weather, from a table, a SILO `.met` file or a folder of SWAT files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.grids.files.products import Published, recognised
from saltbush.grids.tables.table import Table, parse_table, read_table
from saltbush.grids.tables.text import read_text
from saltbush.grids.tables.workbooks import is_workbook
from saltbush.grids.weather.dates import RowTimes, row_times
from saltbush.grids.weather.interpretation import interpreted
from saltbush.grids.weather.position import NOWHERE, Position
from saltbush.grids.weather.record import Record
from saltbush.grids.weather.repairs import in_order, note_unreadable, shared_totals, without_codes
from saltbush.grids.weather.series import Series
from saltbush.grids.weather.steps import DAY
from saltbush.grids.weather.swat import is_swat_weather, swat_stations
from saltbush.grids.weather.timing import NO_TIMING, Clues, Timing, time_order, usual_step
from saltbush.grids.weather.unstated_units import unit_by_decimals
from saltbush.grids.weather.variables import DEW_POINT, VARIABLES, find_conversion, is_fahrenheit

# What SILO's own columns hold when the file does not say. Its `vpd` is vapour pressure, not a deficit.
_SILO_UNITS = {"rain": "mm", "pet": "mm", "tmax": "C", "tmin": "C", "radiation": "MJ/m2", "vapour_pressure": "hPa"}
_SUFFIX_UNITS = {"_mm": "mm", "_in": "in", "_c": "C", "_f": "F"}
_TEMPERATURES = ("tmax", "tmin", "tmean")
_RAIN_PERIOD = "Period over which rainfall was measured"  # days; the Bureau of Meteorology's column


def _parse_met(text: str, name: str) -> Table:
    """The table below the header. Other lines are blanked, so that rows keep their numbers."""
    lines = [
        "" if "=" in line or line.lstrip().startswith("[") else line for line in re.sub("!.*", "", text).split("\n")
    ]
    table = parse_table("\n".join(lines), name)
    if table.find(["vp"]) is None and table.units.get("vpd", "").casefold() == "hpa":
        return Table(name, table.cells.rename(columns={"vpd": "vp"}), {**table.units, "vp": "hPa"})
    return table


def _stated(name: str, text: str, table: Table) -> float | None:
    """A number given as `name = value` or `name: value`, or as a column that never changes."""
    if found := re.search(rf"(?i)\b{name}\s*[=:]\s*([-+]?\d+\.?\d*)", text[:20_000]):
        return float(found[1])
    values = table.numbers(column, lenient=True).dropna().unique() if (column := table.find([name])) else []
    return float(values[0]) if len(values) == 1 else None


def _position(text: str, table: Table) -> Position:
    longitude = _stated("longitude", text, table)
    latitude = _stated("latitude", text, table)
    # SILO always gives metres. Other files' heights may be in feet.
    in_metres = table.find(["daily_rain"]) or re.search(r"(?i)\belevation\s*[=:]\s*[\d.]+ ?(m\b|met)", text[:20_000])
    height = _stated("elevation" if in_metres else "elevation_m", text, table)
    in_degrees = latitude is not None and abs(latitude) <= 90
    return Position(longitude, latitude, height) if in_degrees else Position(elevation=height)


def _open(source: Path | pd.DataFrame | Table, name: str, note: Note) -> tuple[Table, Position]:
    if isinstance(source, Table):
        return source, NOWHERE
    if isinstance(source, Path) and is_swat_weather(source):
        return swat_stations(source, note)[0]
    if not isinstance(source, Path) or is_workbook(source):
        table = read_table(source, name, note)
        return table, _position("", table) if isinstance(source, Path) else NOWHERE
    text = read_text(source, note)
    table = _parse_met(text, name) if source.suffix.lower() == ".met" else parse_table(text, name, note)
    return table, _position(text, table)


def _on_one_clock(times: RowTimes, timing: Timing) -> tuple[pd.Series, Timing]:
    """Times within the day that state their zone go to the user's, or else to their own without daylight saving."""
    if times.zones.isna().any() or usual_step(pd.DatetimeIndex(times.stamps)) >= DAY:
        return times.stamps, timing
    standard = times.zones.min()
    offset = timing.utc_offset_hours - standard if timing.utc_offset_hours else 0
    return times.stamps - pd.to_timedelta(times.zones - standard, unit="h"), replace(timing, utc_offset_hours=offset)


def _variable_columns(table: Table, named: Mapping[str, str], context: str, is_alone: bool) -> dict[str, str]:
    """Of several stations, only some may have a column that the user names."""
    found = {key: table.find(variable.names) for key, variable in VARIABLES.items()}
    found = {key: column for key, column in found.items() if column and not recognised(context, column).caution}
    for key in named.keys() - {"date"}:
        if is_alone or table.find([named[key]]):
            found[key] = table.require([named[key]], f"weather.columns.{key}")
    return {key: column for key, column in found.items() if column}


class Station:
    def __init__(
        self,
        source: Path | pd.DataFrame | Table,
        name: str,
        columns: Mapping[str, str],
        date_format: str | None,
        note: Note,
        timing: Timing = NO_TIMING,
        position: Position = NOWHERE,
        is_alone: bool = True,
    ) -> None:
        """What `position` gives replaces what the file states."""
        self.name = name
        self._table, stated = _open(source, name, note)
        self.longitude, self.latitude, self.elevation = stated.under(position)
        is_met = isinstance(source, Path) and source.suffix.lower() == ".met"
        self._from_silo = is_met or self._table.find(["daily_rain"]) is not None
        date = columns.get("date")
        times = row_times(self._table, date if is_alone or self._table.find([date or ""]) else None, date_format)
        dates, self._timing = _on_one_clock(times, timing)
        stamps = pd.DatetimeIndex(dates)
        order = time_order(stamps, name, lambda position: f"row {dates.index[position]}")
        self._rows = dates.index[order]
        self._step = usual_step(stamps)
        self._has_hour_24 = times.has_hour_24
        self._stamps = stamps[order] if self.sub_daily else self._days(stamps[order])
        self.header = list(self._table.cells)
        self._context = " ".join([name, *self.header, *self._table.cells.iloc[0]])
        self.columns = _variable_columns(self._table, columns, self._context, is_alone)
        self.find = self._table.find

    @property
    def sub_daily(self) -> bool:
        return self._step < DAY

    def series(self, name: str, unit: str | None, cell_count: int, note: Note, like: str | None = None) -> Series:
        """`like` is another temperature's unit, for one that has none."""
        column, unit = self.columns[name], unit or self.unit(name) or self._unit_like(name, like, note)
        if unit == unit_by_decimals(self._table, column, published := self._published(name)) is not None:
            note(f"{self.name}: it is {published.product}'s, and by its decimals its {name} was read as {unit}.")
        note_unreadable(self._table, column, self._numbers(column).set_axis(self._rows), note)
        mended = self._mended(name, unit, note)
        values, clues = mended.to_numpy(), Clues(column, has_hour_24=self._has_hour_24, published=published)
        record = Record(
            variable=VARIABLES[name],
            source=self.name,
            stamps=mended.index,
            step=self._step,
            place_of_cell=np.zeros(cell_count, int),
            read=lambda positions, _: values[None, positions],
            unit=unit,
            clues=clues,
            latitude_of=None if self.latitude is None else lambda places: np.full(len(places), self.latitude),
        )
        return interpreted(record, self._timing, note)

    def _days(self, stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """24:00 ends the day that is named."""
        return (stamps - pd.Timedelta(minutes=int(self._has_hour_24))).normalize()

    def _numbers(self, column: str) -> pd.Series:
        return self._table.numbers(column, lenient=True)[self._rows].set_axis(self._stamps)

    def _published(self, name: str) -> Published:
        return recognised(self._context, self.columns[name])

    def _unit_like(self, name: str, like: str | None, note: Note) -> str | None:
        """Cold days in Fahrenheit would pass for Celsius."""
        units = [like, *(self.unit(other) for other in _TEMPERATURES if other in self.columns)]
        if not any(map(is_fahrenheit, units)) or not (name in _TEMPERATURES or DEW_POINT.is_named(self.columns[name])):
            return None
        note(f"{self.name}: {name} has no unit, and was read as F like the other. If not, set weather.units.{name}.")
        return "F"

    def unit(self, name: str) -> str | None:
        """As the file or its product has it."""
        column, published = self.columns[name], self._published(name)
        suffix = _SUFFIX_UNITS.get(column[column.rfind("_") :].lower())
        usual = published.unit or unit_by_decimals(self._table, column, published)
        stated = self._table.units.get(column, "").strip("-")  # a row of units has a dash for none
        return stated or suffix or usual or (_SILO_UNITS.get(name) if self._from_silo else None)

    def _mended(self, name: str, unit: str | None, note: Note) -> pd.Series:
        values = self._numbers(self.columns[name])
        partner = {"tmax": "tmin", "tmin": "tmax"}.get(name, "")
        if name == "rain":
            values = without_codes(values, unit, self.name, note)
        if name == "rain" and self._step == DAY and (periods := self.find([_RAIN_PERIOD])):
            return shared_totals(values, self._numbers(periods), self.name, note)
        if partner in self.columns and self.unit(partner) == self.unit(name):
            other = self._numbers(self.columns[partner])
            variable = VARIABLES[name]
            conversion = find_conversion(variable, unit, values.to_numpy(), self.name, lambda _: None)
            possible = ~np.isnan(variable.cleaned(np.array([values, other]), conversion)).any(axis=0)
            return in_order(values, other.where(possible), name, self.name, note)
        return values
