"""Infiltration behind a sharp front through layers (Green and Ampt 1911; Evans 1990, 3.7 to 3.11)."""

import math

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import half_of
from saltbush.column.flow.tables import settle
from saltbush.column.soil.curves import flux_potential, water_and_conductivity

_THINNEST_SLICE = 0.2  # mm
_SLICE = 0.08  # share of the front's depth through which it moves at one rate


@kernel
def evans_suction(layer: Record) -> float:
    """At the front, from van Genuchten's parameters read as Brooks and Corey's (3.11)."""
    return (3.0 * layer.n - 1.0) / (3.0 * layer.n - 2.0) / (2.0 * layer.alpha)


@slot_kernel
def lay_front(column: Column) -> None:
    """Evans takes half of the conductivity behind the front, for trapped air (Bouwer 1969)."""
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
def _leave_behind(column: Column, last: int, excess: float) -> None:
    """Store what each node gained, which is in its `offset`, and pond the excess."""
    passing, top = 0.0, column.nodes[0]
    for index in range(last, -1, -1):
        node = column.nodes[index]
        node.storage += node.offset
        node.passed += passing
        node.stirred += passing
        passing += node.offset
    held = max(0.0, min(excess, top.saturated_storage + column.site.deepest_pond - top.storage))
    top.storage, top.shed = top.storage + held, top.shed + excess - held
    for index in range(last + 1):
        settle(column.table[index], column.nodes[index])
    column.memory.next_step = min(column.memory.next_step, 0.002)
    column.memory.last_step = 0.0


@slot_kernel
def advance_front(column: Column, supply: float, length: float) -> float:
    """Saturate the soil from the top under a `supply` in mm/d. Returns the days that this accounts for.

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
    _leave_behind(column, index, max(0.0, supply * elapsed - entered))
    return elapsed
