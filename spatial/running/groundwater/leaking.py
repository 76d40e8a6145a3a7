"""Streams that run above the water table lose water to it."""

import numpy as np

from saltbush.inputs.landscape.network import Network
from saltbush.inputs.landscape.squares import Squares
from saltbush.running.groundwater.underground import Underground

_WIDTH = 0.5  # m of wet bed, for the square root of each km2 that drains to it (an estimate)


def _room(below: Underground, squares: Squares, network: Network, days: float) -> np.ndarray:
    """m over each square that its bed can pass in so many days of flow, and that the aquifer can take."""
    area, gap = squares.grid.cell_area_m2, np.maximum(0.0, below.bounds.streams.level - below.head)
    width = _WIDTH * np.sqrt(network.cells_drained[network.entry] * squares.per_cell * area / 1e6)[squares.cell]
    passed = days * below.bounds.bed_leak * np.minimum(1.0, width / np.sqrt(area)) * np.minimum(1.0, gap)
    return np.minimum(passed, gap * below.aquifer.yield_at(below.head)) * (network.entry[squares.cell] >= 0)


def _lost(inflow: np.ndarray, room: np.ndarray, network: Network) -> np.ndarray:
    """Going down the streams. `inflow` and the result are the water and salt of each stream's cell."""
    (water, salt), lost, rooms = inflow.T.tolist(), np.zeros(inflow.shape), room.tolist()
    for cell, following in network.stream_steps.tolist():
        if rooms[cell] > 0 and water[cell] > 0:
            share = min(1.0, rooms[cell] / water[cell])
            lost[cell] = taken = share * water[cell], share * max(0.0, salt[cell])
            water[cell], salt[cell] = water[cell] - taken[0], salt[cell] - taken[1]
        if following >= 0:
            water[following] += water[cell]
            salt[following] += salt[cell]
    return lost


def leak(below: Underground, squares: Squares, network: Network, shed: np.ndarray, streams: np.ndarray) -> np.ndarray:
    """Move a month's loss from the `streams` to the aquifer. Returns each square's, in m.

    `shed` is the water and salt that each cell gave the streams, in mm and g/m2.
    """
    daily = np.maximum(0.0, streams[..., ::2].sum(axis=(0, 2)))
    room = _room(below, squares, network, daily.sum() ** 2 / (daily @ daily + 1e-30))  # a flash flood is soon past
    if not room.any():
        return room
    count, joins, entry = len(shed), network.entry >= 0, network.entry[squares.cell].clip(0)
    inflow = np.column_stack([np.bincount(network.entry[joins], one[joins], count) for one in shed.T])
    whole_room = 1000 * np.bincount(entry, room, count) / squares.per_cell
    lost = _lost(inflow, whole_room, network)
    water, salt = room * (lost / np.maximum(whole_room, 1e-30)[:, None])[entry].T * [[1], [1000]]
    below.soak(water, salt, streams.shape[1])
    by_reach = np.column_stack([np.bincount(network.reach, one, len(streams)) for one in lost.T])
    for reach in filter(lambda reach: by_reach[reach, 0] > 0, network.reaches_downward()):
        passing = np.maximum(1e-30, network.gathered(streams)[reach].reshape(-1, 3, 2).sum(axis=1))
        streams[reach, :, 4:] = -by_reach[reach] * passing / passing.sum(axis=0)
    return water
