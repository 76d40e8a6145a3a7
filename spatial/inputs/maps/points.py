"""The rows of a table that each have a place."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.projections import carrier
from saltbush.grids.tables.table import Table
from saltbush.grids.tables.units import METRES, factor_of, find_measure
from saltbush.inputs.maps.aligning import Maps

_COORDINATE = replace(METRES, is_checked=True)  # its brackets often name the projection


def refuse_rows(wrong: pd.Series, table: Table, fault: str) -> None:
    if wrong.any():
        raise InputError(f"{table.name}, row {wrong.idxmax()}: {fault}")


def _coordinates(table: Table, names: list[str], maps: Maps) -> np.ndarray:
    """Return them in the grid's own unit, which they are taken to have if the header states none."""
    column = find_measure(table, names, _COORDINATE) or table.require(names, None)
    metres = factor_of(column, table.units.get(column), _COORDINATE, table.name)
    factor = metres / maps.grid.crs.linear_units_factor[1] if metres else 1.0
    # A header's feet are the projection's own, whether those are international or of the US survey.
    return table.numbers(column).to_numpy() * (1.0 if abs(factor - 1) < 1e-5 else factor)


def places(table: Table, maps: Maps) -> tuple[np.ndarray, np.ndarray]:
    if longitude := table.find(["longitude", "lon", "long"]):
        degrees = table.numbers(longitude), table.numbers(table.require(["latitude", "lat"], None))
        return carrier(4326, maps.grid.crs)(*degrees)
    x, y = (_coordinates(table, names, maps) for names in (["x", "easting"], ["y", "northing"]))
    return x, y


def located(table: Table, rows: pd.Index, maps: Maps) -> pd.DataFrame:
    """The `x` and `y` of some rows, and the position of each one's `cell` among those simulated, or -1."""
    points = pd.DataFrame(np.column_stack(places(table, maps)), table.cells.index, ["x", "y"]).loc[rows]
    refuse_rows(~np.isfinite(points).all(axis=1), table, "it has no place on Earth. Give it both of its coordinates.")
    distinct, which = np.unique(points.to_numpy(), axis=0, return_inverse=True)
    flat = [maps.grid.cell_at(*point) for point in distinct]
    points["cell"] = pd.Index(maps.cells).get_indexer([-1 if cell is None else cell for cell in flat])[which]
    if len(points) and (points.cell < 0).all():
        raise InputError(
            f"{table.name}: no row lies on the map. Give longitude and latitude, or x and y in {maps.grid.crs_name}."
        )
    return points


def on_the_map(rows: pd.DataFrame, table: Table, maps: Maps, note: Note) -> pd.DataFrame:
    """Those of a table's rows that are, with their places."""
    rows = rows.join(located(table, rows.index, maps))
    if off := int((rows.cell < 0).sum()):
        note(f"{table.name}: {counted(off, 'row')} off the map cannot be used.")
    return rows[rows.cell >= 0]


def names_of(rows: pd.DataFrame, table: Table) -> pd.Series:
    """Of each row's place. One with none is called by its coordinates."""
    unnamed = rows.x.map("{:.0f}".format).astype(str) + " " + rows.y.map("{:.0f}".format).astype(str)
    column = table.find(["name", "bore", "site", "id"])
    return table.cells[column][rows.index].where(lambda names: names != "", unnamed) if column else unnamed
