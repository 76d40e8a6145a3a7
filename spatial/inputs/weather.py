"""The project's weather: opened, checked over the whole period, and served in blocks of time.

Opens the stations and grids that a project's weather needs.

The project's weather stations, one or several, as one source of series.

Carries the weather from the height at which it was measured to each cell's.

A period that goes on past its weather, whose whole years are then repeated in order.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.basis.methods import Methods
from saltbush.column.errors import InputError, Note, WarningNote
from saltbush.column.land_uses.seasons import climates_of
from saltbush.column.settings.choosing import choose_methods
from saltbush.column.simulation import LEAD_IN_DAYS, WeatherBlocks
from saltbush.column.site_results import mean_year_weights
from saltbush.column.weather.forcing import Forcing, build_weather
from saltbush.column.weather.hours import Values
from saltbush.grids.files.opening import NETCDF_SUFFIXES, split_part
from saltbush.grids.grid import parse_crs, point_transformer
from saltbush.grids.messages import listed
from saltbush.grids.weather.cache import cache_days, cache_steps
from saltbush.grids.weather.corrections import _correct_in_bands
from saltbush.grids.weather.gridded.leaf_area import Composites
from saltbush.grids.weather.gridded.monthly_rain import scale_to_monthly_grids
from saltbush.grids.weather.gridded.reading import open_geotiff, open_netcdf
from saltbush.grids.weather.gridded.stacks import Stack, gridded_series
from saltbush.grids.weather.plausibility import check_plausibility
from saltbush.grids.weather.position import Position, check_distance, least_distance_km, sample_cells
from saltbush.grids.weather.quality_control import (
    check_gaps,
    fill_with_monthly_means,
    note_crossed_grids,
    note_estimated_days,
    reject_dead_gauges,
    reject_false_readings,
    unexplained_gaps,
)
from saltbush.grids.weather.series import Series, SeriesSummary, daily_extreme, summarise
from saltbush.grids.weather.stations.network import StationBlend, _concatenate_records, station_weights
from saltbush.grids.weather.stations.reading import Station, is_swat_weather, swat_stations
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, Variable, is_fahrenheit
from saltbush.inputs.alignment import Maps
from saltbush.inputs.unused_settings import note_unused_weather_settings
from saltbush.project.findings import Faults, Findings, matching_files
from saltbush.project.schema import Project, Weather

BLOCK_VALUES = 1_000_000  # series times days held at once
MOST_YEARS = 500
_FAR_DEGREES = 2


@dataclass(frozen=True)
class AreaWeather:
    """Cells that read the same place of every variable share one numbered series of days."""

    period: pd.DatetimeIndex
    has_lead_in: bool
    number_of_cell: np.ndarray
    latitude: np.ndarray  # of each series
    settings: Weather
    methods: Methods
    _leaf_area: tuple[Composites, np.ndarray] | None
    _variables: dict[str, tuple[Series, SeriesSummary, np.ndarray]]  # with each series' place in that variable
    _hourly: dict[str, tuple[Series, np.ndarray]]  # those known within the day
    change: Callable[[Values, Values, pd.DatetimeIndex], tuple[Values, Values]] | None = None  # a scenario's
    last_known: pd.Timestamp = pd.Timestamp.max  # the day after which the weather is repeated

    @property
    def names(self) -> list[str]:
        """The variables that are read."""
        return list(self._variables)

    @property
    def _block_values(self) -> int:
        return BLOCK_VALUES // (24 if self.methods.hourly else 1)

    @property
    def series_in_a_block(self) -> int:
        """The most whose whole period is one block."""
        return self._block_values // len(self.period)

    def reader(self, numbers: np.ndarray) -> WeatherBlocks:
        """Gives `blocks` of some series. A period that is one block is built only once."""
        whole = cache(lambda: list(self.blocks(numbers, self.period)))

        def read(dates: pd.DatetimeIndex) -> Iterator[Forcing]:
            first = (dates[0] - self.period[0]).days
            if len(numbers) > self.series_in_a_block or first < 0 or len(whole()) > 1:
                return self.blocks(numbers, dates)
            return iter([Forcing(*(part[:, first : first + len(dates)] for part in whole()[0]))])

        return read

    def blocks(self, numbers: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[Forcing]:
        length = max(1, self._block_values // len(numbers))
        for future, block in source_blocks(dates, self.period[0], self.last_known, length):
            values = {}
            for name, (series, found, places) in self._variables.items():
                values[name] = series.read(block, places[numbers])
                if name not in self.methods.optional:
                    values[name] = fill_with_monthly_means(values[name], found, block, places[numbers])
            if self._leaf_area:
                values["leaf_area"] = self._leaf_area[0].read(block, self._leaf_area[1][numbers])
            hours = {
                name: series.read_hours(block, places[numbers])
                for name, (series, places) in self._hourly.items()
                if self.methods.hourly
            }
            if self.change:
                values, hours = self.change(values, hours, future)
            yield build_weather(values, hours, future, self.latitude[numbers], self.settings, self.methods)

    def yearly_rain(self) -> np.ndarray:
        """The mean year's rain of each series, mm."""
        return self._yearly(self.surveyed_means()["rain"])

    def _yearly(self, monthly: np.ndarray) -> np.ndarray:
        """Return the mean year's totals from means shaped (series, month), with days weighed as in the results."""
        return np.nan_to_num(monthly) @ np.bincount(self.period.month - 1, mean_year_weights(self.period), 12)

    def surveyed_means(self) -> dict[str, np.ndarray]:
        """Of each variable as it was read, shaped (series, month)."""
        return {
            name: found.monthly_mean[np.searchsorted(found.places, places)]
            for name, (_, found, places) in self._variables.items()
        }

    def climates(self) -> np.ndarray:
        """A row for each series, which sets its seasons."""
        means, months = self.surveyed_means(), pd.date_range("2001", periods=12, freq="MS")
        return climates_of(self.latitude, self.change(means, {}, months)[0] if self.change else means)

    def monthly_means(self, numbers: np.ndarray) -> dict[str, np.ndarray]:
        """Of some series, shaped (series, month), with NaN for a month outside the period. Amounts are mm a day."""
        daily = replace(self, methods=replace(self.methods, daily_cycle=False, rain="storm"), _leaf_area=None)
        demand = np.hstack([forcing.days["demand"] for forcing in daily.blocks(numbers, self.period)])
        means = {"demand": pd.DataFrame(demand.T).groupby(self.period.month).mean().reindex(range(1, 13)).to_numpy().T}
        for name, (_, found, places) in self._variables.items():
            means[name] = found.monthly_mean[np.searchsorted(found.places, places[numbers])]
        return means

    def yearly_demand(self, numbers: np.ndarray) -> np.ndarray:
        """The given potential ET, or else FAO-56 reference ET, of some series, mm."""
        return self._yearly(self.monthly_means(numbers)["demand"])


