"""A day in the life of a column's plants: their leaves at dawn, and their growth and harvest by evening."""

import math

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import WAVES_GROWTH
from saltbush.column.basis.view import ACTUAL, FRESH, UNSTRESSED, Column, Options
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, SHOOT_SHARE, allocate
from saltbush.column.plants.development import develop, harvest_crop, wants_water
from saltbush.column.plants.salt_cost import hold_twin_to_its_water, unspent_share
from saltbush.column.plants.stands import (
    calendar_leaf_area,
    graze,
    is_due_for_cutting,
    leave_stubble,
    rotting_pace,
    sow_if_due,
)
from saltbush.column.plants.waves import grow_as_waves, reap_as_waves, rot_litter_as_waves
from saltbush.column.roots.growing import deepen_roots
from saltbush.column.roots.uptake import is_plain, sense_soil

_RAIN_MEMORY = 7.0  # days
_ROTTING = 0.015  # share of straw in a warm, wet day (Steiner et al. 1999)
_WEATHERING = 0.001  # and in any day, by sun, wind and termites (an estimate)
_LEAST_IRRIGATED_LEAF_AREA = 0.2
_BALED = 0.85  # of what grew since the last cut (an estimate)
_CLOSED_CROWNS = 0.7  # of a planting's usual leaf area, by which it has shaded out the sward (an estimate)


@kernel
def wake_plants(column: Column, day: Record) -> bool:
    """Set each stand's leaf area, and let it feel the soil. Returns whether a crop stands to be irrigated."""
    column.memory.recent_rain += day.rain - column.memory.recent_rain / _RAIN_MEMORY
    in_season = False
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            continue
        cover = column.covers[stand.cover]
        if stand.growing:
            if cover.annual:
                sow_if_due(column, storey, day)
            stand.leaf_area = stand.leaf[ACTUAL] * cover.leaf_area_per_carbon
            in_season |= stand.standing and not stand.ripe and (not cover.has_stages or wants_water(stand, cover))
        else:
            stand.leaf_area = stand.leaf_area if stand.staged else calendar_leaf_area(cover, day.season)
            if not math.isnan(day.leaf_area):
                stand.leaf_area = day.leaf_area if storey == 0 and stand.standing else 0.0
            in_season |= stand.leaf_area >= _LEAST_IRRIGATED_LEAF_AREA
        if not is_plain(column):
            sense_soil(column, storey)
            hold_twin_to_its_water(column.memory, stand)
    return in_season


@kernel
def reap(column: Column, storey: int, today: Record) -> None:
    """Harvest an annual crop that stands, whether or not it is ripe."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    if stand.growing and stand.standing and cover.annual:
        if cover.has_stages:
            harvest_crop(column, storey, today)
        else:
            reap_as_waves(column, stand, today)


@kernel
def _room_for_leaves(column: Column, storey: int, day: Record) -> float:
    """Return the share of its greatest leaf area that a stand may have. A sward gives way as planted crowns close."""
    upper = column.covers[column.memory.cover]
    if storey == 0 or upper.understorey >= 0:
        return 1.0
    return 1.0 - column.stands[0].leaf_area / (_CLOSED_CROWNS * calendar_leaf_area(upper, day.season) + 1e-9)


@kernel
def _grow_perennial(column: Column, storey: int, day: Record, today: Record) -> None:
    stand = column.stands[storey]
    cover, room = column.covers[stand.cover], _room_for_leaves(column, storey, day)
    if room <= 0.0:
        stand.cover = -1
        return
    column.memory.litter += allocate(stand, cover, day, room * cover.max_leaf_area)[1]
    deepen_roots(column, storey)
    stand.days += 1.0
    stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
    if is_due_for_cutting(stand, cover):
        is_worth_cutting = stand.leaf[ACTUAL] * cover.leaf_area_per_carbon > cover.cut_to_leaf_area
        today.harvest += DRY_MATTER_PER_CARBON * _BALED * stand.shoot * is_worth_cutting
        leave_stubble(stand, cover)


@kernel
def grow_plants(column: Column, options: Options | None, day: Record, today: Record) -> None:
    is_waves = column.site.leaves == WAVES_GROWTH
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not (stand.growing and stand.standing):
            continue
        grown = DRY_MATTER_PER_CARBON * SHOOT_SHARE * stand.assimilation[ACTUAL]
        today.harvest += column.covers[stand.cover].grazed_share * grown
        if column.covers[stand.cover].has_stages:
            develop(column, storey, day, today)
        elif not is_waves:
            _grow_perennial(column, storey, day, today)
        elif options is not None:
            grow_as_waves(column, storey, day, today)
    graze(column, day, today)
    if is_waves:
        rot_litter_as_waves(column, day)
    else:
        column.memory.litter *= 1.0 - _WEATHERING - _ROTTING * rotting_pace(column, day)


@kernel
def note_production(column: Column, demand: float, today: Record) -> None:
    """Yield follows assimilation or, where that is not known, transpiration (Zhang and Dawes 1998, 3.98)."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover >= 0:
            today.leaf_area += stand.leaf_area
            today.production += stand.assimilation[ACTUAL]
            today.production_fresh += stand.assimilation[FRESH]
            today.production_unstressed += stand.assimilation[UNSTRESSED]
    if not column.site.assimilation:
        today.production, today.production_unstressed = today.transpiration, demand
        today.production_fresh = min(
            demand, today.transpiration + column.memory.withheld * unspent_share(column.memory)
        )
