"""Water that drains through the gaps between deep roots.

Roots fill the topsoil, but some of the ground has none deeper: it lies between crowns or tussocks, or over a pan or
stones. Such a patch shares the column's topsoil, and all that soaks through that drains away. In dry country this is
nearly all of the recharge under perennials. The time that it takes to cross the patch's own subsoil is left out.
"""

import math

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.flow.mesh import share_above

_FULLY_ROOTED = 0.3  # of the depth of the roots (an estimate)
_MOST_TAKEN = 0.1  # of a node's water above air-dry, in a day


@kernel
def spare_drainage(column: Column) -> float:
    """Return the mm that the base can pass today beyond what it has. It passes none once water stands on it."""
    site, last = column.site, column.nodes[-1]
    is_full = last.storage >= last.saturated_storage and site.water_table_depth > site.depth
    return 0.0 if is_full or site.reservoir > 0.0 else max(0.0, site.bedrock_leak - last.downward_flux)


@kernel
def drain_through_gaps(column: Column) -> None:
    """Send the gaps' share of the day's flow out of the topsoil on through the base.

    It counts as flow through the soil on its way, so it carries that soil's salt. Between trees that have an
    understorey, the gaps are those of the understorey.
    """
    nodes, cover = column.nodes, column.covers[column.state.cover]
    cover = column.covers[cover.understorey] if cover.understorey >= 0 else cover
    depth, room = _FULLY_ROOTED * cover.root_depth, spare_drainage(column)
    deep = min(cover.root_depth, column.site.depth) - depth
    if cover.gaps == 0.0 or room == 0.0 or deep <= 0.0:
        return
    first = 1
    while first + 1 < len(nodes) and nodes[np.uint64(first + 1)].top < depth:
        first += 1
    above, node = nodes[first - 1], nodes[first]
    passing = above.downward_flux + share_above(node, depth) * (node.downward_flux - above.downward_flux)
    share = -math.expm1(-cover.gaps * deep) * column.site.throttle
    taken = min(share * passing, _MOST_TAKEN * (node.storage - node.driest_storage), room)
    if taken > 0.0:
        node.storage -= taken
        for index in range(first, len(nodes)):
            nodes[np.uint64(index)].downward_flux += taken
            nodes[np.uint64(index)].absolute_flux += taken
