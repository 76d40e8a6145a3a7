"""The first state of a column: its nodes, and water that is given, measured or taken from a coarser mesh."""

import math

import numpy as np

from saltbush.column.core.column import Soil
from saltbush.column.core.compiling import kernel
from saltbush.column.core.parameters import Layer, MacroporeSite, Site
from saltbush.column.core.records import Array
from saltbush.column.core.state import FlowState, Node, Stand, State
from saltbush.column.flow.mesh import half_of, layer_at
from saltbush.column.flow.tables import AIR_DRY_HEAD, base_conductance, brim_of, elastic_water, head_at, row_of_head
from saltbush.column.macropores.bypass_flow import set_shrinkage
from saltbush.column.roots.distribution import rooted_thickness
from saltbush.column.soil.hydraulics import TABLE_SCALE, field_capacity, water_and_conductivity

_TRACE = 1e-12  # g/L


@kernel
def _set_extent(site: MacroporeSite, soil: Soil, nodes: Array[Node], index: int) -> None:
    """Set a node's thickness, its layers, and its distance to the node below."""
    node, below = nodes[index], nodes[min(index + 1, len(nodes) - 1)]
    bottom = 2.0 * node.depth - node.top if site.cracks_only else 0.5 * (node.depth + below.depth)
    node.thickness = bottom - node.top
    node.inverse_thickness = 1.0 / (bottom - node.top)
    node.layers[0] = layer_at(soil.layers, 0.5 * (node.top + node.depth))
    node.layers[1] = layer_at(soil.layers, 0.5 * (node.depth + bottom))
    if index + 1 < len(nodes):
        node.inverse_spacing = 1.0 / (below.depth - node.depth)
        below.top = bottom


@kernel
def lay_out(site: Site, soil: Soil, state: State, nodes: Array[Node]) -> None:
    """Give each node, whose depth is set, its half of the soil on either side."""
    for index in range(len(nodes)):
        _set_extent(site, soil, nodes, index)
        node = nodes[index]
        for side in range(2):
            layer, half = half_of(node, side)
            node.saturated_storage += half * soil.layers[layer].saturated_water
            node.field_capacity_storage += half * field_capacity(soil, layer, site.field_capacity_head)
            node.driest_storage += half * water_and_conductivity(soil, layer, AIR_DRY_HEAD)[0]
            # At a boundary's node, roots in a dry sand would draw freely from the clay beside it.
            moved = half > 0.0 and node.layers[0] != node.layers[1] and nodes[index + side].depth < site.deepest_roots
            nodes[index + 2 * side - 1 if moved else index].root_thickness += half
    set_shrinkage(site, soil, nodes)
    if not math.isinf(site.water_table_depth):
        state.base_conductance = base_conductance(site, water_and_conductivity(soil, nodes[-1].layers[0], 0.0)[1])
    state.cover, state.next_step = -1, 0.01


@kernel
def set_head(site: Site, soil: Soil, nodes: Array[Node], index: int, head: float, heads: np.ndarray) -> None:
    """Set a node's storage and its level in the table from a pressure head in mm."""
    node, head = nodes[index], max(head, AIR_DRY_HEAD)
    node.row = row_of_head(head, heads, brim_of(site, nodes, index))
    node.level = node.row + 0.5
    node.storage = max(0.0, head) if index == 0 else 0.0
    for side in range(2):
        layer, half = half_of(node, side)
        water = water_and_conductivity(soil, layer, head)[0]
        node.storage += half * (water + elastic_water(node.row, heads, max(0.0, head)))


@kernel
def set_first_water(site: Site, soil: Soil, nodes: Array[Node], heads: np.ndarray) -> None:
    """Start from a head that is linear in depth."""
    for index in range(len(nodes)):
        node = nodes[index]
        head = site.start_head_top + (site.start_head_base - site.start_head_top) * node.depth / site.depth
        set_head(site, soil, nodes, index, max(head, site.driest_start) if site.driest_start < 0.0 else head, heads)
        air_entry = max(AIR_DRY_HEAD, soil.layers[node.layers[0]].air_entry, soil.layers[node.layers[1]].air_entry)
        node.entry_row = row_of_head(air_entry - 1e-6, heads, 0.0) + 1


@kernel
def set_measured_water(layers: Array[Layer], state: FlowState, nodes: Array[Node]) -> None:
    """Replace the water in every layer whose first water content was measured."""
    for index in range(len(nodes)):
        node, change = nodes[index], 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            if layers[layer].start_water > 0.0:
                change += half * (layers[layer].start_water - node.storage * node.inverse_thickness)
        if change != 0.0:
            node.storage = max(1.001 * node.driest_storage, min(node.saturated_storage, node.storage + change))
            node.concentration = node.salt / node.storage
            state.next_step, state.last_step = 0.001, 0.0


@kernel
def _log_suction(site: Site, nodes: Array[Node], index: int, heads: np.ndarray) -> float:
    """Return a node's suction on the logarithmic scale of the tables."""
    node, brim = nodes[index], brim_of(site, nodes, index)
    low, high = head_at(node.row, heads, brim), head_at(node.row + 1, heads, brim)
    return math.asinh(-(low + max(0.0, node.level - node.row) * (high - low)) / TABLE_SCALE)


@kernel
def refine_soil(
    site: Site, soil: Soil, nodes: Array[Node], heads: np.ndarray, coarse: Array[Node], coarse_heads: np.ndarray
) -> None:
    """Interpolate water and salt from a coarse mesh, with suction and concentration linear in their logarithms."""
    above = 0
    for index in range(len(nodes)):
        node = nodes[index]
        while above < len(coarse) - 2 and coarse[above + 1].depth < node.depth:
            above += 1
        upper, lower = coarse[above], coarse[above + 1]
        share = (node.depth - upper.depth) * upper.inverse_spacing
        suction = (1.0 - share) * _log_suction(site, coarse, above, coarse_heads)
        suction += share * _log_suction(site, coarse, above + 1, coarse_heads)
        set_head(site, soil, nodes, index, -TABLE_SCALE * math.sinh(suction), heads)
        ratio = (lower.concentration + _TRACE) / (upper.concentration + _TRACE)
        node.concentration = upper.concentration * ratio**share
        node.salt = node.storage * node.concentration


@kernel
def refine_roots(stand: Stand, storey: int, nodes: Array[Node], coarse: Array[Node]) -> None:
    """Give each node the root density of the coarse node at its top, so that the stand keeps all of its roots."""
    within, total = 0, 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        while within < len(coarse) - 1 and coarse[within + 1].top <= node.top:
            within += 1
        source = within
        while source > 0 and rooted_thickness(coarse[source], stand.root_front) == 0.0:
            source -= 1
        density = coarse[source].roots[storey] / (rooted_thickness(coarse[source], stand.root_front) + 1e-30)
        node.roots[storey] = density * rooted_thickness(node, stand.root_front)
        total += node.roots[storey]
    for index in range(len(nodes)):
        nodes[index].roots[storey] *= stand.root / total if total > 0.0 else 0.0
