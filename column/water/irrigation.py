"""Irrigation, by schedule or when the root-zone deficit calls for it.

Net irrigation is what the crop needs. What reaches the cell is more, by the leaching fraction; gross
irrigation is more again, by what is lost on the way.
"""

import math

from saltbush.column.compiling import Record, kernel
from saltbush.column.records import Column, Days

_SHORTEST_INTERVAL = 4.0  # days, so that the last watering has soaked in
_MOST_DEPLETION = 0.6  # of the water that roots can take; a sand may never reach a deficit meant for clay


@kernel
def _triggered_need(cover: Record, memory: Record) -> float:
    """The trigger's own depth, whenever yesterday's deficit had reached it."""
    if math.isinf(cover.irrigation_deficit) or memory.days_since_irrigation < _SHORTEST_INTERVAL:
        return 0.0
    trigger = min(cover.irrigation_deficit, _MOST_DEPLETION * (memory.root_zone_capacity - memory.root_zone_wilted))
    return max(0.0, trigger) if memory.deficit >= trigger else 0.0


@kernel
def irrigate(column: Column, days: Days, number: int, in_season: bool, today: Record) -> float:
    """Put the watering of one of the `days` in the ledger. Returns its salt, g/m2."""
    site, memory = column.site, column.memory
    cover, day = column.covers[memory.cover], days.weather[site.weather, number]
    scheduled = day.irrigation + (days.watering[memory.cover, number] if len(days.watering) else 0.0)
    memory.days_since_irrigation += 1.0
    if int(365.0 * day.season) == cover.water_year_day:
        memory.irrigation_used = 0.0
    applied = scheduled + (_triggered_need(cover, memory) / (1.0 - cover.leaching_fraction) if in_season else 0.0)
    if applied > 0.0:
        gross = min(applied / cover.irrigation_efficiency, max(0.0, cover.irrigation_cap - memory.irrigation_used))
        memory.irrigation_used += gross
        memory.days_since_irrigation = 0.0
        today.irrigation_gross = gross
        today.irrigation = gross * cover.irrigation_efficiency
        today.irrigation_net = today.irrigation * (1.0 - cover.leaching_fraction)
    salt = today.irrigation * cover.irrigation_concentration * site.salt
    today.salt_input += salt
    return salt


@kernel
def irrigation_duration(cover: Record, depth: float) -> float:
    """Days that a watering takes. Without a rate it takes the whole day."""
    return min(1.0, depth / cover.irrigation_rate) if depth > 0.0 and cover.irrigation_rate > 0.0 else 1.0
