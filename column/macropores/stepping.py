"""A spell of flow in the macropores: how it is cut into steps, and what each step does."""

import math

from saltbush.column.basis.compiling import Record, Records, kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.tables import settle
from saltbush.column.macropores.geometry import set_pull, set_thirst, swell
from saltbush.column.macropores.solute import carry_salt
from saltbush.column.macropores.standing import drain_throttled, find_level, lose_perched_water, sorb_stagnant_film
from saltbush.column.macropores.walls import run_down

_LAST_DROPS = 1e-3  # mm, which a wall takes at once if it has room
_OLD_WETTING = 1.0  # days after which new water finds the walls fresh


@kernel
def _soak_surface(column: Column, pore: Record, offered: float, step: float) -> float:
    """mm of the rain that the tops of aggregates take, by Philip's first term (Jarvis 1989, 8 to 11)."""
    top, began = column.nodes[0], column.memory.wet_time
    pull, rate = pore.pull, offered / step
    ponding = max(began, min(began + step, (0.5 * pull / rate) ** 2))
    taken = rate * (ponding - began) + pull * (math.sqrt(began + step) - math.sqrt(ponding))
    taken = min(taken, offered, max(0.0, pore.full * top.thickness - top.storage))
    top.storage += taken
    return taken


@kernel
def _share_out(column: Column, pores: Records, entered: float, overfull: float, today: Record) -> None:
    """Give the matrix what it sorbed, and find each pore's water and the flow from it to the next."""
    passing, column.memory.crack_water = entered, 0.0
    for index in range(len(pores)):
        node, pore = column.nodes[index], pores[index]
        if pore.film < _LAST_DROPS and pore.film <= pore.room - pore.sorbed:
            pore.film, pore.sorbed = 0.0, pore.sorbed + pore.film
        water = pore.film + pore.submerged * pore.void + (0.0 if index else overfull)
        passing += pore.water - water - pore.sorbed - pore.drained - pore.seeped
        pore.water = water
        pore.passed = passing if index + 1 < len(pores) else 0.0
        node.storage += pore.sorbed
        column.memory.crack_water += water
        today.drain_flow += pore.drained
        today.lateral_flow += pore.seeped


@kernel
def _move(column: Column, pores: Records, offered: float, step: float) -> tuple[float, float]:
    """Returns the mm that enter, and those that swelling has pressed above the surface."""
    memory = column.memory
    find_level(column, pores)
    entered, reached = run_down(column, pores, offered, step)
    if entered < offered:
        entered += drain_throttled(column, pores, offered - entered, step)
    for index in range(reached, len(pores)):
        sorb_stagnant_film(pores[index])
    find_level(column, pores)
    if memory.perched > 0.0:
        lose_perched_water(column, pores, step)
    overfull = find_level(column, pores)
    refused = min(entered, overfull)
    memory.perched -= refused
    return entered - refused, overfull - refused


@kernel
def _step(column: Column, pores: Records, offered: float, concentration: float, step: float, today: Record) -> float:
    """Returns the mm that the soil took of those offered."""
    nodes = column.nodes
    for index in range(len(pores)):
        set_pull(nodes[index], pores[index])
    soaked = _soak_surface(column, pores[0], offered, step) if column.site.rigid and offered > 0.0 else 0.0
    swell(nodes, pores)
    for index in range(len(pores)):
        pores[index].sorbed = pores[index].drained = pores[index].seeped = 0.0
        set_thirst(nodes[index], pores[index], step)
    entered, overfull = _move(column, pores, offered - soaked, step)
    _share_out(column, pores, entered, overfull, today)
    if column.site.salt:
        carry_salt(column, pores, entered, concentration, step, today)
    for index in range(len(pores)):
        pore = pores[index]
        pore.clock = pore.clock + step if pore.water > 0.0 else 0.0
    today.bypass_flow += entered
    today.salt_bypass += entered * concentration
    return soaked + entered


@kernel
def _begin_wetting(memory: Record, pores: Records) -> None:
    for index in range(len(pores)):
        pore = pores[index]
        pore.idle += memory.crack_idle
        if pore.clock > _OLD_WETTING and pore.submerged < 1.0:
            pore.clock = 0.0
    memory.crack_idle = memory.dry_time = 0.0


@slot_kernel
def pass_through_macropores(
    column: Column, pores: Records, offered: float, concentration: float, length: float, today: Record
) -> float:
    """Offer water evenly for `length` days, and return the mm taken. Steps lengthen once none is offered."""
    memory, shortest, taken, left = column.memory, column.accuracy.crack_step, 0.0, length
    if offered > 0.0:
        _begin_wetting(memory, pores)
    else:
        memory.wet_time = 0.0
    while left > 0.0 and (offered > 0.0 or memory.crack_water > 0.0):
        step = left / math.ceil(left / (shortest * (1.0 + 24.0 * memory.dry_time)) - 1e-9)
        taken += _step(column, pores, offered * step / length, concentration, step, today)
        memory.wet_time += step * (offered > 0.0)
        memory.dry_time += step * (offered == 0.0)
        left -= step
    memory.crack_idle += left
    if left < length:
        for index in range(len(pores)):
            settle(column.table[index], column.nodes[index])
    return min(taken, offered)
