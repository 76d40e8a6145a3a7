"""Turns each scenario into a study of its own, with its changed settings, land use and climate.

A converted cell gets a land-use history, so that it spins up under the land use that it has now. A changed climate is
the project's weather, made wetter, drier or warmer by fixed monthly amounts.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, Note, counted
from saltbush.column.land_uses.library import cover_names, resolve_cover
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate as SeasonalClimate
from saltbush.column.land_uses.settings import Cover
from saltbush.column.weather.meteorology import saturation_vapour_pressure
from saltbush.column.weather.sub_daily import Values
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.messages import listed
from saltbush.inputs.alignment import Maps
from saltbush.inputs.land_use import land_use_key
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Faults, Findings
from saltbush.project.reading import project_from
from saltbush.project.scenarios import Climate, Conversion, Scenario
from saltbush.project.schema import Project
from saltbush.running.resources import check_memory, map_bytes, memory_bytes
from saltbush.running.solving import require_runnable
from saltbush.study import Study, prepare


@dataclass(frozen=True)
class PreparedScenario:
    """A scenario with all of its inputs read and checked."""

    study: Study
    # The scenario on today's land use, if it changes that. Against it, a conversion's own benefit shows.
    unconverted: Study | None


@contextmanager
def _naming_scenario(project: Project, name: str) -> Iterator[None]:
    """Put a scenario's name before each fault that is raised within the block."""
    try:
        yield
    except InputError as error:
        lines = (
            line.removeprefix(f"{project.name}, ").removeprefix(f"{project.name}: ") for line in str(error).split("\n")
        )
        place = f"{project.name}, scenarios.{name}"
        raise InputError("\n".join(line if line.startswith(" ") else f"{place}, {line}" for line in lines)) from None


def _scenario_project(project: Project, name: str, scenario: Scenario, findings: Findings) -> Project:
    """Return the project with a scenario's settings laid over its own."""
    try:
        values = scenario.applied_to(project.written | {"scenarios": {}})
    except ValueError as error:
        raise InputError(f"unset: {error}") from None
    changed = project_from(values, project.file, findings)
    changed.scenarios = {name: scenario}  # so that its summary records the changes
    return changed


def check_scenario_keys(project: Project) -> None:
    """Check the settings of every scenario, without opening its maps or weather."""
    faults = Faults()
    for name, scenario in project.scenarios.items():
        with faults.gathering(), _naming_scenario(project, name):
            _scenario_project(project, name, scenario, Findings())
    faults.raise_any()


def _scenario_study(baseline: Study, name: str, scenario: Scenario, is_applied: bool) -> Study:
    """Read a scenario's inputs, and check that its grid can be compared with the baseline's.

    `is_applied` says whether its conversions take place, or only deepen their columns.
    """
    findings = Findings()
    project = _scenario_project(baseline.project, name, scenario, findings)
    change_climate = partial(with_climate, climate=scenario.climate, note=findings.note)
    study = require_runnable(
        prepare(project, findings, partial(apply_conversions, scenario.convert, is_applied, findings), change_climate)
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


def _prepare_scenario(baseline: Study, name: str) -> PreparedScenario:
    """Return a scenario's study, and the same study without its change of land use if it has one."""
    scenario = baseline.project.scenarios[name]
    study = _scenario_study(baseline, name, scenario, is_applied=True)
    if "land_use" in scenario.settings:  # its conversions are of another map, so they go too
        others = {key: value for key, value in scenario.settings.items() if key != "land_use"}
        unset = [key for key in scenario.unset if not key.startswith("land_use")]
        rest = Scenario.model_construct(climate=scenario.climate, unset=unset, **others)
        return PreparedScenario(study, _scenario_study(baseline, name, rest, is_applied=False))
    return PreparedScenario(
        study, _scenario_study(baseline, name, scenario, is_applied=False) if scenario.convert else None
    )


def prepare_scenarios(baseline: Study, names: Sequence[str]) -> dict[str, PreparedScenario]:
    """Read all that the named scenarios need. The faults of all are raised together."""
    project, faults, prepared = baseline.project, Faults(), {}
    needed = memory_bytes(baseline) + len(set(names)) * map_bytes(baseline)
    check_memory(
        baseline, needed, "That is to compare its scenarios. Compare fewer at once, or raise grid.cell_size_m."
    )
    for name in dict.fromkeys(names):
        with faults.gathering():
            if name not in project.scenarios:
                raise InputError(f'{project.name}: it has no scenario "{name}". {suggestion(name, project.scenarios)}')
            with _naming_scenario(project, name):
                prepared[name] = _prepare_scenario(baseline, name)
    faults.raise_any()
    return prepared


_FAR_FUTURE = 3000  # the last year that a history may name


def _known_land_use(name: str, place: str, project: Project) -> str:
    """Return the land use of a name, however it is capitalised or spaced, or refuse the name."""
    known = {land_use_key(one): one for one in cover_names(project.covers)}
    if land_use_key(name) not in known:
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, known.values())}')
    return known[land_use_key(name)]


