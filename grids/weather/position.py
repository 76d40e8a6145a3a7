"""Finds where weather was measured, and checks that this is near enough to the map."""

import re
from typing import NamedTuple

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.grids.tables.table import Table

_FAR_KM, FARTHEST_KM = 100, 1000
_SAMPLE_CELLS = 500
_SOUTH_OR_WEST = r"""([ \d.°'"]*(?:s|w|south|west)\b)"""  # after any minutes and seconds


class Position(NamedTuple):
    """A station's place in degrees and its height, as far as they are known."""

    longitude: float | None = None
    latitude: float | None = None
    elevation: float | None = None  # m

    def overridden_by(self, preferred: "Position") -> "Position":
        """Return this position with each part that `preferred` gives replaced."""
        return Position(*(own if given is None else given for own, given in zip(self, preferred, strict=True)))


UNKNOWN_POSITION = Position()


def _stated_number(names: list[str], preamble: str, table: Table) -> float | None:
    """Return a number that follows its name above the table, or that fills a column."""
    if found := re.search(rf"(?i)\b{names[0]}(?:\s*[=:]\s*| +)([-+]?\d+\.?\d*){_SOUTH_OR_WEST}?", preamble):
        return -abs(float(found[1])) if found[2] else float(found[1])
    values = table.numbers(column, lenient=True).dropna().unique() if (column := table.find(names)) else []
    return float(values[0]) if len(values) == 1 else None


def stated_position(preamble: str, table: Table) -> Position:
    """Return the place that a station's file gives. `preamble` is the start of its text."""
    longitude = _stated_number(["longitude", "lon", "long"], preamble, table)
    latitude = _stated_number(["latitude", "lat"], preamble, table)
    # SILO always gives metres. Other files' heights may be in feet.
    in_metres = table.find(["daily_rain"]) or re.search(r"(?i)\belevation\s*[=:]\s*[\d.]+ ?(m\b|met)", preamble)
    height = _stated_number(["elevation" if in_metres else "elevation_m"], preamble, table)
    in_degrees = latitude is not None and abs(latitude) <= 90
    return Position(longitude, latitude, height) if in_degrees else Position(elevation=height)


def sample_cells(cells: np.ndarray) -> np.ndarray:
    """Return enough of the map's cells to measure a distance from."""
    return cells[:: max(1, len(cells) // _SAMPLE_CELLS)]


def check_distance(kilometres: float, source: str, advice: str, note: Note) -> None:
    """Refuse weather from another part of the world, and warn of weather from another district."""
    text = f"{source} is {kilometres:,.0f} km from the map. {advice}"
    if not kilometres <= FARTHEST_KM:
        raise InputError(text)
    if kilometres > _FAR_KM:
        note(WarningNote(text))


def least_distance_km(here: tuple[np.ndarray, np.ndarray], there: tuple[ArrayLike, ArrayLike]) -> float:
    """Return the least distance between paired points, each given as longitudes and latitudes that broadcast."""
    ends = np.reshape(np.broadcast_arrays(*here, *there), (4, -1))
    return pyproj.Geod(ellps="WGS84").inv(ends[0], ends[1], ends[2], ends[3])[2].min() / 1000
