"""The unit of a station's column that states none, where its product or its values tell."""

import numpy as np
import pandas as pd

from saltbush.grids.files.products import Published
from saltbush.grids.tables.table import Table

_FEWEST_WET_DAYS = 10


def _decimals(cells: pd.Series) -> int:
    return int(cells.str.extract(r"[.,](\d+)$")[0].str.len().fillna(0).max())


def unit_by_decimals(table: Table, column: str, published: Published) -> str | None:
    """NOAA writes rain in whole tenths, in mm to one place or in inches to two, and temperatures to match."""
    if not published.unit_by_decimals or (rain := table.find(["prcp"])) is None:
        return None
    system = min(_decimals(table.cells[rain]), 2)
    if column != rain and system != 1:  # a spreadsheet may have converted one and not the other
        heat = table.numbers(table.find(["tmax"]) or column, lenient=True)
        if (heat.quantile(0.99) > 135) != (system == 0) or (system == 2 and _decimals(heat.map("{:g}".format))):
            return None
    return published.unit_by_decimals[system]


def doubted_rain_unit(values: np.ndarray) -> str | None:
    """The unit that daily rain seems to be in, if that is not mm. A wet day brings 2 to 20 mm nearly everywhere."""
    values = values[(values >= 0) & (values < 9000)]
    if len(wet := values[values > 0]) < _FEWEST_WET_DAYS:
        return None
    if wet.mean() < 1 and 0.3 < wet.max() < 13 and 365.25 * values.mean() < 160:
        return "in"
    return "0.1 mm" if (wet == wet.round()).all() and wet.mean() > 22 and len(np.unique(wet)) > 5 else None
