"""A table's values within the period."""

import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import Unit, values_in
from saltbush.grids.weather.dates import column_dates
from saltbush.inputs.study import Study

_LEAST_SIGNED = -500.0  # below which even a height marks a gap


def dated_values(table: Table, column: str, unit: Unit, study: Study, signed: bool = False) -> pd.DataFrame:
    """The `date` and the `measured` value, in a unit, of each row that has one within the period."""
    values = table.numbers(column).dropna()
    dates = column_dates(table, table.require(["date", "datetime", "timestamp"], None)).dt.normalize()
    if len(undated := values.index.difference(dates.index)):
        raise InputError(f"{table.name}, row {undated[0]}: it has no date. Give it one.")
    if len(wrong := values[values < (_LEAST_SIGNED if signed else 0)]):
        raise InputError(
            f"{table.name}, row {wrong.index[0]}: {column} is {wrong.iloc[0]:g}. If that marks a gap, leave it empty."
        )
    rows = pd.DataFrame({"date": dates[values.index], "measured": values_in(table, column, unit)[values.index]})
    if blank := len(dates.index.difference(values.index)):
        study.findings.note(f"{table.name}: {counted(blank, 'date')} with no {column} cannot be used.")
    if outside := int((~(inside := rows.date.isin(study.schedule.period))).sum()):
        study.findings.note(f"{table.name}: {counted(outside, 'row')} outside the period cannot be used.")
    return rows[inside]
