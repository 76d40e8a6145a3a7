"""Demand of one surface, whose resistances follow the height and stage of its crop (Jarvis 1989)."""

import math

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.canopy.energy import latent_heat_flux
from saltbush.column.plants.stages import progress_to_full_leaf

_LOWEST_CROP = 0.01  # m, which stands for the roughness of bare ground too
_LEAF_RESISTANCE = 200.0  # s/m for a leaf area of 1 (Allen et al. 1998, equation 5)
_MM_PER_WATT = 86_400 / 2.45e6


@kernel
def aerodynamic_resistance(height: float, wind: float) -> float:
    """s/m over a crop, from the logarithmic profile (Jarvis 1989, 29). Wind is at 2 m, or 1 m above taller plants."""
    above = max(2.0, height + 1.0) - 0.63 * height
    return math.log(above / (0.13 * height)) ** 2 / (0.41**2 * max(0.5, wind))


@kernel
def canopy_resistance(cover: Record, age: float) -> float:
    """s/m: least at full leaf, and most at whichever of emergence and harvest is further off (Jarvis 1989, 28)."""
    span = max(cover.days_to_full_leaf, cover.days_to_harvest - cover.days_to_full_leaf)
    swing = 0.5 * (1.0 - math.cos(math.pi * (age - cover.days_to_full_leaf) / span))
    return cover.least_resistance + swing * (cover.most_resistance - cover.least_resistance)


@slot_kernel
def crop_demand(column: Column, day: Record) -> float:
    """mm for the whole surface (Jarvis 1989, 27). Bare ground is wet, and the soil takes 5 % of net radiation."""
    stand = column.stands[0]
    cover = column.covers[stand.cover]
    height, resistance = _LOWEST_CROP, 0.0
    if stand.staged and cover.days_to_harvest > 0.0:
        if stand.days >= 0.0:
            height = progress_to_full_leaf(cover, stand.days) * cover.height
            resistance = canopy_resistance(cover, stand.days)
    elif stand.leaf_area > 0.0:
        height = cover.height
        resistance = max(cover.least_resistance, min(cover.most_resistance, _LEAF_RESISTANCE / stand.leaf_area))
    air = aerodynamic_resistance(max(_LOWEST_CROP, height), day.wind)
    air = cover.aerodynamic_resistance if stand.leaf_area > 0.0 and cover.height == 0.0 else air
    return _MM_PER_WATT * latent_heat_flux(day, 0.95 * day.net_radiation, day.mean_deficit, air, 1.0 / resistance)
