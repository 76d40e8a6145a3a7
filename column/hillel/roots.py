"""Uptake through resistances that meet at one potential in the crown.

Hillel (1977, 5.9 to 5.16) puts the soil's resistance in series with the root's. Evans (1990, 4.9 to 4.11) has
the plant's alone, raised as dry soil loses contact with the roots. No water flows back from roots to soil.
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.methods import CONTACT
from saltbush.column.core.parameters import HillelParameters, RootParameters
from saltbush.column.flow.tables import head_of, uptake_factor
from saltbush.column.roots.distribution import has_roots, rooted_thickness
from saltbush.column.salt.solution import OSMOTIC_HEAD, SOLUBILITY

_EVANS_SCALE = -700_000.0  # mm, of 4.11
_LEAST_ACCESS = 0.02  # of the table's uptake factor, below which a node is out of reach

_DRIEST_GROWING_HEAD = -100_000.0  # mm of head, below which roots do not grow
_COMPARTMENT = 50.0  # mm above a node from which roots extend into it
_LEAST_ROOTS, _MOST_ROOTS = 0.1, 2.0  # times the cover's root length


@kernel
def _conductance(column: Column, index: int, cover: HillelParameters, length: float, duration: float) -> float:
    """Return 1/d from a node to the crown. The node's own drawdown over the `duration` is in series with the rest."""
    node = column.nodes[index]
    row = column.table[index, node.row]
    if column.site.uptake == CONTACT:
        resistance = cover.root_resistance * max(1.0, node.saturated_storage / node.storage)
    else:
        resistance = cover.root_resistance * (1.0 + node.depth / 1000.0) + 1000.0 / (row.conductivity + 1e-30)
    return 1.0 / (resistance / length + duration * row.head_slope / row.storage_slope)


@kernel
def _set_potentials(column: Column, storey: int, duration: float, salted: bool) -> None:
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
def _crown_potential(column: Column, cover: RootParameters, demand: float) -> float:
    """Return the mm of head that meet the demand (5.13), as far as the plant can bear it. Drier nodes drop out."""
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
def _find_uptake(column: Column, storey: int, demand: float, duration: float, salted: bool) -> float:
    """Leave each node's uptake in its `gain`, and return their sum in mm/d."""
    stand, total = column.stands[storey], 0.0
    _set_potentials(column, storey, duration, salted)
    crown = _crown_potential(column, column.covers[stand.cover], demand)
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        node.gain *= max(0.0, node.offset - crown)
        total += node.gain
    stand.crown_potential = crown if salted else stand.crown_potential
    return total


@optional_kernel
def share_uptake_by_potential(column: Column, pace: float, duration: float) -> None:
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
        drawn = _find_uptake(column, storey, demand, duration, True)
        for index in range(len(nodes)):
            node = nodes[index]
            if node.gain > 0.0 and demand > 0.0:
                access = uptake_factor(column.table[index], node)
                node.root_share += node.gain * min(1.0, demand / drawn) / (whole * access)
        if column.site.salt and drawn < 0.999 * demand:
            column.state.transpiration_lost_to_salt += duration * max(
                0.0, _find_uptake(column, storey, demand, duration, False) - drawn
            )


@kernel
def vigour(head: float) -> float:
    """Return 0 at the threshold and nearly 1 when wet (5.20). The source gives no constants; these are estimates."""
    return 1.0 - math.exp(-3.0 * max(0.0, 1.0 - head / _DRIEST_GROWING_HEAD) ** 2) if head < 0.0 else 0.0


@optional_kernel
def proliferate(column: Column) -> None:
    """Let roots branch, extend and die for a day (5.18 to 5.23).

    In the source they could grow without end, so here their total is bounded.
    """
    nodes = column.nodes
    for storey in range(2):
        stand = column.stands[storey]
        if not has_roots(stand):
            continue
        cover, density_above, total = column.covers[stand.cover], 0.0, 0.0
        for index in range(len(nodes)):
            node, room = nodes[index], rooted_thickness(nodes[index], stand.root_front)
            if room > 0.0:
                density, pace = node.roots[storey] / room, vigour(node.head)
                overlying = density + (density_above - density) * min(1.0, _COMPARTMENT / room)
                node.roots[storey] *= (1.0 - cover.root_death) * (1.0 + cover.root_birth * pace)
                node.roots[storey] += cover.root_extension * pace * overlying * room * (node.top > _COMPARTMENT)
                density_above = density * (pace > 0.0)
                total += node.roots[storey]
        stand.root = max(_LEAST_ROOTS, min(_MOST_ROOTS, total))
        for index in range(len(nodes)):
            nodes[index].roots[storey] *= stand.root / total
