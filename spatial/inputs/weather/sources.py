"""Opens the stations and grids that a project's weather needs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from saltbush.column.basis.methods import Methods
from saltbush.column.errors import InputError
from saltbush.column.settings.choosing import choose_methods
from saltbush.grids.files.opening import NETCDF_SUFFIXES, split_part
from saltbush.grids.grid import parse_crs
from saltbush.grids.messages import listed
from saltbush.grids.weather.composites import Composites
from saltbush.grids.weather.geotiff import open_geotiff
from saltbush.grids.weather.monthly_rain import scaled_to_months
from saltbush.grids.weather.netcdf import open_netcdf
from saltbush.grids.weather.series import Series, daily_extreme
from saltbush.grids.weather.stacks import Stack, gridded_series
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, Variable, is_fahrenheit
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.weather.stations import Stations
from saltbush.project.findings import Faults, Findings, matching_files
from saltbush.project.model import Project, Weather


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
    return scaled_to_months(daily, stacks, label, unit, (maps.grid, maps.cells), period, findings.note)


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
