"""How freely roots can drink at each node, and where the day's transpiration is taken.

The tables hinder uptake at each node by its head, within the day. What they cannot know, the roots and the
salt, is set here each dawn.
"""

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import CALENDAR, COMPENSATED, CROWN, FEDDES, WEIGHTED
from saltbush.column.basis.view import ACTUAL, FRESH, UNSTRESSED, Column, Options
from saltbush.column.flow.tables import head_of, saturated_row
from saltbush.column.roots.compensation import sense_stores
from saltbush.column.roots.crown import draw_to_crowns
from saltbush.column.roots.growing import aeration_by_head, has_roots
from saltbush.column.salt.stagnant import mean_concentration
from saltbush.column.salt.transport import OSMOTIC_HEAD

_LAST_STRETCH = 0.7  # of the wilting head: from here every kind of uptake fades, as a node runs out
_FAINTEST_PULL = 0.01  # mean comfort below which weighted uptake falls short of its demand


@kernel
def feddes_factor(cover: Record, head: float, osmotic: float, stressed: float) -> float:
    """Share of their demand that roots meet (Feddes et al. 1978). Salt adds to drought but not to aeration."""
    moist = (head + osmotic - cover.head_wilted) / (stressed - cover.head_wilted)
    return max(0.0, min(aeration_by_head(cover, head), moist))


@kernel
def set_uptake_curve(column: Column) -> None:
    """Put the overstorey's response to head into every node's table."""
    cover, table = column.covers[column.memory.cover], column.table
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
def _sense_heads(column: Column, storey: int) -> None:
    """Each node's comfort, and its mean over the root zone (Zhang and Dawes 1998, 3.81 and 3.82)."""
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
        node.comfort[storey] = max(0.0, moist - per_salt * mean_concentration(node) * per_head)
        actual += rooted * node.comfort[storey]
        fresh += rooted * max(0.0, moist)
    depth = stand.root_front + 1e-30
    stand.availability[ACTUAL] = actual / depth
    stand.availability[FRESH] = fresh / depth
    stand.availability[UNSTRESSED] = 1.0


@kernel
def sense_soil(column: Column, storey: int) -> None:
    if column.site.uptake == COMPENSATED:
        sense_stores(column, storey)
    else:
        _sense_heads(column, storey)


@kernel
def _add_weighted(column: Column, storey: int, share: float, faintest: float) -> None:
    """Transpiration goes by roots times comfort (Zhang and Dawes 1998, 3.24)."""
    nodes, pull = column.nodes, faintest * column.stands[storey].root
    total = 0.0
    for index in range(len(nodes)):
        total += nodes[np.uint64(index)].roots[storey] * nodes[np.uint64(index)].comfort[storey]
    scale = share / max(total, pull)
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        node.root_share += scale * node.roots[storey] * node.comfort[storey]


@kernel
def _add_by_roots(column: Column, storey: int, share: float) -> float:
    """Transpiration goes by roots alone, less what salt withholds. Returns the share of demand withheld."""
    stand, upper = column.stands[storey], column.covers[column.memory.cover]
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
    """The overstorey's roots alone, which is all that a column that `is_plain` needs."""
    for index in range(len(column.nodes)):
        column.nodes[index].root_share = column.nodes[index].roots[0] / (column.stands[0].root + 1e-30)


@kernel
def is_plain(column: Column) -> bool:
    """Whether uptake is placed the same way every day."""
    site = column.site
    salted = site.salt and column.covers[column.memory.cover].salt_sensitivity > 0.0
    changing = site.assimilation or site.proliferation or site.leaves != CALENDAR or column.site.uptake != FEDDES
    return not (salted or changing or column.stands[1].cover >= 0)


@kernel
def place_uptake(column: Column, options: Options | None) -> float:
    """Give each node its share of the stands' demand, and return that demand, mm."""
    site, memory, demand = column.site, column.memory, 0.0
    memory.withheld = 0.0
    for storey in range(2):
        if has_roots(column.stands[storey]):
            demand += column.stands[storey].demand
    if demand == 0.0 or is_plain(column):
        return demand
    for index in range(len(column.nodes)):
        column.nodes[np.uint64(index)].root_share = 0.0
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand):
            continue
        if column.site.uptake == WEIGHTED:
            _add_weighted(column, storey, stand.demand / demand, _FAINTEST_PULL)
        elif column.site.uptake == FEDDES:
            memory.withheld += demand * _add_by_roots(column, storey, stand.demand / demand)
        elif column.site.uptake == COMPENSATED:
            _add_weighted(column, storey, stand.availability[ACTUAL] * stand.demand / demand, 1e-12)
            memory.withheld += stand.demand * (stand.availability[FRESH] - stand.availability[ACTUAL])
    if options is not None and site.uptake >= CROWN and not site.daily_cycle:
        draw_to_crowns(column, 1.0, 1.0)
    return demand
