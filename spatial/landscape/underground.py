"""The water and salt below the columns, on its way down or in the aquifer. Units are m, days and g/m2."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from saltbush.landscape.aquifer import Aquifer, Flows, solve_sparse

_STAGES = 4  # through which drainage falls to the water table
_PORE_POWER = 3.5  # Brooks and Corey's, as Niswonger et al. (2006) have it
_ANISOTROPY = 10.0  # of conductivity along the aquifer to that downward (an estimate)


class Exchange(NamedTuple):
    """In one step."""

    arrived: np.ndarray  # at the water table
    risen: np.ndarray  # into the column
    gained: np.ndarray  # from neighbours
    discharged: np.ndarray  # to streams and seeps
    salt_discharged: np.ndarray


class Underground:
    STATE = ("head", "stored", "stages", "salt")

    def __init__(
        self, aquifer: Aquifer, porosity: float, head: np.ndarray, salinity: np.ndarray, recharge: np.ndarray
    ) -> None:
        """It starts at a head, a salinity in g/m3, and with a steady `recharge` m/d on its way down."""
        self.aquifer, self.head, self.stored = aquifer, head, aquifer.stored_at(head)
        self._downward = aquifer.conductivity / _ANISOTROPY
        self.stages = np.tile(self._steady_stage(recharge), (_STAGES, 1))
        self._retained = np.maximum(0.01, porosity - aquifer.specific_yield) * (aquifer.roof - aquifer.floor)
        self.salt = salinity * self._mixed()

    @property
    def falling(self) -> np.ndarray:
        return self.stages.sum(axis=0)

    @property
    def water(self) -> np.ndarray:
        return self.stored + self.falling

    @property
    def room(self) -> np.ndarray:
        return self.aquifer.stored_at(self.aquifer.roof) - self.water

    @property
    def salinity(self) -> np.ndarray:
        return np.maximum(0.0, self.salt) / self._mixed()

    def step(self, drained: np.ndarray, salt_load: np.ndarray, lift: np.ndarray, days: float) -> Exchange:
        """From the net water and salt that left the columns' bases, and the mean head of water above those."""
        arrived, risen, flows = self.move_water(drained, lift, days)
        return Exchange(arrived, risen, flows.gained, flows.discharged, self._carry_salt(flows, salt_load))

    def move_water(
        self, drained: np.ndarray, lift: np.ndarray | float, days: float
    ) -> tuple[np.ndarray, np.ndarray, Flows]:
        arrived, risen = self._fall(np.maximum(0.0, drained), days), np.maximum(0.0, -drained)
        flows = self.aquifer.step(self.stored, arrived - risen, days, lift)
        self.stored = self.stored + arrived - risen + flows.gained - flows.discharged
        self.head = np.clip(flows.head, self.aquifer.floor, self.aquifer.outfall)
        return arrived, risen, flows

    def delay(self, recharge: np.ndarray) -> np.ndarray:
        """Days that a new, steady `recharge` m/d takes to wet its way down to the water table."""
        recharge = np.maximum(1e-9, recharge)
        return _STAGES * self._steady_stage(recharge) / recharge * (self.head < self.aquifer.roof)

    def _steady_stage(self, recharge: np.ndarray) -> np.ndarray:
        return np.minimum(1.0, np.maximum(0.0, recharge) / self._downward) ** (1 / _PORE_POWER) * self._stage_room()

    def _mixed(self) -> np.ndarray:
        """The water through which a cell's salt is spread."""
        return self._retained + np.maximum(0.0, self.water)

    def _stage_room(self) -> np.ndarray:
        return self.aquifer.specific_yield * np.maximum(1e-6, self.aquifer.roof - self.head) / _STAGES

    def _fall(self, water: np.ndarray, days: float) -> np.ndarray:
        """A kinematic wave under gravity. Each stage's wetness is found by Newton's method, from above."""
        room, passed = self._stage_room(), days * self._downward
        for stage in self.stages:
            water = water + stage
            wetness = np.minimum(np.minimum(1.0, water / room), (water / passed) ** (1 / _PORE_POWER))
            for _ in range(3):
                slowed = passed * wetness ** (_PORE_POWER - 1)
                wetness -= np.maximum(0.0, (room + slowed) * wetness - water) / (room + _PORE_POWER * slowed)
            stage[:] = np.minimum(water, room * wetness)
            water = water - stage
        return water

    def _carry_salt(self, flows: Flows, load: np.ndarray) -> np.ndarray:
        """Implicit and upwind. Returns the salt discharged."""
        (first, second), count, volume = self.aquifer.faces[:2], len(load), abs(flows.across)
        giver = np.where(flows.across > 0, first, second)
        taker = np.where(flows.across > 0, second, first)
        diagonal = self._mixed() + flows.discharged + np.bincount(giver, volume, count)
        matrix = sparse.diags_array(diagonal) - sparse.csr_array((volume, (taker, giver)), (count, count))
        salinity = solve_sparse(matrix.tocsr(), np.maximum(0.0, self.salt + load), 1e-8)
        carried, discharged = volume * salinity[giver], flows.discharged * salinity
        self.salt = (
            self.salt + load - discharged + np.bincount(taker, carried, count) - np.bincount(giver, carried, count)
        )
        return discharged
