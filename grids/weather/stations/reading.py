"""Reads one station's weather from a table, a SILO `.met` file or a folder of SWAT files.

SWAT keeps a list of stations for each variable, and a file for each station with a line for each day.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.files.products import ProductLayer, recognise_column
from saltbush.grids.messages import require_file
from saltbush.grids.tables.dates import RowTimes, row_times
from saltbush.grids.tables.table import Table, parse_table, read_table
from saltbush.grids.tables.text import read_text
from saltbush.grids.tables.workbooks import is_workbook
from saltbush.grids.weather.conversion import to_series
from saltbush.grids.weather.position import PLACE_LINES, UNKNOWN_POSITION, Position, stated_position
from saltbush.grids.weather.quality_control import (
    mask_missing_value_codes,
    note_unreadable,
    reject_false_readings,
    spread_multi_day_totals,
    swap_crossed_temperatures,
)
from saltbush.grids.weather.raw_records import RawRecord
from saltbush.grids.weather.series import DAY, Rejection, Series
from saltbush.grids.weather.stations.columns import (
    legend_unit,
    quality_flags,
    snow_to_add,
    split_unit,
    trace_rain_rows,
    unit_by_decimals,
    variable_columns,
    with_units_from_cells,
)
from saltbush.grids.weather.timestamps import (
    NO_TIMING,
    Metadata,
    Timing,
    daily_statistic,
    local_days,
    time_order,
    usual_step,
)
from saltbush.grids.weather.variables import (
    DEW_POINT,
    VARIABLES,
    find_conversion,
    is_fahrenheit,
    stated_conversion,
    suspected_rain_unit,
)

# What SILO's own columns hold when the file does not say. Its `vpd` is vapour pressure, not a deficit.
_SILO_UNITS = {"rain": "mm", "pet": "mm", "tmax": "C", "tmin": "C", "radiation": "MJ/m2", "vapour_pressure": "hPa"}
_PREAMBLE = 20_000  # characters
_NOT_WEATHER = re.compile(
    r"(?i)date.*|year|month|mo|day|dy|doy|yday|time.*|hour|yyyy.*|stn|name|code|metadata|index|.*station.*|product code"
    r"|latitude.*|longitude.*|lat|lon|elevation.*|period over .*|.*[ _](source|attributes|flag)|quality.*"
)
_TEMPERATURES = ("tmax", "tmin", "tmean")
_RAIN_PERIOD = "Period over which rainfall was measured"  # days; the Bureau of Meteorology's column


def _parse_met(text: str, name: str) -> Table:
    """Parse the table below a `.met` file's header. Other lines are blanked, so that rows keep their numbers."""
    lines = [
        "" if "=" in line or line.lstrip().startswith("[") else line for line in re.sub("!.*", "", text).split("\n")
    ]
    table = parse_table("\n".join(lines), name)
    if table.find(["vp"]) is None and table.units.get("vpd", "").casefold() == "hpa":
        return Table(name, table.cells.rename(columns={"vpd": "vp"}), {**table.units, "vp": "hPa"})
    return table


def _open_table(source: Path | pd.DataFrame | Table, name: str, note: Note) -> tuple[Table, Position, str]:
    """Return the table, the place that it states, and the start of its text, where a legend may be."""
    if isinstance(source, Table):
        return source, UNKNOWN_POSITION, ""
    if isinstance(source, Path) and is_swat_weather(source):
        return *swat_stations(source, note)[0], ""
    if not isinstance(source, Path) or is_workbook(source):
        table = read_table(source, name, note)
        return table, stated_position("", table) if isinstance(source, Path) else UNKNOWN_POSITION, ""
    text = read_text(source, note)
    rows = PLACE_LINES.sub("\n\n", text)  # blanked, so that rows keep their numbers
    table = _parse_met(text, name) if source.suffix.lower() == ".met" else parse_table(rows, name, note)
    return table, stated_position(text[:_PREAMBLE], table), text[:_PREAMBLE]


def _to_standard_time(times: RowTimes, timing: Timing) -> tuple[pd.Series, Timing]:
    """Return sub-daily times without daylight saving, and the timing that takes them to the user's zone."""
    if times.zones.isna().any():
        return times.stamps, timing
    standard = times.zones.min()
    offset = timing.utc_offset_hours - standard if timing.utc_offset_hours else 0
    return times.stamps - pd.to_timedelta(times.zones - standard, unit="h"), replace(timing, utc_offset_hours=offset)


