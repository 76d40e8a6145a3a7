"""What salt really costs plants that are short of water too.

Water that salt keeps from roots today is there for them tomorrow. So the salt-free twin of a stand, which measures the
loss, owes the soil all the more that it takes. Only water that the real stand lets escape pays that back.
"""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import ACTUAL, FRESH, Column
from saltbush.column.plants.carbon import intercepted_fraction


@kernel
def unspent_share(memory: Record) -> float:
    """Of the root zone's available water, what the twin would not have used already."""
    available = memory.root_zone_capacity - memory.root_zone_wilted - memory.deficit
    return max(0.0, 1.0 - memory.twin_debt / max(1.0, available))


@kernel
def hold_twin_to_its_water(memory: Record, stand: Record) -> None:
    spared = stand.availability[FRESH] - stand.availability[ACTUAL]
    stand.availability[FRESH] = stand.availability[ACTUAL] + spared * unspent_share(memory)


@kernel
def _shaded(column: Column) -> float:
    """Share of the soil's evaporation that the twin's further leaves would save."""
    stand = column.stands[0]
    if not stand.growing:
        return 0.0
    cover = column.covers[stand.cover]
    return intercepted_fraction((stand.leaf[FRESH] - stand.leaf[ACTUAL]) * cover.leaf_area_per_carbon, cover.extinction)


@kernel
def settle_twin_debt(column: Column, day: Record, today: Record) -> None:
    """Irrigation on demand, and groundwater that rises, would give the twin whatever more it took."""
    memory = column.memory
    if today.recharge < 0.0 or column.covers[memory.cover].irrigation_deficit < math.inf:
        memory.twin_debt = 0.0
        return
    more = min(day.demand, today.transpiration * (today.production_fresh / (today.production + 1e-30) - 1.0))
    escaped = today.recharge + today.lateral_flow + today.drain_flow + today.evaporation * _shaded(column)
    memory.twin_debt = max(0.0, memory.twin_debt + max(0.0, more) - escaped)
