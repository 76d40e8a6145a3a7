"""Where roots are, and how they follow water (Zhang and Dawes 1998, section 3.5.2)."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import ACTUAL, Column
from saltbush.column.flow.mesh import share_above


@kernel
def has_roots(stand: Record) -> bool:
    return stand.cover >= 0 and stand.root > 0.0


@kernel
def rooted_room(node: Record, front: float) -> float:
    """mm of a node's soil that lie above the deepest roots."""
    return node.root_room * share_above(node, front)


@kernel
def deepest_front(column: Column, cover: Record) -> float:
    return min(cover.root_depth, column.site.deepest_roots, column.site.depth)


@kernel
def _density(cover: Record, depth: float) -> float:
    """At a share of the root depth: linear, or exponential after Gerwitz and Page (1974)."""
    if cover.root_decay != 0.0:
        return math.exp(-cover.root_decay * depth)
    return 1.0 + (cover.root_density_at_foot - 1.0) * depth


@kernel
def shape_roots(column: Column, storey: int, cover: Record) -> None:
    """New roots favour the top: in a straight line (3.100), or as steeply as exponential roots thin out."""
    deepest = deepest_front(column, cover) + 1e-30
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        shape = _density(cover, node.depth / deepest) if cover.root_decay != 0.0 else 1.0 - node.top / deepest
        node.root_shape[storey] = shape


@kernel
def lay_roots(nodes: Records, storey: int, stand: Record, cover: Record) -> None:
    """Spread a stand's roots down to its front."""
    total = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        middle = 0.5 * (node.top + min(stand.root_front, node.top + node.thickness))
        density = _density(cover, middle / stand.root_front) if node.top < stand.root_front else 0.0
        node.roots[storey] = rooted_room(node, stand.root_front) * density
        total += node.roots[storey]
    for index in range(len(nodes)):
        nodes[index].roots[storey] *= stand.root / total if total > 0.0 else 0.0


@kernel
def aeration_by_head(cover: Record, head: float) -> float:
    """From 0 in waterlogged soil to 1 (Feddes et al. 1978)."""
    if cover.head_aerated == 0.0:
        return 1.0
    return max(0.0, min(1.0, (cover.head_waterlogged - head) / (cover.head_waterlogged - cover.head_aerated)))


@kernel
def _has_air(cover: Record, node: Record) -> bool:
    """Wetland plants bring their own."""
    return node.head < 0.0 or cover.head_aerated == 0.0


@kernel
def _push_front(column: Column, storey: int) -> bool:
    """Move the deepest roots down at their pace, if the soil there is moist and has air. Returns whether they moved."""
    stand, nodes, index = column.stands[storey], column.nodes, 0
    cover = column.covers[stand.cover]
    deepest = deepest_front(column, cover)
    if stand.root_front >= deepest or stand.ripe:
        return False
    while index + 1 < len(nodes) and nodes[index + 1].top < stand.root_front:
        index += 1
    if nodes[index].comfort[storey] == 0.0 or not _has_air(cover, nodes[index]):
        return False
    stand.root_front = min(deepest, stand.root_front + cover.root_growth * stand.warmth)
    return True


@kernel
def deepen_roots(column: Column, storey: int) -> None:
    """Let a young perennial's roots go deeper. They keep their shape, and uptake makes up for dry layers."""
    if _push_front(column, storey):
        lay_roots(column.nodes, storey, column.stands[storey], column.covers[column.stands[storey].cover])


@kernel
def grow_roots(column: Column, storey: int, carbon: float, day: Record) -> None:
    """New roots go where water and air are (3.100), and never into saturated soil.

    Half follow the roots that are there, and half explore. If all followed, they would gather at one node.
    The front moves down at a set pace through moist soil, so that the mesh does not set it.
    """
    stand, nodes = column.stands[storey], column.nodes
    cover = column.covers[stand.cover]
    kept = max(0.0, 1.0 - cover.root_respiration * day.day_respiration - cover.mortality)
    carbon = max(0.0, min(carbon, (4.0 if cover.stems else 2.0) * stand.leaf[ACTUAL] - stand.root * kept))
    per_root = 1.0 / (stand.root + 1e-30)
    per_room = 1.0 / stand.root_front
    total, count = 0.0, 0
    while count < len(nodes) and nodes[np.uint64(count)].top < stand.root_front:
        node = nodes[np.uint64(count)]
        share = node.roots[storey] * per_root + rooted_room(node, stand.root_front) * per_room
        node.offset = node.comfort[storey] * node.root_shape[storey] * share if _has_air(cover, node) else 0.0
        total += node.offset
        count += 1
    gain = carbon / total if total > 1e-30 else 0.0
    if gain > 0.0:  # a stand that cannot renew its roots keeps them
        for index in range(count):
            node = nodes[np.uint64(index)]
            node.roots[storey] = node.roots[storey] * kept + gain * node.offset
        stand.root = stand.root * kept + carbon
    _push_front(column, storey)