def _to_local_days(times: RowTimes, timing: Timing, name: str, note: Note) -> pd.Series | None:
    """Return the times of daily rows on the local clock, or None if they need no moving."""
    stamps, is_utc = pd.DatetimeIndex(times.stamps), bool((times.zones == 0).all())
    if times.zones.notna().any() and not is_utc:
        return None
    if (local := local_days(stamps, timing.utc_offset_hours, is_utc)) is not None:
        return pd.Series(local, times.stamps.index)
    if is_utc and stamps.hour.min() > 12:
        fault = f"{name}: its days are stamped {stamps[0]:%H:%M} UTC, which is already the next day in the east."
        note(WarningNote(f"{fault} They were read as dated. Set weather.utc_offset_hours to make them local."))
    return None


class Station:
    """One station's table, from which each variable can be read as a series."""

    def __init__(
        self,
        source: Path | pd.DataFrame | Table,
        name: str,
        columns: Mapping[str, str],
        date_format: str | None,
        note: Note,
        timing: Timing = NO_TIMING,
        position: Position = UNKNOWN_POSITION,
        is_alone: bool = True,
    ) -> None:
        """Open a station's file, and find its times and columns.

        What `position` gives replaces what the file states.
        """
        self.name = name
        table, stated, self._preamble = _open_table(source, name, note)
        self._table = with_units_from_cells(table)
        self.longitude, self.latitude, self.elevation = stated.overridden_by(position)
        is_met = isinstance(source, Path) and source.suffix.lower() == ".met"
        self._from_silo = is_met or self._table.find(["daily_rain"]) is not None
        date = columns.get("date")
        times = row_times(self._table, date if is_alone or self._table.find([date or ""]) else None, date_format)
        is_daily = usual_step(pd.DatetimeIndex(times.stamps)) >= DAY
        dates, self._timing = (times.stamps, timing) if is_daily else _to_standard_time(times, timing)
        local = _to_local_days(times, timing, name, note) if is_daily else None
        self._is_moved_to_local_days = local is not None
        dates = dates if local is None else local
        stamps = pd.DatetimeIndex(dates)
        order = time_order(stamps, name, lambda position: f"row {dates.index[position]}")
        self._rows = dates.index[order]
        self._step = usual_step(stamps)
        self._has_hour_24 = times.has_hour_24
        self._stamps = stamps[order] if self.sub_daily else self._days(stamps[order])
        self.header = list(self._table.cells)
        self._context = " ".join([name, *self.header, *self._table.cells.iloc[0]])
        self.columns = variable_columns(self._table, columns, self._context, is_alone, note)
        self._named = columns
        self._snow: str | None = None
        self.find = self._table.find

    @property
    def sub_daily(self) -> bool:
        """Return whether the rows are less than a day apart."""
        return self._step < DAY

    def series(
        self, name: str, unit: str | None, cell_count: int, note: Note, fallback_unit: str | None = None
    ) -> Series:
        """Return one variable, repaired and screened, for a map of `cell_count` cells.

        `unit` is the user's. `fallback_unit` is that of another temperature, for one that states none.
        """
        column, unit = self.columns[name], unit or self.unit(name) or self._inferred_unit(name, fallback_unit, note)
        if unit == unit_by_decimals(self._table, column, product_layer := self._published(name)) is not None:
            note(f"{self.name}: it is {product_layer.product}'s, and by its decimals its {name} was read as {unit}.")
        readings = self._rain(unit, note) if name == "rain" else self._numbers(column)
        note_unreadable(self._table, column, readings.set_axis(self._rows), note)
        readings, flagged = self._without_failed(column, readings)
        repaired = self._repair(name, readings, unit, note)
        values = repaired.to_numpy()
        metadata = Metadata(
            name=column,
            has_hour_24=self._has_hour_24,
            is_moved_to_local_days=self._is_moved_to_local_days,
            statistic=daily_statistic(self.name) if VARIABLES[name].is_amount else None,
            product_layer=product_layer,
        )
        record = RawRecord(
            variable=VARIABLES[name],
            source=self.name,
            stamps=repaired.index,
            step=self._step,
            place_of_cell=np.zeros(cell_count, int),
            read=lambda positions, _: values[None, positions],
            unit=unit,
            metadata=metadata,
            latitude_of=None if self.latitude is None else lambda places: np.full(len(places), self.latitude),
        )
        series = replace(to_series(record, self._timing, note), rejected=flagged)
        days = series.dates.intersection(repaired.index.normalize())
        if days.empty or (name != "rain" and self._is_idealised()):
            return replace(series, is_screened=True)
        return reject_false_readings(series, days, note)

    def _is_idealised(self) -> bool:
        """Return whether every day has the same maximum. Such weather was made up on purpose, zeros and all."""
        highs = self._numbers(self.columns["tmax"]).unique() if "tmax" in self.columns else []
        return len(highs) == 1 and highs[0] > 0

    def unused(self, names: Collection[str]) -> list[str]:
        """Return the columns that may hold weather, and that serve none of these variables."""
        used = [column for name, column in self.columns.items() if name in names]
        used += [flags.column for column in used for flags in quality_flags(self._table, column)]
        used += [self._snow or "", self.find([self._named.get("date", "date")]) or ""]
        return [column for column in self.header if column not in used and not _NOT_WEATHER.fullmatch(column)]

    def _rain(self, unit: str | None, note: Note) -> pd.Series:
        """Return all that fell, with a trace as none."""
        column, rain = self.columns["rain"], VARIABLES["rain"]
        values = self._numbers(column).mask(trace_rain_rows(self._table, column)[self._rows].to_numpy(), 0.0)
        if "rain" in self._named or (snow := snow_to_add(self._table, column, note)) is None:
            return values
        self._snow, own = snow, unit or "mm"
        factors = [stated_conversion(rain, one) for one in (self._table.units.get(snow) or own, own)]
        if factors[0] is None or factors[1] is None:
            raise InputError(f"{self.name}: {column} and {snow} cannot be added. Give both in mm.")
        return values + self._numbers(snow).where(lambda depths: depths >= 0) * factors[0][0] / factors[1][0]

    def _without_failed(self, column: str, values: pd.Series) -> tuple[pd.Series, tuple[Rejection, ...]]:
        """Return the values with a gap for each that the publisher rejects, and the reasons."""
        reasons = []
        for flags in quality_flags(self._table, column):
            if (failed := flags.failed[self._rows].to_numpy() & values.notna().to_numpy()).any():
                reason = f'is flagged in "{flags.column}" as having failed a check of quality'
                reasons.append(Rejection(reason, self._stamps[failed].normalize().unique(), np.empty(0, int)))
                values = values.mask(failed)
        return values, tuple(reasons)

    def _days(self, stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return the day of each daily stamp. 24:00 ends the day that is named."""
        return (stamps - pd.Timedelta(minutes=int(self._has_hour_24))).normalize()

    def _numbers(self, column: str) -> pd.Series:
        """Return a column's numbers by time, with NaN for any text."""
        return self._table.numbers(column, lenient=True)[self._rows].set_axis(self._stamps)

    def _published(self, name: str) -> ProductLayer:
        """Return the product layer that a variable's column holds, if it is known."""
        return recognise_column(self._context, self.columns[name])

    def _inferred_unit(self, name: str, fallback_unit: str | None, note: Note) -> str | None:
        """Return the unit of a column that states none, if another temperature is in Fahrenheit.

        Cold days in Fahrenheit would pass for Celsius, and the inches that go with it for a desert's mm.
        """
        units = [fallback_unit, *(self.unit(other) for other in _TEMPERATURES if other in self.columns)]
        column = self.columns[name]
        if not any(map(is_fahrenheit, units)):
            return None
        if name == "rain" and suspected_rain_unit(self._numbers(column).to_numpy()) == "in":
            note(
                f"{self.name}: rain has no unit, and was read as inches, to go with F. If not, set weather.units.rain."
            )
            return "in"
        if name not in _TEMPERATURES and not DEW_POINT.is_named(column):
            return None
        note(f"{self.name}: {name} has no unit, and was read as F like the other. If not, set weather.units.{name}.")
        return "F"

    def unit(self, name: str) -> str | None:
        """Return the unit that the file or its product gives for a variable, if any."""
        column, product_layer = self.columns[name], self._published(name)
        written = split_unit(VARIABLES[name], column)[1] or legend_unit(VARIABLES[name], column, self._preamble)
        usual = product_layer.unit or unit_by_decimals(self._table, column, product_layer)
        stated = self._table.units.get(column, "").strip("-")  # a row of units has a dash for none
        return stated or written or usual or (_SILO_UNITS.get(name) if self._from_silo else None)

    def _repair(self, name: str, values: pd.Series, unit: str | None, note: Note) -> pd.Series:
        """Return a variable with codes masked, totals over several days spread, and crossed temperatures swapped."""
        partner = {"tmax": "tmin", "tmin": "tmax"}.get(name, "")
        if name == "rain":
            values = mask_missing_value_codes(values, unit, self.name, note)
        if name == "rain" and self._step == DAY and (periods := self.find([_RAIN_PERIOD])):
            return spread_multi_day_totals(values, self._numbers(periods), self.name, note)
        if partner in self.columns and self.unit(partner) == self.unit(name):
            other = self._without_failed(self.columns[partner], self._numbers(self.columns[partner]))[0]
            variable = VARIABLES[name]
            conversion = find_conversion(variable, unit, values.to_numpy(), self.name, lambda _: None)
            possible = ~np.isnan(variable.convert(np.array([values, other]), conversion)).any(axis=0)
            return swap_crossed_temperatures(values, other.where(possible), name, self.name, note)
        return values


# The lists, and the columns and units of their stations' files.
_SWAT_LISTS = {
    "pcp": {"rain": "mm"},
    "tmp": {"tmax": "C", "tmin": "C"},
    "slr": {"radiation": "MJ/m2"},
    "hmd": {"humidity": "fraction"},
    "wnd": {"wind": "m/s"},
}
_SWAT_NO_VALUE = r"-99(\.0*)?"


def is_swat_weather(path: Path) -> bool:
    """Return whether a path is a folder of SWAT's weather, or its list of rain gauges."""
    return path.is_dir() or path.name.lower() == "pcp.txt"


def _read_swat_days(path: Path, names: list[str], note: Note) -> pd.DataFrame:
    """Return the cells of one SWAT station's file by date, with a blank for each missing value."""
    require_file(path, "a SWAT station")
    first, *lines = read_text(path, note).strip().split("\n")
    start = pd.to_datetime(first.strip(" ,"), format="%Y%m%d", errors="coerce")
    if pd.isna(start):
        raise InputError(f'{path.name}, line 1: "{first[:30]}" should be the first day, as 19900101.')
    cells = pd.Series(lines, dtype=str).str.split(",", expand=True).reindex(columns=range(len(names))).fillna("")
    cells = cells.astype(str).apply(
        lambda column: column.str.strip().str.replace(f"^{_SWAT_NO_VALUE}$", "", regex=True)
    )
    return cells.set_axis(names, axis=1).set_axis(pd.date_range(start, periods=len(lines)))


def _read_swat_list(path: Path, note: Note) -> list[tuple[str, Position]]:
    """Return the name and position of each station in one of SWAT's lists."""
    listing = read_table(path, path.name, note)
    names = (["long", "lon", "longitude"], ["lat", "latitude"], ["elevation", "elev"])
    places = zip(*(listing.numbers(listing.require(choices, None)) for choices in names), strict=True)
    positions = [Position(*(None if pd.isna(number) else number for number in place)) for place in places]
    return list(zip(listing.cells[listing.require(["name"], None)], positions, strict=True))


def _swat_table(name: str, parts: list[pd.DataFrame]) -> Table:
    """Join the files of one place into a station's table."""
    cells = pd.concat(parts, axis=1, sort=True).fillna("")
    cells = cells.assign(date=cells.index.strftime("%Y-%m-%d")).set_axis(range(2, len(cells) + 2))
    return Table(name, cells, {column: unit for units in _SWAT_LISTS.values() for column, unit in units.items()})


def swat_stations(path: Path, note: Note) -> list[tuple[Table, Position]]:
    """Return a table for each place that SWAT's lists name. If each list has one station, they make one table."""
    folder = path if path.is_dir() else path.parent
    lists = {
        name: _read_swat_list(folder / f"{name}.txt", note) for name in _SWAT_LISTS if (folder / f"{name}.txt").exists()
    }
    if "pcp" not in lists:
        raise InputError(f"{folder}: it has no pcp.txt. Name SWAT's weather folder, or one table of daily weather.")
    alone = all(len(stations) == 1 for stations in lists.values())
    places: dict[Position, dict[str, tuple[str, pd.DataFrame]]] = {}
    for kind, stations in lists.items():
        for name, position in stations:
            files = places.setdefault(lists["pcp"][0][1] if alone else position, {})
            if kind in files:
                raise InputError(f"{kind}.txt: {files[kind][0]} and {name} stand in one place. Keep one of them.")
            files[kind] = name, _read_swat_days(folder / f"{name}.txt", list(_SWAT_LISTS[kind]), note)
    tables = []
    for position, files in places.items():
        names, parts = zip(*files.values(), strict=True)
        tables.append((_swat_table(folder.name if alone else names[0], list(parts)), position))
    return tables
