"""What holds watering back: a field's cap and capacity, its zone's allocation, bores and channel, and a dry aquifer.

Depths are gross, as they are diverted or pumped.
"""

import math

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Days
from saltbush.column.core.ledger import Ledger

# The share of a crop's water that its grower will spend before it flowers. A fully watered one takes about this much.
_BEFORE_FLOWERING = 0.4


@kernel
def begin_water_year(column: Column, days: Days, number: int) -> None:
    """Open the field's and the zone's accounts afresh on their first days, and the crop's when it is sown."""
    site, state = column.site, column.state
    if int(365.0 * days.weather[site.weather, number].season) == column.covers[state.cover].water_year_day:
        state.irrigation_used = 0.0
    if site.allocated and len(days.supply) and days.supply[site.supply_row, number].is_renewed:
        state.allocation_used = state.make_up_used = 0.0
    if column.stands[0].development == 0.0:
        state.given_to_crop = 0.0


@kernel
def hold_sowing(column: Column, days: Days, number: int) -> None:
    """Let the season pass on a field that its zone leaves unsown for want of water."""
    site, cover = column.site, column.covers[column.state.cover]
    if site.allocated and len(days.supply) and days.supply[site.supply_row, number].is_rested:
        column.stands[0].sown |= cover.irrigated and cover.annual


@kernel
def _left_in_zone(column: Column, days: Days, number: int) -> tuple[float, float, float]:
    """Return the mm left of the field's allocation and of its bores' licence, and the mm that can come in a day."""
    site, state = column.site, column.state
    if not (site.allocated and len(days.supply)):
        return math.inf, 0.0, math.inf
    supply = days.supply[site.supply_row, number]
    allocation = max(0.0, supply.cap - state.allocation_used)
    return allocation, max(0.0, supply.bore_cap - state.make_up_used), supply.rate if allocation > 0.0 else math.inf


@kernel
def available_today(column: Column, days: Days, number: int) -> float:
    """Return the mm that a grower can give today, and is willing to: some of a limited supply is kept for flowering."""
    if column.site.is_unlimited:
        return math.inf
    state, cover = column.state, column.covers[column.state.cover]
    allocation, bores, rate = _left_in_zone(column, days, number)
    left = min(cover.irrigation_cap - state.irrigation_used, allocation + bores)
    if cover.annual and cover.pond_depth == 0.0 and 0.0 < column.stands[0].development < cover.stage_ends[1]:
        left = _BEFORE_FLOWERING * (left + state.given_to_crop) - state.given_to_crop
    return max(0.0, min(left, rate, cover.irrigation_capacity / cover.irrigation_efficiency))


@kernel
def divert(column: Column, days: Days, number: int, wanted: float, today: Ledger) -> None:
    """Take what there is of the `wanted` mm from the field's usual source, and the rest from its zone's bores."""
    site, state = column.site, column.state
    allocation, bores, _ = _left_in_zone(column, days, number)
    if not site.is_unlimited:
        wanted = max(0.0, min(wanted, column.covers[state.cover].irrigation_cap - state.irrigation_used))
    usual = min(wanted, allocation)
    made_up = min(wanted - usual, bores)
    pumped = site.pumped_share * usual + made_up
    if site.aquifer and not site.is_unlimited:
        lacking = max(0.0, pumped - state.bore_water)
        usual -= max(0.0, lacking - made_up)
        made_up, pumped = max(0.0, made_up - lacking), pumped - lacking
        state.bore_water -= pumped
    today.irrigation_gross, today.irrigation_made_up, today.irrigation_pumped = usual + made_up, made_up, pumped
    state.allocation_used += usual
    state.make_up_used += made_up
    state.pumped_this_month += pumped
    state.irrigation_used += today.irrigation_gross
    state.given_to_crop += today.irrigation_gross
