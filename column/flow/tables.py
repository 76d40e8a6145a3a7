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

from saltbush.column.compiling import Record, Records, kernel, record, setup_kernel
from saltbush.column.records import Soil
from saltbush.column.soil.curves import TABLE_SCALE, water_and_conductivity

# Each quantity is `value + slope * level`.
ROW = record(
    "storage",
    "storage_slope",
    "down",
    "down_slope",
    "up",
    "up_slope",
    "uptake",  # as a share of the node's demand
    "uptake_slope",
    "side",  # runoff from the top node, lateral and drain flow from the others
    "side_slope",
    "head",
    "head_slope",
    "conductivity",  # in the middle of the row, as is the next
    "tortuosity",  # water content times the share of free diffusion that is left
)

AIR_DRY_HEAD = -2.75e6  # mm, or -27 MPa, as in SWAP: in balance with air of about 82 % humidity
_SAMPLES = 3  # of the hydraulic curves, to a row
_TERMS = 2  # of the series for `up`; the Kirchhoff potential gives the rest
_ELASTICITY = 1e-8  # water content for each row, or each mm of positive head
_RUNOFF_TIME = 1e-3  # days
_DRY_SURFACE_SLOPE = 1e4  # mm/d of evaporation given up for each row below air-dry
_BASE_SKIN = 1.0  # mm between the last node and the head that a water table sets


class Curves(NamedTuple):
    """A material sampled at `heads`."""

    heads: np.ndarray
    water: np.ndarray
    conductivity: np.ndarray
    potential: np.ndarray  # Kirchhoff's: conductivity integrated over head from the dry end


@setup_kernel
def sample_heads(accuracy: Record) -> np.ndarray:
    """Heads from one row beyond air-dry to saturation. Every `_SAMPLES`-th begins a row."""
    span = math.asinh(-AIR_DRY_HEAD / TABLE_SCALE)
    steps = int(span / accuracy.row_step) * _SAMPLES
    heads = np.empty(steps + _SAMPLES + 1)
    for sample in range(len(heads)):
        heads[sample] = -TABLE_SCALE * math.sinh(span * (steps + _SAMPLES - sample) / steps)
    return heads


@kernel
def saturated_row(heads: np.ndarray) -> int:
    """The row that begins at a head of zero."""
    return (len(heads) - 1) // _SAMPLES


@kernel
def head_at(row: int, heads: np.ndarray, brim: float) -> float:
    """The head at which a row begins. The last row begins at the node's `brim`, and has no end."""
    beyond = row - saturated_row(heads)
    return heads[row * _SAMPLES] if beyond <= 0 else brim + (beyond - 1)


@kernel
def brim_of(site: Record, nodes: Records, index: int) -> float:
    """The head at which the pond overflows, or at which the element above is saturated throughout."""
    return max(site.deepest_pond, 1e-3) if index == 0 else nodes[index].depth - nodes[index - 1].depth


@kernel
def elastic_water(row: int, heads: np.ndarray, pressure: float) -> float:
    """A trace of water content that grows with the row, and with positive head, so that no row is flat."""
    return _ELASTICITY * (min(row, saturated_row(heads)) + pressure)


@setup_kernel
def _sample(soil: Soil, layer: int, heads: np.ndarray, stretch: float) -> Curves:
    water, conductivity, potential = np.zeros(len(heads)), np.zeros(len(heads)), np.zeros(len(heads))
    for sample in range(len(heads)):
        water[sample], conductivity[sample] = water_and_conductivity(soil, layer, stretch * heads[sample])
    for sample in range(1, len(heads)):
        mean = 0.5 * (conductivity[sample - 1] + conductivity[sample])
        potential[sample] = potential[sample - 1] + mean * (heads[sample] - heads[sample - 1])
    return Curves(heads, water, conductivity, potential)


@kernel
def _add_shifted(total: np.ndarray, heads: np.ndarray, values: np.ndarray, shift: float, weight: float) -> None:
    """Add `weight * values(head - shift)` at the start of each unsaturated row."""
    sample = 0
    for row in range(1, len(total)):
        head = heads[row * _SAMPLES] - shift
        while heads[sample + 1] < head:
            sample += 1
        share = max(0.0, (head - heads[sample]) / (heads[sample + 1] - heads[sample]))
        total[row] += weight * (values[sample] + share * (values[sample + 1] - values[sample]))


