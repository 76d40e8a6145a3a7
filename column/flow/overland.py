"""Water that flows over a cell by Manning's law. A chain of such cells is a kinematic wave (Hillel 1977, 4.3, 4.9)."""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.flow.tables import set_runoff_rate

_THINNEST_SHEET = 0.5  # mm: a thinner one drains as fast as this, so that runoff comes to an end


@kernel
def sheet_depth(column: Column) -> float:
    """Return the mm of water that stand above the depressions of the surface."""
    top = column.nodes[0]
    return max(0.0, top.storage - top.saturated_storage - column.site.max_ponding)


@kernel
def set_sheet_flow(column: Column) -> None:
    """Make outflow linear in depth through a step, along the chord to the depth that the sheet has lately had."""
    site = column.site
    depth = max(_THINNEST_SHEET, column.state.recent_sheet_depth)
    set_runoff_rate(column.table[0], site.conveyance * depth ** (site.manning_power - 1.0))


@kernel
def update_sheet_flow(column: Column, step: float) -> None:
    """Update the sheet's recent depth after a step.

    A geometric mean keeps the chord from swinging about the true one.
    """
    state, depth = column.state, sheet_depth(column)
    if depth > 0.0 or state.recent_sheet_depth > 0.0:
        state.runoff_squared += step * column.nodes[0].side_flow ** 2
        state.recent_sheet_depth = math.sqrt(depth * max(_THINNEST_SHEET, state.recent_sheet_depth))
        set_sheet_flow(column)
