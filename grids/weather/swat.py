"""SWAT's weather: a list of stations for each variable, and a file for each station with a line for each day."""

from pathlib import Path

import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.messages import require_file
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.text import read_text
from saltbush.grids.weather.position import Position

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


def _listed(path: Path, note: Note) -> list[tuple[str, Position]]:
    listing = read_table(path, path.name, note)
    names = (["long", "lon", "longitude"], ["lat", "latitude"], ["elevation", "elev"])
    places = zip(*(listing.numbers(listing.require(choices, None)) for choices in names), strict=True)
    positions = [Position(*(None if pd.isna(number) else number for number in place)) for place in places]
    return list(zip(listing.cells[listing.require(["name"], None)], positions, strict=True))


def _as_table(name: str, parts: list[pd.DataFrame]) -> Table:
    cells = pd.concat(parts, axis=1, sort=True).fillna("")
    cells = cells.assign(date=cells.index.strftime("%Y-%m-%d")).set_axis(range(2, len(cells) + 2))
    return Table(name, cells, {column: unit for units in _LISTS.values() for column, unit in units.items()})


def swat_stations(path: Path, note: Note) -> list[tuple[Table, Position]]:
    """A table for each place that the lists name. Where each list has one station, they make one table."""
    folder = path if path.is_dir() else path.parent
    lists = {name: _listed(folder / f"{name}.txt", note) for name in _LISTS if (folder / f"{name}.txt").exists()}
    if "pcp" not in lists:
        raise InputError(f"{folder}: it has no pcp.txt. Name SWAT's weather folder, or one table of daily weather.")
    alone = all(len(stations) == 1 for stations in lists.values())
    places: dict[Position, dict[str, tuple[str, pd.DataFrame]]] = {}
    for kind, stations in lists.items():
        for name, position in stations:
            files = places.setdefault(lists["pcp"][0][1] if alone else position, {})
            if kind in files:
                raise InputError(f"{kind}.txt: {files[kind][0]} and {name} stand in one place. Keep one of them.")
            files[kind] = name, _days(folder / f"{name}.txt", list(_LISTS[kind]), note)
    tables = []
    for position, files in places.items():
        names, parts = zip(*files.values(), strict=True)
        tables.append((_as_table(folder.name if alone else names[0], list(parts)), position))
    return tables
