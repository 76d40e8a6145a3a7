"""A column's base, where an aquifer lies under it.

The base meets the aquifer's water table, wherever that stands. One that lies a distance L below it takes

    q = P(h) - P(-L)        P(h) = K(h) + (the integral of K up to h) / L

where h is the head at the base. That is zero at rest and free drainage over a deep table. Its greatest upflow is
within a quarter of Gardner's (1958) steady one. Between the aquifer's own steps, the column moves the table itself.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel, record, setup_kernel, slot_kernel
from saltbush.column.basis.view import Column

# A month's sums, in mm and g/m2: through the base, away to the streams, and pumped for irrigation.
MONTH = record("recharge", "salt_load", "shed", "salt_shed", "pumped")
# The base, at the start of each row of its table.
BASE = record("head", "gravity", "potential", "flow")

_SHORTEST_PATH, _ROCK_PATH = 100.0, 1000.0  # mm
_FAR, _FAR_STEP, _OUT_OF_REACH = 1000.0, 50.0, 12_000.0  # mm below the base. A far table is followed in steps
_NO_TABLE = 1e15
_LAST_WATER = 500.0  # mm of aquifer, over which its upflow fades as it dries


@setup_kernel
def base_curves(column: Column) -> Records:
    """From a fresh table, in which the base drains freely."""
    rows = column.table[-1]
    curves, potential = np.zeros(len(rows) * column.site.aquifer, BASE), 0.0
    for number in range(len(curves)):
        line = rows[min(number, len(rows) - 2)]
        curves[number].head = line.head + line.head_slope * number
        curves[number].gravity = line.down + line.down_slope * number
        curves[number].potential = column.site.throttle * potential
        potential += line.conductivity * line.head_slope * (0 < number < len(rows) - 3)
    column.memory.base_limit = math.nan
    return curves


@setup_kernel
def seepage_rates(column: Column) -> np.ndarray:
    """mm/d that each node of a fresh table loses down the slope, when the element above it is saturated."""
    nodes, rates = column.nodes, np.zeros(len(column.nodes) * column.site.aquifer)
    for index in range(1, len(rates)):
        row = column.table[index, -3]
        rates[index] = row.side_slope - (nodes[index].drainage_above + nodes[index].drainage_below) * row.head_slope
    return rates


@kernel
def _gap(site: Record, room: float) -> float:
    """mm from the base down to the water table, which is negative if that is in the column."""
    gap = room / (site.yield_below if room > 0.0 else site.yield_above)
    if gap >= min(_OUT_OF_REACH, site.aquifer_floor - site.depth):
        return _NO_TABLE
    return gap if gap < _FAR else _FAR_STEP * round(gap / _FAR_STEP)


@kernel
def _join_to_table(column: Column, curves: Records, gap: float) -> None:
    """A day's flow moves the table, and so is less than at a fixed one. That keeps the exchange stable."""
    site, rows = column.site, column.table[-1]
    path = max(_SHORTEST_PATH, gap)
    pressed = min(site.throttle * rows[-2].conductivity / path, site.greatest_leak / max(_ROCK_PATH, path))
    back = slope = 0.0
    for number in range(len(curves)):
        point = curves[number]
        point.flow = min(site.greatest_leak, point.gravity + point.potential / path) + pressed * max(0.0, point.head)
        if number > 0 and curves[number - 1].head <= -gap:
            slope = (point.flow - curves[number - 1].flow) / (point.head - curves[number - 1].head)
            back = point.flow - slope * (point.head + gap)
    if gap > 0.0:
        back *= max(0.0, min(1.0, (site.aquifer_floor - site.depth - gap) / _LAST_WATER))
    share = 1.0 / (1.0 + slope / (site.yield_below if gap > 0.0 else site.yield_above))
    for number in range(len(rows) - 1):
        rows[number].down_slope = share * (curves[number + 1].flow - curves[number].flow)
        rows[number].down = share * (curves[number].flow - back) - number * rows[number].down_slope


@kernel
def _keep_to_perched_water(column: Column, seepage: np.ndarray, table_depth: float) -> None:
    """Below the water table, flow down the slope is the aquifer's."""
    saturated = column.table.shape[1] - 3
    for index in range(1, len(column.nodes)):
        node, row, last = column.nodes[index], column.table[index, -3], column.table[index, -2]
        row.side_slope = (node.drainage_above + node.drainage_below) * row.head_slope
        row.side_slope += seepage[index] * (node.depth <= table_depth)
        row.side = -saturated * row.side_slope
        last.side = row.side_slope - (saturated + 1) * last.side_slope


@slot_kernel
def meet_water_table(column: Column, curves: Records, seepage: np.ndarray) -> None:
    site, memory = column.site, column.memory
    brimming = -site.depth * site.yield_above
    memory.aquifer_room = max(brimming, memory.aquifer_room - site.aquifer_gain)
    gap = _gap(site, memory.aquifer_room)
    if gap != memory.base_limit:
        _join_to_table(column, curves, gap)
        if gap < 0.0 or memory.base_limit < 0.0:
            _keep_to_perched_water(column, seepage, site.depth + gap)
        memory.base_limit = gap


@slot_kernel
def note_exchange(column: Column, months: Records, month: int, today: Record) -> None:
    total = months[month]
    total.recharge += today.recharge
    total.salt_load += today.salt_load
    total.shed += today.runoff + today.lateral_flow + today.drain_flow
    total.salt_shed += today.salt_runoff + today.salt_lateral + today.salt_drain
    total.pumped += today.irrigation_pumped
    column.memory.aquifer_room -= today.recharge
