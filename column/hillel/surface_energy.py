"""The energy balance of the soil's surface, hour by hour (Hillel 1977, 2.1 to 2.17)."""

import math
from typing import NamedTuple

from saltbush.column.canopy.evapotranspiration import SOIL_AERODYNAMIC_RESISTANCE, litter_resistance
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Hour
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import CanopyParameters
from saltbush.column.core.records import Array
from saltbush.column.core.state import HeatNode
from saltbush.column.snow import snow_cover
from saltbush.column.soil_heat import (
    MOST_PASSES,
    REPORTED_DEPTH,
    begin_step,
    conduct_through_snow,
    end_step,
    solve_from_surface,
    surface_response,
    temperature_at,
)
from saltbush.column.weather.meteorology import KELVIN, STEFAN_BOLTZMANN, VAPOUR_DENSITY, saturation_vapour_pressure

_VAPORISATION = 2.442e6  # J/m2 for each mm
_AIR_CAPACITY = 1100.0  # J/m3/K
_NEUTRAL = math.log(2.0 / 0.01) ** 2 / 0.16  # resistance times wind at 2 m, for a roughness of 1 cm
_CALMEST = 0.5  # m/s
_MOST_ITERATIONS = 60  # at the surface's temperature
_BALANCE_TOLERANCE = 1e-3  # W/m2


_saturation_pressure = kernel(saturation_vapour_pressure)


class Air(NamedTuple):
    """What the soil's surface sees in an hour."""

    temperature: float
    radiation: float  # W/m2 that it absorbs
    emissivity: float
    vapour: float  # kg/m3
    wind: float
    shelter: float  # s/m that plants add to the air's resistance
    litter: float  # and that litter adds for vapour


@kernel
def albedo(cover: CanopyParameters, water: float) -> float:
    """Return the soil's albedo, which rises in a straight line as it dries from a water content of 0.25 to 0.10."""
    dryness = max(0.0, min(1.0, (0.25 - water) / 0.15))
    return cover.soil_albedo + dryness * (cover.dry_soil_albedo - cover.soil_albedo)


@kernel
def air_over(column: Column, hour: Hour, sun_ratio: float) -> Air:
    """Return an hour's air at the soil's surface. Leaves shade it, and radiate to it at the air's temperature."""
    top, below, cover, sky = column.nodes[0], column.nodes[1], column.covers[column.state.cover], 1.0
    for storey in range(2):
        sky *= 1.0 - column.stands[storey].cover_fraction if column.stands[storey].cover >= 0 else 1.0
    porosity = top.saturated_storage * top.inverse_thickness
    water = min(porosity, (top.storage + below.storage) / (top.thickness + below.thickness))
    emissivity = 0.9 + 0.08 * water / porosity
    from_sky = hour.shortwave * sun_ratio * (1.0 - albedo(cover, water)) + hour.longwave
    radiation = sky * from_sky + (1.0 - sky) * emissivity * STEFAN_BOLTZMANN * (hour.temperature + KELVIN) ** 4
    shelter = (1.0 - sky) * SOIL_AERODYNAMIC_RESISTANCE
    litter = litter_resistance(column.state.litter + cover.mulch, porosity)
    return Air(hour.temperature, radiation, emissivity, hour.vapour, max(_CALMEST, hour.wind), shelter, litter)


@kernel
def _resistance(air: Air, surface: float) -> float:
    """Return the air's s/m, corrected for stability by a Richardson number kept within the correction's range."""
    richardson = 9.81 * 2.0 * (air.temperature - surface) / ((air.temperature + KELVIN) * air.wind**2)
    return _NEUTRAL / air.wind / (1.0 - 10.0 * max(-0.5, min(0.08, richardson))) + air.shelter


@kernel
def _net_radiation(air: Air, surface: float) -> float:
    return air.radiation - air.emissivity * STEFAN_BOLTZMANN * (surface + KELVIN) ** 4


@kernel
def _sensible_heat(air: Air, surface: float) -> float:
    return _AIR_CAPACITY * (surface - air.temperature) / _resistance(air, surface)


@kernel
def _wet_latent_heat(air: Air, surface: float) -> float:
    """Return the W/m2 that a wet surface at this temperature would evaporate."""
    saturated = VAPOUR_DENSITY * _saturation_pressure(surface) / (surface + KELVIN)
    return _VAPORISATION * max(0.0, saturated - air.vapour) / (_resistance(air, surface) + air.litter)


@kernel
def _surface_temperature(air: Air, surface: float, soil: tuple[float, float], latent: float, wet: bool) -> float:
    """Return the temperature at which the surface's balance closes (2.5), with `latent` W/m2 or a `wet` surface's.

    It is sought from a guess by the secant method, which gives way to halving if it leaves what is still possible.
    """
    intake, returned = soil
    low = air.temperature - 80.0
    high = air.temperature + 100.0
    before, spare_before = surface, 0.0
    for _ in range(_MOST_ITERATIONS):
        lost = _sensible_heat(air, surface) + (_wet_latent_heat(air, surface) if wet else latent)
        spare = _net_radiation(air, surface) - lost - (intake * surface - returned)
        if abs(spare) < _BALANCE_TOLERANCE:
            break
        low, high = (surface, high) if spare > 0.0 else (low, surface)
        slope = (spare_before - spare) / (surface - before) if surface != before else intake + 30.0
        before, spare_before, surface = surface, spare, surface + spare / slope
        surface = surface if low < surface < high else 0.5 * (low + high)
    return surface


@optional_kernel
def wet_evaporation(column: Column, heat_nodes: Array[HeatNode], air: Air) -> float:
    """Return the mm/d that a wet surface would lose in the coming hour. Richards' equation finds what it can give."""
    begin_step(column.nodes, heat_nodes)
    if snow_cover(column.state) == 1.0:
        return 0.0
    surface = _surface_temperature(air, heat_nodes[0].temperature, surface_response(heat_nodes, 3600.0), 0.0, True)
    return 86_400.0 / _VAPORISATION * _wet_latent_heat(air, surface)


@optional_kernel
def finish_heat_step(column: Column, heat_nodes: Array[HeatNode], air: Air, evaporated: float, today: Ledger) -> None:
    """Finish the hour that `wet_evaporation` began, now that `evaporated` mm have left."""
    if snow_cover(column.state) == 1.0:
        conduct_through_snow(column.state, heat_nodes, air.temperature, 3600.0, today)
        return
    for _ in range(MOST_PASSES):
        soil = surface_response(heat_nodes, 3600.0)
        surface = _surface_temperature(air, heat_nodes[0].temperature, soil, _VAPORISATION * evaporated / 3600.0, False)
        if solve_from_surface(heat_nodes, surface):
            break
    today.net_radiation += 3600.0 * _net_radiation(air, surface)
    today.sensible_heat += 3600.0 * _sensible_heat(air, surface)
    today.latent_heat += _VAPORISATION * evaporated
    end_step(heat_nodes, today)
    today.temperature_days += temperature_at(column.nodes, heat_nodes, REPORTED_DEPTH) / 24.0
