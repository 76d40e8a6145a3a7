"""The water table under a column and the floods over it, as each day finds them."""

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.tables import head_of, row_of_head, set_flood


@kernel
def _move_water_table(column: Column, event: Record) -> None:
    """The last node's table is for the deepest water table. A higher one sends this much back up."""
    column.nodes[-1].returned = column.memory.base_conductance * event.water_table_rise


@kernel
def _set_flood_water(column: Column, event: Record) -> bool:
    """Raise or lower the pond to the day's flood. Returns whether a flood is here, or is just leaving."""
    memory, top = column.memory, column.nodes[0]
    depth = max(0.0, event.flood_level - column.site.flood_ground)
    if depth == 0.0 and memory.flood_depth == 0.0:
        return False
    brim = column.site.deepest_pond
    pond = depth if depth > 0.0 else min(brim, top.storage - top.saturated_storage)
    top.shed = top.storage - (top.saturated_storage + pond)
    top.storage -= top.shed
    if pond > 0.0:
        top.row = row_of_head(pond, column.heads, brim)
    if depth != memory.flood_depth:
        memory.next_step, memory.last_step = min(memory.next_step, 0.01), 0.0
    memory.flood_depth = depth
    set_flood(column.table[0], depth)
    return True


@kernel
def meet_events(column: Column, events: Records, number: int) -> bool:
    """Set the water table and the flood of a day. Returns whether that is a day of flood."""
    if len(events) == 0:
        return False
    _move_water_table(column, events[number])
    return _set_flood_water(column, events[number])


@kernel
def note_boundary_flows(column: Column, flooded: bool, today: Record) -> None:
    """What the surface shed is runoff or, on a day of flood, was given back to the flood."""
    today.recharge = column.nodes[-1].passed
    if flooded:
        today.flooding = -column.nodes[0].shed
    else:
        today.runoff = column.nodes[0].shed


@kernel
def water_table_depth(column: Column) -> float:
    """Of water that stands on the base, in the matrix or else in the cracks. With none, the base's own depth."""
    if column.site.rigid:
        return column.memory.crack_level if column.memory.crack_water > 0.0 else column.site.depth
    depth = column.site.depth
    for index in range(len(column.nodes) - 1, -1, -1):
        head = head_of(column.table, column.nodes, index)
        if head <= 0.0:
            break
        depth = column.nodes[index].depth - head
    return max(0.0, depth)
