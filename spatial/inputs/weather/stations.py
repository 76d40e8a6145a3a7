"""The project's weather stations, one or several, as one source of series."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.grids.messages import listed
from saltbush.grids.projections import carrier
from saltbush.grids.weather.blending import Blend, joined_in_time, station_weights
from saltbush.grids.weather.placeholders import without_dead_gauges
from saltbush.grids.weather.position import Position, check_distance, least_distance_km, sample_of
from saltbush.grids.weather.series import Series
from saltbush.grids.weather.station import Station
from saltbush.grids.weather.swat import is_swat_weather, swat_stations
from saltbush.inputs.maps.aligning import Maps
from saltbush.project.findings import Faults, Findings, matching_files
from saltbush.project.model import Project


@dataclass(frozen=True)
class _Spread:
    blend: Blend
    used: np.ndarray  # whether any cell draws on each station
    height_of_cell: np.ndarray  # of the stations, as each cell weights them


class Stations:
    def __init__(self, members: list[Station], project: Project, findings: Findings) -> None:
        self.members, self._project, self._findings = members, project, findings
        self._spreads: dict[str, _Spread] = {}
        self.name = listed(list(dict.fromkeys(member.name for member in members)), 3)
        self.columns = list(dict.fromkeys(name for member in members for name in member.columns))
        self.header = list(dict.fromkeys(name for member in members for name in member.header))
        latitudes = {member.latitude for member in members} - {None}
        self.latitude = latitudes.pop() if len(latitudes) == 1 else None
        self._lone: dict[str, Station] = {}  # of each variable that comes from one place
        heights = [member.elevation for member in members if member.elevation is not None]
        self.elevation = float(np.mean(heights)) if heights else None

    def series(self, name: str, maps: Maps | None, like: str | None = None) -> Series:
        """One station's record may be split among files, by variable or by year."""
        unit, note, count = self._project.weather.units.get(name), self._findings.note, len(maps.cells) if maps else 1
        members = [member for member in self.members if name in member.columns]
        if maps:
            self._check_distance(members, maps)
        parts = [member.series(name, unit, count if len(members) == 1 else 1, note, like) for member in members]
        if _is_one_record(members, parts):
            self._lone[name] = members[0]
            return parts[0] if len(parts) == 1 else joined_in_time(parts, count, self.name)
        if maps is None:
            raise InputError(f"{self._project.name}, weather: several stations need a map. For one site, name one.")
        points = self._points(members, maps)
        cells = np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))
        weights, place_of_cell = station_weights(points, cells, self._project.weather.interpolation == "nearest")
        gradients = self._project.weather.gradients
        heights = self._heights(members) if gradients.affects(name) else np.zeros(len(members))
        parts = without_dead_gauges(parts, note) if name == "rain" else parts
        blend = Blend(parts, points, heights, gradients)
        self._spreads[name] = _Spread(blend, weights.sum(axis=0) > 0, (weights @ heights)[place_of_cell])
        return blend.series(weights, place_of_cell, self.name)

    def height_of(self, series: Series) -> np.ndarray | None:
        """At which each cell's values were measured. None if they come from grids."""
        name = series.variable.name
        name = name if name in self.columns or name not in ("tmax", "tmin") else "tmean"
        if getattr(self._project.weather, name) is not None or name not in self.columns:
            return None
        return self._heights([self._lone[name]]) if name in self._lone else self._spreads[name].height_of_cell

    def note_use(self, period: pd.DatetimeIndex, names: Collection[str]) -> None:
        """`names` are the variables that the run takes from the stations."""
        for spread in self._spreads.values():
            spread.blend.note_patches(period, spread.used, self._findings.note)
        if self._spreads:
            nearest = self._project.weather.interpolation == "nearest"
            rule = "its nearest station" if nearest else "its four nearest stations, by inverse distance squared"
            self._findings.note(f"Each cell takes the weather of {rule}, day by day.")
            if any(member.sub_daily for member in self.members):
                self._findings.note("With several stations, steps shorter than a day are taken as whole days.")
        if unused := list(dict.fromkeys(column for member in self.members for column in member.unused(names))):
            self._findings.note(
                f"{self.name}: these columns were not used: {listed(unused, 40)}. "
                'If one holds weather that was estimated, name it as in weather.columns = { radiation = "NAME" }.'
            )

    def _check_distance(self, members: list[Station], maps: Maps) -> None:
        """Check the stations of one variable. One that states only its latitude is taken to be due north or south."""
        here = maps.grid.centres(sample_of(maps.cells), 4326)
        distances = {
            one.name: least_distance_km(here, (here[0] if one.longitude is None else one.longitude, one.latitude))
            for one in members
            if one.latitude is not None and (one.longitude is not None or self._project.weather.latitude is None)
        }
        if distances:
            nearest = min(distances, key=distances.__getitem__)
            advice = "Check both places, and the signs of their degrees. weather.stations can give a station's place."
            check_distance(distances[nearest], f"{nearest}: this station", advice, self._findings.note)

    def _points(self, members: list[Station], maps: Maps) -> np.ndarray:
        if lost := [member.name for member in members if None in (member.longitude, member.latitude)]:
            raise InputError(f"{listed(lost)}: no position is stated. Give longitude and latitude in weather.stations.")
        to_map = carrier(4326, maps.grid.crs)
        points = np.array([to_map(member.longitude, member.latitude) for member in members])
        if lost := [member.name for member, point in zip(members, points, strict=True) if np.isinf(point).any()]:
            raise InputError(f"{listed(lost)}: the position is far off the map. Check its longitude and latitude.")
        return points

    def _heights(self, members: list[Station]) -> np.ndarray:
        weather, alone = self._project.weather, len({(one.longitude, one.latitude) for one in self.members}) == 1
        if alone and "elevation_m" in weather.model_fields_set:
            return np.array([weather.elevation_m])
        if lost := [member.name for member in members if member.elevation is None]:
            setting = "weather.elevation_m" if alone else "elevation_m in weather.stations"
            raise InputError(f"{listed(lost)}: a correction for height needs the station's own. Set {setting}.")
        return np.array([member.elevation for member in members])


