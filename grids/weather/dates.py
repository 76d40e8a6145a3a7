"""The dates of a station table's rows."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.tables.table import Table
from saltbush.grids.weather.clock import clock_minutes, row_minutes, zone_hours

_DATE_COLUMNS = ["date", "yyyy-mm-dd", "datetime", "timestamp", "datum", "fecha", "valid_time", "time", "index"]
_TIME = r"(?:[T ]+(\d{1,2}):\d\d.*)?"
_YEAR_FIRST = rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}"
_YEAR_LAST = rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}"
_SPELT = ["%Y%m%d", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
_SPELT += ["%Y%m%d%H", "%Y%m%d%H%M", *(f"{day} %H:%M{seconds}" for day in _SPELT for seconds in ("", ":%S"))]


def _assemble(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")


def _with_time(days: pd.Series, parts: pd.DataFrame, text: pd.Series) -> pd.Series:
    if parts[3].isna().all():
        return days
    return days + pd.to_timedelta(clock_minutes(text).where(parts[3].notna(), 0), unit="min")


def _is_monthly(dates: pd.Series) -> bool:
    return bool(len(dates) > 1 and dates.notna().all() and (dates.dt.day == 1).all())


def _year_last(parts: pd.DataFrame, refuse: Callable[[str], InputError]) -> pd.Series:
    """Day first or month first: daily rows run on smoothly in only one of the two."""
    readings = [_assemble(parts[2], parts[1], parts[0]), _assemble(parts[2], parts[0], parts[1])]
    scores = [(dates.notna().sum(), (dates.sort_values().diff().dt.days == 1).sum()) for dates in readings]
    # Scattered dates run smoothly in neither, and the firsts of the months pass for twelve days of January.
    scattered = max(scores)[1] < readings[0].nunique() / 2
    monthly = parts[3].isna().all() and not readings[0].duplicated().any() and any(map(_is_monthly, readings))
    is_open = scores[0] == scores[1] or (scores[0][0] == scores[1][0] and (scattered or monthly))
    if is_open and not readings[0].equals(readings[1]):
        raise refuse("may have the day or the month first")
    return readings[scores.index(max(scores))]


def _from_text(text: pd.Series, date_format: str | None, name: str) -> pd.Series:
    def refuse(fault: str) -> InputError:
        return InputError(
            f'{name}, row {text.index[0]}: the date "{text.iloc[0]}" {fault}. '
            'Write dates as YYYY-MM-DD or, for weather, set weather.date_format, as "%d/%m/%y".'
        )

    if date_format:
        try:
            return pd.to_datetime(text, format=date_format, errors="coerce").dt.tz_localize(None)
        except ValueError as error:
            raise InputError(f'weather.date_format = "{date_format}": {error}.') from None
    parts = text.str.extract(f"^{_YEAR_FIRST}$").astype(float)
    if parts[0].notna().any():
        return _with_time(_assemble(parts[0], parts[1], parts[2]), parts, text)
    parts = text.str.extract(f"^{_YEAR_LAST}$").astype(float)
    if parts[0].notna().any():
        return _with_time(_year_last(parts, refuse), parts, text)
    for spelling in _SPELT:
        if (dates := pd.to_datetime(text, format=spelling, errors="coerce")).notna().mean() > 0.5:
            return dates
    if text.str.fullmatch(r"\d{5}(\.\d+)?").all():
        raise refuse("seems to be a spreadsheet's count of days, which may start in 1900 or 1904")
    raise refuse("is not in a form that can be read safely")


def _checked(dates: pd.Series, text: pd.Series, name: str) -> pd.Series:
    if len(wrong := text[dates.isna()]):
        raise InputError(f'{name}, row {wrong.index[0]}: "{wrong.iloc[0]}" is not a date. Mend or remove the row.')
    return dates


def column_dates(table: Table, column: str, date_format: str | None = None) -> pd.Series:
    """The date of each row that has one in this column."""
    text = table.cells[column][table.cells[column] != ""]
    if text.empty:
        raise InputError(f"{table.name}: its column {column} is empty. Give each row its date.")
    return _checked(_from_text(text, date_format, table.name), text, table.name)


def _dates_from_parts(table: Table) -> pd.Series | None:
    year, month, day = map(table.find, (["year"], ["month", "mo"], ["day", "dy", "doy", "yday", "day_of_year"]))
    if not (year and day):
        return None
    years, days = table.numbers(year), table.numbers(day)
    if month:
        dates = _assemble(years, table.numbers(month), days)
    else:
        dates = _assemble(years, years * 0 + 1, years * 0 + 1) + pd.to_timedelta(days - 1, unit="D")
        dates = dates.where(dates.dt.year == years)
    text = table.cells[year].str.cat([table.cells[part] for part in (month, day) if part], sep=" ")
    return _checked(dates, text, table.name)


@dataclass(frozen=True)
class RowTimes:
    """For each row that has a date."""

    stamps: pd.Series  # as written
    zones: pd.Series  # hours ahead of UTC; NaN where not stated
    has_hour_24: bool


def row_times(table: Table, column: str | None, date_format: str | None) -> RowTimes:
    """From a date column or from year, month and day, and where days repeat, from a column of hours too."""
    dates = None if column or table.find(_DATE_COLUMNS[:4]) else _dates_from_parts(table)
    if dates is None:
        column = table.require([column] if column else _DATE_COLUMNS, "weather.columns.date")
        dates = column_dates(table, column, date_format)
    text = table.cells[column][dates.index] if column else pd.Series("", dates.index, dtype=str)
    zones = zone_hours(text)
    has_hour_24 = text.str.contains("[T ]24:00").any()
    if dates.duplicated().mean() > 0.3 and (minutes := row_minutes(table, dates.index, column)) is not None:
        dates = dates.dt.normalize() + pd.to_timedelta(minutes, unit="min")
        has_hour_24 = (minutes == 1440).any()
    return RowTimes(dates, zones, bool(has_hour_24))
