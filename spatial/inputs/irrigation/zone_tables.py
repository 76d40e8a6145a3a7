"""The columns that tables of allocations and of meters share: a zone, and a year or a water year."""

import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.grids.classes import class_key
from saltbush.grids.tables.table import Table
from saltbush.inputs.maps.points import refuse_rows
from saltbush.inputs.maps.zones import Zones

YEAR_COLUMNS = ["year", "water_year", "season"]
_YEAR = r"^(\d{4})(?:\s*[-/\u2013]\s*(?:\d{2})?(\d{2}))?$"


def water_years(table: Table, rows: pd.Index) -> pd.DataFrame:
    """Return the `year` in which each of some rows begins, and whether it `is_split` over two, as 2006-07 is."""
    column = table.require(YEAR_COLUMNS, None)
    parts = table.cells[column][rows].str.extract(_YEAR).astype(float)
    year, is_split = parts[0], parts[1].notna()
    is_wrong = ~year.between(1700, 2250) | (is_split & (parts[1] != (year + 1) % 100))
    refuse_rows(is_wrong, table, f"write its {column} as 2006, or as 2006-07 for one that spans two.")
    return pd.DataFrame({"year": year.astype(int), "is_split": is_split})


def zones_of_rows(table: Table, rows: pd.Index, zones: Zones | None) -> pd.Series:
    """Return the zone that each of some rows names, or None for all if the table has no such column."""
    if (column := table.find(["zone", "district"])) is None:
        return pd.Series(None, rows, object)
    if zones is None:
        raise InputError(f'{table.name}: it names zones, and the project has none. Add [zones] with map = "a.gpkg".')
    given = table.cells[column][rows]
    names = given.map(class_key).map({class_key(name): name for name in zones.shapes.index})
    if len(wrong := given[names.isna()]):
        raise InputError(
            f'{table.name}, row {wrong.index[0]}: there is no zone "{wrong.iloc[0]}". '
            f"{suggestion(wrong.iloc[0], zones.shapes.index)}"
        )
    return names


def refuse_repeats(keys: pd.DataFrame, table: Table) -> None:
    refuse_rows(keys.duplicated(), table, "an earlier row has the same zone and time. Make them one row.")
