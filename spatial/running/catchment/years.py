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
from saltbush.running.groundwater.keeping import RECENT_YEARS, budget_table, final_maps, left_the_map
from saltbush.running.progress import ProgressBar
from saltbush.running.recording import Recorder
from saltbush.running.solution import Solution, days_by_year, needless_maps, overall_of, quality_of, yearly_of
from saltbush.running.work.checkpoints import CHECKPOINT_SECONDS, taken_from, under
from saltbush.running.work.machine import RESUMED, Machine


def _keep_aquifer(run: Run, year: Year, dates: pd.DatetimeIndex) -> Arrays:
    """Returns the year's maps. The last years' flows, and the state of the last whole one, serve the outlook."""
    assert year.aquifer is not None
    kept, period, sums = run.kept, run.study.schedule.period, year.aquifer.sums
    state = year.aquifer.state_of_squares(year.columns, run.catchment.dry_salinity)
    if len(dates) >= min(365, period.year.value_counts().max()):
        kept |= under("squares", state)
    if dates[0].year > (since := period[-1].year - RECENT_YEARS):
        flows = {"recharge": np.nan_to_num(year.columns["recharge"]) / 1000, "soaked": sums["soaked"]}
        for name, values in under("recent", flows | {"pumped": sums["pumped"] + sums["unmet"]}).items():
            kept[name] = kept.get(name, 0.0) + values / (period.year > since).sum()
    kept |= under(
        str(dates[0].year), {"budget": year.aquifer.budget()[:, None], "probed": np.transpose(year.aquifer.probed)}
    )
    return year.aquifer.yearly_maps(state, run.study.project.salt.enabled)


def _run_year(run: Run, dates: pd.DatetimeIndex) -> None:
    study, catchment, kept = run.study, run.catchment, run.kept
    recorder, cells, first = Recorder(study, dates), len(study.column_of_cell), "totals" not in kept
    if first:
        # The first year's ledger knows the starting salt. The second is the sum of the rest.
        kept |= {"before": held_outside_columns(catchment), "totals": np.zeros((cells, 2), LEDGER)["values"]}
    year = catchment.run_year(dates, catchment.driver.blocks(dates, spinning_up=False), dates, recorder.period_of_day)
    ledgers = recorder.years(year.periods)[:, 0]
    kept["totals"][:, 0 if first else 1] += ledgers["values"]
    kept["outflow"] = kept.get("outflow", 0.0) + year.outflow
    whole = yearly_of(ledgers, study) | (_keep_aquifer(run, year, dates) if year.aquifer else {})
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


def _with_aquifer(solution: Solution, run: Run, whole: Arrays) -> Solution:
    study, below, squares = run.study, run.catchment.underground, run.study.landscape.squares
    assert below is not None and squares is not None and study.maps is not None
    days, yearly = days_by_year(study.schedule.period), dict(solution.yearly)
    state, recent = taken_from("squares", run.kept), taken_from("recent", run.kept)
    maps, hectares = final_maps(below, squares, state, recent, study.project.salt.enabled)
    if len(years := np.flatnonzero(days >= min(365, days.max()))[-RECENT_YEARS:]) > 1:
        maps["water_table_rise"] = -np.polyfit(years, yearly["water_table_depth"][:, years].T, 1)[0]
    return replace(
        solution,
        overall=solution.overall | maps,
        catchment={"shallow_ha_within_years": hectares, "columns": len(below.parts)},
        groundwater=budget_table(whole["budget"], yearly, days.index, study.maps.grid.cell_area_m2 / 1e4),
        bore_depths=simulated_depths(study, whole["probed"]),
    )


def solve_connected(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    network, period, cells = study.landscape.network, study.schedule.period, np.arange(len(study.column_of_cell))
    assert network is not None and study.maps is not None
    catchment = build_catchment(study, ground := ground_of(study), machine, progress)
    run = Run(study, ground, catchment, machine, progress, {})
    catchment.probes = probed_squares(study)
    years = [Step(partial(_run_year, run, days), len(days) * len(catchment.batch)) for days in calendar_years(period)]
    with threadpool_limits(1, "blas"):  # whose idle threads would spin on the cores that the columns need
        _take([*starting_steps(run), *years], run)

    parts = [taken_from(str(year), run.kept) for year in period.year.unique()]
    whole = {name: np.concatenate([part.pop(name) for part in parts], axis=1) for name in list(parts[0])}
    yearly, monthly = taken_from("yearly", whole), taken_from("monthly", whole)
    yearly = {name: values for name, values in yearly.items() if name not in needless_maps(yearly)}
    totals, drift, area = np.zeros((len(cells), 2), LEDGER), run.kept["drift"], study.maps.grid.cell_area_m2
    totals["values"] = run.kept["totals"]
    flows = flow_table(whole["streams"], network, period, area)
    if study.land_uses.records["open_water"].any() and flows.topped_up_ml.any():
        study.findings.note("Open water needs more than the streams bring. The rest is topped_up_ml in flows.csv.")
    state = catchment.snapshot() | {"drift": drift, "row_of_cell": cells} if study.project.state.save else None
    quality = quality_of(totals, drift[cells], study)
    solution = Solution(yearly, overall_of(totals, study), quality, cells, flows, {}, monthly, state)
    solution = _with_aquifer(solution, run, whole) if catchment.underground else solution
    outflow = run.kept["outflow"] + (0.0 if solution.groundwater is None else left_the_map(solution.groundwater, area))
    errors = closure(totals, outflow, run.kept["before"], held_outside_columns(catchment), bool(catchment.underground))
    return replace(solution, catchment=errors | solution.catchment)
