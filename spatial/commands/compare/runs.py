"""Runs the baseline and each scenario. A scenario solves only the columns that an earlier run has not."""

import time
from dataclasses import dataclass, replace

import numpy as np

from saltbush.column.engine.snapshots import Stored
from saltbush.column.errors import counted
from saltbush.commands.compare.scenarios import PreparedScenario
from saltbush.grids.files.spooled_arrays import SpooledArrays, row_chunks
from saltbush.project.scenarios import BASELINE
from saltbush.results.solved_map import SolvedMap
from saltbush.running.cache_keys import keys_of_columns, shared_settings
from saltbush.running.progress import ProgressBar
from saltbush.running.resources import Machine
from saltbush.running.solution import FAILED, SHOWN_WITH, Solution, relative_yield
from saltbush.running.solving import solve
from saltbush.study import Study

# These reach a column only through its own records and days. Any other section may change every cell.
LOCAL_SECTIONS = {"covers", "drains", "groundwater", "land_use", "scenarios", "soil", "terrain"}


def _has_independent_columns(study: Study) -> bool:
    """Return whether a study's columns can be solved apart from each other.

    Connected cells and those of an allocation share their water, and a saved state must hold every column.
    """
    return study.landscape.network is None and study.supply is None and not study.project.state.save


class CellMatcher:
    """Finds the cells for which the solver is given exactly the same inputs in two studies."""

    def __init__(self) -> None:
        self._keys: dict[int, tuple[Study, np.ndarray]] = {}  # the study is held, so that no other takes its id

    def _keys_of_cells(self, study: Study) -> np.ndarray:
        if id(study) not in self._keys:
            self._keys[id(study)] = study, keys_of_columns(study, LOCAL_SECTIONS)
        return self._keys[id(study)][1][study.column_of_cell]

    def equal_cells(self, study: Study, earlier: Study) -> np.ndarray:
        """Return a mask of the cells whose earlier results stand."""
        assert study.maps is not None and earlier.maps is not None
        if (
            _has_independent_columns(study)
            and _has_independent_columns(earlier)
            and np.array_equal(study.maps.cells, earlier.maps.cells)
            and shared_settings(study, LOCAL_SECTIONS) == shared_settings(earlier, LOCAL_SECTIONS)
        ):
            return self._keys_of_cells(study) == self._keys_of_cells(earlier)
        return np.zeros(len(study.column_of_cell), bool)


def _merge_columns(old: Stored, new: Stored, source: np.ndarray, failed: np.ndarray) -> SpooledArrays:
    """Merge the arrays of an earlier run and a new one. `source` is each column's old row, or -1 for the next new one.

    A flow that one of the runs did not keep, such as that of drains, was nil there.
    """
    joined, row = SpooledArrays(), np.where(source >= 0, source, np.cumsum(source < 0) - 1)
    for name in [*new, *(name for name in SHOWN_WITH if name in old and name not in new)]:
        like = new[name] if name in new else old[name]
        for slab in row_chunks(np.broadcast_to(like[:1], (len(source), *like.shape[1:]))):
            values = np.zeros((len(row[slab]), *like.shape[1:]), like.dtype)
            for arrays, own in ((old, source[slab] >= 0), (new, source[slab] < 0)):
                if name in arrays:
                    values[own] = arrays[name][row[slab][own]]
                else:
                    values[own & failed[slab]] = np.nan
            joined.append({name: values})
    return joined


