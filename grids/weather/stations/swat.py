"""Reads the weather of a SWAT or SWAT+ project.

Both keep a list of stations for each variable, and a file for each station with a line for each day. SWAT's lists, such
as `pcp.txt`, give the stations' places, and each file begins with its first date. SWAT+'s lists, such as `pcp.cli`,
give only the files' names. Each of those states its own place, and each of its lines has a year and a day.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.archives import archive_members, is_archive, local_folder, local_path
from saltbush.grids.files.finding import require_file
from saltbush.grids.tables.table import Table, read_table
from saltbush.grids.tables.text import read_text
from saltbush.grids.weather.position import Position

# The names that each list goes by, and the columns and units of its stations' files. Humidity ought to be a fraction,
# but is often in per cent, which its values show.
_LISTS = {
    ("pcp",): {"rain": "mm"},
    ("tmp",): {"tmax": "C", "tmin": "C"},
    ("slr", "solar"): {"radiation": "MJ/m2"},
    ("hmd", "rh"): {"humidity": ""},
    ("wnd", "wind"): {"wind": "m/s"},
    ("pet",): {"pet": "mm"},
}
_RAIN_LISTS = ("pcp.cli", "pcp.txt")
_NO_VALUE = r"^-99(\.0*)?$"


class SwatWeather(NamedTuple):
    """A table for each place that has weather, and all the files that were read."""

    stations: list[tuple[Table, Position]]
    files: list[Path]


class _Gauge(NamedTuple):
    """One station's file."""

    file: Path
    position: Position
    days: pd.DataFrame  # of text, by date


def _rain_lists(archive: Path) -> list[Path]:
    """Return the lists of rain gauges in an archive."""
    return [member for member in archive_members(archive) if member.name.lower() in _RAIN_LISTS]


def is_swat_weather(path: Path) -> bool:
    """Return whether a path is SWAT's list of rain gauges, an archive that holds one, or any folder."""
    if is_archive(path):
        return len({one.parent for one in _rain_lists(path)}) == 1
    return path.name.lower() in _RAIN_LISTS or local_path(path).is_dir()


def _cells(lines: list[str], count: int) -> pd.DataFrame:
    """Return the first cells of each line, with a blank for each missing value."""
    text = pd.Series(lines, dtype=str).str.strip()
    cells = text.str.split(r"\s*,\s*|\s+", expand=True, regex=True).reindex(columns=range(count)).fillna("")
    return cells.astype(str).apply(lambda column: column.str.replace(_NO_VALUE, "", regex=True))


def _swat_gauges(listing: Path, names: list[str], note: Note) -> Iterator[_Gauge]:
    """Yield the stations in one of SWAT's lists."""
    table = read_table(listing, listing.name, note)
    choices = (["long", "lon", "longitude"], ["lat", "latitude"], ["elevation", "elev"])
    places = zip(*(table.numbers(table.require(one, None)) for one in choices), strict=True)
    for name, place in zip(table.cells[table.require(["name"], None)], places, strict=True):
        require_file(file := listing.parent / f"{name}.txt", f"a station in {listing.name}")
        first, *lines = read_text(file, note).strip().split("\n")
        if pd.isna(start := pd.to_datetime(first.strip(" ,"), format="%Y%m%d", errors="coerce")):
            raise InputError(f'{file.name}, line 1: "{first[:30]}" should be the first day, as 19900101.')
        days = _cells(lines, len(names)).set_axis(names, axis=1).set_axis(pd.date_range(start, periods=len(lines)))
        yield _Gauge(file, Position(*(None if pd.isna(number) else number for number in place)), days)


