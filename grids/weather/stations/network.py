"""Combines several stations, so that each cell takes the nearest or a mean weighted by inverse distance squared."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.grid import Grid, point_transformer
from saltbush.grids.messages import listed
from saltbush.grids.weather.corrections import LapseRates
from saltbush.grids.weather.position import FARTHEST_KM, check_distance, least_distance_km, sample_cells
from saltbush.grids.weather.quality_control import reject_dead_gauges, reject_dead_spells
from saltbush.grids.weather.series import Reader, Series, inherited_rejections
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.variables import NO_CONVERSION

_NEIGHBOURS = 4
_LEAST_AGREEMENT = 0.8  # the share of their common days on which two files of one station have the same value
_WEIGHT_STEPS = 20  # weights are rounded to twentieths, so that cells can share columns


def station_weights(stations: np.ndarray, cells: np.ndarray, nearest_only: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct sets of weights, shaped (place, station), and each cell's place.

    The stations and the cells are points shaped (point, 2).
    """
    count = 1 if nearest_only else min(_NEIGHBOURS, len(stations))
    distance, which = scipy.spatial.KDTree(stations).query(cells, list(range(1, count + 1)))
    inverse_square = 1 / np.maximum(distance, 1e-3) ** 2
    steps = np.round(_WEIGHT_STEPS * inverse_square / inverse_square.sum(axis=1, keepdims=True)).astype(int)
    codes = np.sort(np.where(steps > 0, which * (_WEIGHT_STEPS + 1) + steps, 0), axis=1)
    distinct, place_of_cell = np.unique(codes, axis=0, return_inverse=True)
    which, steps = np.divmod(distinct, _WEIGHT_STEPS + 1)
    weights = np.zeros((len(distinct), len(stations)))
    np.add.at(weights, (np.arange(len(distinct))[:, None], which), steps)
    return weights / weights.sum(axis=1, keepdims=True), place_of_cell


def _fill_from_neighbours(
    own: np.ndarray, points: np.ndarray, heights: np.ndarray, name: str, lapse_rates: LapseRates
) -> np.ndarray:
    """Fill each station's gaps from the nearest station that has a value, corrected for height."""
    values = own.copy()
    for station, row in enumerate(values):
        metres = np.hypot(*(points - points[station]).T)
        for other in np.argsort(metres, kind="stable"):
            if not (gaps := np.isnan(row)).any() or metres[other] > 1000 * FARTHEST_KM:
                break
            factor, offset = lapse_rates.terms(name, heights[station] - heights[other])
            row[gaps] = own[other, gaps] * factor + offset
    return values


def _combined_series(
    parts: list[Series], source: str, dates: pd.DatetimeIndex, places: np.ndarray, read: Reader
) -> Series:
    """Return a series that is made from several, and that can still explain their gaps."""
    is_moved = any(part.is_moved_to_local_days for part in parts)
    return Series(
        parts[0].variable,
        source,
        dates,
        places,
        read,
        NO_CONVERSION,
        rejected=inherited_rejections(parts),
        is_screened=True,
        is_moved_to_local_days=is_moved,
    )


class StationBlend:
    """One variable at several stations, with each station's gaps filled from its neighbours.

    `points` are the stations' positions on the map. Their `heights` are needed only with `lapse_rates`.
    """

    def __init__(self, parts: list[Series], points: np.ndarray, heights: np.ndarray, lapse_rates: LapseRates) -> None:
        self._parts = parts
        self._dates = reduce(pd.DatetimeIndex.union, (part.dates for part in parts))
        self._measured = np.concatenate([part.read(self._dates, np.zeros(1, int)) for part in parts])
        self._values = _fill_from_neighbours(self._measured, points, heights, parts[0].variable.name, lapse_rates)

    def note_filled_days(self, period: pd.DatetimeIndex, used: np.ndarray, note: Note) -> None:
        """Tell the user how many days each station in use took from a neighbour."""
        filled = (np.isnan(self._measured) & ~np.isnan(self._values))[:, self._dates.isin(period)].sum(axis=1)
        for part, days in zip(self._parts, np.where(used, filled, 0), strict=True):
            if days:
                note(f"{part.source}: {counted(days, 'day')} with no {part.variable.name} took the nearest station's.")

    def series(self, weights: np.ndarray, place_of_cell: np.ndarray, source: str) -> Series:
        """Return the series of weighted means, with a place for each row of weights."""

        def read(positions: np.ndarray, places: np.ndarray) -> np.ndarray:
            # Summed station by station, since a matrix product would round differently for each size of block.
            total = np.zeros((len(places), len(positions)))
            for station in np.flatnonzero(weights[places].any(axis=0)):
                total += weights[places, station, None] * self._values[station, positions]
            return total

        return _combined_series(self._parts, source, self._dates, place_of_cell, read)


