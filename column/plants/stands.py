"""The life of a stand: established or planted, sown, in leaf, ripe, cut, grazed and cleared."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.methods import CARBON, LAYERS, STAGES, TRANSPIRATION
from saltbush.column.basis.view import ACTUAL, FRESH, UNSTRESSED, Column
from saltbush.column.crops.coefficients import follow_coefficients
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, LEAST_LEAF_AREA, SHOOT_SHARE, allocate, warmth
from saltbush.column.plants.salt_cost import hold_twin_to_its_water, unspent_share
from saltbush.column.roots.growing import deepest_front, grow_roots, lay_roots, shape_roots
from saltbush.column.roots.uptake import is_plain, sense_soil

LATEST_SOWING = 60.0  # days after its window, for a crop that the last one held up
_SEEDLING_LEAF_AREA = 0.1
_SEEDLING_ROOTS = 150.0  # mm
_RAIN_MEMORY = 7.0  # days
_ROTTING = 0.015  # share of straw in a warm, wet day (Steiner et al. 1999)
_WEATHERING = 0.001  # and in any day, by sun, wind and termites (an estimate)
_INTAKE = 0.5e-4  # kg of carbon a day from a square metre, for each head of stock on a hectare
_LEAST_IRRIGATED_LEAF_AREA = 0.2
_BALED = 0.85  # of what grew since the last cut (an estimate)


@kernel
def calendar_leaf_area(cover: Record, season: float) -> float:
    """Straight lines between mid-month values."""
    position = 12.0 * season + 11.5
    month = int(position)
    before, after = cover.leaf_area[month % 12], cover.leaf_area[(month + 1) % 12]
    return before + (position - month) * (after - before)


@kernel
def days_since(first: float, day: Record) -> float:
    days = int(365.0 * day.season) - first
    return days - 365.0 * np.floor(days / 365.0)  # a float's own remainder is a slow call


@kernel
def set_plants(column: Column, storey: int, leaf_area: float, root_depth: float) -> None:
    """As much stem as leaf, and twice as much root (Zhang and Dawes 1998, section 3.5.1)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    leaf = leaf_area / cover.leaf_area_per_carbon if stand.growing else 0.5
    for case in range(3):
        stand.leaf[case] = leaf
    stand.root_front = min(root_depth, deepest_front(column, cover))
    stand.stem = leaf * cover.stems
    stand.root = 2.0 * leaf * (stand.root_front > 0.0)
    stand.age = stand.days = stand.shoot = 0.0
    stand.ripe = False
    stand.standing = stand.root > 0.0
    lay_roots(column.nodes, storey, stand, cover)


@kernel
def establish(column: Column, storey: int, number: int, mature: bool) -> None:
    """Put a cover in a storey. A growing perennial starts as seedlings unless it is `mature`."""
    stand = column.stands[storey]
    stand.cover, stand.sown = number, False
    if number < 0:
        return
    cover = column.covers[number]
    shape_roots(column, storey, cover)
    leaves, grass = column.site.leaves, cover.grows and not cover.stems
    stand.growing = leaves == CARBON and cover.grows
    stand.staged = (leaves >= STAGES and cover.days_to_harvest > 0.0) or (leaves == TRANSPIRATION and grass)
    if (stand.growing or cover.tabled) and cover.annual:
        set_plants(column, storey, 0.0, 0.0)
    elif stand.growing and not mature:
        set_plants(column, storey, _SEEDLING_LEAF_AREA, _SEEDLING_ROOTS)
    else:
        set_plants(column, storey, max(LEAST_LEAF_AREA, calendar_leaf_area(cover, 0.0)), math.inf)


