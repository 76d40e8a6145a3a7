"""Reads each variable of one station's table as a series, with its unit settled and its faults repaired."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.files.products import ProductLayer, recognise_column
from saltbush.grids.tables.dates import RowTimes, row_times
from saltbush.grids.weather.conversion import to_series
from saltbush.grids.weather.position import UNKNOWN_POSITION, Position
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
    product_unit,
    quality_flags,
    snow_to_add,
    split_unit,
    trace_rain_rows,
    unit_by_decimals,
    variable_columns,
    with_units_from_cells,
)
from saltbush.grids.weather.stations.formats import StationTable, open_station_table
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
_NOT_WEATHER = re.compile(
    r"(?i)date.*|year|month|mo|day|dy|doy|yday|time.*|hour|yyyy.*|stn|name|code|metadata|index|.*station.*|product code"
    r"|latitude.*|longitude.*|lat|lon|elevation.*|period over .*|.*[ _](source|attributes|flag)|quality.*"
    r"|id|category|system:.*|\.geo|mess_datum|qn_\d+|eor"
)
_TEMPERATURES = ("tmax", "tmin", "tmean")
_ESTIMATED = ("radiation", "sunshine", "humidity", "vapour_pressure", "wind")
_RAIN_PERIOD = "Period over which rainfall was measured"  # days; the Bureau of Meteorology's column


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
        source: Path | pd.DataFrame | StationTable,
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
        self._file = source if isinstance(source, StationTable) else open_station_table(source, name, note)
        self._table = with_units_from_cells(self._file.table)
        self.longitude, self.latitude, self.elevation = self._file.position.overridden_by(position)
        self._from_silo = self._file.product == "SILO" or self._table.find(["daily_rain"]) is not None
        date, date_format = columns.get("date"), self._file.date_format or date_format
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
        self._context = " ".join([name, self._file.product, *self.header, *self._table.cells.iloc[0]])
        self.columns = variable_columns(self._table, columns, self._context, is_alone, note)
        self._named = columns
        self._snow: str | None = None
        self.find = self._table.find

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Return the days that have a row."""
        return self._stamps.normalize().unique()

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
            height_m=self._file.wind_height_m,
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
        series = replace(to_series(record, self._timing, note), rejected=(*flagged, *self._unmeasured(name, readings)))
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

    def _unmeasured(self, name: str, readings: pd.Series) -> tuple[Rejection, ...]:
        """Return the days on which a variable that can be estimated is blank, or has a code such as -999.

        Services list columns that a station measured only in some years, and such gaps are no sign of a wrong unit.
        """
        is_blank = (self._table.cells[self.columns[name]][self._rows] == "").to_numpy() | (readings <= -99).to_numpy()
        if name not in _ESTIMATED or not is_blank.any():
            return ()
        return (Rejection("", self._stamps[is_blank].normalize().unique(), np.empty(0, int)),)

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
        written = split_unit(VARIABLES[name], column)[1] or legend_unit(VARIABLES[name], column, self._file.preamble)
        usual = product_unit(self._table, column, product_layer)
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
