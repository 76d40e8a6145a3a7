"""The evaporative demand of leaves and ground, by Penman-Monteith, and the crop factors that it implies.

Leaves and ground are patches side by side, each with its share of the sun and the wind. A layer that is given the
whole of the air's drying power however little ground it covers, as in WAVES, evaporates far more than reference ET
allows. Crop factors describe a closed canopy that lacks nothing, in the standard climate of FAO-56.
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.parameters import CanopyParameters, LandCover
from saltbush.column.core.records import Array
from saltbush.column.core.state import ClimateState, Node, Stand
from saltbush.column.flow.mesh import share_above
from saltbush.column.weather.forcing import standard_day
from saltbush.column.weather.meteorology import penman_monteith

SOIL_AERODYNAMIC_RESISTANCE = 100.0  # s/m (Zhang and Dawes 1998, section 3.2.3)
_LITTER_RESISTANCE = 2.0 / (20.0 * 2.5e-5)  # their 3.14 and 3.15: s/m for 1 kg/m2, at a porosity of 1

_CLOSING_BY_CO2 = 0.6  # conductance falls by a fifth at 580 ppm, as in open-air trials (Ainsworth and Rogers 2007)
_TOPSOIL = 50.0  # mm
_INTO_GROUND = 0.2  # of the ground's net radiation by day
_LITTER_SAVING = 0.65  # at full cover (Allen et al. 1998, chapter 10)
_LITTER_AREA = 8.0  # m2 that a kg of carbon covers: 4 for each kg of straw

# The aridity correction has a factor, a power of rain over reference ET, and a power of the temperature range over 12
# degrees. They are fitted to stations that measure humidity and radiation, by benchmarks/estimated_weather.py.
ARIDITY_FIT = (0.945, -0.083, -0.223)
_LEAST_CORRECTION, _MOST_CORRECTION = 0.9, 1.1
_CLIMATE_DAYS = 1000.0  # over which the climate is averaged
_PRIOR = 30.0  # days of a climate that needs no correction, which steady the first weeks
_NEUTRAL_RAIN, _NEUTRAL_DEMAND, _NEUTRAL_RANGE = 1.5, 3.0, 12.0

_WIDEST_CONDUCTANCE = 100.0  # mm/s, which is about three times that of any measured crop


_penman_monteith = kernel(penman_monteith)


@kernel
def net_radiation(shortwave: float, longwave: float, albedo: float, share: float) -> float:
    """Return W/m2 for a layer that takes a `share` of the sky (Zhang and Dawes 1998, 3.8 to 3.10)."""
    return share * (shortwave * (1.0 - albedo) + longwave)


@kernel
def latent_heat_flux(day: Day, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """Return W/m2 by Penman-Monteith, for s/m of the air and m/s of the surface, which may be infinite."""
    drying, ratio = day.air_heat * deficit / aerodynamic, 1.0 / (conductance * aerodynamic)
    return _penman_monteith(day.saturation_slope, day.psychrometric, radiation, drying, ratio)


@kernel
def daytime_evaporation(day: Day, radiation: float, deficit: float, aerodynamic: float, conductance: float) -> float:
    """Return the mm that a surface evaporates over the hours of daylight, by `latent_heat_flux`."""
    return latent_heat_flux(day, radiation, deficit, aerodynamic, conductance) * day.mm_per_watt


@kernel
def litter_resistance(carbon: float, porosity: float) -> float:
    """Return the s/m that litter adds to the path of vapour (Zhang and Dawes 1998, 3.14 and 3.15)."""
    return _LITTER_RESISTANCE * carbon / porosity


@kernel
def closed_conductance(stand: Stand, cover: CanopyParameters, day: Day, co2_enrichment: float) -> float:
    """Return m/s for a closed canopy with all the water it wants. Cold, dry air and CO2 each close its stomata.

    The factors multiply (Jarvis 1976), and that for dry air is Leuning's (1995).
    """
    dry_air = 1.0 + day.vapour_deficit / cover.half_closing_deficit
    return cover.canopy_conductance * stand.temperature_factor * math.exp(-_CLOSING_BY_CO2 * co2_enrichment) / dry_air


@kernel
def leaf_demands(stand: Stand, cover: LandCover, day: Day, sky: float, co2_enrichment: float) -> tuple[float, float]:
    """Return the mm from wet leaves, and from dry ones that lack no water. They stand under a share of the `sky`."""
    ground = sky * stand.cover_fraction + 1e-9
    aerodynamic, conductance = (
        cover.aerodynamic_resistance / ground,
        closed_conductance(stand, cover, day, co2_enrichment),
    )
    wet = daytime_evaporation(day, stand.net_radiation, day.vapour_deficit, aerodynamic, math.inf)
    dry = daytime_evaporation(day, stand.net_radiation, day.vapour_deficit, aerodynamic, ground * conductance)
    return wet, dry * cover.demand_factor


@kernel
def soil_resistance(nodes: Array[Node], rain: float) -> float:
    """Return s/m for the soil's dry skin, by the wetness of the topsoil with today's `rain` (Sellers et al. 1992)."""
    held, room = rain, 0.0
    for index in range(len(nodes)):
        share = share_above(nodes[index], _TOPSOIL)
        if share == 0.0:
            break
        held += share * nodes[index].storage
        room += share * nodes[index].saturated_storage
    return math.exp(8.206 - 4.255 * min(1.0, held / room))


@kernel
def ground_demands(day: Day, radiation: float, sky: float, resistance: float) -> tuple[float, float]:
    """Return the mm that wet litter would evaporate, and that soil of a given resistance in s/m would."""
    aerodynamic, radiation = SOIL_AERODYNAMIC_RESISTANCE / (sky + 1e-9), (1.0 - _INTO_GROUND) * radiation
    wet = daytime_evaporation(day, radiation, day.vapour_deficit, aerodynamic, math.inf)
    return wet, daytime_evaporation(day, radiation, day.vapour_deficit, aerodynamic, sky / resistance + 1e-12)


@kernel
def _uncovered_by(litter: float) -> float:
    """Return the share of the ground between pieces of litter that fell at random (Gregory 1982)."""
    return math.exp(-_LITTER_AREA * litter)


@kernel
def litter_factor(litter: float) -> float:
    """Return the share of the soil's demand that is left under litter."""
    return 1.0 - _LITTER_SAVING * (1.0 - _uncovered_by(litter))


