"""Shrinkage cracks as they are by default: they take what would run off, and the clay beside them drinks it at once."""

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column, Soil
from saltbush.column.flow.mesh import share_above
from saltbush.column.flow.tables import settle

# Of the water that a heavy clay loses (an estimate). Air replaces some, and the surface sinks. A dry metre has 5 cm.
_INTO_CRACKS = 0.25
_LOOSE_DEPTH = 200.0  # mm (an estimate)


@kernel
def lay_cracks(site: Record, soil: Soil, nodes: Records) -> None:
    """A crack is no wider than where it is narrowest above, so a loam over a clay leaves none open."""
    swelling = 1.0
    for index in range(len(nodes)):
        node = nodes[index]
        swelling = min(swelling, soil.layers[node.layers[1]].swelling)
        node.shrinkage = _INTO_CRACKS * swelling * share_above(node, site.crack_depth)


@kernel
def _void(node: Record, is_watered: bool) -> float:
    """mm. The crumbly topsoil takes water until it is full, even when its cracks have closed.

    A storm fills the cracks once. A watering keeps them full for hours, until the clay has all that it lacks.
    """
    loose = node.shrinkage / _INTO_CRACKS * share_above(node, _LOOSE_DEPTH) * (node.saturated_storage - node.storage)
    return max(0.0, loose, node.shrinkage / (_INTO_CRACKS if is_watered else 1.0) * (node.capacity - node.storage))


@kernel
def fill_cracks(column: Column, offered: float, today: Record) -> None:
    """Take what there is room for of the `offered` mm, which the surface has just shed."""
    nodes, room, count, is_watered = column.nodes, 0.0, 0, today.irrigation > 0.0
    while count < len(nodes) and nodes[count].shrinkage > 0.0:
        room += _void(nodes[count], is_watered)
        count += 1
    if room == 0.0:
        return
    taken, concentration = min(offered, room), column.memory.input_concentration
    for index in range(count):
        node = nodes[index]
        water = taken * _void(node, is_watered) / room
        node.storage += water
        node.salt += water * concentration
        node.cycle_salt_gain += water * concentration
        settle(column.table[index], node)
    nodes[0].shed -= taken
    today.bypass_flow += taken
    today.salt_bypass += taken * concentration
