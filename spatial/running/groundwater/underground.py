"""The water and salt below the columns. Units are m, days and g/m2.

Before each month, every column is told where its water table stands and how that will answer it. The aquifer then takes
just the water and salt that did cross each base, so nothing is lost however good that forecast was.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.machinery.snapshots import Arrays, Stored
from saltbush.running.groundwater import falling
from saltbush.running.groundwater.aquifer import Aquifer, Sink
from saltbush.running.groundwater.building import ANISOTROPY, Boundaries, pumps_in
from saltbush.running.groundwater.parts import Parts
from saltbush.running.groundwater.salt import SaltStores

_FADING = 1.5  # m of depth over which upflow falls to about a third (an estimate)
# One step would damp an aquifer that keeps less than this share of a month's recharge to the month's end.
_QUICK, _QUICK_STEPS = 0.7, 3


class Forecast(NamedTuple):
    """For each column."""

    depth: np.ndarray
    gain: np.ndarray  # a day, if nothing crossed its base
    spreading: np.ndarray  # water that flows away in the month for each metre of rise
    salinity: np.ndarray


class Exchange(NamedTuple):
    """Of each square, in one step."""

    arrived: np.ndarray  # at the water table
    risen: np.ndarray  # into the column
    discharged: np.ndarray  # to streams and seeps
    pumped: np.ndarray
    unmet: np.ndarray  # by pumps
    outflow: np.ndarray  # net, across the edge and at fixed heads
    salt_discharged: np.ndarray
    salt_pumped: np.ndarray
    salt_outflow: np.ndarray


class Underground:
    def __init__(
        self, aquifer: Aquifer, bounds: Boundaries, parts: Parts, porosity: float, salinity: np.ndarray
    ) -> None:
        """`salinity` is that of the first day and of any inflow, in g/m3, or NaN if the recharge is to decide it.

        It must then be filled or restored.
        """
        self.aquifer, self.bounds, self.parts, self._first_salinity = aquifer, bounds, parts, salinity
        self.salt, self._downward = SaltStores(aquifer, porosity), parts.mean(aquifer.conductivity) / ANISOTROPY
        self.head, self.stored, self._drift, self._response = np.zeros((4, len(salinity)))
        self.stages = np.zeros((falling.STAGES, len(parts)))

    def fill(
        self, head: np.ndarray, recharge: np.ndarray, recharge_salinity: np.ndarray, regolith_salt: np.ndarray | None
    ) -> None:
        """Start with each column's steady `recharge` on its way down. Salinities and `regolith_salt` are in g/m3."""
        self.head, self.stored, self._drift = head, self.aquifer.stored_at(head), -recharge[self.parts.column]
        self.stages[:] = falling.steady_water(recharge, self._downward, self._room()) / falling.STAGES
        salinities = self._first_salinity, self._first_salinity
        if np.isnan(self._first_salinity).any():
            arriving = recharge_salinity[self.parts.column]
            self._first_salinity = self.salt.steady_mixture(head, recharge[self.parts.column], arriving)
            salinities = self._first_salinity, arriving
        self.salt.in_aquifer, self.salt.in_regolith = np.array(salinities) * self._waters()
        if regolith_salt is not None:
            self.salt.in_regolith = regolith_salt * self.salt.drained_thickness(head)

    def snapshot(self) -> Arrays:
        water = {"head": self.head, "stored": self.stored, "stages": self.stages, "aquifer_drift": self._drift}
        salt = {"salt": self.salt.in_aquifer, "regolith_salt": self.salt.in_regolith}
        salt["first_salinity"] = self._first_salinity
        return water | salt | {"column_of_square": self.parts.column, "aquifer_floor": self.aquifer.floor}

    def restore(self, saved: Stored) -> None:
        (self._restore_by_square if "column_of_square" in saved else self._restore_by_cell)(saved)
        if np.isnan(self._first_salinity).any():
            self._first_salinity = np.array(saved.get("first_salinity", self.salinity))

    def _restore_by_square(self, saved: Stored) -> None:
        names = "head", "stored", "stages", "aquifer_drift", "salt", "regolith_salt"
        self.head, self.stored, self.stages, self._drift, *salt = (np.array(saved[name]) for name in names)
        self.salt.in_aquifer, self.salt.in_regolith = salt

    def _restore_by_cell(self, saved: Stored) -> None:
        """Format 1 has one value for a cell, and one store of salt. Each square gets its cell's water and salt."""
        aquifer, cell = self.aquifer, self.parts.cell[self.parts.column]
        self.stored, self.stages = np.array(saved["stored"])[cell], np.array(saved["stages"])[:, self.parts.cell]
        above = np.maximum(0.0, self.stored - aquifer.stored_at(aquifer.roof))
        head = aquifer.floor + (self.stored - above) / aquifer.specific_yield + above / aquifer.upper_yield
        self.head, self._drift = (
            np.clip(head, aquifer.floor, aquifer.ground),
            np.array(saved["aquifer_gain"])[cell] / 1000,
        )
        waters = self._waters()
        self.salt.in_aquifer, self.salt.in_regolith = np.array(saved["salt"])[cell] * waters / waters.sum(axis=0)

    @property
    def falling(self) -> np.ndarray:
        return self.stages.sum(axis=0)[self.parts.column]

    @property
    def salinity(self) -> np.ndarray:
        return np.maximum(0.0, self.salt.in_aquifer) / self._waters()[0]

    @property
    def mean_salinity(self) -> np.ndarray:
        """Return each square's g/m3 in all of the water below its column, the regolith's included."""
        return np.maximum(0.0, self.salt.in_aquifer + self.salt.in_regolith) / self._waters().sum(axis=0)

    def forecast(self, days: float) -> Forecast:
        """Upflow comes mostly from a column's shallowest squares, so those count most."""
        mean, (depth, weights) = self.parts.mean, self.felt()
        self._response = self.aquifer.response(self.head, days, [self.bounds.streams, self.bounds.edge])
        storing = 1 / np.maximum(1.0, mean(weights * self._response))
        spreading = np.maximum(0.0, storing - mean(weights * self.aquifer.yield_at(self.head)))
        return Forecast(depth, mean(weights * self._drift), spreading, mean(weights * self.salinity))

    def step(self, month: Records, days: int, pumped_on: pd.DatetimeIndex) -> Exchange:
        """From what crossed the columns' bases. The pumps are those that run on some days."""
        aquifer, bounds, column, before = self.aquifer, self.bounds, self.parts.column, self.head
        drained, salinity = month["recharge"] / 1000, self.salinity
        count = _QUICK_STEPS if np.mean(self._response * aquifer.yield_at(before)) < _QUICK else 1
        arrivals = np.array([self.fall(np.maximum(0.0, drained) / count, days / count) for _ in range(count)])
        arrived, rising = arrivals.sum(axis=0), np.maximum(0.0, -drained)[column]
        wanted = bounds.pumping(pumped_on[0], pumped_on[-1]) + month["pumped"][column] / 1000 / days
        draw = self._draw(rising / days)
        evenly = rising * (self.parts.mean(draw.conductance) == 0)[column]
        sinks = [bounds.streams, bounds.edge, pumps_in(aquifer, wanted), draw]
        flows = aquifer.steps(before, self.stored, list(arrivals - evenly / count), days / count, sinks)
        to_streams, off_edge, pumped, drawn = flows.sunk
        risen = rising * self._shares(drawn)
        overdrawn = drawn + evenly - risen
        change = arrived - evenly + flows.net + overdrawn
        self.stored, self._drift = self.stored + change, (change - drained[column]) / days
        self.head = np.clip(flows.head + overdrawn * self._response, aquifer.floor, aquifer.ground)

        load, inflow = month["salt_load"][column], np.maximum(0.0, flows.supplied)
        self.salt.in_regolith = self.salt.in_regolith + np.maximum(0.0, load)
        lifted = np.minimum(0.0, load) * self._shares(salinity * np.where(rising > 0, risen, 1.0))
        self.salt.in_aquifer = self.salt.in_aquifer + lifted + inflow * self._first_salinity
        left = self.salt.flush_regolith(before, self.head, self.falling, arrived)
        discharged, outflow = to_streams + flows.seeped, off_edge + inflow - flows.supplied
        salinity = self.salt.carry(flows, discharged + pumped + outflow + left, self._waters()[0])
        self.salt.in_regolith += left * salinity
        salts = discharged * salinity, pumped * salinity, outflow * salinity - inflow * self._first_salinity
        return Exchange(arrived, risen, discharged, pumped, wanted * days - pumped, outflow - inflow, *salts)

    def soak(self, water: np.ndarray, salt: np.ndarray, days: int) -> None:
        """Take what the streams have lost. It moves in the next step."""
        self.stored, self._drift = self.stored + water, self._drift + water / days
        self.salt.in_aquifer = self.salt.in_aquifer + salt

    def fall(self, drained: np.ndarray, days: float) -> np.ndarray:
        """Returns what reaches each square's water table, as each column drains so much."""
        return falling.fall(self.stages, drained, days * self._downward, self._room())[self.parts.column]

    def delay(self, recharge: np.ndarray) -> np.ndarray:
        """Days that each column's new, steady `recharge` takes to wet its way down to the water table."""
        recharge = np.maximum(1e-9, recharge)
        return falling.steady_water(recharge, self._downward, self._room()) / recharge

    def _waters(self) -> np.ndarray:
        return np.array(self.salt.waters(self.head, self.falling))

    def _room(self) -> np.ndarray:
        return self.parts.mean(self.aquifer.specific_yield * self.salt.drained_thickness(self.head))

    def _shares(self, weights: np.ndarray) -> np.ndarray:
        """With a mean of 1 in each column."""
        mean = self.parts.mean(weights)[self.parts.column]
        return np.divide(weights, mean, out=np.ones(len(mean)), where=mean > 1e-30)

    def felt(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column's depth to water, and the weight of each square in that."""
        depth, least = self.aquifer.ground - self.head, np.full(len(self.parts), np.inf)
        np.minimum.at(least, self.parts.column, depth)
        nearness = np.exp((least[self.parts.column] - depth) / _FADING)
        return least - _FADING * np.log(self.parts.mean(nearness)), self._shares(nearness)

    def _draw(self, rate: np.ndarray) -> Sink:
        """Upflow as a drain, so that it moves to the squares that can give it. A column of one square needs none."""
        column = self.parts.column
        level = np.maximum(self.aquifer.floor, self.aquifer.ground - self.felt()[0][column] - _FADING)
        above = self.parts.mean(np.maximum(0.0, self.head - level))[column]
        return Sink(rate / np.maximum(above, 0.1) * ((self.parts.squares[column] > 1) & (above > 0.1)), level)