def _cells_in_area(conversion: Conversion, place: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    """Return a mask of the cells whose centres lie in a conversion's area."""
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


def _cells_to_convert(
    conversion: Conversion, place: str, project: Project, now: np.ndarray, inside: np.ndarray
) -> np.ndarray:
    """Return a mask of the cells `inside` the area whose land use `now` is one that the conversion takes."""
    only = [_known_land_use(name, f"{place}.only", project) for name in conversion.only]
    there = sorted(set(now[inside]))
    if absent := [name for name in only if name not in now]:
        raise InputError(f'{place}.only: no cell has "{absent[0]}". Choose from: {listed(sorted(set(now)), 20)}.')
    if only and set(only).isdisjoint(there):
        raise InputError(f"{place}.only: the area has none of these. Choose from: {listed(there, 20)}.")
    return inside & np.isin(now, only or there)


def _new_land_use_and_year(
    conversion: Conversion, place: str, project: Project, period: pd.DatetimeIndex
) -> tuple[str, int]:
    """Return the land use that a conversion leads to, and the year in which it starts."""
    first, last = period[0].year, period[-1].year
    name = _known_land_use(conversion.to, f"{place}.to", project)
    year = first if conversion.year is None else conversion.year
    if not first <= year <= last:
        raise InputError(f"{place}.year: {year} is outside the period. Give a year from {first} to {last}.")
    if resolve_cover(name, project.covers, f"{place}.to").changes:
        raise InputError(f'{place}.to: "{name}" has changes of its own. Name a plain land use or a rotation.')
    return name, year


def _is_feasible(name: str, covers: dict[str, Cover], weather: AreaWeather) -> bool:
    """Return whether a land use's seasons can be laid out in every climate of the map."""
    try:
        for climate in np.unique(weather.climates(), axis=0).tolist():
            LandUses(covers, weather.period, lambda _: None).add(name, SeasonalClimate(*climate))
    except InputError:
        return False
    return True


def _conversion_history(
    old: str, new: str, year: int, project: Project, weather: AreaWeather, findings: Findings
) -> Cover:
    """Return a land use that changes from `old` to `new` in a year, after a fallow if it cannot be sown in time.

    The old land use's own changes stand until the conversion.
    """
    own = resolve_cover(old, project.covers, "land use").changes
    earlier = {since: name for since, name in own.items() if since < year}
    at_once = Cover(like=old, changes=earlier | {year: new})
    if _is_feasible("", project.covers | {"": at_once}, weather):
        return at_once
    findings.note(f"After {old}, {new} cannot be sown in time for {year}. The land lies fallow until its next season.")
    return Cover(like=old, changes=earlier | {year: "fallow", year + 1: new})


def _deepened_only(old: str, new: str, project: Project, weather: AreaWeather) -> Cover | None:
    """Return the old land use on a column that is deep enough for the new, or None if its own already is."""
    land_uses = LandUses(project.covers, weather.period, lambda _: None)
    plans = [land_uses.add(name, SeasonalClimate(*weather.climates()[0].tolist()))[0] for name in (old, new)]
    old_roots, new_roots = land_uses.deepest_roots()[plans]
    own = resolve_cover(old, project.covers, "land use").changes
    return Cover(like=old, changes=own | {_FAR_FUTURE: new}) if new_roots > old_roots else None


def apply_conversions(
    conversions: list[Conversion],
    is_applied: bool,
    findings: Findings,
    project: Project,
    maps: Maps | None,
    weather: AreaWeather,
    names: list[str],
    cover_of_cell: np.ndarray,
) -> tuple[Project, list[str], np.ndarray]:
    """Return the project with the conversions' histories, the land uses on the map, and each cell's index in them.

    Conversions that are not applied only deepen their columns. That alone changes what leaves the base, in dry cells by
    more than the conversion does, so a benefit is measured against it.
    """
    if not conversions or maps is None:
        return project, names, cover_of_cell
    now, faults, histories = np.array(names, object)[cover_of_cell], Faults(), dict[str, Cover]()
    after = now.copy()
    for number, conversion in enumerate(conversions, 1):
        place = f"convert[{number}]" if len(conversions) > 1 else "convert"
        with faults.gathering():
            new, year = _new_land_use_and_year(conversion, place, project, weather.period)
            selected = _cells_to_convert(
                conversion, place, project, now, _cells_in_area(conversion, place, project, maps, findings)
            )
            for old in sorted(set(now[selected])):
                name, history = f"{old} to {new} in {year}", None
                if old != new and is_applied:
                    history = _conversion_history(old, new, year, project, weather, findings)
                elif old != new:
                    history = _deepened_only(old, new, project, weather)
                after[selected & (now == old)] = name if history else old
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
_DEFAULT_TEMPERATURE = 15.0  # Celsius, where the weather gives none


def _saturation_ratio(temperature: np.ndarray, warming: np.ndarray) -> np.ndarray:
    """Return the factor by which warming raises saturation vapour pressure. Both arguments are in Celsius."""
    return saturation_vapour_pressure(temperature + warming) / saturation_vapour_pressure(temperature)


def _demand_ratio(days: Values, warming: np.ndarray) -> np.ndarray:
    """Return the factor by which warming raises reference ET, after Hargreaves (FAO 56, equation 52)."""
    mean = (days["tmax"] + days["tmin"]) / 2 if "tmax" in days and "tmin" in days else days.get("tmean", np.nan)
    return 1 + warming / (np.maximum(0, np.nan_to_num(mean, nan=_DEFAULT_TEMPERATURE)) + 17.8)


def apply_climate_change(
    climate: Climate, days: Values, hours: Values, dates: pd.DatetimeIndex
) -> tuple[Values, Values]:
    """Return daily and hourly weather under a changed climate, with relative humidity kept as it was.

    Daily variables are shaped (series, day), and hourly ones (series, day, hour).
    """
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
        by_day = (..., None) if values.ndim == 3 else (...,)
        if name in _TEMPERATURES:
            return (values + warming[by_day]).astype(values.dtype)
        return (values * factors[name][by_day]).astype(values.dtype) if name in factors else values

    days, hours = ({name: changed(name, values) for name, values in part.items()} for part in (days, hours))
    return days, hours


def with_climate(weather: AreaWeather, climate: Climate, note: Note) -> AreaWeather:
    """Return the weather with a scenario's change of climate, and refuse a change that would have no effect."""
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
    return replace(weather, change=partial(apply_climate_change, climate))
