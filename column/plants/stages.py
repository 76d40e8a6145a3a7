"""Crops that emerge, come to full leaf and are harvested on set days (Jarvis 1989; Evans 1990)."""

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.methods import STAGES
from saltbush.column.basis.view import Column
from saltbush.column.plants.stands import days_since
from saltbush.column.plants.transpiration_growth import emerge, leaf_area_of
from saltbush.column.roots.growing import deepest_front, lay_roots

_SEED_DEPTH = 100.0  # mm


@kernel
def _age(cover: Record, day: Record) -> float:
    """Days since emergence, or -1 with no crop on the ground."""
    age = days_since(cover.emergence_day, day)
    return age if age < cover.days_to_harvest else -1.0


@kernel
def progress_to_full_leaf(cover: Record, age: float) -> float:
    return max(0.0, min(1.0, age / cover.days_to_full_leaf))


@kernel
def _keep_pace(column: Column, storey: int, age: float) -> None:
    """Leaves and roots grow at a steady pace until full leaf (Jarvis 1989, Fig. 5)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    deepest, progress = deepest_front(column, cover), progress_to_full_leaf(cover, age)
    stand.leaf_area = progress * cover.full_leaf_area
    front = min(deepest, _SEED_DEPTH + progress * (deepest - _SEED_DEPTH))
    if front != stand.root_front:
        stand.root_front = front
        lay_roots(column.nodes, storey, stand, cover)


@slot_kernel
def follow_stages(column: Column, day: Record) -> None:
    """Set the day's leaf area of each stand that has stages, or grows by what it transpires."""
    for storey in range(2):
        stand = column.stands[storey]
        if stand.cover < 0 or not stand.staged:
            continue
        cover = column.covers[stand.cover]
        stand.days = _age(cover, day) if cover.days_to_harvest > 0.0 else 0.0
        if column.site.leaves == STAGES:
            _keep_pace(column, storey, stand.days)
            continue
        if cover.days_to_harvest > 0.0 and stand.days >= 0.0 and not stand.sown:
            emerge(column, storey)
        stand.sown = stand.days >= 0.0
        stand.leaf_area = leaf_area_of(stand, cover)
