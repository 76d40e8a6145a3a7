"""The salt that a column starts with. It would take centuries to settle by itself."""

import math

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Soil
from saltbush.column.flow.mesh import half_of
from saltbush.column.salt.extract import extract_concentration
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
        node.offset = (received + node.cycle_salt_gain) * inverse
        node.gain = node.cycle_up * inverse
        received, sent_up = node.cycle_down * node.offset, kept * node.gain
    concentration = site.groundwater_concentration
    highest = site.highest_start_concentration
    if site.aquifer or not math.isinf(site.water_table_depth):
        highest = max(highest, concentration)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        concentration = min(highest, node.offset + node.gain * concentration)
        if node.depth >= site.water_table_depth:
            concentration = site.groundwater_concentration
        node.salt = node.storage * concentration
        node.concentration = concentration


@kernel
def set_measured_salt(site: Record, soil: Soil, nodes: Records) -> None:
    """Replace the salt in every layer whose salinity was measured, and in the others too if the site's was."""
    for index in range(len(nodes)):
        node, salt = nodes[index], 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            salinity = soil.layers[layer].measured_salinity
            salinity = site.start_salinity if math.isnan(salinity) and site.has_start_salinity else salinity
            if math.isnan(salinity):
                salt += half * node.salt * node.inverse_thickness
            else:
                salt += half * extract_concentration(salinity) * paste_water_content(soil, layer)
        node.salt, node.concentration = salt, salt / node.storage
