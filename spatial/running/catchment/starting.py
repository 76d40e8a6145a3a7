"""The steps that bring a connected landscape to the eve of the period.

The distinct columns spin up alone, as ever. Each cell then takes its column's state, and all warm up together.
An aquifer of unknown depth settles under the first land use, and then lives through the years since any change.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.machinery.snapshots import BY_COLUMN, BY_NODE, Arrays, Stored, chosen_from, restore, snapshot_of
from saltbush.column.simulation import Driver, spin_up
from saltbush.inputs.study import Study
from saltbush.running.catchment.building import Ground, build_underground
from saltbush.running.catchment.catchment import Catchment
from saltbush.running.groundwater.building import cycle_climate, of_squares, settled_head
from saltbush.running.groundwater.coupling import settle_salt, wet_columns
from saltbush.running.mean_year import MeanYear
from saltbush.running.progress import ProgressBar
from saltbush.running.states.saved import check_layout, take_up
from saltbush.running.work.checkpoints import CHECKPOINT_SECONDS
from saltbush.running.work.cost import column_seconds
from saltbush.running.work.groups import groups_of
from saltbush.running.work.machine import Machine

_ADJUSTING_DAYS = 730  # of a new water table, whose flows say nothing of its steady salt


class Step(NamedTuple):
    """A run can be checkpointed after any."""

    take: Callable[[], None]
    days: int = 0  # of columns


@dataclass(frozen=True)
class Run:
    study: Study
    ground: Ground
    catchment: Catchment
    machine: Machine
    progress: ProgressBar
    mean_year: MeanYear
    kept: Arrays  # all that steps hand on, beside the catchment's state


def calendar_years(dates: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    return (dates[dates.year == year] for year in dates.year.unique())


def restore_catchment(run: Run, snapshot: Stored) -> None:
    if "head" in snapshot:
        run.catchment.underground = build_underground(run.study, run.catchment)
    run.catchment.restore(snapshot)


def _start_as_saved(run: Run) -> None:
    start, batch = run.study.start, run.catchment.batch
    assert start is not None
    restore_catchment(run, {name: start.arrays[name] for name in start.arrays.keys() - {*BY_COLUMN, *BY_NODE}})
    rows = batch.everything if "column_of_square" in start.arrays else run.catchment.parts.cell
    if not start.is_older:
        check_layout(start, snapshot_of(batch), rows)
    run.kept["drift"] = take_up(start, batch, rows, run.study)


def _settles(study: Study) -> bool:
    return study.project.groundwater.has_aquifer and "depth_m" not in study.landscape.groundwater


def _at_first(driver: Driver, study: Study) -> Driver:
    return replace(driver, land_uses=driver.land_uses.before_any_change()) if _settles(study) else driver


def _spin_up_alone(run: Run, group: slice) -> None:
    study, (description, driver) = run.ground.study, run.ground.study.part(group)
    distinct = run.machine.batch(description, run.progress.advance)
    schedule = replace(study.schedule, lead_in=study.schedule.lead_in[:0])
    settled = spin_up(distinct, _at_first(driver, study), schedule, run.progress.expect)
    source = run.ground.source - study.columns.phases[: group.start].sum()
    cells = np.flatnonzero((source >= 0) & (source < len(distinct)))
    restore(run.catchment.batch, cells, chosen_from(snapshot_of(distinct), source[cells]))
    # The routed warm-up adds its own recharge in place of the late one, and with it what run-on brings.
    recharge = settled.recharge - settled.late_recharge * study.project.routing.enabled
    for name, values in {"drift": settled.drift, "recharge": recharge}.items():
        run.kept.setdefault(name, np.zeros(len(source)))[cells] = values[source[cells]]


def _first_day(study: Study) -> pd.Timestamp:
    """Of the aquifer's history."""
    years = study.land_uses.years_of_history()[study.columns.plan].max() * _settles(study)
    return study.schedule.period[0] - pd.DateOffset(years=int(years))