@dataclass(frozen=True)
class _Spread:
    blend: StationBlend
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
            return parts[0] if len(parts) == 1 else _concatenate_records(parts, count, self.name)
        if maps is None:
            raise InputError(f"{self._project.name}, weather: several stations need a map. For one site, name one.")
        points = self._points(members, maps)
        cells = np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))
        weights, place_of_cell = station_weights(points, cells, self._project.weather.interpolation == "nearest")
        gradients = self._project.weather.gradients
        heights = self._heights(members) if gradients.affects(name) else np.zeros(len(members))
        parts = reject_dead_gauges(parts, note) if name == "rain" else parts
        blend = StationBlend(parts, points, heights, gradients)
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
        here = maps.grid.centres(sample_cells(maps.cells), 4326)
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
        to_map = point_transformer(4326, maps.grid.crs)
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


def _period(project: Project, opened: dict[str, Series], methods: Methods) -> pd.DatetimeIndex:
    opened = {name: series for name, series in opened.items() if name not in methods.optional}
    first = max(series.dates[0] for series in opened.values())
    last = min(series.dates[-1] for series in opened.values())
    start, end = project.period.start or first.date(), project.period.end or last.date()
    if not first.date() <= start <= end <= last.date():
        spans = (f"{one.source} has {one.dates[0]:%Y-%m-%d} to {one.dates[-1]:%Y-%m-%d}" for one in opened.values())
        raise InputError(
            f"{project.name}, period: the weather does not cover {start} to {end}. "
            f"{'; '.join(dict.fromkeys(spans))}. Change the period, or give more weather."
        )
    if end.year - start.year >= MOST_YEARS:
        raise InputError(
            f"{project.name}, period: {start} to {end} is over the limit of {MOST_YEARS} years. "
            "Look for a mistyped date in the weather, or set period.start and period.end."
        )
    return pd.date_range(start, end)


