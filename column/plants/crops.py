"""A crop's stages, leaves, roots and harvest. It is the same crop whether its water is rain or irrigation.

Its canopy follows the four stages of FAO-56 (Allen et al. 1998), as far as its water allows. An annual moves through
them as it gathers warmth, and a perennial by the calendar.
"""

import math
from collections.abc import Sequence

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import CropParameters, LandCover
from saltbush.column.core.state import ACTUAL, FRESH, UNSTRESSED, Stand
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, SHOOT_SHARE
from saltbush.column.plants.stands import SEEDLING_ROOTS, days_since, set_plants
from saltbush.column.roots.distribution import deepest_front, distribute_roots

MOST_DEGREES = 22.0  # above the base, beyond which heat speeds development no more (an estimate)
_REGROWTH = 0.05  # share of the leaves that it lacks which a watered crop makes up in a day (an estimate)

_MOST_COVER = 0.95
# The basal coefficient at which a canopy is closed. Trees shade more ground for theirs (estimates).
_CLOSED_CROP, _CLOSED_TREES = (0.95, 1.15), 0.7
_DRY_SOIL = 0.15  # the part of a basal coefficient that bare soil evaporates, and that the column has anyway
_LEAST_TRANSPIRED = 0.2  # of a basal coefficient, by seedlings and by a ripe crop
_DRY_HARVEST = 0.45  # a last coefficient below this is of a crop that dries in the field (FAO-56, chapter 7)


@kernel
def _full_leaf_area(cover: LandCover, development: float) -> float:
    """Return the leaf area of a crop that lacks nothing. Its cover is linear through each stage (equation 66)."""
    ends, points = cover.stage_ends, cover.stage_covers
    if development < ends[0]:
        covered = points[0]
    elif development < ends[1]:
        covered = points[0] + (points[1] - points[0]) * (development - ends[0]) / (ends[1] - ends[0])
    elif development < ends[2]:
        covered = points[1]
    elif development < 1.0:
        covered = points[1] + (points[2] - points[1]) * (development - ends[2]) / (1.0 - ends[2])
    else:
        covered = 0.0
    return cover.max_leaf_area * math.log1p(-covered) / math.log1p(-max(points[0], points[1], points[2]))


@kernel
def _flowering(cover: CropParameters) -> tuple[float, float]:
    """Return the development at which flowering begins and ends: the first half of the middle stage."""
    return cover.stage_ends[1], 0.5 * (cover.stage_ends[1] + cover.stage_ends[2])


@kernel
def wants_water(stand: Stand, cover: CropParameters) -> bool:
    """Return whether a grower would still water it. A crop that is harvested dry is left to ripen without."""
    return stand.development < cover.last_watering


@kernel
def _advance_development(stand: Stand, cover: LandCover, day: Day) -> None:
    """Move the crop's development on by a day. Where warmth would hurry it, a slower variety is grown."""
    if cover.annual:
        stand.days += 1.0
        stand.age += max(0.0, min(MOST_DEGREES, day.temperature - cover.base_temperature))
        by_warmth = stand.age / cover.degree_days if cover.degree_days > 0.0 else math.inf
        stand.development = min(by_warmth, stand.days / cover.shortest_season)
    else:
        stand.days = days_since(cover.sow_day - 1.0, day)
        stand.development = stand.days / cover.season_days


@kernel
def _grow_leaves(column: Column, stand: Stand, cover: LandCover, before: float) -> None:
    """Grow a crop's leaves by a day. Drought slows new ones and sheds old ones, but salt acts on the yield instead."""
    had, full = _full_leaf_area(cover, before), _full_leaf_area(cover, stand.development)
    can_regrow = not cover.annual or stand.development < _flowering(cover)[1]
    for case in (UNSTRESSED, FRESH):
        water, area = stand.water_availability[case], stand.leaf[case] * cover.leaf_area_per_carbon
        kept = min(full, area * (1.0 - cover.drought_shedding * (1.0 - water)) * min(1.0, full / (had + 1e-9)))
        new = max(0.0, full - had) + _REGROWTH * can_regrow * stand.temperature_factor * (full - kept)
        stand.leaf[case] = min(full, kept + water * new) / cover.leaf_area_per_carbon
    column.state.litter += (area - kept) / cover.leaf_area_per_carbon
    stand.leaf[ACTUAL] = stand.leaf[FRESH]


