"""The step of last resort, for a day on which Newton's method has used up its work."""

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.tables import settle, uptake_factor


@kernel
def spill_downward(
    column: Column, step: float, supply: float, evaporation: float, transpiration: float, today: Record
) -> None:
    """Treat the nodes as buckets: water fills them from the top, and what finds no room runs off.

    It is crude, but it needs no iteration, conserves water and leaves every node between dry and full.
    """
    nodes, water = column.nodes, step * supply
    evaporated = min(step * evaporation, water + max(0.0, nodes[0].storage - nodes[0].driest_storage))
    today.evaporation += evaporated
    nodes[0].storage += water - evaporated
    spare = max(0.0, nodes[0].storage - nodes[0].saturated_storage)
    room = 0.0
    for index in range(1, len(nodes)):
        room += max(0.0, nodes[index].saturated_storage - nodes[index].storage)
    entering = min(spare, room)
    ponded = min(spare - entering, column.site.deepest_pond)
    nodes[0].shed += spare - entering - ponded
    nodes[0].storage -= spare - ponded
    for index in range(len(nodes)):
        node, rows = nodes[index], column.table[index]
        held = min(entering, max(0.0, node.saturated_storage - node.storage))
        entering -= held
        node.storage += held + step * node.source
        node.passed += entering
        node.stirred += entering
        settle(rows, node)
        factor = uptake_factor(rows, node)
        taken = min(step * transpiration * node.root_share * factor, node.storage - node.driest_storage)
        node.storage -= max(0.0, taken)
        today.transpiration += max(0.0, taken)
        node.last_flow = 0.0
        settle(rows, node)
    today.fallback_days = 1.0
