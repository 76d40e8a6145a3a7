"""Hysteresis: soil holds less water at a given suction while it wets than while it dries.

The wetting curve is the drying one with its suctions divided by a constant (Kool and Parker 1987). Between the
two, a node moves on a flatter scanning curve that it retraces exactly, so no cycle can pump water. Conductivity
follows water content alone: each element's flows are a blend of the two curves' tables.
"""

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.records import Array, Records
from saltbush.column.core.state import Loop, Row

DRYING, WETTING = 0, 1
_SCANNING_SLOPE = 0.25  # of the main curves' (an estimate)
_BLEND_TOLERANCE = 0.03  # the least change of blend for which flows are tabled again


@kernel
def _start_of(rows: Array[Row], number: int) -> float:
    """Return the storage at the start of a row. The last one only closes the line before it."""
    line = rows[min(number, len(rows) - 2)]
    return line.storage + line.storage_slope * number


@kernel
def _set_scanning_curve(rows: Array[Row], drying: Array[Row], wetting: Array[Row], loop: Loop) -> None:
    """Table a node's storage: from the anchor, scan each way until a main curve is met, and then follow that."""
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
def _blend_flows(column: Column, branches: Records, index: int, blend: float) -> None:
    """Table an element's flows as a blend of those on the drying and the wetting curve."""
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
def _wetting_share(row: Row, dry: Row, wet: Row, level: float, before: float) -> float:
    """Return the blend that gives the conductivity of the node's water, taken as geometric between the curves."""
    drying = dry.storage + dry.storage_slope * level
    gap = drying - (wet.storage + wet.storage_slope * level)
    ratio = wet.conductivity / dry.conductivity
    if not (gap > 1e-9 and ratio < 0.999):
        return before
    share = max(0.0, min(1.0, (drying - (row.storage + row.storage_slope * level)) / gap))
    return (1.0 - ratio**share) / (1.0 - ratio)


@kernel
def _move_reversal_point(rows: Array[Row], drying: Array[Row], wetting: Array[Row], loop: Loop, number: int) -> None:
    """Move the anchor of a node that has reached row `number` along a main curve to that row's near end."""
    near, main = (number + 1, drying) if number < loop.row else (number, wetting)
    storage, loop.row = _start_of(rows, near), number
    if abs(storage - _start_of(main, near)) < 1e-9:
        loop.anchor, loop.storage = near, storage
        _set_scanning_curve(rows, drying, wetting, loop)
    loop.wetting = _wetting_share(rows[number], drying[number], wetting[number], number + 0.5, loop.wetting)


@optional_kernel
def start_hysteresis(column: Column, loops: Array[Loop], branches: Records) -> None:
    """Put each node's table on the scanning curve that its history gives. A new column is on its drying curve."""
    for index in range(len(loops)):
        loop, drying = loops[index], branches[DRYING, index]
        if loop.anchor == 0:
            loop.row = column.nodes[index].row
            loop.anchor = loop.row + 1
            loop.storage = _start_of(drying, loop.row + 1)
        _set_scanning_curve(column.table[index], drying, branches[WETTING, index], loop)
        _blend_flows(column, branches, index, loop.blend)


@optional_kernel
def update_hysteresis(column: Column, loops: Array[Loop], branches: Records) -> None:
    """Update the scanning curves of the nodes that have changed row in the last step."""
    for index in range(len(loops)):
        if column.nodes[index].row != loops[index].row:
            drying, wetting = branches[DRYING, index], branches[WETTING, index]
            _move_reversal_point(column.table[index], drying, wetting, loops[index], column.nodes[index].row)
    for index in range(len(loops)):
        blend = 0.5 * (loops[index].wetting + loops[min(index + 1, len(loops) - 1)].wetting)
        if abs(blend - loops[index].blend) > _BLEND_TOLERANCE:
            loops[index].blend = blend
            _blend_flows(column, branches, index, blend)
