"""From a column's description to its nodes and their first water."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Soil
from saltbush.column.flow.mesh import half_of, layer_at
from saltbush.column.flow.tables import AIR_DRY_HEAD, base_conductance, brim_of, elastic_water, row_of_head
from saltbush.column.macropores.filling import lay_cracks
from saltbush.column.soil.curves import field_capacity, water_and_conductivity


@kernel
def _set_extent(site: Record, soil: Soil, nodes: Records, index: int) -> None:
    node, below = nodes[index], nodes[min(index + 1, len(nodes) - 1)]
    bottom = 2.0 * node.depth - node.top if site.rigid else 0.5 * (node.depth + below.depth)
    node.thickness = bottom - node.top
    node.inverse_thickness = 1.0 / (bottom - node.top)
    node.layers[0] = layer_at(soil.layers, 0.5 * (node.top + node.depth))
    node.layers[1] = layer_at(soil.layers, 0.5 * (node.depth + bottom))
    if index + 1 < len(nodes):
        node.inverse_spacing = 1.0 / (below.depth - node.depth)
        below.top = bottom


@kernel
def lay_out(site: Record, soil: Soil, memory: Record, nodes: Records) -> None:
    """Give each node, whose depth is set, its half of the soil on either side."""
    for index in range(len(nodes)):
        _set_extent(site, soil, nodes, index)
        node = nodes[index]
        for side in range(2):
            layer, half = half_of(node, side)
            node.saturated_storage += half * soil.layers[layer].saturated_water
            node.capacity += half * field_capacity(soil, layer, site.field_capacity_head)
            node.driest_storage += half * water_and_conductivity(soil, layer, AIR_DRY_HEAD)[0]
            # At a boundary's node, roots in a dry sand would drink freely from the clay beside it.
            moved = half > 0.0 and node.layers[0] != node.layers[1] and nodes[index + side].depth < site.deepest_roots
            nodes[index + 2 * side - 1 if moved else index].root_room += half
    lay_cracks(site, soil, nodes)
    if not math.isinf(site.water_table_depth):
        memory.base_conductance = base_conductance(site, water_and_conductivity(soil, nodes[-1].layers[0], 0.0)[1])
    memory.cover, memory.next_step = -1, 0.01


@kernel
def set_head(site: Record, soil: Soil, nodes: Records, index: int, head: float, heads: np.ndarray) -> None:
    node, head = nodes[index], max(head, AIR_DRY_HEAD)
    node.row = row_of_head(head, heads, brim_of(site, nodes, index))
    node.level = node.row + 0.5
    node.storage = max(0.0, head) if index == 0 else 0.0
    for side in range(2):
        layer, half = half_of(node, side)
        water = water_and_conductivity(soil, layer, head)[0]
        node.storage += half * (water + elastic_water(node.row, heads, max(0.0, head)))


@kernel
def set_first_water(site: Record, soil: Soil, nodes: Records, heads: np.ndarray) -> None:
    """Start from a head that is linear in depth."""
    for index in range(len(nodes)):
        node = nodes[index]
        head = site.start_head_top + (site.start_head_base - site.start_head_top) * node.depth / site.depth
        set_head(site, soil, nodes, index, max(head, site.driest_start) if site.driest_start < 0.0 else head, heads)
        air_entry = max(AIR_DRY_HEAD, soil.layers[node.layers[0]].air_entry, soil.layers[node.layers[1]].air_entry)
        node.entry_row = row_of_head(air_entry - 1e-6, heads, 0.0) + 1


@kernel
def set_measured_water(layers: Records, memory: Record, nodes: Records) -> None:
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
            memory.next_step, memory.last_step = 0.001, 0.0
