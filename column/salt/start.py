"""The salt that a column starts with. It would take centuries to settle by itself."""

import math

from saltbush.column.compiling import Record, Records, kernel
from saltbush.column.flow.mesh import layer_below
from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M
from saltbush.column.soil.curves import paste_water_content


@kernel
def set_steady_salt(site: Record, nodes: Records, salt_input: float) -> None:
    """The profile at which the flows of the last cycle of spin-up take out as much salt as comes in.

    Where nothing drains there is no such profile, so no node may pass the site's highest concentration.
    Under free drainage the base holds input over drainage: the chloride mass balance.
    """
    received, sent_up = salt_input, 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        kept = node.cycle_shed + sent_up
        inverse = 1.0 / (kept + node.cycle_down + 1e-30)
        node.offset, node.gain = received * inverse, node.cycle_up * inverse
        received, sent_up = node.cycle_down * node.offset, kept * node.gain
    concentration = site.groundwater_concentration
    highest = site.highest_start_concentration
    if not math.isinf(site.water_table_depth):
        highest = max(highest, concentration)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        concentration = min(highest, node.offset + node.gain * concentration)
        if node.depth >= site.water_table_depth:
            concentration = site.groundwater_concentration
        node.salt, node.concentration = node.storage * concentration, concentration


@kernel
def _salt_in_half_element(layer: Record, node: Record, half: float) -> float:
    if math.isnan(layer.measured_salinity):
        return node.salt * half * node.inverse_thickness
    return layer.measured_salinity * GRAMS_PER_LITRE_PER_DS_M * paste_water_content(layer) * half


@kernel
def set_measured_salt(layers: Records, nodes: Records) -> None:
    """Replace the salt in every layer whose salinity was measured."""
    for index in range(len(nodes)):
        node, salt = nodes[index], 0.0
        for element in range(max(0, index - 1), min(index + 1, len(nodes) - 1)):
            half = 0.5 * (nodes[element + 1].depth - nodes[element].depth)
            salt += _salt_in_half_element(layers[layer_below(layers, nodes, element)], node, half)
        node.salt, node.concentration = salt, salt / node.storage
