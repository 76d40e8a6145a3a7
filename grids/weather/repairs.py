"""Faults of a station's record that can be named or mended."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, WarningNote, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table
from saltbush.grids.weather.series import Series, scan_blocks, spans

_RAIN_CODES = (99.99, 888.8, 999, 999.9, 999.99, 8888, 9999, 9999.9)  # that loggers and archives write for no reading
_USUAL_CROSSED_SHARE = 0.05


def without_codes(rain: pd.Series, unit: str | None, source: str, note: Note) -> pd.Series:
    """Rain by its time, with a gap for each code. In tenths of a mm, the smaller ones could be real."""
    is_code = rain.isin([code for code in _RAIN_CODES if code > 9000 or not (unit or "").startswith("0.1")])
    if is_code.any():
        days = rain.index[is_code].normalize().unique()
        note(f"{source}: rain of {rain[is_code].iloc[0]:g} is a code for no reading ({spans(days)}), and is a gap.")
    return rain.mask(is_code)


def note_unreadable(table: Table, column: str, values: pd.Series, note: Note) -> None:
    """`values` are the column's numbers, by row."""
    text = table.cells[column][values.index]
    if len(wrong := text[values.isna() & (text != "")]):
        note(
            f'{table.name}: {column} is not a number in {counted(len(wrong), "cell")}, such as "{wrong.iloc[0]}" '
            f"(rows {listed(list(wrong.index), 5)}). They count as gaps."
        )


def shared_totals(rain: pd.Series, periods: pd.Series, source: str, note: Note) -> pd.Series:
    """Each total over several days, spread evenly over the days that end with it. Both are indexed by day."""
    rain = rain.asfreq("D")
    values = rain.to_numpy().copy()
    lengths = periods.reindex(rain.index).to_numpy()
    ends = np.flatnonzero((lengths > 1) & (values >= 0))
    for end in ends:
        first = max(0, end + 1 - int(lengths[end]))
        # A day with rain of its own was read, whatever the period says. A zero is often typed for an unread day.
        first += np.flatnonzero(values[first:end] > 0).max(initial=-1) + 1
        values[first : end + 1] = values[end] / (end + 1 - first)
    if len(ends):
        note(
            f"{source}: {counted(len(ends), 'reading of rain is a total', 'readings of rain are totals')} over several "
            f"days (ending {spans(rain.index[ends])}). "
            "Each was shared evenly among its days, which softens storms."
        )
    return pd.Series(values, rain.index)


def in_order(own: pd.Series, other: pd.Series, name: str, source: str, note: Note) -> pd.Series:
    """`tmax` or `tmin`, exchanged with the other where the minimum is the higher. `other` is NaN if either is bad."""
    crossed = (own < other if name == "tmax" else own > other) & (own != 0) & (other != 0)  # a zero may be no reading
    _note_exchange(own.index[crossed].normalize().unique(), len(own), source, note)
    return own.mask(crossed, other)


def _note_exchange(days: pd.DatetimeIndex, among: int, source: str, note: Note) -> None:
    if not len(days):
        return
    text = f"{source}: tmin is above tmax on {counted(len(days), 'day')} ({spans(days)}). The two were exchanged there."
    advice = "Check which is which, and their units (weather.units.tmin and weather.units.tmax)."
    note(WarningNote(f"{text} {advice}") if len(days) > max(3, _USUAL_CROSSED_SHARE * among) else text)


def note_crossed_grids(tmax: Series, tmin: Series, period: pd.DatetimeIndex, note: Note) -> None:
    """The column puts the two in order itself, so here they are only counted."""
    highs, lows = np.unique([tmax.place_of_cell, tmin.place_of_cell], axis=1)
    crossed = [(tmin.read(days, lows) > tmax.read(days, highs)).any(axis=0) for days in scan_blocks(period, len(lows))]
    _note_exchange(period[np.concatenate(crossed)], len(period), f"{tmax.source} and {tmin.source}", note)
