"""Water stress at each node, and where the day's transpiration is taken.

The tables hinder uptake at each node by its head, within the day. What they cannot know, the roots and the salt, is
set here each dawn. By default, roots in wet layers make up for those in dry ones (Jarvis 1989).
"""

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.methods import CALENDAR, COMPENSATED, FEDDES, WEIGHTED
from saltbush.column.core.parameters import LandCover, RootParameters
from saltbush.column.core.state import ACTUAL, FRESH, UNSTRESSED, Node
from saltbush.column.flow.tables import head_of, saturated_row
from saltbush.column.roots.distribution import aeration_by_head, has_roots
from saltbush.column.salt.solution import OSMOTIC_HEAD
from saltbush.column.salt.stagnant_water import mean_concentration

_LAST_STRETCH = 0.7  # of the wilting head: from here every kind of uptake fades, as a node runs out
_LEAST_STRESS_FACTOR = 0.01  # mean stress factor below which weighted uptake falls short of its demand


@kernel
def salt_factor(cover: RootParameters, salinity: float) -> float:
    """Return the share of the yield that is left at a root zone's mean ECe in dS/m (Maas and Hoffman 1977)."""
    return max(0.0, min(1.0, 1.0 - cover.salt_slope * (salinity - cover.salt_threshold)))


@kernel
def drought_factor(cover: RootParameters, node: Node) -> float:
    """Return 1 until the easy share of the available water is gone, and 0 at wilting (Jarvis 1989, Fig. 8)."""
    hard = (1.0 - cover.easy_depletion) * max(1e-9, node.field_capacity_storage - node.wilting_storage)
    return max(0.0, min(1.0, (node.storage - node.wilting_storage) / hard))


@kernel
def _wetness_factor(cover: LandCover, node: Node) -> float:
    if not cover.stressed_by_head:
        return drought_factor(cover, node)
    return max(0.0, min(1.0, (cover.head_wilted - node.head) / (cover.head_wilted - cover.head_stressed)))


@kernel
def _aeration_factor(cover: LandCover, node: Node) -> float:
    if cover.critical_air == 0.0:
        return aeration_by_head(cover, node.head)
    return max(0.0, min(1.0, (node.saturated_storage - node.storage) * node.inverse_thickness / cover.critical_air))


@kernel
def _set_compensated_stress(column: Column, storey: int) -> None:
    """Set each node's stress factor, and the share of their demand that the roots can meet (Jarvis 1989, 30 and 32).

    Other roots make up for those that lack water or air, but not for salt, which takes its share of the pull.
    """
    stand, nodes = column.stands[storey], column.nodes
    cover, salted, fresh = column.covers[stand.cover], 0.0, 0.0
    per_salt = cover.salt_sensitivity * OSMOTIC_HEAD
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        if node.top >= stand.root_front:
            break
        node.head = head_of(column.table, nodes, index)
        pull = min(-1e-9, cover.head_wilted - min(0.0, node.head))
        ease = min(_wetness_factor(cover, node), _aeration_factor(cover, node))
        node.stress_factor[storey] = ease * max(0.0, 1.0 - per_salt * mean_concentration(node) / pull)
        salted += node.roots[storey] * node.stress_factor[storey]
        fresh += node.roots[storey] * ease
    enough = max(fresh, cover.adaptability * stand.root) + 1e-30
    stand.water_availability[ACTUAL], stand.water_availability[FRESH] = salted / enough, fresh / enough
    if cover.salt_slope > 0.0 and salted > 0.0:  # the osmotic head then says only where the water is taken
        stand.water_availability[ACTUAL] = stand.water_availability[FRESH] * salt_factor(cover, column.state.salinity)
    stand.water_availability[UNSTRESSED] = 1.0


@kernel
def feddes_factor(cover: LandCover, head: float, osmotic: float, stressed: float) -> float:
    """Return the share of their demand that roots meet (Feddes et al. 1978).

    Salt adds to drought but not to aeration.
    """
    moist = (head + osmotic - cover.head_wilted) / (stressed - cover.head_wilted)
    return max(0.0, min(aeration_by_head(cover, head), moist))


@kernel
def set_uptake_curve(column: Column) -> None:
    """Put the overstorey's response to head into every node's table."""
    cover, table = column.covers[column.state.cover], column.table
    stressed = cover.head_stressed if column.site.uptake == FEDDES else _LAST_STRETCH * cover.head_wilted
    before = 0.0
    for level in range(1, table.shape[1] - 1):
        line = table[0, level]
        head = line.head + line.head_slope * (level + 1) if level < saturated_row(column.heads) else 0.0
        after = feddes_factor(cover, head, 0.0, stressed)
        line.uptake_slope, line.uptake = after - before, before - level * (after - before)
        before = after
    first = table[0]
    for index in range(1, len(table)):
        rows = table[index]
        for level in range(len(rows)):
            rows[level].uptake, rows[level].uptake_slope = first[level].uptake, first[level].uptake_slope


