"""Plants as WAVES has them: their assimilation, conductance and harvest. Numbers are its equations."""

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import ACTUAL, Column
from saltbush.column.plants.carbon import (
    DRY_MATTER_PER_CARBON,
    LEAST_LEAF_AREA,
    TINY,
    allocate,
    cover_fraction_of,
    relative_growth,
    warmth,
)
from saltbush.column.plants.stands import is_due_for_cutting, leave_stubble, rotting_pace, set_plants
from saltbush.column.roots.growing import grow_roots

_ROTTING = 0.1  # share of the litter in a warm, wet day (3.99)


@kernel
def _full_assimilation(cover: Record, day: Record, cover_fraction: float) -> float:
    """kg of carbon for a square metre in the day, if nothing is short (3.86)."""
    return cover.max_assimilation * cover_fraction * day.daylight / 43200.0


@kernel
def assimilate_as_waves(stand: Record, cover: Record, day: Record, radiation: float) -> None:
    """`radiation` is net, in W for each square metre that the leaves cover.

    3.83 is printed for the whole ground. A seedling would then see almost no light, and could never grow.
    """
    # Half of the radiation drives photosynthesis, at 4.6 micromoles to the joule.
    stand.light = min(1.0, max(0.0, 2.3 * radiation / cover.saturating_light))
    stand.warmth = warmth(cover, day.temperature)
    for case in range(3):
        rate = 0.0 if stand.ripe else relative_growth(cover, stand.light * stand.warmth, stand.availability[case])
        stand.assimilation[case] = rate * _full_assimilation(cover, day, cover_fraction_of(stand, cover, case))


@kernel
def canopy_conductance(stand: Record, cover: Record, day: Record, deficit: float, carbon_dioxide: float) -> float:
    """m/s to water vapour, after Ball et al. (1987) and Leuning (1995) (3.16 and 3.17)."""
    residual = cover.residual_conductance * stand.leaf_area * cover.extinction
    supply = 0.9 * carbon_dioxide * (day.daylight + TINY) * (1.0 + deficit / cover.half_closing_deficit)
    actual = residual + cover.conductance_slope * stand.assimilation[ACTUAL] / supply
    fullest = residual + cover.conductance_slope * _full_assimilation(cover, day, stand.cover_fraction) / supply
    opening = 1.0 + stand.availability[ACTUAL] / (cover.mesophyll_ratio * stand.light * stand.warmth + TINY)
    return 1.6 * min(actual * opening, fullest * (1.0 + 1.0 / cover.mesophyll_ratio))


@kernel
def reap_as_waves(column: Column, stand: Record, today: Record) -> None:
    """An annual yields its harvest index of what still stands (3.97), and then its leaves wither."""
    cover = column.covers[stand.cover]
    if not stand.ripe:
        today.harvest += cover.harvest_index * DRY_MATTER_PER_CARBON * (stand.leaf[ACTUAL] + stand.stem)
        column.memory.litter += cover.residue * (1.0 - cover.harvest_index) * stand.stem
        stand.ripe = True


@slot_kernel
def grow_as_waves(column: Column, storey: int, day: Record, today: Record) -> None:
    """Grow a stand's leaves, stems and roots by a day, and reap or cut it if that is due."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    for_roots, shed = allocate(stand, cover, day, cover.max_leaf_area)
    column.memory.litter += shed
    grow_roots(column, storey, for_roots, day)
    stand.age += max(1.0, day.temperature * day.daylight / 3600.0)
    stand.days += 1.0
    if cover.annual and (stand.age >= cover.lifespan or stand.days >= cover.season_days):
        reap_as_waves(column, stand, today)
        if stand.leaf[ACTUAL] * cover.leaf_area_per_carbon < LEAST_LEAF_AREA:
            set_plants(column, storey, 0.0, 0.0)
    elif is_due_for_cutting(stand, cover):
        before = stand.leaf[ACTUAL] + stand.stem
        leave_stubble(stand, cover)
        today.harvest += DRY_MATTER_PER_CARBON * (before - stand.leaf[ACTUAL] - stand.stem)


@kernel
def rot_litter_as_waves(column: Column, day: Record) -> None:
    column.memory.litter *= 1.0 - _ROTTING * rotting_pace(column, day)