@setup_kernel
def _up_series(curves: Curves, spacing: float) -> np.ndarray:
    series = np.zeros(saturated_row(curves.heads) + 1)
    for term in range(1, _TERMS + 1):
        _add_shifted(series, curves.heads, curves.conductivity, term * spacing, 1.0)
    _add_shifted(series, curves.heads, curves.potential, (_TERMS + 0.5) * spacing, 1.0 / spacing)
    return series


@setup_kernel
def _add_element(table: Records, site: Record, nodes: Records, index: int, curves: Curves) -> None:
    """Give the nodes on either side of an element its storage and its flows."""
    heads, saturated = curves.heads, saturated_row(curves.heads)
    spacing = nodes[index + 1].depth - nodes[index].depth
    series = _up_series(curves, spacing)
    upper_brim = brim_of(site, nodes, index)
    conductance = curves.conductivity[-1] / spacing
    # Zhang and Dawes (1998), 3.53, element by element. Groundwater's own flow is not perched water.
    perched = nodes[index + 1].depth < site.water_table_depth - site.water_table_range - _BASE_SKIN
    seepage = curves.conductivity[-1] * site.lateral_gradient if perched else 0.0
    # Youngs (1980): the flow to drains is conductivity times pressure, integrated over the soil above them.
    drained = nodes[index + 1].depth < site.drain_depth + _BASE_SKIN
    drainage = 0.5 * spacing * curves.conductivity[-1] * site.drain_shape * drained
    nodes[index].drainage_below, nodes[index + 1].drainage_above = drainage * (index > 0), drainage
    for row in range(table.shape[1]):
        upper, lower = table[index, row], table[index + 1, row]
        upper_pressure = max(0.0, head_at(row, heads, upper_brim))
        lower_pressure = max(0.0, head_at(row, heads, spacing))
        unsaturated = max(1, min(row, saturated))
        water = curves.water[min(row, saturated) * _SAMPLES]
        upper.storage += 0.5 * spacing * (water + elastic_water(row, heads, upper_pressure))
        lower.storage += 0.5 * spacing * (water + elastic_water(row, heads, lower_pressure))
        # Counted from air-dry, so that a node which is that dry gives no more.
        up = series[unsaturated] - series[1]
        gravity = curves.conductivity[unsaturated * _SAMPLES] - curves.conductivity[_SAMPLES]
        upper.down = up + gravity + conductance * upper_pressure
        lower.up = up + conductance * lower_pressure
        upper.side += nodes[index].drainage_below * upper_pressure
        lower.side = seepage * min(lower_pressure, spacing) + drainage * lower_pressure
        middle = curves.conductivity[min(row * _SAMPLES + 1, len(heads) - 1)]
        upper.conductivity += 0.5 * spacing * nodes[index].inverse_thickness * middle
        lower.conductivity += 0.5 * spacing * nodes[index + 1].inverse_thickness * middle


@kernel
def _add_slab(rows: Records, node: Record, curves: Curves) -> None:
    for row in range(len(rows)):
        sample = min(row, saturated_row(curves.heads)) * _SAMPLES
        rows[row].storage = node.thickness * (curves.water[sample] + _ELASTICITY * row)
        rows[row].conductivity = curves.conductivity[sample]


@kernel
def _add_surface(rows: Records, heads: np.ndarray, brim: float) -> None:
    """The pond is storage, and evaporation fails below air-dry."""
    for row in range(saturated_row(heads), len(rows)):
        rows[row].storage += head_at(row, heads, brim)
    rows[0].up = -_DRY_SURFACE_SLOPE


@kernel
def set_flood(rows: Records, depth: float) -> None:
    """Runoff is a steep loss above the brim. A flood is as steep a loss above its depth, and a gain below it."""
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
def set_spillway(rows: Records, rate: float) -> None:
    """Runoff, in mm/d for each mm above the brim."""
    row = rows[-2]
    row.side_slope = rate * row.head_slope
    row.side = -row.side_slope * (len(rows) - 2)


@kernel
def base_conductance(site: Record, saturated_conductivity: float) -> float:
    """mm/d between a column and its water table, for each mm of head (Zhang and Dawes 1998, 3.59)."""
    return min(site.coupling, saturated_conductivity / _BASE_SKIN)


