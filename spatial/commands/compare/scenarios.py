"""A scenario as a study of its own, with every fault put down to it by name.

Converts cells to another land use. Each gets a history, so that it spins up under the land use that it has now.

The project's weather, made wetter, drier or warmer by fixed monthly amounts.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from saltbush.column.basis.validation import suggestion, validated
from saltbush.column.errors import InputError, Note, counted
from saltbush.column.land_uses.library import cover_names, resolve_cover
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate as SeasonalClimate
from saltbush.column.land_uses.settings import Cover
from saltbush.column.weather.hours import Values
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.messages import listed
from saltbush.inputs.alignment import Maps
from saltbush.inputs.land_use import land_use_key
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Faults, Findings
from saltbush.project.reading import with_linked_files
from saltbush.project.scenarios import Climate, Conversion, Scenario
from saltbush.project.schema import Project
from saltbush.running.resources import check_memory, map_bytes, memory_bytes
from saltbush.running.solving import require_runnable
from saltbush.study import Study, prepare


@dataclass(frozen=True)
class Prepared:
    study: Study
    # The scenario on today's land use, if it changes that. Against it, a conversion's own benefit shows.
    unconverted: Study | None


@contextmanager
def _blaming(project: Project, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        lines = (
            line.removeprefix(f"{project.name}, ").removeprefix(f"{project.name}: ") for line in str(error).split("\n")
        )
        place = f"{project.name}, scenarios.{name}"
        raise InputError("\n".join(line if line.startswith(" ") else f"{place}, {line}" for line in lines)) from None


def _project_of(project: Project, name: str, scenario: Scenario, findings: Findings) -> Project:
    try:
        values = scenario.applied_to(project.written | {"scenarios": {}})
    except ValueError as error:
        raise InputError(f"unset: {error}") from None
    changed = validated(Project, with_linked_files(values, project.folder, findings), project.name)
    changed.note_origin(project.file, values)
    changed.scenarios = {name: scenario}  # so that its summary records the changes
    return changed


def check_keys(project: Project) -> None:
    """Of every scenario, without opening its maps or weather."""
    faults = Faults()
    for name, scenario in project.scenarios.items():
        with faults.gathering(), _blaming(project, name):
            _project_of(project, name, scenario, Findings())
    faults.raise_any()


def _study_of(baseline: Study, name: str, scenario: Scenario, made: bool) -> Study:
    findings = Findings()
    project = _project_of(baseline.project, name, scenario, findings)
    change_climate = partial(with_climate, climate=scenario.climate, note=findings.note)
    study = require_runnable(
        prepare(project, findings, partial(convert, scenario.convert, made, findings), change_climate)
    )
    if study.maps is None or baseline.maps is None or study.maps.grid != baseline.maps.grid:
        raise InputError(
            "grid: its cells do not line up with the baseline's, so the two cannot be compared. "
            "Set [grid] for the whole project, with a boundary if the maps' extents differ."
        )
    if set(study.maps.cells.tolist()).isdisjoint(baseline.maps.cells.tolist()):
        raise InputError("grid: it has no cell in common with the baseline. Check its maps, and what it excludes.")
    if "co2_ppm" in scenario.settings.get("weather", {}) and study.weather.methods.demand not in ("canopy", "waves"):
        findings.note(
            'Carbon dioxide changes the demand only where processes.demand is "canopy" or "waves". Here it is not.'
        )
    if scenario.settings.get("land_use", {}).keys() & {"map", "key", "classes", "cover"}:
        findings.note("Its land_use keys hold in spin-up too, as if it had always been so. For a change, use convert.")
    return study


def _prepared(baseline: Study, name: str) -> Prepared:
    scenario = baseline.project.scenarios[name]
    study = _study_of(baseline, name, scenario, made=True)
    if "land_use" in scenario.settings:  # its conversions are of another map, so they go too
        others = {key: value for key, value in scenario.settings.items() if key != "land_use"}
        unset = [key for key in scenario.unset if not key.startswith("land_use")]
        rest = Scenario.model_construct(climate=scenario.climate, unset=unset, **others)
        return Prepared(study, _study_of(baseline, name, rest, made=False))
    return Prepared(study, _study_of(baseline, name, scenario, made=False) if scenario.convert else None)


def prepare_scenarios(baseline: Study, names: Sequence[str]) -> dict[str, Prepared]:
    """Read all that they need. The faults of all are raised together."""
    project, faults, prepared = baseline.project, Faults(), {}
    needed = memory_bytes(baseline) + len(set(names)) * map_bytes(baseline)
    check_memory(
        baseline, needed, "That is to compare its scenarios. Compare fewer at once, or raise grid.cell_size_m."
    )
    for name in dict.fromkeys(names):
        with faults.gathering():
            if name not in project.scenarios:
                raise InputError(f'{project.name}: it has no scenario "{name}". {suggestion(name, project.scenarios)}')
            with _blaming(project, name):
                prepared[name] = _prepared(baseline, name)
    faults.raise_any()
    return prepared


_NEVER = 3000  # the last year that a history may name


def _known(name: str, place: str, project: Project) -> str:
    known = {land_use_key(one): one for one in cover_names(project.covers)}
    if land_use_key(name) not in known:
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, known.values())}')
    return known[land_use_key(name)]


def _inside(conversion: Conversion, place: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    if conversion.area is None:
        return np.ones(len(maps.cells), bool)
    source, name = findings.source(conversion.area, project.folder, f"{place}.area")
    crs = parse_crs(conversion.area_crs, f"{place}.area_crs") if conversion.area_crs else None
    polygons = Polygons(source, name, crs, conversion.area_layer, f"{place}.area_", findings.note)
    polygons.keep_only(conversion.area_where)
    if not (inside := polygons.covers(maps.grid).ravel()[maps.cells]).any():
        raise InputError(
            f"{place}.area: no simulated cell has its centre in {name}. Check its projection, or use smaller cells."
        )
    return inside


def _taken(conversion: Conversion, place: str, project: Project, now: np.ndarray, inside: np.ndarray) -> np.ndarray:
    only = [_known(name, f"{place}.only", project) for name in conversion.only]
    there = sorted(set(now[inside]))
    if absent := [name for name in only if name not in now]:
        raise InputError(f'{place}.only: no cell has "{absent[0]}". Choose from: {listed(sorted(set(now)), 20)}.')
    if only and set(only).isdisjoint(there):
        raise InputError(f"{place}.only: the area has none of these. Choose from: {listed(there, 20)}.")
    return inside & np.isin(now, only or there)


def _target(conversion: Conversion, place: str, project: Project, period: pd.DatetimeIndex) -> tuple[str, int]:
    first, last = period[0].year, period[-1].year
    name = _known(conversion.to, f"{place}.to", project)
    year = first if conversion.year is None else conversion.year
    if not first <= year <= last:
        raise InputError(f"{place}.year: {year} is outside the period. Give a year from {first} to {last}.")
    if resolve_cover(name, project.covers, f"{place}.to").changes:
        raise InputError(f'{place}.to: "{name}" has changes of its own. Name a plain land use or a rotation.')
    return name, year


def _can_follow(name: str, covers: dict[str, Cover], weather: AreaWeather) -> bool:
    try:
        for climate in np.unique(weather.climates(), axis=0).tolist():
            LandUses(covers, weather.period, lambda _: None).add(name, SeasonalClimate(*climate))
    except InputError:
        return False
    return True


def _history(old: str, new: str, year: int, project: Project, weather: AreaWeather, findings: Findings) -> Cover:
    """The old land use's own changes stand until the conversion."""
    own = resolve_cover(old, project.covers, "land use").changes
    earlier = {since: name for since, name in own.items() if since < year}
    at_once = Cover(like=old, changes=earlier | {year: new})
    if _can_follow("", project.covers | {"": at_once}, weather):
        return at_once
    findings.note(f"After {old}, {new} cannot be sown in time for {year}. The land lies fallow until its next season.")
    return Cover(like=old, changes=earlier | {year: "fallow", year + 1: new})