def _read_once(
    opened: dict[str, Series], hourly: dict[str, Series], dates: pd.DatetimeIndex, methods: Methods
) -> tuple[dict[str, Series], dict[str, Series]]:
    """Where a run uses hours, they are read first, and the days are made from them."""
    if methods.hourly:
        hourly = {name: cache_steps(series, dates) for name, series in hourly.items()}
        opened = {name: hourly.get(name, series) for name, series in opened.items()}
        if "tmean" in hourly and "tmax" in opened:
            opened |= {"tmax": daily_extreme(hourly["tmean"], "tmax"), "tmin": daily_extreme(hourly["tmean"], "tmin")}
    return {name: cache_days(series, dates) for name, series in opened.items()}, hourly


def _screened(
    opened: dict[str, Series], hourly: dict[str, Series], period: pd.DatetimeIndex, findings: Findings
) -> dict[str, Series]:
    """Return all the series, with gaps for their placeholders. Hours of temperature share those of their extremes."""
    found = hourly | {
        name: series if series.is_screened else reject_false_readings(series, period, findings.note)
        for name, series in opened.items()
    }
    if "tmean" in hourly.keys() - opened.keys() and "tmax" in opened:
        found["tmean"] = replace(hourly["tmean"], rejected=found["tmax"].rejected)
    return found


def _localised(
    opened: dict[str, Series],
    project: Project,
    maps: Maps | None,
    station: Stations | None,
    period: pd.DatetimeIndex,
    findings: Findings,
) -> dict[str, Series]:
    """The weather as each cell gets it."""
    settings = project.weather
    if station:
        station.note_use(period, [name for name in opened if getattr(settings, name) is None])
    if {"tmax", "tmin"} <= opened.keys() and (
        settings.tmax is not None or opened["tmax"].source != opened["tmin"].source
    ):
        note_crossed_grids(opened["tmax"], opened["tmin"], period, findings.note)
    opened = corrected_for_height(opened, project, maps, station, findings)
    if settings.monthly_rain is None:
        return opened
    return opened | {"rain": to_monthly_grids(opened["rain"], project, maps, period, findings)}


def _latitudes(project: Project, maps: Maps | None, station: Stations | None, numbers: np.ndarray) -> np.ndarray:
    stated = project.weather.latitude
    if stated is None and station and numbers.max() == 0:
        stated = station.latitude
    if stated is not None:
        return np.full(numbers.max() + 1, stated)
    if maps is None:
        raise InputError(f"{project.name}: a site with no map needs its latitude. Set weather.latitude.")
    return np.round(np.bincount(numbers, maps.grid.centres(maps.cells, 4326)[1]) / np.bincount(numbers), 2)


def _check_latitude(project: Project, maps: Maps | None, cell: int, latitude: float, findings: Findings) -> None:
    if maps and project.weather.latitude is not None:
        own = maps.grid.centres(maps.cells[[cell]], 4326)[1][0]
        if abs(own - latitude) > _FAR_DEGREES:
            findings.note(
                WarningNote(f"weather.latitude is {latitude:g}, but the map lies at {own:.1f}. Leave it out.")
            )


def _with_elevation(settings: Weather, maps: Maps | None, station: Stations | None, findings: Findings) -> Weather:
    """For the air pressure. A DEM's height is rounded widely, so that a cell seldom depends on the map's extent."""
    height = station.elevation if station else None
    if "elevation_m" in settings.model_fields_set:
        return settings
    if height is None and maps and maps.terrain:
        height = 500.0 * round(np.clip(maps.terrain.elevation.ravel()[maps.cells].mean(), 0, 6000) / 500)
        if height:
            findings.note(f"The air pressure is that of {height:,.0f} m, by the DEM's mean (weather.elevation_m).")
    return settings if height is None else settings.model_copy(update={"elevation_m": height})


