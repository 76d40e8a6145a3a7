"""Interception: rain and evaporative demand on their way down through the overstorey, understorey and litter."""

from saltbush.column.canopy.evapotranspiration import (
    SOIL_AERODYNAMIC_RESISTANCE,
    aridity_correction,
    ground_demands,
    leaf_demands,
    litter_factor,
    litter_resistance,
    net_radiation,
    soil_resistance,
)
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import PATCHES
from saltbush.column.core.parameters import CanopyParameters, LandCover
from saltbush.column.core.state import Node, Stand

_LITTER_CAPACITY = 2.0  # mm for each kg of carbon in a square metre: its own dry weight (an estimate)
_MILD_DAY = 0.37  # the psychrometric constant over itself plus the slope of saturation, at 15 C


@kernel
def intercept(held: float, capacity: float, rain: float, demand: float) -> tuple[float, float, float]:
    """Return the mm that stay on a layer, that fall through and that evaporate (Zhang and Dawes 1998, section 2.3)."""
    caught = min(capacity, held + rain)
    evaporated = min(caught, demand)
    return caught - evaporated, held + rain - caught, evaporated


@kernel
def _evaporated_in_storm(cover: CanopyParameters, day: Day, caught: float) -> float:
    """Return the mm of the rain on a canopy that the wind takes while it still rains (Gash 1979). Snow stays."""
    return 0.0 if day.temperature <= 0.0 else cover.storm_evaporation * caught


@kernel
def _through_patch(
    column: Column, stand: Stand, day: Day, rain: float, sky: float, correction: float
) -> tuple[float, float]:
    """Set a stand's demand, and return the mm of its throughfall and wet evaporation. Rain in its gaps falls freely."""
    cover, caught = column.covers[stand.cover], rain * stand.cover_fraction
    wet, dry = leaf_demands(stand, cover, day, sky, column.site.co2_enrichment)
    wet, dry, capacity = correction * wet, correction * dry, cover.interception * stand.leaf_area
    during = _evaporated_in_storm(cover, day, caught) if capacity * wet > 0.0 else 0.0
    left = wet - during * day.daylight / 86_400.0  # what is lost by night costs the day nothing
    stand.canopy_storage, dripped, after = intercept(stand.canopy_storage, capacity, caught - during, max(0.0, left))
    stand.demand = dry * max(0.0, left - after) / wet if wet > 0.0 else 0.0
    return rain - caught + dripped, during + after


@kernel
def _through_crop_factor(
    cover: LandCover, stand: Stand, day: Day, rain: float, reference: float
) -> tuple[float, float]:
    """Set a stand's demand by its crop factor, and return the mm of its throughfall and wet evaporation."""
    demand, faster = reference * stand.cover_fraction * cover.crop_factor, cover.wet_canopy_factor
    capacity = cover.interception * stand.leaf_area
    during = _evaporated_in_storm(cover, day, rain * stand.cover_fraction) if capacity > 0.0 else 0.0
    stand.canopy_storage, rain, evaporated = intercept(stand.canopy_storage, capacity, rain - during, faster * demand)
    stand.demand = max(0.0, demand - evaporated / faster)  # Jarvis (1989), 6 and 7
    return rain, during + evaporated


@kernel
def ground_resistance(column: Column) -> float:
    """Return the s/m that litter and mulch add to evaporation from a soil with no dry skin. A pond has none."""
    top, cover = column.nodes[0], column.covers[column.state.cover]
    porosity = top.saturated_storage * top.inverse_thickness
    return 0.0 if is_ponded(top) else litter_resistance(column.state.litter + cover.mulch, porosity)


@kernel
def is_ponded(top: Node) -> bool:
    """Return whether water stands on the surface."""
    return top.storage > top.saturated_storage + 0.1


@kernel
def demands_through_dry_skin(column: Column, day: Day, sun: float, sky: float) -> tuple[float, float]:
    """Return the mm that wet litter would evaporate under a share of the `sky`, and that the soil beneath it would."""
    top, cover = column.nodes[0], column.covers[column.state.cover]
    radiation = net_radiation(sun * day.shortwave, day.longwave, cover.soil_albedo, sky)
    mulch = litter_resistance(cover.mulch, top.saturated_storage * top.inverse_thickness)
    wet, soil = ground_demands(day, radiation, sky, soil_resistance(column.nodes, day.rain) + mulch)
    return wet, cover.soil_factor * (wet if is_ponded(top) else soil * litter_factor(column.state.litter))


@kernel
def pass_through_litter(column: Column, rain: float, wet: float, demand: float, today: Ledger) -> tuple[float, float]:
    """Return the mm of rain that pass the litter, and the soil's `demand` for the time that the litter is dry."""
    state = column.state
    capacity = _LITTER_CAPACITY * (state.litter + column.covers[state.cover].mulch)
    state.litter_water, rain, evaporated = intercept(state.litter_water, capacity, rain, wet)
    today.interception += evaporated
    return rain, demand * (1.0 - evaporated / wet) if wet > 0.0 else 0.0


@kernel
def pass_through_canopy(column: Column, day: Day, reference: float, sun: float, today: Ledger) -> tuple[float, float]:
    """Set each stand's demand, and return the mm of rain that reach the soil and of the soil's demand.

    `reference` is the demand that is shared out where layers have no energy balance of their own.
    """
    rain, sky, correction = day.rain, 1.0, aridity_correction(column.state, day)
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            rain, stand.canopy_storage = rain + stand.canopy_storage, 0.0
            continue
        if column.site.demand == PATCHES:
            rain, evaporated = _through_patch(column, stand, day, rain, sky, correction)
        else:
            cover = column.covers[stand.cover]
            rain, evaporated = _through_crop_factor(cover, stand, day, rain, correction * reference * sky)
        today.interception += evaporated
        sky *= 1.0 - stand.cover_fraction
    if column.site.dry_skin:
        wet, demand = demands_through_dry_skin(column, day, sun, sky)
    else:
        wet = reference * sky * column.covers[column.state.cover].soil_factor
        demand = wet / (1.0 + _MILD_DAY * ground_resistance(column) / SOIL_AERODYNAMIC_RESISTANCE)
    return pass_through_litter(column, rain, correction * wet, correction * demand, today)
