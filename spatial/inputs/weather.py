"""Joins a project's weather settings to the readers in `grids.weather`, and serves the columns their forcing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.core.methods import Methods
from saltbush.column.errors import InputError, WarningNote
from saltbush.column.land_uses.seasons import climates_of
from saltbush.column.settings.method_choice import choose_methods
from saltbush.column.simulation import LEAD_IN_DAYS, WeatherBlocks
from saltbush.column.site_results import mean_year_weights
from saltbush.column.weather.forcing import Forcing, build_weather
from saltbush.column.weather.sub_daily import Values
from saltbush.grids.files.archives import is_archive, stored_file
from saltbush.grids.files.finding import series_members
from saltbush.grids.grid import parse_crs
from saltbush.grids.messages import listed
from saltbush.grids.tables.table import TABLE_SUFFIXES
from saltbush.grids.weather.cache import cache_weather
from saltbush.grids.weather.corrections import correct_for_height, note_uncorrected_relief
from saltbush.grids.weather.gridded.leaf_area import LeafAreaComposites
from saltbush.grids.weather.gridded.monthly_rain import scale_to_monthly_grids
from saltbush.grids.weather.gridded.reading import open_grid_files, open_netcdf
from saltbush.grids.weather.gridded.stacks import Stack, gridded_series
from saltbush.grids.weather.period import choose_period, extend_period, source_blocks
from saltbush.grids.weather.plausibility import check_plausibility
from saltbush.grids.weather.position import Position
from saltbush.grids.weather.quality_control import (
    check_gaps,
    fill_with_monthly_means,
    note_crossed_grids,
    screen_weather,
)
from saltbush.grids.weather.series import Series, SeriesSummary, daily_extreme, summarise
from saltbush.grids.weather.stations.formats import StationTable
from saltbush.grids.weather.stations.network import Area, NetworkSettings, StationNetwork
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.stations.swat import is_swat_weather, read_swat_weather
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, Variable, is_fahrenheit
from saltbush.inputs.alignment import Maps
from saltbush.inputs.unused_settings import note_unused_weather_settings
from saltbush.project.findings import Faults, Findings, matching_files
from saltbush.project.schema import Project, Weather

BLOCK_VALUES = 1_000_000  # series times days held at once
_FAR_DEGREES = 2


@dataclass(frozen=True)
class AreaWeather:
    """The weather of every cell. Cells that read the same place of every variable share one numbered series of days."""

    period: pd.DatetimeIndex
    has_lead_in: bool
    number_of_cell: np.ndarray
    latitude: np.ndarray  # of each series
    settings: Weather
    methods: Methods
    _leaf_area: tuple[LeafAreaComposites, np.ndarray] | None
    _variables: dict[str, tuple[Series, SeriesSummary, np.ndarray]]  # with each series' place in that variable
    _hourly: dict[str, tuple[Series, np.ndarray]]  # those known within the day
    change: Callable[[Values, Values, pd.DatetimeIndex], tuple[Values, Values]] | None = None  # a scenario's
    last_known: pd.Timestamp = pd.Timestamp.max  # the day after which the weather is repeated

    @property
    def names(self) -> list[str]:
        """Return the names of the variables that are read."""
        return list(self._variables)

    @property
    def _block_values(self) -> int:
        """Return the most days times series that one block may hold."""
        return BLOCK_VALUES // (24 if self.methods.hourly else 1)

    @property
    def series_in_a_block(self) -> int:
        """Return the most series whose whole period fits in one block."""
        return self._block_values // len(self.period)

    def reader(self, numbers: np.ndarray) -> WeatherBlocks:
        """Return a function that gives the `blocks` of some series. A period that is one block is built only once."""
        whole = cache(lambda: list(self.blocks(numbers, self.period)))

        def read(dates: pd.DatetimeIndex) -> Iterator[Forcing]:
            first = (dates[0] - self.period[0]).days
            if len(numbers) > self.series_in_a_block or first < 0 or len(whole()) > 1:
                return self.blocks(numbers, dates)
            return iter([Forcing(*(part[:, first : first + len(dates)] for part in whole()[0]))])

        return read

    def blocks(self, numbers: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[Forcing]:
        """Yield the forcing of some series over some dates, in blocks of time that fit in memory."""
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
        """Return the mean yearly rain of each series, in mm."""
        return self._yearly(self.surveyed_means()["rain"])

    def _yearly(self, monthly: np.ndarray) -> np.ndarray:
        """Return the mean year's totals from means shaped (series, month), with days weighed as in the results."""
        return np.nan_to_num(monthly) @ np.bincount(self.period.month - 1, mean_year_weights(self.period), 12)

    def surveyed_means(self) -> dict[str, np.ndarray]:
        """Return the monthly means of each variable as it was read, shaped (series, month)."""
        return {
            name: found.monthly_mean[np.searchsorted(found.places, places)]
            for name, (_, found, places) in self._variables.items()
        }

    def climates(self) -> np.ndarray:
        """Return the climate of each series as a row, which sets its growing seasons."""
        means, months = self.surveyed_means(), pd.date_range("2001", periods=12, freq="MS")
        return climates_of(self.latitude, self.change(means, {}, months)[0] if self.change else means)

    def monthly_means(self, numbers: np.ndarray) -> dict[str, np.ndarray]:
        """Return some series' means shaped (series, month), with NaN outside the period. Amounts are in mm a day."""
        daily = replace(self, methods=replace(self.methods, daily_cycle=False, rain="storm"), _leaf_area=None)
        demand = np.hstack([forcing.days["demand"] for forcing in daily.blocks(numbers, self.period)])
        means = {"demand": pd.DataFrame(demand.T).groupby(self.period.month).mean().reindex(range(1, 13)).to_numpy().T}
        for name, (_, found, places) in self._variables.items():
            means[name] = found.monthly_mean[np.searchsorted(found.places, places[numbers])]
        return means

    def yearly_demand(self, numbers: np.ndarray) -> np.ndarray:
        """Return some series' mean yearly potential ET, or else FAO-56 reference ET, in mm."""
        return self._yearly(self.monthly_means(numbers)["demand"])


