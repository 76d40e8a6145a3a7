"""Irrigation that the root-zone deficit triggers."""

import math

from saltbush.column.compiling import Record, kernel

_SHORTEST_INTERVAL = 4.0  # days, so that the last watering has soaked in
_MOST_DEPLETION = 0.6  # of the water that roots can take; a sand may never reach a deficit meant for clay
_LEAST_LEAF_AREA = 0.2  # below it no crop stands


@kernel
def triggered_irrigation(cover: Record, memory: Record, leaf_area: float) -> float:
    """Today's watering, mm: the trigger's own depth, whenever yesterday's deficit had reached it."""
    memory.days_since_irrigation += 1.0
    trigger = min(cover.irrigation_deficit, _MOST_DEPLETION * (memory.root_zone_capacity - memory.root_zone_wilted))
    due = memory.deficit >= trigger and memory.days_since_irrigation >= _SHORTEST_INTERVAL
    if math.isinf(cover.irrigation_deficit) or not due or leaf_area < _LEAST_LEAF_AREA:
        return 0.0
    memory.days_since_irrigation = 0.0
    return max(0.0, trigger)
