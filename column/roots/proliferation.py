"""Roots that branch, extend and die as the soil's wetness allows (Hillel 1977, 5.18 to 5.23)."""

import math

from saltbush.column.basis.compiling import kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.roots.growing import has_roots, rooted_room

_THRESHOLD = -100_000.0  # mm of head, below which roots do not grow
_COMPARTMENT = 50.0  # mm, from that far above, roots extend into a node
_LEAST, _MOST = 0.1, 2.0  # times the cover's root length


@kernel
def vigour(head: float) -> float:
    """0 at the threshold and nearly 1 when wet (5.20). The source gives no constants; these are estimates."""
    return 1.0 - math.exp(-3.0 * max(0.0, 1.0 - head / _THRESHOLD) ** 2) if head < 0.0 else 0.0


@slot_kernel
def proliferate(column: Column) -> None:
    """The source's roots would grow or die without end, so their total is kept within bounds."""
    nodes = column.nodes
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand):
            continue
        cover, density_above, total = column.covers[stand.cover], 0.0, 0.0
        for index in range(len(nodes)):
            node, room = nodes[index], rooted_room(nodes[index], stand.root_front)
            if room > 0.0:
                density, pace = node.roots[storey] / room, vigour(node.head)
                overlying = density + (density_above - density) * min(1.0, _COMPARTMENT / room)
                node.roots[storey] *= (1.0 - cover.root_death) * (1.0 + cover.root_birth * pace)
                node.roots[storey] += cover.root_extension * pace * overlying * room * (node.top > _COMPARTMENT)
                density_above = density * (pace > 0.0)
                total += node.roots[storey]
        stand.root = max(_LEAST, min(_MOST, total))
        for index in range(len(nodes)):
            nodes[index].roots[storey] *= stand.root / total
