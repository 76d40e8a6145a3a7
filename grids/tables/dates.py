"""Reads the dates and the times of day in a table's rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.tables.table import Table

_HOUR_COLUMNS = ["time", "datetime", "timestamp", "hour", "hh", "hhmm", "hora", "heure", "uhrzeit", "hr"]
_CLOCK = r"(?i)(?:^|[T ])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\b)?"
_ZONE = r":\d\d(?:\.\d+)?\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?$"
_UTC = r"(?<=\d)\s*(?:Z|UTC|GMT)$"


def clock_minutes(text: pd.Series) -> pd.Series:
    """Return the minutes since midnight in text such as `14:30` or `31/01/1991 2:30 PM`, or NaN."""
    parts = text.str.extract(_CLOCK)
    hours = parts[0].astype(float)
    minutes = parts[1].astype(float)
    half = parts[3].fillna("").str.lower()
    hours = hours.where(half == "", hours % 12 + 12 * (half == "p"))
    total = hours * 60 + minutes + parts[2].astype(float).fillna(0) / 60
    return total.where((minutes < 60) & (total <= 1440))


def zone_hours(text: pd.Series) -> pd.Series:
    """Return the offset from UTC, in hours, that each time states, or NaN."""
    parts = text.str.replace(_UTC, "+00", regex=True).str.extract(_ZONE)
    return (parts[1].astype(float) + parts[2].astype(float).fillna(0) / 60) * np.where(parts[0] == "-", -1, 1)


def _minutes_from_numbers(table: Table, column: str) -> pd.Series:
    """Return the minutes since midnight from hours written as `14` or `1430`, and any column of minutes."""
    hours = table.numbers(column, lenient=True)
    if hours.median() > 24:
        minutes = (hours // 100 * 60 + hours % 100).where(hours % 100 < 60)
    else:
        extra = table.find(["minute", "minutes", "min", "mi"])
        minutes = hours * 60 + (table.numbers(extra) if extra else 0)
    return minutes.where(minutes.between(0, 1440))


def row_minutes(table: Table, rows: pd.Index, date_column: str | None) -> pd.Series | None:
    """Return the minutes since midnight from a column of times, or None if the table has none."""
    column = next((found for name in _HOUR_COLUMNS if (found := table.find([name])) not in (None, date_column)), None)
    if column is None:
        return None
    text = table.cells[column][rows]
    minutes = clock_minutes(text) if text.str.contains(":").any() else _minutes_from_numbers(table, column)[rows]
    if len(wrong := text[minutes.isna()]):
        raise InputError(f'{table.name}, row {wrong.index[0]}: "{wrong.iloc[0]}" is not a time. Write it as 14:00.')
    return minutes


_DATE_COLUMNS = ["date", "yyyy-mm-dd", "datetime", "timestamp", "datum", "fecha", "valid_time", "time", "index"]
_DATE_COLUMNS += ["mess_datum", "system:time_start", "system:index"]  # the DWD's, and Earth Engine's
_TIME = r"(?:[T ]+(\d{1,2}):\d\d.*)?"
_YEAR_FIRST = rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}"
_YEAR_LAST = rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}"
# Earth Engine's index is an image's date and hour, and then the number of the point that was sampled.
_COMPACT = r"^(\d{4})_?(\d\d)_?(\d\d)(?:T(\d\d))?(?:_\w+|\.0)?$"
_MILLISECONDS = r"\d{8,9}0000(?:\.0)?|\d\.\d{1,8}E1[12]"  # since 1970, as Earth Engine gives times
_OTHER_FORMATS = ["%Y%m%d", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
_OTHER_FORMATS += [
    "%Y%m%d%H",
    "%Y%m%d%H%M",
    *(f"{day} %H:%M{seconds}" for day in _OTHER_FORMATS for seconds in ("", ":%S")),
]


def _assemble_dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """Return dates from their years, months and days, with NaT for any that is impossible."""
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")


def _with_time(days: pd.Series, parts: pd.DataFrame, text: pd.Series) -> pd.Series:
    """Add to each date the time of day that its text gives."""
    if parts[3].isna().all():
        return days
    return days + pd.to_timedelta(clock_minutes(text).where(parts[3].notna(), 0), unit="min")


def _is_monthly(dates: pd.Series) -> bool:
    """Return whether there are several dates, and all are the first of a month."""
    return bool(len(dates) > 1 and dates.notna().all() and (dates.dt.day == 1).all())


def _parse_year_last(parts: pd.DataFrame, refuse: Callable[[str], InputError]) -> pd.Series:
    """Parse dates with the day first or the month first, whichever makes the days follow one another."""
    readings = [_assemble_dates(parts[2], parts[1], parts[0]), _assemble_dates(parts[2], parts[0], parts[1])]
    scores = [(dates.notna().sum(), (dates.sort_values().diff().dt.days == 1).sum()) for dates in readings]
    # Scattered dates run smoothly in neither, and the firsts of the months pass for twelve days of January.
    scattered = max(scores)[1] < readings[0].nunique() / 2
    monthly = parts[3].isna().all() and not readings[0].duplicated().any() and any(map(_is_monthly, readings))
    is_open = scores[0] == scores[1] or (scores[0][0] == scores[1][0] and (scattered or monthly))
    if is_open and not readings[0].equals(readings[1]):
        raise refuse("may have the day or the month first")
    return readings[scores.index(max(scores))]


def _parse_dates(text: pd.Series, date_format: str | None, name: str) -> pd.Series:
    """Parse dates in the user's format, or else in any common one that cannot be misread."""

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
        return _with_time(_assemble_dates(parts[0], parts[1], parts[2]), parts, text)
    parts = text.str.extract(f"^{_YEAR_LAST}$").astype(float)
    if parts[0].notna().any():
        return _with_time(_parse_year_last(parts, refuse), parts, text)
    if text.str.fullmatch(_MILLISECONDS).all() and not text.str.fullmatch(r"(1[89]|2[01])\d{10}").all():
        return pd.to_datetime(text.astype(float).round().astype("int64"), unit="ms")
    compact = text.str.replace(_COMPACT, r"\1\2\3\4", regex=True)
    for spelling in _OTHER_FORMATS:
        if (dates := pd.to_datetime(compact, format=spelling, errors="coerce")).notna().mean() > 0.5:
            return dates
    if text.str.fullmatch(r"\d{5}(\.\d+)?").all():
        raise refuse("seems to be a spreadsheet's count of days, which may start in 1900 or 1904")
    raise refuse("is not in a form that can be read safely")


