"""The size of cracks and channels, and how fast their walls drink. Numbers are those of Jarvis (1989)."""

import math

from saltbush.column.basis.compiling import Record, Records, kernel, record, setup_kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import half_of
from saltbush.column.soil.curves import HEAD_PER_KPA, WILTING_HEAD, flux_potential, water_and_conductivity

SHELLS = 10  # of equal volume, into which an aggregate is cut for diffusion

# The macropores beside one node, from its top down through `height`.
PORE = record(
    "height",
    "cracked",  # mm of that height
    "spacing",
    "stable",  # crack porosity of the swollen soil
    "shrinkage",
    "conductivity",  # of the swollen soil's cracks
    "sorptivity",
    "swollen",  # the matrix's water content, as are the next two
    "wilted",
    "full",
    "matrix_conductivity",
    "flux_potential",
    "channel_length",  # mm under each square mm
    "channel_radius",
    "channel_void",  # mm
    "channel_speed",  # mm/d when full
    # The state.
    "water",  # mm
    "film",  # the part of that above the water table
    "salt",
    "clock",  # days since its walls were wetted
    "pull",  # the sorptivity of this wetting
    "idle",  # days since its aggregates' salt last moved
    # Working values of one step.
    "crack_porosity",
    "void",  # mm
    "speed",
    "room",  # in the matrix
    "thirst",  # what its walls would take if all were wet
    "submerged",  # share of its height
    "sorbed",
    "drained",
    "seeped",
    "passed",
    "taken",
    "given",
    "offset",
    "gain",
    shells=(float, SHELLS),  # how far each shell's concentration is above the node's mean, as a share of that
    shell_offset=(float, SHELLS),
    shell_gain=(float, SHELLS),
)

_GRAVITY_OVER_VISCOSITY = 9.81e6 * 8.64e7 * 1e-6  # of water at 20 C, 1/(mm d)
_SWOLLEN_HEAD = 5.0 * HEAD_PER_KPA  # Evans (1990), 3.13
_SURFACE_BLOCK = 200.0  # mm that swell as one, so that a wet skin cannot close a wide crack
_TIGHTEST = 1e-4  # stable porosity


@kernel
def crack_speed(porosity: float, spacing: float) -> float:
    """mm/d at which water runs down full cracks (4 and 14)."""
    width = porosity * spacing / 3.0
    return _GRAVITY_OVER_VISCOSITY / 12.0 * width * width * porosity


@kernel
def shrinkage_from_clay(clay: float) -> float:
    """Share of its volume that soil loses between 5 and 1500 kPa (Evans 1990, 3.12)."""
    return max(0.0, 0.35 * clay - 4.2) / 100.0


@kernel
def _given_or(given: float, usual: float) -> float:
    return usual if math.isnan(given) else given


@kernel
def _add_cracks(pore: Record, layer: Record, half: float, depth: float) -> None:
    """By default, swollen cracks are just wide enough to carry the conductivity that the matrix lacks."""
    spacing = _given_or(layer.crack_spacing, min(400.0, 100.0 + 0.5 * depth))  # the range of App. 2
    conductivity = _given_or(layer.crack_conductivity, layer.saturated_conductivity - pore.matrix_conductivity)
    conductivity = max(0.0, conductivity)
    stable = _given_or(layer.stable_cracks, (conductivity / crack_speed(1.0, spacing)) ** 0.25)
    shrinkage = _given_or(layer.shrinkage, min(1.0, shrinkage_from_clay(layer.clay) / (pore.swollen - pore.wilted)))
    sorptivity = _given_or(layer.sorptivity, math.sqrt(2.0 * (pore.full - pore.wilted) * pore.flux_potential))
    pore.cracked += half
    share = half / pore.cracked
    pore.spacing += share * (spacing - pore.spacing)
    pore.conductivity += share * (conductivity - pore.conductivity)
    pore.stable += share * (max(_TIGHTEST, stable) - pore.stable)
    pore.shrinkage += share * (shrinkage - pore.shrinkage)
    pore.sorptivity += share * (sorptivity - pore.sorptivity)
    pore.height = pore.cracked


