"""Hysteresis: soil holds less water at a given suction while it wets than while it dries.

The wetting curve is the drying one with its suctions divided by a constant (Kool and Parker 1987). Between the
two, a node moves on a flatter scanning curve that it retraces exactly, so no cycle can pump water. Conductivity
follows water content alone: each element's flows are a blend of the two curves' tables.
"""

from saltbush.column.basis.compiling import Record, Records, kernel, record, slot_kernel
from saltbush.column.basis.view import Column

LOOP = record(
    "storage",  # at the start of `anchor`: the point that its curve passes through
    "wetting",  # the wetting table's share in the node's conductivity
    "blend",  # and in the flows of the element below
    anchor=int,  # a row; zero until the loop is begun
    row=int,  # as last seen
)

DRYING, WETTING = 0, 1
_SCANNING_SLOPE = 0.25  # of the main curves' (an estimate)
_NOTICED = 0.03  # change of blend


@kernel
def _start_of(rows: Records, number: int) -> float:
    """Storage at the start of a row. The last one only closes the line before it."""
    line = rows[min(number, len(rows) - 2)]
    return line.storage + line.storage_slope * number


@kernel
def _lay_storage(rows: Records, drying: Records, wetting: Records, loop: Record) -> None:
    """From the anchor, scan each way until a main curve is met, and then follow that."""
    for direction in (1, -1):
        storage = loop.storage
        for number in range(loop.anchor - (direction < 0), len(rows) - 1 if direction > 0 else -1, direction):
            end = number + (direction > 0)
            scan = _SCANNING_SLOPE * min(drying[number].storage_slope, wetting[number].storage_slope)
            reached = max(_start_of(wetting, end), min(_start_of(drying, end), storage + direction * scan))
            row = rows[number]
            row.storage_slope = max(scan, direction * (reached - storage))
            row.storage, storage = reached - end * row.storage_slope, reached


@kernel
def _lay_flows(column: Column, branches: Records, index: int, blend: float) -> None:
    table, below = column.table, min(index + 1, len(column.table) - 1)
    for number in range(table.shape[1] - 1):
        row, dry, wet = table[index, number], branches[DRYING, index, number], branches[WETTING, index, number]
        row.conductivity = dry.conductivity + blend * (wet.conductivity - dry.conductivity)
        if below > index or not column.site.aquifer:  # which sets the base itself
            row.down = dry.down + blend * (wet.down - dry.down)
            row.down_slope = dry.down_slope + blend * (wet.down_slope - dry.down_slope)
        if below > index:
            row, dry, wet = table[below, number], branches[DRYING, below, number], branches[WETTING, below, number]
            row.up = dry.up + blend * (wet.up - dry.up)
            row.up_slope = dry.up_slope + blend * (wet.up_slope - dry.up_slope)


@kernel
def _wetting_share(row: Record, dry: Record, wet: Record, level: float, before: float) -> float:
    """The blend that gives the conductivity of the node's water content, taken as geometric between the curves."""
    drying = dry.storage + dry.storage_slope * level
    gap = drying - (wet.storage + wet.storage_slope * level)
    ratio = wet.conductivity / dry.conductivity
    if not (gap > 1e-9 and ratio < 0.999):
        return before
    share = max(0.0, min(1.0, (drying - (row.storage + row.storage_slope * level)) / gap))
    return (1.0 - ratio**share) / (1.0 - ratio)


@kernel
def _follow(rows: Records, drying: Records, wetting: Records, loop: Record, number: int) -> None:
    """A node that has moved to row `number` along a main curve will turn back from that row's near end."""
    near, main = (number + 1, drying) if number < loop.row else (number, wetting)
    storage, loop.row = _start_of(rows, near), number
    if abs(storage - _start_of(main, near)) < 1e-9:
        loop.anchor, loop.storage = near, storage
        _lay_storage(rows, drying, wetting, loop)
    loop.wetting = _wetting_share(rows[number], drying[number], wetting[number], number + 0.5, loop.wetting)


@slot_kernel
def lay_loops(column: Column, loops: Records, branches: Records) -> None:
    """Bend a column's table to its nodes' history. A new column is on its drying curve."""
    for index in range(len(loops)):
        loop, drying = loops[index], branches[DRYING, index]
        if loop.anchor == 0:
            loop.row = column.nodes[index].row
            loop.anchor = loop.row + 1
            loop.storage = _start_of(drying, loop.row + 1)
        _lay_storage(column.table[index], drying, branches[WETTING, index], loop)
        _lay_flows(column, branches, index, loop.blend)


@slot_kernel
def turn_loops(column: Column, loops: Records, branches: Records) -> None:
    """After a step, bend the tables of the nodes that have changed row."""
    for index in range(len(loops)):
        if column.nodes[index].row != loops[index].row:
            drying, wetting = branches[DRYING, index], branches[WETTING, index]
            _follow(column.table[index], drying, wetting, loops[index], column.nodes[index].row)
    for index in range(len(loops)):
        blend = 0.5 * (loops[index].wetting + loops[min(index + 1, len(loops) - 1)].wetting)
        if abs(blend - loops[index].blend) > _NOTICED:
            loops[index].blend = blend
            _lay_flows(column, branches, index, blend)
