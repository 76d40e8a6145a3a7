"""Water that runs down the walls (Jarvis 1989, 14 to 19), with a degree of saturation for each pore."""

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column

_ITERATIONS = 3
_TRICKLE = 1e-6  # mm, below which water goes no further


@kernel
def _saturation(water: float, held: float, carried: float, power: float) -> float:
    """The S at which `held` S + `carried` S^power is the `water` there is (16), by Newton's method from above."""
    saturation = min(1.0, water / held, (water / carried) ** (1.0 / power))
    for _ in range(_ITERATIONS):
        outflow = carried * saturation**power
        excess = held * saturation + outflow - water
        saturation -= max(0.0, excess) / (held + power * outflow / saturation)
    return saturation


@kernel
def _pass_on(pore: Record, arriving: float, power: float, step: float) -> float:
    """Share what arrives and what was there among the walls, the film and the pore below. Returns the last."""
    water, dry = pore.film + arriving, 1.0 - pore.submerged
    carried = step * pore.speed * pore.void / pore.height
    saturation = _saturation(water, dry * (pore.void + pore.thirst), carried, power)
    pore.sorbed = min(pore.room, saturation * dry * pore.thirst)
    if pore.sorbed == pore.room and water > pore.room:
        saturation = _saturation(water - pore.room, dry * pore.void, carried, power)
    leaving = max(0.0, min(carried, water - pore.sorbed - saturation * dry * pore.void))
    leaving = leaving if leaving > _TRICKLE else 0.0
    pore.film = max(0.0, water - pore.sorbed - leaving)
    return leaving


@kernel
def run_down(column: Column, pores: Records, offered: float, step: float) -> tuple[float, int]:
    """Let the `offered` mm in at the top. Returns those that the pores could carry, and how many they ran through.

    What a full pore cannot pass backs up into those above it.
    """
    passing, reached = offered, 0
    while passing > 0.0 and reached < len(pores) and pores[reached].submerged < 1.0:
        passing = _pass_on(pores[reached], passing, column.site.tortuosity_factor + 1.0, step)
        reached += 1
    column.memory.perched += passing
    backed_up = 0.0
    for index in range(reached - 1, -1, -1):
        pore = pores[index]
        film = pore.film + backed_up
        pore.film = min(film, pore.void * (1.0 - pore.submerged))
        backed_up = film - pore.film
    pores[0].film += max(0.0, backed_up - offered)
    return max(0.0, offered - backed_up), reached
