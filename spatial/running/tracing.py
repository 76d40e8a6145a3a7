"""Records a connected run so that each part of each cell can be traced to a goal, and then traces it.

The adjoint must know how the soil answers the water table: a lower one feeds it less, and leaves it less salt to shed.
That is measured, by running the columns a second time through each traced year over a water table that is held a little
below the real one. All that is recorded is kept among the run's results, so a checkpoint has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.core.records import Records
from saltbush.column.engine.coupling import AquiferBoundary
from saltbush.column.engine.snapshots import Arrays, restore, snapshot_of
from saltbush.groundwater.benefit import (
    AquiferRecord,
    LinearisedRun,
    Quantity,
    SoilFluxes,
    Trace,
    Tracing,
    lag_years,
    trace_worth,
)
from saltbush.groundwater.hazard import is_affected
from saltbush.groundwater.maps import square_conditions
from saltbush.groundwater.model import Fluxes, GroundwaterModel
from saltbush.groundwater.stream_leakage import Leakage
from saltbush.inputs.stream_network import EDGE, Network
from saltbush.running.checkpoints import pop_prefixed, with_prefix
from saltbush.running.recording import Recorder
from saltbush.running.routing import Catchment, CatchmentYear
from saltbush.running.solution import ledger_maps
from saltbush.study import Study

PART_MAPS = ("recharge", "runoff", "lateral_flow", "drain_flow", "harvest")
# m by which the water table is lowered. The first is about what a plan does to a valley. To free land takes more.
_LOWERING, _LOWERING_FOR_AREA = 0.3, 1.0
_DAYS_IN_MONTH = 365.25 / 12


def _copied(arrays: Arrays) -> Arrays:
    return {name: values.copy() for name, values in arrays.items()}


def _drains_off_map(network: Network) -> np.ndarray:
    """Return a mask of the cells whose streams leave the map, and do not end in a closed basin."""
    leaves = np.arange(len(network.next_reach)) == EDGE
    for reach in network.reaches_downward()[::-1]:
        leaves[reach] |= network.next_reach[reach] >= 0 and leaves[network.next_reach[reach]]
    return leaves[network.reach] & (network.lake < 0)


def _soil_fluxes(months: Records) -> Arrays:
    """Return what left the columns in each month of a year, in m and g/m2 and shaped (month, column)."""
    months = months.T
    water = {"drainage": np.maximum(0.0, months["recharge"]), "upflow": np.maximum(0.0, -months["recharge"])}
    water["quick_flow"] = months["quick_flow"]
    return {name: mm / 1000 for name, mm in water.items()} | {
        one: months[one] for one in ("salt_load", "quick_flow_salt")
    }


class _MonthWatcher:
    """Keeps what the aquifer does in each month of one year."""

    def __init__(self, model: GroundwaterModel, network: Network, layers: np.ndarray) -> None:
        """`layers` is an unsaturated zone for each column, through which its own drainage passes."""
        self._model, self._network, self._layers = model, network, layers
        self.boundaries: list[AquiferBoundary] = []
        self._months: list[Arrays] = []
        self.means: Arrays = {}

    def __call__(self, boundary: AquiferBoundary, month: Records, fluxes: Fluxes, leakage: Leakage, days: int) -> None:
        model = self._model
        self.boundaries.append(boundary)
        monthly = {
            "days": np.array(days),
            "depth": model.aquifer.ground - model.head,
            "discharge": fluxes.discharge,
            "leak_conductance": leakage.for_each_metre(model) / days,
            "delivered": leakage.reaches_outlet(self._network),
            "recharge": model.tiles.mean(fluxes.recharge),
            "own_recharge": model.percolate_apart(self._layers, np.maximum(0.0, month["recharge"]) / 1000, days),
        }
        self._months.append(monthly)
        yearly = {
            "percolating": model.percolating,
            "salinity": model.salinity,
            "regolith_salinity": model.regolith_salinity,
            "nearness": model.effective_depth()[1],
            "upflow_shares": model.upflow_shares(),
            "pumping": (fluxes.pumped + fluxes.unmet_pumping) / days,
            "salt_discharge": 12 * fluxes.salt_discharge,
        }
        self.means = {name: self.means.get(name, 0.0) + values / 12 for name, values in yearly.items()}

    def monthly(self) -> Arrays:
        """Return the monthly records, with the month as their first axis."""
        return {name: np.array([month[name] for month in self._months]) for name in self._months[0]}


@dataclass(frozen=True)
class Tracer:
    """Runs the traced years of a catchment, and keeps their record among the run's `results`."""

    tracing: Tracing
    study: Study
    catchment: Catchment
    results: Arrays

    @property
    def _model(self) -> GroundwaterModel:
        assert self.catchment.groundwater is not None
        return self.catchment.groundwater

    @property
    def _network(self) -> Network:
        assert self.study.landscape.network is not None
        return self.study.landscape.network

    @property
    def _lowering(self) -> float:
        return _LOWERING_FOR_AREA if self.tracing.goal == "salt_affected_area" else _LOWERING

    def run_year(self, dates: pd.DatetimeIndex, recorder: Recorder) -> CatchmentYear:
        """Run one whole calendar year as any other is run, and record it."""
        catchment, period_of_day, watcher = self.catchment, recorder.period_of_day, None
        if catchment.groundwater:
            if dates[0].year == self.tracing.years[0]:
                self.results["trace_layers"] = self._model.unsaturated_storage[:, catchment.columns.tile]
                if self.tracing.is_solved:
                    self.results.update(with_prefix("lowered", _copied(snapshot_of(catchment.batch))))
            watcher = _MonthWatcher(self._model, self._network, self.results["trace_layers"])
        blocks = catchment.driver.blocks(dates, spinning_up=False)
        year = catchment.run_year(dates, blocks, dates, period_of_day, on_month=watcher)
        self._add_parts(recorder.years(year.column_ledgers)[:, 0])
        if watcher:
            record = self._aquifer_record(year, watcher, dates, period_of_day)
            as_stored = {name: values.astype(np.float32) for name, values in record.items()}
            self.results.update(with_prefix(f"trace_{dates[0].year}", as_stored))
        return year

    def _add_parts(self, ledgers: Records) -> None:
        """Add a year's `ledgers` of the columns to the means of the parts of cells."""
        maps, sums = ledger_maps(ledgers, self.study), pop_prefixed("trace_parts", self.results)
        for name in filter(maps.__contains__, PART_MAPS):
            sums[name] = sums.get(name, 0.0) + self.catchment.columns.part_means(maps[name]) / len(self.tracing.years)
        self.results.update(with_prefix("trace_parts", sums))

    def _counted(self, quantity: Quantity) -> np.ndarray:
        """Return the share of each square whose land, water or salt counts towards a quantity."""
        squares = self._model.squares
        if self.tracing.asset is not None and quantity != "flow":
            return self.tracing.asset
        if quantity in ("flow", "stream_salt"):
            return _drains_off_map(self._network)[squares.cell].astype(float)
        return np.ones(len(squares))

    def _affected(self, depth: np.ndarray, upflow: np.ndarray, soil_salinity: np.ndarray) -> np.ndarray:
        """Return the counted share of each square that is salt-affected, given each tile's soil over a year."""
        means = {"depth": depth, "recharge": -upflow, "salinity": soil_salinity}
        found = square_conditions(self._model, means, self.catchment.background_salinity)
        is_salted = is_affected(found.depth, found.upflow, self._model.salinity, found.soil_salinity)
        return is_salted * self._counted("salt_affected_area")

    def _affected_under(self, depth: np.ndarray, ledgers: Records, days: int) -> tuple[np.ndarray, np.ndarray]:
        """Return that share of each square, and the share of each column's tile if the column covered all of it."""
        columns, tiles = self.catchment.columns, self.catchment.tiles
        soil = np.array([-ledgers["recharge"].sum(axis=1) / 1000, ledgers["salinity_days"].sum(axis=1)]) / days
        of_columns, turn = np.zeros(len(columns)), pd.Series(columns.tile).groupby(columns.tile).cumcount().to_numpy()
        for number in range(turn.max() + 1):
            of_tiles, tile = np.zeros((2, len(tiles))), columns.tile[turn == number]
            of_tiles[:, tile] = soil[:, turn == number]
            of_columns[turn == number] = tiles.mean(self._affected(depth, *of_tiles))[tile]
        return self._affected(depth, *map(columns.tile_means, soil)), of_columns

    def _run_lowered(
        self, dates: pd.DatetimeIndex, boundaries: Sequence[AquiferBoundary], real_months: Records
    ) -> CatchmentYear:
        """Run the second set of columns through a year over a lowered water table, and leave the real run as it was."""
        catchment, batch, columns = self.catchment, self.catchment.batch, self.catchment.columns

        def held(month: int, months: Records) -> AquiferBoundary:
            # Columns that draw less would let their table rise back within the month, so as much less flows in.
            spared = (months["recharge"] - real_months["recharge"])[:, month - 1] if month else np.zeros(len(columns))
            one, per_day = boundaries[month], columns.tile_means(spared)[columns.tile] / 1000 / _DAYS_IN_MONTH
            return one._replace(
                water_table_depth=one.water_table_depth + self._lowering, net_inflow=one.net_inflow - per_day
            )

        real = _copied(snapshot_of(batch) | catchment.snapshot())
        restore(batch, batch.everything, pop_prefixed("lowered", self.results))
        year = catchment.run_year(dates, catchment.driver.blocks(dates, spinning_up=False), dates, held=held)
        self.results.update(with_prefix("lowered", _copied(snapshot_of(batch))))
        restore(batch, batch.everything, real)
        catchment.restore(real)
        return year

    def _aquifer_record(
        self, year: CatchmentYear, watcher: _MonthWatcher, dates: pd.DatetimeIndex, period_of_day: np.ndarray
    ) -> Arrays:
        """Return all that is kept of a year over an aquifer. Each array has the month or the year as its first axis."""
        assert year.aquifer is not None
        columns, monthly, means = self.catchment.columns, watcher.monthly(), watcher.means
        each_day = np.full(len(dates), 1 / len(dates))
        depth = year.aquifer.daily_means(each_day, year.column_ledgers, period_of_day)["depth"]
        affected, of_columns = self._affected_under(depth, year.column_ledgers, len(dates))
        fluxes = _soil_fluxes(year.months)
        shed = columns.tile_means(fluxes["quick_flow_salt"].sum(axis=0))[columns.tiles.column]
        salt = (shed + means.pop("salt_discharge")) @ self._counted("stream_salt")
        own = {"recharge": monthly.pop("own_recharge"), "affected": np.tile(of_columns / 12, (12, 1))}
        totals = {"stream_salt": np.array([salt]), "salt_affected_area": np.array([affected.sum()])}
        record = with_prefix("columns", fluxes | own) | with_prefix("totals", totals)
        if not self.tracing.is_solved:
            return record
        lowered = self._run_lowered(dates, watcher.boundaries, year.months)
        by_rise = {
            name: np.array([columns.tile_means(month) for month in fluxes[name] - values]) / self._lowering
            for name, values in _soil_fluxes(lowered.months).items()
        }
        freed = affected - self._affected_under(depth + self._lowering, lowered.column_ledgers, len(dates))[0]
        gained, gained_lowered = (one.column_ledgers["storage_change"].sum(axis=1) / 1000 for one in (year, lowered))
        means["affected_by_rise"] = freed / self._lowering
        means["stored_by_rise"] = columns.tile_means(gained - gained_lowered) / self._lowering
        yearly = {name: values[None] for name, values in means.items()}
        return record | with_prefix("aquifer", monthly | yearly) | with_prefix("by_rise", by_rise)

    def finish(self) -> Trace:
        """Take the record from the run's results, and solve the adjoint if that was asked for."""
        trace = Trace(pop_prefixed("trace_parts", self.results), self.catchment.columns)
        if not self.catchment.groundwater:
            return trace
        years = [pop_prefixed(f"trace_{year}", self.results) for year in self.tracing.years]
        whole = {name: np.concatenate([year.pop(name) for year in years]) for name in list(years[0])}
        square_m2 = self._model.squares.grid.cell_area_m2
        totals = {name: square_m2 * values.astype(float) for name, values in pop_prefixed("totals", whole).items()}
        trace = trace._replace(fluxes=SoilFluxes(**pop_prefixed("columns", whole)), totals=totals)
        if not self.tracing.is_solved:
            return trace
        by_rise = pop_prefixed("by_rise", whole)
        by_rise |= {"recharge": by_rise["drainage"], "affected": np.zeros_like(by_rise["drainage"])}
        run = LinearisedRun(self._model, AquiferRecord(**pop_prefixed("aquifer", whole)), SoilFluxes(**by_rise))
        quantities: tuple[Quantity, ...] = (self.tracing.goal, "flow")
        worth = {
            name: trace_worth(run, name, self._counted(name), is_at_outlet=name == "flow" or self.tracing.asset is None)
            for name in quantities
        }
        return trace._replace(worth=worth, lag_years=self._model.squares.mean_in_cells(lag_years(run)))
