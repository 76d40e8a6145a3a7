"""The Python interface, such as `check`, `run`, `compare` and `plan`. The command line uses it too."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saltbush.column.errors import InputError, counted, of_scenario
from saltbush.commands.compare.scenarios import check_scenario_keys, prepare_scenarios
from saltbush.commands.run.ensemble import check_ensemble, run_ensemble
from saltbush.commands.run.results import Results
from saltbush.measurements import with_measurements
from saltbush.project.findings import Findings
from saltbush.project.reading import ProjectSource, load_project, parse_overrides
from saltbush.results.output_folder import lock_folder
from saltbush.results.solved_map import SolvedMap
from saltbush.running.cache_keys import key_of_study
from saltbush.running.checkpoints import Checkpoints
from saltbush.running.progress import ProgressBar
from saltbush.running.provenance import provenance
from saltbush.running.quick_run import Sampler, check_quick
from saltbush.running.resources import Machine, thread_count
from saltbush.running.solving import require_runnable, solve
from saltbush.study import Study, prepare


class Overrides(dict[str, Any]):
    """The settings of `--set`. Any files that they came from are inputs of the run too."""

    def __init__(self, texts: Sequence[str] | None) -> None:
        super().__init__(parse_overrides(texts or []))
        self.files = [Path(text) for text in texts or [] if os.path.isfile(text)]  # noqa: PTH113 (takes any text)


@contextmanager
def _resources_for(
    study: Study,
    out: str | os.PathLike[str] | None,
    kind: str,
    threads: int,
    scheduler: str | None,
    quick: bool = False,
) -> Iterator[Machine]:
    """Give a command its threads or cluster and its checkpoints, and lock its results folder against other runs.

    The checkpoints are deleted once the block has ended without an error.
    """
    with ExitStack() as stack:
        machine = Machine(threads)
        if out is not None:
            stack.enter_context(lock_folder(Path(out), kind))
        if scheduler is not None:
            from saltbush.running.cluster import connect

            client = stack.enter_context(connect(scheduler))
            machine = Machine(max(1, sum(client.nthreads().values())), client)
        if out is not None:
            machine = replace(machine, checkpoints=Checkpoints.beside(Path(out).resolve(), study.findings.note))
        yield replace(machine, sampler=Sampler() if quick else None)
        machine.checkpoints.clear()


if TYPE_CHECKING:  # these commands are imported only when they are wanted, since they are slow to load
    from saltbush.commands.calibrate.results import Calibration
    from saltbush.commands.compare.results import Comparison
    from saltbush.commands.plan.results import Plan


def open_study(project: ProjectSource, overrides: Mapping[str, Any] | None) -> Study:
    """Read a project with its overrides, and read and check all of its inputs."""
    findings = Findings()
    findings.files += overrides.files if isinstance(overrides, Overrides) else []
    settings = load_project(project, overrides, findings)
    check_scenario_keys(settings)
    study = with_measurements(require_runnable(prepare(settings, findings)))
    check_ensemble(study)
    return study


def check_scenarios(study: Study) -> list[str]:
    """Read all that a study's scenarios need, and return what they would assume beyond the study's own notes."""
    prepared = prepare_scenarios(study, list(study.project.scenarios) if study.maps else [])
    notes = ((name, note) for name, one in prepared.items() for note in one.study.findings.notes)
    return [of_scenario(name, note) for name, note in notes if note not in study.findings.notes]


def check_study(study: Study) -> list[str]:
    """Read all that a study's calibration, plan and scenarios need, and return everything that would be assumed."""
    from saltbush.commands.calibrate.search import read_problem

    warnings = read_problem(study).warnings if study.project.calibration else []
    if study.project.plan:
        from saltbush.commands.plan.problem import read_problem as read_plan

        warnings = warnings + read_plan(study).notes
    return study.findings.notes + warnings + check_scenarios(study)


def check(project: ProjectSource, *, overrides: Mapping[str, Any] | None = None) -> list[str]:
    """Read and check a project and its scenarios, without running them. Returns what would be assumed."""
    return check_study(open_study(project, overrides))


def run(
    project: ProjectSource,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
    quick: bool = False,
) -> Results:
    """Run a project. Bad input raises `InputError` before anything is simulated.

    Args:
        project: A project file, or a dictionary of its sections. In a dictionary, a GeoDataFrame, DataArray
            or DataFrame can stand wherever a file's name can.
        out: The results folder. Without it nothing is written, not even checkpoints.
        threads: By default, one for each core. The results do not depend on it.
        scheduler: The address of a Dask scheduler, whose workers then run the columns.
        overrides: Settings that replace the project's, as `{"salt.rain_mg_l": 20}`.
        progress: Whether to show a progress bar.
        quick: Solve a sample of the columns, and blend the rest from those. `summary["quick"]` has the error.
    """
    began, threads = time.perf_counter(), thread_count(threads)
    study = open_study(project, overrides)
    if study.maps is None:
        raise InputError(
            f"{study.project.name}: it names no map. Set soil.map, or run one site with `saltbush column`."
        )
    if quick:
        check_quick(study)
    with _resources_for(study, out, "map", threads, scheduler, quick) as machine:
        columns = counted(study.column_count, "column")
        with ProgressBar(f"A sample of {columns}" if quick else columns, progress) as bar:
            solution = solve(study, machine, bar)
        spread = run_ensemble(study, machine, progress)
        results = Results(SolvedMap(study, solution, time.perf_counter() - began, spread))
        if out is not None:
            results.save(out)
    return results


