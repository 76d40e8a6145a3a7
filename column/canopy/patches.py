"""The default demand: leaves and ground as patches side by side, each with its share of the sun and the wind.

A layer that is given the whole of the air's drying power however little of the ground it covers, as in WAVES,
evaporates far more than reference ET allows.
"""

import math

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.canopy.energy import SOIL_AERODYNAMIC_RESISTANCE, penman_monteith
from saltbush.column.flow.mesh import share_above
from saltbush.column.plants.carbon import open_conductance

_TOPSOIL = 50.0  # mm
_INTO_GROUND = 0.2  # of the ground's net radiation by day
_LITTER_SAVING = 0.65  # at full cover (Allen et al. 1998, chapter 10)
_LITTER_AREA = 8.0  # m2 that a kg of carbon covers: 4 for each kg of straw


@kernel
def leaf_demands(stand: Record, cover: Record, day: Record, sky: float, carbon_dioxide: float) -> tuple[float, float]:
    """mm from wet leaves and from dry ones with all the water that they want. They stand under a share of the `sky`."""
    aerodynamic = cover.aerodynamic_resistance / (sky * stand.cover_fraction + 1e-9)
    conductance = open_conductance(stand, cover, day, carbon_dioxide)
    wet = penman_monteith(day, stand.net_radiation, day.vapour_deficit, aerodynamic, math.inf)
    dry = penman_monteith(day, stand.net_radiation, day.vapour_deficit, aerodynamic, conductance)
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
def litter_factor(litter: float) -> float:
    """Share of the soil's demand that is left under pieces of litter that fell at random (Gregory 1982)."""
    return 1.0 - _LITTER_SAVING * (1.0 - math.exp(-_LITTER_AREA * litter))
