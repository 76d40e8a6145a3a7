"""Salt below the columns, in g/m2: in the aquifer, and in the regolith between that and the soil.

Each is well mixed within a square. Recharge flushes the regolith, and a rising water table takes the salt of what it
drowns. A falling one leaves its own behind.
"""

import numpy as np

from saltbush.running.groundwater.aquifer import Aquifer, Flows, solve_sparse

_DAMP_FLOOR = 0.5  # m of ground below the aquifer with which it mixes, so that a dry one still has a salinity
_LEAST_RECHARGE = 1e-9  # m/d, so that a square that nothing feeds has the salinity of the soil above it


class SaltStores:
    def __init__(self, aquifer: Aquifer, porosity: float) -> None:
        self._aquifer, self._retained = aquifer, np.maximum(0.01, porosity - aquifer.specific_yield)
        self.in_aquifer, self.in_regolith = np.zeros((2, len(aquifer.floor)))

    def drained_thickness(self, head: np.ndarray) -> np.ndarray:
        return self._aquifer.roof - np.clip(head, self._aquifer.floor, self._aquifer.roof)

    def waters(self, head: np.ndarray, falling: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """m of water in the aquifer, and in the regolith."""
        aquifer, drained = self._aquifer, self.drained_thickness(head)
        held = self._retained * (aquifer.roof - aquifer.floor - drained + _DAMP_FLOOR)
        return held + np.maximum(0.0, aquifer.stored_at(head)), self._retained * drained + falling

    def steady_mixture(self, head: np.ndarray, recharge: np.ndarray, salinity: np.ndarray) -> np.ndarray:
        """Return each square's salinity once its own `recharge` in m/d has long mixed with what flows in from above."""
        (first, second), across = self._aquifer.faces[:2], self._aquifer.flow_across(head)
        onward, back, own = np.maximum(0.0, across), np.maximum(0.0, -across), np.maximum(_LEAST_RECHARGE, recharge)
        inflow = own + np.bincount(second, onward, len(own)) + np.bincount(first, back, len(own))
        matrix = self._aquifer.matrix(-back / inflow[first], -onward / inflow[second])
        return np.maximum(0.0, solve_sparse(matrix, own * salinity / inflow, 1e-6))

    def flush_regolith(
        self, before: np.ndarray, after: np.ndarray, falling: np.ndarray, arrived: np.ndarray
    ) -> np.ndarray:
        """As the head moves. Returns the water that the aquifer leaves behind."""
        drowned = self._retained * (self.drained_thickness(before) - self.drained_thickness(after))
        staying = self.waters(after, falling)[1]
        moved = self.in_regolith * (1 - staying / (staying + arrived + np.maximum(0.0, drowned) + 1e-12))
        self.in_regolith, self.in_aquifer = self.in_regolith - moved, self.in_aquifer + moved
        return np.maximum(0.0, -drowned)

    def carry(self, flows: Flows, leaving: np.ndarray, water: np.ndarray) -> np.ndarray:
        """Implicit and upwind. Returns the salinity at which the water `leaving` each square took its salt."""
        (first, second), count = self._aquifer.faces[:2], len(water)
        onward, back = np.maximum(0.0, flows.across), np.maximum(0.0, -flows.across)
        diagonal = water + leaving + np.bincount(first, onward, count) + np.bincount(second, back, count)
        matrix = self._aquifer.matrix(-back / diagonal[first], -onward / diagonal[second])
        salinity = np.maximum(0.0, solve_sparse(matrix, np.maximum(0.0, self.in_aquifer) / diagonal, 1e-6))
        carried = onward * salinity[first] - back * salinity[second]
        gained = np.bincount(second, carried, count) - np.bincount(first, carried, count)
        self.in_aquifer = self.in_aquifer + gained - leaving * salinity
        return salinity