def _swat_plus_gauge(file: Path, names: list[str], note: Note) -> _Gauge:
    """Read one of SWAT+'s files. Its third line holds the years, the step, the latitude, longitude and elevation."""
    lines = read_text(file, note).rstrip().split("\n")
    try:
        _, step, latitude, longitude, elevation = map(float, lines[2].split()[:5])
    except (IndexError, ValueError):
        raise InputError(f"{file.name}, line 3: it should give nbyr, tstep, lat, lon and elev as numbers.") from None
    cells = _cells(lines[3:], 2 + len(names))
    cells = cells[(cells != "").any(axis=1)]
    dates = pd.to_datetime(cells[0] + " " + cells[1], format="%Y %j", errors="coerce")
    if len(wrong := cells.index[dates.isna() | dates.duplicated() | (dates.dt.strftime("%Y") != cells[0])]):
        advice = "Give daily values, with a tstep of 0" if step else "Begin each line with its own year and day"
        raise InputError(f"{file.name}, line {wrong[0] + 4}: its day is impossible, or is there twice. {advice}.")
    days = cells.iloc[:, 2:].set_axis(names, axis=1).set_axis(pd.DatetimeIndex(dates))
    return _Gauge(file, Position(longitude, latitude, elevation), days)


def _swat_plus_gauges(listing: Path, names: list[str], note: Note) -> Iterator[_Gauge]:
    """Yield the stations in one of SWAT+'s lists, whose first two lines are a title and a header."""
    for name in filter(None, map(str.strip, read_text(listing, note).split("\n")[2:])):
        require_file(file := listing.parent / name, f"a station in {listing.name}")
        yield _swat_plus_gauge(file, names, note)


def _joined_table(name: str, gauges: list[_Gauge]) -> Table:
    """Join the files of one place into a station's table."""
    cells = pd.concat([gauge.days for gauge in gauges], axis=1, sort=True).fillna("")
    cells = cells.assign(date=cells.index.strftime("%Y-%m-%d")).set_axis(range(2, len(cells) + 2))
    return Table(name, cells, {column: unit for units in _LISTS.values() for column, unit in units.items()})


def _find_lists(path: Path) -> tuple[Path, dict[Path, list[str]]]:
    """Return the folder of the weather, and the variables of each of its lists, with rain's first."""
    path = _rain_lists(path)[0] if is_archive(path) else path
    folder, kinds = (path.parent, [path.name.lower()]) if path.name.lower() in _RAIN_LISTS else (path, _RAIN_LISTS)
    present = {file.name.lower(): folder / file.name for file in local_folder(folder).iterdir()}
    if (rain := next((name for name in kinds if name in present), None)) is None:
        raise InputError(
            f"{folder}: it has no pcp.txt or pcp.cli. Name the weather folder of SWAT or SWAT+, or a table of weather."
        )
    lists = {}
    for stems, units in _LISTS.items():
        if names := [name for stem in stems if (name := stem + Path(rain).suffix) in present]:
            lists[present[names[0]]] = list(units)
    return folder, lists


def read_swat_weather(path: Path, note: Note) -> SwatWeather:
    """Read a table for each place that the lists name. If each list has one station, they make one table."""
    folder, lists = _find_lists(path)
    listed = {
        file: list((_swat_plus_gauges if file.suffix.lower() == ".cli" else _swat_gauges)(file, names, note))
        for file, names in lists.items()
    }
    rain_list, rain_gauges = next(iter(listed.items()))
    if not rain_gauges:
        raise InputError(f"{rain_list.name}: it lists no stations. Give measured weather, since none is generated.")
    is_alone = all(len(gauges) <= 1 for gauges in listed.values())
    places: dict[Position, dict[Path, _Gauge]] = {}
    for listing, gauges in listed.items():
        for gauge in gauges:
            here = places.setdefault(rain_gauges[0].position if is_alone else gauge.position, {})
            if other := here.get(listing):
                raise InputError(
                    f"{listing.name}: {other.file.stem} and {gauge.file.stem} stand in one place. Keep one of them."
                )
            here[listing] = gauge
    stations = []
    for position, here in places.items():
        gauges = list(here.values())
        stations.append((_joined_table(folder.name if is_alone else gauges[0].file.stem, gauges), position))
    return SwatWeather(stations, [*listed, *(gauge.file for gauges in listed.values() for gauge in gauges)])