@kernel
def _set_stress_by_head(column: Column, storey: int) -> None:
    """Set each node's stress factor, and its mean over the root zone (Zhang and Dawes 1998, 3.81 and 3.82)."""
    stand, nodes = column.stands[storey], column.nodes
    cover = column.covers[stand.cover]
    per_head = 1.0 / cover.head_wilted
    per_salt = cover.salt_sensitivity * OSMOTIC_HEAD
    actual, fresh = 0.0, 0.0
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        if node.top >= stand.root_front:
            break
        node.head = head_of(column.table, nodes, index)
        moist = 1.0 - min(0.0, node.head) * per_head
        rooted = min(node.thickness, stand.root_front - node.top)
        node.stress_factor[storey] = max(0.0, moist - per_salt * mean_concentration(node) * per_head)
        actual += rooted * node.stress_factor[storey]
        fresh += rooted * max(0.0, moist)
    depth = stand.root_front + 1e-30
    stand.water_availability[ACTUAL] = actual / depth
    stand.water_availability[FRESH] = fresh / depth
    stand.water_availability[UNSTRESSED] = 1.0


@kernel
def set_water_stress(column: Column, storey: int) -> None:
    """Set a stand's stress at each node and as a whole, by the column's method of uptake."""
    if column.site.uptake == COMPENSATED:
        _set_compensated_stress(column, storey)
    else:
        _set_stress_by_head(column, storey)


@kernel
def _add_weighted(column: Column, storey: int, share: float, faintest: float) -> None:
    """Share out transpiration by roots times their stress factor (Zhang and Dawes 1998, 3.24)."""
    nodes, pull = column.nodes, faintest * column.stands[storey].root
    total = 0.0
    for index in range(len(nodes)):
        total += nodes[np.uint64(index)].roots[storey] * nodes[np.uint64(index)].stress_factor[storey]
    scale = share / max(total, pull)
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        node.root_share += scale * node.roots[storey] * node.stress_factor[storey]


@kernel
def _add_by_roots(column: Column, storey: int, share: float) -> float:
    """Share out transpiration by roots alone, less what salt withholds, and return the share of demand withheld."""
    stand, upper = column.stands[storey], column.covers[column.state.cover]
    cover = column.covers[stand.cover]
    scale = share / stand.root
    withheld = 0.0
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        if node.roots[storey] > 0.0:
            osmotic = cover.salt_sensitivity * OSMOTIC_HEAD * mean_concentration(node)
            salted = feddes_factor(cover, node.head, osmotic, cover.head_stressed)
            fresh = feddes_factor(cover, node.head, 0.0, cover.head_stressed)
            tabled = feddes_factor(upper, node.head, 0.0, upper.head_stressed) if storey else fresh
            node.root_share += scale * node.roots[storey] * (salted / tabled if salted < tabled else 1.0)
            withheld += scale * node.roots[storey] * (fresh - salted)
    return withheld


@kernel
def share_by_roots(column: Column) -> None:
    """Share out transpiration by the overstorey's roots alone, which is all that a fixed uptake needs."""
    for index in range(len(column.nodes)):
        column.nodes[index].root_share = column.nodes[index].roots[0] / (column.stands[0].root + 1e-30)


@kernel
def has_fixed_uptake(column: Column) -> bool:
    """Return whether uptake is placed the same way every day."""
    site = column.site
    salted = site.salt and column.covers[column.state.cover].salt_sensitivity > 0.0
    changing = site.assimilation or site.proliferation or site.leaves != CALENDAR or column.site.uptake != FEDDES
    return not (salted or changing or column.stands[1].cover >= 0)


@kernel
def share_uptake(column: Column) -> float:
    """Give each node its share of the stands' demand, and return that demand in mm."""
    state, demand = column.state, 0.0
    state.transpiration_lost_to_salt = 0.0
    for storey in range(2):
        if has_roots(column.stands[storey]):
            demand += column.stands[storey].demand
    if demand == 0.0 or has_fixed_uptake(column):
        return demand
    for index in range(len(column.nodes)):
        column.nodes[np.uint64(index)].root_share = 0.0
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand):
            continue
        if column.site.uptake == WEIGHTED:
            _add_weighted(column, storey, stand.demand / demand, _LEAST_STRESS_FACTOR)
        elif column.site.uptake == FEDDES:
            state.transpiration_lost_to_salt += demand * _add_by_roots(column, storey, stand.demand / demand)
        elif column.site.uptake == COMPENSATED:
            _add_weighted(column, storey, stand.water_availability[ACTUAL] * stand.demand / demand, 1e-12)
            state.transpiration_lost_to_salt += stand.demand * (
                stand.water_availability[FRESH] - stand.water_availability[ACTUAL]
            )
    return demand
