"""Evaporation and uptake that are taken straight from the soil's store, where no flow brings water to them."""

from saltbush.column.basis.compiling import Record, Records, kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import share_above
from saltbush.column.flow.tables import settle, uptake_factor
from saltbush.column.roots.compensation import drought_factor

_EVANS_LAYER = 150.0  # mm (Evans 1990, Table 7.3)
_MOST_TAKEN = 0.9  # of the water above air-dry, at one time


@slot_kernel
def evaporate_by_wetness(column: Column, demand: float, wetting: float, today: Record) -> None:
    """The day's water evaporates freely, and the soil's as the square of its saturation (Evans 1990, 5.5)."""
    nodes, held, span, loose = column.nodes, 0.0, 0.0, 0.0
    for index in range(len(nodes)):
        node, share = nodes[index], share_above(nodes[index], _EVANS_LAYER)
        held += share * (node.storage - node.wilted)
        span += share * (node.saturated_storage - node.wilted)
        loose += share * max(0.0, node.storage - node.driest_storage)
    free = min(demand, wetting * (1.0 - column.stands[0].cover_fraction))
    wanted = free + max(0.0, min(1.0, held / span)) ** 2 * (demand - free)
    taken = min(_MOST_TAKEN, wanted / loose) if loose > 0.0 else 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        if node.top < _EVANS_LAYER:
            node.storage -= taken * share_above(node, _EVANS_LAYER) * max(0.0, node.storage - node.driest_storage)
            settle(column.table[index], node)
    today.evaporation += taken * loose


@kernel
def _take(node: Record, wanted: float) -> float:
    taken = max(0.0, min(wanted, _MOST_TAKEN * (node.storage - node.driest_storage)))
    node.storage -= taken
    return taken


@slot_kernel
def dry_aggregates(column: Column, pores: Records, evaporation: float, transpiration: float, today: Record) -> None:
    """With no flow in the matrix, bare ground dries its top slab as roots would, and what is above field capacity
    seeps away (Jarvis 1989). The demands are in mm."""
    nodes, cover, seeping = column.nodes, column.covers[column.memory.cover], 0.0
    today.evaporation += _take(nodes[0], evaporation * min(1.0, drought_factor(cover, nodes[0]) / cover.adaptability))
    for index in range(len(nodes)):
        node = nodes[index]
        factor = uptake_factor(column.table[index], node)
        today.transpiration += _take(node, transpiration * node.root_share * factor)
        excess = max(0.0, node.storage - pores[index].full * node.thickness)
        node.storage, seeping = node.storage - excess, seeping + excess
        node.passed += seeping
        node.stirred += seeping
        settle(column.table[index], node)
