"""What drives the soil's heat: the surface's energy balance (Hillel 1977, 2.1 to 2.17), or simply the air."""

import math
from typing import NamedTuple

from saltbush.column.basis.compiling import Record, Records, kernel, slot_kernel
from saltbush.column.basis.methods import DAILY_HEAT
from saltbush.column.basis.view import Column
from saltbush.column.canopy.energy import SOIL_AERODYNAMIC_RESISTANCE, litter_resistance
from saltbush.column.heat.conduction import begin_step, end_step, follow_surface, surface_response, temperature_at
from saltbush.column.snow.pack import snow_cover
from saltbush.column.weather.estimates import KELVIN, STEFAN_BOLTZMANN

_VAPORISATION = 2.442e6  # J/m2 for each mm
_AIR_CAPACITY = 1100.0  # J/m3/K
_NEUTRAL = math.log(2.0 / 0.01) ** 2 / 0.16  # resistance times wind at 2 m, for a roughness of 1 cm
_CALMEST = 0.5  # m/s
_AIR_FILM = 0.05  # K m2/W between the air and bare soil (an estimate)
_SNOW_INSULATION = 4e-3 / 0.15  # K m2/W for each mm of water, at a quarter of its density and 0.15 W/m/K
_MOST_PASSES = 12  # of a step, while nodes freeze or thaw
_MOST_TRIES = 60  # at the surface's temperature
_CLOSED = 1e-3  # W/m2
_REPORTED_DEPTH, _FROST_DEPTH = 100.0, 50.0  # mm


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
def albedo(cover: Record, water: float) -> float:
    """It rises in a straight line as the surface dries from a water content of 0.25 to 0.10."""
    dryness = max(0.0, min(1.0, (0.25 - water) / 0.15))
    return cover.soil_albedo + dryness * (cover.dry_soil_albedo - cover.soil_albedo)


@kernel
def air_over(column: Column, hour: Record, sunniness: float) -> Air:
    """Leaves shade the soil, and radiate to it at the air's temperature."""
    top, below, cover, sky = column.nodes[0], column.nodes[1], column.covers[column.memory.cover], 1.0
    for storey in range(2):
        sky *= 1.0 - column.stands[storey].cover_fraction if column.stands[storey].cover >= 0 else 1.0
    porosity = top.saturated_storage * top.inverse_thickness
    water = min(porosity, (top.storage + below.storage) / (top.thickness + below.thickness))
    emissivity = 0.9 + 0.08 * water / porosity
    from_sky = hour.shortwave * sunniness * (1.0 - albedo(cover, water)) + hour.longwave
    radiation = sky * from_sky + (1.0 - sky) * emissivity * STEFAN_BOLTZMANN * (hour.temperature + KELVIN) ** 4
    shelter = (1.0 - sky) * SOIL_AERODYNAMIC_RESISTANCE
    litter = litter_resistance(column.memory.litter + cover.mulch, porosity)
    return Air(hour.temperature, radiation, emissivity, hour.vapour, max(_CALMEST, hour.wind), shelter, litter)


@kernel
def _resistance(air: Air, surface: float) -> float:
    """s/m, corrected for stability by a Richardson number that is kept within the correction's range."""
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
    saturated = 1.323 * math.exp(17.27 * surface / (237.3 + surface)) / (surface + KELVIN)
    return _VAPORISATION * max(0.0, saturated - air.vapour) / (_resistance(air, surface) + air.litter)


@kernel
def _balance(air: Air, surface: float, soil: tuple[float, float], latent: float, wet: bool) -> float:
    """The surface temperature at which the balance closes (2.5), with `latent` W/m2 or a `wet` surface's.

    It is sought from a guess by the secant method, which gives way to halving if it leaves what is still possible.
    """
    intake, returned = soil
    low = air.temperature - 80.0
    high = air.temperature + 100.0
    before, spare_before = surface, 0.0
    for _ in range(_MOST_TRIES):
        lost = _sensible_heat(air, surface) + (_wet_latent_heat(air, surface) if wet else latent)
        spare = _net_radiation(air, surface) - lost - (intake * surface - returned)
        if abs(spare) < _CLOSED:
            break
        low, high = (surface, high) if spare > 0.0 else (low, surface)
        slope = (spare_before - spare) / (surface - before) if surface != before else intake + 30.0
        before, spare_before, surface = surface, spare, surface + spare / slope
        surface = surface if low < surface < high else 0.5 * (low + high)
    return surface


@slot_kernel
def wet_evaporation(column: Column, warmths: Records, air: Air) -> float:
    """mm/d that a wet surface would lose in the coming hour. Richards' equation finds what the soil can give."""
    begin_step(column.nodes, warmths)
    if snow_cover(column.memory) == 1.0:
        return 0.0
    surface = _balance(air, warmths[0].temperature, surface_response(warmths, 3600.0), 0.0, True)
    return 86_400.0 / _VAPORISATION * _wet_latent_heat(air, surface)


@slot_kernel
def conduct_from_air(warmths: Records, temperature: float, insulation: float, seconds: float, today: Record) -> None:
    """Finish a step in which the surface is tied to a temperature through an insulation in K m2/W."""
    for _ in range(_MOST_PASSES):
        intake, returned = surface_response(warmths, seconds)
        surface = (temperature + insulation * returned) / (1.0 + insulation * intake)
        if follow_surface(warmths, surface):
            break
    today.sensible_heat += seconds * (surface - temperature) / insulation
    end_step(warmths, today)


@kernel
def _conduct_through_snow(memory: Record, warmths: Records, air: float, seconds: float, today: Record) -> None:
    above = air - snow_cover(memory) * max(0.0, air)
    conduct_from_air(warmths, above, _AIR_FILM + _SNOW_INSULATION * memory.snow, seconds, today)


@slot_kernel
def warm_surface(column: Column, warmths: Records, air: Air, evaporated: float, today: Record) -> None:
    """Finish the hour that `wet_evaporation` began, now that `evaporated` mm have left."""
    if snow_cover(column.memory) == 1.0:
        _conduct_through_snow(column.memory, warmths, air.temperature, 3600.0, today)
        return
    for _ in range(_MOST_PASSES):
        soil = surface_response(warmths, 3600.0)
        surface = _balance(air, warmths[0].temperature, soil, _VAPORISATION * evaporated / 3600.0, False)
        if follow_surface(warmths, surface):
            break
    today.net_radiation += 3600.0 * _net_radiation(air, surface)
    today.sensible_heat += 3600.0 * _sensible_heat(air, surface)
    today.latent_heat += _VAPORISATION * evaporated
    end_step(warmths, today)
    today.temperature_days += temperature_at(column.nodes, warmths, _REPORTED_DEPTH) / 24.0


@slot_kernel
def end_warm_day(column: Column, warmths: Records, temperature: float, today: Record) -> None:
    """The daily model's one step, if that is in use, and the day's temperature and frost."""
    if column.site.heat == DAILY_HEAT:
        begin_step(column.nodes, warmths)
        _conduct_through_snow(column.memory, warmths, temperature, 86_400.0, today)
    if column.site.heat == DAILY_HEAT or snow_cover(column.memory) == 1.0:
        today.temperature_days = temperature_at(column.nodes, warmths, _REPORTED_DEPTH)
    today.frost_days = 1.0 * (temperature_at(column.nodes, warmths, _FROST_DEPTH) < 0.0)
