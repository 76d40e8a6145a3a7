"""A crop that grows by the calendar, and the demand that follows its height and stage (Jarvis 1989)."""

import math

from saltbush.column.canopy.evapotranspiration import latent_heat_flux
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.parameters import CrackParameters
from saltbush.column.plants.stands import days_since_emergence
from saltbush.column.roots.distribution import deepest_front, distribute_roots

_SEED_DEPTH = 100.0  # mm

_LOWEST_CROP = 0.01  # m, which stands for the roughness of bare ground too
_LEAF_RESISTANCE = 200.0  # s/m for a leaf area of 1 (Allen et al. 1998, equation 5)
_MM_PER_WATT = 86_400 / 2.45e6


@kernel
def progress_to_full_leaf(cover: CrackParameters, age: float) -> float:
    """Return 0 at emergence, rising in a straight line to 1 at full leaf."""
    return max(0.0, min(1.0, age / cover.days_to_full_leaf))


@optional_kernel
def follow_stages(column: Column, day: Day) -> None:
    """Set the day's leaves and roots of each crop with set days.

    Both grow at a steady pace until full leaf (Fig. 5).
    """
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not stand.follows_stages:
            continue
        cover = column.covers[stand.cover]
        stand.days = days_since_emergence(cover, day)
        deepest, progress = deepest_front(column, cover), progress_to_full_leaf(cover, stand.days)
        stand.leaf_area = progress * cover.full_leaf_area
        front = min(deepest, _SEED_DEPTH + progress * (deepest - _SEED_DEPTH))
        if front != stand.root_front:
            stand.root_front = front
            distribute_roots(column.nodes, storey, stand, cover)


@kernel
def aerodynamic_resistance(height: float, wind: float) -> float:
    """Return s/m over a crop, by the logarithmic profile (29). Wind is at 2 m, or 1 m above taller plants."""
    above = max(2.0, height + 1.0) - 0.63 * height
    return math.log(above / (0.13 * height)) ** 2 / (0.41**2 * max(0.5, wind))


@kernel
def canopy_resistance(cover: CrackParameters, age: float) -> float:
    """Return s/m, which is least at full leaf, and most at whichever of emergence and harvest is further off (28)."""
    span = max(cover.days_to_full_leaf, cover.days_to_harvest - cover.days_to_full_leaf)
    swing = 0.5 * (1.0 - math.cos(math.pi * (age - cover.days_to_full_leaf) / span))
    return cover.least_resistance + swing * (cover.most_resistance - cover.least_resistance)


@optional_kernel
def crop_demand(column: Column, day: Day) -> float:
    """Return the day's mm for the whole surface (27). Bare ground is wet, and the soil takes 5 % of net radiation."""
    stand = column.stands[0]
    cover = column.covers[stand.cover]
    height, resistance = _LOWEST_CROP, 0.0
    if stand.follows_stages and cover.days_to_harvest > 0.0:
        if stand.days >= 0.0:
            height = progress_to_full_leaf(cover, stand.days) * cover.height
            resistance = canopy_resistance(cover, stand.days)
    elif stand.leaf_area > 0.0:
        height = cover.height
        resistance = max(cover.least_resistance, min(cover.most_resistance, _LEAF_RESISTANCE / stand.leaf_area))
    air = aerodynamic_resistance(max(_LOWEST_CROP, height), day.wind)
    air = cover.aerodynamic_resistance if stand.leaf_area > 0.0 and cover.height == 0.0 else air
    return _MM_PER_WATT * latent_heat_flux(day, 0.95 * day.net_radiation, day.mean_deficit, air, 1.0 / resistance)
