"""The daily steps of a column's plants: a change of land use, their leaves at dawn, and growth by evening."""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, setup_kernel
from saltbush.column.core.forcing import Day, Days
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import GROWTH
from saltbush.column.core.parameters import LandCover
from saltbush.column.core.state import ACTUAL, FRESH, UNSTRESSED
from saltbush.column.flow.mesh import half_of, share_above
from saltbush.column.plants.carbon import (
    DRY_MATTER_PER_CARBON,
    SHOOT_SHARE,
    allocate,
    limit_salt_free_uptake,
    unspent_share,
)
from saltbush.column.plants.crops import grow_crop, harvest_crop, wants_water
from saltbush.column.plants.stands import (
    calendar_leaf_area,
    decomposition_factor,
    establish,
    graze,
    is_due_for_cutting,
    leave_stubble,
    reap_standing_crop,
    record_grazing,
    sow_if_due,
)
from saltbush.column.roots.distribution import deepen_roots, shape_roots
from saltbush.column.roots.uptake import has_fixed_uptake, set_uptake_curve, set_water_stress, share_by_roots
from saltbush.column.soil.hydraulics import paste_water_content, water_and_conductivity

_RECENT_RAIN_DAYS = 7.0  # days
_DECOMPOSITION_RATE = 0.015  # share of straw in a warm, wet day (Steiner et al. 1999)
_WEATHERING = 0.001  # and in any day, by sun, wind and termites (an estimate)
_LEAST_IRRIGATED_LEAF_AREA = 0.2
_HAY_SHARE = 0.85  # of what grew since the last cut (an estimate)
_CLOSED_CROWNS = 0.7  # of a planting's usual leaf area, by which it has shaded out the sward (an estimate)

# mm. Deficit and salinity refer to at least the topsoil, even on bare ground. Soil surveys end at about 2 m.
_TOPSOIL, _DEEPEST_SAMPLE, _STORE_DEPTH = 300.0, 2000.0, 3000.0


@kernel
def start_plant_day(column: Column, day: Day) -> bool:
    """Set each stand's leaf area and water stress, and return whether a crop stands to be irrigated."""
    column.state.recent_rain += day.rain - column.state.recent_rain / _RECENT_RAIN_DAYS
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
            stand.leaf_area = stand.leaf_area if stand.follows_stages else calendar_leaf_area(cover, day.season)
            if not math.isnan(day.leaf_area):
                stand.leaf_area = day.leaf_area if storey == 0 and stand.standing else 0.0
            in_season |= stand.leaf_area >= _LEAST_IRRIGATED_LEAF_AREA
        if not has_fixed_uptake(column):
            set_water_stress(column, storey)
            limit_salt_free_uptake(column.state, stand)
    return in_season


@kernel
def reap(column: Column, storey: int, today: Ledger) -> None:
    """Harvest an annual crop that stands, whether or not it is ripe."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    if stand.growing and stand.standing and cover.annual:
        if cover.has_stages:
            harvest_crop(column, storey, today)
        else:
            reap_standing_crop(column, stand, today)


@kernel
def _room_for_leaves(column: Column, storey: int, day: Day) -> float:
    """Return the share of its greatest leaf area that a stand may have. A sward gives way as planted crowns close."""
    upper = column.covers[column.state.cover]
    if storey == 0 or upper.understorey >= 0:
        return 1.0
    return 1.0 - column.stands[0].leaf_area / (_CLOSED_CROWNS * calendar_leaf_area(upper, day.season) + 1e-9)


@kernel
def _grow_perennial(column: Column, storey: int, day: Day, today: Ledger) -> None:
    """Grow a perennial's leaves and roots by a day, and cut it if that is due."""
    stand = column.stands[storey]
    cover, room = column.covers[stand.cover], _room_for_leaves(column, storey, day)
    if room <= 0.0:
        stand.cover = -1
        return
    # A herb's leaf lives for so many degree-days, and so lasts through a cool winter.
    ageing = 1.0 if cover.stems else max(0.0, min(1.0, day.temperature / cover.optimum_temperature))
    column.state.litter += allocate(stand, cover, day, room * cover.max_leaf_area, ageing)[1]
    deepen_roots(column, storey)
    stand.days += 1.0
    stand.shoot += SHOOT_SHARE * stand.assimilation[ACTUAL]
    if is_due_for_cutting(stand, cover):
        is_worth_cutting = stand.leaf[ACTUAL] * cover.leaf_area_per_carbon > cover.cut_to_leaf_area
        today.harvest += DRY_MATTER_PER_CARBON * _HAY_SHARE * stand.shoot * is_worth_cutting
        leave_stubble(stand, cover)


