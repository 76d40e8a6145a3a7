"""A crop that follows its stages and basal coefficients (FAO-56: Allen et al. 1998, chapter 7)."""

import math

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import Column
from saltbush.column.roots.growing import deepest_front, lay_roots

# The share of the ground that is shaded follows the coefficient. Trees shade more for theirs (estimates).
CLOSED_COEFFICIENT, _CLOSED_TREES, MOST_COVER = 1.15, 0.7, 0.95
_SPARSEST_CLOSED = 0.95  # a crop whose middle coefficient is less never closes its canopy
_STANDING = 0.8  # of the shade that ripening would lose
_DRY_SOIL = 0.15  # the part of a basal coefficient that bare soil evaporates, and that the column has anyway
_DRY_HARVEST = 0.45  # a last coefficient below this is of a dead crop, which wind does not raise
_WETTEST = 1.2  # of crop and wet soil together (equation 72)
_FIRST_ROOTS = 150.0  # mm


@kernel
def _between(cover: Record, age: float, rise: float) -> float:
    """Equation 66, with the `rise` of equation 70."""
    ends = cover.stage_ends
    first, middle = cover.coefficients[0], cover.coefficients[1] + rise
    last = cover.coefficients[2] + rise * (cover.coefficients[2] > _DRY_HARVEST)
    if age < ends[0]:
        return first
    if age < ends[1]:
        return first + (middle - first) * (age - ends[0]) / (ends[1] - ends[0])
    if age < ends[2]:
        return middle
    return middle + (last - middle) * (age - ends[2]) / (ends[3] - ends[2]) if age < ends[3] else 0.0


@kernel
def _shaded(cover: Record, age: float) -> float:
    """A ripening crop transpires less, but still stands over the soil."""
    is_tree = cover.stems and not cover.annual
    closed = _CLOSED_TREES if is_tree else min(CLOSED_COEFFICIENT, max(_SPARSEST_CLOSED, cover.coefficients[1]))
    coefficient = _between(cover, age, 0.0)
    if cover.annual and cover.stage_ends[2] < age < cover.stage_ends[3]:
        coefficient += _STANDING * max(0.0, cover.coefficients[1] - coefficient)
    return min(MOST_COVER, coefficient / closed)


@slot_kernel
def follow_coefficients(column: Column, storey: int, day: Record) -> None:
    """Set the day's coefficient and leaves. An annual's roots reach their depth as its canopy closes (Annex 8)."""
    stand = column.stands[storey]
    cover = column.covers[stand.cover]
    age = stand.days + 0.5 if stand.standing else math.inf
    shaded = _shaded(cover, age)
    stand.leaf_area = -math.log1p(-shaded) / cover.extinction
    basal = _between(cover, age, cover.tallness * day.advection)
    stand.coefficient = max(0.1 * basal, basal - _DRY_SOIL * (1.0 - shaded))
    deepest = deepest_front(column, cover)
    if cover.annual and stand.standing and stand.root_front < deepest:
        stand.root_front = min(deepest, _FIRST_ROOTS + (deepest - _FIRST_ROOTS) * age / cover.stage_ends[1])
        lay_roots(column.nodes, storey, stand, cover)


@kernel
def most_from_soil(stand: Record, cover: Record, day: Record) -> float:
    """mm for which the crop leaves energy (equations 71 and 72)."""
    return day.demand * max(0.05, _WETTEST + cover.tallness * day.advection - stand.coefficient)


@kernel
def fix_carbon(stand: Record, cover: Record) -> None:
    """Growth is in proportion to transpiration over reference ET (Steduto et al. 2007)."""
    for case in range(3):
        stand.assimilation[case] = cover.productivity * stand.coefficient * stand.availability[case]