def _never_made(old: str, new: str, project: Project, weather: AreaWeather) -> Cover | None:
    """The old land use, on a column that is deep enough for the new. None if its own is."""
    land_uses = LandUses(project.covers, weather.period, lambda _: None)
    plans = [land_uses.add(name, SeasonalClimate(*weather.climates()[0].tolist()))[0] for name in (old, new)]
    old_roots, new_roots = land_uses.deepest_roots()[plans]
    own = resolve_cover(old, project.covers, "land use").changes
    return Cover(like=old, changes=own | {_NEVER: new}) if new_roots > old_roots else None


def convert(
    conversions: list[Conversion],
    made: bool,
    findings: Findings,
    project: Project,
    maps: Maps | None,
    weather: AreaWeather,
    names: list[str],
    cover_of_cell: np.ndarray,
) -> tuple[Project, list[str], np.ndarray]:
    """The project with the histories among its land uses, those on the map, and each cell's position among them.

    Conversions that are not `made` only deepen their columns. That alone changes what leaves the base, in dry
    cells by more than the conversion does, so a benefit is measured against it.
    """
    if not conversions or maps is None:
        return project, names, cover_of_cell
    now, faults, histories = np.array(names, object)[cover_of_cell], Faults(), dict[str, Cover]()
    after = now.copy()
    for number, conversion in enumerate(conversions, 1):
        place = f"convert[{number}]" if len(conversions) > 1 else "convert"
        with faults.gathering():
            new, year = _target(conversion, place, project, weather.period)
            taken = _taken(conversion, place, project, now, _inside(conversion, place, project, maps, findings))
            for old in sorted(set(now[taken])):
                name, history = f"{old} to {new} in {year}", None
                if old != new and made:
                    history = _history(old, new, year, project, weather, findings)
                elif old != new:
                    history = _never_made(old, new, project, weather)
                after[taken & (now == old)] = name if history else old
                histories |= {name: history} if history else {}
    faults.raise_any()
    distinct, positions = np.unique(after, return_inverse=True)
    histories = {name: history for name, history in histories.items() if name in distinct}
    if histories:
        findings.note(
            f"{counted((after != now).sum(), 'cell is', 'cells are')} converted, "
            "and start with the soil water, salt and water table of "
            "their present land use, so the means include the years of transition (see annual/). Seedlings use "
            "little water, and over a short period planting can raise recharge. The columns are deep enough for "
            "the roots of both land uses, and recharge is counted at that depth."
        )
    return project.model_copy(update={"covers": project.covers | histories}), distinct.tolist(), positions


