"""Assimilation, conductance and the carbon of leaves and stems. Numbers are those of Zhang and Dawes (1998).

Each stand is followed three times over: as it is, without its salt, and with all the water it wants. Only
the first touches the soil. The other two measure what drought and salt cost it.
"""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import ACTUAL

DRY_MATTER_PER_CARBON = 2.0
LEAST_LEAF_AREA = 0.05  # a perennial resprouts from this; a ripe annual is gone below it
_FIXING_EFFICIENCY = 0.65
SHOOT_SHARE = 0.8 * _FIXING_EFFICIENCY  # of what is fixed, in a watered crop (3.92)
_SENESCENCE = 0.1  # share of a ripe annual's leaves that die each day
_TINY = 1e-9


@kernel
def intercepted_fraction(leaf_area_index: float, extinction: float) -> float:
    """Share of radiation that a canopy takes, by Beer's law (3.7)."""
    return 1.0 - math.exp(-extinction * leaf_area_index)


@kernel
def warmth(cover: Record, temperature: float) -> float:
    """1 at the optimum, and a half at the half-optimum temperature (3.84)."""
    distance = (temperature - cover.optimum_temperature) / (cover.optimum_temperature - cover.half_temperature)
    return math.exp(-math.log(2.0) * distance * distance)


@kernel
def relative_growth(cover: Record, light: float, water: float) -> float:
    """The integrated rate method of Wu et al. (1994) (3.85). `light` includes the effect of temperature."""
    lack = 1.0 / (light + _TINY) + cover.water_weight / (water + _TINY) + cover.nutrient_weight / cover.nutrients
    return (1.0 + cover.water_weight + cover.nutrient_weight) / lack


@kernel
def _full_assimilation(cover: Record, day: Record, cover_fraction: float) -> float:
    """kg of carbon for a square metre in the day, if nothing is short (3.86)."""
    return cover.max_assimilation * cover_fraction * day.daylight / 43200.0


@kernel
def assimilate(stand: Record, cover: Record, day: Record, radiation: float) -> None:
    """`radiation` is net, in W for each square metre that the leaves cover.

    3.83 is printed for the whole ground. A seedling would then see almost no light, and could never grow.
    """
    # Half of the radiation drives photosynthesis, at 4.6 micromoles to the joule.
    stand.light = min(1.0, max(0.0, 2.3 * radiation / cover.saturating_light))
    stand.warmth = warmth(cover, day.temperature)
    for case in range(3):
        fraction = stand.cover_fraction
        if stand.growing and case != ACTUAL:
            fraction = intercepted_fraction(stand.leaf[case] * cover.leaf_area_per_carbon, cover.extinction)
        rate = 0.0 if stand.ripe else relative_growth(cover, stand.light * stand.warmth, stand.availability[case])
        stand.assimilation[case] = rate * _full_assimilation(cover, day, fraction)


@kernel
def canopy_conductance(stand: Record, cover: Record, day: Record, deficit: float, carbon_dioxide: float) -> float:
    """m/s to water vapour, after Ball et al. (1987) and Leuning (1995) (3.16 and 3.17)."""
    residual = cover.residual_conductance * stand.leaf_area * cover.extinction
    supply = 0.9 * carbon_dioxide * (day.daylight + _TINY) * (1.0 + deficit / cover.half_closing_deficit)
    actual = residual + cover.conductance_slope * stand.assimilation[ACTUAL] / supply
    fullest = residual + cover.conductance_slope * _full_assimilation(cover, day, stand.cover_fraction) / supply
    opening = 1.0 + stand.availability[ACTUAL] / (cover.mesophyll_ratio * stand.light * stand.warmth + _TINY)
    return 1.6 * min(actual * opening, fullest * (1.0 + 1.0 / cover.mesophyll_ratio))


@kernel
def open_conductance(stand: Record, cover: Record, day: Record, carbon_dioxide: float) -> float:
    """m/s of leaves that have all the water they want: 3.16, with all of it following light, warmth and dry air.

    In 3.17 the stomata open again by as much as dull or cold weather closes them, so evergreens transpire all winter.
    """
    residual = cover.residual_conductance * stand.leaf_area * cover.extinction
    fixing = _full_assimilation(cover, day, stand.cover_fraction) / (0.9 * carbon_dioxide * (day.daylight + _TINY))
    widest = 1.6 * (residual + cover.conductance_slope * fixing) * (1.0 + 1.0 / cover.mesophyll_ratio)
    opening = relative_growth(cover, stand.light * stand.warmth, 1.0)
    return widest * opening / (1.0 + day.vapour_deficit / cover.half_closing_deficit)


@kernel
def _share_above_ground(cover: Record, availability: float) -> float:
    """Of new carbon: the shares of leaves and of stems together (3.92)."""
    return 2.0 * (0.1 + cover.partitioning * availability)


@kernel
def _dying(stand: Record, cover: Record, case: int) -> float:
    """Share of the leaves that die today."""
    return _SENESCENCE if stand.ripe else cover.mortality + cover.drought_shedding * (1.0 - stand.availability[case])


@kernel
def allocate(stand: Record, cover: Record, day: Record) -> tuple[float, float]:
    """Grow and respire leaves and stems (3.87 to 3.95). Returns the carbon for roots, and that shed as litter."""
    shed = stand.leaf[ACTUAL] * _dying(stand, cover, ACTUAL) * (cover.residue if stand.ripe else 1.0)
    least = 0.0 if stand.ripe else min(LEAST_LEAF_AREA, cover.max_leaf_area)
    leaf_part = 0.5 if cover.stems else 1.0  # of what goes above ground
    for case in range(3):
        loss = min(1.0, cover.leaf_respiration * day.night_respiration + _dying(stand, cover, case))
        grown = leaf_part * _share_above_ground(cover, stand.availability[case]) * stand.assimilation[case]
        leaf_area = (stand.leaf[case] * (1.0 - loss) + _FIXING_EFFICIENCY * grown) * cover.leaf_area_per_carbon
        stand.leaf[case] = max(least, min(cover.max_leaf_area, leaf_area)) / cover.leaf_area_per_carbon
    above = _share_above_ground(cover, stand.availability[ACTUAL])
    fixed = _FIXING_EFFICIENCY * stand.assimilation[ACTUAL]
    respired = stand.stem * min(1.0, cover.stem_respiration * day.day_respiration)
    stand.stem += (1.0 - leaf_part) * above * fixed - respired
    return (1.0 - above) * fixed, shed