def _surveys(
    opened: dict[str, Series], period: pd.DatetimeIndex, optional: frozenset[str], fill: bool, findings: Findings
) -> dict[str, SeriesSummary]:
    surveys, faults = {}, Faults()
    for name, series in opened.items():
        with faults.gathering():
            found = surveys[name] = summarise(series, period)
            # Gaps in an optional variable are estimated, unless they are so many that its unit must be wrong.
            if name in optional and name in ("tmax", "tmin", "tmean"):
                fate = "and is estimated from potential ET" if optional > {"tmax", "tmin"} else "so no snow falls then"
                note_estimated_days(series, found, fate, findings.note)
            elif name in optional and len(unexplained_gaps(series, found.gaps)) < 0.9 * len(period):
                note_estimated_days(series, found, "and is estimated on those", findings.note)
            else:
                check_gaps(series, found, period, fill, findings.note)
    faults.raise_any()
    return surveys


def read_weather(project: Project, maps: Maps | None, station: Stations | None, findings: Findings) -> AreaWeather:
    methods, opened, hourly = open_needed(project, maps, station, findings)
    if station and any(member.find(["irrigation", "irrigation_mm"]) for member in station.members):
        findings.note(f"{station.name}: its irrigation is not used. Give that as covers.NAME.irrigation.schedule.")
    period = _period(project, opened, methods)
    before = pd.date_range(end=period[0], periods=LEAD_IN_DAYS + 1)[:-1]
    uses_offset = bool(hourly) or any(series.is_moved_to_local_days for series in opened.values())
    opened, hourly = _read_once(opened, hourly, before.append(period), methods)
    local = _localised(_screened(opened, hourly, period, findings), project, maps, station, period, findings)
    opened, hourly = {name: local[name] for name in opened}, {name: local[name] for name in hourly}
    surveys = _surveys(opened, period, methods.optional, project.weather.fill_gaps, findings)
    has_lead_in = not any(len(summarise(opened[name], before).gaps) for name in opened.keys() - methods.optional)
    seen = open_leaf_area(project, maps, period, findings) if "leaf_area" in methods.variables else None

    places = np.column_stack([source.place_of_cell for source in (*opened.values(), seen) if source])
    distinct, first_cell, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    by_hour = {name: (series, series.place_of_cell[first_cell]) for name, series in hourly.items()}
    variables = {name: (opened[name], surveys[name], distinct[:, at]) for at, name in enumerate(opened)}
    latitude, middle = _latitudes(project, maps, station, numbers), len(numbers) // 2
    _check_latitude(project, maps, middle, latitude[numbers[middle]], findings)
    check_plausibility(variables, period, latitude, findings.note)
    note_unused_weather_settings(project, list(opened | hourly), bool(hourly), uses_offset, findings.note)
    settings = _with_elevation(project.weather, maps, station, findings)
    leaf_area = (seen, distinct[:, -1]) if seen else None
    whole, last = extended(period, project, findings.note), period[-1]
    return AreaWeather(
        whole, has_lead_in, numbers, latitude, settings, methods, leaf_area, variables, by_hour, None, last
    )


def check_station_alone(project: Project, station: Stations | None, findings: Findings) -> None:
    """The faults of a station that is all the weather, where there is no map to place it on."""
    grids = [project.land_use.leaf_area, *(getattr(project.weather, name) for name in VARIABLES)]
    if station and len(station.members) == 1 and all(given is None for given in grids):
        unplaced = {"latitude": 0.0, "monthly_rain": None}
        unplaced |= {key: Weather.model_fields[key].default for key in ("cooling_c_per_km", "rain_percent_per_100_m")}
        changes = {"weather": project.weather.model_copy(update=unplaced)}
        read_weather(project.model_copy(update=changes), None, station, findings)


def _open_stacks(
    given: Any, setting: str, variable: Variable, wanted: str | None, project: Project, findings: Findings
) -> list[Stack]:
    settings = project.weather if setting.startswith("weather") else Weather()
    crs = parse_crs(settings.crs, f"{project.name}, weather.crs") if settings.crs else None
    parts, stacks = matching_files(given, project.folder, f"{project.name}, {setting}"), []
    for part in parts:
        source, label = findings.source(part, project.folder, setting)
        if isinstance(source, Path):
            source, named = split_part(source)
            wanted = named or wanted
        if isinstance(source, Path) and source.suffix.lower() not in NETCDF_SUFFIXES:
            start = settings.first_date if len(parts) == 1 else None
            stacks.append(open_geotiff(source, crs, start, monthly=variable is MONTHLY_RAIN))
        else:
            stacks.append(open_netcdf(source, label, variable, wanted, crs, settings.coordinates, findings.note))
    return stacks


