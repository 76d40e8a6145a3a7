"""The carbon that plants fix, and the leaves that perennials grow from it.

Each stand is followed three times over: as it is, without its salt, and with all the water it wants. Only
the first touches the soil. The other two measure what drought and salt cost it.

Numbers in brackets are the equations of Zhang and Dawes (1998).
"""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import ACTUAL, FRESH

DRY_MATTER_PER_CARBON = 2.0
LEAST_LEAF_AREA = 0.05  # a perennial resprouts from this
_FIXING_EFFICIENCY = 0.65
SHOOT_SHARE = 0.8 * _FIXING_EFFICIENCY  # of what is fixed, in a watered crop (3.92)
_SENESCENCE = 0.1  # share of a ripe annual's leaves that die each day
_HARD_FROST = -2.0  # Celsius, at a night's coldest
TINY = 1e-9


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
    lack = 1.0 / (light + TINY) + cover.water_weight / (water + TINY) + cover.nutrient_weight / cover.nutrients
    return (1.0 + cover.water_weight + cover.nutrient_weight) / lack


@kernel
def cover_fraction_of(stand: Record, cover: Record, case: int) -> float:
    """Return the share of the ground that the stand covers, as it is or as one of its twins."""
    if case == ACTUAL or not stand.growing:
        return stand.cover_fraction
    return intercepted_fraction(stand.leaf[case] * cover.leaf_area_per_carbon, cover.extinction)


@kernel
def assimilate(stand: Record, cover: Record, day: Record, sky: float, enrichment: float) -> None:
    """Set the day's kg of carbon for a square metre, which is in proportion to transpiration over reference ET.

    That is the water productivity of Steduto et al. (2007). Cold and a lack of nutrients lower it, and CO2 raises it.
    A published tolerance of salt already counts the leaves that salt costs, so it applies to the canopy without salt.
    """
    stand.warmth = warmth(cover, min(day.temperature, cover.optimum_temperature))
    rate = cover.max_assimilation * sky * stand.warmth * relative_growth(cover, 1.0, 1.0)
    rate *= 1.0 + cover.gain_from_co2 * enrichment
    for case in range(3):
        canopy = FRESH if case == ACTUAL and cover.salt_slope > 0.0 else case
        stand.assimilation[case] = rate * cover_fraction_of(stand, cover, canopy) * stand.availability[case]


@kernel
def _share_above_ground(cover: Record, availability: float) -> float:
    """Of new carbon: the shares of leaves and of stems together (3.92)."""
    return 2.0 * (0.1 + cover.partitioning * availability)


@kernel
def _dying(stand: Record, cover: Record, day: Record, case: int) -> float:
    """Return the share of the leaves that die today, of age, drought and frost."""
    if stand.ripe:
        return _SENESCENCE
    is_frost = day.temperature - 0.5 * day.temperature_range < _HARD_FROST
    return cover.mortality + cover.drought_shedding * (1.0 - stand.availability[case]) + cover.frost_shedding * is_frost


@kernel
def allocate(stand: Record, cover: Record, day: Record, most_leaf_area: float) -> tuple[float, float]:
    """Grow and respire leaves and stems (3.87 to 3.95). Returns the carbon for roots, and that shed as litter."""
    shed = stand.leaf[ACTUAL] * _dying(stand, cover, day, ACTUAL) * (cover.residue if stand.ripe else 1.0)
    least = 0.0 if stand.ripe else min(LEAST_LEAF_AREA, most_leaf_area)
    leaf_part = 0.5 if cover.stems else 1.0  # of what goes above ground
    for case in range(3):
        loss = min(1.0, cover.leaf_respiration * day.night_respiration + _dying(stand, cover, day, case))
        grown = leaf_part * _share_above_ground(cover, stand.availability[case]) * stand.assimilation[case]
        grown *= 1.0 - cover.grazed_share
        leaf_area = (stand.leaf[case] * (1.0 - loss) + _FIXING_EFFICIENCY * grown) * cover.leaf_area_per_carbon
        stand.leaf[case] = max(least, min(most_leaf_area, leaf_area)) / cover.leaf_area_per_carbon
    above = _share_above_ground(cover, stand.availability[ACTUAL])
    fixed = _FIXING_EFFICIENCY * stand.assimilation[ACTUAL]
    respired = stand.stem * min(1.0, cover.stem_respiration * day.day_respiration)
    stand.stem += (1.0 - leaf_part) * above * fixed - respired
    return (1.0 - above) * fixed, shed