@kernel
def _add_channels(pore: Record, node: Record, channels: Records) -> None:
    """All classes make one network, through which water runs by Poiseuille's law."""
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
def _describe_matrix(column: Column, node: Record, pore: Record) -> None:
    soil = column.soil
    for side in range(2):
        layer, half = half_of(node, side)
        share = half * node.inverse_thickness
        measured = soil.layers[layer].field_capacity
        pore.swollen += share * (measured if measured > 0.0 else water_and_conductivity(soil, layer, _SWOLLEN_HEAD)[0])
        pore.wilted += share * water_and_conductivity(soil, layer, WILTING_HEAD)[0]
        pore.matrix_conductivity += share * water_and_conductivity(soil, layer, 0.0)[1]
        pore.flux_potential += share * flux_potential(soil, layer)
    pore.wilted = min(pore.wilted, pore.swollen - 1e-3)
    pore.full = pore.swollen if column.site.rigid else node.saturated_storage * node.inverse_thickness


@setup_kernel
def lay_pores(column: Column, pores: Records, channels: Records) -> int:
    """Fill in pores that are all zeros. Returns how many nodes, from the top, have any."""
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
def _drying(node: Record, pore: Record) -> float:
    return pore.swollen - max(pore.wilted, min(pore.swollen, node.storage * node.inverse_thickness))


@kernel
def swell(nodes: Records, pores: Records) -> None:
    """Set each pore's volume (2) and speed from the water in the matrix."""
    block, dried = 0.0, 0.0
    for index in range(len(pores)):
        if nodes[index].depth < _SURFACE_BLOCK:
            block += nodes[index].thickness
            dried += nodes[index].thickness * _drying(nodes[index], pores[index])
    for index in range(len(pores)):
        node, pore = nodes[index], pores[index]
        drying = dried / block if node.depth < _SURFACE_BLOCK else _drying(node, pore)
        pore.crack_porosity = pore.stable + pore.shrinkage * drying
        cracks = pore.crack_porosity * pore.cracked
        pore.void = cracks + pore.channel_void
        carried = cracks * crack_speed(pore.crack_porosity, pore.spacing) + pore.channel_void * pore.channel_speed
        pore.speed = carried / pore.void


@kernel
def set_pull(node: Record, pore: Record) -> None:
    """Sorptivity falls in a straight line from the wilting point to a full matrix (10).

    Philip's law already slows as a wall wets, so sorptivity does not fall until the wall has been dry again.
    """
    dryness = max(0.0, pore.full - node.storage * node.inverse_thickness) / (pore.full - pore.wilted)
    pore.pull = max(pore.sorptivity * dryness, pore.pull if pore.clock > 0.0 else 0.0)


@kernel
def wall_area(pore: Record) -> float:
    """Of the faces of cubic aggregates, for each area of ground (5)."""
    return 6.0 * pore.cracked / pore.spacing if pore.cracked > 0.0 else 0.0


@kernel
def _channel_intake(node: Record, pore: Record, step: float) -> float:
    """By a Green-Ampt front that spreads from each channel (Beven and Clarke 1986)."""
    deficit = pore.room * node.inverse_thickness + 1e-6
    reach = math.sqrt(2.0 * pore.flux_potential * (pore.clock + 0.25 * step) / deficit)
    return step * pore.channel_length * 2.0 * math.pi * pore.flux_potential / math.log1p(reach / pore.channel_radius)


@kernel
def set_thirst(node: Record, pore: Record, step: float) -> None:
    """mm that wholly wet walls would take in a step (13), were there room."""
    pore.room = max(0.0, pore.full * node.thickness - node.storage)
    pore.thirst = wall_area(pore) * pore.pull * (math.sqrt(pore.clock + step) - math.sqrt(pore.clock))
    if pore.channel_length > 0.0:
        pore.thirst += _channel_intake(node, pore, step)