def _fahrenheit(settings: Weather) -> str | None:
    """If one temperature is in it, so is any that states no unit."""
    return next(filter(is_fahrenheit, settings.units.values()), None)


def _require_map(maps: Maps | None, project: Project, setting: str) -> Maps:
    if maps is None:
        raise InputError(f"{project.name}, {setting}: grids need a map. For one site, give weather.station alone.")
    return maps


def _open_grids(name: str, project: Project, maps: Maps | None, findings: Findings) -> Series:
    settings, setting = project.weather, f"weather.{name}"
    given, maps = getattr(settings, name), _require_map(maps, project, setting)
    stacks = _open_stacks(given, setting, VARIABLES[name], settings.variables.get(name), project, findings)
    label, unit = given.name if isinstance(given, Path) else setting, settings.units.get(name)
    place, like = (maps.grid, maps.cells), _fahrenheit(settings)
    return gridded_series(VARIABLES[name], stacks, label, unit, *place, findings.note, settings.timing, like)


def open_leaf_area(project: Project, maps: Maps | None, period: pd.DatetimeIndex, findings: Findings) -> Composites:
    section, setting = project.land_use, "land_use.leaf_area"
    maps = _require_map(maps, project, setting)
    stacks = _open_stacks(section.leaf_area, setting, LEAF_AREA, section.leaf_area_variable, project, findings)
    return Composites(LEAF_AREA, stacks, maps.grid, maps.cells, period, findings.note)


def to_monthly_grids(
    daily: Series, project: Project, maps: Maps | None, period: pd.DatetimeIndex, findings: Findings
) -> Series:
    settings, setting = project.weather, "weather.monthly_rain"
    given, maps = settings.monthly_rain, _require_map(maps, project, setting)
    stacks = _open_stacks(given, setting, MONTHLY_RAIN, settings.variables.get("monthly_rain"), project, findings)
    label = given.name if isinstance(given, Path) else setting
    unit = settings.units.get("monthly_rain")
    return scale_to_monthly_grids(daily, stacks, label, unit, (maps.grid, maps.cells), period, findings.note)


def _open_all(
    names: Iterable[str], project: Project, maps: Maps | None, station: Stations | None, findings: Findings
) -> dict[str, Series]:
    opened, faults = {}, Faults()
    for name in filter(VARIABLES.__contains__, names):
        with faults.gathering():
            if station and getattr(project.weather, name) is None:
                opened[name] = station.series(name, maps, _fahrenheit(project.weather))
            else:
                opened[name] = _open_grids(name, project, maps, findings)
    faults.raise_any()
    return opened


def open_needed(
    project: Project, maps: Maps | None, station: Stations | None, findings: Findings
) -> tuple[Methods, dict[str, Series], dict[str, Series]]:
    """The processes that the weather allows, the variables that they need, and those known within the day."""
    given = [name for name in VARIABLES if getattr(project.weather, name) is not None]
    given += [*(station.columns if station else []), *["leaf_area"] * (project.land_use.leaf_area is not None)]
    first = ["rain", *["tmean"] * ("tmax" not in given or "tmin" not in given)]
    opened = _open_all(filter(given.__contains__, first), project, maps, station, findings)
    if "tmean" in opened and opened["tmean"].sub_daily:
        opened["tmax"] = daily_extreme(opened["tmean"], "tmax", findings.note)
        opened["tmin"] = daily_extreme(opened["tmean"], "tmin")
    source = f"{project.name}, [weather]"
    if station:
        source = f"{station.name} (its columns are {listed(station.header, 15)}; see weather.columns)"
    sub_daily = [name for name, series in opened.items() if series.sub_daily]
    methods = choose_methods([*given, *opened], sub_daily, project, source, findings.note)
    opened |= _open_all((name for name in methods.variables if name not in opened), project, maps, station, findings)
    hourly = {name: series for name, series in opened.items() if series.sub_daily and name not in ("tmax", "tmin")}
    return methods, {name: opened[name] for name in methods.variables if name in opened}, hourly


def _is_one_record(members: list[Station], parts: list[Series]) -> bool:
    places = {(member.longitude, member.latitude) for member in members}
    return len(places) == 1 and parts[0].dates.append([part.dates for part in parts[1:]]).is_unique


