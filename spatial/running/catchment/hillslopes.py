"""Cuts a network into parts that threads can run side by side, each a set of whole hillslopes.

A part has a table of flows with a row for each reach that it feeds, and then one for each step away from the
stream. Its cells run depth first, so a cell's row holds just what its own donors sent, however large the hillslope.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from saltbush.column.basis.compiling import Records
from saltbush.inputs.landscape.network import Network
from saltbush.running.groundwater.parts import Parts

_PART_CELLS = 32  # it must not depend on the threads, or sums would differ in their last digits


@dataclass(frozen=True)
class Group:
    columns: np.ndarray
    reaches: np.ndarray  # of its first rows
    rows: int
    lake: int  # the reach that its cells draw on, in the row after those, or -1


def _downhill_order(below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cells, each hillslope together and each cell after its donors, and each cell's steps from the stream."""
    count = len(below)
    donors = sparse.csr_array((np.ones(count), (np.where(below < 0, count, below), np.arange(count))), (count + 1,) * 2)
    uphill = depth_first_order(donors, count, return_predecessors=False)[1:]
    steps = np.zeros(count, int)
    reached = below.copy()
    while (on_slope := reached >= 0).any():
        steps += on_slope
        reached[on_slope] = below[reached[on_slope]]
    return uphill[::-1], steps


def _wired(cells: np.ndarray, steps: np.ndarray, network: Network, sites: Records, columns: sparse.csr_array) -> Group:
    """`columns` has a row for each cell. Its further parts run first, and the last to run clears its row of flows."""
    own = columns[cells]
    cells, order = np.repeat(cells, np.diff(own.indptr)), len(sites) - 1 - own.indices
    reaches, row = np.unique(network.reach[cells], return_inverse=True)
    sites["reach_row"][order], sites["inflow_row"][order] = row, len(reaches) + steps[cells]
    sites["outflow_row"][order] = np.where(steps[cells] > 0, len(reaches) + steps[cells] - 1, row)
    return Group(order, reaches, len(reaches) + steps[cells].max() + 1, int(network.lake[cells[0]]))


def _cut(cells: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    ends = np.flatnonzero(steps[cells] == 0) + 1
    ends = ends[np.diff(ends // _PART_CELLS, prepend=0) > 0]
    return [part for part in np.split(cells, ends) if len(part)]


def wire(network: Network, sites: Records, parts: Parts) -> tuple[list[Group], list[Group]]:
    """Tell each site its rows. Returns the groups of hillslopes, largest first, and those of lake floors."""
    (order, steps), numbers = _downhill_order(network.below), np.arange(len(parts))
    columns = sparse.csr_array((np.ones(len(parts)), (parts.cell, numbers[::-1]))).sorted_indices()
    sites["connected"], sites["area_share"] = True, parts.share
    sites["shares_inflow"] = (network.lake[parts.cell] >= 0) | (numbers != parts.cell)
    sites["inflow_share"] = np.isin(parts.cell, network.below)
    slopes = [_wired(cells, steps, network, sites, columns) for cells in _cut(order[network.lake[order] < 0], steps)]
    floors = []
    for lake in network.lakes:
        cells = np.flatnonzero(network.lake == lake)
        sites["inflow_share"][np.isin(parts.cell, cells)] = 1 / len(cells)
        floors += [_wired(part, steps, network, sites, columns) for part in _cut(cells, steps)]
    return sorted(slopes, key=lambda group: -len(group.columns)), floors
