"""The stream network of connected cells: where each cell's water goes.

It goes to the cell below, or to a reach that ends at an outlet, a lake or the map's edge. `stream_tracing.py` traces
the network from a DEM.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.salt.solution import GRAMS_PER_LITRE_PER_DS_M

EDGE = 0  # the reach of water that meets no outlet or lake. Outlets come next, and then lakes
WHOLE_AREA = "whole area"  # the name of that reach in tables of flows
_TRICKLE = 1e-6  # mm


@dataclass(frozen=True)
class Network:
    """The paths of flow over a map. Unless its comment says otherwise, an array has a value for each simulated cell."""

    downslope: np.ndarray  # the cell that takes its runoff, or -1 if its reach does
    has_stream: np.ndarray
    reach: np.ndarray
    lake: np.ndarray  # the reach of the closed basin on whose floor it lies, or -1
    spill_depth: np.ndarray  # m
    outlets: dict[str, int]  # how many cells drain to each outlet, closed basins included
    next_reach: np.ndarray  # for each reach, that into which it flows; -1 for the edge and for lakes
    travel_days: np.ndarray  # for the edge and each outlet, the mean time that water takes to reach it
    entry_cell: np.ndarray  # the first cell with a stream on the way down, or -1
    stream_steps: np.ndarray  # pairs of a cell with a stream and the next one or -1, in order downstream
    cells_drained: np.ndarray

    @property
    def lakes(self) -> np.ndarray:
        """Return the numbers of the reaches that end in closed basins."""
        return np.arange(1 + len(self.outlets), len(self.next_reach))

    def reaches_downward(self) -> np.ndarray:
        """Return the reaches in an order in which each comes after all that flow into it."""
        return np.argsort(self.accumulate(np.ones(len(self.next_reach))), kind="stable")

    def accumulate(self, local_inflow: np.ndarray) -> np.ndarray:
        """Return what passes the end of each reach, given what enters each directly. Reaches are on the first axis."""
        total = local_inflow.copy()
        for reach in range(1, 1 + len(self.outlets)):
            downstream = self.next_reach[reach]
            while downstream >= 0:
                total[downstream] += local_inflow[reach]
                downstream = self.next_reach[downstream]
        return total


def stream_conductivity(flows: pd.DataFrame) -> pd.Series:
    """Return the electrical conductivity in uS/cm for each row of a table of flows, or NaN where there is no flow."""
    return 1000 * flows.salt_t / flows.flow_ml.where(flows.flow_mm > _TRICKLE) / GRAMS_PER_LITRE_PER_DS_M