def _open_station_file(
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
            members += _open_station_file(part, position, setting, len(files) == 1, project, findings)
    faults.raise_any()
    for key, column in weather.columns.items() if members else []:
        if not any(member.find([column]) for member in members):
            raise InputError(f'{project.name}, weather.columns.{key}: no station has a column "{column}". Mend it.')
    if len(members) == 1 and members[0].latitude is None:
        members[0].latitude = weather.latitude
    return Stations(members, project, findings) if members else None


_BAND_M = 50.0
_NOTABLE_RELIEF_M = 500


def _mean_of_place(series: Series, heights: np.ndarray) -> np.ndarray:
    places = np.unique(series.place_of_cell, return_inverse=True)[1]
    return (np.bincount(places, heights) / np.bincount(places))[places]


def corrected_for_height(
    opened: dict[str, Series], project: Project, maps: Maps | None, stations: Stations | None, findings: Findings
) -> dict[str, Series]:
    """A grid's own heights are unknown, so each of its cells stands for the mean height of the map beneath it."""
    gradients = project.weather.gradients
    heights = maps.terrain.elevation.ravel()[maps.cells] if maps and maps.terrain else None
    if not (names := list(filter(gradients.affects, opened))):
        if heights is not None and stations and (relief := np.ptp(heights)) > _NOTABLE_RELIEF_M:
            findings.note(
                f"The map spans {relief:,.0f} m of height, but its weather and snow do not vary with height. "
                "Set weather.cooling_c_per_km and weather.rain_percent_per_100_m for that."
            )
        return opened
    if heights is None:
        raise InputError(f"{project.name}, weather: a correction for height needs a DEM. Set terrain.dem.")
    rises = {}
    for name in names:
        measured_at = stations.height_of(opened[name]) if stations else None
        rises[name] = heights - (_mean_of_place(opened[name], heights) if measured_at is None else measured_at)
    lowest, highest = min(map(np.min, rises.values())), max(map(np.max, rises.values()))
    findings.note(
        f"{', '.join(names)}: corrected for height in bands of {_BAND_M:g} m, from {lowest:+z,.0f} to "
        f"{highest:+z,.0f} m about the height of the weather." + " The given potential ET is not." * ("pet" in opened)
    )
    return opened | {name: _correct_in_bands(opened[name], rise, _BAND_M, gradients) for name, rise in rises.items()}


_LAST_YEAR = 2260  # that a date can have


def _whole_years(first: pd.Timestamp, last: pd.Timestamp) -> range:
    return range(first.year + (not first.is_year_start), last.year + last.is_year_end)


def extended(period: pd.DatetimeIndex, project: Project, note: Note) -> pd.DatetimeIndex:
    if not (more := project.period.extend_years):
        return period
    place = f"{project.name}, period.extend_years"
    if not (years := _whole_years(period[0], period[-1])):
        raise InputError(f"{place}: the period has no whole calendar year to repeat. Lengthen it.")
    if period[-1].year + more > _LAST_YEAR:
        raise InputError(f"{place}: a run must end by {_LAST_YEAR}. Give at most {_LAST_YEAR - period[-1].year}.")
    whole = pd.date_range(period[0], period[-1] + pd.Timedelta(days=1) + pd.DateOffset(years=more))[:-1]
    note(
        f"From {whole[len(period)]:%Y-%m-%d} to {whole[-1].year}, the weather of {years[0]} to {years[-1]} is "
        "repeated. Means are of the whole run, and the last year's maps are of its end."
    )
    return whole


def source_blocks(
    dates: pd.DatetimeIndex, first: pd.Timestamp, last: pd.Timestamp, length: int
) -> Iterator[tuple[pd.DatetimeIndex, pd.DatetimeIndex]]:
    """Runs of up to `length` dates, and the consecutive days from `first` to `last` whose weather they get."""
    source = dates
    if dates[-1] > last:
        years = _whole_years(first, last)
        year = years[0] + (dates.year - years.stop) % len(years)
        starts = pd.to_datetime(year.astype(str), format="%Y")
        repeated = starts + pd.to_timedelta(np.minimum(dates.day_of_year, 365 + starts.is_leap_year) - 1, "D")
        source = dates.where(dates <= last, repeated)
    jumps = 1 + np.flatnonzero((source[1:] - source[:-1]).days != 1)
    for run in np.split(np.arange(len(dates)), jumps):
        for start in range(run[0], run[-1] + 1, length):
            span = slice(start, min(start + length, run[-1] + 1))
            yield dates[span], source[span]
