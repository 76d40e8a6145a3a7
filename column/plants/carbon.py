"""The carbon that plants fix, and the leaves that perennials grow from it.

Each stand is followed three times over: as it is, without its salt, and with all the water it wants. Only
the first touches the soil. The other two measure what drought and salt cost it.

Numbers in brackets are the equations of Zhang and Dawes (1998).
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import GrowthParameters, LandCover
from saltbush.column.core.state import ACTUAL, FRESH, PlantState, Stand, State

DRY_MATTER_PER_CARBON = 2.0
LEAST_LEAF_AREA = 0.05  # a perennial resprouts from this
_FIXING_EFFICIENCY = 0.65
SHOOT_SHARE = 0.8 * _FIXING_EFFICIENCY  # of what is fixed, in a watered crop (3.92)
_SENESCENCE = 0.1  # share of a ripe annual's leaves that die each day
_HARD_FROST = -2.0  # Celsius, at a night's coldest
TINY = 1e-9


@kernel
def intercepted_fraction(leaf_area_index: float, extinction: float) -> float:
    """Return the share of radiation that a canopy takes, by Beer's law (3.7)."""
    return 1.0 - math.exp(-extinction * leaf_area_index)


@kernel
def temperature_factor(cover: GrowthParameters, temperature: float) -> float:
    """Return the factor of growth, which is 1 at the optimum temperature and a half at the half-optimum (3.84)."""
    distance = (temperature - cover.optimum_temperature) / (cover.optimum_temperature - cover.half_temperature)
    return math.exp(-math.log(2.0) * distance * distance)


@kernel
def relative_growth(cover: GrowthParameters, light: float, water: float) -> float:
    """Return 0 to 1 by the integrated rate method of Wu et al. (1994) (3.85). `light` includes temperature's effect."""
    lack = 1.0 / (light + TINY) + cover.water_weight / (water + TINY) + cover.nutrient_weight / cover.nutrients
    return (1.0 + cover.water_weight + cover.nutrient_weight) / lack


@kernel
def cover_fraction_of(stand: Stand, cover: LandCover, case: int) -> float:
    """Return the share of the ground that the stand covers, as it is, without salt or without any stress."""
    if case == ACTUAL or not stand.growing:
        return stand.cover_fraction
    return intercepted_fraction(stand.leaf[case] * cover.leaf_area_per_carbon, cover.extinction)


@kernel
def assimilate(stand: Stand, cover: LandCover, day: Day, sky: float, co2_enrichment: float) -> None:
    """Set the day's kg of carbon for a square metre, which is in proportion to transpiration over reference ET.

    That is the water productivity of Steduto et al. (2007). Cold and a lack of nutrients lower it, and CO2 raises it.
    A published tolerance of salt already counts the leaves that salt costs, so it applies to the canopy without salt.
    """
    stand.temperature_factor = temperature_factor(cover, min(day.temperature, cover.optimum_temperature))
    rate = cover.max_assimilation * sky * stand.temperature_factor * relative_growth(cover, 1.0, 1.0)
    rate *= 1.0 + cover.gain_from_co2 * co2_enrichment
    for case in range(3):
        canopy = FRESH if case == ACTUAL and cover.salt_slope > 0.0 else case
        stand.assimilation[case] = rate * cover_fraction_of(stand, cover, canopy) * stand.water_availability[case]


@kernel
def _share_above_ground(cover: GrowthParameters, availability: float) -> float:
    """Return the share of new carbon that goes to leaves and stems together (3.92)."""
    return 2.0 * (0.1 + cover.partitioning * availability)


@kernel
def _leaf_mortality(stand: Stand, cover: GrowthParameters, day: Day, ageing: float, case: int) -> float:
    """Return the share of the leaves that die today, of age, drought and frost."""
    if stand.ripe:
        return _SENESCENCE
    is_frost = day.temperature - 0.5 * day.temperature_range < _HARD_FROST
    drought = cover.drought_shedding * (1.0 - stand.water_availability[case])
    return ageing * cover.mortality + drought + cover.frost_shedding * is_frost


@kernel
def allocate(stand: Stand, cover: LandCover, day: Day, most_leaf_area: float, ageing: float) -> tuple[float, float]:
    """Grow and respire leaves and stems (3.87 to 3.95), and return the kg/m2 of carbon for roots and for litter.

    `ageing` is the pace at which leaves die of age today, as a share of the cover's mortality.
    """
    shed = (
        stand.leaf[ACTUAL] * _leaf_mortality(stand, cover, day, ageing, ACTUAL) * (cover.residue if stand.ripe else 1.0)
    )
    least = 0.0 if stand.ripe else min(LEAST_LEAF_AREA, most_leaf_area)
    leaf_part = 0.5 if cover.stems else 1.0  # of what goes above ground
    for case in range(3):
        loss = min(
            1.0, cover.leaf_respiration * day.night_respiration + _leaf_mortality(stand, cover, day, ageing, case)
        )
        grown = leaf_part * _share_above_ground(cover, stand.water_availability[case]) * stand.assimilation[case]
        grown *= 1.0 - cover.grazed_share
        leaf_area = (stand.leaf[case] * (1.0 - loss) + _FIXING_EFFICIENCY * grown) * cover.leaf_area_per_carbon
        stand.leaf[case] = max(least, min(most_leaf_area, leaf_area)) / cover.leaf_area_per_carbon
    above = _share_above_ground(cover, stand.water_availability[ACTUAL])
    fixed = _FIXING_EFFICIENCY * stand.assimilation[ACTUAL]
    respired = stand.stem * min(1.0, cover.stem_respiration * day.day_respiration)
    stand.stem += (1.0 - leaf_part) * above * fixed - respired
    return (1.0 - above) * fixed, shed


@kernel
def unspent_share(state: PlantState) -> float:
    """Return the share of the root zone's available water that the salt-free stand would not have used already."""
    available = state.root_zone_capacity - state.root_zone_wilted - state.deficit
    return max(0.0, 1.0 - state.salt_free_debt / max(1.0, available))


@kernel
def limit_salt_free_uptake(state: State, stand: Stand) -> None:
    """Lower the salt-free stand's water by what it has already taken beyond the real one."""
    spared = stand.water_availability[FRESH] - stand.water_availability[ACTUAL]
    stand.water_availability[FRESH] = stand.water_availability[ACTUAL] + spared * unspent_share(state)


@kernel
def _evaporation_saved(column: Column) -> float:
    """Return the share of the soil's evaporation that the salt-free stand's further leaves would save."""
    stand = column.stands[0]
    if not stand.growing:
        return 0.0
    cover = column.covers[stand.cover]
    return intercepted_fraction((stand.leaf[FRESH] - stand.leaf[ACTUAL]) * cover.leaf_area_per_carbon, cover.extinction)


@kernel
def update_salt_free_debt(column: Column, day: Day, today: Ledger) -> None:
    """Update the mm more that the stand would have taken from the soil without its salt.

    Water that salt keeps from roots today is there for them tomorrow, so the salt-free stand's extra uptake is kept as
    a debt. Water that the real stand lets escape reduces the debt. Irrigation on demand or rising groundwater ends it.
    """
    state = column.state
    if today.recharge < 0.0 or column.covers[state.cover].irrigation_deficit < math.inf:
        state.salt_free_debt = 0.0
        return
    more = min(day.demand, today.transpiration * (today.production_fresh / (today.production + 1e-30) - 1.0))
    escaped = today.recharge + today.lateral_flow + today.drain_flow + today.evaporation * _evaporation_saved(column)
    state.salt_free_debt = max(0.0, state.salt_free_debt + max(0.0, more) - escaped)
