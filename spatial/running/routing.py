"""Routes water and salt through a connected landscape: down hillslopes, along streams and into lakes.

Columns run in order down each hillslope. Over an aquifer they go a month at a time, and it follows them.

The hillslopes are cut into groups that threads can run side by side. A group has a table of flows with a row for each
reach that it feeds, and then one for each step away from the stream. Its cells run depth first, so a cell's row holds
just what its own donors sent, however large the hillslope.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from saltbush.column.canopy.settings import evapotranspiration
from saltbush.column.core.forcing import Days
from saltbush.column.core.ledger import FLOW, MONTH
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch, Part
from saltbush.column.engine.coupling import AquiferBoundary, set_aquifer_boundary, set_flow_rows, set_inflow_shares
from saltbush.column.engine.loops import Description
from saltbush.column.engine.snapshots import Arrays, Stored
from saltbush.column.simulation import Driver
from saltbush.groundwater.budget import AquiferYear
from saltbush.groundwater.grid import TileColumns
from saltbush.groundwater.hazard import NEVER
from saltbush.groundwater.maps import Conditions, first_saline_years, square_conditions
from saltbush.groundwater.model import Fluxes, GroundwaterModel
from saltbush.groundwater.stream_leakage import Leakage, leak_from_streams
from saltbush.inputs.stream_network import EDGE, WHOLE_AREA, Network, stream_conductivity

_GROUP_CELLS = 32  # it must not depend on the threads, or sums would differ in their last digits


@dataclass(frozen=True)
class HillslopeGroup:
    """Some whole hillslopes, or part of a lake's floor, whose columns one thread runs in order."""

    columns: np.ndarray
    reaches: np.ndarray  # of its first rows
    rows: int
    lake: int  # the reach that its cells draw on, in the row after those, or -1


