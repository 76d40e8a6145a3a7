"""Everything that depends on a node's pressure head, as straight lines between tabled heads.

The solver's unknown is the *level*: a real number whose whole part is a row of the node's table. Row 0
is drier than air-dry, the rows above it are even in the logarithm of suction up to saturation, and
the last two are linear in positive head. No power or logarithm is left for the solver to compute.

Flow from node 1 down to node 2, a distance dz below it, is `down(h1) - up(h2)`, with

    up(h) = K(h - dz) + K(h - 2 dz) + K(h - 3 dz) + ...        down(h) = up(h) + K(h)

That is zero at rest (h2 = h1 + dz), K at unit gradient, and the exact steady flow wherever K is
exponential in h. For close nodes it tends to the difference of the Kirchhoff potential plus the mean of
K. Both terms rise with head, so a front cannot oscillate. Above saturation `up` rises by Ks / dz.
"""

import math
from typing import NamedTuple

import numpy as np

from saltbush.column.core.column import Soil
from saltbush.column.core.compiling import kernel, setup_kernel
from saltbush.column.core.parameters import Accuracy, BoundarySite, Site
from saltbush.column.core.records import Array, Matrix, Records
from saltbush.column.core.state import ROW, Node, Row
from saltbush.column.soil.hydraulics import TABLE_SCALE, water_and_conductivity

AIR_DRY_HEAD = -2.75e6  # mm, or -27 MPa, as in SWAP: in balance with air of about 82 % humidity
_SAMPLES = 3  # of the hydraulic curves, to a row
_TERMS = 2  # of the series for `up`; the Kirchhoff potential gives the rest
_ELASTICITY = 1e-8  # water content for each row, or each mm of positive head
_RUNOFF_TIME = 1e-3  # days
_DRY_SURFACE_SLOPE = 1e4  # mm/d of evaporation given up for each row below air-dry
_BASE_SKIN = 1.0  # mm between the last node and the head that a water table sets


class Curves(NamedTuple):
    """One layer's material."""

    heads: np.ndarray
    conductivity: np.ndarray  # at each of them
    water: np.ndarray  # at the start of each unsaturated row, and at saturation
    tortuosity: np.ndarray  # in the middle of each such row


@setup_kernel
def sample_heads(accuracy: Accuracy) -> np.ndarray:
    """Return heads in mm from one row beyond air-dry to saturation. Every `_SAMPLES`-th begins a row."""
    span = math.asinh(-AIR_DRY_HEAD / TABLE_SCALE)
    steps = int(span / accuracy.row_step) * _SAMPLES
    heads = np.empty(steps + _SAMPLES + 1)
    for sample in range(len(heads)):
        heads[sample] = -TABLE_SCALE * math.sinh(span * (steps + _SAMPLES - sample) / steps)
    return heads


@kernel
def saturated_row(heads: np.ndarray) -> int:
    """Return the row that begins at a head of zero."""
    return (len(heads) - 1) // _SAMPLES


@kernel
def head_at(row: int, heads: np.ndarray, brim: float) -> float:
    """Return the head at which a row begins. The last row begins at the node's `brim`, and has no end."""
    beyond = row - saturated_row(heads)
    return heads[row * _SAMPLES] if beyond <= 0 else brim + (beyond - 1)


@kernel
def brim_of(site: BoundarySite, nodes: Array[Node], index: int) -> float:
    """Return the head at which the pond overflows, or at which the element above is saturated throughout."""
    return max(site.max_ponding, 1e-3) if index == 0 else nodes[index].depth - nodes[index - 1].depth


@kernel
def elastic_water(row: int, heads: np.ndarray, pressure: float) -> float:
    """Return a trace of water content that grows with the row, and with positive head, so that no row is flat."""
    return _ELASTICITY * (min(row, saturated_row(heads)) + pressure)


@kernel
def sample_count(heads: np.ndarray) -> int:
    """Return how many numbers hold one layer's curves."""
    return len(heads) + 2 * (saturated_row(heads) + 1)


@setup_kernel
def _curves_in(samples: np.ndarray, heads: np.ndarray) -> Curves:
    first, second = len(heads), len(heads) + saturated_row(heads) + 1
    return Curves(heads, samples[:first], samples[first:second], samples[second:])