def _all_days(parts: list[Series]) -> pd.Series:
    """Return the values of several files by date, one file after another."""
    return pd.concat(pd.Series(part.read(part.dates, np.zeros(1, int))[0], part.dates) for part in parts)


def _concatenate_records(parts: list[Series], cell_count: int, source: str) -> Series:
    """Join one station's files into one series. A day that several have takes the first one's value."""
    days = _all_days(parts).groupby(level=0).first()
    values = days.to_numpy()
    joined = _combined_series(parts, source, days.index, np.zeros(cell_count, int), lambda at, _: values[None, at])
    return replace(joined, is_screened=False)  # a dead year shows only beside the others


class Area(NamedTuple):
    """The cells of a map that need weather."""

    grid: Grid
    cells: np.ndarray  # flat indices


@dataclass(frozen=True)
class NetworkSettings:
    """The user's choices that bear on a network of stations."""

    project_name: str  # for messages
    units: Mapping[str, str]  # by variable
    nearest_only: bool  # otherwise stations are weighted by inverse distance squared
    lapse_rates: LapseRates
    latitude: float | None
    elevation_m: float | None  # of a station that stands alone
    gridded: Collection[str]  # the variables that come from grids and not from the stations


@dataclass(frozen=True)
class _Interpolation:
    """How one variable was interpolated between stations."""

    blend: StationBlend
    used: np.ndarray  # whether any cell draws on each station
    height_of_cell: np.ndarray  # of the stations, as each cell weights them