def _downhill_order(downslope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells in an order for running them, and each cell's number of steps from the stream.

    In that order each hillslope's cells lie together, and each cell comes after those that drain to it.
    """
    count = len(downslope)
    donors = sparse.csr_array(
        (np.ones(count), (np.where(downslope < 0, count, downslope), np.arange(count))), (count + 1,) * 2
    )
    uphill = depth_first_order(donors, count, return_predecessors=False)[1:]
    steps = np.zeros(count, int)
    reached = downslope.copy()
    while (on_slope := reached >= 0).any():
        steps += on_slope
        reached[on_slope] = downslope[reached[on_slope]]
    return uphill[::-1], steps


def _make_group(
    cells: np.ndarray, steps: np.ndarray, network: Network, sites: Records, columns_of_cells: sparse.csr_array
) -> HillslopeGroup:
    """Return the group of some cells, and tell their columns their rows in its table of flows.

    `columns_of_cells` lists each cell's columns backwards. The first thus runs last, and clears the cell's row.
    """
    listed = columns_of_cells[cells]
    cells, columns = np.repeat(cells, np.diff(listed.indptr)), len(sites) - 1 - listed.indices
    reaches, reach_row = np.unique(network.reach[cells], return_inverse=True)
    inflow_row = len(reaches) + steps[cells]
    set_flow_rows(sites, columns, reach_row, inflow_row, np.where(steps[cells] > 0, inflow_row - 1, reach_row))
    return HillslopeGroup(columns, reaches, inflow_row.max() + 1, int(network.lake[cells[0]]))


def _split_into_groups(cells: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    """Split ordered cells into groups of about `_GROUP_CELLS`, without cutting any hillslope."""
    ends = np.flatnonzero(steps[cells] == 0) + 1
    ends = ends[np.diff(ends // _GROUP_CELLS, prepend=0) > 0]
    return [part for part in np.split(cells, ends) if len(part)]


def connect_columns(
    network: Network, sites: Records, columns: TileColumns
) -> tuple[list[HillslopeGroup], list[HillslopeGroup]]:
    """Connect the columns' sites, and return the groups of hillslopes, largest first, and those of lake floors."""
    (order, steps), numbers = _downhill_order(network.downslope), np.arange(len(columns))
    columns_of_cells = sparse.csr_array((np.ones(len(columns)), (columns.cell, numbers[::-1]))).sorted_indices()

    def groups_of(cells: np.ndarray) -> list[HillslopeGroup]:
        return [_make_group(some, steps, network, sites, columns_of_cells) for some in _split_into_groups(cells, steps)]

    inflow_share, lake_floors = np.isin(columns.cell, network.downslope).astype(float), []
    for lake in network.lakes:
        cells = np.flatnonzero(network.lake == lake)
        inflow_share[np.isin(columns.cell, cells)] = 1 / len(cells)
        lake_floors += groups_of(cells)
    shares_inflow = (network.lake[columns.cell] >= 0) | (numbers != columns.cell)
    set_inflow_shares(sites, columns.share_of_cell, inflow_share, shares_inflow)
    hillslopes = groups_of(order[network.lake[order] < 0])
    return sorted(hillslopes, key=lambda group: -len(group.columns)), lake_floors


_MIN_THROUGHPUT = 1e-4  # of the aquifer's store, where next to nothing comes or goes
_STREAM_TERMS = 6  # water and salt: from the land, from the aquifer, and what streams lose as a negative flow


@dataclass(frozen=True)
class CatchmentYear:
    """The results of running a catchment through a calendar year, in mm and g/m2 over a cell."""

    column_ledgers: Records  # shaped (column, period)
    cell_ledgers: Records  # shaped (cell, period)
    outflow: np.ndarray  # the water and salt that set out for the map's edge
    outlet_flows: np.ndarray  # (reach, day, term): at the edge and at each outlet
    aquifer: AquiferYear | None
    months: Records  # shaped (column, month): what each gave the aquifer and the streams


# Is told of each month over an aquifer: the columns' boundary and sums, its fluxes, the streams' leakage and the days.
MonthWatcher = Callable[[AquiferBoundary, Records, Fluxes, Leakage, int], None]


class Catchment:
    """The connected columns of a map, with the streams and lakes between them and any aquifer beneath."""

    def __init__(
        self,
        description: Description,
        driver: Driver,
        network: Network,
        columns: TileColumns,
        make_batch: Callable[[Description], Batch],
    ) -> None:
        self._network, self.columns, self.tiles = network, columns, columns.tiles
        self._hillslopes, self._lake_floors = connect_columns(network, description.sites, columns)
        self.batch, self.driver = make_batch(description), driver
        self.groundwater: GroundwaterModel | None = None
        self.observed_squares = np.zeros(0, int)  # whose water levels are kept, to be set beside those of bores
        self.background_salinity = np.zeros(len(self.tiles))  # each tile's ECe before it met the aquifer
        self.saline_since = np.full(len(self.tiles.column), NEVER)  # the first year in which each square was saline
        self.lake_inflow = np.zeros((len(network.next_reach), 2))  # water and salt on their way to each lake
        self._channel_storage = np.zeros((len(network.travel_days), _STREAM_TERMS))

    def snapshot(self) -> Arrays:
        """Return the state of all but the columns, under the names that it has in a saved state."""
        snapshot = {"lake_inflow": self.lake_inflow[self._network.lakes], "channel_storage": self._channel_storage}
        if self.groundwater:
            snapshot |= self.groundwater.snapshot()
            snapshot |= {"background_salinity": self.background_salinity, "saline_since": self.saline_since}
        return snapshot

    def restore(self, snapshot: Stored) -> None:
        """Take the state of a snapshot. If that had other lakes, what was on its way to them is shared out afresh."""
        lakes, inflow = self._network.lakes, np.array(snapshot["lake_inflow"])
        self.lake_inflow[lakes] = inflow if len(inflow) == len(lakes) else inflow.sum(axis=0) / max(1, len(lakes))
        if len(snapshot["channel_storage"]) == len(self._channel_storage):
            self._channel_storage = np.array(snapshot["channel_storage"])
        if not len(lakes):
            self._channel_storage[EDGE, :2] += inflow.sum(axis=0)
        if self.groundwater:
            self.groundwater.restore(snapshot)
            self.background_salinity = np.array(snapshot["background_salinity"])
            self.saline_since = np.array(snapshot["saline_since"])

    def record_conditions(self, year: CatchmentYear, number: int, period_of_day: np.ndarray) -> Conditions:
        """Return the squares' conditions in the calendar year just run, and record which have turned saline."""
        assert year.aquifer is not None and self.groundwater is not None
        weights = np.full(len(period_of_day), 1 / len(period_of_day))
        means = year.aquifer.daily_means(weights, year.column_ledgers, period_of_day)
        conditions = square_conditions(self.groundwater, means, self.background_salinity)
        self.saline_since = first_saline_years(self.groundwater, conditions, self.saline_since, number)
        return conditions

    def run_year(
        self,
        dates: pd.DatetimeIndex,
        blocks: Iterable[tuple[slice, Days]],
        pumping_dates: pd.DatetimeIndex,
        period_of_day: np.ndarray | None = None,
        on_month: MonthWatcher | None = None,
        held: Callable[[int, Records], AquiferBoundary] | None = None,
    ) -> CatchmentYear:
        """Run through some `dates` of one calendar year. Each day has the pumps of its day in `pumping_dates`.

        If `held` gives each month's water table, from its number and the columns' sums so far, the columns run over
        that and the aquifer stands still.
        """
        periods = np.zeros(len(dates), int) if period_of_day is None else period_of_day
        month_of_day, groundwater, network = dates.month.to_numpy() - dates.month[0], self.groundwater, self._network
        ledgers, months = self.batch.empty_ledgers(periods[-1] + 1), np.zeros((len(self.batch), 12), MONTH)
        streams = np.zeros((len(self.lake_inflow), len(dates), _STREAM_TERMS))
        lake_inflow, self.lake_inflow = self.lake_inflow / len(dates), np.zeros_like(self.lake_inflow)
        record, starts = None, np.array([0, len(dates)])
        if groundwater:
            record = None if held else AquiferYear(groundwater, self.observed_squares)
            starts = np.flatnonzero(np.diff(month_of_day, prepend=-1, append=-1))
        for block, block_days in blocks:
            for first, stop in pairwise(np.unique(starts.clip(block.start, block.stop))):
                month = slice(starts[starts <= first][-1], starts[starts >= stop][0])
                if groundwater and first == month.start:
                    length = month.stop - month.start
                    boundary = held(month_of_day[first], months) if held else groundwater.forecast_boundary(length)
                    set_aquifer_boundary(self.batch, boundary, length)
                span, days = slice(first, stop), block_days.during(slice(first - block.start, stop - block.start))
                self._run_columns(
                    days, periods[span], month_of_day[span], ledgers, months, streams[:, span], lake_inflow
                )
                if record and stop == month.stop:
                    sums = months[:, month_of_day[first]]
                    fluxes, leakage = self._run_aquifer(sums, pumping_dates[month], streams[:, month])
                    record.add(fluxes, leakage.water, length)
                    if on_month:
                        on_month(boundary, sums, fluxes, leakage, length)
        flows = network.accumulate(streams)
        self.lake_inflow[network.lakes] += (flows[..., 2:4] + flows[..., 4:])[network.lakes].sum(axis=1)
        outlet_flows = self._route_channels(flows[: len(self._channel_storage)])
        outflow = flows[EDGE].reshape(-1, 2).sum(axis=0)
        return CatchmentYear(ledgers, self.columns.cell_ledgers(ledgers), outflow, outlet_flows, record, months)

    def _route_channels(self, inflows: np.ndarray) -> np.ndarray:
        """Return daily flows after they have passed through a linear reservoir with each reach's mean travel time."""
        time, outflows = np.maximum(1e-9, self._network.travel_days)[:, None], np.empty_like(inflows)
        for day in range(inflows.shape[1]):
            storage = self._channel_storage * np.exp(-1 / time) - inflows[:, day] * time * np.expm1(-1 / time)
            outflows[:, day], self._channel_storage = inflows[:, day] + self._channel_storage - storage, storage
        return outflows

    def _run_columns(
        self,
        days: Days,
        period_of_day: np.ndarray,
        month_of_day: np.ndarray,
        ledgers: Records,
        months: Records,
        streams: np.ndarray,
        lake_inflow: np.ndarray,
    ) -> None:
        """Run the hillslopes through some days, and then the lake floors, adding what they shed to the `streams`."""

        def run(groups: list[HillslopeGroup], inflow_of: Callable[[HillslopeGroup], Records]) -> None:
            parts = [Part(group.columns, group.rows, len(group.reaches), inflow_of(group)) for group in groups]
            outflows = self.batch.advance_connected(days, period_of_day, month_of_day, ledgers, months, parts)
            for group, flows in zip(groups, outflows, strict=True):
                streams[group.reaches, :, 0] += flows["surface"] + flows["lateral"]
                streams[group.reaches, :, 1] += flows["surface_salt"] + flows["lateral_salt"]

        def inflow_to_floor(group: HillslopeGroup) -> Records:
            flows = np.zeros((group.rows, len(month_of_day)), FLOW)
            flows["surface"][-1], flows["surface_salt"][-1] = to_lakes[group.lake].T
            flows["surface_time"] = flows["surface"]
            return flows

        run(self._hillslopes, lambda _: np.zeros((0, len(month_of_day)), FLOW))
        arriving = self._network.accumulate(streams[..., :2]) + lake_inflow[:, None]
        to_lakes = np.maximum(0.0, arriving)  # open water upstream may have drawn more than the stream had
        before = streams[..., :2].copy()
        run(self._lake_floors, inflow_to_floor)
        undelivered = self._network.accumulate(streams[..., :2] - before) + arriving - to_lakes
        self.lake_inflow[self._network.lakes] += undelivered[self._network.lakes].sum(axis=1)

    def _run_aquifer(
        self, month: Records, pumping_dates: pd.DatetimeIndex, streams: np.ndarray
    ) -> tuple[Fluxes, Leakage]:
        """Step the aquifer through a month in exchange with the `streams`. Return its fluxes and their leakage."""
        groundwater, network, days = self.groundwater, self._network, streams.shape[1]
        assert groundwater is not None
        fluxes, cell_outflow = groundwater.step(month, days, pumping_dates), []
        reach = np.where(network.lake < 0, network.reach, network.lake)
        for term, from_squares, from_columns in (
            (2, 1000 * fluxes.discharge, month["quick_flow"]),
            (3, fluxes.salt_discharge, month["quick_flow_salt"]),
        ):
            discharge = groundwater.squares.mean_in_cells(from_squares)
            streams[..., term] = np.bincount(reach, discharge, len(streams))[:, None] / days
            cell_outflow.append(discharge + self.columns.cell_means(from_columns))
        return fluxes, leak_from_streams(groundwater, network, np.column_stack(cell_outflow), streams)


def storage_outside_columns(catchment: Catchment) -> np.ndarray:
    """Return the water and salt that are underground or on the way to lakes, summed over cells in mm and g/m2."""
    if (model := catchment.groundwater) is None:
        return catchment.lake_inflow.sum(axis=0)
    underground = 1000 * (model.storage + model.percolating), model.salt.in_aquifer + model.salt.in_regolith
    return catchment.lake_inflow.sum(axis=0) + np.mean(underground, axis=1) * catchment.tiles.share.sum()


def flow_table(
    outlet_flows: np.ndarray, network: Network, dates: pd.DatetimeIndex, cell_area_m2: float
) -> pd.DataFrame:
    """Return the table of flows.csv, by outlet and date, from `CatchmentYear.outlet_flows` for all the `dates`."""
    cells, tables = [len(network.reach), *network.outlets.values()], {}
    for reach, name in [*enumerate(network.outlets, 1), (EDGE, WHOLE_AREA)]:
        water, salt = (outlet_flows[reach, :, kind::2] * cell_area_m2 / 1e6 for kind in (0, 1))
        flow = np.maximum(0.0, water.sum(axis=1))
        columns = {
            "flow_mm": flow * 1e6 / cell_area_m2 / max(1, cells[reach]),
            "flow_ml": flow,
            "baseflow_ml": np.minimum(flow, water[:, 1]),
            "salt_t": salt.sum(axis=1) * (flow > 0),
            "topped_up_ml": flow - water.sum(axis=1),
            "lost_ml": 0.0 - water[:, 2],
        }
        tables[name] = pd.DataFrame(columns, dates).assign(ec_us_cm=stream_conductivity)
    return pd.concat(tables, names=["outlet", "date"])


def balance_errors(
    ledgers: Records, outflow: np.ndarray, before: np.ndarray, after: np.ndarray, aquifer: bool
) -> dict[str, float]:
    """Return the errors of the whole catchment's water and salt balances, as shares of what passed through it.

    `before` and `after` are the storage outside the columns. Flows between cells are in none of the terms, so they too
    are checked.
    """
    gains = np.array(
        [sum(ledgers[name].sum() for name in ("rain", "irrigation", "flooding")), ledgers["salt_input"].sum()]
    )
    stored = np.array([ledgers["storage_change"].sum(), ledgers["salt_change"].sum()]) + after - before
    lost = np.array([evapotranspiration(ledgers).sum(), 0.0]) + outflow
    if not aquifer:
        lost += [ledgers["recharge"].sum(), ledgers["salt_load"].sum()]
    throughput = np.max([abs(gains), abs(lost), abs(outflow), _MIN_THROUGHPUT * abs(before)], axis=0)
    errors = abs(gains - stored - lost) / np.maximum(1e-9, throughput)
    return {"water_error": float(errors[0]), "salt_error": float(errors[1])}
