"""The user's table of pumped bores."""

import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.messages import listed, warning
from saltbush.grids.tables.table import read_table
from saltbush.grids.weather.dates import column_dates
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.points import located, refuse_rows
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_CUBIC_METRES_A_DAY = {"ml_per_year": 1000 / 365.25, "ml_yr": 1000 / 365.25, "m3_per_day": 1.0, "m3_day": 1.0}
_MOST_RATE = 100_000.0  # m3 a day, which no one bore gives
_ENDS = {"start": pd.Timestamp("1700-01-01"), "end": pd.Timestamp("2260-01-01")}


def read_pumps(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Each one's `x`, `y`, `rate` in m3 a day, and `start` and `end`."""
    table = read_table(*findings.source(project.groundwater.pumps, project.folder, "groundwater.pumps"), findings.note)
    if (unit := next(filter(lambda name: table.find([name]), _CUBIC_METRES_A_DAY), None)) is None:
        raise InputError(
            f"{table.name}: no column says how much is pumped, and in what unit. It has "
            f"{listed(list(table.cells), 20)}. Rename the right one ml_per_year or m3_per_day."
        )
    rate = _CUBIC_METRES_A_DAY[unit] * table.numbers(table.require([unit], None))
    refuse_rows(~rate.between(0, _MOST_RATE), table, f"give {unit} as the amount taken out, and check its unit.")
    pumps = located(table, table.cells.index, maps).assign(rate=rate)
    for name, endless in _ENDS.items():
        is_given = (column := table.find([name])) and (table.cells[column] != "").any()
        pumps[name] = (
            column_dates(table, column).reindex(pumps.index).fillna(endless) if is_given and column else endless
        )
    refuse_rows(pumps.end < pumps.start, table, "it ends before it starts.")
    if off := int((pumps.cell < 0).sum()):
        findings.note(warning(f"{table.name}: {counted(off, 'pump lies', 'pumps lie')} off the map, and will not run."))
    pumps = pumps[pumps.cell >= 0]
    findings.note(f"{table.name}: its pumps take up to {pumps.rate.sum() * 0.36525:,.0f} ML a year out of the area.")
    return pumps
