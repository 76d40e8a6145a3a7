"""Tables as CSV files and GeoPackages."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from saltbush.grids.output.whole_files import cut_short

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _as_text(value: object) -> object:
    runs = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if runs else value


def write_csv(path: Path, table: pd.DataFrame, float_format: str = "%.7g") -> None:
    """With its index. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    table = table.reset_index()
    for name in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        table[name] = table[name].map(_as_text)
    text = table.rename(columns=_as_text).to_csv(index=False, float_format=float_format)
    # Excel reads other letters rightly only after the mark of UTF-8.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _reads_back(path: Path, name: str, table: pd.DataFrame) -> bool:
    """GDAL only logs a failure as it closes a file, which is when it writes the spatial index."""
    found = pyogrio.read_info(path, name)
    is_indexed = found["geometry_type"] is None or found["capabilities"]["fast_spatial_filter"]
    return bool(is_indexed and found["features"] == len(table))


def write_geopackage(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    """Each with its index. One with no geometry becomes a plain table."""
    try:
        for name, table in layers.items():
            # The GDAL of older QGIS warns of any later version.
            pyogrio.write_dataframe(table.reset_index(), path, name, "GPKG", promote_to_multi=True, VERSION="1.2")
        is_whole = all(_reads_back(path, name, table) for name, table in layers.items())
    except (DataSourceError, DataLayerError) as error:
        raise cut_short(path, error) from error
    if not is_whole:
        raise cut_short(path, "it does not read back")
