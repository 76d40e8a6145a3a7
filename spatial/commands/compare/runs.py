"""Runs the baseline and each scenario. A scenario solves only the columns that an earlier run has not."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saltbush.column.engine.snapshots import Stored
from saltbush.column.errors import counted
from saltbush.commands.compare.places import LandChanges
from saltbush.commands.compare.scenarios import PreparedScenario
from saltbush.grids.files.spooled_arrays import SpooledArrays, row_chunks
from saltbush.groundwater.benefit import Tracing
from saltbush.inputs.conversions import Conversions
from saltbush.inputs.parts import TODAY, places_in_pieces
from saltbush.project.scenarios import BASELINE
from saltbush.results.solved_map import SolvedMap
from saltbush.running.cache_keys import keys_of_columns, shared_settings
from saltbush.running.mixing import mix_parts
from saltbush.running.progress import ProgressBar
from saltbush.running.resources import Machine
from saltbush.running.solution import FAILED, SHOWN_WITH, Solution, days_by_year, relative_yield, share_of_year
from saltbush.running.solving import solve
from saltbush.study import Study

# These reach a column only through its own records and days. Any other section may change every cell.
LOCAL_SECTIONS = {"covers", "drains", "groundwater", "land_use", "scenarios", "soil", "terrain"}


def _has_independent_columns(study: Study) -> bool:
    """Return whether a study's columns can be solved apart from each other.

    Connected cells and those of an allocation share their water, and a saved state must hold every column.
    """
    return study.landscape.network is None and study.supply is None and not study.project.state.save


class ColumnMatcher:
    """Finds the columns for which the solver is given exactly the same inputs in two studies."""

    def __init__(self) -> None:
        self._keys: dict[int, tuple[Study, np.ndarray]] = {}  # the study is held, so that no other takes its id

    def _keys_of(self, study: Study) -> np.ndarray:
        if id(study) not in self._keys:
            self._keys[id(study)] = study, keys_of_columns(study, LOCAL_SECTIONS)
        return self._keys[id(study)][1]

    def sources(self, study: Study, earlier: Study) -> np.ndarray:
        """Return the earlier study's column whose results stand for each of a study's own, or -1."""
        if not (
            _has_independent_columns(study)
            and _has_independent_columns(earlier)
            and shared_settings(study, LOCAL_SECTIONS) == shared_settings(earlier, LOCAL_SECTIONS)
        ):
            return np.full(len(study.columns), -1)
        keys, known = self._keys_of(study), self._keys_of(earlier)
        distinct, first = np.unique(known, return_index=True)
        source = first[np.searchsorted(distinct, keys).clip(max=len(distinct) - 1)]
        if study.maps and earlier.maps and np.array_equal(study.maps.cells, earlier.maps.cells):
            # Equal columns may have had different blends in a quick run, so a part that stays as it was keeps its own.
            same = _today(study).merge(_today(earlier), on=["cell", "place"], suffixes=("", "_earlier"))
            same = same[keys[same.column] == known[same.column_earlier]]
            source[same.column] = same.column_earlier
        return np.where(known[source] == keys, source, -1)


def _today(study: Study) -> pd.DataFrame:
    """Return the `cell`, the `place` in it and the `column` of each part of a study that is not converted."""
    parts = study.parts.assign(place=places_in_pieces(study.parts))
    return parts.loc[parts.conversion == TODAY, ["cell", "place", "column"]]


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


def _merge_solutions(earlier: Solution, fresh: Solution, source: np.ndarray) -> Solution:
    """Return the solution of some columns, each from its `source` in an earlier one or else from a fresh one."""
    failed = np.where(source >= 0, earlier.quality["status"][source], 0) == FAILED
    if (source < 0).any():
        failed[source < 0] = fresh.quality["status"] == FAILED
    earlier = replace(earlier, overall={"relative_yield": relative_yield(earlier.overall)} | earlier.overall)
    yearly, means, overall, quality, monthly = (
        _merge_columns(getattr(earlier, kind), getattr(fresh, kind), source, failed)
        for kind in ("yearly", "means", "overall", "quality", "monthly")
    )
    numbers = np.arange(len(source))
    return Solution(yearly, means, dict(overall), dict(quality), numbers, monthly=monthly, quick=fresh.quick)


def solve_changed(
    study: Study, earlier: Sequence[SolvedMap], matcher: ColumnMatcher, machine: Machine, label: str, shown: bool
) -> tuple[Solution, dict[str, int]]:
    """Solve a study but for the columns that one of the `earlier` runs has, and return it with counts of the work."""
    source, known = np.full(len(study.columns), -1), None
    for run in earlier:
        if ((found := matcher.sources(study, run.study)) >= 0).sum() > (source >= 0).sum():
            source, known = found, run.solution.unmixed
    counts = {"cells_run": study.parts.cell[source[study.parts.column] < 0].nunique(), "columns_run": 0}
    if known is not None and not counts["cells_run"]:
        return mix_parts(study, _merge_solutions(known, known, source)), counts
    unknown = study if known is None else study.of_columns(study.columns[source < 0])
    with ProgressBar(f"{label}, {counted(unknown.column_count, 'column')}", shown) as bar:
        fresh = solve(unknown, machine, bar)
    counts["columns_run"] = fresh.quick["solved_columns"] if fresh.quick else unknown.column_count
    return fresh if known is None else mix_parts(study, _merge_solutions(known, fresh, source)), counts


@dataclass(frozen=True)
class ScenarioRun:
    """The results of one scenario, with what is needed to rank its converted cells."""

    solved: SolvedMap
    counts: dict[str, int]  # of the work done
    conversions: Conversions
    land: LandChanges
    unconverted: SolvedMap | None  # what a conversion's benefit is measured against, if it is to be ranked


def _timed_results(study: Study, solution: Solution, began: float) -> SolvedMap:
    """Return a study's results, with the seconds that have passed since it `began`."""
    return SolvedMap(study, solution, time.perf_counter() - began)


