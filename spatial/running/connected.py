"""Runs a study whose cells are connected by routed flow or an aquifer, from spin-up to its yearly results.

The distinct columns first spin up alone. Each cell then takes its column's state, and all warm up together. An aquifer
of unknown depth settles under the first land use, and then lives through the years since any change. The work is a list
of steps, after any of which a checkpoint can be saved.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from saltbush.column.core.ledger import LEDGER
from saltbush.column.engine.coupling import (
    column_depth,
    drainage_salinity,
    land_use_plans,
    root_zone_depth,
    root_zone_salinity,
    set_overland_flow,
    set_pumped_share,
)
from saltbush.column.engine.snapshots import BY_COLUMN, BY_NODE, Arrays, chosen_from, restore, snapshot_of
from saltbush.column.simulation import Driver, spin_up
from saltbush.groundwater.aquifer import divide_into_tiles, soils_of_tiles, steady_water_table
from saltbush.groundwater.budget import budget_table, exported_by_aquifer, named_budget
from saltbush.groundwater.grid import Squares, TileColumns, Tiles
from saltbush.groundwater.hazard import RECENT_YEARS
from saltbush.groundwater.maps import SalinityTrend, condition_maps, outlook_maps, square_conditions
from saltbush.groundwater.model import GroundwaterModel
from saltbush.inputs.parts import places_in_pieces
from saltbush.measurements import probed_squares, simulated_depths
from saltbush.running.cache_keys import key_of_study
from saltbush.running.checkpoints import CHECKPOINT_SECONDS, pop_prefixed, with_prefix
from saltbush.running.progress import ProgressBar
from saltbush.running.recording import MeanYear, Recorder
from saltbush.running.resources import RESUMED, Machine, column_groups, column_seconds
from saltbush.running.restart import check_layout, restore_columns
from saltbush.running.routing import Catchment, CatchmentYear, balance_errors, flow_table, storage_outside_columns
from saltbush.running.solution import Solution, days_by_year, ledger_maps, quality_maps, unused_maps, whole_period_maps
from saltbush.running.tracing import Tracer
from saltbush.states.migrations import is_older, saved_tiles, upgrade_catchment
from saltbush.study import Study

_MIN_SLOPE = 0.001  # m/m


class TiledStudy(NamedTuple):
    """A study with a column for each part of each tile, before the columns are connected."""

    columns: TileColumns
    study: Study  # whose `column_of_cell` gives the distinct column of each of those


def _spin_up_climate(study: Study, squares: Squares) -> tuple[np.ndarray, np.ndarray]:
    """Return each square's mean rain and evaporative demand over the cycle of spin-up, in m/d."""
    (numbers, of_cell), cycle = np.unique(study.weather.number_of_cell, return_inverse=True), study.schedule.cycle
    blocks = study.weather.blocks(numbers, cycle)
    sums = np.sum([[days[name].sum(axis=1) for name in ("rain", "demand")] for days, _ in blocks], axis=0)
    rain, demand = sums[:, of_cell[squares.cell]] / 1000 / len(cycle)
    return rain, demand


def _tiles_of(study: Study) -> Tiles:
    """Return the tiles of a study's cells. A run from a saved state keeps the tiles that it had."""
    squares = study.landscape.squares
    if squares is None or squares.per_cell == 1:
        return Tiles.one_per_cell(len(study.column_of_cell))
    if study.start and "column_of_square" in study.start.arrays:
        return Tiles.from_columns(np.array(study.start.arrays["column_of_square"]), squares.cell)
    return divide_into_tiles(study.aquifer_inputs(), *_spin_up_climate(study, squares))


def tile_study(study: Study) -> TiledStudy:
    """Divide a study's cells into tiles, each with its own soil and with a column for each part of its cell."""
    tiles, soils = _tiles_of(study), study.cells("soil")
    if study.maps and study.landscape.squares:
        soils = soils_of_tiles(tiles, study.landscape.squares, soils, study.maps.soil)
    columns = TileColumns.of_parts(tiles, study.parts)
    keys = study.columns.iloc[study.parts.column.to_numpy()[columns.part]].assign(soil=soils[columns.tile])
    source = keys.groupby(list(keys.columns.drop("cells")), dropna=False).ngroup().to_numpy()
    distinct = study.of_columns(keys.iloc[np.unique(source, return_index=True)[1]])
    return TiledStudy(columns, replace(distinct, column_of_cell=source))


