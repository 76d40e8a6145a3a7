"""The part of a watering that passes through the root zone: that given for leaching, and that which unevenness wastes.

To refill the driest part of a field, a grower overfills the rest. The surplus flows on through the soil and its cracks,
and carries their salt, while the root zone as a whole is left no wetter than field capacity.
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.state import Node
from saltbush.column.flow.mesh import share_above
from saltbush.column.macropores.bypass_flow import room_in
from saltbush.column.roots.gaps import spare_drainage

_LEACHING_DAYS = 2.0  # for which a grower will keep the soil wet, to leach it (an estimate)
_THINNEST_SUBSOIL = 500.0  # mm at the foot of a column that roots fill


@kernel
def _room_beneath_roots(column: Column, node: Node) -> float:
    top = min(column.state.root_zone_depth, column.site.depth - _THINNEST_SUBSOIL)
    return (1.0 - share_above(node, top)) * room_in(node)


@kernel
def _room_through_base(column: Column) -> float:
    """Return the mm that can drain from the column today. Where water stands on its base, they must wait there."""
    last = column.nodes[-1]
    return min(spare_drainage(column), column.site.throttle * tightest_layer_flow(column, _LEACHING_DAYS)) * (
        last.storage < last.saturated_storage
    )


@kernel
def tightest_layer_flow(column: Column, days: float) -> float:
    """Return the mm that the column's tightest layer lets through in some days under water."""
    layers, tightest = column.soil.layers, math.inf
    for number in range(column.nodes[-1].layers[0] + 1):
        tightest = min(tightest, layers[number].saturated_conductivity)
    return days * tightest


@kernel
def flow_past_roots(column: Column) -> float:
    """Return the mm that have left the root zone downward so far today."""
    index = len(column.nodes) - 1
    while index > 0 and column.nodes[index].root_zone_share == 0.0:
        index -= 1
    return column.nodes[index].downward_flux


@kernel
def room_in_subsoil(column: Column) -> float:
    """Return the mm that can pass the roots today."""
    room = _room_through_base(column)
    for index in range(len(column.nodes)):
        room += _room_beneath_roots(column, column.nodes[index])
    return min(room, tightest_layer_flow(column, _LEACHING_DAYS))


@kernel
def percolate(column: Column, wanted: float) -> float:
    """Send on as much of the `wanted` mm as there is room for, and return that.

    What the base cannot pass stays in the deepest soil that has room.
    """
    wanted = min(wanted, tightest_layer_flow(column, _LEACHING_DAYS))
    taken = min(wanted, _room_through_base(column))
    for index in range(len(column.nodes) - 1, -1, -1):
        node = column.nodes[index]
        node.downward_flux += taken
        node.absolute_flux += taken
        given = min(wanted - taken, _room_beneath_roots(column, node))
        node.source += given
        taken += given
    return taken
