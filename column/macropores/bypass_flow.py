"""Storm water that bypasses the matrix, as it does by default: into shrinkage cracks, and down the pores of roots.

Cracks take what would run off, and the clay beside them absorbs it at once. The soil beside pores absorbs water on its
way down, and more the drier it is; the rest soaks in where they end. The folder `crack` follows water down cracks.
"""

import math

import numpy as np

from saltbush.column.core.column import Column, Soil
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import MacroporeSite
from saltbush.column.core.records import Array
from saltbush.column.core.state import Node
from saltbush.column.flow.mesh import share_above
from saltbush.column.flow.tables import find_level

# Of the water that a heavy clay loses (an estimate). Air replaces some, and the surface sinks. A dry metre has 5 cm.
_INTO_CRACKS = 0.25
_LOOSE_DEPTH = 200.0  # mm (an estimate)

_ABSORBING_DEFICIT = 60.0  # mm below field capacity, over which all but 1/e of the water is absorbed (an estimate)
_LEAST_DEPTH = 1000.0  # mm that pores reach even under shallow roots (an estimate)
_ENDS = 500.0  # mm beneath the roots, through which they peter out (an estimate)
_MOST_FILLED = 0.5  # of a node's air, in a day


@kernel
def set_shrinkage(site: MacroporeSite, soil: Soil, nodes: Array[Node]) -> None:
    """Set how much each node cracks. A crack is no wider than its narrowest part above, so a loam on clay has none."""
    swelling = 1.0
    for index in range(len(nodes)):
        node = nodes[index]
        swelling = min(swelling, soil.layers[node.layers[1]].swelling)
        node.shrinkage = _INTO_CRACKS * swelling * share_above(node, site.crack_depth)


@kernel
def _crack_capacity(node: Node, is_watered: bool) -> float:
    """Return the mm that a node's cracks can take. The crumbly topsoil takes water even when they have closed.

    A storm fills the cracks once. A watering keeps them full for hours, until the clay has all that it lacks.
    """
    loose = node.shrinkage / _INTO_CRACKS * share_above(node, _LOOSE_DEPTH) * (node.saturated_storage - node.storage)
    return max(
        0.0,
        loose,
        node.shrinkage / (_INTO_CRACKS if is_watered else 1.0) * (node.field_capacity_storage - node.storage),
    )


@kernel
def fill_cracks(column: Column, offered: float, today: Ledger) -> None:
    """Take what there is room for of the `offered` mm, which the surface has just shed."""
    nodes, room, count, is_watered = column.nodes, 0.0, 0, today.irrigation > 0.0
    while count < len(nodes) and nodes[count].shrinkage > 0.0:
        room += _crack_capacity(nodes[count], is_watered)
        count += 1
    if room == 0.0:
        return
    taken, concentration = min(offered, room), column.state.input_concentration
    for index in range(count):
        node = nodes[index]
        water = taken * _crack_capacity(node, is_watered) / room
        node.storage += water
        node.salt += water * concentration
        node.cycle_salt_gain += water * concentration
        find_level(column.table[index], node)
    nodes[0].lateral_flux -= taken
    today.bypass_flow += taken
    today.salt_bypass += taken * concentration


@kernel
def room_in(node: Node) -> float:
    """Return the mm more that a node can be given today."""
    return max(0.0, _MOST_FILLED * (node.saturated_storage - node.storage) - node.source)


@kernel
def _add_pore_water(node: Node, water: float, concentration: float) -> float:
    """Give a node as much of the `water` as it has room for, and return that."""
    water = min(water, room_in(node))
    node.source += water
    node.salt += water * concentration
    node.cycle_salt_gain += water * concentration
    return water


@kernel
def run_down_pores(column: Column, offered: float, today: Ledger) -> float:
    """Place as much of the `offered` mm as the soil has room for, and return that."""
    nodes, concentration = column.nodes, column.state.input_concentration
    foot = min(column.site.depth, max(_LEAST_DEPTH, column.state.root_zone_depth) + _ENDS)
    passing, index = offered, 0
    while index < len(nodes) and nodes[np.uint64(index)].top < foot:
        node = nodes[np.uint64(index)]
        walls = share_above(node, foot - _ENDS)
        absorbed = -math.expm1(-walls * max(0.0, node.field_capacity_storage - node.storage) / _ABSORBING_DEFICIT)
        ending = (share_above(node, foot) - walls) * node.thickness / min(_ENDS, foot - node.top)
        passing -= _add_pore_water(node, passing * (absorbed + (1.0 - absorbed) * ending), concentration)
        index += 1
    for above in range(index - 1, 0, -1):  # what found no room backs up
        passing -= _add_pore_water(nodes[above], passing, concentration)
    today.bypass_flow += offered - passing
    today.salt_bypass += (offered - passing) * concentration
    return offered - passing
