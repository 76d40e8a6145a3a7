"""Infiltration behind a sharp front (Green and Ampt 1911), and evaporation by wetness. Numbers are Evans' (1990)."""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import Layer
from saltbush.column.flow.mesh import half_of, share_above
from saltbush.column.flow.tables import find_level
from saltbush.column.soil.hydraulics import flux_potential, water_and_conductivity

_THINNEST_SLICE = 0.2  # mm
_SLICE = 0.08  # share of the front's depth through which it moves at one rate

_DRYING_LAYER = 150.0  # mm (Table 7.3)
_MOST_EVAPORATED = 0.9  # of the water above air-dry, in a day


@kernel
def evans_suction(layer: Layer) -> float:
    """Return the mm of suction at the front, from van Genuchten's parameters read as Brooks and Corey's (3.11)."""
    return (3.0 * layer.n - 1.0) / (3.0 * layer.n - 2.0) / (2.0 * layer.alpha)


@optional_kernel
def set_front_properties(column: Column) -> None:
    """Set each node's suction and conductivity at the front. Evans halves the second, for trapped air (Bouwer 1969)."""
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        for side in range(2):
            number = node.layers[side]
            conductivity, layer = water_and_conductivity(column.soil, number, 0.0)[1], column.soil.layers[number]
            node.front_suction[side] = flux_potential(column.soil, number) / conductivity
            node.front_conductivity[side] = conductivity * (0.5 if column.site.evans_front else 1.0)
            if column.site.evans_front and layer.n > 1.0:
                node.front_suction[side] = evans_suction(layer)


@kernel
def _store_infiltration(column: Column, last: int, excess: float) -> None:
    """Store what each node gained, which is in its `offset`, and pond the excess."""
    passing, top = 0.0, column.nodes[0]
    for index in range(last, -1, -1):
        node = column.nodes[index]
        node.storage += node.offset
        node.downward_flux += passing
        node.absolute_flux += passing
        passing += node.offset
    held = max(0.0, min(excess, top.saturated_storage + column.site.max_ponding - top.storage))
    top.storage, top.lateral_flux = top.storage + held, top.lateral_flux + excess - held
    for index in range(last + 1):
        find_level(column.table[index], column.nodes[index])
    column.state.next_step = min(column.state.next_step, 0.002)
    column.state.last_step = 0.0


@optional_kernel
def advance_front(column: Column, supply: float, length: float) -> float:
    """Saturate the soil from the top under a `supply` in mm/d, and return the days that this accounts for.

    Those are none if the supply is too light ever to pond, and fewer than `length` if the front reaches the base.
    A coarse layer under a fine one conducts no faster than that.
    """
    if supply <= column.nodes[0].front_conductivity[1]:
        return 0.0
    depth, resistance, conductivity, elapsed, entered = 0.0, 0.0, math.inf, 0.0, 0.0
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        node.offset = 0.0
        deficit = max(0.0, node.saturated_storage - node.storage) * node.inverse_thickness
        for side in range(2):
            left = half_of(node, side)[1]
            conductivity = min(conductivity, node.front_conductivity[side])
            while left > 0.0 and elapsed < length:
                half = 0.5 * min(left, max(_THINNEST_SLICE, _SLICE * depth))
                rate = min(supply, (node.front_suction[side] + depth + half) / (resistance + half / conductivity))
                time = 2.0 * half * deficit / rate
                node.offset += rate * min(time, length - elapsed)
                elapsed, left = min(length, elapsed + time), left - 2.0 * half
                depth += 2.0 * half
                resistance += 2.0 * half / conductivity
        entered += node.offset
        if elapsed == length:
            break
    _store_infiltration(column, index, max(0.0, supply * elapsed - entered))
    return elapsed


@optional_kernel
def evaporate_by_wetness(column: Column, demand: float, wetting: float, today: Ledger) -> None:
    """Evaporate the day's water freely, and the soil's as the square of its saturation (5.5)."""
    nodes, held, span, loose = column.nodes, 0.0, 0.0, 0.0
    for index in range(len(nodes)):
        node, share = nodes[index], share_above(nodes[index], _DRYING_LAYER)
        held += share * (node.storage - node.wilting_storage)
        span += share * (node.saturated_storage - node.wilting_storage)
        loose += share * max(0.0, node.storage - node.driest_storage)
    free = min(demand, wetting * (1.0 - column.stands[0].cover_fraction))
    wanted = free + max(0.0, min(1.0, held / span)) ** 2 * (demand - free)
    taken = min(_MOST_EVAPORATED, wanted / loose) if loose > 0.0 else 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        if node.top < _DRYING_LAYER:
            node.storage -= taken * share_above(node, _DRYING_LAYER) * max(0.0, node.storage - node.driest_storage)
            find_level(column.table[index], node)
    today.evaporation += taken * loose
