"""A column's base, where an aquifer lies under it.

The base meets the aquifer's water table, wherever that stands. One that lies a distance L below it takes

    q = P(h) - P(-L)        P(h) = K(h) + (the integral of K up to h) / L

where h is the head at the base. That is zero at rest and free drainage over a deep table. Its greatest upflow is
within a quarter of Gardner's (1958) steady one. Between the aquifer's own steps, the column moves the table itself.
"""

import math

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel, setup_kernel
from saltbush.column.core.ledger import Ledger, Month
from saltbush.column.core.parameters import Site
from saltbush.column.core.records import Array, Records
from saltbush.column.core.state import BASE, BasePoint

_SHORTEST_PATH, _ROCK_PATH = 100.0, 1000.0  # mm
_FAR, _FAR_STEP, _OUT_OF_REACH = 1000.0, 50.0, 12_000.0  # mm below the base. A far table is followed in steps
_NO_TABLE = 1e15  # mm, which stands for a water table that is out of reach
_FADING_THICKNESS = 500.0  # mm of aquifer, over which its upflow fades as it dries


@setup_kernel
def base_curves(column: Column) -> Records:
    """Return the head, free drainage and flux potential of the base, from a fresh table in which it drains freely."""
    rows = column.table[-1]
    curves, potential = np.zeros(len(rows) if column.site.aquifer else 0, BASE), 0.0
    for number in range(len(curves)):
        line = rows[min(number, len(rows) - 2)]
        curves[number].head = line.head + line.head_slope * number
        curves[number].gravity = line.down + line.down_slope * number
        curves[number].potential = column.site.throttle * potential
        potential += line.conductivity * line.head_slope * (0 < number < len(rows) - 3)
    column.state.water_table_gap = math.nan
    return curves


@setup_kernel
def seepage_rates(column: Column) -> np.ndarray:
    """Return the mm/d that each node of a fresh table loses down the slope, when the element above it is saturated."""
    nodes, rates = column.nodes, np.zeros(len(column.nodes) if column.site.aquifer else 0)
    for index in range(1, len(rates)):
        row = column.table[index, -3]
        rates[index] = row.side_slope - (nodes[index].drainage_above + nodes[index].drainage_below) * row.head_slope
    return rates


@kernel
def _depth_below_base(site: Site, room: float) -> float:
    """Return the mm from the base down to the water table, which are negative if that is in the column."""
    gap = room / (site.yield_below if room > 0.0 else site.yield_above)
    if gap >= min(_OUT_OF_REACH, site.aquifer_floor - site.depth):
        return _NO_TABLE
    return gap if gap < _FAR else _FAR_STEP * round(gap / _FAR_STEP)


@kernel
def _table_base_flow(column: Column, curves: Array[BasePoint], gap: float) -> None:
    """Table the flow through the base to a water table that lies `gap` mm below it.

    A day's flow moves the table, and so is less than at a fixed one. That keeps the exchange stable.
    """
    site, rows = column.site, column.table[-1]
    path = max(_SHORTEST_PATH, gap)
    pressed = min(site.throttle * rows[-2].conductivity / path, site.bedrock_leak / max(_ROCK_PATH, path))
    back = slope = 0.0
    for number in range(len(curves)):
        point = curves[number]
        point.flow = min(site.bedrock_leak, point.gravity + point.potential / path) + pressed * max(0.0, point.head)
        if number > 0 and curves[number - 1].head <= -gap:
            slope = (point.flow - curves[number - 1].flow) / (point.head - curves[number - 1].head)
            back = point.flow - slope * (point.head + gap)
    if gap > 0.0:
        back *= max(0.0, min(1.0, (site.aquifer_floor - site.depth - gap) / _FADING_THICKNESS))
    share = 1.0 / (1.0 + slope / (site.yield_below if gap > 0.0 else site.yield_above))
    for number in range(len(rows) - 1):
        rows[number].down_slope = share * (curves[number + 1].flow - curves[number].flow)
        rows[number].down = share * (curves[number].flow - back) - number * rows[number].down_slope


@kernel
def _limit_lateral_flow(column: Column, seepage: np.ndarray, table_depth: float) -> None:
    """Stop flow down the slope below the water table, where it is the aquifer's."""
    saturated = column.table.shape[1] - 3
    for index in range(1, len(column.nodes)):
        node, row, last = column.nodes[index], column.table[index, -3], column.table[index, -2]
        row.side_slope = (node.drainage_above + node.drainage_below) * row.head_slope
        row.side_slope += seepage[index] * (node.depth <= table_depth)
        row.side = -saturated * row.side_slope
        last.side = row.side_slope - (saturated + 1) * last.side_slope


@optional_kernel
def follow_aquifer(column: Column, curves: Array[BasePoint], seepage: np.ndarray) -> None:
    """Move the water table by a day of the aquifer's own flow, and table the base again if it has moved."""
    site, state = column.site, column.state
    brimming = -site.depth * site.yield_above
    state.aquifer_deficit = max(brimming, state.aquifer_deficit - site.aquifer_gain)
    gap = _depth_below_base(site, state.aquifer_deficit)
    if gap != state.water_table_gap:
        _table_base_flow(column, curves, gap)
        if gap < 0.0 or state.water_table_gap < 0.0:
            _limit_lateral_flow(column, seepage, site.depth + gap)
        state.water_table_gap = gap


@optional_kernel
def record_aquifer_exchange(column: Column, months: Array[Month], month: int, today: Ledger) -> None:
    """Add the day's flows to the month that the aquifer will be given."""
    total = months[month]
    total.recharge += today.recharge
    total.salt_load += today.salt_load
    total.quick_flow += today.runoff + today.lateral_flow + today.drain_flow
    total.quick_flow_salt += today.salt_runoff + today.salt_lateral + today.salt_drain
    total.pumped += today.irrigation_pumped
    column.state.aquifer_deficit -= today.recharge