def _is_one_record(members: list[Station], parts: list[Series]) -> bool:
    places = {(member.longitude, member.latitude) for member in members}
    return len(places) == 1 and parts[0].dates.append([part.dates for part in parts[1:]]).is_unique


def _open(
    given: object, position: Position, setting: str, is_alone: bool, project: Project, findings: Findings
) -> list[Station]:
    source, name = findings.source(given, project.folder, setting)
    weather = project.weather
    parts: list[tuple[Any, str, Position]] = [(source, name, position)]
    if isinstance(source, Path) and is_swat_weather(source):
        parts = [(table, table.name, place.under(position)) for table, place in swat_stations(source, findings.note)]
    return [
        Station(source, name, weather.columns, weather.date_format, findings.note, weather.timing, place, is_alone)
        for source, name, place in parts
    ]


def open_station(project: Project, findings: Findings) -> Stations | None:
    weather, faults = project.weather, Faults()
    members: list[Station] = []
    entries = [(one.file, Position(one.longitude, one.latitude, one.elevation_m)) for one in weather.stations]
    setting = "weather.stations" if entries else "weather.station"
    files = [
        (part, position)
        for given, position in entries or [(weather.station, Position())] * (weather.station is not None)
        for part in matching_files(given, project.folder, f"{project.name}, {setting}")
    ]
    for part, position in files:
        with faults.gathering():
            members += _open(part, position, setting, len(files) == 1, project, findings)
    faults.raise_any()
    for key, column in weather.columns.items() if members else []:
        if not any(member.find([column]) for member in members):
            raise InputError(f'{project.name}, weather.columns.{key}: no station has a column "{column}". Mend it.')
    if len(members) == 1 and members[0].latitude is None:
        members[0].latitude = weather.latitude
    return Stations(members, project, findings) if members else None