def _is_like_baseline(study: Study, baseline: Study) -> bool:
    """Return whether a study has the baseline's settings and, in every part of every cell, the baseline's column."""
    return (
        study.landscape is baseline.landscape
        and study.weather is baseline.weather
        and study.parts.equals(baseline.parts)
        and study.columns.equals(baseline.columns)
    )


def _traced(study: Study, is_solved: bool) -> Study:
    """Return a study that traces its cells' salt to the streams, if it has an aquifer, salt and a whole year."""
    share = share_of_year(days_by_year(study.schedule.period))
    if not (study.project.groundwater.has_aquifer and study.project.salt.enabled and (share == 1).any()):
        return study
    whole = share.index[share == 1]
    return replace(study, tracing=Tracing(range(whole[0], whole[-1] + 1), is_solved=is_solved))


def _run_scenario(
    label: str, prepared: PreparedScenario, baseline: SolvedMap, matcher: ColumnMatcher, machine: Machine, shown: bool
) -> ScenarioRun:
    """Run a scenario, and also its unconverted twin if that differs from the baseline."""
    began, other = time.perf_counter(), prepared.unconverted
    study = prepared.study if other is None else _traced(prepared.study, is_solved=False)
    solution, counts = solve_changed(study, [baseline], matcher, machine, label, shown)
    solved = _timed_results(prepared.study, solution, began)
    solved.baseline = baseline
    run = ScenarioRun(solved, counts, prepared.conversions, LandChanges(baseline, solved, prepared.conversions), None)
    if other is None or not run.land.share_on_grid().any():
        return run
    if _is_like_baseline(other, baseline.study):
        return replace(run, unconverted=baseline)
    label = f"{label}, a further run to rank its cells"
    solution, more = solve_changed(_traced(other, is_solved=True), [baseline, solved], matcher, machine, label, shown)
    if not more["cells_run"] and (matcher.sources(other, baseline.study) >= 0).all():
        return replace(run, unconverted=baseline)
    counts["columns_run_for_priority"] = more["columns_run"]
    return replace(run, unconverted=_timed_results(other, solution, began))


def run_scenarios(
    study: Study, scenarios: dict[str, PreparedScenario], machine: Machine, shown: bool
) -> tuple[SolvedMap, dict[str, ScenarioRun]]:
    """Run the baseline and then each scenario, and return the results of both."""
    began, runs, matcher = time.perf_counter(), len(scenarios) + 1, ColumnMatcher()
    is_ranked_against = any(one.unconverted and _is_like_baseline(one.unconverted, study) for one in scenarios.values())
    solvable = _traced(study, is_solved=True) if is_ranked_against else study
    with ProgressBar(f"{BASELINE} (1 of {runs}), {counted(study.column_count, 'column')}", shown) as bar:
        baseline = _timed_results(study, solve(solvable, machine, bar), began)
    return baseline, {
        name: _run_scenario(f"{name} ({number} of {runs})", prepared, baseline, matcher, machine, shown)
        for number, (name, prepared) in enumerate(scenarios.items(), 2)
    }
