"""Grass and cereals that grow by what they transpire. Numbers are those of Evans (1990).

A stand's first `leaf` holds its potential leaf area, and its roots are in shares of its cover's root length.
"""

import math

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import ACTUAL, Column
from saltbush.column.roots.growing import deepest_front, has_roots, lay_roots, rooted_room

_SEEDLING_LEAF_AREA = 0.2  # these three are estimates
_SEEDLING_DEPTH = 150.0  # mm
_SEEDLING_ROOTS = 150.0  # m under a square metre


@kernel
def growth_units(transpiration: float) -> float:
    """For mm transpired in a day (4.1, with the constants of Table 7.10)."""
    return 10.0 * (1.0 - math.exp(-0.25 * transpiration))


@kernel
def leaf_share(cover: Record, stress: float) -> float:
    """Of growth: 0.9 without stress, falling towards 0.1 (4.4)."""
    sharpness = cover.stress_sharpness
    return 0.1 + 0.8 * (1.0 + (cover.stress_response * stress) ** sharpness) ** (1.0 / sharpness - 1.0)


@kernel
def _unripeness(stand: Record, cover: Record) -> float:
    """1 until a cereal flowers, and 0 at its harvest. Leaves and the pace of growth both follow it."""
    if cover.days_to_harvest == 0.0:
        return 1.0
    left = (cover.days_to_harvest - stand.days) / (cover.days_to_harvest - cover.days_to_full_leaf)
    return min(1.0, left) if stand.days >= 0.0 else 0.0


@kernel
def leaf_area_of(stand: Record, cover: Record) -> float:
    """Leaves shade each other, so their area levels off at the cover's greatest."""
    area = cover.max_leaf_area * (1.0 - math.exp(-stand.leaf[ACTUAL] / cover.max_leaf_area))
    return area * _unripeness(stand, cover)


@kernel
def emerge(column: Column, storey: int) -> None:
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    stand.leaf[ACTUAL] = _SEEDLING_LEAF_AREA
    stand.root_front = min(_SEEDLING_DEPTH, deepest_front(column, cover))
    stand.root = _SEEDLING_ROOTS / cover.root_length * (stand.root_front > 0.0)
    lay_roots(column.nodes, storey, stand, cover)


@kernel
def _grow_roots(column: Column, storey: int, growth: float, dying: float) -> None:
    """Roots grow on both sides of each step into wetter soil (4.7), and die where it is driest."""
    stand, nodes = column.stands[storey], column.nodes
    count, favoured, parched = 0, 0.0, 0.0
    while count < len(nodes) and nodes[count].top < stand.root_front:
        count += 1
    for index in range(count):
        node = nodes[index]
        steps = 0.05 + (index > 0 and node.head > nodes[index - 1].head)  # a little, so that even soil has growth
        steps += index + 1 < count and nodes[index + 1].head > node.head
        seeded = node.roots[storey] + 0.1 * stand.root * rooted_room(node, stand.root_front) / stand.root_front
        node.offset = steps * seeded * (node.head < 0.0)
        node.gain = node.roots[storey] * max(1.0, -node.head)
        favoured, parched = favoured + node.offset, parched + node.gain
    if favoured > 0.0:
        stand.root = 0.0
        for index in range(count):
            node = nodes[index]
            dead = min(0.5 * node.roots[storey], dying * node.gain / parched)
            node.roots[storey] += growth * node.offset / favoured - dead
            stand.root += node.roots[storey]
    cover, tip = column.covers[stand.cover], nodes[count - 1]
    if tip.comfort[storey] > 0.0 and tip.head < 0.0:
        stand.root_front = min(deepest_front(column, cover), stand.root_front + cover.root_growth)


@slot_kernel
def grow_from_transpiration(column: Column, demand: float, transpired: float) -> None:
    """Stress is the share of the day's demand that was not met (4.3). Grass loses as much root as it gains."""
    met = max(0.0, min(1.0, transpired / demand)) if demand > 0.0 else 1.0
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand) or not stand.staged or stand.days < 0.0:
            continue
        cover = column.covers[stand.cover]
        units = _unripeness(stand, cover) * growth_units(met * stand.demand)
        share = leaf_share(cover, 1.0 - met)
        grass = cover.days_to_harvest == 0.0
        if grass or stand.days < cover.days_to_full_leaf:
            stand.leaf[ACTUAL] += share * units * cover.leaf_per_growth
        stand.age += 1.0
        if grass and 0.0 < cover.cut_every_days <= stand.age:
            stand.leaf[ACTUAL] = min(stand.leaf[ACTUAL], cover.cut_to_leaf_area)
            stand.age = 0.0
        roots = (1.0 - share) * units * cover.root_per_growth / cover.root_length
        _grow_roots(column, storey, roots, roots * grass)
