"""One implicit step of Richards' equation, by Newton's method on the tabled lines.

With each node held to one row of its table the equations are linear and tridiagonal. A sweep solves
them: up the column, it finds how much of what each node sends down comes back; down the column, it finds
each level. A node whose level has left its row moves to the row that balances it. The step stands when
no move changes a node's storage or flows by more than the tolerance. The flows kept are those of the
linear equations, so water is conserved to rounding whatever the tolerance.
"""

import numpy as np

from saltbush.column.core.arrays import rescaled_fraction
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.records import Array, Matrix
from saltbush.column.core.state import Node, Row

_MOST_SWEEPS = 24
_BACKFLOW = 0.1  # of the outflow's tolerance: water that roots or drains may seem to give, on a line beyond its row


@kernel
def _own_line(row: Row, node: Node, rate: float, weight: float) -> tuple[float, float]:
    """Return the value and slope of the mm/d that a node stores or sends away, against its level."""
    value = (row.storage - node.baseline) * rate + row.up + node.demand * row.uptake + weight * row.side
    slope = row.storage_slope * rate + row.up_slope + node.demand * row.uptake_slope + weight * row.side_slope
    return value + row.down, slope + row.down_slope


@kernel
def _balance_line(row: Row, node: Node, rate: float, weight: float) -> tuple[float, float]:
    """Return the line of `_own_line`, less what is reflected from below."""
    value, slope = _own_line(row, node, rate, weight)
    return value - node.reflection * row.down, slope - node.reflection * row.down_slope


@kernel
def _eliminate_upward(nodes: Array[Node], table: Matrix[Row], deepest: int, rate: float, weight: float) -> None:
    """Express each level as `offset + gain * (water sent down to it)`, from `deepest` to the surface.

    What a node gets back from below is `returned + reflection * (water that it sends down)`.
    """
    returned, reflection = nodes[deepest].returned, nodes[deepest].reflection
    numerator, denominator = reflection, 1.0  # of the reflection
    for index in range(deepest, -1, -1):
        node = nodes[np.uint64(index)]  # an unsigned index spares the check for a negative one
        row = table[np.uint64(index), np.uint64(node.row)]
        node.returned, node.reflection = returned, reflection
        value, slope = _own_line(row, node, rate, weight)
        pivot = slope * denominator - numerator * row.down_slope
        node.gain = denominator / pivot
        numerator, denominator = rescaled_fraction(row.up_slope * denominator, pivot)
        surplus = returned - (value - reflection * row.down)
        node.offset, reflection = surplus * node.gain, row.up_slope * node.gain
        returned = row.up + reflection * surplus


@kernel
def _move_to_balance(rows: Array[Row], node: Node, supply: float, rate: float, weight: float, level: float) -> float:
    """Put a node in the row where it balances its supply, and return its level there.

    A move stops on reaching or leaving saturation, where the curves bend so sharply that Newton's
    method would swing across for ever. The level returned then lies outside the row.
    """
    number, edge = node.row, node.entry_row - 1
    lowest = edge if number > edge else 0
    highest = edge if number < edge else len(rows) - 2
    number = int(min(float(highest), max(float(lowest), level)))
    while True:
        value, slope = _balance_line(rows[np.uint64(number)], node, rate, weight)
        level = (supply - value) / slope
        if number < highest and value + slope * (number + 1) < supply:
            lowest = number + 1
        elif number > lowest and value + slope * number > supply:
            highest = number - 1
        else:
            node.row = number
            return level
        number = int(level) if lowest <= level < highest + 1 else (lowest + highest) // 2


@kernel
def _linearisation_error(old: Row, level: float, new: Row, moved: float, demand: float, rate: float) -> float:
    """Return the mm/d by which a move to another row changes a node's storage and flows."""
    return (
        abs(new.storage + new.storage_slope * moved - (old.storage + old.storage_slope * level)) * rate
        + abs(new.down + new.down_slope * moved - (old.down + old.down_slope * level))
        + abs(new.up + new.up_slope * moved - (old.up + old.up_slope * level))
        + abs(new.uptake + new.uptake_slope * moved - (old.uptake + old.uptake_slope * level)) * demand
        + abs(new.side + new.side_slope * moved - (old.side + old.side_slope * level))
    )


@kernel
def _substitute_downward(column: Column, inflow: float, rate: float, weight: float, deepest: int) -> tuple[bool, int]:
    """Find levels and flows from the surface down, and return whether they stand and the deepest node in doubt.

    Once a node is in doubt, the sweep ends below the deepest such node so far: most trouble is near the
    surface, and the rest of the column need not be solved again until that is settled.
    """
    nodes, table = column.nodes, column.table
    usual, strict = column.accuracy.tolerance * rate, column.accuracy.outflow_tolerance * rate
    last_row = table.shape[1] - 2
    settled, sent = True, inflow
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        number = node.row
        row = table[np.uint64(index), np.uint64(node.row)]
        node.level = level = node.offset + node.gain * sent
        supply = sent + node.returned
        node.flow = sent - (row.up + row.up_slope * level)
        node.uptake = node.demand * (row.uptake + row.uptake_slope * level)
        node.side_flow = row.side + row.side_slope * level
        sent = row.down + row.down_slope * level
        if not abs(level - number - 0.5) <= 0.5:
            moved = _move_to_balance(table[np.uint64(index)], node, supply, rate, weight, level)
            new, number = table[np.uint64(index), np.uint64(node.row)], node.row
            moved = max(moved, float(number)) if number > 0 else moved
            node.level = moved = min(moved, number + 1.0) if number < last_row else moved
            overdrawn = row.storage + row.storage_slope * level < 0.5 * node.driest_storage
            backward = min(node.uptake, node.side_flow if index else 0.0) < -_BACKFLOW * strict
            tolerance = usual if index < len(nodes) - 2 else strict
            if overdrawn or backward or not _linearisation_error(row, level, new, moved, node.demand, rate) < tolerance:
                settled, deepest = False, max(deepest, index)
                sent = new.down + new.down_slope * moved
        if not settled and index > deepest:
            break
    column.state.bottom_flux = sent - nodes[-1].returned
    return settled, deepest


@kernel
def solve_step(column: Column, inflow: float, rate: float, weight: float, today: Ledger) -> bool:
    """Solve for the flows at the end of a step of `1 / rate` days, or return False.

    It starts from each node's `baseline` and `demand`, and leaves its `flow` from above, `uptake` and
    `side_flow`. The flow through the base is left in the column's state. Flow to the side counts `weight`
    times, as none of it is carried on from the last step.
    """
    last = len(column.nodes) - 1
    start, deepest = last, 0
    for _ in range(_MOST_SWEEPS):
        today.sweeps += 1.0
        _eliminate_upward(column.nodes, column.table, start, rate, weight)
        settled, deepest = _substitute_downward(column, inflow, rate, weight, deepest)
        if settled:
            return True
        start = min(deepest + 1, last)
    return False
