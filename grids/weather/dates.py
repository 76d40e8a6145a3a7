"""The dates of a station table's rows, and of files named by their day."""

import re
from collections.abc import Callable

import pandas as pd

from saltbush.grids.errors import InputError
from saltbush.grids.tables import Table

_DATE_COLUMNS = ["date", "yyyy-mm-dd", "time", "datetime", "datum", "fecha", "index"]
_TIME = r"(?:[T ]+(\d{1,2}):(\d\d).*)?"
_YEAR_FIRST = rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}"
_YEAR_LAST = rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}"
_SPELT = ["%Y%m%d", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]


def _assemble(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")


def _with_time(days: pd.Series, parts: pd.DataFrame) -> pd.Series:
    return days + pd.to_timedelta(parts[3].fillna(0) * 60 + parts[4].fillna(0), unit="min")


def _year_last(parts: pd.DataFrame, refuse: Callable[[str], InputError]) -> pd.Series:
    """Day first or month first: daily rows run on smoothly in only one of the two."""
    readings = [_assemble(parts[2], parts[1], parts[0]), _assemble(parts[2], parts[0], parts[1])]
    scores = [(dates.notna().sum(), (dates.sort_values().diff().dt.days == 1).sum()) for dates in readings]
    if scores[0][0] == scores[1][0] and max(scores)[1] < len(parts) / 2:
        scores = [scores[0], scores[0]]  # scattered dates run smoothly in neither
    if scores[0] == scores[1] and not readings[0].equals(readings[1]):
        raise refuse("may have the day or the month first")
    return _with_time(readings[scores.index(max(scores))], parts)


def _from_text(text: pd.Series, date_format: str | None, name: str) -> pd.Series:
    def refuse(fault: str) -> InputError:
        return InputError(
            f'{name}, row {text.index[0]}: the date "{text.iloc[0]}" {fault}. '
            'Write dates as YYYY-MM-DD or, for weather, set weather.date_format, as "%d/%m/%y".'
        )

    if date_format:
        try:
            return pd.to_datetime(text, format=date_format, errors="coerce")
        except ValueError as error:
            raise InputError(f'weather.date_format = "{date_format}": {error}.') from None
    parts = text.str.extract(f"^{_YEAR_FIRST}$").astype(float)
    if parts[0].notna().any():
        return _with_time(_assemble(parts[0], parts[1], parts[2]), parts)
    parts = text.str.extract(f"^{_YEAR_LAST}$").astype(float)
    if parts[0].notna().any():
        return _year_last(parts, refuse)
    for spelling in _SPELT:
        if (dates := pd.to_datetime(text, format=spelling, errors="coerce")).notna().mean() > 0.5:
            return dates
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


def row_dates(table: Table, column: str | None, date_format: str | None) -> pd.Series:
    """The date of each row that has one, from a date column or from year, month and day."""
    year, month, day = (table.find(names) for names in (["year"], ["month"], ["day", "doy", "day_of_year"]))
    if year and day and not column and not table.find(_DATE_COLUMNS[:2]):
        years, days = table.numbers(year), table.numbers(day)
        if month:
            dates = _assemble(years, table.numbers(month), days)
        else:
            dates = _assemble(years, years * 0 + 1, years * 0 + 1) + pd.to_timedelta(days - 1, unit="D")
            dates = dates.where(dates.dt.year == years)
        text = table.cells[year].str.cat([table.cells[part] for part in (month, day) if part], sep=" ")
        return _checked(dates, text, table.name)
    return column_dates(
        table, table.require([column] if column else _DATE_COLUMNS, "weather.columns.date"), date_format
    )


def date_in_name(name: str) -> pd.Timestamp | None:
    """The last year-month-day in a name, with or without separators."""
    found = re.findall(r"(?<!\d)((?:1[89]|2[01])\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name)
    date = pd.to_datetime("".join(found[-1]), format="%Y%m%d", errors="coerce") if found else pd.NaT
    return None if pd.isna(date) else date
