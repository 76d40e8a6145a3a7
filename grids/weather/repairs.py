"""Faults of a station's record that can be named or mended."""

import numpy as np
import pandas as pd

from saltbush.grids.errors import Note, listed
from saltbush.grids.tables.table import Table
from saltbush.grids.weather.series import Series, scan_blocks, spans


def note_unreadable(table: Table, column: str, values: pd.Series, note: Note) -> None:
    """`values` are the column's numbers, by row."""
    text = table.cells[column][values.index]
    if len(wrong := text[values.isna() & (text != "")]):
        note(
            f'{table.name}: {column} is not a number in {len(wrong):,} cells, such as "{wrong.iloc[0]}" '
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
            f"{source}: {len(ends):,} rain readings are totals over several days (ending {spans(rain.index[ends])}). "
            "Each was shared evenly among its days, which softens storms."
        )
    return pd.Series(values, rain.index)


def in_order(own: pd.Series, other: pd.Series, name: str, source: str, note: Note) -> pd.Series:
    """`tmax` or `tmin`, exchanged with the other where the minimum is the higher. `other` is NaN if either is bad."""
    crossed = own < other if name == "tmax" else own > other
    _note_exchange(own.index[crossed].normalize().unique(), source, note)
    return own.mask(crossed, other)


def _note_exchange(days: pd.DatetimeIndex, source: str, note: Note) -> None:
    if len(days):
        note(f"{source}: tmin is above tmax on {len(days):,} days ({spans(days)}). The two were exchanged there.")


def note_crossed_grids(tmax: Series, tmin: Series, period: pd.DatetimeIndex, note: Note) -> None:
    """The column puts the two in order itself, so here they are only counted."""
    highs, lows = np.unique([tmax.place_of_cell, tmin.place_of_cell], axis=1)
    crossed = [(tmin.read(days, lows) > tmax.read(days, highs)).any(axis=0) for days in scan_blocks(period, len(lows))]
    _note_exchange(period[np.concatenate(crossed)], f"{tmax.source} and {tmin.source}", note)