def build_catchment(study: Study, tiled: TiledStudy, machine: Machine, progress: ProgressBar) -> Catchment:
    """Return the connected columns of a study. Overland flow follows Manning's law, over the width of a cell."""
    network, routing, cell = study.landscape.network, study.project.routing, tiled.columns.cell
    assert study.maps is not None and network is not None
    description, driver = tiled.study.describe_columns(slice(None))
    sites = description.sites[tiled.study.column_of_cell]
    if routing.enabled:
        slope, power, width = study.cells("slope")[cell], routing.manning_power, np.sqrt(study.maps.grid.cell_area_m2)
        velocity = np.sqrt(np.maximum(slope, _MIN_SLOPE)) / routing.manning_n * 1e-3 ** (power - 1)
        set_overland_flow(sites, slope, velocity, power, width, network.lake[cell] >= 0, network.spill_depth[cell])
    if "irrigation_share" in study.landscape.groundwater:
        set_pumped_share(sites, np.nan_to_num(study.landscape.groundwater.irrigation_share.to_numpy()[cell]))
    make_batch = partial(machine.batch, on_progress=progress.advance)
    return Catchment(description._replace(sites=sites), driver, network, tiled.columns, make_batch)


_ADJUSTING_DAYS = 730  # of a new water table, whose flows say nothing of its steady salt


class Step(NamedTuple):
    """One step of a run, after which a checkpoint can be saved."""

    action: Callable[[], None]
    days: int = 0  # its work, in column-days


@dataclass(frozen=True)
class ConnectedRun:
    """All that the steps of a connected run share."""

    study: Study
    tiled: TiledStudy
    catchment: Catchment
    machine: Machine
    progress: ProgressBar
    mean_year: MeanYear
    results: Arrays  # all that steps hand on, beside the catchment's state