_TEMPERATURES = ("tmax", "tmin", "tmean")
_USUAL_TEMPERATURE = 15.0  # Celsius, where the weather gives none


def _saturation_ratio(temperature: np.ndarray, warming: np.ndarray) -> np.ndarray:
    """By which saturated vapour pressure grows (FAO 56, equation 11)."""
    warmer = temperature + warming
    return np.exp(17.27 * (warmer / (warmer + 237.3) - temperature / (temperature + 237.3)))


def _demand_ratio(days: Values, warming: np.ndarray) -> np.ndarray:
    """Return the factor by which warming raises reference ET, after Hargreaves (FAO 56, equation 52)."""
    mean = (days["tmax"] + days["tmin"]) / 2 if "tmax" in days and "tmin" in days else days.get("tmean", np.nan)
    return 1 + warming / (np.maximum(0, np.nan_to_num(mean, nan=_USUAL_TEMPERATURE)) + 17.8)


def changed_days(climate: Climate, days: Values, hours: Values, dates: pd.DatetimeIndex) -> tuple[Values, Values]:
    """Variables are shaped (series, day), and those known by the hour (series, day, hour)."""
    rain, warming, demand = (
        np.broadcast_to(np.asarray(months, float), 12)[dates.month - 1]
        for months in (climate.rain_factor, climate.warming_c, climate.pet_factor)
    )
    factors = {
        "rain": rain,
        "pet": demand if "pet_factor" in climate.model_fields_set else _demand_ratio(days, warming),
    }
    if "tmax" in days and "tmin" in days:
        factors["vapour_pressure"] = _saturation_ratio((days["tmax"] + days["tmin"]) / 2, warming)

    def changed(name: str, values: np.ndarray) -> np.ndarray:
        spread = (..., None) if values.ndim == 3 else (...,)
        if name in _TEMPERATURES:
            return (values + warming[spread]).astype(values.dtype)
        return (values * factors[name][spread]).astype(values.dtype) if name in factors else values

    days, hours = ({name: changed(name, values) for name, values in part.items()} for part in (days, hours))
    return days, hours


def with_climate(weather: AreaWeather, climate: Climate, note: Note) -> AreaWeather:
    if not climate.model_fields_set:
        return weather
    used, warms = set(weather.names), bool(np.any(climate.warming_c))
    if "pet_factor" in climate.model_fields_set and "pet" not in used:
        raise InputError("climate.pet_factor: this run works out its own demand. Leave it out, and set warming_c.")
    if warms and used.isdisjoint((*_TEMPERATURES, "pet")):
        raise InputError("climate.warming_c: this run uses neither temperatures nor potential ET. Leave it out.")
    if warms and "pet" in used and "pet_factor" not in climate.model_fields_set:
        note("Warming raises the given potential ET by about 3 % a degree. For another change, set climate.pet_factor.")
    note("The changed climate holds in spin-up too. It has the wet days of the record, and sets its own seasons.")
    return replace(weather, change=partial(changed_days, climate))