@kernel
def grow_plants(column: Column, day: Day, today: Ledger) -> None:
    """Grow a column's plants by a day, let stock graze them, and rot their litter."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not (stand.growing and stand.standing):
            continue
        record_grazing(stand, column.covers[stand.cover], today)
        if column.covers[stand.cover].has_stages:
            grow_crop(column, storey, day, today)
        else:
            _grow_perennial(column, storey, day, today)
    graze(column, day, today)
    column.state.litter *= 1.0 - _WEATHERING - _DECOMPOSITION_RATE * decomposition_factor(column, day)


@kernel
def record_production(column: Column, demand: float, today: Ledger) -> None:
    """Record production as assimilation or, where that is not known, transpiration (Zhang and Dawes 1998, 3.98)."""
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
            demand, today.transpiration + column.state.transpiration_lost_to_salt * unspent_share(column.state)
        )


@kernel
def _set_root_zone(column: Column, cover: LandCover) -> None:
    """Set the root zone, and the other depths over which the ledger sums, for a cover."""
    nodes, state, soil = column.nodes, column.state, column.soil
    depth = max(cover.root_depth, column.covers[cover.understorey].root_depth if cover.understorey >= 0 else 0.0)
    depth = max(min(depth, column.site.deepest_roots), _TOPSOIL)
    state.root_zone_depth = min(depth, column.site.depth)
    state.root_zone_capacity = state.root_zone_wilted = 0.0
    state.root_zone_paste_water = state.topsoil_paste_water = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        node.root_zone_share, node.sampled_share = (
            share_above(node, depth),
            share_above(node, min(depth, _DEEPEST_SAMPLE)),
        )
        node.topsoil_share, node.top_metre_share = share_above(node, _TOPSOIL), share_above(node, 1000.0)
        node.store_share = share_above(node, _STORE_DEPTH)
        if node.root_zone_share == 0.0:
            continue
        node.wilting_storage = paste = 0.0
        for side in range(2):
            layer, half = half_of(node, side)
            node.wilting_storage += half * water_and_conductivity(soil, layer, cover.head_wilted)[0]
            paste += half * paste_water_content(soil, layer)
        state.root_zone_paste_water += node.sampled_share * paste
        state.topsoil_paste_water += node.topsoil_share * paste
        state.root_zone_capacity += node.root_zone_share * node.field_capacity_storage
        state.root_zone_wilted += node.root_zone_share * node.wilting_storage


@setup_kernel
def replace_cover(column: Column, number: int, today: Ledger) -> None:
    """Clear what stands and put in cover `number`. A column's first cover is there full grown."""
    first, cover = column.state.cover < 0, column.covers[number]
    had_sward = False
    for storey in range(2):
        stand = column.stands[storey]
        if not first and stand.cover >= 0:
            before = column.covers[stand.cover]
            had_sward |= before.grows and not (before.annual or before.stems)
            reap(column, storey, today)
    establish(column, 0, number, first)
    # Grass goes on growing between planted seedlings, or comes up there by itself.
    beneath = cover.sward if cover.understorey < 0 and not first and column.site.leaves == GROWTH else cover.understorey
    establish(column, 1, beneath, first or had_sward)
    column.state.cover = number
    _set_root_zone(column, cover)
    set_uptake_curve(column)
    share_by_roots(column)


@setup_kernel
def keep_inherited_plants(column: Column) -> None:
    """Keep the plants that another mesh or release left, and work out again what follows from their settings."""
    _set_root_zone(column, column.covers[column.state.cover])
    for storey in range(2):
        if column.stands[storey].cover >= 0:
            shape_roots(column, storey, column.covers[column.stands[storey].cover])
    share_by_roots(column)


@kernel
def follow_plan(column: Column, days: Days, number: int, today: Ledger) -> None:
    """Put in the cover that the column's plan has for one of the `days`, if that is new."""
    if len(days.covers) and days.covers[column.site.plan, number] != column.state.cover:
        replace_cover(column, days.covers[column.site.plan, number], today)