@kernel
def ground_cover(column: Column) -> float:
    """Return the share of the soil that leaves, litter or mulch shelter from raindrops."""
    bare = _uncovered_by(column.state.litter + column.covers[column.state.cover].mulch)
    for storey in range(2):
        if column.stands[storey].cover >= 0:
            bare *= 1.0 - column.stands[storey].cover_fraction
    return 1.0 - bare


@kernel
def aridity_correction(state: ClimateState, day: Day) -> float:
    """Return the day's demand over that which its weather gives, where humidity was not measured.

    FAO-56 takes the minimum temperature as the dew point, and radiation from the range of temperature. The air is drier
    than that in deserts and damper in wet country (its Annex 6), and skies are clearer on coasts, where the range is
    small. The correction follows the climate of the last few years."""
    if not day.dew_point_assumed:
        return 1.0
    state.climate_days += 1.0 - state.climate_days / _CLIMATE_DAYS
    state.climate_rain += day.rain - state.climate_rain / _CLIMATE_DAYS
    state.climate_demand += day.demand - state.climate_demand / _CLIMATE_DAYS
    state.climate_range += day.temperature_range - state.climate_range / _CLIMATE_DAYS
    wetness = (state.climate_rain + _PRIOR * _NEUTRAL_RAIN) / (state.climate_demand + _PRIOR * _NEUTRAL_DEMAND)
    swing = (state.climate_range / _NEUTRAL_RANGE + _PRIOR) / (state.climate_days + _PRIOR)
    factor = ARIDITY_FIT[0] * math.exp(ARIDITY_FIT[1] * math.log(wetness) + ARIDITY_FIT[2] * math.log(swing))
    # The air over watered land is as FAO-56 assumes, so the correction fades with irrigation's share of the water.
    rain_fed = 1.0 - state.climate_irrigation / (state.climate_irrigation + state.climate_rain + 1.0)
    return 1.0 + (max(_LEAST_CORRECTION, min(_MOST_CORRECTION, factor)) - 1.0) * rain_fed


@kernel
def track_irrigation(state: ClimateState, irrigation: float) -> None:
    """Add a day's mm of irrigation to the fading sum that `aridity_correction` reads."""
    state.climate_irrigation += irrigation - state.climate_irrigation / _CLIMATE_DAYS


def aerodynamic_resistance_of(height_m: float) -> float:
    """Return s/m at a wind of 2 m/s. It joins FAO-56's 104 for clipped grass to WAVES' 10 for a forest of 20 m."""
    return 104.0 * (0.12 / height_m) ** 0.45


def crop_factor_of(conductance_mm_s: float, resistance_s_m: float, albedo: float, half_closing_kpa: float) -> float:
    """Return the crop factor of a canopy with this greatest conductance, aerodynamic resistance and albedo."""
    day = standard_day()
    conductance = 1e-3 * conductance_mm_s / (1 + day.vapour_deficit / (10 * half_closing_kpa))
    radiation = (1 - albedo) * day.shortwave + day.longwave
    drying, ratio = day.air_heat * day.vapour_deficit / resistance_s_m, 1 / (conductance * resistance_s_m)
    return float(day.mm_per_watt * penman_monteith(day.saturation_slope, day.psychrometric, radiation, drying, ratio))


def conductance_for(crop_factor: float, resistance_s_m: float, albedo: float, half_closing_kpa: float) -> float:
    """Return the greatest conductance in mm/s that gives a crop factor, or that comes nearest to it.

    One over the crop factor is a straight line in one over the conductance, so two points fix it.
    """
    narrow, wide = (1 / crop_factor_of(one, resistance_s_m, albedo, half_closing_kpa) for one in (1.0, 2.0))
    return 1 / max(1 / _WIDEST_CONDUCTANCE, 1 - 0.5 * (narrow - 1 / max(crop_factor, 1e-3)) / (narrow - wide))
