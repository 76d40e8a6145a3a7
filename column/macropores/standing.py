"""Water that stands in the macropores, and what takes it away. Numbers are those of Jarvis (1989)."""

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column


@kernel
def find_level(column: Column, pores: Records) -> float:
    """Fill the pores from below with the perched water (20 to 22). Returns what finds no room, mm."""
    memory = column.memory
    left = memory.perched
    memory.crack_level = column.nodes[len(pores) - 1].top + pores[-1].height
    for index in range(len(pores) - 1, -1, -1):
        pore = pores[index]
        if left + pore.film >= pore.void:
            left += pore.film
            memory.perched += pore.film
            pore.film = 0.0
        pore.submerged = min(1.0, left / pore.void)
        left = max(0.0, left - pore.void)
        if pore.submerged > 0.0:
            memory.crack_level = column.nodes[index].top + pore.height * (1.0 - pore.submerged)
    return left


@kernel
def _conductivity(pore: Record) -> float:
    """mm/d along the cracks, in proportion to their porosity (26)."""
    return pore.conductivity * pore.crack_porosity / pore.stable if pore.cracked > 0.0 else 0.0


@kernel
def seepage_potential(pore: Record, top: float, level: float, floor: float) -> float:
    """Conductivity times pressure, integrated over this pore's part of the depths from `level` to `floor` (25)."""
    upper = max(0.0, top - level)
    lower = max(0.0, min(floor, top + pore.cracked) - level)
    return 0.5 * _conductivity(pore) * max(0.0, lower * lower - upper * upper)


@kernel
def drain_throttled(column: Column, pores: Records, offered: float, step: float) -> float:
    """Cracks that are full above their front drain as if the drains lay there. Returns the mm that this takes."""
    site, total = column.site, 0.0
    floor = 0.0
    for index in range(len(pores)):
        if pores[index].film < 0.999 * pores[index].void:
            break
        floor = min(site.drain_depth, column.nodes[index].top + pores[index].height)
    for index in range(len(pores)):
        potential = seepage_potential(pores[index], column.nodes[index].top, 0.0, floor)
        pores[index].drained = min(offered - total, step * site.drain_shape * potential)
        total += pores[index].drained
    return total


@kernel
def lose_perched_water(column: Column, pores: Records, step: float) -> None:
    """To the matrix, to drains (23) and sideways. Outflow fades within the step as a square law makes it.

    Until the water is shared out, a pore's `passed`, `offset` and `gain` hold the mm that those three would take.
    """
    site, memory = column.site, column.memory
    sorbed, outflow, above_outlet = 0.0, 0.0, 1e-12
    outlet = site.drain_depth if site.drain_depth > 0.0 else site.depth
    for index in range(len(pores)):
        pore, top = pores[index], column.nodes[index].top
        potential = seepage_potential(pore, top, memory.crack_level, outlet) if pore.submerged > 0.0 else 0.0
        downhill = _conductivity(pore) * min(pore.cracked, pore.submerged * pore.height) * site.lateral_gradient
        pore.offset = step * site.drain_shape * potential
        pore.gain = step * (site.seepage_shape * potential + downhill)
        pore.passed = min(pore.submerged * pore.thirst, pore.submerged * pore.room, pore.room - pore.sorbed)
        sorbed += pore.passed
        outflow = outflow + pore.offset + pore.gain
        reach = min(outlet, top + pore.height) - max(top, memory.crack_level)
        above_outlet += pore.void * (pore.submerged if downhill > 0.0 else max(0.0, reach) / pore.height)
    fading = above_outlet / (above_outlet + outflow)
    wanted = sorbed + fading * outflow
    share = min(1.0, memory.perched / wanted) if wanted > 0.0 else 0.0
    for index in range(len(pores)):
        pore = pores[index]
        pore.sorbed += share * pore.passed
        pore.drained += share * fading * pore.offset
        pore.seeped = share * fading * pore.gain
    memory.perched = max(0.0, memory.perched - share * wanted)


@kernel
def sorb_stagnant_film(pore: Record) -> None:
    """It wets as much of the walls as it fills of the void (15)."""
    sorbed = min(pore.room, pore.film * pore.thirst / (pore.void + pore.thirst))
    pore.film, pore.sorbed = pore.film - sorbed, sorbed