class StationNetwork:
    """One or several stations, as one source of series."""

    def __init__(self, members: list[Station], settings: NetworkSettings, note: Note) -> None:
        self.members, self._settings, self._note = members, settings, note
        self._interpolations: dict[str, _Interpolation] = {}
        self.name = listed(list(dict.fromkeys(member.name for member in members)), 3)
        self.columns = list(dict.fromkeys(name for member in members for name in member.columns))
        self.header = list(dict.fromkeys(name for member in members for name in member.header))
        latitudes = {member.latitude for member in members} - {None}
        self.latitude = latitudes.pop() if len(latitudes) == 1 else None
        self._single_station: dict[str, Station] = {}  # of each variable that comes from one place
        heights = [member.elevation for member in members if member.elevation is not None]
        self.elevation = float(np.mean(heights)) if heights else None

    def series(self, name: str, area: Area | None, fallback_unit: str | None = None) -> Series:
        """Return one variable over an area, or at a site if there is no area.

        One station's record may be split among files, by variable or by year.
        """
        unit, note = self._settings.units.get(name), self._note
        count = len(area.cells) if area else 1
        members = [member for member in self.members if name in member.columns]
        if area:
            self._check_distance(members, area)
        parts = [
            member.series(name, unit, count if len(members) == 1 else 1, note, fallback_unit) for member in members
        ]
        if _is_one_record(members, parts):
            self._single_station[name] = members[0]
            return parts[0] if len(parts) == 1 else _concatenate_records(parts, count, self.name)
        if area is None:
            raise InputError(
                f"{self._settings.project_name}, weather: several stations need a map. For one site, name one."
            )
        points = self._points(members, area)
        cells = np.column_stack(area.grid.centres(area.cells, area.grid.crs))
        weights, place_of_cell = station_weights(points, cells, self._settings.nearest_only)
        lapse_rates = self._settings.lapse_rates
        heights = self._heights(members) if lapse_rates.affects(name) else np.zeros(len(members))
        parts = reject_dead_spells(reject_dead_gauges(parts, note), points, note) if name == "rain" else parts
        blend = StationBlend(parts, points, heights, lapse_rates)
        self._interpolations[name] = _Interpolation(blend, weights.sum(axis=0) > 0, (weights @ heights)[place_of_cell])
        return blend.series(weights, place_of_cell, self.name)

    def height_of(self, series: Series) -> np.ndarray | None:
        """Return the height in m at which each cell's values were measured, or None if they come from grids."""
        name = series.variable.name
        name = name if name in self.columns or name not in ("tmax", "tmin") else "tmean"
        if name in self._settings.gridded or name not in self.columns:
            return None
        return (
            self._heights([self._single_station[name]])
            if name in self._single_station
            else self._interpolations[name].height_of_cell
        )

    def note_use(self, period: pd.DatetimeIndex, names: Collection[str]) -> None:
        """Tell the user how the stations were combined, and which columns were not used.

        `names` are the variables that the run takes from the stations.
        """
        for interpolation in self._interpolations.values():
            interpolation.blend.note_filled_days(period, interpolation.used, self._note)
        if self._interpolations:
            nearest = self._settings.nearest_only
            rule = "its nearest station" if nearest else "its four nearest stations, by inverse distance squared"
            self._note(f"Each cell takes the weather of {rule}, day by day.")
            if any(member.sub_daily for member in self.members):
                self._note("With several stations, steps shorter than a day are taken as whole days.")
        if unused := list(dict.fromkeys(column for member in self.members for column in member.unused(names))):
            self._note(
                f"{self.name}: these columns were not used: {listed(unused, 40)}. "
                'If one holds weather that was estimated, name it as in weather.columns = { radiation = "NAME" }.'
            )

    def _check_distance(self, members: list[Station], area: Area) -> None:
        """Check the stations of one variable. One that states only its latitude is taken to be due north or south."""
        here = area.grid.centres(sample_cells(area.cells), 4326)
        distances = {
            one.name: least_distance_km(here, (here[0] if one.longitude is None else one.longitude, one.latitude))
            for one in members
            if one.latitude is not None and (one.longitude is not None or self._settings.latitude is None)
        }
        if distances:
            nearest = min(distances, key=distances.__getitem__)
            advice = "Check both places, and the signs of their degrees. weather.stations can give a station's place."
            check_distance(distances[nearest], f"{nearest}: this station", advice, self._note)

    def _points(self, members: list[Station], area: Area) -> np.ndarray:
        """Return the stations' positions in the map's projection, shaped (station, 2)."""
        if lost := [member.name for member in members if None in (member.longitude, member.latitude)]:
            raise InputError(f"{listed(lost)}: no position is stated. Give longitude and latitude in weather.stations.")
        to_map = point_transformer(4326, area.grid.crs)
        points = np.array([to_map(member.longitude, member.latitude) for member in members])
        if lost := [member.name for member, point in zip(members, points, strict=True) if np.isinf(point).any()]:
            raise InputError(f"{listed(lost)}: the position is far off the map. Check its longitude and latitude.")
        return points

    def _heights(self, members: list[Station]) -> np.ndarray:
        """Return the stations' heights in m, and refuse any station whose height is unknown."""
        alone = len({(one.longitude, one.latitude) for one in self.members}) == 1
        if alone and self._settings.elevation_m is not None:
            return np.array([self._settings.elevation_m])
        if lost := [member.name for member in members if member.elevation is None]:
            setting = "weather.elevation_m" if alone else "elevation_m in weather.stations"
            raise InputError(f"{listed(lost)}: a correction for height needs the station's own. Set {setting}.")
        return np.array([member.elevation for member in members])


def _is_one_record(members: list[Station], parts: list[Series]) -> bool:
    """Return whether the files are parts of one record, from one place and following each other in time.

    A service's historical and recent files overlap. They must then agree, but for a few corrected values.
    """
    if len({(member.longitude, member.latitude) for member in members}) > 1:
        return False
    if parts[0].dates.append([part.dates for part in parts[1:]]).is_unique:
        return True
    spans = sorted((part.dates[0], part.dates[-1]) for part in parts)
    if not all(one[0] < later[0] and one[1] < later[1] for one, later in pairwise(spans)):
        return False
    days = _all_days(parts).groupby(level=0).agg(["count", "min", "max"])
    shared = days[(days["count"] > 1) & (days["max"] != 0)]  # any two gauges agree on most dry days
    return bool((shared["min"] == shared["max"]).mean() >= _LEAST_AGREEMENT)
