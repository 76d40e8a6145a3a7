"""The default demand: leaves and ground as patches side by side, each with its share of the sun and the wind.

A layer that is given the whole of the air's drying power however little of the ground it covers, as in WAVES,
evaporates far more than reference ET allows.
"""

import math

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column
from saltbush.column.canopy.energy import SOIL_AERODYNAMIC_RESISTANCE, penman_monteith
from saltbush.column.flow.mesh import share_above

_CLOSING_BY_CO2 = 0.6  # conductance falls by a fifth at 580 ppm, as in open-air trials (Ainsworth and Rogers 2007)
_TOPSOIL = 50.0  # mm
_INTO_GROUND = 0.2  # of the ground's net radiation by day
_LITTER_SAVING = 0.65  # at full cover (Allen et al. 1998, chapter 10)
_LITTER_AREA = 8.0  # m2 that a kg of carbon covers: 4 for each kg of straw


@kernel
def closed_conductance(stand: Record, cover: Record, day: Record, enrichment: float) -> float:
    """Return m/s for a closed canopy with all the water it wants. Cold, dry air and CO2 each close its stomata.

    The factors multiply (Jarvis 1976), and that for dry air is Leuning's (1995).
    """
    dry_air = 1.0 + day.vapour_deficit / cover.half_closing_deficit
    return cover.canopy_conductance * stand.warmth * math.exp(-_CLOSING_BY_CO2 * enrichment) / dry_air


@kernel
def leaf_demands(stand: Record, cover: Record, day: Record, sky: float, enrichment: float) -> tuple[float, float]:
    """mm from wet leaves and from dry ones with all the water that they want. They stand under a share of the `sky`."""
    ground = sky * stand.cover_fraction + 1e-9
    aerodynamic, conductance = cover.aerodynamic_resistance / ground, closed_conductance(stand, cover, day, enrichment)
    wet = penman_monteith(day, stand.net_radiation, day.vapour_deficit, aerodynamic, math.inf)
    dry = penman_monteith(day, stand.net_radiation, day.vapour_deficit, aerodynamic, ground * conductance)
    return wet, dry * cover.demand_factor


@kernel
def soil_resistance(nodes: Records, rain: float) -> float:
    """s/m of the skin that dries each day, by the wetness of the topsoil with today's `rain` (Sellers et al. 1992)."""
    held, room = rain, 0.0
    for index in range(len(nodes)):
        share = share_above(nodes[index], _TOPSOIL)
        if share == 0.0:
            break
        held += share * nodes[index].storage
        room += share * nodes[index].saturated_storage
    return math.exp(8.206 - 4.255 * min(1.0, held / room))


@kernel
def ground_demands(day: Record, radiation: float, sky: float, resistance: float) -> tuple[float, float]:
    """mm from wet litter and from wet soil."""
    aerodynamic, radiation = SOIL_AERODYNAMIC_RESISTANCE / (sky + 1e-9), (1.0 - _INTO_GROUND) * radiation
    wet = penman_monteith(day, radiation, day.vapour_deficit, aerodynamic, math.inf)
    return wet, penman_monteith(day, radiation, day.vapour_deficit, aerodynamic, sky / resistance + 1e-12)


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
    bare = _uncovered_by(column.memory.litter + column.covers[column.memory.cover].mulch)
    for storey in range(2):
        if column.stands[storey].cover >= 0:
            bare *= 1.0 - column.stands[storey].cover_fraction
    return 1.0 - bare
