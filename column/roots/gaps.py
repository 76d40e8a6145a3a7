"""Water that slips between roots.

A cell is not rooted evenly. There are gaps between crowns, patches of shallow roots and old root channels, and what
soaks down there is never taken up. In dry country that is nearly all of the recharge under trees.
"""

import numpy as np

from saltbush.column.basis.compiling import kernel
from saltbush.column.basis.view import Column

_ROOTED_THROUGHOUT = 300.0  # mm, above which grass and evaporation leave no gaps (an estimate)
_MOST_TAKEN = 0.1  # of the water above air-dry, in a day


@kernel
def _room_below(column: Column) -> float:
    """mm that the base can pass today beyond what it has. None once water stands on it."""
    site, last = column.site, column.nodes[-1]
    is_full = last.storage >= last.saturated_storage and site.water_table_depth > site.depth
    return 0.0 if is_full or site.reservoir > 0.0 else max(0.0, site.greatest_leak - last.passed)


@kernel
def slip_between_roots(column: Column) -> None:
    """Send a share of the day's downward flow at each rooted depth on through the base.

    It counts as flow through the soil on its way, so it carries that soil's salt.
    """
    nodes, cover = column.nodes, column.covers[column.memory.cover]
    per_mm, room, slipped = cover.gaps * column.site.throttle, _room_below(column), 0.0
    if per_mm == 0.0 or room == 0.0:
        return
    arrived = 0.0
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        deep = max(0.0, min(node.thickness, node.top + node.thickness - _ROOTED_THROUGHOUT))
        spare = _MOST_TAKEN * max(0.0, node.storage - node.driest_storage)
        taken = min(min(per_mm * deep * node.root_zone_share * max(0.0, arrived), spare), room - slipped)
        node.storage -= taken
        slipped += taken
        arrived = node.passed
        node.passed += slipped
        node.stirred += slipped
