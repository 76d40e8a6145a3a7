"""Grass and cereals that grow by what they transpire. Numbers are those of Evans (1990).

A stand's first `leaf` holds its potential leaf area, and its roots are in shares of its cover's root length.
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.parameters import CrackParameters, EvansParameters, LandCover
from saltbush.column.core.state import ACTUAL, Stand
from saltbush.column.plants.stands import days_since_emergence
from saltbush.column.roots.distribution import deepest_front, distribute_roots, has_roots, rooted_thickness

_SEEDLING_LEAF_AREA = 0.2  # these three are estimates
_SEEDLING_DEPTH = 150.0  # mm
_SEEDLING_ROOTS = 150.0  # m under a square metre


@kernel
def growth_units(transpiration: float) -> float:
    """Return the units of growth for the mm transpired in a day (4.1, with the constants of Table 7.10)."""
    return 10.0 * (1.0 - math.exp(-0.25 * transpiration))


@kernel
def leaf_share(cover: EvansParameters, stress: float) -> float:
    """Return the leaves' share of growth, which is 0.9 without stress and falls towards 0.1 (4.4)."""
    sharpness = cover.stress_sharpness
    return 0.1 + 0.8 * (1.0 + (cover.stress_response * stress) ** sharpness) ** (1.0 / sharpness - 1.0)


@kernel
def _senescence_factor(stand: Stand, cover: CrackParameters) -> float:
    """Return 1 until a cereal flowers, and 0 at its harvest. Leaves and the pace of growth both follow it."""
    if cover.days_to_harvest == 0.0:
        return 1.0
    left = (cover.days_to_harvest - stand.days) / (cover.days_to_harvest - cover.days_to_full_leaf)
    return min(1.0, left) if stand.days >= 0.0 else 0.0


@kernel
def leaf_area_of(stand: Stand, cover: LandCover) -> float:
    """Return the leaf area index. Leaves shade each other, so it levels off at the cover's greatest."""
    area = cover.max_leaf_area * (1.0 - math.exp(-stand.leaf[ACTUAL] / cover.max_leaf_area))
    return area * _senescence_factor(stand, cover)


@kernel
def emerge(column: Column, storey: int) -> None:
    """Give a cereal its first leaves and roots."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    stand.leaf[ACTUAL] = _SEEDLING_LEAF_AREA
    stand.root_front = min(_SEEDLING_DEPTH, deepest_front(column, cover))
    stand.root = _SEEDLING_ROOTS / cover.root_length * (stand.root_front > 0.0)
    distribute_roots(column.nodes, storey, stand, cover)


@kernel
def _grow_roots(column: Column, storey: int, growth: float, dying: float) -> None:
    """Grow roots on both sides of each step into wetter soil (4.7), and let them die where it is driest."""
    stand, nodes = column.stands[storey], column.nodes
    count, favoured, parched = 0, 0.0, 0.0
    while count < len(nodes) and nodes[count].top < stand.root_front:
        count += 1
    for index in range(count):
        node = nodes[index]
        steps = 0.05 + (index > 0 and node.head > nodes[index - 1].head)  # a little, so that even soil has growth
        steps += index + 1 < count and nodes[index + 1].head > node.head
        seeded = node.roots[storey] + 0.1 * stand.root * rooted_thickness(node, stand.root_front) / stand.root_front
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
    if tip.stress_factor[storey] > 0.0 and tip.head < 0.0:
        stand.root_front = min(deepest_front(column, cover), stand.root_front + cover.root_growth)


@optional_kernel
def grow_from_transpiration(column: Column, demand: float, transpired: float) -> None:
    """Grow each stand by a day.

    Stress is the share of demand not met (4.3), and grass loses as much root as it gains.
    """
    met = max(0.0, min(1.0, transpired / demand)) if demand > 0.0 else 1.0
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand) or not stand.follows_stages or stand.days < 0.0:
            continue
        cover = column.covers[stand.cover]
        units = _senescence_factor(stand, cover) * growth_units(met * stand.demand)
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


@optional_kernel
def set_leaf_areas(column: Column, day: Day) -> None:
    """Set the day's leaf area of each stand that grows by what it transpires, and let a cereal emerge on its day."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not stand.follows_stages:
            continue
        cover = column.covers[stand.cover]
        stand.days = days_since_emergence(cover, day) if cover.days_to_harvest > 0.0 else 0.0
        if cover.days_to_harvest > 0.0 and stand.days >= 0.0 and not stand.sown:
            emerge(column, storey)
        stand.sown = stand.days >= 0.0
        stand.leaf_area = leaf_area_of(stand, cover)
