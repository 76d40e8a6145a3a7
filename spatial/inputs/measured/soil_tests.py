"""Measured salinity of soils."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import CENTIMETRES, DS_PER_M, find_measure, required_values, values_in
from saltbush.inputs.maps.points import names_of, on_the_map, refuse_rows
from saltbush.inputs.measured.dated import dated_values
from saltbush.inputs.study import Study

_TOPSOIL_CM, _BRINE = 30, 300  # the second is in dS/m


def read_soil_tests(table: Table, study: Study) -> pd.DataFrame:
    """Each has the `map` that it is set beside. One with no date is of the period's last day."""
    if study.maps is None:
        raise InputError(f"{table.name}: soil tests are set beside a map, and this project has none.")
    column, values = required_values(table, ["ece_ds_m"], DS_PER_M)
    if table.find(["date"]):
        rows = dated_values(table, column, DS_PER_M, study)
    else:
        rows = pd.DataFrame({"date": study.schedule.period[-1], "measured": values.dropna()})
        study.findings.note(f"{table.name}: with no dates, its {counted(len(rows), 'test')} stand for the last year.")
    refuse_rows(~rows.measured.between(0, _BRINE), table, f"{column} is outside 0 to {_BRINE}. Check its unit.")
    rows = on_the_map(rows, table, study.maps, study.findings.note)
    depth = find_measure(table, ["bottom_cm"], CENTIMETRES)
    bottom = values_in(table, depth, CENTIMETRES)[rows.index].round(6) if depth else np.full(len(rows), np.inf)
    return rows.assign(place=names_of(rows, table), map=np.where(bottom <= _TOPSOIL_CM, "topsoil_salinity", "salinity"))