@setup_kernel
def sample_layer(soil: Soil, layer: int, heads: np.ndarray, stretch: float, samples: np.ndarray) -> None:
    """Evaluate a layer's curves into `samples`. At each suction it holds what they give at `stretch` times that."""
    curves, porosity = _curves_in(samples, heads), soil.layers[layer].saturated_water
    for sample in range(len(heads)):
        water, curves.conductivity[sample] = water_and_conductivity(soil, layer, stretch * heads[sample])
        if sample % _SAMPLES == 0:
            curves.water[sample // _SAMPLES] = water
    for row in range(len(curves.water)):
        water = 0.5 * (curves.water[row] + curves.water[min(row + 1, len(curves.water) - 1)])
        curves.tortuosity[row] = water ** (10.0 / 3.0) / porosity**2  # Millington and Quirk (1961)


@kernel
def _kirchhoff_potential(curves: Curves, potential: np.ndarray) -> None:
    """Integrate conductivity over head from the dry end, into `potential`."""
    heads, conductivity, total = curves.heads, curves.conductivity, 0.0
    potential[0] = 0.0
    for sample in range(1, len(heads)):
        here, before = np.uint64(sample), np.uint64(sample - 1)
        potential[here] = total = total + 0.5 * (conductivity[before] + conductivity[here]) * (
            heads[here] - heads[before]
        )


@kernel
def _add_shifted(total: np.ndarray, heads: np.ndarray, values: np.ndarray, shift: float, weight: float) -> None:
    """Add `weight * values(head - shift)` at the start of each unsaturated row."""
    sample = len(heads) - 2
    for row in range(len(total) - 1, 0, -1):
        head = heads[np.uint64(row * _SAMPLES)] - shift
        sample = min(sample, row * _SAMPLES - 1)
        while sample > 0 and heads[np.uint64(sample)] > head:
            sample -= 1
        dry, wet = np.uint64(sample), np.uint64(sample + 1)
        share = max(0.0, (head - heads[dry]) / (heads[wet] - heads[dry]))
        total[np.uint64(row)] += weight * (values[dry] + share * (values[wet] - values[dry]))


@kernel
def _sum_up_series(series: np.ndarray, curves: Curves, potential: np.ndarray, spacing: float) -> None:
    """Put the series `up(h)` of this module's docstring into `series`, for the start of each unsaturated row."""
    for row in range(len(series)):
        series[row] = 0.0
    for term in range(1, _TERMS + 1):
        _add_shifted(series, curves.heads, curves.conductivity, term * spacing, 1.0)
    _add_shifted(series, curves.heads, potential, (_TERMS + 0.5) * spacing, 1.0 / spacing)


@kernel
def _add_element(
    table: Matrix[Row], site: Site, nodes: Array[Node], index: int, curves: Curves, series: np.ndarray
) -> None:
    """Give the nodes on either side of an element its storage and its flows. The lower one has nothing yet."""
    heads, saturated = curves.heads, saturated_row(curves.heads)
    spacing = nodes[index + 1].depth - nodes[index].depth
    upper_brim = brim_of(site, nodes, index)
    conductance = curves.conductivity[-1] / spacing
    # Zhang and Dawes (1998), 3.53, element by element. Groundwater's own flow is not perched water.
    perched = nodes[index + 1].depth < site.water_table_depth - site.water_table_range - _BASE_SKIN
    seepage = curves.conductivity[-1] * site.lateral_gradient if perched else 0.0
    # Youngs (1980): the flow to drains is conductivity times pressure, integrated over the soil above them.
    drained = nodes[index + 1].depth < site.drain_depth + _BASE_SKIN
    drainage = 0.5 * spacing * curves.conductivity[-1] * site.drain_shape * drained
    nodes[index].drainage_below, nodes[index + 1].drainage_above = drainage * (index > 0), drainage
    upper_share = 0.5 * spacing * nodes[index].inverse_thickness
    lower_share = 0.5 * spacing * nodes[index + 1].inverse_thickness
    # Flows are counted from air-dry, so that a node which is that dry gives no more.
    driest_up, driest_conductivity = series[1], curves.conductivity[_SAMPLES]
    upper_rows, lower_rows = table[index], table[index + 1]
    for row in range(len(upper_rows)):
        upper, lower, level = upper_rows[np.uint64(row)], lower_rows[np.uint64(row)], np.uint64(min(row, saturated))
        moist = np.uint64(max(1, min(row, saturated)))
        water = 0.5 * spacing * (curves.water[level] + elastic_water(row, heads, 0.0))
        upper.storage, lower.storage = upper.storage + water, water
        lower.up, lower.side = series[moist] - driest_up, 0.0
        upper.down = lower.up + curves.conductivity[moist * np.uint64(_SAMPLES)] - driest_conductivity
        middle = curves.conductivity[np.uint64(min(row * _SAMPLES + 1, len(heads) - 1))]
        upper.conductivity, lower.conductivity = upper.conductivity + upper_share * middle, lower_share * middle
        middle = curves.tortuosity[level]
        upper.tortuosity, lower.tortuosity = upper.tortuosity + upper_share * middle, lower_share * middle
    for row in range(saturated + 1, len(upper_rows)):
        upper, lower = upper_rows[row], lower_rows[row]
        upper_pressure, lower_pressure = head_at(row, heads, upper_brim), head_at(row, heads, spacing)
        upper.storage += 0.5 * spacing * _ELASTICITY * upper_pressure
        lower.storage += 0.5 * spacing * _ELASTICITY * lower_pressure
        upper.down += conductance * upper_pressure
        lower.up += conductance * lower_pressure
        upper.side += nodes[index].drainage_below * upper_pressure
        lower.side = seepage * min(lower_pressure, spacing) + drainage * lower_pressure


@kernel
def _clear(rows: Array[Row]) -> None:
    for number in range(len(rows)):
        row = rows[number]
        row.storage = row.down = row.up = row.side = row.conductivity = row.tortuosity = 0.0


@kernel
def _add_slab(rows: Array[Row], node: Node, curves: Curves) -> None:
    """Table the storage of a slab through which no water flows."""
    _clear(rows)
    for row in range(len(rows)):
        level = min(row, saturated_row(curves.heads))
        rows[row].storage = node.thickness * (curves.water[level] + _ELASTICITY * row)
        rows[row].conductivity = curves.conductivity[level * _SAMPLES]


@kernel
def _add_surface(rows: Array[Row], heads: np.ndarray, brim: float) -> None:
    """Make the pond part of the top node's storage, and let evaporation fail below air-dry."""
    for row in range(saturated_row(heads), len(rows)):
        rows[row].storage += head_at(row, heads, brim)
    rows[0].up = -_DRY_SURFACE_SLOPE


@kernel
def set_flood(rows: Array[Row], depth: float) -> None:
    """Table runoff as a steep loss above the brim, or a flood as a steep loss above its depth and a gain below it."""
    last = len(rows) - 2
    for number in range(last + 1):
        row = rows[number]
        if depth > 0.0 and number < last - 1:
            row.side, row.side_slope = -depth / _RUNOFF_TIME, 0.0
        elif depth > 0.0 or number == last:
            level = depth if depth > 0.0 else row.head + row.head_slope * last
            row.side, row.side_slope = (row.head - level) / _RUNOFF_TIME, row.head_slope / _RUNOFF_TIME
        else:
            row.side = row.side_slope = 0.0


@kernel
def set_runoff_rate(rows: Array[Row], rate: float) -> None:
    """Set the runoff, in mm/d for each mm above the brim."""
    row = rows[-2]
    row.side_slope = rate * row.head_slope
    row.side = -row.side_slope * (len(rows) - 2)


@kernel
def base_conductance(site: BoundarySite, saturated_conductivity: float) -> float:
    """Return the mm/d between a column and its water table, for each mm of head (Zhang and Dawes 1998, 3.59)."""
    return min(site.coupling, saturated_conductivity / _BASE_SKIN)


@kernel
def _add_base(rows: Array[Row], site: Site, curves: Curves, brim: float) -> None:
    """Table the flow through the base.

    It is drainage under gravity, throttled (Zhang and Dawes 1998, 3.57), a linear reservoir (Evans 1990, 6.5), or the
    exchange with a water table.
    """
    for row in range(len(rows)):
        if site.reservoir > 0.0:
            rows[row].down = min(site.reservoir * max(0.0, head_at(row, curves.heads, brim)), site.bedrock_leak)
        elif math.isinf(site.water_table_depth):
            sample = max(1, min(row, saturated_row(curves.heads))) * _SAMPLES
            gravity = curves.conductivity[sample] - curves.conductivity[_SAMPLES]
            rows[row].down = min(site.throttle * gravity, site.bedrock_leak)
        else:
            excess = head_at(row, curves.heads, brim) - (site.depth - site.water_table_depth)
            rows[row].down = base_conductance(site, curves.conductivity[-1]) * excess


@kernel
def _join_with_lines(rows: Array[Row], heads: np.ndarray, brim: float) -> None:
    """Turn the values at the start of each row into the line that joins them to the next."""
    head = head_at(0, heads, brim)
    for level in range(len(rows) - 1):
        row, following = rows[np.uint64(level)], rows[np.uint64(level + 1)]
        row.storage_slope = following.storage - row.storage
        row.storage -= level * row.storage_slope
        row.down_slope = following.down - row.down
        row.down -= level * row.down_slope
        row.up_slope = following.up - row.up
        row.up -= level * row.up_slope
        row.side_slope = following.side - row.side
        row.side -= level * row.side_slope
        row.uptake = row.uptake_slope = 0.0
        next_head = head_at(level + 1, heads, brim)
        row.head_slope = next_head - head
        row.head, head = head - level * row.head_slope, next_head
    last = rows[-1]
    last.storage_slope = last.down_slope = last.up_slope = last.side_slope = last.head_slope = 0.0
    last.head, last.uptake, last.uptake_slope = head, 0.0, 0.0


@setup_kernel
def build_table(site: Site, samples: np.ndarray, nodes: Array[Node], heads: np.ndarray) -> Records:
    """Return a row for each node and level, from each layer's `samples`. One more only closes the last line."""
    table = np.empty((len(nodes), saturated_row(heads) + 3), ROW)
    potential, series, layer = np.empty(len(heads)), np.empty(saturated_row(heads) + 1), -1
    _clear(table[0])
    for index in range(len(nodes)):
        is_last, brim = index == len(nodes) - 1, brim_of(site, nodes, index)
        own = nodes[index].layers[0 if is_last and not site.cracks_only else 1]
        curves = _curves_in(samples[own], heads)
        if site.cracks_only:
            _add_slab(table[index], nodes[index], curves)
        elif not is_last:
            if own != layer:
                _kirchhoff_potential(curves, potential)
            _sum_up_series(series, curves, potential, nodes[index + 1].depth - nodes[index].depth)
            _add_element(table, site, nodes, index, curves, series)
        if index == 0:
            _add_surface(table[0], heads, brim)
        if is_last:
            _add_base(table[index], site, curves, brim)
        _join_with_lines(table[index], heads, brim)
        layer = own
    set_flood(table[0], 0.0)
    return table


@kernel
def row_of_head(head: float, heads: np.ndarray, brim: float) -> int:
    """Return the row of a table in which a head lies."""
    row = 1
    while row <= saturated_row(heads) and head_at(row + 1, heads, brim) <= head:
        row += 1
    return row


@kernel
def head_of(table: Matrix[Row], nodes: Array[Node], index: int) -> float:
    """Return a node's pressure head in mm."""
    node = nodes[np.uint64(index)]
    row = table[np.uint64(index), np.uint64(node.row)]
    return row.head + row.head_slope * max(1.0, node.level)


@kernel
def uptake_factor(rows: Array[Row], node: Node) -> float:
    """Return the share of a node's demand that its roots can meet at its present level."""
    return rows[node.row].uptake + rows[node.row].uptake_slope * node.level


@kernel
def find_level(rows: Array[Row], node: Node) -> None:
    """Find the level of a node whose storage was changed outside the solver."""
    number = node.row
    while number > 0 and rows[number].storage + rows[number].storage_slope * number > node.storage:
        number -= 1
    while number < len(rows) - 2 and rows[number].storage + rows[number].storage_slope * (number + 1) < node.storage:
        number += 1
    level = (node.storage - rows[number].storage) / rows[number].storage_slope
    node.row, node.level = number, max(float(number), min(number + 1.0, level))
