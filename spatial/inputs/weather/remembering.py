"""Weather is read from its files once, since each group of columns and each cycle of spin-up wants it again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.grids.files.shelves import Shelf
from saltbush.grids.weather.series import Series, scan_blocks

MOST_VALUES = 125_000_000  # of one variable, which is a gigabyte of temporary files


def remembered(series: Series, dates: pd.DatetimeIndex) -> Series:
    """The same series. Its values on some consecutive dates are read now, unless they are too many to keep."""
    places, known = np.unique(series.place_of_cell), series.dates.intersection(dates)
    if not 0 < len(places) * len(known) <= MOST_VALUES:
        return series
    shelves, edges = [], [series.dates.get_loc(known[0])]
    for block in scan_blocks(known, len(places)):
        values = series.read_raw(edges[-1] + np.arange(len(block)), places)
        shelves.append(Shelf(values))
        shelves[-1].append(values)
        edges.append(edges[-1] + len(block))

    def read_raw(positions: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        if positions.min() < edges[0] or positions.max() >= edges[-1]:
            return series.read_raw(positions, wanted)
        rows, shelf_of_day = np.searchsorted(places, wanted), np.searchsorted(edges, positions, "right") - 1
        values = np.empty((len(wanted), len(positions)))
        for number in np.unique(shelf_of_day):
            here = shelf_of_day == number
            values[:, here] = shelves[number][rows][:, positions[here] - edges[number]]
        return values

    return replace(series, read_raw=read_raw)
