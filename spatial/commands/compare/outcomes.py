"""Runs the baseline and each scenario."""

import time
from dataclasses import dataclass

import numpy as np

from saltbush.column.errors import counted
from saltbush.commands.compare.preparing import Prepared
from saltbush.commands.compare.reuse import Likeness, solve_changed
from saltbush.inputs.study import Study
from saltbush.project.scenarios import BASELINE
from saltbush.results.solved_map import SolvedMap
from saltbush.running.progress import ProgressBar
from saltbush.running.solution import Solution
from saltbush.running.solving import solve
from saltbush.running.work.machine import Machine


@dataclass(frozen=True)
class Outcome:
    solved: SolvedMap
    counts: dict[str, int]  # of the work done
    converted: np.ndarray  # on the grid: whether a cell's land use is not the baseline's
    unconverted: SolvedMap  # what a conversion's benefit is measured against


def _solved(study: Study, solution: Solution, began: float) -> SolvedMap:
    return SolvedMap(study, solution, time.perf_counter() - began)


def _converted(study: Study, baseline: Study) -> np.ndarray:
    assert study.maps is not None and baseline.maps is not None
    shared, mine, theirs = np.intersect1d(study.maps.cells, baseline.maps.cells, return_indices=True)
    new, old = (np.array(one.cover_names, object)[one.cells("cover")] for one in (study, baseline))
    converted = np.zeros(study.maps.grid.shape, bool)
    converted.flat[shared] = new[mine] != old[theirs]
    return converted


def _run_scenario(
    label: str, prepared: Prepared, baseline: SolvedMap, likeness: Likeness, machine: Machine, shown: bool
) -> Outcome:
    began, study, other = time.perf_counter(), prepared.study, prepared.unconverted
    equal = likeness.equal_cells(study, baseline.study)
    solution, counts = solve_changed(study, baseline.solution, equal, machine, label, shown)
    solved, converted = _solved(study, solution, began), _converted(study, baseline.study)
    solved.baseline = baseline
    if other is None or not converted.any() or (equal := likeness.equal_cells(other, baseline.study)).all():
        return Outcome(solved, counts, converted, baseline)
    if (as_scenario := likeness.equal_cells(other, study)).sum() > equal.sum():
        equal = as_scenario
    else:
        solution = baseline.solution
    solution, more = solve_changed(other, solution, equal, machine, f"{label}, a further run to rank its cells", shown)
    counts["columns_run_for_priority"] = more["columns_run"]
    return Outcome(solved, counts, converted, _solved(other, solution, began))


def run_all(
    study: Study, scenarios: dict[str, Prepared], machine: Machine, shown: bool
) -> tuple[SolvedMap, dict[str, Outcome]]:
    began, runs, likeness = time.perf_counter(), len(scenarios) + 1, Likeness()
    with ProgressBar(f"{BASELINE} (1 of {runs}), {counted(study.column_count, 'column')}", shown) as bar:
        baseline = _solved(study, solve(study, machine, bar), began)
    return baseline, {
        name: _run_scenario(f"{name} ({number} of {runs})", prepared, baseline, likeness, machine, shown)
        for number, (name, prepared) in enumerate(scenarios.items(), 2)
    }
