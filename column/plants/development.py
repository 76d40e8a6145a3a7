"""A crop's stages, leaves, roots and harvest. It is the same crop whether its water is rain or irrigation.

Its canopy follows the four stages of FAO-56 (Allen et al. 1998), as far as its water allows. An annual moves through
them as it gathers warmth, and a perennial by the calendar.
"""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import ACTUAL, FRESH, UNSTRESSED, Column
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, SHOOT_SHARE
from saltbush.column.plants.stands import SEEDLING_ROOTS, days_since, set_plants
from saltbush.column.roots.growing import deepest_front, lay_roots

MOST_DEGREES = 22.0  # above the base, beyond which heat speeds development no more (an estimate)
_REGROWTH = 0.05  # share of the leaves that it lacks which a watered crop makes up in a day (an estimate)


@kernel
def _full_leaf_area(cover: Record, development: float) -> float:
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
def _flowering(cover: Record) -> tuple[float, float]:
    """Return the development at which flowering begins and ends: the first half of the middle stage."""
    return cover.stage_ends[1], 0.5 * (cover.stage_ends[1] + cover.stage_ends[2])


@kernel
def wants_water(stand: Record, cover: Record) -> bool:
    """Return whether a grower would still water it. A crop that is harvested dry is left to ripen without."""
    return stand.development < cover.last_watering


@kernel
def _advance(stand: Record, cover: Record, day: Record) -> None:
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
def _grow_leaves(column: Column, stand: Record, cover: Record, before: float) -> None:
    """Drought slows new leaves and sheds old ones. Salt acts on the yield instead, by the published tolerance."""
    had, full = _full_leaf_area(cover, before), _full_leaf_area(cover, stand.development)
    can_regrow = not cover.annual or stand.development < _flowering(cover)[1]
    for case in (UNSTRESSED, FRESH):
        water, area = stand.availability[case], stand.leaf[case] * cover.leaf_area_per_carbon
        kept = min(full, area * (1.0 - cover.drought_shedding * (1.0 - water)) * min(1.0, full / (had + 1e-9)))
        new = max(0.0, full - had) + _REGROWTH * can_regrow * stand.warmth * (full - kept)
        stand.leaf[case] = min(full, kept + water * new) / cover.leaf_area_per_carbon
    column.memory.litter += (area - kept) / cover.leaf_area_per_carbon
    stand.leaf[ACTUAL] = stand.leaf[FRESH]


@kernel
def _grow_roots(column: Column, storey: int) -> None:
    """An annual's roots reach their depth as its canopy closes (FAO-56, Annex 8)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    deepest = deepest_front(column, cover)
    if stand.root_front < deepest:
        reach = SEEDLING_ROOTS + (deepest - SEEDLING_ROOTS) * stand.development / (cover.stage_ends[1] + 1e-9)
        stand.root_front = min(deepest, reach)
        lay_roots(column.nodes, storey, stand, cover)


@kernel
def harvest_crop(column: Column, storey: int, today: Record) -> None:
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
        column.memory.litter = cover.residue * max(column.memory.litter, straw)
        set_plants(column, storey, 0.0, 0.0)
    else:
        column.memory.litter += cover.residue * straw


@kernel
def develop(column: Column, storey: int, day: Record, today: Record) -> None:
    """Grow a crop by a day, and harvest it when it is ripe or its season is over."""
    stand = column.stands[storey]
    cover, before = column.covers[stand.cover], stand.development
    stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
    stand.fresh_shoot += SHOOT_SHARE * stand.assimilation[FRESH]
    _advance(stand, cover, day)
    start, end = _flowering(cover)
    flowered = max(0.0, min(end, stand.development) - max(start, before)) / (end - start + 1e-9)
    stand.flowering_stress += flowered * (1.0 - stand.availability[FRESH])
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
