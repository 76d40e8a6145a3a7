"""Water in macropores: it runs down their walls, stands in them, and is absorbed or drained.

Numbers are the equations of Jarvis (1989).
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.records import Array
from saltbush.column.core.state import MacroporeState, Node, Pore
from saltbush.column.crack.geometry import set_potential_sorption, set_sorptivity, swell
from saltbush.column.crack.solute import carry_salt
from saltbush.column.flow.tables import find_level, uptake_factor
from saltbush.column.roots.uptake import drought_factor

_ITERATIONS = 3
_TRICKLE = 1e-6  # mm, below which water goes no further

_LAST_DROPS = 1e-3  # mm, which a wall takes at once if it has room
_OLD_WETTING = 1.0  # days after which new water finds the walls fresh
_MOST_TAKEN = 0.9  # of the water above air-dry, at one time


@kernel
def _saturation(water: float, held: float, carried: float, power: float) -> float:
    """Return the S at which `held` S + `carried` S^power equals the `water` (16), by Newton's method from above."""
    saturation = min(1.0, water / held, (water / carried) ** (1.0 / power))
    for _ in range(_ITERATIONS):
        outflow = carried * saturation**power
        excess = held * saturation + outflow - water
        saturation -= max(0.0, excess) / (held + power * outflow / saturation)
    return saturation


@kernel
def _route_film(pore: Pore, arriving: float, power: float, step: float) -> float:
    """Share a pore's water among its walls, its film and the pore below, and return the mm that go below."""
    water, dry = pore.film + arriving, 1.0 - pore.submerged
    carried = step * pore.speed * pore.void / pore.height
    saturation = _saturation(water, dry * (pore.void + pore.potential_sorption), carried, power)
    pore.sorbed = min(pore.matrix_deficit, saturation * dry * pore.potential_sorption)
    if pore.sorbed == pore.matrix_deficit and water > pore.matrix_deficit:
        saturation = _saturation(water - pore.matrix_deficit, dry * pore.void, carried, power)
    leaving = max(0.0, min(carried, water - pore.sorbed - saturation * dry * pore.void))
    leaving = leaving if leaving > _TRICKLE else 0.0
    pore.film = max(0.0, water - pore.sorbed - leaving)
    return leaving


@kernel
def run_down(column: Column, pores: Array[Pore], offered: float, step: float) -> tuple[float, int]:
    """Let the `offered` mm in at the top, and return those that the pores could carry and how many they ran through.

    What a full pore cannot pass backs up into those above it.
    """
    passing, reached = offered, 0
    while passing > 0.0 and reached < len(pores) and pores[reached].submerged < 1.0:
        passing = _route_film(pores[reached], passing, column.site.tortuosity_factor + 1.0, step)
        reached += 1
    column.state.perched_water += passing
    backed_up = 0.0
    for index in range(reached - 1, -1, -1):
        pore = pores[index]
        film = pore.film + backed_up
        pore.film = min(film, pore.void * (1.0 - pore.submerged))
        backed_up = film - pore.film
    pores[0].film += max(0.0, backed_up - offered)
    return max(0.0, offered - backed_up), reached


@kernel
def _find_crack_water_table(column: Column, pores: Array[Pore]) -> float:
    """Fill the pores from below with the perched water (20 to 22), and return the mm that find no room."""
    state = column.state
    left = state.perched_water
    state.crack_level = column.nodes[len(pores) - 1].top + pores[-1].height
    for index in range(len(pores) - 1, -1, -1):
        pore = pores[index]
        if left + pore.film >= pore.void:
            left += pore.film
            state.perched_water += pore.film
            pore.film = 0.0
        pore.submerged = min(1.0, left / pore.void)
        left = max(0.0, left - pore.void)
        if pore.submerged > 0.0:
            state.crack_level = column.nodes[index].top + pore.height * (1.0 - pore.submerged)
    return left


@kernel
def _conductivity(pore: Pore) -> float:
    """Return the mm/d along the cracks, in proportion to their porosity (26)."""
    return pore.conductivity * pore.crack_porosity / pore.stable_porosity if pore.cracked > 0.0 else 0.0


@kernel
def seepage_potential(pore: Pore, top: float, level: float, floor: float) -> float:
    """Return conductivity times pressure, integrated over this pore's depths from `level` to `floor` (25)."""
    upper = max(0.0, top - level)
    lower = max(0.0, min(floor, top + pore.cracked) - level)
    return 0.5 * _conductivity(pore) * max(0.0, lower * lower - upper * upper)


