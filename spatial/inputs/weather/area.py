"""The project's weather: opened, checked over the whole period, and served in blocks of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from saltbush.column.basis.methods import Methods
from saltbush.column.errors import InputError, WarningNote
from saltbush.column.land_uses.seasons import climates_of
from saltbush.column.simulation import LEAD_IN_DAYS, WeatherBlocks
from saltbush.column.site_results import mean_year_weights
from saltbush.column.weather.forcing import Forcing, build_weather
from saltbush.column.weather.hours import Values
from saltbush.grids.weather.composites import Composites
from saltbush.grids.weather.gaps import check_gaps, filled, note_estimated_days, unexplained
from saltbush.grids.weather.placeholders import without_placeholders
from saltbush.grids.weather.repairs import note_crossed_grids
from saltbush.grids.weather.series import Series, Survey, daily_extreme, survey
from saltbush.grids.weather.variables import VARIABLES
from saltbush.inputs.idle import note_idle_weather
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.weather.checks import check_likelihood
from saltbush.inputs.weather.heights import corrected_for_height
from saltbush.inputs.weather.remembering import remembered, with_hours_remembered
from saltbush.inputs.weather.repeating import extended, source_blocks
from saltbush.inputs.weather.sources import open_leaf_area, open_needed, to_monthly_grids
from saltbush.inputs.weather.stations import Stations
from saltbush.project.findings import Faults, Findings
from saltbush.project.model import Project, Weather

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
    _variables: dict[str, tuple[Series, Survey, np.ndarray]]  # with each series' place in that variable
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
                    values[name] = filled(values[name], found, block, places[numbers])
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
        hourly = {name: with_hours_remembered(series, dates) for name, series in hourly.items()}
        opened = {name: hourly.get(name, series) for name, series in opened.items()}
        if "tmean" in hourly and "tmax" in opened:
            opened |= {"tmax": daily_extreme(hourly["tmean"], "tmax"), "tmin": daily_extreme(hourly["tmean"], "tmin")}
    return {name: remembered(series, dates) for name, series in opened.items()}, hourly


def _screened(
    opened: dict[str, Series], hourly: dict[str, Series], period: pd.DatetimeIndex, findings: Findings
) -> dict[str, Series]:
    """Return all the series, with gaps for their placeholders. Hours of temperature share those of their extremes."""
    found = hourly | {
        name: series if series.is_screened else without_placeholders(series, period, findings.note)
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
) -> dict[str, Survey]:
    surveys, faults = {}, Faults()
    for name, series in opened.items():
        with faults.gathering():
            found = surveys[name] = survey(series, period)
            # Gaps in an optional variable are estimated, unless they are so many that its unit must be wrong.
            if name in optional and name in ("tmax", "tmin", "tmean"):
                fate = "and is estimated from potential ET" if optional > {"tmax", "tmin"} else "so no snow falls then"
                note_estimated_days(series, found, fate, findings.note)
            elif name in optional and len(unexplained(series, found.gaps)) < 0.9 * len(period):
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
    has_lead_in = not any(len(survey(opened[name], before).gaps) for name in opened.keys() - methods.optional)
    seen = open_leaf_area(project, maps, period, findings) if "leaf_area" in methods.variables else None

    places = np.column_stack([source.place_of_cell for source in (*opened.values(), seen) if source])
    distinct, first_cell, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    by_hour = {name: (series, series.place_of_cell[first_cell]) for name, series in hourly.items()}
    variables = {name: (opened[name], surveys[name], distinct[:, at]) for at, name in enumerate(opened)}
    latitude, middle = _latitudes(project, maps, station, numbers), len(numbers) // 2
    _check_latitude(project, maps, middle, latitude[numbers[middle]], findings)
    check_likelihood(variables, period, latitude, findings.note)
    note_idle_weather(project, list(opened | hourly), bool(hourly), uses_offset, findings.note)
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
