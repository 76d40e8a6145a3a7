"""Runs a study whose cells are connected, and keeps each cell's yearly results."""

import time
from functools import partial

import numpy as np
import pandas as pd

from saltbush.inputs.study import Study
from saltbush.landscape.accounts import closure, flow_table, held_outside_columns
from saltbush.landscape.building import build_catchment, ground_of
from saltbush.landscape.outlook import outlook
from saltbush.landscape.starting import Run, Step, calendar_years, restore_catchment, starting_steps
from saltbush.progress import ProgressBar
from saltbush.recording import Recorder
from saltbush.solution import UNDERGROUND_MAPS, Arrays, Solution, needless_maps, overall_of, quality_of, yearly_of
from saltbush.work.checkpoints import taken_from, under
from saltbush.work.machine import RESUMED, Machine

CHECKPOINT_SECONDS = 60.0


def _underground(sums: Arrays, ground: np.ndarray, days: np.ndarray | int) -> Arrays:
    """From the aquifer's sums over so many days. Cells are the last axis of those, and the first of the result."""
    if not sums:
        return {}
    depth = np.maximum(0.0, (ground - sums["head_days"] / days).T)
    maps = depth, sums["arrived"].T, (sums["discharged"] + sums["risen"]).T
    return dict(zip(UNDERGROUND_MAPS, maps, strict=True))


def _run_year(run: Run, dates: pd.DatetimeIndex) -> None:
    study = run.study
    catchment = run.catchment
    kept = run.kept
    network = run.study.landscape.network
    assert network is not None
    recorder, ground, first = Recorder(study, dates), ground_of(study), "totals" not in kept
    if first:
        # The first year's ledger knows the starting salt. The second is the sum of the rest.
        kept |= {"before": held_outside_columns(catchment), "totals": catchment.batch.empty_ledgers(2)["values"]}
    year = catchment.run_year(dates, spinning_up=False, period_of_day=recorder.period_of_day)
    kept["totals"][:, 0 if first else 1] += year.ledgers["values"]
    sums = {name: months.sum(axis=0) for name, months in year.underground.items()}
    by_month = _underground(year.underground, ground, np.unique(dates.month, return_counts=True)[1][:, None])
    whole = yearly_of(year.ledgers, study) | _underground(sums, ground, len(dates))
    results = under("yearly", {name: values[:, None] for name, values in whole.items()})
    results |= under("monthly", recorder.monthly(year.periods, catchment.batch.description.sites["plan"], by_month))
    results["streams"] = network.gathered(year.streams)[: 1 + len(network.outlets)]
    kept |= under(str(dates[0].year), results)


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


def solve_connected(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    network, period, ground = study.landscape.network, study.schedule.period, ground_of(study)
    assert network is not None and study.maps is not None
    run = Run(study, catchment := build_catchment(study, machine, progress), machine, progress, {})
    years = [Step(partial(_run_year, run, dates), len(dates) * len(ground)) for dates in calendar_years(period)]
    _take([*starting_steps(run), *years], run)

    parts = [taken_from(str(year), run.kept) for year in period.year.unique()]
    whole = {name: np.concatenate([part.pop(name) for part in parts], axis=1) for name in list(parts[0])}
    yearly, monthly = taken_from("yearly", whole), taken_from("monthly", whole)
    totals = catchment.batch.empty_ledgers(2)
    totals["values"] = run.kept["totals"]
    drift = run.kept["drift"]
    cells = catchment.batch.everything
    overall, below = overall_of(totals, study), catchment.underground
    if below:
        overall |= outlook(below, ground, yearly, period.year.value_counts().sort_index().to_numpy())
        overall |= {"groundwater_salinity": below.salinity} if study.project.salt.enabled else {}
    flows = flow_table(whole["streams"], network, period, study.maps.grid.cell_area_m2)
    if study.land_uses.records["open_water"].any() and flows.topped_up_ml.any():
        study.findings.note("Open water needs more than the streams bring. The rest is topped_up_ml in flows.csv.")
    errors = closure(totals, whole["streams"], run.kept["before"], held_outside_columns(catchment), below is not None)
    state = catchment.snapshot() | {"drift": drift, "row_of_cell": cells} if study.project.state.save else None
    yearly = {name: values for name, values in yearly.items() if name not in needless_maps(yearly)}
    return Solution(yearly, overall, quality_of(totals, drift, study), cells, flows, errors, monthly, state)
