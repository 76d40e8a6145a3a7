"""Runs a study whose cells are connected, and keeps each cell's yearly results."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from saltbush.column.machinery.snapshots import Arrays
from saltbush.column.processes import LEDGER
from saltbush.inputs.measured.bore_levels import probed_squares, simulated_depths
from saltbush.inputs.study import Study
from saltbush.running.catchment.accounts import closure, flow_table, held_outside_columns
from saltbush.running.catchment.building import build_catchment, ground_of
from saltbush.running.catchment.catchment import Year
from saltbush.running.catchment.starting import Run, Step, calendar_years, restore_catchment, starting_steps
from saltbush.running.groundwater.hazard import RECENT_YEARS
from saltbush.running.groundwater.keeping import (
    Salting,
    budget_table,
    final_maps,
    left_the_map,
    named_budget,
    state_maps,
    state_of_squares,
)
from saltbush.running.mean_year import MeanYear
from saltbush.running.progress import ProgressBar
from saltbush.running.recording import Recorder
from saltbush.running.solution import Solution, days_by_year, needless_maps, overall_of, quality_of, yearly_of
from saltbush.running.work.checkpoints import CHECKPOINT_SECONDS, taken_from, under
from saltbush.running.work.keys import key_of_study
from saltbush.running.work.machine import RESUMED, Machine


def _add(kept: Arrays, prefix: str, arrays: Arrays) -> None:
    for name, values in under(prefix, arrays).items():
        kept[name] = kept.get(name, 0.0) + values


def _keep_aquifer(run: Run, year: Year, dates: pd.DatetimeIndex, period_of_day: np.ndarray) -> Arrays:
    """Returns the year's maps. The last years' flows, and the state of the last whole one, serve the outlook."""
    aquifer, below, squares = year.aquifer, run.catchment.underground, run.study.landscape.squares
    assert aquifer is not None and below is not None and squares is not None
    kept, mean_year, days, each_day = run.kept, run.mean_year, run.mean_year.days_of(dates), np.ones(len(dates))
    for name, years in (("last", 1), ("recent", RECENT_YEARS)):
        if (weights := mean_year.last_years(years)[days]).any():
            _add(kept, name, aquifer.daily_means(weights, year.columns, period_of_day))
    weights = mean_year.weights[days]
    _add(kept, "aquifer", aquifer.flow_maps(weights) | {"budget": aquifer.budget(weights)})
    kept |= under(
        str(dates[0].year), {"budget": aquifer.budget(each_day)[:, None], "probed": np.transpose(aquifer.probed)}
    )
    state = run.catchment.note_state(year, dates[0].year, period_of_day)
    return aquifer.flow_maps(each_day) | state_maps(below, squares, state, run.study.project.salt.enabled)


def _run_year(run: Run, dates: pd.DatetimeIndex) -> None:
    study, catchment, kept = run.study, run.catchment, run.kept
    recorder, cells, first = Recorder(study, dates, run.mean_year), len(study.column_of_cell), "totals" not in kept
    if first:
        # The first year's ledger knows the starting salt. The second is the sum of the rest.
        kept |= {"before": held_outside_columns(catchment), "totals": np.zeros((cells, 2), LEDGER)["values"]}
    year = catchment.run_year(dates, catchment.driver.blocks(dates, spinning_up=False), dates, recorder.period_of_day)
    ledgers, means = recorder.years(year.periods)[:, 0], taken_from("means", kept)
    kept["totals"][:, 0 if first else 1] += ledgers["values"]
    kept["mean_ledger"] = kept.get("mean_ledger", 0.0) + recorder.add_to(means, year.periods)["values"].sum(axis=1)
    kept |= under("means", means) | {"outflow": kept.get("outflow", 0.0) + year.outflow}
    whole = yearly_of(ledgers, study)
    whole |= _keep_aquifer(run, year, dates, recorder.period_of_day) if year.aquifer else {}
    results = under("yearly", {name: values[:, None] for name, values in whole.items()})
    plans, by_month = (
        catchment.batch.description.sites["plan"][:cells],
        year.aquifer.monthly_maps() if year.aquifer else {},
    )
    results |= under("monthly", recorder.monthly(year.periods, plans, by_month))
    kept |= under(str(dates[0].year), results | {"streams": year.passing})


def _take(steps: list[Step], run: Run) -> None:
    """From the last checkpoint, if there is one."""
    checkpoints, done, saved_at = run.machine.checkpoints, 0, time.monotonic()
    run.progress.expect(sum(step.days for step in steps))
    if saved := checkpoints.load("catchment"):
        done = int(saved.pop("done"))
        run.kept.update(taken_from("kept", saved))
        restore_catchment(run, saved)
        run.study.findings.note(RESUMED)
        run.progress.advance(sum(step.days for step in steps[:done]))
    for number in range(done, len(steps)):
        steps[number].take()
        if time.monotonic() - saved_at >= CHECKPOINT_SECONDS or number + 1 == len(steps):
            checkpoints.save(
                "catchment", run.catchment.snapshot() | under("kept", run.kept) | {"done": np.array(number + 1)}
            )
            saved_at = time.monotonic()


def _salting(run: Run, last: Arrays, recent: Arrays) -> Salting:
    """The soil's salinity rises as it has from the middle of the recent years to the last."""
    gained = (last["salinity"] - recent["salinity"])[run.catchment.parts.column]
    between = (min(RECENT_YEARS, run.mean_year.whole_years) - 1) / 2
    rise = gained / between if between > 0 else np.zeros(len(gained))
    return Salting(run.catchment.saline_since, rise, run.study.schedule.period[-1].year)


