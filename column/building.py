"""From a column's description to its nodes and their first water."""

import math

import numpy as np

from saltbush.column.compiling import Record, Records, kernel
from saltbush.column.flow.mesh import layer_below
from saltbush.column.flow.tables import AIR_DRY_HEAD, base_conductance, brim_of, elastic_water, row_of_head
from saltbush.column.soil.curves import water_and_conductivity


@kernel
def _on_boundary(layers: Records, node: Record) -> bool:
    found = False
    for index in range(len(layers) - 1):
        found |= layers[index].bottom == node.depth
    return found


@kernel
def lay_out(site: Record, layers: Records, memory: Record, nodes: Records) -> None:
    """Give each node, whose depth is set, its half of the soil on either side."""
    for element in range(len(nodes) - 1):
        layer = layers[layer_below(layers, nodes, element)]
        half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
        nodes[element].inverse_spacing, nodes[element + 1].top = 0.5 / half, nodes[element].depth + half
        for side in range(2):
            node = nodes[element + side]
            node.thickness += half
            node.inverse_thickness = 1.0 / node.thickness
            node.saturated_storage += half * layer.saturated_water
            node.driest_storage += half * water_and_conductivity(layer, AIR_DRY_HEAD)[0]
            # At a boundary's node, roots in a dry sand would drink freely from the clay beside it.
            moved = _on_boundary(layers, node) and nodes[element + 1].depth < site.deepest_roots
            nodes[element + 1 - side if moved else element + side].root_room += half
    if not math.isinf(site.water_table_depth):
        memory.base_conductance = base_conductance(site, layer.saturated_conductivity)
    memory.cover, memory.next_step = -1, 0.01


@kernel
def set_first_water(site: Record, layers: Records, nodes: Records, heads: np.ndarray) -> None:
    """Start from a head that is linear in depth."""
    for index in range(len(nodes)):
        node = nodes[index]
        head = site.start_head_top + (site.start_head_base - site.start_head_top) * node.depth / site.depth
        head = max(head, site.driest_start if site.driest_start < 0.0 else AIR_DRY_HEAD)
        node.row = row_of_head(head, heads, brim_of(site, nodes, index))
        node.level = node.row + 0.5
        node.storage, air_entry = max(0.0, head) if index == 0 else 0.0, AIR_DRY_HEAD
        for element in range(max(0, index - 1), min(index + 1, len(nodes) - 1)):
            layer = layers[layer_below(layers, nodes, element)]
            half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
            water = water_and_conductivity(layer, head)[0]
            node.storage += half * (water + elastic_water(node.row, heads, max(0.0, head)))
            air_entry = max(air_entry, layer.air_entry)
        node.entry_row = row_of_head(air_entry - 1e-6, heads, 0.0) + 1


@kernel
def set_measured_water(layers: Records, memory: Record, nodes: Records) -> None:
    """Replace the water in every layer whose first water content was measured."""
    for index in range(len(nodes)):
        node, change = nodes[index], 0.0
        for element in range(max(0, index - 1), min(index + 1, len(nodes) - 1)):
            layer = layers[layer_below(layers, nodes, element)]
            if layer.start_water > 0.0:
                half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
                change += half * (layer.start_water - node.storage * node.inverse_thickness)
        if change != 0.0:
            node.storage = max(1.001 * node.driest_storage, min(node.saturated_storage, node.storage + change))
            node.concentration = node.salt / node.storage
            memory.next_step, memory.last_step = 0.001, 0.0
