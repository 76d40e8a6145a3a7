"""Water contents, each at a place, on a day, between two depths."""

import datetime

import pandas as pd

from saltbush.commands.calibrate.measured import Measured, hold_out_later
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import CENTIMETRES, WATER_CONTENT, required_values
from saltbush.inputs.maps.points import on_the_map, refuse_rows
from saltbush.inputs.measured.dated import dated_values
from saltbush.inputs.study import Study

SOIL_WATER = "soil_water"


def _depths(table: Table, name: str) -> pd.Series:
    return required_values(table, [name], CENTIMETRES)[1]


def read_soil_water(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    column, _ = required_values(table, ["water", "water_content", "theta"], WATER_CONTENT)
    rows = dated_values(table, column, WATER_CONTENT, study)
    rows = rows.assign(**{name: _depths(table, name)[rows.index] for name in ("top_cm", "bottom_cm")})
    refuse_rows(
        rows.measured > 1, table, f"{column} is above 1. Give it as a share of the volume, or put (%) in its header."
    )
    ordered = (rows.top_cm >= 0) & (rows.top_cm <= rows.bottom_cm)
    refuse_rows(~ordered, table, "give top_cm and bottom_cm, down from the surface. For one sensor, make them equal.")
    rows = on_the_map(rows, table, study.maps, study.findings.note) if study.maps else rows.assign(cell=0)
    rows["column"] = study.column_of_cell[rows.cell]
    base = study.part(slice(None), every_phase=False)[0].sites["depth"][rows.column] / 10
    refuse_rows(
        rows.bottom_cm > base, table, "it is deeper than its cell's column. Leave it out, or raise base.depth_m."
    )
    keys = ["cell", "column", "top_cm", "bottom_cm", "date"]
    rows = rows.groupby(keys, as_index=False).measured.mean()
    rows["held_out"] = hold_out_later(rows.date, test_from, table.name, study)
    return Measured(SOIL_WATER, "m3/m3", rows, lambda trial: trial.water.to_numpy())
