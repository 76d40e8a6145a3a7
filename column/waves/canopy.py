"""The canopy as WAVES has it: layers one above another, each with its own energy balance. Numbers are its equations."""

import math

from saltbush.column.canopy.evapotranspiration import (
    SOIL_AERODYNAMIC_RESISTANCE,
    daytime_evaporation,
    net_radiation,
)
from saltbush.column.canopy.interception import (
    demands_through_dry_skin,
    ground_resistance,
    intercept,
    is_ponded,
    pass_through_litter,
)
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import LandCover
from saltbush.column.core.state import ACTUAL, Stand
from saltbush.column.plants.carbon import TINY, relative_growth, temperature_factor
from saltbush.column.waves.plants import full_assimilation, light_factor

POND_AERODYNAMIC_RESISTANCE = 80.0


@kernel
def canopy_conductance(stand: Stand, cover: LandCover, day: Day, deficit: float, carbon_dioxide: float) -> float:
    """Return m/s to water vapour, after Ball et al. (1987) and Leuning (1995) (3.16 and 3.17).

    It rests on the assimilation of WAVES, however the leaves themselves grow.
    """
    light, water = (
        light_factor(stand, cover) * temperature_factor(cover, day.temperature),
        stand.water_availability[ACTUAL],
    )
    most = full_assimilation(cover, day, stand.cover_fraction)
    assimilated = 0.0 if stand.ripe else relative_growth(cover, light, water) * most
    residual = cover.residual_conductance * stand.leaf_area * cover.extinction
    supply = 0.9 * carbon_dioxide * (day.daylight + TINY) * (1.0 + deficit / cover.half_closing_deficit)
    actual = residual + cover.conductance_slope * assimilated / supply
    fullest = residual + cover.conductance_slope * most / supply
    opening = 1.0 + water / (cover.mesophyll_ratio * light + TINY)
    return 1.6 * min(actual * opening, fullest * (1.0 + 1.0 / cover.mesophyll_ratio))


@kernel
def deficit_beneath(day: Day, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """Return the vapour pressure deficit under a canopy in hPa (Jarvis and McNaughton 1986; 3.11 to 3.13)."""
    wetness = (day.saturation_slope / day.psychrometric + 1.0) * conductance * aerodynamic
    equilibrium = day.saturation_slope * max(0.0, radiation) * aerodynamic / day.air_heat
    return (equilibrium + deficit) / (1.0 + wetness)


@kernel
def _through_layer(column: Column, stand: Stand, day: Day, rain: float, deficit: float) -> tuple[float, float, float]:
    """Set a stand's demand, and return its mm of throughfall and wet evaporation, and the hPa of deficit beneath it."""
    cover = column.covers[stand.cover]
    aerodynamic = cover.aerodynamic_resistance
    wet = daytime_evaporation(day, stand.net_radiation, deficit, aerodynamic, math.inf)
    stand.canopy_storage, rain, evaporated = intercept(
        stand.canopy_storage, cover.interception * stand.leaf_area, rain, wet
    )
    conductance = canopy_conductance(stand, cover, day, deficit, column.site.carbon_dioxide)
    dry_share = 1.0 - evaporated / wet if wet > 0.0 else 0.0
    stand.demand = (
        cover.demand_factor
        * dry_share
        * daytime_evaporation(day, stand.net_radiation, deficit, aerodynamic, conductance)
    )
    return rain, evaporated, deficit_beneath(day, stand.net_radiation, deficit, aerodynamic, conductance)


@optional_kernel
def pass_through_layers(column: Column, day: Day, sun: float, today: Ledger) -> tuple[float, float]:
    """Set each stand's demand, and return the mm of rain that reach the soil and of the soil's demand."""
    rain, deficit, sky = day.rain, day.vapour_deficit, 1.0
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            rain, stand.canopy_storage = rain + stand.canopy_storage, 0.0
            continue
        rain, evaporated, deficit = _through_layer(column, stand, day, rain, deficit)
        today.interception += evaporated
        sky *= 1.0 - stand.cover_fraction
    if column.site.dry_skin:
        wet, demand = demands_through_dry_skin(column, day, sun, sky)
    else:
        radiation = net_radiation(sun * day.shortwave, day.longwave, column.covers[column.state.cover].soil_albedo, sky)
        aerodynamic = POND_AERODYNAMIC_RESISTANCE if is_ponded(column.nodes[0]) else SOIL_AERODYNAMIC_RESISTANCE
        wet = daytime_evaporation(day, radiation, deficit, aerodynamic, math.inf)
        demand = daytime_evaporation(day, radiation, deficit, aerodynamic, 1.0 / ground_resistance(column))
    return pass_through_litter(column, rain, wet, demand, today)