@kernel
def _grow_roots(column: Column, storey: int) -> None:
    """Deepen an annual's roots, which reach their depth as its canopy closes (FAO-56, Annex 8)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    deepest = deepest_front(column, cover)
    if stand.root_front < deepest:
        reach = SEEDLING_ROOTS + (deepest - SEEDLING_ROOTS) * stand.development / (cover.stage_ends[1] + 1e-9)
        stand.root_front = min(deepest, reach)
        distribute_roots(column.nodes, storey, stand, cover)


@kernel
def harvest_crop(column: Column, storey: int, today: Ledger) -> None:
    """Take the harvest index of all that grew above ground, and leave some of the straw.

    The index builds up from flowering to ripeness, and drought at flowering cuts it (Doorenbos and Kassam 1979).
    """
    stand = column.stands[storey]
    cover, flowering = column.covers[stand.cover], _flowering(column.covers[stand.cover])[0]
    filled = max(0.0, min(1.0, (stand.development - flowering) / (cover.stage_ends[2] - flowering + 1e-9)))
    aborted = min(1.0, cover.flowering_response * stand.flowering_stress)
    taken = cover.harvest_index * filled * (1.0 - aborted) * stand.shoot
    today.harvest += DRY_MATTER_PER_CARBON * taken
    today.production -= aborted * stand.shoot / SHOOT_SHARE
    today.production_fresh -= aborted * stand.fresh_shoot / SHOOT_SHARE
    straw = max(0.0, (1.0 - cover.grazed_share) * stand.shoot - taken)
    stand.shoot = stand.fresh_shoot = stand.flowering_stress = 0.0
    if cover.annual:
        column.state.litter = cover.residue * max(column.state.litter, straw)
        set_plants(column, storey, 0.0, 0.0)
    else:
        column.state.litter += cover.residue * straw


@kernel
def grow_crop(column: Column, storey: int, day: Day, today: Ledger) -> None:
    """Grow a crop by a day, and harvest it when it is ripe or its season is over."""
    stand = column.stands[storey]
    cover, before = column.covers[stand.cover], stand.development
    stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
    stand.fresh_shoot += SHOOT_SHARE * stand.assimilation[FRESH]
    _advance_development(stand, cover, day)
    start, end = _flowering(cover)
    flowered = max(0.0, min(end, stand.development) - max(start, before)) / (end - start + 1e-9)
    stand.flowering_stress += flowered * (1.0 - stand.water_availability[FRESH])
    _grow_leaves(column, stand, cover, before)
    if not cover.annual:
        if stand.development < before < 1.0 or before < 1.0 <= stand.development:
            reached, stand.development = stand.development, 1.0
            harvest_crop(column, storey, today)
            stand.development = reached
    elif stand.development >= 1.0 or stand.days >= cover.season_days:
        harvest_crop(column, storey, today)
    else:
        _grow_roots(column, storey)


def canopy_of(coefficients: Sequence[float], is_tree: bool) -> tuple[float, np.ndarray]:
    """Return the crop factor of a closed canopy, and the ground covered at the start, middle and end of the season.

    Their product is the part of each basal coefficient that is transpiration.
    """
    basal = np.maximum(coefficients, 0.01)
    closed = _CLOSED_TREES if is_tree else np.clip(basal.max(), *_CLOSED_CROP)
    shaded = np.minimum(_MOST_COVER, basal / closed)
    transpired = np.maximum(_LEAST_TRANSPIRED * basal, basal - _DRY_SOIL * (1 - shaded))
    crop_factor = transpired.max() / shaded.max()
    return float(crop_factor), transpired / crop_factor


def leaf_area_for(covered: np.ndarray | float, extinction: float) -> np.ndarray:
    """Return the leaf area that covers a share of the ground, by Beer's law."""
    return -np.log1p(-np.asarray(covered)) / extinction


def last_watering(stage_days: Sequence[int], coefficients: Sequence[float], is_annual: bool) -> float:
    """Return the development after which a crop is not watered: halfway through the late stage, if it dries off."""
    dries_off = is_annual and coefficients[2] < _DRY_HARVEST
    return 1 - 0.5 * stage_days[3] / sum(stage_days) if dries_off else 1.0