def open_station(project: Project, findings: Findings) -> StationNetwork | None:
    """Open the project's stations, or return None if it has none."""
    weather, faults = project.weather, Faults()
    members: list[Station] = []
    entries = [(one.file, Position(one.longitude, one.latitude, one.elevation_m)) for one in weather.stations]
    setting = "weather.stations" if entries else "weather.station"
    if not entries and weather.station is not None:
        entries = [(weather.station, Position())]
    files = [
        (part, position)
        for given, position in entries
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
    return StationNetwork(members, _network_settings(project), findings.note) if members else None


def _network_settings(project: Project) -> NetworkSettings:
    """Return the keys of `[weather]` that say how stations are combined."""
    weather = project.weather
    return NetworkSettings(
        project_name=project.name,
        units=weather.units,
        nearest_only=weather.interpolation == "nearest",
        lapse_rates=weather.gradients,
        latitude=weather.latitude,
        elevation_m=weather.elevation_m if "elevation_m" in weather.model_fields_set else None,
        gridded=[name for name in VARIABLES if getattr(weather, name) is not None],
    )


def _open_station_file(
    given: object, position: Position, setting: str, is_alone: bool, project: Project, findings: Findings
) -> list[Station]:
    """Open the station in a file, or each of those in an archive or in a folder of SWAT's weather."""
    source, name = findings.source(given, project.folder, setting)
    weather = project.weather
    parts: list[tuple[Any, str]] = [(source, name)]
    if isinstance(source, Path) and is_swat_weather(source):
        stations, files = read_swat_weather(source, findings.note)
        findings.files += map(stored_file, files)
        parts = [(StationTable(table, place), table.name) for table, place in stations]
    elif isinstance(source, Path) and is_archive(source):
        parts = [(member, member.name) for member in series_members(source, TABLE_SUFFIXES, "table")]
    return [
        Station(part, label, weather.columns, weather.date_format, findings.note, weather.timing, position, is_alone)
        for part, label in parts
    ]


def read_weather(
    project: Project, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> AreaWeather:
    """Read, check and correct the project's weather over its whole period."""
    methods, opened, hourly = _open_needed(project, maps, station, findings)
    if station and any(member.find(["irrigation", "irrigation_mm"]) for member in station.members):
        findings.note(f"{station.name}: its irrigation is not used. Give that as covers.NAME.irrigation.schedule.")
    needed = [series for name, series in opened.items() if name not in methods.optional]
    period = choose_period(needed, project.period.start, project.period.end, f"{project.name}, period")
    before = pd.date_range(end=period[0], periods=LEAD_IN_DAYS + 1)[:-1]
    uses_offset = bool(hourly) or any(series.is_moved_to_local_days for series in opened.values())
    opened, hourly = cache_weather(opened, hourly, before.append(period), methods.hourly)
    screened = screen_weather(opened, hourly, period, findings.note)
    local = _localised(screened, project, maps, station, period, findings)
    opened, hourly = {name: local[name] for name in opened}, {name: local[name] for name in hourly}
    summaries = _summarise_and_check(opened, period, methods.optional, project.weather.fill_gaps, findings)
    has_lead_in = not any(len(summarise(opened[name], before).gaps) for name in opened.keys() - methods.optional)
    composites = _open_leaf_area(project, maps, period, findings) if "leaf_area" in methods.variables else None

    places = np.column_stack([source.place_of_cell for source in (*opened.values(), composites) if source])
    distinct, first_cell, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    by_hour = {name: (series, series.place_of_cell[first_cell]) for name, series in hourly.items()}
    variables = {name: (opened[name], summaries[name], distinct[:, at]) for at, name in enumerate(opened)}
    latitude, middle = _latitudes(project, maps, station, numbers), len(numbers) // 2
    _check_latitude(project, maps, middle, latitude[numbers[middle]], findings)
    check_plausibility(variables, period, latitude, findings.note)
    note_unused_weather_settings(project, list(opened | hourly), bool(hourly), uses_offset, findings.note)
    settings = _with_elevation(project.weather, maps, station, findings)
    leaf_area = (composites, distinct[:, -1]) if composites else None
    whole = extend_period(period, project.period.extend_years, f"{project.name}, period.extend_years", findings.note)
    return AreaWeather(
        whole, has_lead_in, numbers, latitude, settings, methods, leaf_area, variables, by_hour, last_known=period[-1]
    )


def check_station_alone(project: Project, station: StationNetwork | None, findings: Findings) -> None:
    """Check a station that gives all the weather, when there is no map to place it on."""
    grids = [project.land_use.leaf_area, *(getattr(project.weather, name) for name in VARIABLES)]
    if station and len(station.members) == 1 and all(given is None for given in grids):
        unplaced = {"latitude": 0.0, "monthly_rain": None}
        unplaced |= {key: Weather.model_fields[key].default for key in ("cooling_c_per_km", "rain_percent_per_100_m")}
        changes = {"weather": project.weather.model_copy(update=unplaced)}
        read_weather(project.model_copy(update=changes), None, station, findings)


def _open_needed(
    project: Project, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> tuple[Methods, dict[str, Series], dict[str, Series]]:
    """Return the methods that the weather allows, the series that they need, and those known within the day."""
    given = [name for name in VARIABLES if getattr(project.weather, name) is not None]
    if station:
        given += station.columns
    if project.land_use.leaf_area is not None:
        given.append("leaf_area")
    first = ["rain"] if "tmax" in given and "tmin" in given else ["rain", "tmean"]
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


def _open_all(
    names: Iterable[str], project: Project, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> dict[str, Series]:
    """Open some variables from the stations or from grids. All their faults are raised together."""
    opened, faults = {}, Faults()
    area = Area(maps.grid, maps.cells) if maps else None
    for name in filter(VARIABLES.__contains__, names):
        with faults.gathering():
            if station and getattr(project.weather, name) is None:
                opened[name] = station.series(name, area, _fahrenheit(project.weather))
            else:
                opened[name] = _open_grids(name, project, maps, findings)
    faults.raise_any()
    return opened


def _open_grids(name: str, project: Project, maps: Maps | None, findings: Findings) -> Series:
    """Open the grids of one variable as a series."""
    settings, setting = project.weather, f"weather.{name}"
    given, maps = getattr(settings, name), _require_map(maps, project, setting)
    stacks = _open_stacks(given, setting, VARIABLES[name], settings.variables.get(name), project, findings)
    label, unit = given.name if isinstance(given, Path) else setting, settings.units.get(name)
    place, like = (maps.grid, maps.cells), _fahrenheit(settings)
    return gridded_series(VARIABLES[name], stacks, label, unit, *place, findings.note, settings.timing, like)


def _open_stacks(
    given: Any, setting: str, variable: Variable, wanted: str | None, project: Project, findings: Findings
) -> list[Stack]:
    """Open each file or array that a setting gives."""
    settings = project.weather if setting.startswith("weather") else Weather()
    crs = parse_crs(settings.crs, f"{project.name}, weather.crs") if settings.crs else None
    source, label = findings.source(given, project.folder, setting)
    if not isinstance(source, Path):
        return [open_netcdf(source, label, variable, wanted, crs, settings.coordinates, findings.note)]
    return open_grid_files(source, variable, wanted, crs, settings.coordinates, settings.first_date, findings.note)


def _open_leaf_area(
    project: Project, maps: Maps | None, period: pd.DatetimeIndex, findings: Findings
) -> LeafAreaComposites:
    """Open the project's grids of leaf area."""
    section, setting = project.land_use, "land_use.leaf_area"
    maps = _require_map(maps, project, setting)
    stacks = _open_stacks(section.leaf_area, setting, LEAF_AREA, section.leaf_area_variable, project, findings)
    return LeafAreaComposites(LEAF_AREA, stacks, maps.grid, maps.cells, period, findings.note)


def _scale_rain(
    daily: Series, project: Project, maps: Maps | None, period: pd.DatetimeIndex, findings: Findings
) -> Series:
    """Return daily rain scaled to the project's monthly grids."""
    settings, setting = project.weather, "weather.monthly_rain"
    given, maps = settings.monthly_rain, _require_map(maps, project, setting)
    stacks = _open_stacks(given, setting, MONTHLY_RAIN, settings.variables.get("monthly_rain"), project, findings)
    label = given.name if isinstance(given, Path) else setting
    unit = settings.units.get("monthly_rain")
    return scale_to_monthly_grids(daily, stacks, label, unit, (maps.grid, maps.cells), period, findings.note)


def _fahrenheit(settings: Weather) -> str | None:
    """Return Fahrenheit if the user gives it for any temperature, since one with no unit is then in it too."""
    return next(filter(is_fahrenheit, settings.units.values()), None)


def _require_map(maps: Maps | None, project: Project, setting: str) -> Maps:
    """Return the maps, or refuse a setting that gives grids for a site with no map."""
    if maps is None:
        raise InputError(f"{project.name}, {setting}: grids need a map. For one site, give weather.station alone.")
    return maps


def _at_cell_heights(
    opened: dict[str, Series], project: Project, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> dict[str, Series]:
    """Return the weather corrected for each cell's height, if the project gives lapse rates."""
    lapse_rates = project.weather.gradients
    heights = maps.terrain.elevation.ravel()[maps.cells] if maps and maps.terrain else None
    if not any(map(lapse_rates.affects, opened)):
        if heights is not None and station:
            note_uncorrected_relief(heights, findings.note)
        return opened
    if heights is None:
        raise InputError(f"{project.name}, weather: a correction for height needs a DEM. Set terrain.dem.")
    measured_at = station.height_of if station else lambda _: None
    return correct_for_height(opened, heights, measured_at, lapse_rates, findings.note)


def _localised(
    opened: dict[str, Series],
    project: Project,
    maps: Maps | None,
    station: StationNetwork | None,
    period: pd.DatetimeIndex,
    findings: Findings,
) -> dict[str, Series]:
    """Return the weather as each cell gets it, corrected for height and scaled to any monthly grids."""
    settings = project.weather
    if station:
        station.note_use(period, [name for name in opened if getattr(settings, name) is None])
    if {"tmax", "tmin"} <= opened.keys() and (
        settings.tmax is not None or opened["tmax"].source != opened["tmin"].source
    ):
        note_crossed_grids(opened["tmax"], opened["tmin"], period, findings.note)
    opened = _at_cell_heights(opened, project, maps, station, findings)
    if settings.monthly_rain is None:
        return opened
    return opened | {"rain": _scale_rain(opened["rain"], project, maps, period, findings)}


def _latitudes(project: Project, maps: Maps | None, station: StationNetwork | None, numbers: np.ndarray) -> np.ndarray:
    """Return the latitude of each series in degrees, from the setting, the station or else its cells."""
    stated = project.weather.latitude
    if stated is None and station and numbers.max() == 0:
        stated = station.latitude
    if stated is not None:
        return np.full(numbers.max() + 1, stated)
    if maps is None:
        raise InputError(f"{project.name}: a site with no map needs its latitude. Set weather.latitude.")
    return np.round(np.bincount(numbers, maps.grid.centres(maps.cells, 4326)[1]) / np.bincount(numbers), 2)


def _check_latitude(project: Project, maps: Maps | None, cell: int, latitude: float, findings: Findings) -> None:
    """Warn if the latitude that the user gives is far from the map's."""
    if maps and project.weather.latitude is not None:
        own = maps.grid.centres(maps.cells[[cell]], 4326)[1][0]
        if abs(own - latitude) > _FAR_DEGREES:
            findings.note(
                WarningNote(f"weather.latitude is {latitude:g}, but the map lies at {own:.1f}. Leave it out.")
            )


def _with_elevation(
    settings: Weather, maps: Maps | None, station: StationNetwork | None, findings: Findings
) -> Weather:
    """Return the settings with the height that sets the air pressure, from the station or else the DEM.

    A DEM's height is rounded to 500 m, so that a cell's result seldom depends on the map's extent.
    """
    height = station.elevation if station else None
    if "elevation_m" in settings.model_fields_set:
        return settings
    if height is None and maps and maps.terrain:
        height = 500.0 * round(np.clip(maps.terrain.elevation.ravel()[maps.cells].mean(), 0, 6000) / 500)
        if height:
            findings.note(f"The air pressure is that of {height:,.0f} m, by the DEM's mean (weather.elevation_m).")
    return settings if height is None else settings.model_copy(update={"elevation_m": height})


def _summarise_and_check(
    opened: dict[str, Series], period: pd.DatetimeIndex, optional: frozenset[str], fill: bool, findings: Findings
) -> dict[str, SeriesSummary]:
    """Return each variable's gaps and monthly means. All the variables with unacceptable gaps are refused together."""
    summaries, faults = {}, Faults()
    for name, series in opened.items():
        with faults.gathering():
            summaries[name] = summarise(series, period)
            check_gaps(series, summaries[name], period, optional, fill, findings.note)
    faults.raise_any()
    return summaries
