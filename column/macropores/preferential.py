"""Storm water that runs ahead of the wetting front, down the pores that roots and worms leave.

The soil beside the pores drinks it on the way, and drinks more the drier it is. The rest soaks in where they end.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import share_above

_ABSORBING_DEFICIT = 60.0  # mm below field capacity, in passing which all but 1/e of the water is drunk (an estimate)
_LEAST_DEPTH = 1000.0  # mm that pores reach even under shallow roots (an estimate)
_ENDS = 500.0  # mm beneath the roots, through which they peter out (an estimate)
_MOST_FILLED = 0.5  # of a node's air, in a day


@kernel
def room_in(node: Record) -> float:
    """Return the mm more that a node can be given today."""
    return max(0.0, _MOST_FILLED * (node.saturated_storage - node.storage) - node.source)


@kernel
def _give(node: Record, water: float, concentration: float) -> float:
    """Give a node as much of the `water` as it has room for, and return that."""
    water = min(water, room_in(node))
    node.source += water
    node.salt += water * concentration
    node.cycle_salt_gain += water * concentration
    return water


@kernel
def run_down_pores(column: Column, offered: float, today: Record) -> float:
    """Place as much of the `offered` mm as the soil has room for, and return that."""
    nodes, concentration = column.nodes, column.memory.input_concentration
    foot = min(column.site.depth, max(_LEAST_DEPTH, column.memory.root_zone_depth) + _ENDS)
    passing, index = offered, 0
    while index < len(nodes) and nodes[np.uint64(index)].top < foot:
        node = nodes[np.uint64(index)]
        walls = share_above(node, foot - _ENDS)
        drunk = -math.expm1(-walls * max(0.0, node.capacity - node.storage) / _ABSORBING_DEFICIT)
        ending = (share_above(node, foot) - walls) * node.thickness / min(_ENDS, foot - node.top)
        passing -= _give(node, passing * (drunk + (1.0 - drunk) * ending), concentration)
        index += 1
    for above in range(index - 1, 0, -1):  # what found no room backs up
        passing -= _give(nodes[above], passing, concentration)
    today.bypass_flow += offered - passing
    today.salt_bypass += (offered - passing) * concentration
    return offered - passing
