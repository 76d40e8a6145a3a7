"""SWAT's weather: a list of stations for each variable, and a file for each station with a line for each day."""

from pathlib import Path

import pandas as pd

from saltbush.grids.errors import InputError, Note, require_file
from saltbush.grids.tables import Table, read_table
from saltbush.grids.text import read_text

# The lists, and the columns and units of their stations' files.
_LISTS = {
    "pcp": {"rain": "mm"},
    "tmp": {"tmax": "C", "tmin": "C"},
    "slr": {"radiation": "MJ/m2"},
    "hmd": {"humidity": "fraction"},
    "wnd": {"wind": "m/s"},
}
_NO_VALUE = r"-99(\.0*)?"


def is_swat_weather(path: Path) -> bool:
    return path.is_dir() or path.name.lower() == "pcp.txt"


def _days(path: Path, names: list[str], note: Note) -> pd.DataFrame:
    require_file(path, "a SWAT station")
    first, *lines = read_text(path, note).strip().split("\n")
    start = pd.to_datetime(first.strip(" ,"), format="%Y%m%d", errors="coerce")
    if pd.isna(start):
        raise InputError(f'{path.name}, line 1: "{first[:30]}" should be the first day, as 19900101.')
    cells = pd.Series(lines, dtype=str).str.split(",", expand=True).reindex(columns=range(len(names))).fillna("")
    cells = cells.astype(str).apply(lambda column: column.str.strip().str.replace(f"^{_NO_VALUE}$", "", regex=True))
    return cells.set_axis(names, axis=1).set_axis(pd.date_range(start, periods=len(lines)))


def read_swat_weather(path: Path, note: Note) -> tuple[Table, float, float]:
    """The folder's one station as a table, with its latitude and height."""
    folder = path if path.is_dir() else path.parent
    lists = {name: folder / f"{name}.txt" for name in _LISTS if (folder / f"{name}.txt").exists()}
    if "pcp" not in lists:
        raise InputError(f"{folder}: it has no pcp.txt. Name SWAT's weather folder, or one table of daily weather.")
    units: dict[str, str] = {}
    parts, stations = [], {name: read_table(file, file.name, note) for name, file in lists.items()}
    for name, listing in stations.items():
        if len(listing.cells) != 1:
            raise InputError(f"{listing.name}: it lists {len(listing.cells)} stations. Keep the one to use.")
        parts.append(
            _days(folder / f"{listing.cells[listing.require(['name'], None)].iloc[0]}.txt", list(_LISTS[name]), note)
        )
        units |= _LISTS[name]
    cells = pd.concat(parts, axis=1, sort=True).fillna("")
    cells = cells.assign(date=cells.index.strftime("%Y-%m-%d")).set_axis(range(2, len(cells) + 2))
    rain = stations["pcp"]
    latitude, height = (float(rain.numbers(rain.require([column], None)).iloc[0]) for column in ("lat", "elevation"))
    return Table(folder.name, cells, units), latitude, height
