"""From a column's description to its nodes and their first state."""

import numpy as np

from saltbush.column.compiling import Record, Records, kernel
from saltbush.column.flow.mesh import layer_below
from saltbush.column.flow.tables import AIR_DRY_HEAD, brim_of, elastic_water, row_of_head
from saltbush.column.plants.uptake import roots_above
from saltbush.column.soil.curves import field_capacity, paste_water_content, water_and_conductivity

_SHALLOWEST_ROOT_ZONE = 300.0  # mm: deficit and salinity refer to at least this, even on bare ground


@kernel
def rooted_depth(site: Record, cover: Record) -> float:
    return min(cover.root_depth, site.depth)


@kernel
def _on_boundary(layers: Records, node: Record) -> bool:
    found = False
    for index in range(len(layers) - 1):
        found |= layers[index].bottom == node.depth
    return found


@kernel
def lay_out(site: Record, layers: Records, cover: Record, memory: Record, nodes: Records) -> None:
    """Give each node, whose depth is set, its half of the soil and roots on either side."""
    root_depth = rooted_depth(site, cover)
    zone_depth = max(root_depth, _SHALLOWEST_ROOT_ZONE)
    for element in range(len(nodes) - 1):
        layer = layers[layer_below(layers, nodes, element)]
        half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
        nodes[element].inverse_spacing = 0.5 / half
        for side in range(2):
            node, top = nodes[element + side], nodes[element].depth + side * half
            node.thickness += half
            node.saturated_storage += half * layer.saturated_water
            node.driest_storage += half * water_and_conductivity(layer, AIR_DRY_HEAD)[0]
            roots = roots_above(top + half, root_depth, cover.root_density_at_foot)
            roots -= roots_above(top, root_depth, cover.root_density_at_foot)
            # At a boundary's node, roots in a dry sand would drink freely from the clay beside it.
            nodes[element + 1 - side if _on_boundary(layers, node) else element + side].root_share += roots
            node.root_zone_share += max(0.0, min(half, zone_depth - top))
    for index in range(len(nodes)):
        nodes[index].inverse_thickness = 1.0 / nodes[index].thickness
        nodes[index].root_zone_share *= nodes[index].inverse_thickness
    for element in range(len(nodes) - 1):
        layer = layers[layer_below(layers, nodes, element)]
        shares = nodes[element].root_zone_share + nodes[element + 1].root_zone_share
        counted = 0.5 * shares / nodes[element].inverse_spacing
        memory.root_zone_capacity += counted * field_capacity(layer, site.field_capacity_head)
        memory.root_zone_wilted += counted * water_and_conductivity(layer, cover.head_wilted)[0]
        memory.root_zone_paste_water += counted * paste_water_content(layer)


@kernel
def set_first_water(site: Record, layers: Records, memory: Record, nodes: Records, heads: np.ndarray) -> None:
    """Start from a head that is linear in depth."""
    for index in range(len(nodes)):
        node = nodes[index]
        head = site.start_head_top + (site.start_head_base - site.start_head_top) * node.depth / site.depth
        head = max(head, AIR_DRY_HEAD)
        node.row = row_of_head(head, heads, brim_of(site, nodes, index))
        node.storage, air_entry = max(0.0, head) if index == 0 else 0.0, AIR_DRY_HEAD
        for element in range(max(0, index - 1), min(index + 1, len(nodes) - 1)):
            layer = layers[layer_below(layers, nodes, element)]
            half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
            water = water_and_conductivity(layer, head)[0]
            node.storage += half * (water + elastic_water(node.row, heads, max(0.0, head)))
            air_entry = max(air_entry, layer.air_entry)
        node.entry_row = row_of_head(air_entry - 1e-6, heads, 0.0) + 1
    memory.next_step = 0.01
