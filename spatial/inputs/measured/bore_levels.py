"""Measured water tables, as depths below the ground."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import METRES, find_measure
from saltbush.inputs.maps.points import names_of, on_the_map, refuse_rows
from saltbush.inputs.measured.dated import dated_values
from saltbush.inputs.study import Study

BORE_LEVELS = "bore_levels"
_HIGHEST = 30.0  # m above the ground, beyond any artesian head that an unconfined aquifer could explain


def read_bore_levels(table: Table, study: Study) -> pd.DataFrame:
    squares = study.landscape.squares
    if squares is None or study.maps is None:
        raise InputError(f"{table.name}: bore levels need an aquifer. Set groundwater.rock or its conductivity_m_day.")
    # Beside either of the first two, a plain depth is that of the bore itself.
    depth = find_measure(table, ["depth_to_water_m", "swl_m"], METRES) or find_measure(table, ["depth_m"], METRES)
    if (column := depth or find_measure(table, ["level_m", "head_m"], METRES)) is None:
        raise InputError(
            f"{table.name}: no column gives the water table. It has {listed(list(table.cells), 20)}. Rename the right "
            "one depth_m, if it is below the ground, or level_m, if it is a height on the DEM's datum."
        )
    rows = on_the_map(dated_values(table, column, METRES, study, signed=True), table, study.maps, study.findings.note)
    rows = rows.assign(place=names_of(rows, table), square=squares.at(rows))
    if depth is None:
        rows["measured"] = squares.ground[rows.square] - rows.measured
    refuse_rows(
        rows.measured < -_HIGHEST, table, f"{column} puts the water far above the ground. Check its sign and datum."
    )
    if depth and len(rows) and (rows.measured < 0).all():
        raise InputError(f"{table.name}: every {column} is negative. Give depths below the ground as positive.")
    return rows.sort_values(["place", "date"], kind="stable").reset_index(drop=True)


def probed_squares(study: Study) -> np.ndarray:
    rows = study.measurements.get(BORE_LEVELS)
    return np.zeros(0, int) if rows is None else np.unique(rows.square)


def simulated_depths(study: Study, probed: np.ndarray) -> np.ndarray | None:
    """For each row, from the depths at the end of each month, shaped (probed square, month)."""
    if (rows := study.measurements.get(BORE_LEVELS)) is None:
        return None
    period, depths = study.schedule.period, np.zeros(len(rows))
    ends, days = np.flatnonzero(np.diff(period.month, append=0)), period.get_indexer(rows.date)
    for square, months in zip(probed_squares(study), probed, strict=True):
        own = (rows.square == square).to_numpy()
        depths[own] = np.interp(days[own], ends, months)
    return depths