def _rehearsals(run: Run, driver: Driver, dates: pd.DatetimeIndex, counted: bool = False) -> Iterator[Step]:
    """Days before the period have their own pumps, and others those of the eve of the history."""
    eve = pd.DatetimeIndex([_first_day(run.study) - pd.Timedelta(days=1)])

    def rehearse(year: pd.DatetimeIndex) -> None:
        pumped_on = year if year[0] < run.study.schedule.period[0] else eve.repeat(len(year))
        ledgers = run.catchment.run_year(year, driver.blocks(year, spinning_up=True), pumped_on).columns
        run.kept["recharge"] += counted * ledgers["recharge"][:, 0] * 365.25 / len(dates)

    return (Step(partial(rehearse, year), len(year) * len(run.catchment.batch)) for year in calendar_years(dates))


def _history(run: Run) -> Iterator[Step]:
    catchment, schedule = run.catchment, run.study.schedule

    def relive(dates: pd.DatetimeIndex, past: pd.DatetimeIndex) -> None:
        year = catchment.run_year(dates, catchment.driver.blocks(dates, False, past), past)
        catchment.note_state(year, past[0].year, np.zeros(len(dates), int))

    for years in range(schedule.period[0].year - _first_day(run.study).year, bool(len(schedule.lead_in)), -1):
        dates, past = schedule.past_year(years)
        for part in calendar_years(dates):
            yield Step(partial(relive, part, past[dates.isin(part)]), len(part) * len(catchment.batch))


def _lay_aquifer(run: Run) -> None:
    study, catchment, given = run.study, run.catchment, run.study.landscape.groundwater
    below = catchment.underground = build_underground(study, catchment)
    aquifer, recharge, regolith = below.aquifer, np.fmax(0.0, run.kept["recharge"]) / 1000 / 365.25, None
    if "depth_m" in given:
        head = np.clip(aquifer.ground - of_squares(study, "depth_m"), aquifer.floor, below.bounds.streams.level)
    else:
        column, roots = below.parts.column, catchment.batch.state.memory["root_zone_depth"] / 1000
        rain, demand = cycle_climate(study)
        head = settled_head(aquifer, below.bounds, recharge[column], demand - rain, roots[column], _first_day(study))
    if "regolith_salt_kg_m3" in given:
        regolith = 1000 * of_squares(study, "regolith_salt_kg_m3") * study.project.salt.enabled
    state = catchment.batch.state
    recharge_salinity = 1000 * state.nodes["concentration"][state.first_node[1:] - 1]
    below.fill(np.where(np.isnan(aquifer.fixed_head), head, aquifer.fixed_head), recharge, recharge_salinity, regolith)
    catchment.dry_salinity = state.memory["salinity"].copy()
    wet_columns(catchment.batch, below)


def starting_steps(run: Run) -> Iterator[Step]:
    study = run.study
    schedule = run.study.schedule
    catchment, first = run.catchment, _at_first(run.catchment.driver, run.study)
    if study.start:
        yield Step(partial(_start_as_saved, run))
        return
    timely = int(CHECKPOINT_SECONDS / column_seconds(study)[1])
    for group in groups_of(run.ground.study, 1, timely):  # the same on any machine, so that any can resume
        count = int(run.ground.study.columns.phases[group].sum())
        yield Step(partial(_spin_up_alone, run, group), schedule.settling_days * count)
    if study.project.routing.enabled:
        yield from _rehearsals(run, first, schedule.warm_up, counted=True)
    if _settles(study):
        yield Step(partial(_lay_aquifer, run))
        early, late = schedule.warm_up[:_ADJUSTING_DAYS], schedule.warm_up[_ADJUSTING_DAYS:]
        yield from _rehearsals(run, first, early)
        yield Step(partial(catchment.batch.begin_cycle, catchment.batch.everything))
        yield from _rehearsals(run, first, late if len(late) >= 365 else schedule.warm_up)
        yield Step(lambda: settle_salt(catchment.batch, catchment.underground))
        yield from _history(run)
    yield from _rehearsals(run, catchment.driver, schedule.lead_in)
    yield Step(catchment.batch.start_as_measured)
    if study.project.groundwater.has_aquifer and not _settles(study):
        yield Step(partial(_lay_aquifer, run))