@kernel
def _sow_if_due(column: Column, storey: int, day: Record) -> None:
    """On enough rain within the window, or else on its last day."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    waited = days_since(cover.sow_day, day)
    is_due = waited >= cover.sow_window_days or column.memory.recent_rain >= cover.sow_rain
    if waited > cover.sow_window_days + LATEST_SOWING:
        stand.sown = False
    elif is_due and not (stand.sown or stand.standing):
        stand.sown = True
        set_plants(column, storey, _SEEDLING_LEAF_AREA, _SEEDLING_ROOTS)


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
                _sow_if_due(column, storey, day)
            stand.leaf_area = stand.leaf[ACTUAL] * cover.leaf_area_per_carbon
            in_season |= stand.standing and not stand.ripe
        elif cover.tabled:
            # A crop that stands unsown had a calendar in the release that saved it.
            if not cover.annual or (stand.standing and not stand.sown and stand.days == 0.0):
                stand.days, stand.sown = days_since(cover.sow_day, day), True
            if cover.annual:
                _sow_if_due(column, storey, day)
            follow_coefficients(column, storey, day)
            in_season |= stand.coefficient > 0.0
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
def reap(column: Column, stand: Record, today: Record) -> None:
    """An annual's yield is its harvest index of all that it grew above ground.

    WAVES counts only what still stands (Zhang and Dawes 1998, 3.97), and so loses what a full canopy goes on fixing.
    """
    cover = column.covers[stand.cover]
    if (stand.growing or cover.tabled) and stand.standing and cover.annual and not stand.ripe:
        grown = stand.leaf[ACTUAL] + stand.stem if stand.growing and column.site.demand == LAYERS else stand.shoot
        today.harvest += cover.harvest_index * DRY_MATTER_PER_CARBON * grown
        column.memory.litter += cover.residue * (1.0 - cover.harvest_index) * stand.stem * stand.growing
        stand.ripe = True


@kernel
def _age(column: Column, storey: int, day: Record, today: Record) -> None:
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    stand.age += max(1.0, day.temperature * day.daylight / 3600.0)
    stand.days += 1.0
    stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
    if cover.annual and (stand.age >= cover.lifespan or stand.days >= cover.season_days):
        reap(column, stand, today)
        if stand.leaf[ACTUAL] * cover.leaf_area_per_carbon < LEAST_LEAF_AREA:
            set_plants(column, storey, 0.0, 0.0)
    elif not cover.annual and 0.0 < cover.cut_every_days <= stand.days:
        stubble = cover.cut_to_leaf_area / cover.leaf_area_per_carbon
        left = min(1.0, stubble / stand.leaf[ACTUAL])
        cut = (1.0 - left) * (stand.leaf[ACTUAL] + stand.stem)
        today.harvest += DRY_MATTER_PER_CARBON * (
            cut if column.site.demand == LAYERS else _BALED * stand.shoot * (cut > 0.0)
        )
        stand.stem, stand.days, stand.shoot = stand.stem * left, 0.0, 0.0
        for case in range(3):
            stand.leaf[case] = min(stand.leaf[case], stubble)


@kernel
def _graze(column: Column, day: Record, today: Record) -> None:
    """Stock eat leaves and litter in proportion to how much there is of each."""
    cover, memory = column.covers[column.memory.cover], column.memory
    if cover.stock_per_ha == 0.0 or days_since(cover.graze_day, day) >= cover.graze_days:
        return
    for case in (UNSTRESSED, FRESH, ACTUAL):
        feed = memory.litter
        for storey in range(2):
            stand = column.stands[storey]
            feed += stand.leaf[case] if stand.cover >= 0 and stand.growing else 0.0
        eaten = min(0.5, _INTAKE * cover.stock_per_ha / (feed + 1e-30))
        for storey in range(2):
            if column.stands[storey].growing:
                column.stands[storey].leaf[case] *= 1.0 - eaten
                column.stands[storey].shoot *= 1.0 - eaten * (case == ACTUAL)
    memory.litter *= 1.0 - eaten
    today.harvest += DRY_MATTER_PER_CARBON * eaten * feed


@kernel
def _rot_litter(column: Column, day: Record) -> None:
    """It rots fastest where it is wet and warm (Zhang and Dawes 1998, 3.99). There a tenth goes each day."""
    top = column.nodes[0]
    wetness = (top.storage - top.driest_storage) / (top.saturated_storage - top.driest_storage)
    pace = max(0.0, min(1.0, wetness)) * warmth(column.covers[column.memory.cover], day.temperature)
    column.memory.litter *= 1.0 - (0.1 * pace if column.site.demand == LAYERS else _WEATHERING + _ROTTING * pace)


@kernel
def grow_plants(column: Column, day: Record, today: Record) -> None:
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover >= 0 and stand.growing and stand.standing:
            for_roots, shed = allocate(stand, column.covers[stand.cover], day)
            column.memory.litter += shed
            grow_roots(column, storey, for_roots, day)
            if column.covers[stand.cover].irrigated and column.site.demand != LAYERS:  # they need not seek water
                lay_roots(column.nodes, storey, stand, column.covers[stand.cover])
            _age(column, storey, day, today)
    _graze(column, day, today)
    _rot_litter(column, day)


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