def _with_aquifer(solution: Solution, run: Run, whole: Arrays) -> Solution:
    study, below, squares = run.study, run.catchment.underground, run.study.landscape.squares
    assert below is not None and squares is not None and study.maps is not None
    days, yearly = days_by_year(study.schedule.period), dict(solution.yearly)
    has_salt, flows = study.project.salt.enabled, taken_from("aquifer", run.kept)
    last, recent = taken_from("last", run.kept), taken_from("recent", run.kept)
    state = state_of_squares(below, last, run.catchment.dry_salinity)
    maps, hectares = final_maps(below, squares, state, recent, _salting(run, last, recent) if has_salt else None)
    if len(years := np.flatnonzero(days >= 365)[-RECENT_YEARS:]) > 1:
        maps["water_table_rise"] = -np.polyfit(years, yearly["water_table_depth"][:, years].T, 1)[0]
    budget = named_budget(flows.pop("budget"), has_salt)
    return replace(
        solution,
        means={**solution.means, **flows, **state_maps(below, squares, state, has_salt)},
        overall=solution.overall | maps,
        catchment={"shallow_ha_within_years": hectares, "columns": len(below.parts), "aquifer_per_year": budget},
        groundwater=budget_table(whole["budget"], yearly, days.index, study.maps.grid.cell_area_m2 / 1e4),
        bore_depths=simulated_depths(study, whole["probed"]),
    )


def solve_connected(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    network, period, cells = study.landscape.network, study.schedule.period, np.arange(len(study.column_of_cell))
    assert network is not None and study.maps is not None
    catchment = build_catchment(study, ground := ground_of(study), machine, progress)
    catchment.probes = probed_squares(study)
    machine = machine.keyed(lambda: key_of_study(ground.study, study.column_of_cell, ground.parts, catchment.probes))
    run = Run(study, ground, catchment, machine, progress, MeanYear(period), {})
    years = [Step(partial(_run_year, run, days), len(days) * len(catchment.batch)) for days in calendar_years(period)]
    with threadpool_limits(1, "blas"):  # whose idle threads would spin on the cores that the columns need
        _take([*starting_steps(run), *years], run)

    parts = [taken_from(str(year), run.kept) for year in period.year.unique()]
    whole = {name: np.concatenate([part.pop(name) for part in parts], axis=1) for name in list(parts[0])}
    yearly, monthly = taken_from("yearly", whole), taken_from("monthly", whole)
    yearly = {name: values for name, values in yearly.items() if name not in needless_maps(yearly)}
    totals, drift, area = np.zeros((len(cells), 2), LEDGER), run.kept["drift"], study.maps.grid.cell_area_m2
    totals["values"] = run.kept["totals"]
    means = {name: values for name, values in taken_from("means", run.kept).items() if name in yearly}
    mean_ledger = np.zeros((len(cells), 1), LEDGER)
    mean_ledger["values"][:, 0] = run.kept["mean_ledger"]
    flows = flow_table(whole["streams"], network, period, area)
    if study.land_uses.records["open_water"].any() and flows.topped_up_ml.any():
        study.findings.note("Open water needs more than the streams bring. The rest is topped_up_ml in flows.csv.")
    state = catchment.snapshot() | {"drift": drift, "row_of_cell": cells} if study.project.state.save else None
    quality = quality_of(totals, drift[cells], study)
    solution = Solution(yearly, means, overall_of(mean_ledger, study), quality, cells, flows, {}, monthly, state)
    solution = _with_aquifer(solution, run, whole) if catchment.underground else solution
    outflow = run.kept["outflow"] + (0.0 if solution.groundwater is None else left_the_map(solution.groundwater, area))
    errors = closure(totals, outflow, run.kept["before"], held_outside_columns(catchment), bool(catchment.underground))
    return replace(solution, catchment=errors | solution.catchment)
