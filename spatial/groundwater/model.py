"""The groundwater model, which steps the aquifer, the unsaturated zone and their salt under the soil columns.

Before each month, every column is told where its water table stands and how that will respond to it. The aquifer then
takes just the water and salt that did cross each base, so nothing is lost however good that forecast was.

Units are m, days, g/m2 for salt and g/m3 for salinity.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.coupling import AquiferBoundary, has_net_upflow, wet_to_water_table
from saltbush.column.engine.snapshots import Arrays, Stored
from saltbush.column.errors import Note
from saltbush.groundwater import unsaturated_zone
from saltbush.groundwater.aquifer import (
    ANISOTROPY,
    Boundaries,
    build_aquifer,
    build_boundaries,
    pump_sink,
    pumpable_storage,
)
from saltbush.groundwater.flow import Aquifer, Sink
from saltbush.groundwater.grid import TileColumns
from saltbush.groundwater.hazard import FEEDING_DEPTH
from saltbush.groundwater.inputs import AquiferInputs
from saltbush.groundwater.salt import SaltStores

_UPFLOW_DECAY_DEPTH = 1.5  # m of depth over which upflow falls to about a third (an estimate)
# One step would damp an aquifer that keeps less than this share of a month's recharge to the month's end.
_FLASHY_RETENTION, _FLASHY_STEPS = 0.7, 3
_TRACE_OF_RECHARGE = 1e-12  # m/d, so that a tile with none still has a salinity for it


class Fluxes(NamedTuple):
    """The water and salt that entered and left each square in one step."""

    recharge: np.ndarray  # at the water table
    upflow: np.ndarray  # into the column
    discharge: np.ndarray  # to streams and seeps
    pumped: np.ndarray
    unmet_pumping: np.ndarray
    outflow: np.ndarray  # net, across the edge and at fixed heads
    salt_discharge: np.ndarray
    salt_pumped: np.ndarray
    salt_outflow: np.ndarray


class GroundwaterModel:
    """The water and salt below the soil columns. A new one is empty until it is initialised or restored."""

    def __init__(self, inputs: AquiferInputs, columns: TileColumns, column_depth: np.ndarray, note: Note) -> None:
        self.squares, self.columns, self.tiles = inputs.squares, columns, (tiles := columns.tiles)
        self.aquifer: Aquifer = build_aquifer(inputs, columns.tile_means(column_depth)[tiles.column], note)
        self.boundaries: Boundaries = build_boundaries(inputs, self.aquifer)
        self.salt = SaltStores(self.aquifer, inputs.project.groundwater.porosity)
        self._saltiness = inputs.project.multipliers.groundwater_salinity
        # This is also the salinity of the first day. It is NaN if the recharge is to decide it.
        given = self._saltiness * inputs.on_squares("salinity_mg_l")
        self._inflow_salinity = np.where(inputs.project.salt.enabled, given, 0.0)
        self._vertical_conductivity = tiles.mean(self.aquifer.conductivity) / ANISOTROPY
        # The net inflow is in m/d, and leaves out what crossed the columns' bases.
        self.head, self.storage, self._net_inflow, self._head_response = np.zeros((4, len(self.squares)))
        self.unsaturated_storage = np.zeros((unsaturated_zone.LAYERS, len(tiles)))

    def initialise(
        self, head: np.ndarray, recharge: np.ndarray, recharge_salinity: np.ndarray, regolith_salt: np.ndarray | None
    ) -> None:
        """Start from a `head`, with each column's steady `recharge` on its way down. `regolith_salt` is in g/m3."""
        column, mean, weights = self.tiles.column, self.columns.tile_means, recharge + _TRACE_OF_RECHARGE
        recharge, recharge_salinity = mean(recharge), mean(weights * recharge_salinity) / mean(weights)
        self.head, self.storage, self._net_inflow = head, self.aquifer.storage_at(head), -recharge[column]
        percolating = unsaturated_zone.steady_storage(recharge, self._vertical_conductivity, self._pore_space())
        self.unsaturated_storage[:] = percolating / unsaturated_zone.LAYERS
        regolith_salinity = self._inflow_salinity
        if np.isnan(self._inflow_salinity).any():
            regolith_salinity = self._saltiness * recharge_salinity[column]
            self._inflow_salinity = self.salt.steady_salinity(head, recharge[column], regolith_salinity)
        salinities = np.array([self._inflow_salinity, regolith_salinity])
        self.salt.in_aquifer, self.salt.in_regolith = salinities * self._water_volumes()
        if regolith_salt is not None:
            self.salt.in_regolith = self._saltiness * regolith_salt * self.salt.unsaturated_thickness(head)

    def snapshot(self) -> Arrays:
        """Return the model's state as arrays, under the names that they have in a saved state."""
        return {
            "aquifer_head": self.head,
            "aquifer_storage": self.storage,
            "aquifer_net_inflow": self._net_inflow,
            "unsaturated_storage": self.unsaturated_storage,
            "aquifer_salt": self.salt.in_aquifer,
            "regolith_salt": self.salt.in_regolith,
            "inflow_salinity": self._inflow_salinity,
            "column_of_square": self.tiles.column,
            "aquifer_floor": self.aquifer.floor,
        }

    def restore(self, snapshot: Stored) -> None:
        """Take the state of a snapshot. A salinity that the project gives still holds for water that flows in."""
        self.head = np.array(snapshot["aquifer_head"])
        self.storage = np.array(snapshot["aquifer_storage"])
        self._net_inflow = np.array(snapshot["aquifer_net_inflow"])
        self.unsaturated_storage = np.array(snapshot["unsaturated_storage"])
        self.salt.in_aquifer = np.array(snapshot["aquifer_salt"])
        self.salt.in_regolith = np.array(snapshot["regolith_salt"])
        if np.isnan(self._inflow_salinity).any():
            self._inflow_salinity = np.array(snapshot["inflow_salinity"])

    @property
    def percolating(self) -> np.ndarray:
        """Return the water that is on its way down through each square's unsaturated zone."""
        return self.unsaturated_storage.sum(axis=0)[self.tiles.column]

    @property
    def salinity(self) -> np.ndarray:
        """Return the salinity of each square's groundwater."""
        return np.maximum(0.0, self.salt.in_aquifer) / self._water_volumes()[0]

    @property
    def regolith_salinity(self) -> np.ndarray:
        """Return the salinity of each square's regolith. Where that holds next to no water, it is the groundwater's."""
        salt, trace = np.maximum(0.0, self.salt.in_regolith), 1e-3  # m of water
        return (salt + trace * self.salinity) / (self._water_volumes()[1] + trace)

    @property
    def mean_salinity(self) -> np.ndarray:
        """Return the salinity of all the water below each square's column, the regolith's included."""
        return np.maximum(0.0, self.salt.in_aquifer + self.salt.in_regolith) / self._water_volumes().sum(axis=0)

    # The coupling to the columns

    def effective_depth(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each tile's depth to water, and the weight of each square in it.

        Upflow comes mostly from a tile's shallowest squares, so those count most.
        """
        depth, shallowest = self.aquifer.ground - self.head, np.full(len(self.tiles), np.inf)
        np.minimum.at(shallowest, self.tiles.column, depth)
        nearness = np.exp((shallowest[self.tiles.column] - depth) / _UPFLOW_DECAY_DEPTH)
        return shallowest - _UPFLOW_DECAY_DEPTH * np.log(self.tiles.mean(nearness)), self._normalised(nearness)

    def forecast_boundary(self, days: float) -> AquiferBoundary:
        """Return the columns' lower boundary for the next step, and note how the heads will respond in it."""
        aquifer, mean, (depth, weights) = self.aquifer, self.tiles.mean, self.effective_depth()
        self._head_response = aquifer.head_response(self.head, days, [self.boundaries.streams, self.boundaries.edge])
        apparent_yield = 1 / np.maximum(1.0, mean(weights * self._head_response))
        # Water that flows away sideways within the step acts as further yield.
        spreading = np.maximum(0.0, apparent_yield - mean(weights * aquifer.yield_at(self.head)))
        of_tiles = AquiferBoundary(
            water_table_depth=depth,
            floor_depth=mean(aquifer.ground - aquifer.floor),
            yield_below_base=mean(aquifer.specific_yield) + spreading,
            yield_above_base=mean(aquifer.upper_yield) + spreading,
            net_inflow=mean(weights * self._net_inflow),
            salinity=mean(weights * self.salinity),
            mean_salinity=mean(self.mean_salinity),
            pumpable=mean(pumpable_storage(aquifer, self.storage)),
        )
        return AquiferBoundary(*(values[self.columns.tile] for values in of_tiles))

    def wet_columns(self, batch: Batch) -> None:
        """Fill the soil that the starting water table reaches with its water and salt."""
        (depth, weights), tile = self.effective_depth(), self.columns.tile
        wet_to_water_table(batch, depth[tile], self.tiles.mean(weights * self.salinity)[tile])

    def equilibrate_soil_salt(self, batch: Batch) -> None:
        """Give the soil that a steady water table has long fed the steady salt of its last cycle's flows."""
        is_fed = (self.effective_depth()[0] <= FEEDING_DEPTH)[self.columns.tile]
        batch.start_salt(np.flatnonzero(has_net_upflow(batch) & is_fed))

    # A step through time

    def step(self, month: Records, days: int, pumping_dates: pd.DatetimeIndex) -> Fluxes:
        """Advance by a `month`, given what crossed the columns' bases in it, with the pumps of some dates."""
        aquifer, boundaries, column = self.aquifer, self.boundaries, self.tiles.column
        old_head, old_salinity = self.head, self.salinity
        drainage, drawn_up = self._down_and_up(month["recharge"] / 1000)
        salt_down, salt_up = (values[column] for values in self._down_and_up(month["salt_load"]))
        count = _FLASHY_STEPS if np.mean(self._head_response * aquifer.yield_at(old_head)) < _FLASHY_RETENTION else 1
        recharges = np.array([self.percolate(drainage / count, days / count) for _ in range(count)])
        recharge, column_upflow = recharges.sum(axis=0), drawn_up[column]
        irrigation = self.columns.tile_means(month["pumped"])[column] / 1000 / days
        demand = boundaries.pumping(pumping_dates[0], pumping_dates[-1]) + irrigation

        upflow_sink = self._upflow_sink(column_upflow / days)
        uniform_upflow = np.where((self.tiles.mean(upflow_sink.conductance) == 0)[column], column_upflow, 0.0)
        sinks = [boundaries.streams, boundaries.edge, pump_sink(aquifer, demand), upflow_sink]
        flows = aquifer.steps(old_head, self.storage, list(recharges - uniform_upflow / count), days / count, sinks)
        to_streams, over_edge, pumped, to_upflow_sink = flows.sink_flows

        # The sink only places the upflow. Its amount is what the columns took, so any difference is given back.
        upflow = column_upflow * self._normalised(to_upflow_sink)
        overdrawn = to_upflow_sink + uniform_upflow - upflow
        change = recharge - uniform_upflow + flows.net + overdrawn
        self.storage, self._net_inflow = self.storage + change, (change - (drainage - drawn_up)[column]) / days
        self.head = np.clip(flows.head + overdrawn * self._head_response, aquifer.floor, aquifer.ground)

        inflow = np.maximum(0.0, flows.fixed_head_inflow)
        self.salt.in_regolith = self.salt.in_regolith + salt_down
        shares = self._normalised(old_salinity * np.where(column_upflow > 0, upflow, 1.0))
        salt_inflow = inflow * self._inflow_salinity
        self.salt.in_aquifer = self.salt.in_aquifer - salt_up * shares + salt_inflow
        left_behind = self.salt.flush_regolith(old_head, self.head, self.percolating, recharge)
        discharge, outflow = to_streams + flows.seepage, over_edge + inflow - flows.fixed_head_inflow
        salinity = self.salt.advect(flows, discharge + pumped + outflow + left_behind, self._water_volumes()[0])
        self.salt.in_regolith += left_behind * salinity
        return Fluxes(
            recharge=recharge,
            upflow=upflow,
            discharge=discharge,
            pumped=pumped,
            unmet_pumping=demand * days - pumped,
            outflow=outflow - inflow,
            salt_discharge=discharge * salinity,
            salt_pumped=pumped * salinity,
            salt_outflow=outflow * salinity - salt_inflow,
        )

    def add_stream_leakage(self, water: np.ndarray, salt: np.ndarray, days: int) -> None:
        """Add what the streams have lost in a step of so many days. It starts to move in the next step."""
        self.storage, self._net_inflow = self.storage + water, self._net_inflow + water / days
        self.salt.in_aquifer = self.salt.in_aquifer + salt

    def percolate(self, drainage: np.ndarray, days: float) -> np.ndarray:
        """Pass each tile's `drainage` into the unsaturated zone, and return the recharge of each square."""
        saturated_flow = days * self._vertical_conductivity
        recharge = unsaturated_zone.percolate(self.unsaturated_storage, drainage, saturated_flow, self._pore_space())
        return recharge[self.tiles.column]

    def percolate_apart(self, layers: np.ndarray, drainage: np.ndarray, days: float) -> np.ndarray:
        """Pass each column's `drainage` through `layers` of its own, and return what would reach the water table."""
        tile = self.columns.tile
        saturated_flow = days * self._vertical_conductivity[tile]
        return unsaturated_zone.percolate(layers, drainage, saturated_flow, self._pore_space()[tile])

    def recharge_delay(self, recharge: np.ndarray) -> np.ndarray:
        """Return the days that each tile's new, steady `recharge` takes to wet its way down to the water table."""
        recharge = np.maximum(1e-9, recharge)
        return unsaturated_zone.steady_storage(recharge, self._vertical_conductivity, self._pore_space()) / recharge

    def _down_and_up(self, flux: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what went down from each tile and what came up. A crop may drain beside trees that draw water."""
        return self.columns.tile_means(np.maximum(0.0, flux)), self.columns.tile_means(np.maximum(0.0, -flux))

    def _water_volumes(self) -> np.ndarray:
        return np.array(self.salt.water_volumes(self.head, self.percolating))

    def _pore_space(self) -> np.ndarray:
        """Return the water that would saturate the unsaturated zone under each tile."""
        return self.tiles.mean(self.aquifer.specific_yield * self.salt.unsaturated_thickness(self.head))

    def _normalised(self, weights: np.ndarray) -> np.ndarray:
        """Scale the squares' weights to a mean of one in each tile."""
        mean = self.tiles.mean(weights)[self.tiles.column]
        return np.divide(weights, mean, out=np.ones(len(mean)), where=mean > 1e-30)

    def upflow_shares(self) -> np.ndarray:
        """Return each square's weight in giving whatever its tile's columns draw up."""
        return self._normalised(self._upflow_sink(np.ones(len(self.head))).flow(self.head))

    def _upflow_sink(self, rate: np.ndarray) -> Sink:
        """Return upflow as a drain, so that it comes from the squares that can give it. One square needs no drain."""
        column = self.tiles.column
        level = self.aquifer.ground - self.effective_depth()[0][column] - _UPFLOW_DECAY_DEPTH
        level = np.maximum(self.aquifer.floor, level)
        head_above = self.tiles.mean(np.maximum(0.0, self.head - level))[column]
        is_drained = (self.tiles.square_counts[column] > 1) & (head_above > 0.1)
        return Sink(np.where(is_drained, rate / np.maximum(head_above, 0.1), 0.0), level)
