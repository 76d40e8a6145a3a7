"""Plants as WAVES has them: their assimilation, growth and harvest. Numbers are its equations."""

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import GrowthParameters, WavesParameters
from saltbush.column.core.state import ACTUAL, Stand
from saltbush.column.plants.carbon import (
    DRY_MATTER_PER_CARBON,
    LEAST_LEAF_AREA,
    allocate,
    cover_fraction_of,
    relative_growth,
    temperature_factor,
)
from saltbush.column.plants.crops import grow_crop
from saltbush.column.plants.stands import (
    decomposition_factor,
    graze,
    is_due_for_cutting,
    leave_stubble,
    reap_standing_crop,
    record_grazing,
    set_plants,
)
from saltbush.column.roots.distribution import advance_root_front, has_air, rooted_thickness

_ROTTING = 0.1  # share of the litter in a warm, wet day (3.99)


@kernel
def full_assimilation(cover: GrowthParameters, day: Day, cover_fraction: float) -> float:
    """Return the day's kg of carbon for a square metre, if nothing is short (3.86)."""
    return cover.max_assimilation * cover_fraction * day.daylight / 43200.0


@kernel
def light_factor(stand: Stand, cover: WavesParameters) -> float:
    """Return 0 to 1, by the net radiation on each square metre that the leaves cover.

    3.83 is printed for the whole ground. A seedling would then see almost no light, and could never grow.
    """
    radiation = stand.net_radiation / (stand.cover_fraction + 1e-300)
    # Half of the radiation drives photosynthesis, at 4.6 micromoles to the joule.
    return min(1.0, max(0.0, 2.3 * radiation / cover.saturating_light))


@optional_kernel
def assimilate_as_waves(column: Column, day: Day) -> None:
    """Set the day's kg of carbon for a square metre of each stand, by its light, temperature and water (3.85)."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0:
            continue
        cover = column.covers[stand.cover]
        stand.temperature_factor = temperature_factor(cover, day.temperature)
        light = light_factor(stand, cover) * stand.temperature_factor
        for case in range(3):
            rate = 0.0 if stand.ripe else relative_growth(cover, light, stand.water_availability[case])
            stand.assimilation[case] = rate * full_assimilation(cover, day, cover_fraction_of(stand, cover, case))


@kernel
def _grow_stand(column: Column, storey: int, day: Day, today: Ledger) -> None:
    """Grow a stand's leaves, stems and roots by a day, and reap or cut it if that is due."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    for_roots, shed = allocate(stand, cover, day, cover.max_leaf_area, 1.0)
    column.state.litter += shed
    _grow_roots(column, storey, for_roots, day)
    stand.age += max(1.0, day.temperature * day.daylight / 3600.0)
    stand.days += 1.0
    if cover.annual and (stand.age >= cover.lifespan or stand.days >= cover.season_days):
        reap_standing_crop(column, stand, today)
        if stand.leaf[ACTUAL] * cover.leaf_area_per_carbon < LEAST_LEAF_AREA:
            set_plants(column, storey, 0.0, 0.0)
    elif is_due_for_cutting(stand, cover):
        before = stand.leaf[ACTUAL] + stand.stem
        leave_stubble(stand, cover)
        today.harvest += DRY_MATTER_PER_CARBON * (before - stand.leaf[ACTUAL] - stand.stem)


@optional_kernel
def grow_as_waves(column: Column, day: Day, today: Ledger) -> None:
    """Grow a column's plants by a day, let stock graze them, and rot their litter."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not (stand.growing and stand.standing):
            continue
        record_grazing(stand, column.covers[stand.cover], today)
        if column.covers[stand.cover].has_stages:
            grow_crop(column, storey, day, today)
        else:
            _grow_stand(column, storey, day, today)
    graze(column, day, today)
    column.state.litter *= 1.0 - _ROTTING * decomposition_factor(column, day)


@kernel
def _grow_roots(column: Column, storey: int, carbon: float, day: Day) -> None:
    """Put a day's carbon into new roots, where water and air are (3.100), and never into saturated soil.

    Half follow the roots that are there, and half explore. If all followed, they would gather at one node.
    The front moves down at a set pace through moist soil, so that the mesh does not set it.
    """
    stand, nodes = column.stands[storey], column.nodes
    cover = column.covers[stand.cover]
    kept = max(0.0, 1.0 - cover.root_respiration * day.day_respiration - cover.mortality)
    carbon = max(0.0, min(carbon, (4.0 if cover.stems else 2.0) * stand.leaf[ACTUAL] - stand.root * kept))
    per_root = 1.0 / (stand.root + 1e-30)
    per_room = 1.0 / stand.root_front
    total, count = 0.0, 0
    while count < len(nodes) and nodes[np.uint64(count)].top < stand.root_front:
        node = nodes[np.uint64(count)]
        share = node.roots[storey] * per_root + rooted_thickness(node, stand.root_front) * per_room
        node.offset = node.stress_factor[storey] * node.root_shape[storey] * share if has_air(cover, node) else 0.0
        total += node.offset
        count += 1
    gain = carbon / total if total > 1e-30 else 0.0
    if gain > 0.0:  # a stand that cannot renew its roots keeps them
        for index in range(count):
            node = nodes[np.uint64(index)]
            node.roots[storey] = node.roots[storey] * kept + gain * node.offset
        stand.root = stand.root * kept + carbon
    advance_root_front(column, storey)
