"""Where roots are, and how they go deeper."""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.parameters import LandCover, RootParameters
from saltbush.column.core.records import Array
from saltbush.column.core.state import Node, Stand
from saltbush.column.flow.mesh import share_above


@kernel
def has_roots(stand: Stand) -> bool:
    """Return whether a storey has plants with roots."""
    return stand.cover >= 0 and stand.root > 0.0


@kernel
def rooted_thickness(node: Node, front: float) -> float:
    """Return the mm of a node's soil that lie above the deepest roots."""
    return node.root_thickness * share_above(node, front)


@kernel
def deepest_front(column: Column, cover: RootParameters) -> float:
    """Return the mm to which a cover can root in this column."""
    return min(cover.root_depth, column.site.deepest_roots, column.site.depth)


@kernel
def _density(cover: RootParameters, depth: float) -> float:
    """Return the root density at a share of the root depth: linear, or exponential after Gerwitz and Page (1974)."""
    if cover.root_decay != 0.0:
        return math.exp(-cover.root_decay * depth)
    return 1.0 + (cover.root_density_at_foot - 1.0) * depth


@kernel
def shape_roots(column: Column, storey: int, cover: LandCover) -> None:
    """Set how much new roots favour each depth: linearly (Zhang and Dawes 1998, 3.100), or exponentially."""
    deepest = deepest_front(column, cover) + 1e-30
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        shape = _density(cover, node.depth / deepest) if cover.root_decay != 0.0 else 1.0 - node.top / deepest
        node.root_shape[storey] = shape


@kernel
def distribute_roots(nodes: Array[Node], storey: int, stand: Stand, cover: LandCover) -> None:
    """Spread a stand's roots down to its front."""
    total = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        middle = 0.5 * (node.top + min(stand.root_front, node.top + node.thickness))
        density = _density(cover, middle / stand.root_front) if node.top < stand.root_front else 0.0
        node.roots[storey] = rooted_thickness(node, stand.root_front) * density
        total += node.roots[storey]
    for index in range(len(nodes)):
        nodes[index].roots[storey] *= stand.root / total if total > 0.0 else 0.0


@kernel
def aeration_by_head(cover: RootParameters, head: float) -> float:
    """Return the factor of uptake for air, from 0 in waterlogged soil to 1 (Feddes et al. 1978)."""
    if cover.head_aerated == 0.0:
        return 1.0
    return max(0.0, min(1.0, (cover.head_waterlogged - head) / (cover.head_waterlogged - cover.head_aerated)))


@kernel
def has_air(cover: RootParameters, node: Node) -> bool:
    """Return whether roots can breathe at a node. Wetland plants bring their own air."""
    return node.head < 0.0 or cover.head_aerated == 0.0


@kernel
def advance_root_front(column: Column, storey: int) -> bool:
    """Move the deepest roots down at their pace if the soil is moist and has air, and return whether they moved."""
    stand, nodes, index = column.stands[storey], column.nodes, 0
    cover = column.covers[stand.cover]
    deepest = deepest_front(column, cover)
    if stand.root_front >= deepest or stand.ripe:
        return False
    while index + 1 < len(nodes) and nodes[index + 1].top < stand.root_front:
        index += 1
    if nodes[index].stress_factor[storey] == 0.0 or not has_air(cover, nodes[index]):
        return False
    stand.root_front = min(deepest, stand.root_front + cover.root_growth * stand.temperature_factor)
    return True


@kernel
def deepen_roots(column: Column, storey: int) -> None:
    """Let a young perennial's roots go deeper. They keep their shape, and uptake makes up for dry layers."""
    if advance_root_front(column, storey):
        distribute_roots(column.nodes, storey, column.stands[storey], column.covers[column.stands[storey].cover])
