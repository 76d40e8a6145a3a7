"""The project's weather: opened, checked over the whole period, and served in blocks of time."""

import glob
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.compiling import Records
from saltbush.column.simulation import LEAD_IN_DAYS
from saltbush.column.weather.forcing import build_days, variables_to_use
from saltbush.grids.errors import InputError, listed
from saltbush.grids.grid import parse_crs
from saltbush.grids.weather.geotiff import open_geotiff
from saltbush.grids.weather.netcdf import open_netcdf
from saltbush.grids.weather.series import Series, Survey, check_gaps, filled, survey
from saltbush.grids.weather.stacks import Stack, gridded_series
from saltbush.grids.weather.station import Station
from saltbush.grids.weather.variables import VARIABLES
from saltbush.inputs.findings import Faults, Findings
from saltbush.inputs.maps import Maps
from saltbush.project.model import Project, Weather

BLOCK_VALUES = 2_000_000  # series times days held at once
_NETCDF = {".nc", ".nc4", ".cdf", ".netcdf"}
_USUAL_MM_PER_YEAR = {"rain": (30, 12_000), "pet": (100, 4000)}


@dataclass(frozen=True)
class AreaWeather:
    """Cells that read the same place of every variable share one numbered series of days."""

    period: pd.DatetimeIndex
    has_lead_in: bool
    number_of_cell: np.ndarray
    latitude: np.ndarray  # of each series
    settings: Weather
    _variables: dict[str, tuple[Series, Survey, np.ndarray]]  # with each series' place in that variable

    def blocks(self, numbers: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[Records]:
        length = max(1, BLOCK_VALUES // len(numbers))
        for start in range(0, len(dates), length):
            block = dates[start : start + length]
            values = {
                name: filled(series.read(block, places[numbers]), found, block, places[numbers])
                for name, (series, found, places) in self._variables.items()
            }
            yield build_days(values, block, self.latitude[numbers], self.settings)


def _files(pattern: Path, project: Project, setting: str) -> list[Path]:
    if (project.folder / pattern).exists() or not glob.has_magic(str(pattern)):
        return [pattern]
    if not (found := sorted(glob.glob(str(pattern), root_dir=project.folder))):  # noqa: PTH207 (may be absolute)
        raise InputError(f"{project.name}, {setting}: no file matches {pattern}. Paths are relative to the project.")
    return [Path(name) for name in found if not name.endswith((".aux.xml", ".ovr", ".qml"))]


def _open_grids(name: str, project: Project, maps: Maps | None, findings: Findings) -> Series:
    settings, setting = project.weather, f"weather.{name}"
    given: Any = getattr(settings, name)
    if maps is None:
        raise InputError(f"{project.name}, {setting}: gridded weather needs a map. For one site, give weather.station.")
    crs = parse_crs(settings.crs, f"{project.name}, weather.crs") if settings.crs else None
    parts = _files(given, project, setting) if isinstance(given, Path) else [given]
    stacks: list[Stack] = []
    for part in parts:
        source, label = findings.source(part, project.folder, setting)
        if isinstance(source, Path) and source.suffix.lower() not in _NETCDF:
            stacks.append(open_geotiff(source, crs, settings.start if len(parts) == 1 else None))
        else:
            wanted = settings.variables.get(name)
            stacks.append(open_netcdf(source, label, VARIABLES[name], wanted, crs, settings.coordinates, findings.note))
    label = given.name if isinstance(given, Path) else setting
    return gridded_series(
        VARIABLES[name], stacks, label, settings.units.get(name), maps.grid, maps.cells, findings.note
    )


def open_station(project: Project, findings: Findings) -> Station | None:
    if project.weather.station is None:
        return None
    source, name = findings.source(project.weather.station, project.folder, "weather.station")
    return Station(source, name, project.weather.columns, project.weather.date_format, findings.note)


def _open_all(project: Project, maps: Maps | None, station: Station | None, findings: Findings) -> dict[str, Series]:
    gridded = [name for name in VARIABLES if getattr(project.weather, name) is not None]
    source = f"{project.name}, [weather]"
    if station:
        source = f"{station.name} (its columns are {listed(station.header, 15)}; see weather.columns)"
    opened, faults = {}, Faults()
    for name in variables_to_use([*gridded, *(station.columns if station else [])], source, findings.note):
        with faults.gathering():
            if station and name not in gridded:
                unit = project.weather.units.get(name)
                opened[name] = station.series(name, unit, len(maps.cells) if maps else 1, findings.note)
            else:
                opened[name] = _open_grids(name, project, maps, findings)
    faults.raise_any()
    return opened


def _period(project: Project, opened: dict[str, Series]) -> pd.DatetimeIndex:
    first = max(series.dates[0] for series in opened.values())
    last = min(series.dates[-1] for series in opened.values())
    start, end = project.period.start or first.date(), project.period.end or last.date()
    if not first.date() <= start <= end <= last.date():
        spans = (f"{one.source} has {one.dates[0]:%Y-%m-%d} to {one.dates[-1]:%Y-%m-%d}" for one in opened.values())
        raise InputError(
            f"{project.name}, period: the weather does not cover {start} to {end}. "
            f"{'; '.join(dict.fromkeys(spans))}. Change the period, or give more weather."
        )
    return pd.date_range(start, end)


def _warn_of_odd_totals(series: Series, found: Survey, findings: Findings) -> None:
    low, high = _USUAL_MM_PER_YEAR.get(series.variable.name, (-np.inf, np.inf))
    if not low <= (yearly := 365.25 * float(found.mean.mean())) <= high:
        findings.note(
            f"{series.source}: {series.variable.name} comes to {yearly:,.3g} mm a year, which is very unusual. "
            f"Check that these are whole days' totals, and their unit (weather.units.{series.variable.name})."
        )


def _latitudes(project: Project, maps: Maps | None, station: Station | None, numbers: np.ndarray) -> np.ndarray:
    stated = project.weather.latitude
    if stated is None and station and numbers.max() == 0:
        stated = station.latitude
    if stated is not None:
        return np.full(numbers.max() + 1, stated)
    if maps is None:
        raise InputError(f"{project.name}: a site with no map needs its latitude. Set weather.latitude.")
    return np.round(np.bincount(numbers, maps.grid.centres(maps.cells, 4326)[1]) / np.bincount(numbers), 2)


def read_weather(project: Project, maps: Maps | None, station: Station | None, findings: Findings) -> AreaWeather:
    opened = _open_all(project, maps, station, findings)
    period, surveys, faults = _period(project, opened), {}, Faults()
    for name, series in opened.items():
        with faults.gathering():
            surveys[name] = survey(series, period)
            check_gaps(series, surveys[name], period, project.weather.fill_gaps, findings.note)
            _warn_of_odd_totals(series, surveys[name], findings)
    faults.raise_any()
    before = pd.date_range(end=period[0], periods=LEAD_IN_DAYS + 1)[:-1]
    has_lead_in = not any(len(survey(series, before).gaps) for series in opened.values())

    places = np.column_stack([series.place_of_cell for series in opened.values()])
    distinct, numbers = np.unique(places, axis=0, return_inverse=True)
    variables = {name: (opened[name], surveys[name], distinct[:, at]) for at, name in enumerate(opened)}
    latitude = _latitudes(project, maps, station, numbers)
    return AreaWeather(period, has_lead_in, numbers, latitude, project.weather, variables)