def compare(
    project: ProjectSource,
    *,
    scenarios: Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
    quick: bool = False,
) -> "Comparison":
    """Run a project and its scenarios. Bad input in any raises `InputError` before anything is simulated.

    `scenarios` names those to run; by default, all. They are laid over any `overrides`. The rest is as for `run`.
    """
    from saltbush.commands.compare.comparison import KIND, ComparedRuns
    from saltbush.commands.compare.ranges import run_ranges
    from saltbush.commands.compare.results import Comparison
    from saltbush.commands.compare.runs import run_scenarios

    began, threads = time.perf_counter(), thread_count(threads)
    study = open_study(project, overrides)
    if study.maps is None:
        raise InputError(f"{study.project.name}: it names no map, and scenarios are compared on one. Set soil.map.")
    if not study.project.scenarios:
        raise InputError(
            f"{study.project.name}: it has no scenarios. Add one, as\n"
            '  [scenarios.trees]\n  convert = { to = "woodland", only = ["wheat"] }'
        )
    names = [scenarios] if isinstance(scenarios, str) else scenarios or list(study.project.scenarios)
    prepared = prepare_scenarios(study, names)
    if quick:
        check_quick(study)
        for scenario in prepared.values():
            check_quick(scenario.study)
    with _resources_for(study, out, KIND, threads, scheduler, quick) as machine:
        baseline, outcomes = run_scenarios(study, prepared, machine, progress)
        ranges = run_ranges(study, prepared, machine, progress)
        comparison = Comparison(ComparedRuns(baseline, outcomes, ranges, time.perf_counter() - began))
        if out is not None:
            comparison.save(out)
    return comparison


def plan(
    project: ProjectSource,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
    quick: bool = False,
) -> "Plan":
    """Find where the budget of a project's `[plan]` does most good, and confirm it. The arguments are as for `run`."""
    from saltbush.commands.plan.problem import read_problem
    from saltbush.commands.plan.ranges import find_ranges
    from saltbush.commands.plan.results import KIND, Plan
    from saltbush.commands.plan.runs import Runner
    from saltbush.commands.plan.search import make_plan

    began, threads = time.perf_counter(), thread_count(threads)
    problem = read_problem(open_study(project, overrides))
    if quick:
        check_quick(problem.trial)
    with _resources_for(problem.study, out, KIND, threads, scheduler, quick) as machine:
        search = make_plan(problem, runner := Runner(machine, progress))
        found = Plan(search, find_ranges(search, runner), time.perf_counter() - began)
        if out is not None:
            found.save(out)
    return found


def calibrate(
    project: ProjectSource,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> "Calibration":
    """Fit the parameters of a project's `[calibration]` to its measurements. The arguments are as for `run`."""
    from saltbush.commands.calibrate.results import KIND as KIND_OF_CALIBRATION
    from saltbush.commands.calibrate.results import fit
    from saltbush.commands.calibrate.search import read_problem

    threads, problem = thread_count(threads), read_problem(open_study(project, overrides))
    with _resources_for(problem.study, out, KIND_OF_CALIBRATION, threads, None) as machine:
        measured = [kind.rows for kind in problem.measured.values()]
        key = partial(key_of_study, problem.study, measured, provenance(problem.study)["input_sha256"])
        calibration = fit(problem, machine.keyed(key), progress)
        if out is not None:
            calibration.save(out)
    return calibration


def fetch(
    folder: str | os.PathLike[str],
    *,
    outlet: tuple[float, float] | None = None,
    boundary: Any = None,
    years: tuple[int, int] | None = None,
    mirror: str | None = None,
    progress: bool = False,
) -> Path:
    """Download the terrain, soil, land cover and weather of an area, and return the project file for them.

    Args:
        folder: Where to put the project. Your own maps and weather there are used, and not fetched.
        outlet: The longitude and latitude of a catchment's outlet.
        boundary: A file of polygons or a GeoDataFrame, in place of an outlet.
        years: The first and the last year of weather. By default, the last 20 whole years.
        mirror: An address to which every request is sent instead.
        progress: Whether to print the download's size and show a progress bar.
    """
    from saltbush.commands.fetch.command import Request, fetch_project

    boundary = Path(boundary) if isinstance(boundary, str | os.PathLike) else boundary
    request = Request(Path(folder), outlet, boundary, years, mirror)
    draft = fetch_project(request, print if progress else lambda _: None, progress)
    assert draft is not None
    return draft.file


def make_demo(folder: str | os.PathLike[str]) -> Path:
    """Write the synthetic catchment of `saltbush demo`, without running it. Returns its project file."""
    from saltbush.commands.demo.catchment import write_demo

    return write_demo(Path(folder))[0]
