"""Salt below the columns, in g/m2: in the aquifer, and in the regolith between that and the soil.

Each store is well mixed within a square. Recharge flushes the regolith, and a rising water table takes the salt of the
regolith that it submerges. A falling one leaves its own salt behind.
"""

import numpy as np

from saltbush.groundwater.flow import Aquifer, Flows, solve_sparse

_MIXING_DEPTH_BELOW_FLOOR = 0.5  # m of ground with which the aquifer mixes, so that a dry one still has a salinity
_MIN_RECHARGE = 1e-9  # m/d, so that a square that nothing feeds has the salinity of the soil above it


class SaltStores:
    """The salt of each square, in its aquifer and in its regolith."""

    def __init__(self, aquifer: Aquifer, porosity: float) -> None:
        self._aquifer, self._retention = aquifer, np.maximum(0.01, porosity - aquifer.specific_yield)
        self.in_aquifer, self.in_regolith = np.zeros((2, len(aquifer.floor)))

    def unsaturated_thickness(self, head: np.ndarray) -> np.ndarray:
        """Return the thickness of ground between the water table and the base of the soil, in m."""
        return self._aquifer.soil_base - np.clip(head, self._aquifer.floor, self._aquifer.soil_base)

    def submerged_water(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Return the m of the regolith's water that a rising head submerges. It is negative if the head falls."""
        return self._retention * (self.unsaturated_thickness(before) - self.unsaturated_thickness(after))

    def retention_at(self, head: np.ndarray) -> np.ndarray:
        """Return the m of that water in each metre of ground at the water table. There is none within the soil."""
        return self._retention * (head < self._aquifer.soil_base)

    def water_volumes(self, head: np.ndarray, percolating: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the m of water in the aquifer and in the regolith, counting that which never drains."""
        aquifer, drained = self._aquifer, self.unsaturated_thickness(head)
        held = self._retention * (aquifer.soil_base - aquifer.floor - drained + _MIXING_DEPTH_BELOW_FLOOR)
        return held + np.maximum(0.0, aquifer.storage_at(head)), self._retention * drained + percolating

    def steady_salinity(self, head: np.ndarray, recharge: np.ndarray, salinity: np.ndarray) -> np.ndarray:
        """Return each square's salinity once its own `recharge` in m/d has long mixed with what flows in from above."""
        (first, second), face_flow = self._aquifer.faces[:2], self._aquifer.face_flow_at(head)
        forward, backward, local_recharge = (
            np.maximum(0.0, face_flow),
            np.maximum(0.0, -face_flow),
            np.maximum(_MIN_RECHARGE, recharge),
        )
        inflow = (
            local_recharge
            + np.bincount(second, forward, len(local_recharge))
            + np.bincount(first, backward, len(local_recharge))
        )
        matrix = self._aquifer.matrix(-backward / inflow[first], -forward / inflow[second])
        return np.maximum(0.0, solve_sparse(matrix, local_recharge * salinity / inflow, 1e-6))

    def flush_regolith(
        self, before: np.ndarray, after: np.ndarray, percolating: np.ndarray, recharge: np.ndarray
    ) -> np.ndarray:
        """Move salt from the regolith to the aquifer with the `recharge`, and with a rise of the head.

        Return the m of water that a falling water table leaves behind in the regolith.
        """
        submerged = self.submerged_water(before, after)
        staying = self.water_volumes(after, percolating)[1]
        moved = self.in_regolith * (1 - staying / (staying + recharge + np.maximum(0.0, submerged) + 1e-12))
        self.in_regolith, self.in_aquifer = self.in_regolith - moved, self.in_aquifer + moved
        return np.maximum(0.0, -submerged)

    def advect(self, flows: Flows, outflow: np.ndarray, water: np.ndarray) -> np.ndarray:
        """Move salt between squares with the `flows`, by an implicit upwind step, and remove that of the `outflow`.

        Return the salinity in g/m3 at which water left each square.
        """
        (first, second), count = self._aquifer.faces[:2], len(water)
        forward, backward = np.maximum(0.0, flows.face_flow), np.maximum(0.0, -flows.face_flow)
        diagonal = water + outflow + np.bincount(first, forward, count) + np.bincount(second, backward, count)
        matrix = self._aquifer.matrix(-backward / diagonal[first], -forward / diagonal[second])
        salinity = np.maximum(0.0, solve_sparse(matrix, np.maximum(0.0, self.in_aquifer) / diagonal, 1e-6))
        face_salt = forward * salinity[first] - backward * salinity[second]
        gained = np.bincount(second, face_salt, count) - np.bincount(first, face_salt, count)
        self.in_aquifer = self.in_aquifer + gained - outflow * salinity
        return salinity
