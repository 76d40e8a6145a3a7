"""How a canopy shares the day's rain and demand with the soil beneath it."""

import math

from saltbush.column.compiling import Record, kernel


@kernel
def intercepted_fraction(leaf_area_index: float, extinction: float) -> float:
    """Share of radiation that a canopy takes, by Beer's law."""
    return 1.0 - math.exp(-extinction * leaf_area_index)


@kernel
def split_demand(cover: Record, day: Record, leaf_area_index: float) -> tuple[float, float]:
    """The canopy's demand and the soil's, mm."""
    share = day.canopy_share
    if math.isnan(share):
        share = intercepted_fraction(leaf_area_index, cover.extinction)
    return day.demand * share * cover.crop_factor, day.demand * (1.0 - share) * cover.soil_factor


@kernel
def intercept(memory: Record, capacity: float, rain: float, demand: float) -> tuple[float, float]:
    """Throughfall and evaporation from wet leaves, mm (Zhang and Dawes 1998, section 2.3)."""
    held = min(capacity, memory.canopy_storage + rain)
    throughfall = memory.canopy_storage + rain - held
    evaporated = min(held, demand)
    memory.canopy_storage = held - evaporated
    return throughfall, evaporated
