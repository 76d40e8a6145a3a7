"""Uptake through resistances that meet at one potential in the crown.

Hillel (1977, 5.9 to 5.16) puts the soil's resistance in series with the root's. Evans (1990, 4.9 to 4.11) has
the plant's alone, raised as dry soil loses contact with the roots. No water flows back from roots to soil.
"""

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.methods import CONTACT
from saltbush.column.basis.view import Column
from saltbush.column.flow.tables import head_of, uptake_factor
from saltbush.column.roots.growing import has_roots
from saltbush.column.salt.crust import SOLUBILITY
from saltbush.column.salt.transport import OSMOTIC_HEAD

_EVANS_SCALE = -700_000.0  # mm, of 4.11
_LEAST_ACCESS = 0.02  # of the table's uptake factor, below which a node is out of reach


@kernel
def _conductance(column: Column, index: int, cover: Record, length: float, duration: float) -> float:
    """1/d from a node to the crown. The node's own drawdown over the `duration` is in series with the rest."""
    node = column.nodes[index]
    row = column.table[index, node.row]
    if column.site.uptake == CONTACT:
        resistance = cover.root_resistance * max(1.0, node.saturated_storage / node.storage)
    else:
        resistance = cover.root_resistance * (1.0 + node.depth / 1000.0) + 1000.0 / (row.conductivity + 1e-30)
    return 1.0 / (resistance / length + duration * row.head_slope / row.storage_slope)


@kernel
def _wire(column: Column, storey: int, duration: float, salted: bool) -> None:
    """Put each node's total potential in its `offset`, and its conductance in its `gain`."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    # Roots that grow from carbon have their full length once they reach their full depth.
    scale = cover.root_length * (stand.root_front / (cover.root_depth * stand.root) if stand.growing else 1.0)
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        node.offset = node.gain = 0.0
        if node.roots[storey] > 0.0 and uptake_factor(column.table[index], node) > _LEAST_ACCESS:
            concentration = min(SOLUBILITY, (node.salt + node.stagnant_salt) / node.storage)
            osmotic = salted * cover.salt_sensitivity * OSMOTIC_HEAD * concentration
            node.offset = head_of(column.table, column.nodes, index) + osmotic - node.depth
            node.gain = _conductance(column, index, cover, scale * node.roots[storey], duration)


@kernel
def _crown_potential(column: Column, cover: Record, demand: float) -> float:
    """That which meets the demand (5.13), as far as the plant can bear it. Nodes that are drier drop out."""
    crown, wired = -1e30, len(column.nodes) + 1
    while True:
        pull, conductance, count = 0.0, 0.0, 0
        for index in range(len(column.nodes)):
            node = column.nodes[index]
            if node.gain > 0.0 and node.offset > crown:
                pull += node.gain * node.offset
                conductance += node.gain
                count += 1
        if count == 0 or count >= wired:
            break
        crown, wired = (pull - demand) / conductance, count
    if column.site.uptake == CONTACT:
        strain = min(1.0, crown / _EVANS_SCALE)
        return _EVANS_SCALE * (strain - strain**3 / 3.0)
    return max(crown, cover.head_wilted)


@kernel
def _draw(column: Column, storey: int, demand: float, duration: float, salted: bool) -> float:
    """Leave each node's uptake in its `gain`, and return their sum, mm/d."""
    stand, total = column.stands[storey], 0.0
    _wire(column, storey, duration, salted)
    crown = _crown_potential(column, column.covers[stand.cover], demand)
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        node.gain *= max(0.0, node.offset - crown)
        total += node.gain
    stand.crown = crown if salted else stand.crown
    return total


@slot_kernel
def draw_to_crowns(column: Column, pace: float, duration: float) -> None:
    """Give each node its share of the stands' demand for a `duration`, in which that is `pace` times its mean."""
    nodes, whole = column.nodes, 0.0
    for storey in range(2):
        stand = column.stands[storey]
        whole += pace * stand.demand if has_roots(stand) else 0.0
    for index in range(len(nodes)):
        nodes[index].root_share = 0.0
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand):
            continue
        demand = pace * stand.demand
        drawn = _draw(column, storey, demand, duration, True)
        for index in range(len(nodes)):
            node = nodes[index]
            if node.gain > 0.0 and demand > 0.0:
                access = uptake_factor(column.table[index], node)
                node.root_share += node.gain * min(1.0, demand / drawn) / (whole * access)
        if column.site.salt and drawn < 0.999 * demand:
            column.memory.withheld += duration * max(0.0, _draw(column, storey, demand, duration, False) - drawn)