@kernel
def drain_throttled(column: Column, pores: Array[Pore], offered: float, step: float) -> float:
    """Drain cracks that are full above their front as if the drains lay there, and return the mm that this takes."""
    site, total = column.site, 0.0
    floor = 0.0
    for index in range(len(pores)):
        if pores[index].film < 0.999 * pores[index].void:
            break
        floor = min(site.drain_depth, column.nodes[index].top + pores[index].height)
    for index in range(len(pores)):
        potential = seepage_potential(pores[index], column.nodes[index].top, 0.0, floor)
        pores[index].drain_flux = min(offered - total, step * site.drain_shape * potential)
        total += pores[index].drain_flux
    return total


@kernel
def lose_perched_water(column: Column, pores: Array[Pore], step: float) -> None:
    """Take perched water to the matrix, to drains (23) and sideways. Outflow fades within the step by a square law.

    Until the water is shared out, a pore's `downward_flux`, `offset` and `gain` hold the mm that each would take.
    """
    site, state = column.site, column.state
    sorbed, outflow, above_outlet = 0.0, 0.0, 1e-12
    outlet = site.drain_depth if site.drain_depth > 0.0 else site.depth
    for index in range(len(pores)):
        pore, top = pores[index], column.nodes[index].top
        potential = seepage_potential(pore, top, state.crack_level, outlet) if pore.submerged > 0.0 else 0.0
        downhill = _conductivity(pore) * min(pore.cracked, pore.submerged * pore.height) * site.lateral_gradient
        pore.offset = step * site.drain_shape * potential
        pore.gain = step * (site.seepage_shape * potential + downhill)
        pore.downward_flux = min(
            pore.submerged * pore.potential_sorption,
            pore.submerged * pore.matrix_deficit,
            pore.matrix_deficit - pore.sorbed,
        )
        sorbed += pore.downward_flux
        outflow = outflow + pore.offset + pore.gain
        reach = min(outlet, top + pore.height) - max(top, state.crack_level)
        above_outlet += pore.void * (pore.submerged if downhill > 0.0 else max(0.0, reach) / pore.height)
    fading = above_outlet / (above_outlet + outflow)
    wanted = sorbed + fading * outflow
    share = min(1.0, state.perched_water / wanted) if wanted > 0.0 else 0.0
    for index in range(len(pores)):
        pore = pores[index]
        pore.sorbed += share * pore.downward_flux
        pore.drain_flux += share * fading * pore.offset
        pore.lateral_flux = share * fading * pore.gain
    state.perched_water = max(0.0, state.perched_water - share * wanted)


@kernel
def sorb_stagnant_film(pore: Pore) -> None:
    """Let the walls take up a film that is not flowing. It wets as much of them as it fills of the void (15)."""
    sorbed = min(pore.matrix_deficit, pore.film * pore.potential_sorption / (pore.void + pore.potential_sorption))
    pore.film, pore.sorbed = pore.film - sorbed, sorbed


@kernel
def _soak_surface(column: Column, pore: Pore, offered: float, step: float) -> float:
    """Return the mm of the rain that the tops of aggregates take, by Philip's first term (8 to 11)."""
    top, began = column.nodes[0], column.state.wet_time
    pull, rate = pore.current_sorptivity, offered / step
    ponding = max(began, min(began + step, (0.5 * pull / rate) ** 2))
    taken = rate * (ponding - began) + pull * (math.sqrt(began + step) - math.sqrt(ponding))
    taken = min(taken, offered, max(0.0, pore.full_water * top.thickness - top.storage))
    top.storage += taken
    return taken


@kernel
def _update_storages(column: Column, pores: Array[Pore], entered: float, overfull: float, today: Ledger) -> None:
    """Give the matrix what it sorbed, and find each pore's water and the flow from it to the next."""
    passing, column.state.crack_water = entered, 0.0
    for index in range(len(pores)):
        node, pore = column.nodes[index], pores[index]
        if pore.film < _LAST_DROPS and pore.film <= pore.matrix_deficit - pore.sorbed:
            pore.film, pore.sorbed = 0.0, pore.sorbed + pore.film
        water = pore.film + pore.submerged * pore.void + (0.0 if index else overfull)
        passing += pore.water - water - pore.sorbed - pore.drain_flux - pore.lateral_flux
        pore.water = water
        pore.downward_flux = passing if index + 1 < len(pores) else 0.0
        node.storage += pore.sorbed
        column.state.crack_water += water
        today.drain_flow += pore.drain_flux
        today.lateral_flow += pore.lateral_flux


