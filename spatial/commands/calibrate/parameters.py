"""The settings that can be fitted, and how a study is given other values of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from saltbush.column.core.settings import Section, suggestion, validated
from saltbush.column.errors import InputError
from saltbush.column.land_uses.library import resolve_cover
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.settings import Cover
from saltbush.groundwater.inputs import check_ranges
from saltbush.inputs.parts import with_plans
from saltbush.project.findings import Faults, Findings
from saltbush.project.optional_sections import Multipliers
from saltbush.project.schema import Project
from saltbush.project.toml_files import join_key, split_key
from saltbush.study import Study

AQUIFER_KEYS = (
    *(f"groundwater.{name}" for name in ("conductivity_m_day", "specific_yield", "base_depth_m", "stream_depth_m")),
    *("multipliers.aquifer_conductivity", "multipliers.aquifer_yield"),
)
# These can be fitted, as can the numbers of a land use. None of them changes what is read, or which cells
# share a column.
FITTABLE_KEYS = (
    *(f"multipliers.{name}" for name in Multipliers.model_fields),
    *("surface.pond_mm", "terrain.hillslope_length_m", "drains.spacing_m"),
    *("base.throttle", "base.bedrock_leak_mm_day", "base.coupling_per_day", "base.reservoir_per_day"),
    *("snow.threshold_c", "snow.melt_mm_per_degree_day"),
    *(key for key in AQUIFER_KEYS if key.startswith("groundwater.")),
)


@dataclass(frozen=True)
class Parameter:
    """A setting to fit, with its range and its first value.

    The search works on its position, which runs from 0 to 1 across the range, evenly in its logarithm if the range is
    above zero.
    """

    key: str
    low: float
    high: float
    start: float

    def value(self, position: float) -> float:
        """Return the value at a position from 0 to 1."""
        position = min(1.0, max(0.0, float(position)))
        if self.low > 0:
            return min(self.high, self.low * (self.high / self.low) ** position)
        return min(self.high, self.low + position * (self.high - self.low))

    def position(self, value: float) -> float:
        """Return the position of a value, from 0 to 1."""
        ends = np.array([self.low, np.clip(value, self.low, self.high), self.high])
        low, value, high = np.log(ends) if self.low > 0 else ends
        return float((value - low) / (high - low))


def _section_with(section: Section, names: list[str], value: float, place: str) -> Section:
    """Return a section with another value at the end of a path of names."""
    given = {name: getattr(section, name) for name in section.model_fields_set}
    inner = _section_with(given[names[0]], names[1:], value, f"{place}.{names[0]}") if names[1:] else value
    return validated(type(section), given | {names[0]: inner}, place)


def _project_with(project: Project, values: Mapping[str, float]) -> Project:
    """Return a copy of a project with other values for some dotted keys."""
    for key, value in values.items():
        section, *names = split_key(key)
        if section == "covers":
            cover, place = project.covers.get(names[0], Cover()), join_key([section, names[0]])
            changed = _section_with(cover, names[1:], value, place)
            project = project.model_copy(update={"covers": project.covers | {names[0]: changed}})
        else:
            project = project.model_copy(
                update={section: _section_with(getattr(project, section), names, value, section)}
            )
    return project


def study_with(study: Study, values: Mapping[str, float]) -> Study:
    """Return a study as it would be if its project had these values, without reading any input again."""
    project = _project_with(study.project, values)
    given = study.landscape.groundwater
    if changed := {name: values[key] for name in given if (key := f"groundwater.{name}") in values}:
        study = replace(study, landscape=replace(study.landscape, groundwater=check_ranges(given.assign(**changed))))
    if project.covers == study.project.covers:
        return replace(study, project=project)
    land_uses = LandUses(project.covers, study.weather.period, Findings().note, study.land_uses.waves)
    columns = with_plans(study.columns, land_uses, study.climates)
    return replace(study, project=project, land_uses=land_uses, columns=columns)


def _present_value(project: Project, key: str) -> float:
    """Return the project's own value of a key, and refuse one that cannot be fitted."""
    place, _, name = key.rpartition(".")
    if place.startswith("covers."):
        _, label, *names = split_key(key)
        section: Section | None = resolve_cover(label, project.covers, place)
        if names[1:]:
            section = project.covers.get(label, Cover()).irrigation
        if section is None:
            raise InputError(f"{label} has no irrigation of its own. Name the land use that has.")
        numbers = [
            field for field, one in type(section).model_fields.items() if one.annotation in (float, float | None)
        ]
        if name not in numbers:
            raise InputError(f"only a land use's decimal numbers can be fitted. {suggestion(name, numbers)}")
        value = getattr(section, name)
    elif key in FITTABLE_KEYS:
        value = getattr(getattr(project, place), name)
    else:
        raise InputError(f"it cannot be fitted. {suggestion(key, [*FITTABLE_KEYS, 'covers.NAME.KEY'])}")
    if value is None:
        raise InputError("the project does not set it. Give it a first value there.")
    if not isinstance(value, int | float):
        raise InputError("it is a map. Fit multipliers.aquifer_conductivity or multipliers.aquifer_yield instead.")
    return float(value)


def _read_parameter(study: Study, key: str, low: float, high: float) -> Parameter:
    """Return the parameter of a key and a range, having checked that both ends are valid and would change a cell."""
    if len(parts := split_key(key)) > 2:  # all between the ends is a land use's name, which may hold a point
        last = -2 if len(parts) > 3 and parts[-2] == "irrigation" else -1
        key = join_key([parts[0], ".".join(parts[1:last]), *parts[last:]])
    try:
        start = _present_value(study.project, key)
        one, other = (study_with(study, {key: end}).land_uses.covers for end in (low, high))
    except InputError as error:
        raise InputError(f"{study.project.name}, calibration.parameters, {key}: {error}") from None
    if key.startswith("covers.") and one == other:
        raise InputError(
            f"{study.project.name}, calibration.parameters, {key}: no cell takes its value from there. "
            f"The map has {', '.join(study.cover_names)}."
        )
    return Parameter(key, low, high, start)


def read_parameters(study: Study, ranges: Mapping[str, tuple[float, float]]) -> list[Parameter]:
    """Return the parameters of `calibration.parameters`. The faults of all are raised together."""
    faults, parameters = Faults(), []
    for key, (low, high) in ranges.items():
        with faults.gathering():
            parameters.append(_read_parameter(study, key, low, high))
    faults.raise_any()
    return parameters
