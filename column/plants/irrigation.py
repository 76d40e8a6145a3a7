"""Irrigation that the root-zone deficit triggers."""

from saltbush.column.compiling import Record, kernel

_SHORTEST_INTERVAL = 4.0  # days, so that the last watering has soaked in
_LEAST_LEAF_AREA = 0.2  # below it no crop stands


@kernel
def triggered_irrigation(cover: Record, memory: Record, leaf_area: float) -> float:
    """Today's watering, mm: the trigger's own depth, whenever yesterday's deficit had reached it."""
    memory.days_since_irrigation += 1.0
    due = memory.deficit >= cover.irrigation_deficit and memory.days_since_irrigation >= _SHORTEST_INTERVAL
    if not due or leaf_area < _LEAST_LEAF_AREA:
        return 0.0
    memory.days_since_irrigation = 0.0
    return cover.irrigation_deficit
