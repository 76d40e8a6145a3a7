"""The part of a cell that has no soil: roofs, roads and open water."""

from saltbush.column.compiling import Record, kernel

_WETTING_LOSS = 1.0  # mm that a sealed surface holds from a day's rain (an estimate)


@kernel
def mix_with_sealed_ground(cover: Record, day: Record, rain_concentration: float, today: Record) -> None:
    """Turn the soil's ledger into the whole cell's.

    Open water evaporates whether or not it rains, so its runoff is negative on a dry day.
    """
    sealed, soil = cover.sealed_fraction, 1.0 - cover.sealed_fraction
    demand = day.demand * cover.soil_factor
    evaporated = demand if cover.open_water else min(demand, day.rain, _WETTING_LOSS)
    today.evaporation = soil * today.evaporation + sealed * evaporated
    today.runoff = soil * today.runoff + sealed * (day.rain - evaporated)
    today.salt_input = soil * today.salt_input + sealed * day.rain * rain_concentration
    today.salt_runoff = soil * today.salt_runoff + sealed * day.rain * rain_concentration
    today.irrigation *= soil
    today.irrigation_net *= soil
    today.irrigation_gross *= soil
    today.flooding *= soil
    today.harvest *= soil
    today.leaf_area *= soil
    today.interception *= soil
    today.transpiration *= soil
    today.lateral_flow *= soil
    today.recharge *= soil
    today.storage_change *= soil
    today.salt_lateral *= soil
    today.salt_load *= soil
    today.salt_change *= soil
    today.salt_store *= soil
    if cover.open_water:
        today.deficit = today.salinity_days = 0.0
