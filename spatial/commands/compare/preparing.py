"""A scenario as a study of its own, with every fault put down to it by name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from saltbush.column.basis.validation import suggestion, validated
from saltbush.column.errors import InputError
from saltbush.commands.compare.climate import with_climate
from saltbush.commands.compare.conversion import convert
from saltbush.inputs.study import Study, prepare
from saltbush.project.findings import Faults, Findings
from saltbush.project.linked_files import with_linked_files
from saltbush.project.model import Project
from saltbush.project.scenarios import Scenario
from saltbush.running.solving import checked
from saltbush.running.work.cost import check_memory, map_bytes, memory_bytes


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
        values = scenario.laid_over(project.written | {"scenarios": {}})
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
    study = checked(prepare(project, findings, partial(convert, scenario.convert, made, findings), change_climate))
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
