"""Turns each scenario into a study of its own, with its changed settings, land use and climate.

A scenario that changes no setting shares the baseline's reading of the inputs. A changed climate is the project's
weather, made wetter, drier or warmer by fixed monthly amounts.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from saltbush.column.core.settings import suggestion
from saltbush.column.errors import InputError, Note
from saltbush.column.land_uses.settings import Cover
from saltbush.column.weather.meteorology import saturation_vapour_pressure
from saltbush.column.weather.sub_daily import Values
from saltbush.inputs.conversions import Conversions, known_land_use
from saltbush.inputs.histories import deepened_only
from saltbush.inputs.land_use import covers_before_clearing
from saltbush.inputs.parts import TODAY, whole_cells
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Faults, Findings
from saltbush.project.reading import project_from
from saltbush.project.scenarios import Climate, Scenario
from saltbush.project.schema import Project
from saltbush.running.resources import check_memory, map_bytes, memory_bytes
from saltbush.running.solving import require_runnable
from saltbush.study import Study, prepare, with_conversions, with_land_uses

_TRANSITION_NOTE = (
    "Converted land starts with the soil water, salt and water table of its present land use, so the means include "
    "the years of transition (see annual/). Seedlings use little water, and over a short period planting can raise "
    "recharge. The columns are deep enough for the roots of both land uses, and recharge is counted at that depth."
)


@dataclass(frozen=True)
class PreparedScenario:
    """A scenario with all of its inputs read and checked."""

    study: Study
    conversions: Conversions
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
        values = scenario.applied_to(project.written | {"scenarios": {}}, project.groundwater.has_aquifer)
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


def _further_findings(study: Study) -> Findings:
    """Return findings that start from what the reading of a study's inputs turned up, whatever its land use."""
    findings = copy(study.findings)
    findings.notes, findings.files = list(study.input_notes), list(study.findings.files)
    return findings


def _check_grid(study: Study, baseline: Study) -> None:
    """Refuse a scenario whose cells cannot be compared with the baseline's."""
    if study.maps is None or baseline.maps is None or study.maps.grid != baseline.maps.grid:
        raise InputError(
            "grid: its cells do not line up with the baseline's, so the two cannot be compared. "
            "Set [grid] for the whole project, with a boundary if the maps' extents differ."
        )
    if not np.isin(study.maps.cells, baseline.maps.cells).any():
        raise InputError("grid: it has no cell in common with the baseline. Check its maps, and what it excludes.")


def _inputs_of(baseline: Study, name: str, scenario: Scenario) -> Study:
    """Return the study of a scenario's settings. Its inputs are read again only if it changes any setting."""
    project = _scenario_project(baseline.project, name, scenario, findings := Findings())
    if scenario.settings or scenario.keys_removed(baseline.project.written, baseline.project.groundwater.has_aquifer):
        _check_grid(study := prepare(project, findings), baseline)
        return study
    return replace(baseline, project=baseline.project.model_copy(update={"scenarios": {name: scenario}}))


def _note_assumptions(scenario: Scenario, study: Study, note: Note) -> None:
    """Say where a scenario's settings may not do what its author expects."""
    if "co2_ppm" in scenario.settings.get("weather", {}) and study.weather.methods.demand not in ("canopy", "waves"):
        note('Carbon dioxide changes the demand only where processes.demand is "canopy" or "waves". Here it is not.')
    if scenario.settings.get("land_use", {}).keys() & {"map", "key", "classes", "cover"}:
        note("Its land_use keys hold in spin-up too, as if it had always been so. For a change, use convert.")
    if scenario.before_clearing:
        note(
            "Farmland and towns have their native cover, as if they had never been cleared, and there are no drains, "
            "pumps or irrigation. The weather is today's. This is not what replanting would achieve: for that, use "
            "convert."
        )


def _unconverted_study(baseline: Study, name: str, scenario: Scenario) -> Study:
    """Return a scenario's study with all of its changes but its conversions."""
    study = _inputs_of(baseline, name, scenario)
    findings = _further_findings(study)
    weather = with_climate(study.weather, scenario.climate, findings.note)
    _note_assumptions(scenario, study, findings.note)
    study = replace(study, findings=findings, input_notes=tuple(findings.notes), weather=weather)
    project, cells, covers, added = study.project, study.cell_keys(), study.land_use_of_cell, dict[str, Cover]()
    if given := scenario.before_clearing:
        earlier = None if given is True else known_land_use(given, "before_clearing", project)
        covers, added = covers_before_clearing(project, study.maps, covers, earlier, findings)
        cells = cells.drop(columns=["cleared", "earlier"], errors="ignore")
    return with_land_uses(study, cells, whole_cells(covers, project), added)


def prepare_scenario(baseline: Study, name: str, scenario: Scenario) -> PreparedScenario:
    """Return a scenario's study, and the same study without its change of land use if that is to be ranked."""
    study = unconverted = _unconverted_study(baseline, name, scenario)
    assert study.maps is not None
    found = Conversions(scenario.convert, study.project, study.maps, study.land_use_of_cell, _further_findings(study))
    if scenario.convert and (study := with_conversions(unconverted, found)).parts.conversion.max() > TODAY:
        found.findings.note(_TRANSITION_NOTE)
    if scenario.before_clearing or not (scenario.convert or "land_use" in scenario.settings):
        return PreparedScenario(require_runnable(study), found, None)
    if "land_use" in scenario.settings:  # its conversions are of another map, so they go too
        others = {key: value for key, value in scenario.settings.items() if key != "land_use"}
        unset = [key for key in scenario.unset if not key.startswith("land_use")]
        rest = Scenario.model_construct(climate=scenario.climate, unset=unset, **others)
        unconverted = _unconverted_study(baseline, name, rest)
    else:
        quiet = copy(found)
        quiet.findings = Findings()
        unconverted = with_conversions(unconverted, quiet, history=deepened_only)
    return PreparedScenario(require_runnable(study), found, require_runnable(unconverted))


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
                prepared[name] = prepare_scenario(baseline, name, project.scenarios[name])
    faults.raise_any()
    return prepared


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
