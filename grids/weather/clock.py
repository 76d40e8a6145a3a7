"""The time of day of a station table's rows."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.tables.table import Table

_HOUR_COLUMNS = ["time", "datetime", "timestamp", "hour", "hh", "hhmm", "hora", "heure", "uhrzeit", "hr"]
_CLOCK = r"(?i)(?:^|[T ])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\b)?"
_ZONE = r":\d\d(?:\.\d+)?\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?$"
_UTC = r"(?<=\d)\s*(?:Z|UTC|GMT)$"


def clock_minutes(text: pd.Series) -> pd.Series:
    """Minutes since midnight in text such as `14:30` or `31/01/1991 2:30 PM`. NaN where it holds no such time."""
    parts = text.str.extract(_CLOCK)
    hours = parts[0].astype(float)
    minutes = parts[1].astype(float)
    half = parts[3].fillna("").str.lower()
    hours = hours.where(half == "", hours % 12 + 12 * (half == "p"))
    total = hours * 60 + minutes + parts[2].astype(float).fillna(0) / 60
    return total.where((minutes < 60) & (total <= 1440))


def zone_hours(text: pd.Series) -> pd.Series:
    """The offset from UTC that each time states, or NaN."""
    parts = text.str.replace(_UTC, "+00", regex=True).str.extract(_ZONE)
    return (parts[1].astype(float) + parts[2].astype(float).fillna(0) / 60) * np.where(parts[0] == "-", -1, 1)


def _counted_minutes(table: Table, column: str) -> pd.Series:
    """From hours as `14`, or as `1430`, and any column of minutes."""
    hours = table.numbers(column, lenient=True)
    if hours.median() > 24:
        minutes = (hours // 100 * 60 + hours % 100).where(hours % 100 < 60)
    else:
        extra = table.find(["minute", "minutes", "min", "mi"])
        minutes = hours * 60 + (table.numbers(extra) if extra else 0)
    return minutes.where(minutes.between(0, 1440))


def row_minutes(table: Table, rows: pd.Index, date_column: str | None) -> pd.Series | None:
    """Minutes since midnight from a column of their own, if there is one."""
    column = next((found for name in _HOUR_COLUMNS if (found := table.find([name])) not in (None, date_column)), None)
    if column is None:
        return None
    text = table.cells[column][rows]
    minutes = clock_minutes(text) if text.str.contains(":").any() else _counted_minutes(table, column)[rows]
    if len(wrong := text[minutes.isna()]):
        raise InputError(f'{table.name}, row {wrong.index[0]}: "{wrong.iloc[0]}" is not a time. Write it as 14:00.')
    return minutes
