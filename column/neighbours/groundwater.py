"""A column's base, where an aquifer lies under it.

The aquifer holds water only below the base, and the column all that is above. Between the aquifer's own steps, the
column keeps count of the room left under it. It drains freely while there is any. Once there is none it can lose
only what flows away sideways, and what flows in rises into it.
"""

import numpy as np

from saltbush.column.compiling import Record, Records, kernel, record, setup_kernel, slot_kernel
from saltbush.column.flow.tables import head_of
from saltbush.column.records import Column

# A month's sums, in mm and g/m2. `lift` is the head of groundwater above the base, summed over days.
MONTH = record("recharge", "salt_load", "lift")

_LEAST_SOIL = 0.05  # share of a cell; with less, its column is taken to have no contact with the aquifer
FULL = 1.0  # mm of room that count as none


@setup_kernel
def free_drainage(column: Column) -> np.ndarray:
    """Through the base, at the start of each row of a fresh table."""
    rows = column.table[-1]
    flows = np.zeros(len(rows) * column.site.aquifer)
    for number in range(len(flows)):
        line = rows[min(number, len(rows) - 2)]
        flows[number] = line.down + line.down_slope * number
    column.memory.base_limit = np.inf
    return flows


@kernel
def _soil_share(column: Column) -> float:
    return 1.0 - column.covers[column.memory.cover].sealed_fraction


@slot_kernel
def limit_base(column: Column, free: np.ndarray) -> None:
    memory = column.memory
    rows = column.table[-1]
    soil = _soil_share(column)
    spare = (memory.aquifer_room - column.site.aquifer_gain) / soil if soil > _LEAST_SOIL else np.inf
    column.nodes[-1].returned = max(0.0, -spare)
    limit = max(0.0, spare) if spare < free[-1] else np.inf
    if limit != memory.base_limit:
        memory.base_limit = limit
        for number in range(len(rows) - 1):
            slope = min(limit, free[number + 1]) - min(limit, free[number])
            rows[number].down = min(limit, free[number]) - number * slope
            rows[number].down_slope = slope


@slot_kernel
def note_exchange(column: Column, months: Records, month: int, today: Record) -> None:
    memory, total = column.memory, months[month]
    total.recharge += today.recharge
    total.salt_load += today.salt_load
    if column.site.aquifer:
        memory.aquifer_room -= today.recharge + column.site.aquifer_gain
        if memory.aquifer_room < FULL and _soil_share(column) > _LEAST_SOIL:
            head = head_of(column.table, column.nodes, len(column.nodes) - 1)
            total.lift += max(0.0, min(column.site.depth, head))