def _require_dates(dates: pd.Series, text: pd.Series, name: str) -> pd.Series:
    """Return the dates, or refuse the first row whose text was not a date."""
    if len(wrong := text[dates.isna()]):
        raise InputError(f'{name}, row {wrong.index[0]}: "{wrong.iloc[0]}" is not a date. Mend or remove the row.')
    return dates


def column_dates(table: Table, column: str, date_format: str | None = None) -> pd.Series:
    """Return the date of each row that has one in this column."""
    text = table.cells[column][table.cells[column] != ""]
    if text.empty:
        raise InputError(f"{table.name}: its column {column} is empty. Give each row its date.")
    return _require_dates(_parse_dates(text, date_format, table.name), text, table.name)


def _dates_from_parts(table: Table) -> pd.Series | None:
    """Return dates from columns of year, month and day, or of year and day of the year, if there are such."""
    year, month, day = map(table.find, (["year"], ["month", "mo"], ["day", "dy", "doy", "yday", "day_of_year"]))
    if not (year and day):
        return None
    years, days = table.numbers(year), table.numbers(day)
    if month:
        dates = _assemble_dates(years, table.numbers(month), days)
    else:
        dates = _assemble_dates(years, years * 0 + 1, years * 0 + 1) + pd.to_timedelta(days - 1, unit="D")
        dates = dates.where(dates.dt.year == years)
    text = table.cells[year].str.cat([table.cells[part] for part in (month, day) if part], sep=" ")
    return _require_dates(dates, text, table.name)


@dataclass(frozen=True)
class RowTimes:
    """The time of each row that has a date."""

    stamps: pd.Series  # as written
    zones: pd.Series  # hours ahead of UTC; NaN where not stated
    has_hour_24: bool


def row_times(table: Table, column: str | None, date_format: str | None) -> RowTimes:
    """Return the rows' times, from a column of dates or from year, month and day.

    Where days repeat, a column of hours is read too.
    """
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
