"""Rain and evaporative demand on their way down through the overstorey, the understorey and the litter."""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import LAYERS, PATCHES, TRANSPIRATION
from saltbush.column.basis.view import Column
from saltbush.column.canopy.dampness import drying_power
from saltbush.column.canopy.energy import (
    POND_AERODYNAMIC_RESISTANCE,
    SOIL_AERODYNAMIC_RESISTANCE,
    deficit_beneath,
    litter_resistance,
    net_radiation,
    penman_monteith,
)
from saltbush.column.canopy.patches import ground_demands, leaf_demands, litter_factor, soil_resistance
from saltbush.column.canopy.sunlight import sunniness
from saltbush.column.plants.carbon import assimilate, intercepted_fraction
from saltbush.column.plants.waves import assimilate_as_waves, canopy_conductance

_LITTER_CAPACITY = 2.0  # mm for each kg of carbon in a square metre: its own dry weight (an estimate)
_MILD_DAY = 0.37  # the psychrometric constant over itself plus the slope of saturation, at 15 C


@kernel
def intercept(held: float, capacity: float, rain: float, demand: float) -> tuple[float, float, float]:
    """What stays on a layer, what falls through and what evaporates, mm (Zhang and Dawes 1998, section 2.3)."""
    caught = min(capacity, held + rain)
    evaporated = min(caught, demand)
    return caught - evaporated, held + rain - caught, evaporated


@kernel
def share_light(column: Column, day: Record) -> float:
    """Give each stand its cover, radiation and assimilation. Returns the slope's share of the sun."""
    sun, sky = sunniness(column.beam_ratios, day), 1.0
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover >= 0:
            cover = column.covers[stand.cover]
            stand.cover_fraction = intercepted_fraction(stand.leaf_area, cover.extinction)
            if stand.staged and column.site.leaves == TRANSPIRATION:
                stand.cover_fraction = min(1.0, stand.leaf_area)  # Evans (1990), 5.4
            if storey == 0 and not math.isnan(day.canopy_share):
                stand.cover_fraction = day.canopy_share
            if column.site.assimilation:
                radiation = net_radiation(sun * day.shortwave, day.longwave, cover.albedo, sky)
                stand.net_radiation = radiation * stand.cover_fraction
                if column.site.waves_assimilation:
                    assimilate_as_waves(stand, cover, day, radiation)
                else:
                    assimilate(stand, cover, day, sky, column.site.enrichment)
            sky *= 1.0 - stand.cover_fraction
    return sun


@kernel
def _lost_in_storm(cover: Record, day: Record, caught: float) -> float:
    """Return the mm of the rain on a canopy that the wind takes while it still rains (Gash 1979). Snow stays."""
    return 0.0 if day.temperature <= 0.0 else cover.storm_evaporation * caught


@kernel
def _through_patch(
    column: Column, stand: Record, day: Record, rain: float, sky: float, power: float
) -> tuple[float, float]:
    """Set a stand's demand. Returns its throughfall and its wet evaporation. Rain in its gaps falls freely."""
    cover, caught = column.covers[stand.cover], rain * stand.cover_fraction
    wet, dry = leaf_demands(stand, cover, day, sky, column.site.enrichment)
    wet, dry, capacity = power * wet, power * dry, cover.interception * stand.leaf_area
    during = _lost_in_storm(cover, day, caught) if capacity * wet > 0.0 else 0.0
    left = wet - during * day.daylight / 86_400.0  # what is lost by night costs the day nothing
    stand.held_water, dripped, after = intercept(stand.held_water, capacity, caught - during, max(0.0, left))
    stand.demand = dry * max(0.0, left - after) / wet if wet > 0.0 else 0.0
    return rain - caught + dripped, during + after


