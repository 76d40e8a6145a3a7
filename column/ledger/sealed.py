"""The part of a cell that has no soil: roofs, roads and open water."""

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.processes import SOIL_TERMS

_WETTING_LOSS = 1.0  # mm that a sealed surface holds from a day's rain (an estimate)


@kernel
def mix_with_sealed_ground(cover: Record, day: Record, rain_salt: float, today: Record) -> None:
    """Turn the soil's ledger into the whole cell's.

    Open water evaporates whether or not it rains, so its runoff is negative on a dry day.
    """
    sealed, soil = cover.sealed_fraction, 1.0 - cover.sealed_fraction
    demand = day.demand * cover.soil_factor
    evaporated = demand if cover.open_water else min(demand, day.rain, _WETTING_LOSS)
    values = today.values
    for term in range(SOIL_TERMS):
        values[term] *= soil
    today.leaf_area *= soil
    today.salt_store *= soil
    today.stored_salt_days *= soil
    today.evaporation += sealed * evaporated
    today.runoff += sealed * (day.rain - evaporated)
    today.salt_input += sealed * rain_salt
    today.salt_runoff += sealed * rain_salt
    if cover.open_water:
        today.deficit = today.top_metre_deficit = today.salinity_days = today.topsoil_salinity_days = 0.0
