"""Heat flow through the soil, with the latent heat of its water. Numbers are those of Hillel (1977).

Steps use the second-order backward formula. Water freezes evenly over the degree below zero, so heat content is
three straight lines in temperature. A node that leaves its line is moved to the next, and the step is solved again.
"""

import math

from saltbush.column.basis.compiling import Record, Records, kernel, record
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import share_above

# Heat is in J/m2, and counted from liquid water at 0 C.
WARMTH = record(
    "temperature",
    "ice",  # mm of water
    "last_gain",
    # Working values of one step.
    "heat",  # at its start
    "capacity",
    "fusion",  # of all the water that can freeze
    "conductance",  # to the node below, W/m2/K
    "offset",
    "gain",
    line=int,
)

THAWED, FREEZING, FROZEN = range(3)
_FUSION = 334_000.0  # J/m2 for each mm
_WATER_CAPACITY, _SOLID_CAPACITY = 4186.0, 1925.0  # J/m2/K for each mm
_SEALING_DEPTH = 200.0  # mm whose ice hinders infiltration
_IMPEDANCE = 6.0  # orders of magnitude, for pores full of ice (Swenson et al. 2012)


@kernel
def thermal_conductivity(porosity: float, water: float, ice: float, temperature: float) -> float:
    """W/m/K, by de Vries' weighted mean (2.14). Vapour adds to the air's, and doubles with each 12.6 degrees."""
    solid = 0.4 * (1.0 - porosity)
    frozen = 0.5 * ice
    air = 1.4 * (porosity - water - ice)
    vapour = 0.025 * math.exp(0.055 * min(70.0, temperature))
    return (4.2 * solid + 0.57 * water + 2.2 * frozen + (0.025 + vapour) * air) / (solid + water + frozen + air)


@kernel
def _heat_of(warmth: Record) -> float:
    return warmth.capacity * warmth.temperature - _FUSION * warmth.ice


@kernel
def _line_holding(warmth: Record, heat: float) -> int:
    return THAWED if heat >= 0.0 else FREEZING if heat > -warmth.capacity - warmth.fusion else FROZEN


@kernel
def _line(warmth: Record) -> tuple[float, float]:
    """Heat at zero degrees, and its slope."""
    slope = warmth.capacity + (warmth.fusion if warmth.line == FREEZING else 0.0)
    return -warmth.fusion if warmth.line == FROZEN else 0.0, slope


@kernel
def begin_step(nodes: Records, warmths: Records) -> None:
    """Take each node's properties from its water (2.13). Water that came or went had the node's temperature."""
    above = 0.0
    for index in range(len(nodes)):
        node, warmth = nodes[index], warmths[index]
        water = min(node.storage, node.saturated_storage)
        freezable = max(0.0, water - node.driest_storage)
        warmth.ice = min(warmth.ice, freezable)
        warmth.fusion = _FUSION * freezable
        warmth.capacity = _SOLID_CAPACITY * (node.thickness - node.saturated_storage) + _WATER_CAPACITY * node.storage
        warmth.heat = _heat_of(warmth)
        warmth.line = _line_holding(warmth, warmth.heat)
        share = node.inverse_thickness
        own = thermal_conductivity(
            share * node.saturated_storage, share * (water - warmth.ice), share * warmth.ice, warmth.temperature
        )
        if index:
            warmths[index - 1].conductance = 2000.0 * nodes[index - 1].inverse_spacing * above * own / (above + own)
        above = own


@kernel
def surface_response(warmths: Records, seconds: float) -> tuple[float, float]:
    """The soil takes in the first of these times its surface temperature, less the second, W/m2."""
    rate, intake, returned = 1.5 / seconds, 0.0, 0.0
    for index in range(len(warmths) - 1, -1, -1):
        warmth = warmths[index]
        base, slope = _line(warmth)
        intake += rate * slope
        returned += rate * (warmth.heat + warmth.last_gain / 3.0 - base)
        if index:
            link = warmths[index - 1].conductance
            warmth.offset = returned / (intake + link)
            warmth.gain = link / (intake + link)
            intake, returned = intake * warmth.gain, returned * warmth.gain
    return intake, returned


@kernel
def follow_surface(warmths: Records, temperature: float) -> bool:
    """Find each node's temperature and ice from the surface's. Returns whether every node kept to its line."""
    settled = True
    for index in range(len(warmths)):
        warmth = warmths[index]
        temperature = warmth.offset + warmth.gain * temperature if index else temperature
        base, slope = _line(warmth)
        heat, line = base + slope * temperature, warmth.line
        warmth.line = _line_holding(warmth, heat)
        base, slope = _line(warmth)
        warmth.temperature = (heat - base) / slope
        warmth.ice = warmth.fusion / _FUSION * max(0.0, min(1.0, -warmth.temperature))
        settled &= warmth.line == line
    return settled


@kernel
def end_step(warmths: Records, today: Record) -> None:
    """Note the heat gained. That includes what the backward formula carries into the next step."""
    for index in range(len(warmths)):
        warmth = warmths[index]
        gained = _heat_of(warmth) - warmth.heat
        today.heat_change += gained + 0.5 * (gained - warmth.last_gain)
        warmth.last_gain = gained


@kernel
def temperature_at(nodes: Records, warmths: Records, depth: float) -> float:
    index = 0
    while index < len(nodes) - 2 and nodes[index + 1].depth < depth:
        index += 1
    share = min(1.0, (depth - nodes[index].depth) * nodes[index].inverse_spacing)
    return warmths[index].temperature + share * (warmths[index + 1].temperature - warmths[index].temperature)


@kernel
def frozen_capacity(column: Column, warmths: Records) -> float:
    """mm/d that can enter the ground. It has no bound where the topsoil holds no ice."""
    ice, pores, top = 0.0, 0.0, column.table[0]
    for index in range(len(warmths)):
        node = column.nodes[index]
        share = share_above(node, _SEALING_DEPTH)
        ice += share * warmths[index].ice
        pores += share * node.saturated_storage
    return top[-2].conductivity / math.expm1(_IMPEDANCE * math.log(10.0) * ice / pores) if ice > 0.0 else math.inf