def solve_changed(
    study: Study, earlier: Solution, equal: np.ndarray, machine: Machine, label: str, shown: bool
) -> tuple[Solution, dict[str, int]]:
    """Solve the cells that `equal` does not mark, and return the whole solution and counts of what was run."""
    if equal.all():
        return earlier, {"cells_run": 0, "columns_run": 0}
    source = np.full(len(study.columns), -1)
    source[study.column_of_cell[equal]] = earlier.column_of_cell[np.flatnonzero(equal)]
    source[study.column_of_cell[~equal]] = -1
    columns = study.columns[source < 0].reset_index(drop=True)
    part = replace(study, columns=columns, column_of_cell=np.arange(len(columns))) if equal.any() else study
    counts = {"cells_run": int((~equal).sum())}
    with ProgressBar(f"{label}, {counted(part.column_count, 'column')}", shown) as bar:
        fresh = solve(part, machine, bar)
    counts["columns_run"] = fresh.quick["solved_columns"] if fresh.quick else part.column_count
    if not equal.any():
        return fresh, counts
    failed = np.where(source >= 0, earlier.quality["status"][source], 0) == FAILED
    failed[source < 0] = fresh.quality["status"] == FAILED
    earlier = replace(earlier, overall={"relative_yield": relative_yield(earlier.overall)} | earlier.overall)
    yearly, means, overall, quality, monthly = (
        _merge_columns(getattr(earlier, kind), getattr(fresh, kind), source, failed)
        for kind in ("yearly", "means", "overall", "quality", "monthly")
    )
    cells = study.column_of_cell
    return Solution(yearly, means, dict(overall), dict(quality), cells, monthly=monthly, quick=fresh.quick), counts


@dataclass(frozen=True)
class ScenarioRun:
    """The results of one scenario, with what is needed to rank its converted cells."""

    solved: SolvedMap
    counts: dict[str, int]  # of the work done
    converted: np.ndarray  # on the grid: whether a cell's land use is not the baseline's
    unconverted: SolvedMap  # what a conversion's benefit is measured against


def _timed_results(study: Study, solution: Solution, began: float) -> SolvedMap:
    """Return a study's results, with the seconds that have passed since it `began`."""
    return SolvedMap(study, solution, time.perf_counter() - began)


def _converted_cells(study: Study, baseline: Study) -> np.ndarray:
    """Return a mask, on the grid, of the cells whose land use is not the baseline's."""
    assert study.maps is not None and baseline.maps is not None
    shared, in_study, in_baseline = np.intersect1d(study.maps.cells, baseline.maps.cells, return_indices=True)
    new, old = (np.array(one.cover_names, object)[one.cells("cover")] for one in (study, baseline))
    converted = np.zeros(study.maps.grid.shape, bool)
    converted.flat[shared] = new[in_study] != old[in_baseline]
    return converted


def _run_scenario(
    label: str, prepared: PreparedScenario, baseline: SolvedMap, matcher: CellMatcher, machine: Machine, shown: bool
) -> ScenarioRun:
    """Run a scenario, and also its unconverted twin if that differs from the baseline."""
    began, study, other = time.perf_counter(), prepared.study, prepared.unconverted
    equal = matcher.equal_cells(study, baseline.study)
    solution, counts = solve_changed(study, baseline.solution, equal, machine, label, shown)
    solved, converted = _timed_results(study, solution, began), _converted_cells(study, baseline.study)
    solved.baseline = baseline
    if other is None or not converted.any() or (equal := matcher.equal_cells(other, baseline.study)).all():
        return ScenarioRun(solved, counts, converted, baseline)
    if (as_scenario := matcher.equal_cells(other, study)).sum() > equal.sum():
        equal = as_scenario
    else:
        solution = baseline.solution
    solution, more = solve_changed(other, solution, equal, machine, f"{label}, a further run to rank its cells", shown)
    counts["columns_run_for_priority"] = more["columns_run"]
    return ScenarioRun(solved, counts, converted, _timed_results(other, solution, began))


def run_scenarios(
    study: Study, scenarios: dict[str, PreparedScenario], machine: Machine, shown: bool
) -> tuple[SolvedMap, dict[str, ScenarioRun]]:
    """Run the baseline and then each scenario, and return the results of both."""
    began, runs, matcher = time.perf_counter(), len(scenarios) + 1, CellMatcher()
    with ProgressBar(f"{BASELINE} (1 of {runs}), {counted(study.column_count, 'column')}", shown) as bar:
        baseline = _timed_results(study, solve(study, machine, bar), began)
    return baseline, {
        name: _run_scenario(f"{name} ({number} of {runs})", prepared, baseline, matcher, machine, shown)
        for number, (name, prepared) in enumerate(scenarios.items(), 2)
    }
