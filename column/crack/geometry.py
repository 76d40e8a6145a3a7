"""The size of cracks and channels, and how fast their walls absorb water. Numbers are those of Jarvis (1989)."""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, setup_kernel
from saltbush.column.core.parameters import Channel, Layer
from saltbush.column.core.records import Array
from saltbush.column.core.state import Node, Pore
from saltbush.column.flow.mesh import half_of
from saltbush.column.soil.hydraulics import HEAD_PER_KPA, WILTING_HEAD, flux_potential, water_and_conductivity

_GRAVITY_OVER_VISCOSITY = 9.81e6 * 8.64e7 * 1e-6  # of water at 20 C, 1/(mm d)
_SWOLLEN_HEAD = 5.0 * HEAD_PER_KPA  # Evans (1990), 3.13
_SURFACE_BLOCK = 200.0  # mm that swell as one, so that a wet skin cannot close a wide crack
_TIGHTEST = 1e-4  # stable porosity


@kernel
def crack_speed(porosity: float, spacing: float) -> float:
    """Return the mm/d at which water runs down full cracks (4 and 14)."""
    width = porosity * spacing / 3.0
    return _GRAVITY_OVER_VISCOSITY / 12.0 * width * width * porosity


@kernel
def shrinkage_from_clay(clay: float) -> float:
    """Return the share of its volume that soil loses between 5 and 1500 kPa (Evans 1990, 3.12)."""
    return max(0.0, 0.35 * clay - 4.2) / 100.0


@kernel
def _given_or(given: float, usual: float) -> float:
    return usual if math.isnan(given) else given


@kernel
def _add_cracks(pore: Pore, layer: Layer, half: float, depth: float) -> None:
    """Add a layer's cracks to a pore. By default, swollen ones are just wide enough to carry what the matrix cannot."""
    spacing = _given_or(layer.crack_spacing, min(400.0, 100.0 + 0.5 * depth))  # the range of App. 2
    conductivity = _given_or(layer.crack_conductivity, layer.saturated_conductivity - pore.matrix_conductivity)
    conductivity = max(0.0, conductivity)
    stable = _given_or(layer.stable_cracks, (conductivity / crack_speed(1.0, spacing)) ** 0.25)
    shrinkage = _given_or(
        layer.shrinkage, min(1.0, shrinkage_from_clay(layer.clay) / (pore.swollen_water - pore.wilting_water))
    )
    sorptivity = _given_or(
        layer.sorptivity, math.sqrt(2.0 * (pore.full_water - pore.wilting_water) * pore.flux_potential)
    )
    pore.cracked += half
    share = half / pore.cracked
    pore.spacing += share * (spacing - pore.spacing)
    pore.conductivity += share * (conductivity - pore.conductivity)
    pore.stable_porosity += share * (max(_TIGHTEST, stable) - pore.stable_porosity)
    pore.shrinkage += share * (shrinkage - pore.shrinkage)
    pore.sorptivity += share * (sorptivity - pore.sorptivity)
    pore.height = pore.cracked


@kernel
def _add_channels(pore: Pore, node: Node, channels: Array[Channel]) -> None:
    """Add the permanent channels to a pore. They make one network, through which water runs by Poiseuille's law."""
    for number in range(len(channels)):
        channel = channels[number]
        reach = min(node.thickness, channel.depth - node.top)
        if reach > 0.0:
            length = channel.count * reach
            void = length * math.pi * channel.radius**2
            pore.height = max(pore.height, reach)
            pore.channel_length += length
            pore.channel_void += void
            pore.channel_radius += length / pore.channel_length * (channel.radius - pore.channel_radius)
            speed = _GRAVITY_OVER_VISCOSITY / 8.0 * channel.radius**2
            pore.channel_speed += void / pore.channel_void * (speed - pore.channel_speed)


