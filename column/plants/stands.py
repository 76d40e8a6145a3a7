"""What can be done to any stand of plants: it is established, sown, cut and grazed."""

import math

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import GROWTH, STAGES, TRANSPIRATION, WAVES_GROWTH
from saltbush.column.core.parameters import CrackParameters, FarmingParameters, GrowthParameters, LandCover
from saltbush.column.core.state import ACTUAL, FRESH, UNSTRESSED, Stand
from saltbush.column.plants.carbon import DRY_MATTER_PER_CARBON, LEAST_LEAF_AREA, SHOOT_SHARE, temperature_factor
from saltbush.column.roots.distribution import deepest_front, distribute_roots, shape_roots

LATEST_SOWING = 60.0  # days after its window, for a crop that the last one held up
SEEDLING_ROOTS = 150.0  # mm
_SEEDLING_LEAF_AREA = 0.1
_INTAKE = 0.5e-4  # kg of carbon a day from a square metre, for each head of stock on a hectare


@kernel
def calendar_leaf_area(cover: GrowthParameters, season: float) -> float:
    """Return the leaf area index at a share of the year, in straight lines between mid-month values."""
    position = 12.0 * season + 11.5
    month = int(position)
    before, after = cover.leaf_area[month % 12], cover.leaf_area[(month + 1) % 12]
    return before + (position - month) * (after - before)


@kernel
def days_since(first: float, day: Day) -> float:
    """Return the days since a day of the year last came round."""
    days = int(365.0 * day.season) - first
    return days - 365.0 * np.floor(days / 365.0)  # a float's own remainder is a slow call


@kernel
def set_plants(column: Column, storey: int, leaf_area: float, root_depth: float) -> None:
    """Give a stand its leaves, with as much stem and twice as much root (Zhang and Dawes 1998, section 3.5.1)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    leaf = leaf_area / cover.leaf_area_per_carbon if stand.growing else 0.5
    for case in range(3):
        stand.leaf[case] = leaf
    stand.root_front = min(root_depth, deepest_front(column, cover))
    stand.stem = leaf * cover.stems
    stand.root = 2.0 * leaf * (stand.root_front > 0.0)
    stand.age = stand.days = stand.development = stand.shoot = stand.fresh_shoot = stand.flowering_stress = 0.0
    stand.ripe = False
    stand.standing = stand.root > 0.0
    distribute_roots(column.nodes, storey, stand, cover)


@kernel
def establish(column: Column, storey: int, number: int, mature: bool) -> None:
    """Put a cover in a storey. A perennial that grows from its carbon starts as seedlings unless it is `mature`."""
    stand = column.stands[storey]
    stand.cover, stand.sown = number, False
    if number < 0:
        return
    cover = column.covers[number]
    shape_roots(column, storey, cover)
    leaves, grass = column.site.leaves, cover.grows and not cover.stems
    stand.growing = leaves in (GROWTH, WAVES_GROWTH) and cover.grows
    stand.follows_stages = (leaves >= STAGES and cover.days_to_harvest > 0.0) or (leaves == TRANSPIRATION and grass)
    if stand.growing and cover.annual:
        set_plants(column, storey, 0.0, 0.0)
    elif stand.growing and not (mature or cover.has_stages):
        set_plants(column, storey, _SEEDLING_LEAF_AREA, SEEDLING_ROOTS)
    else:
        set_plants(column, storey, max(LEAST_LEAF_AREA, calendar_leaf_area(cover, 0.0)), math.inf)


@kernel
def sow_if_due(column: Column, storey: int, day: Day) -> None:
    """Sow on enough rain within the window, or else on its last day.

    A crop that needs stored water is sown only once the soil has that too, and otherwise the land lies fallow.
    """
    stand, state = column.stands[storey], column.state
    cover = column.covers[stand.cover]
    waited = days_since(cover.sow_day, day)
    is_due = waited >= cover.sow_window_days or state.recent_rain >= cover.sow_rain
    if cover.sow_stored_water > 0.0:
        stored = state.root_zone_capacity - state.root_zone_wilted - state.deficit
        is_due = is_due and stored >= cover.sow_stored_water and waited <= cover.sow_window_days
    if waited > cover.sow_window_days + LATEST_SOWING:
        stand.sown = False
    elif is_due and not (stand.sown or stand.standing):
        stand.sown = True
        set_plants(column, storey, _SEEDLING_LEAF_AREA, SEEDLING_ROOTS)


@kernel
def is_due_for_cutting(stand: Stand, cover: LandCover) -> bool:
    """Return whether a perennial that is mown has stood its time."""
    return not cover.annual and 0.0 < cover.cut_every_days <= stand.days


@kernel
def leave_stubble(stand: Stand, cover: LandCover) -> None:
    """Cut a stand down to the leaf area that mowing leaves."""
    stubble = cover.cut_to_leaf_area / cover.leaf_area_per_carbon
    stand.stem *= min(1.0, stubble / stand.leaf[ACTUAL])
    stand.days = stand.shoot = 0.0
    for case in range(3):
        stand.leaf[case] = min(stand.leaf[case], stubble)


@kernel
def graze(column: Column, day: Day, today: Ledger) -> None:
    """Let stock eat leaves and litter, in proportion to how much there is of each."""
    cover, state = column.covers[column.state.cover], column.state
    if cover.stock_per_ha == 0.0 or days_since(cover.graze_day, day) >= cover.graze_days:
        return
    for case in (UNSTRESSED, FRESH, ACTUAL):
        feed = state.litter
        for storey in range(2):
            stand = column.stands[storey]
            feed += stand.leaf[case] if stand.cover >= 0 and stand.growing else 0.0
        eaten = min(0.5, _INTAKE * cover.stock_per_ha / (feed + 1e-30))
        for storey in range(2):
            if column.stands[storey].growing:
                column.stands[storey].leaf[case] *= 1.0 - eaten
                column.stands[storey].shoot *= 1.0 - eaten * (case == ACTUAL)
    state.litter *= 1.0 - eaten
    today.harvest += DRY_MATTER_PER_CARBON * eaten * feed


@kernel
def decomposition_factor(column: Column, day: Day) -> float:
    """Return 0 to 1. Litter rots fastest where it is wet and warm (Zhang and Dawes 1998, 3.99)."""
    top = column.nodes[0]
    wetness = (top.storage - top.driest_storage) / (top.saturated_storage - top.driest_storage)
    return max(0.0, min(1.0, wetness)) * temperature_factor(column.covers[column.state.cover], day.temperature)


@kernel
def days_since_emergence(cover: CrackParameters, day: Day) -> float:
    """Return the days since a crop with set stages emerged, or -1 with no crop on the ground."""
    age = days_since(cover.emergence_day, day)
    return age if age < cover.days_to_harvest else -1.0


@kernel
def reap_standing_crop(column: Column, stand: Stand, today: Ledger) -> None:
    """Harvest an annual that has no stages: its index of what still stands (Zhang and Dawes 1998, 3.97)."""
    cover = column.covers[stand.cover]
    if not stand.ripe:
        today.harvest += cover.harvest_index * DRY_MATTER_PER_CARBON * (stand.leaf[ACTUAL] + stand.stem)
        column.state.litter += cover.residue * (1.0 - cover.harvest_index) * stand.stem
        stand.ripe = True


@kernel
def record_grazing(stand: Stand, cover: FarmingParameters, today: Ledger) -> None:
    """Count as harvest the share of the day's new shoots that stock eat as it comes."""
    today.harvest += cover.grazed_share * DRY_MATTER_PER_CARBON * SHOOT_SHARE * stand.assimilation[ACTUAL]