@kernel
def _add_base(rows: Records, site: Record, curves: Curves, brim: float) -> None:
    """Drainage under gravity, throttled (Zhang and Dawes 1998, 3.57), a linear reservoir (Evans 1990, 6.5), or
    the head of a water table."""
    for row in range(len(rows)):
        if site.reservoir > 0.0:
            rows[row].down = min(site.reservoir * max(0.0, head_at(row, curves.heads, brim)), site.greatest_leak)
        elif math.isinf(site.water_table_depth):
            sample = max(1, min(row, saturated_row(curves.heads))) * _SAMPLES
            gravity = curves.conductivity[sample] - curves.conductivity[_SAMPLES]
            rows[row].down = min(site.throttle * gravity, site.greatest_leak)
        else:
            excess = head_at(row, curves.heads, brim) - (site.depth - site.water_table_depth)
            rows[row].down = base_conductance(site, curves.conductivity[-1]) * excess


@kernel
def _join_with_lines(rows: Records, node: Record, diffusing: bool) -> None:
    """Turn the values at the start of each row into the line that joins them to the next."""
    for level in range(len(rows) - 1):
        row, following = rows[level], rows[level + 1]
        porosity = node.saturated_storage * node.inverse_thickness
        water = min(porosity, 0.5 * (row.storage + following.storage) * node.inverse_thickness)
        row.tortuosity = diffusing * water ** (10.0 / 3.0) / porosity**2  # Millington and Quirk (1961)
        row.storage_slope = following.storage - row.storage
        row.storage -= level * row.storage_slope
        row.down_slope = following.down - row.down
        row.down -= level * row.down_slope
        row.up_slope = following.up - row.up
        row.up -= level * row.up_slope
        row.head_slope = following.head - row.head
        row.head -= level * row.head_slope
        row.side_slope = following.side - row.side
        row.side -= level * row.side_slope


@setup_kernel
def build_table(site: Record, soil: Soil, nodes: Records, heads: np.ndarray, stretch: float) -> Records:
    """A row for each node and level. One more at the end only closes the last line.

    At each suction the soil holds what its curves give at `stretch` times that.
    """
    table = np.zeros((len(nodes), saturated_row(heads) + 3), ROW)
    layer = nodes[0].layers[1]
    curves = _sample(soil, layer, heads, stretch)
    for index in range(len(nodes) - (not site.rigid)):
        if nodes[index].layers[1] != layer:
            layer = nodes[index].layers[1]
            curves = _sample(soil, layer, heads, stretch)
        if site.rigid:
            _add_slab(table[index], nodes[index], curves)
        else:
            _add_element(table, site, nodes, index, curves)
    _add_surface(table[0], heads, brim_of(site, nodes, 0))
    _add_base(table[-1], site, curves, brim_of(site, nodes, len(nodes) - 1))
    for index in range(len(nodes)):
        for row in range(table.shape[1]):
            table[index, row].head = head_at(row, heads, brim_of(site, nodes, index))
        _join_with_lines(table[index], nodes[index], not site.rigid)
    set_flood(table[0], 0.0)
    return table


@kernel
def row_of_head(head: float, heads: np.ndarray, brim: float) -> int:
    row = 1
    while row <= saturated_row(heads) and head_at(row + 1, heads, brim) <= head:
        row += 1
    return row


@kernel
def head_of(table: Records, nodes: Records, index: int) -> float:
    node = nodes[np.uint64(index)]
    row = table[np.uint64(index), np.uint64(node.row)]
    return row.head + row.head_slope * max(1.0, node.level)


@kernel
def uptake_factor(rows: Records, node: Record) -> float:
    """Share of a node's demand that its roots can meet at its present level."""
    return rows[node.row].uptake + rows[node.row].uptake_slope * node.level


@kernel
def settle(rows: Records, node: Record) -> None:
    """Find the level of a node whose storage was changed outside the solver."""
    number = node.row
    while number > 0 and rows[number].storage + rows[number].storage_slope * number > node.storage:
        number -= 1
    while number < len(rows) - 2 and rows[number].storage + rows[number].storage_slope * (number + 1) < node.storage:
        number += 1
    level = (node.storage - rows[number].storage) / rows[number].storage_slope
    node.row, node.level = number, max(float(number), min(number + 1.0, level))
