"""The user's table of pumped bores."""

import pandas as pd

from saltbush.column.errors import InputError, WarningNote, counted
from saltbush.grids.messages import listed
from saltbush.grids.tables.dates import column_dates
from saltbush.grids.tables.table import read_table
from saltbush.grids.tables.units import M3_A_DAY, find_in_any_unit, values_in
from saltbush.inputs.alignment import Maps
from saltbush.inputs.cell_values import locate_rows, refuse_rows
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

_NAMES_THAT_ARE_UNITS = ["ml_per_year", "ml_yr", "m3_per_day", "m3_day"]
_RATE_NAMES = ["rate", "pumping_rate", "pumping", "pumped", "extraction", "abstraction"]
_MOST_RATE = 100_000.0  # m3 a day, which no one bore gives
_ENDS = {"start": pd.Timestamp("1700-01-01"), "end": pd.Timestamp("2260-01-01")}


def read_pumps(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    """Each one's `x`, `y`, `rate` in m3 a day, and `start` and `end`."""
    table = read_table(*findings.source(project.groundwater.pumps, project.folder, "groundwater.pumps"), findings.note)
    unit = next((name for name in _NAMES_THAT_ARE_UNITS if table.find([name])), None)
    if (column := table.find([unit]) if unit else find_in_any_unit(table, _RATE_NAMES, M3_A_DAY)) is None:
        raise InputError(
            f"{table.name}: no column says how much is pumped, and in what unit. It has "
            f"{listed(list(table.cells), 20)}. Rename the right one ml_per_year or m3_per_day."
        )
    stated = M3_A_DAY.factor(table.units.get(column, "")) or M3_A_DAY.factor(unit or "")
    rate = stated * table.numbers(column) if stated else values_in(table, column, M3_A_DAY)
    refuse_rows(~rate.between(0, _MOST_RATE), table, f"give {column} as the amount taken out, and check its unit.")
    pumps = locate_rows(table, table.cells.index, maps).assign(rate=rate)
    for name, endless in _ENDS.items():
        is_given = (column := table.find([name])) and (table.cells[column] != "").any()
        pumps[name] = (
            column_dates(table, column).reindex(pumps.index).fillna(endless) if is_given and column else endless
        )
    table.note_unused(findings.note)
    refuse_rows(pumps.end < pumps.start, table, "it ends before it starts.")
    if off := int((pumps.cell < 0).sum()):
        findings.note(
            WarningNote(f"{table.name}: {counted(off, 'pump lies', 'pumps lie')} off the map, and will not run.")
        )
    pumps = pumps[pumps.cell >= 0]
    findings.note(f"{table.name}: its pumps take up to {pumps.rate.sum() * 0.36525:,.0f} ML a year out of the area.")
    return pumps