def calendar_years(dates: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    """Split some dates by calendar year."""
    return (dates[dates.year == year] for year in dates.year.unique())


def _add_aquifer(run: ConnectedRun) -> GroundwaterModel:
    """Put an empty aquifer under the run's catchment, and return it."""
    catchment, depth = run.catchment, column_depth(run.catchment.batch.description)
    catchment.groundwater = GroundwaterModel(
        run.study.aquifer_inputs(), catchment.columns, depth, run.study.findings.note
    )
    return catchment.groundwater


def _start_from_saved_state(run: ConnectedRun) -> None:
    """Restore the catchment and its columns from the study's saved state."""
    start, catchment = run.study.start, run.catchment
    assert start is not None
    if run.study.project.groundwater.has_aquifer:
        _add_aquifer(run)
    saved = {name: start.arrays[name] for name in start.arrays.keys() - {*BY_COLUMN, *BY_NODE}}
    catchment.restore(upgrade_catchment(start.version, saved, catchment.snapshot(), catchment.groundwater))
    columns, places = catchment.columns, places_in_pieces(run.study.parts)
    rows = start.rows_of(saved_tiles(start.version, catchment.tiles.cell)[columns.tile], places[columns.part])
    if not is_older(start.version):
        check_layout(start, snapshot_of(catchment.batch), rows)
    run.results["drift"] = restore_columns(start, catchment.batch, rows, run.study)


def _starts_from_steady_state(study: Study) -> bool:
    """Return whether the study has an aquifer whose first depth is not given."""
    return study.project.groundwater.has_aquifer and "depth_m" not in study.landscape.groundwater


def _driver_of_first_land_use(driver: Driver, study: Study) -> Driver:
    """Return the driver for spin-up, with the land uses before any change if the aquifer must settle under those."""
    return (
        replace(driver, land_uses=driver.land_uses.before_any_change()) if _starts_from_steady_state(study) else driver
    )


def _spin_up_alone(run: ConnectedRun, group: slice) -> None:
    """Spin up a group of distinct columns unconnected, and copy each one's state to the tiles that share it."""
    study, (description, driver) = run.tiled.study, run.tiled.study.describe_columns(group)
    distinct = run.machine.batch(description, run.progress.advance)
    schedule = replace(study.schedule, lead_in=study.schedule.lead_in[:0])
    settled = spin_up(distinct, _driver_of_first_land_use(driver, study), schedule, run.progress.expect)
    source_column = study.column_of_cell - group.start
    cells = np.flatnonzero((source_column >= 0) & (source_column < len(distinct)))
    restore(run.catchment.batch, cells, chosen_from(snapshot_of(distinct), source_column[cells]))
    # The routed warm-up adds its own recharge in place of the late one, and with it what run-on brings.
    recharge = settled.recharge - settled.late_recharge * study.project.routing.enabled
    for name, values in {"drift": settled.drift, "recharge": recharge}.items():
        run.results.setdefault(name, np.zeros(len(source_column)))[cells] = values[source_column[cells]]


def _history_start(study: Study) -> pd.Timestamp:
    """Return the first day of the aquifer's history, which is that of the earliest change of land use."""
    years = study.land_uses.years_of_history()[study.columns.plan].max() * _starts_from_steady_state(study)
    return study.schedule.period[0] - pd.DateOffset(years=int(years))


def _warm_up_steps(run: ConnectedRun, driver: Driver, dates: pd.DatetimeIndex, counted: bool = False) -> Iterator[Step]:
    """Return a step for each year of a connected warm-up. If it is `counted`, it adds to the mean recharge.

    Days before the period have their own pumps, and others have those of the eve of the aquifer's history.
    """
    eve = pd.DatetimeIndex([_history_start(run.study) - pd.Timedelta(days=1)])

    def warm_up(year: pd.DatetimeIndex) -> None:
        pumping_dates = year if year[0] < run.study.schedule.period[0] else eve.repeat(len(year))
        ledgers = run.catchment.run_year(year, driver.blocks(year, spinning_up=True), pumping_dates).column_ledgers
        if counted:
            run.results["recharge"] += ledgers["recharge"][:, 0] * 365.25 / len(dates)

    return (Step(partial(warm_up, year), len(year) * len(run.catchment.batch)) for year in calendar_years(dates))


def _history_steps(run: ConnectedRun) -> Iterator[Step]:
    """Give a step for each year from the earliest change of land use up to the lead-in or the period."""
    catchment, schedule = run.catchment, run.study.schedule

    def run_past_year(dates: pd.DatetimeIndex, past: pd.DatetimeIndex) -> None:
        year = catchment.run_year(dates, catchment.driver.blocks(dates, False, past), past)
        catchment.record_conditions(year, past[0].year, np.zeros(len(dates), int))

    for years in range(schedule.period[0].year - _history_start(run.study).year, bool(len(schedule.lead_in)), -1):
        dates, past = schedule.past_year(years)
        for part in calendar_years(dates):
            yield Step(partial(run_past_year, part, past[dates.isin(part)]), len(part) * len(catchment.batch))


def _start_aquifer(run: ConnectedRun) -> None:
    """Add the aquifer at its given depth or its steady state, and wet the soil that it reaches."""
    catchment, inputs, model = run.catchment, run.study.aquifer_inputs(), _add_aquifer(run)
    aquifer, boundaries, column = model.aquifer, model.boundaries, model.tiles.column
    tile_means = catchment.columns.tile_means
    recharge = np.fmax(0.0, run.results["recharge"]) / 1000 / 365.25
    if "depth_m" in inputs.properties:
        head = np.clip(aquifer.ground - inputs.on_squares("depth_m"), aquifer.floor, boundaries.streams.level)
    else:
        rain, demand = _spin_up_climate(run.study, model.squares)
        eve = _history_start(run.study) - pd.Timedelta(days=1)
        pumping, roots = boundaries.pumping(eve, eve), tile_means(root_zone_depth(catchment.batch))[column]
        head = steady_water_table(aquifer, boundaries, tile_means(recharge)[column], demand - rain, roots, pumping)
    head = np.where(np.isnan(aquifer.fixed_head), head, aquifer.fixed_head)
    regolith_salt = None
    if "regolith_salt_kg_m3" in inputs.properties:
        regolith_salt = np.where(inputs.project.salt.enabled, 1000 * inputs.on_squares("regolith_salt_kg_m3"), 0.0)
    model.initialise(head, recharge, drainage_salinity(catchment.batch), regolith_salt)
    catchment.background_salinity = tile_means(root_zone_salinity(catchment.batch))
    model.wet_columns(catchment.batch)


def _equilibrate_soil_salt(catchment: Catchment) -> None:
    assert catchment.groundwater is not None
    catchment.groundwater.equilibrate_soil_salt(catchment.batch)


def starting_steps(run: ConnectedRun) -> Iterator[Step]:
    """Give the steps that bring the catchment to the eve of the period."""
    study = run.study
    schedule = run.study.schedule
    catchment, first = run.catchment, _driver_of_first_land_use(run.catchment.driver, run.study)
    if study.start:
        yield Step(partial(_start_from_saved_state, run))
        return
    columns_per_checkpoint = int(CHECKPOINT_SECONDS / column_seconds(study)[1])
    # The groups are those of one thread on any machine, so that any can resume.
    for group in column_groups(run.tiled.study, 1, columns_per_checkpoint):
        count = group.stop - group.start
        yield Step(partial(_spin_up_alone, run, group), schedule.settling_days * count)
    if study.project.routing.enabled:
        yield from _warm_up_steps(run, first, schedule.warm_up, counted=True)
    if _starts_from_steady_state(study):
        yield Step(partial(_start_aquifer, run))
        early, late = schedule.warm_up[:_ADJUSTING_DAYS], schedule.warm_up[_ADJUSTING_DAYS:]
        yield from _warm_up_steps(run, first, early)
        yield Step(partial(catchment.batch.begin_cycle, catchment.batch.everything))
        yield from _warm_up_steps(run, first, late if len(late) >= 365 else schedule.warm_up)
        yield Step(partial(_equilibrate_soil_salt, catchment))
        yield from _history_steps(run)
    yield from _warm_up_steps(run, catchment.driver, schedule.lead_in)
    yield Step(catchment.batch.start_as_measured)
    if study.project.groundwater.has_aquifer and not _starts_from_steady_state(study):
        yield Step(partial(_start_aquifer, run))


def _accumulate(results: Arrays, prefix: str, arrays: Arrays) -> None:
    """Add some arrays to those that the results hold under a prefix."""
    for name, values in with_prefix(prefix, arrays).items():
        results[name] = results.get(name, 0.0) + values


def _record_aquifer_year(
    run: ConnectedRun, year: CatchmentYear, dates: pd.DatetimeIndex, period_of_day: np.ndarray
) -> Arrays:
    """Add the aquifer's year to the run's results, and return its maps.

    The recent years' flows, and the conditions of the last whole one, are kept for the outlook.
    """
    aquifer, groundwater = year.aquifer, run.catchment.groundwater
    assert aquifer is not None and groundwater is not None
    results, mean_year, days, each_day = run.results, run.mean_year, run.mean_year.days_of(dates), np.ones(len(dates))
    for name, years in (("last", 1), ("recent", RECENT_YEARS)):
        if (weights := mean_year.last_years(years)[days]).any():
            _accumulate(results, name, aquifer.daily_means(weights, year.column_ledgers, period_of_day))
    weights = mean_year.weights[days]
    _accumulate(results, "aquifer", aquifer.flow_maps(weights) | {"budget": aquifer.budget(weights)})
    results |= with_prefix(
        str(dates[0].year),
        {"budget": aquifer.budget(each_day)[:, None], "probed": np.transpose(aquifer.observed_depths)},
    )
    conditions = run.catchment.record_conditions(year, dates[0].year, period_of_day)
    return aquifer.flow_maps(each_day) | condition_maps(groundwater, conditions, run.study.project.salt.enabled)


def _run_year(run: ConnectedRun, dates: pd.DatetimeIndex) -> None:
    """Run one calendar year of the period, and add its maps, series and flows to the run's results."""
    study, catchment, results = run.study, run.catchment, run.results
    recorder, cells = Recorder(study, dates, run.mean_year), len(study.column_of_cell)
    is_first = "totals" not in results
    if is_first:
        # The first year's ledger knows the starting salt. The second is the sum of the rest.
        results |= {"before": storage_outside_columns(catchment), "totals": np.zeros((cells, 2), LEDGER)["values"]}
    if study.tracing and dates[0].year in study.tracing.years:
        year = Tracer(study.tracing, study, catchment, results).run_year(dates, recorder)
    else:
        blocks = catchment.driver.blocks(dates, spinning_up=False)
        year = catchment.run_year(dates, blocks, dates, recorder.period_of_day)
    ledgers, means = recorder.years(year.cell_ledgers)[:, 0], pop_prefixed("means", results)
    results["totals"][:, 0 if is_first else 1] += ledgers["values"]
    weighted = recorder.add_to(means, year.cell_ledgers)["values"].sum(axis=1)
    results["mean_ledger"] = results.get("mean_ledger", 0.0) + weighted
    results |= with_prefix("means", means) | {"outflow": results.get("outflow", 0.0) + year.outflow}
    if len(study.parts) > cells:
        recorder.add_to(of_columns := pop_prefixed("columns", results), year.column_ledgers)
        results |= with_prefix("columns", of_columns)

    yearly, aquifer_months = ledger_maps(ledgers, study), {}
    if year.aquifer:
        yearly |= _record_aquifer_year(run, year, dates, recorder.period_of_day)
        aquifer_months = year.aquifer.monthly_maps()
    water_use = recorder.water_use(year.column_ledgers, land_use_plans(catchment.batch.description))
    monthly = {name: catchment.columns.cell_means(values) for name, values in water_use.items()}
    of_year = with_prefix("yearly", {name: values[:, None] for name, values in yearly.items()})
    of_year |= with_prefix("monthly", recorder.series(year.cell_ledgers, aquifer_months) | monthly)
    results |= with_prefix(str(dates[0].year), of_year | {"streams": year.outlet_flows})


def _snapshot(catchment: Catchment) -> Arrays:
    return snapshot_of(catchment.batch) | catchment.snapshot()


def _final_state(run: ConnectedRun) -> Arrays:
    """Return all that is saved of the catchment after the last day."""
    tile = run.catchment.columns.tile
    parts = {"part_counts": np.bincount(tile), "row_of_part": np.argsort(tile, kind="stable")}
    return _snapshot(run.catchment) | parts | {"drift": run.results["drift"]}


def _run_steps(steps: list[Step], run: ConnectedRun) -> None:
    """Take the steps in order, from the last checkpoint if there is one, and save checkpoints on the way."""
    catchment, checkpoints, done, saved_at = run.catchment, run.machine.checkpoints, 0, time.monotonic()
    run.progress.expect(sum(step.days for step in steps))
    if saved := checkpoints.load("catchment"):
        done = int(saved.pop("done"))
        run.results.update(pop_prefixed("results", saved))
        if "aquifer_head" in saved:
            _add_aquifer(run)
        restore(catchment.batch, catchment.batch.everything, saved)
        catchment.restore(saved)
        run.study.findings.note(RESUMED)
        run.progress.advance(sum(step.days for step in steps[:done]))
    for number in range(done, len(steps)):
        steps[number].action()
        if time.monotonic() - saved_at >= CHECKPOINT_SECONDS or number + 1 == len(steps):
            so_far = with_prefix("results", run.results) | {"done": np.array(number + 1)}
            checkpoints.save("catchment", _snapshot(catchment) | so_far)
            saved_at = time.monotonic()


def _salinity_trend(run: ConnectedRun, last: Arrays, recent: Arrays) -> SalinityTrend:
    """Return the trend of the soil's salinity, from the middle of the recent years to the last."""
    gained = (last["salinity"] - recent["salinity"])[run.catchment.tiles.column]
    between = (min(RECENT_YEARS, run.mean_year.whole_years) - 1) / 2
    rise = gained / between if between > 0 else np.zeros(len(gained))
    return SalinityTrend(run.catchment.saline_since, rise, run.study.schedule.period[-1].year)


def _with_aquifer(solution: Solution, run: ConnectedRun, whole: Arrays) -> Solution:
    """Return the solution with the aquifer's maps, budget, outlook and levels at bores."""
    study, groundwater = run.study, run.catchment.groundwater
    assert groundwater is not None and study.maps is not None
    days, yearly = days_by_year(study.schedule.period), dict(solution.yearly)
    has_salt, flows = study.project.salt.enabled, pop_prefixed("aquifer", run.results)
    last, recent = pop_prefixed("last", run.results), pop_prefixed("recent", run.results)
    conditions = square_conditions(groundwater, last, run.catchment.background_salinity)
    maps, hectares = outlook_maps(
        groundwater, conditions, recent, _salinity_trend(run, last, recent) if has_salt else None
    )
    if len(years := np.flatnonzero(days >= 365)[-RECENT_YEARS:]) > 1:
        maps["water_table_rise"] = -np.polyfit(years, yearly["water_table_depth"][:, years].T, 1)[0]
    budget = named_budget(flows.pop("budget"), has_salt)
    return replace(
        solution,
        means={**solution.means, **flows, **condition_maps(groundwater, conditions, has_salt)},
        overall=solution.overall | maps,
        catchment={
            "shallow_ha_within_years": hectares,
            "columns": len(groundwater.columns),
            "aquifer_per_year": budget,
        },
        groundwater=budget_table(whole["budget"], yearly, days.index, study.maps.grid.cell_area_m2 / 1e4),
        bore_depths=simulated_depths(study, whole["probed"]),
    )


def solve_connected(study: Study, machine: Machine, progress: ProgressBar) -> Solution:
    """Run a study whose cells are connected, and return its solution."""
    network, period, cells = study.landscape.network, study.schedule.period, np.arange(len(study.column_of_cell))
    assert network is not None and study.maps is not None
    catchment = build_catchment(study, tiled := tile_study(study), machine, progress)
    catchment.observed_squares = probed_squares(study)
    machine = machine.keyed(
        lambda: key_of_study(
            tiled.study, tiled.study.column_of_cell, tiled.columns, catchment.observed_squares, study.tracing
        )
    )
    run = ConnectedRun(study, tiled, catchment, machine, progress, MeanYear(period), {})
    years = [Step(partial(_run_year, run, days), len(days) * len(catchment.batch)) for days in calendar_years(period)]
    with threadpool_limits(1, "blas"):  # whose idle threads would spin on the cores that the columns need
        _run_steps([*starting_steps(run), *years], run)

    parts = [pop_prefixed(str(year), run.results) for year in period.year.unique()]
    whole = {name: np.concatenate([part.pop(name) for part in parts], axis=1) for name in list(parts[0])}
    yearly, monthly = pop_prefixed("yearly", whole), pop_prefixed("monthly", whole)
    yearly = {name: values for name, values in yearly.items() if name not in unused_maps(yearly)}
    totals, drift, area = np.zeros((len(cells), 2), LEDGER), run.results["drift"], study.maps.grid.cell_area_m2
    totals["values"] = run.results["totals"]
    means = {name: values for name, values in pop_prefixed("means", run.results).items() if name in yearly}
    mean_ledger = np.zeros((len(cells), 1), LEDGER)
    mean_ledger["values"][:, 0] = run.results["mean_ledger"]
    flows = flow_table(whole["streams"], network, period, area)
    if study.land_uses.records["open_water"].any() and flows.topped_up_ml.any():
        study.findings.note("Open water needs more than the streams bring. The rest is topped_up_ml in flows.csv.")
    state = _final_state(run) if study.project.state.save else None
    quality = quality_maps(totals, drift[cells], study)
    solution = Solution(yearly, means, whole_period_maps(mean_ledger, study), quality, cells, flows, {}, monthly, state)
    solution = _with_aquifer(solution, run, whole) if catchment.groundwater else solution
    outflow = run.results["outflow"] + (
        0.0 if solution.groundwater is None else exported_by_aquifer(solution.groundwater, area)
    )
    errors = balance_errors(
        totals, outflow, run.results["before"], storage_outside_columns(catchment), bool(catchment.groundwater)
    )
    of_columns = pop_prefixed("columns", run.results)
    part_means = {name: catchment.columns.part_means(of_columns[name]) for name in means} if of_columns else means
    trace = Tracer(study.tracing, study, catchment, run.results).finish() if study.tracing else None
    return replace(solution, catchment=errors | solution.catchment, part_means=part_means, trace=trace)