@kernel
def _describe_matrix(column: Column, node: Node, pore: Pore) -> None:
    """Give a pore the water limits and conductivities of the matrix beside it."""
    soil = column.soil
    for side in range(2):
        layer, half = half_of(node, side)
        share = half * node.inverse_thickness
        measured = soil.layers[layer].field_capacity
        pore.swollen_water += share * (
            measured if measured > 0.0 else water_and_conductivity(soil, layer, _SWOLLEN_HEAD)[0]
        )
        pore.wilting_water += share * water_and_conductivity(soil, layer, WILTING_HEAD)[0]
        pore.matrix_conductivity += share * water_and_conductivity(soil, layer, 0.0)[1]
        pore.flux_potential += share * flux_potential(soil, layer)
    pore.wilting_water = min(pore.wilting_water, pore.swollen_water - 1e-3)
    pore.full_water = pore.swollen_water if column.site.cracks_only else node.saturated_storage * node.inverse_thickness


@setup_kernel
def lay_out_pores(column: Column, pores: Array[Pore], channels: Array[Channel]) -> int:
    """Fill in pores that are all zeros, and return how many nodes, from the top, have any."""
    layers = column.soil.layers
    for index in range(len(pores)):
        node, pore = column.nodes[index], pores[index]
        _describe_matrix(column, node, pore)
        for side in range(2):
            layer, half = half_of(node, side)
            if half > 0.0 and layers[layer].matrix_conductivity > 0.0:
                _add_cracks(pore, layers[layer], half, node.depth)
        _add_channels(pore, node, channels)
        if pore.height == 0.0:
            return index
    return len(pores)


@kernel
def _drying(node: Node, pore: Pore) -> float:
    """Return the water content that a node has lost since it was swollen, down to the wilting point."""
    return pore.swollen_water - max(pore.wilting_water, min(pore.swollen_water, node.storage * node.inverse_thickness))


@kernel
def swell(nodes: Array[Node], pores: Array[Pore]) -> None:
    """Set each pore's volume (2) and speed from the water in the matrix."""
    block, dried = 0.0, 0.0
    for index in range(len(pores)):
        if nodes[index].depth < _SURFACE_BLOCK:
            block += nodes[index].thickness
            dried += nodes[index].thickness * _drying(nodes[index], pores[index])
    for index in range(len(pores)):
        node, pore = nodes[index], pores[index]
        drying = dried / block if node.depth < _SURFACE_BLOCK else _drying(node, pore)
        pore.crack_porosity = pore.stable_porosity + pore.shrinkage * drying
        cracks = pore.crack_porosity * pore.cracked
        pore.void = cracks + pore.channel_void
        carried = cracks * crack_speed(pore.crack_porosity, pore.spacing) + pore.channel_void * pore.channel_speed
        pore.speed = carried / pore.void


@kernel
def set_sorptivity(node: Node, pore: Pore) -> None:
    """Set a wetting's sorptivity, which falls in a straight line from the wilting point to a full matrix (10).

    Philip's law already slows as a wall wets, so sorptivity does not fall until the wall has been dry again.
    """
    dryness = max(0.0, pore.full_water - node.storage * node.inverse_thickness) / (pore.full_water - pore.wilting_water)
    pore.current_sorptivity = max(pore.sorptivity * dryness, pore.current_sorptivity if pore.wet_time > 0.0 else 0.0)


@kernel
def wall_area(pore: Pore) -> float:
    """Return the area of the faces of cubic aggregates, for each area of ground (5)."""
    return 6.0 * pore.cracked / pore.spacing if pore.cracked > 0.0 else 0.0


@kernel
def _channel_intake(node: Node, pore: Pore, step: float) -> float:
    """Return the mm that a Green-Ampt front takes in a step as it spreads from each channel (Beven and Clarke 1986)."""
    deficit = pore.matrix_deficit * node.inverse_thickness + 1e-6
    reach = math.sqrt(2.0 * pore.flux_potential * (pore.wet_time + 0.25 * step) / deficit)
    return step * pore.channel_length * 2.0 * math.pi * pore.flux_potential / math.log1p(reach / pore.channel_radius)


@kernel
def set_potential_sorption(node: Node, pore: Pore, step: float) -> None:
    """Set the mm that wholly wet walls would take in a step (13), were there room."""
    pore.matrix_deficit = max(0.0, pore.full_water * node.thickness - node.storage)
    pore.potential_sorption = (
        wall_area(pore) * pore.current_sorptivity * (math.sqrt(pore.wet_time + step) - math.sqrt(pore.wet_time))
    )
    if pore.channel_length > 0.0:
        pore.potential_sorption += _channel_intake(node, pore, step)
