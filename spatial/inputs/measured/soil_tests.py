"""Measured salinity of soils."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.tables.table import Table
from saltbush.inputs.maps.points import names_of, on_the_map, refuse_rows
from saltbush.inputs.measured.dated import dated_values
from saltbush.inputs.study import Study

_TOPSOIL_CM, _BRINE = 30, 300  # the second is in dS/m


def read_soil_tests(table: Table, study: Study) -> pd.DataFrame:
    """Each has the `map` that it is set beside. One with no date is of the period's last day."""
    if study.maps is None:
        raise InputError(f"{table.name}: soil tests are set beside a map, and this project has none.")
    column = table.require(["ece_ds_m"], None)
    if table.find(["date"]):
        rows = dated_values(table, column, study)
    else:
        rows = pd.DataFrame({"date": study.schedule.period[-1], "measured": table.numbers(column).dropna()})
        study.findings.note(f"{table.name}: with no dates, its {counted(len(rows), 'test')} stand for the last year.")
    refuse_rows(~rows.measured.between(0, _BRINE), table, f"{column} is outside 0 to {_BRINE}. Check its unit.")
    rows = on_the_map(rows, table, study.maps, study.findings.note)
    bottom = table.numbers(depth)[rows.index] if (depth := table.find(["bottom_cm"])) else np.full(len(rows), np.inf)
    return rows.assign(place=names_of(rows, table), map=np.where(bottom <= _TOPSOIL_CM, "topsoil_salinity", "salinity"))