@kernel
def _through_layer(
    column: Column, stand: Record, day: Record, rain: float, deficit: float
) -> tuple[float, float, float]:
    """The same as WAVES has it, and the vapour deficit beneath."""
    cover = column.covers[stand.cover]
    aerodynamic = cover.aerodynamic_resistance
    wet = penman_monteith(day, stand.net_radiation, deficit, aerodynamic, math.inf)
    stand.held_water, rain, evaporated = intercept(stand.held_water, cover.interception * stand.leaf_area, rain, wet)
    conductance = canopy_conductance(stand, cover, day, deficit, column.site.carbon_dioxide)
    dry_share = 1.0 - evaporated / wet if wet > 0.0 else 0.0
    stand.demand = (
        cover.demand_factor * dry_share * penman_monteith(day, stand.net_radiation, deficit, aerodynamic, conductance)
    )
    return rain, evaporated, deficit_beneath(day, stand.net_radiation, deficit, aerodynamic, conductance)


@kernel
def _through_crop(cover: Record, stand: Record, day: Record, rain: float, reference: float) -> tuple[float, float]:
    """The same by a crop factor."""
    demand, faster = reference * stand.cover_fraction * cover.crop_factor, cover.wet_canopy_factor
    capacity = cover.interception * stand.leaf_area
    during = _lost_in_storm(cover, day, rain * stand.cover_fraction) if capacity > 0.0 else 0.0
    stand.held_water, rain, evaporated = intercept(stand.held_water, capacity, rain - during, faster * demand)
    stand.demand = max(0.0, demand - evaporated / faster)  # Jarvis (1989), 6 and 7
    return rain, during + evaporated


@kernel
def _ground_demand(
    column: Column, day: Record, radiation: float, deficit: float, reference: float, sky: float
) -> tuple[float, float]:
    """mm that wet litter would evaporate, and that the soil beneath it would."""
    top, cover, litter = column.nodes[0], column.covers[column.memory.cover], column.memory.litter
    ponded, porosity = top.storage > top.saturated_storage + 0.1, top.saturated_storage * top.inverse_thickness
    if column.site.dry_skin:
        resistance = soil_resistance(column.nodes, day.rain) + litter_resistance(cover.mulch, porosity)
        wet, soil = ground_demands(day, radiation, sky, resistance)
        return wet, cover.soil_factor * (wet if ponded else soil * litter_factor(litter))
    resistance = 0.0 if ponded else litter_resistance(litter + cover.mulch, porosity)
    if column.site.demand != LAYERS:
        demand = reference * sky * cover.soil_factor
        return demand, demand / (1.0 + _MILD_DAY * resistance / SOIL_AERODYNAMIC_RESISTANCE)
    aerodynamic = POND_AERODYNAMIC_RESISTANCE if ponded else SOIL_AERODYNAMIC_RESISTANCE
    wet = penman_monteith(day, radiation, deficit, aerodynamic, math.inf)
    return wet, penman_monteith(day, radiation, deficit, aerodynamic, 1.0 / resistance)


@kernel
def pass_through_canopy(
    column: Column, day: Record, reference: float, sun: float, today: Record
) -> tuple[float, float]:
    """Set each stand's demand. Returns the rain that reaches the soil and the soil's demand, mm.

    `reference` is the demand that is shared out where layers have no energy balance of their own.
    """
    memory, cover = column.memory, column.covers[column.memory.cover]
    rain, deficit, sky = day.rain, day.vapour_deficit, 1.0
    power = drying_power(memory, day)
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            rain, stand.held_water = rain + stand.held_water, 0.0
            continue
        if column.site.demand == PATCHES:
            rain, evaporated = _through_patch(column, stand, day, rain, sky, power)
        elif column.site.demand == LAYERS:
            rain, evaporated, deficit = _through_layer(column, stand, day, rain, deficit)
        else:
            rain, evaporated = _through_crop(column.covers[stand.cover], stand, day, rain, power * reference * sky)
        today.interception += evaporated
        sky *= 1.0 - stand.cover_fraction
    radiation = net_radiation(sun * day.shortwave, day.longwave, cover.soil_albedo, sky)
    wet, demand = _ground_demand(column, day, radiation, deficit, reference, sky)
    wet, demand, capacity = power * wet, power * demand, _LITTER_CAPACITY * (memory.litter + cover.mulch)
    memory.litter_water, rain, evaporated = intercept(memory.litter_water, capacity, rain, wet)
    today.interception += evaporated
    return rain, demand * (1.0 - evaporated / wet) if wet > 0.0 else 0.0
