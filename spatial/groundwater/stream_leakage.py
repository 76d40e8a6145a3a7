"""Stream leakage: a stream that runs above the water table loses water and salt to it through its bed."""

from typing import NamedTuple

import numpy as np

from saltbush.groundwater.model import GroundwaterModel
from saltbush.inputs.stream_network import Network

_BED_WIDTH = 0.5  # m of wet bed, for the square root of each km2 that drains to it (an estimate)


class Leakage(NamedTuple):
    """What the streams lost in a month."""

    water: np.ndarray  # m over each square
    runs_dry: np.ndarray  # for each cell, whether its bed could have taken more than its stream brought

    def reaches_outlet(self, network: Network) -> np.ndarray:
        """Return a mask of the cells from which further water would not all be lost on its way down the streams."""
        flows_on = (~self.runs_dry).tolist()
        for cell, following in network.stream_steps[::-1].tolist():
            flows_on[cell] = flows_on[cell] and (following < 0 or flows_on[following])
        return np.array(flows_on)[network.entry_cell] | (network.entry_cell < 0)

    def for_each_metre(self, model: GroundwaterModel) -> np.ndarray:
        """Return the m more that each square would lose for each metre's fall of its water table."""
        gap = model.boundaries.streams.level - model.head
        return np.divide(self.water, gap, out=np.zeros(len(gap)), where=(gap > 0) & (gap < 1))


def _leakage_capacity(model: GroundwaterModel, network: Network, days: float) -> np.ndarray:
    """Return the m over each square that its bed can pass in so many days of flow, and that the aquifer can take."""
    squares = model.squares
    area, gap = squares.grid.cell_area_m2, np.maximum(0.0, model.boundaries.streams.level - model.head)
    width = (
        _BED_WIDTH * np.sqrt(network.cells_drained[network.entry_cell] * squares.per_cell * area / 1e6)[squares.cell]
    )
    through_bed = days * model.boundaries.bed_leakage * np.minimum(1.0, width / np.sqrt(area)) * np.minimum(1.0, gap)
    return np.minimum(through_bed, gap * model.aquifer.yield_at(model.head)) * (network.entry_cell[squares.cell] >= 0)


def _losses_downstream(inflow: np.ndarray, capacity: np.ndarray, network: Network) -> np.ndarray:
    """Follow the streams down, and return the water and salt that each stream cell loses.

    `inflow` is the water and salt that enter each, shaped (cell, 2), and `capacity` is the most water that it can lose.
    """
    (water, salt), lost, capacities = inflow.T.tolist(), np.zeros(inflow.shape), capacity.tolist()
    for cell, following in network.stream_steps.tolist():
        if capacities[cell] > 0 and water[cell] > 0:
            share = min(1.0, capacities[cell] / water[cell])
            lost[cell] = taken = share * water[cell], share * max(0.0, salt[cell])
            water[cell], salt[cell] = water[cell] - taken[0], salt[cell] - taken[1]
        if following >= 0:
            water[following] += water[cell]
            salt[following] += salt[cell]
    return lost


def leak_from_streams(
    model: GroundwaterModel, network: Network, cell_outflow: np.ndarray, streams: np.ndarray
) -> Leakage:
    """Move a month's leakage from the `streams` to the aquifer, and return it.

    `cell_outflow` is the water and salt that each cell gave the streams, in mm and g/m2. `streams` is shaped (reach,
    day, term), and its last two terms are set to the losses.
    """
    squares = model.squares
    daily = np.maximum(0.0, streams[..., ::2].sum(axis=(0, 2)))
    capacity = _leakage_capacity(
        model, network, daily.sum() ** 2 / (daily @ daily + 1e-30)
    )  # a flash flood is soon past
    if not capacity.any():
        return Leakage(capacity, np.zeros(len(cell_outflow), bool))
    count, reaches_stream, entry_cell = (
        len(cell_outflow),
        network.entry_cell >= 0,
        network.entry_cell[squares.cell].clip(0),
    )
    inflow = np.column_stack(
        [np.bincount(network.entry_cell[reaches_stream], values[reaches_stream], count) for values in cell_outflow.T]
    )
    cell_capacity = 1000 * np.bincount(entry_cell, capacity, count) / squares.per_cell
    lost = _losses_downstream(inflow, cell_capacity, network)
    water, salt = capacity * (lost / np.maximum(cell_capacity, 1e-30)[:, None])[entry_cell].T * [[1], [1000]]
    model.add_stream_leakage(water, salt, streams.shape[1])
    by_reach = np.column_stack([np.bincount(network.reach, values, len(streams)) for values in lost.T])
    for reach in filter(lambda reach: by_reach[reach, 0] > 0, network.reaches_downward()):
        through_flow = np.maximum(1e-30, network.accumulate(streams)[reach].reshape(-1, 3, 2).sum(axis=1))
        streams[reach, :, 4:] = -by_reach[reach] * through_flow / through_flow.sum(axis=0)
    return Leakage(water, lost[:, 0] < (1 - 1e-9) * cell_capacity)