@kernel
def _route_pore_water(column: Column, pores: Array[Pore], offered: float, step: float) -> tuple[float, float]:
    """Move water through the pores, and return the mm that enter and those that swelling has pressed out."""
    state = column.state
    _find_crack_water_table(column, pores)
    entered, reached = run_down(column, pores, offered, step)
    if entered < offered:
        entered += drain_throttled(column, pores, offered - entered, step)
    for index in range(reached, len(pores)):
        sorb_stagnant_film(pores[index])
    _find_crack_water_table(column, pores)
    if state.perched_water > 0.0:
        lose_perched_water(column, pores, step)
    overfull = _find_crack_water_table(column, pores)
    refused = min(entered, overfull)
    state.perched_water -= refused
    return entered - refused, overfull - refused


@kernel
def _take_pore_step(
    column: Column, pores: Array[Pore], offered: float, concentration: float, step: float, today: Ledger
) -> float:
    """Take one step of flow in the pores, and return the mm that the soil took of those offered."""
    nodes = column.nodes
    for index in range(len(pores)):
        set_sorptivity(nodes[index], pores[index])
    soaked = _soak_surface(column, pores[0], offered, step) if column.site.cracks_only and offered > 0.0 else 0.0
    swell(nodes, pores)
    for index in range(len(pores)):
        pores[index].sorbed = pores[index].drain_flux = pores[index].lateral_flux = 0.0
        set_potential_sorption(nodes[index], pores[index], step)
    entered, overfull = _route_pore_water(column, pores, offered - soaked, step)
    _update_storages(column, pores, entered, overfull, today)
    if column.site.salt:
        carry_salt(column, pores, entered, concentration, step, today)
    for index in range(len(pores)):
        pore = pores[index]
        pore.wet_time = pore.wet_time + step if pore.water > 0.0 else 0.0
    today.bypass_flow += entered
    today.salt_bypass += entered * concentration
    return soaked + entered


@kernel
def _begin_wetting(state: MacroporeState, pores: Array[Pore]) -> None:
    """Start the clock again on walls that have been wet for long, since new water finds them fresh."""
    for index in range(len(pores)):
        pore = pores[index]
        pore.idle_time += state.crack_idle
        if pore.wet_time > _OLD_WETTING and pore.submerged < 1.0:
            pore.wet_time = 0.0
    state.crack_idle = state.dry_time = 0.0


@optional_kernel
def pass_through_macropores(
    column: Column, pores: Array[Pore], offered: float, concentration: float, length: float, today: Ledger
) -> float:
    """Offer water evenly for `length` days, and return the mm taken. Steps lengthen once none is offered."""
    state, shortest, taken, left = column.state, column.accuracy.crack_step, 0.0, length
    if offered > 0.0:
        _begin_wetting(state, pores)
    else:
        state.wet_time = 0.0
    while left > 0.0 and (offered > 0.0 or state.crack_water > 0.0):
        step = left / math.ceil(left / (shortest * (1.0 + 24.0 * state.dry_time)) - 1e-9)
        taken += _take_pore_step(column, pores, offered * step / length, concentration, step, today)
        state.wet_time += step * (offered > 0.0)
        state.dry_time += step * (offered == 0.0)
        left -= step
    state.crack_idle += left
    if left < length:
        for index in range(len(pores)):
            find_level(column.table[index], column.nodes[index])
    return min(taken, offered)


@kernel
def _withdraw(node: Node, wanted: float) -> float:
    """Take as much of the `wanted` mm from a node as it can spare, and return that."""
    taken = max(0.0, min(wanted, _MOST_TAKEN * (node.storage - node.driest_storage)))
    node.storage -= taken
    return taken


@optional_kernel
def dry_aggregates(column: Column, pores: Array[Pore], evaporation: float, transpiration: float, today: Ledger) -> None:
    """Meet the mm of evaporation and transpiration from aggregates that have no flow between them.

    Bare ground dries its top slab as roots would, and what is above field capacity seeps away.
    """
    nodes, cover, seeping = column.nodes, column.covers[column.state.cover], 0.0
    today.evaporation += _withdraw(
        nodes[0], evaporation * min(1.0, drought_factor(cover, nodes[0]) / cover.adaptability)
    )
    for index in range(len(nodes)):
        node = nodes[index]
        factor = uptake_factor(column.table[index], node)
        today.transpiration += _withdraw(node, transpiration * node.root_share * factor)
        excess = max(0.0, node.storage - pores[index].full_water * node.thickness)
        node.storage, seeping = node.storage - excess, seeping + excess
        node.downward_flux += seeping
        node.absolute_flux += seeping
        find_level(column.table[index], node)
