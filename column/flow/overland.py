"""Water that flows over a cell by Manning's law. A chain of such cells is a kinematic wave (Hillel 1977, 4.3, 4.9)."""

import math

from saltbush.column.basis.compiling import kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.tables import set_spillway

_THINNEST_SHEET = 0.5  # mm: a thinner one drains as fast as this, so that runoff comes to an end


@kernel
def sheet_depth(column: Column) -> float:
    top = column.nodes[0]
    return max(0.0, top.storage - top.saturated_storage - column.site.deepest_pond)


@kernel
def set_sheet_flow(column: Column) -> None:
    """Outflow is linear in depth through a step, along the chord to the depth that the sheet has lately had."""
    site = column.site
    depth = max(_THINNEST_SHEET, column.memory.sheet)
    set_spillway(column.table[0], site.conveyance * depth ** (site.manning_power - 1.0))


@kernel
def follow_sheet(column: Column, step: float) -> None:
    """After a step. The geometric mean keeps the chord from swinging about the true depth."""
    memory, depth = column.memory, sheet_depth(column)
    if depth > 0.0 or memory.sheet > 0.0:
        memory.runoff_squared += step * column.nodes[0].side_flow ** 2
        memory.sheet = math.sqrt(depth * max(_THINNEST_SHEET, memory.sheet))
        set_sheet_flow(column)
