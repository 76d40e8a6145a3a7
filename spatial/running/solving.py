"""Runs a study's columns, a group at a time, and keeps their yearly results."""

import time
from functools import lru_cache, partial

import numpy as np

from saltbush.column.core.ledger import LEDGER
from saltbush.column.core.records import Records
from saltbush.column.engine.coupling import land_use_plans
from saltbush.column.engine.loops import Description
from saltbush.column.engine.snapshots import Arrays, snapshot_of
from saltbush.column.simulation import Driver, run_period, spin_up
from saltbush.grids.files.spooled_arrays import SpooledArrays
from saltbush.running.cache_keys import column_keys, digest_of
from saltbush.running.checkpoints import CHECKPOINT_SECONDS, pop_prefixed, with_prefix
from saltbush.running.mixing import mix_parts
from saltbush.running.progress import ProgressBar
from saltbush.running.recording import MeanYear, Recorder, check_series
from saltbush.running.resources import RESUMED, Machine, check_memory, column_seconds, memory_bytes, next_group
from saltbush.running.restart import check_saved_state, restore_columns
from saltbush.running.solution import FAILED, Solution, ledger_maps, quality_maps, unused_maps, whole_period_maps
from saltbush.running.water_allocation import within_limits
from saltbush.study import Study

GROUP_LEDGER_BYTES = 128_000_000  # which makes groups small where months or days are kept


def _summarise(ledgers: Records, maps: Arrays, drift: np.ndarray, study: Study) -> Arrays:
    """Return the results of some columns and their quality. Those of a column that failed are NaN."""
    quality, maps = quality_maps(ledgers, drift, study), with_prefix("yearly", ledger_maps(ledgers, study)) | maps
    results = {name: np.where(quality["status"] == FAILED, np.nan, values.T).T for name, values in maps.items()}
    return results | with_prefix("quality", quality)


def _solve_group(
    study: Study,
    group: slice,
    described: tuple[Description, Driver],
    recorder: Recorder,
    machine: Machine,
    progress: ProgressBar,
) -> Arrays:
    """Spin up and run a group of distinct columns, and return all that is kept of them."""
    (description, driver), columns = described, study.columns[group]
    batch = machine.batch(description, progress.advance)
    if study.start:
        drift = restore_columns(study.start, batch, columns.start.to_numpy(), study)
    else:
        drift = spin_up(batch, driver, study.schedule, progress.expect).drift
    ledgers = run_period(batch, driver, study.schedule.period, recorder.period_of_day)
    overall = whole_period_maps(recorder.add_to(means := Arrays(), ledgers), study)
    maps = with_prefix("means", means) | with_prefix("overall", overall)
    maps |= with_prefix("monthly", recorder.series(ledgers) | recorder.water_use(ledgers, land_use_plans(description)))
    kept = _summarise(recorder.years(ledgers), maps, drift, study)
    return kept | (with_prefix("state", snapshot_of(batch) | {"drift": drift}) if study.project.state.save else {})


def _solve_independent(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    """Solve columns that exchange no water, a group at a time, with a checkpoint after each."""
    schedule, count = study.schedule, len(study.columns)
    recorder = Recorder(study, schedule.period, MeanYear(schedule.period))
    # A group's key and its run then share one reading of its weather.
    described = lru_cache(1)(lambda start, stop: study.describe_columns(slice(start, stop)))

    def key_of(part: Arrays) -> bytes:
        start, stop = part["group"].tolist()
        if stop > count:
            return b""
        return digest_of(column_keys(study, slice(start, stop), *described(start, stop)), recorder.period_of_day)

    checkpoints = machine.checkpoints.keyed(key_of)
    days = len(schedule.period) if study.start else schedule.least_days
    progress.expect(count * days)
    most_in_memory = GROUP_LEDGER_BYTES // int(LEDGER.itemsize * (recorder.period_of_day[-1] + 1))
    kept = {kind: SpooledArrays() for kind in ("yearly", "means", "overall", "quality", "monthly", "state")}
    group, pace = slice(0, 0), machine.threads / column_seconds(study)[1]  # columns a second
    while group.stop < count:
        if (part := checkpoints.load(name := f"columns-from-{group.stop}")) is None:
            per_checkpoint = (
                max(machine.threads, int(CHECKPOINT_SECONDS * pace)) if checkpoints.folder else most_in_memory
            )
            group, began = (
                next_group(group.stop, study, machine.threads, min(most_in_memory, per_checkpoint)),
                time.monotonic(),
            )
            part = _solve_group(study, group, described(group.start, group.stop), recorder, machine, progress)
            checkpoints.save(name, part | {"group": np.array([group.start, group.stop])})
            pace = (group.stop - group.start) / max(1e-3, time.monotonic() - began)
        else:
            group = slice(*part["group"].tolist())
            study.findings.note(RESUMED)
            progress.advance((group.stop - group.start) * days)
        for kind, spooled in kept.items():
            spooled.append(pop_prefixed(kind, part))
    for name in unused_maps(kept["yearly"]):
        kept["yearly"].discard(name)
        kept["means"].discard(name)
    kept["state"].append({"part_counts": np.bincount(study.parts.cell), "row_of_part": study.parts.column.to_numpy()})
    return Solution(
        kept["yearly"],
        kept["means"],
        dict(kept["overall"]),
        dict(kept["quality"]),
        study.column_of_cell,
        monthly=kept["monthly"],
        state=kept["state"] if study.project.state.save else None,
    )


def _solve_once(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    """Solve a study with the supply of irrigation water that it has been given."""
    if study.landscape.network is None:
        in_full, soils = partial(_solve_independent, machine=machine, progress=progress), study.columns.soil
        solution = machine.sampler.solve(study, in_full) if machine.sampler else in_full(study)
    else:
        from saltbush.running.connected import solve_connected  # pyflwdir is slow to load

        solution, soils = solve_connected(study, machine, progress), study.cells("soil")
    solution.quality["extrapolated_soil"] = study.profiles.table.extrapolated.to_numpy(float)[soils]
    return solution


def solve(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    """Solve a study within any limits on its irrigation water, and return the results of its whole cells."""
    solution = within_limits(study, lambda one: _solve_once(one, machine, progress))
    return solution if study.landscape.network else mix_parts(study, solution)


def require_runnable(study: Study) -> Study:
    """Refuse a run too large for memory, series that it cannot give, and a saved state that does not fit."""
    check_memory(study, memory_bytes(study), "Raise grid.cell_size_m, or shorten the period or any ensemble.")
    check_series(study)
    if study.start:
        check_saved_state(study.start, study)
    return study
