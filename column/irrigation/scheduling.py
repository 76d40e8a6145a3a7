"""When to water, and how much.

Net irrigation is what the crop needs. More soaks in, for leaching or because the method is uneven. More again reaches
the field, by what runs off its end or blows away, and gross irrigation has what is lost on the way there too.
"""

import math

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day, Days
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import IrrigationParameters, LandCover
from saltbush.column.core.state import FRESH, IrrigationState, SaltState, State
from saltbush.column.flow.mesh import share_above
from saltbush.column.irrigation.limits import available_today, divert
from saltbush.column.irrigation.paddy import need_of_pond
from saltbush.column.irrigation.percolation import flow_past_roots, percolate, room_in_subsoil, tightest_layer_flow

_WETTED_TOPSOIL = 300.0  # mm of soil that are kept wet, even for seedlings
_DORMANT = 5.0  # Celsius, as the mean of the last few days
_RECENT_TEMPERATURE_DAYS = 5.0  # days
_WETTING_RAIN = 3.0  # mm that wet the whole surface (FAO-56, chapter 7)
_DAYS_OF_DEMAND = 2.0  # which even the lightest watering gives, so that it keeps up in hot weather
# A clay holds its water tightly. A crop that gets under this share of its needs is watered at half the usual deficit.
_STRESSED_BELOW = 0.98
_MOST_LEACHING = 0.6
_SAFE, _AT_RISK = 0.8, 1.1  # shares of the threshold, between which leaching rises from none to the most


@kernel
def _net_requirement(column: Column, demand: float) -> float:
    """Return the mm of a watering, once the crop has used what today's roots can take easily.

    That moment is the same for every method. One that waters lightly tops the soil up, and leaves room for rain.
    A grower waits while the topsoil is still wet, however dry a tight subsoil may be.
    """
    cover, depth = column.covers[column.state.cover], _WETTED_TOPSOIL
    for storey in range(2):
        depth = max(depth, column.stands[storey].root_front if column.stands[storey].cover >= 0 else 0.0)
    deficit = available = topsoil_deficit = 0.0
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        share = min(share_above(node, depth), node.root_zone_share)
        deficit += share * (node.field_capacity_storage - node.storage)
        available += share * (node.field_capacity_storage - node.wilting_storage)
        topsoil_deficit += node.topsoil_share * (node.field_capacity_storage - node.storage)
    trigger = min(cover.irrigation_deficit, cover.irrigation_depletion * available)
    is_thirsty = column.stands[0].growing and column.stands[0].water_availability[FRESH] < _STRESSED_BELOW
    haste = 2.0 if is_thirsty else 1.0
    if deficit < trigger * (cover.stressed_trigger if is_thirsty else 1.0) or topsoil_deficit <= 0.0:
        return 0.0
    return min(deficit, max(cover.irrigation_depth, haste * _DAYS_OF_DEMAND * demand))


@kernel
def _leaching_fraction(cover: LandCover, state: SaltState) -> float:
    """Return the share of a watering that is to drain, as given or as the root zone nears the crop's threshold."""
    if not math.isnan(cover.leaching_fraction):
        return cover.leaching_fraction
    if cover.salt_threshold == 0.0:  # a fallow in a rotation
        return 0.0
    risk = (state.salinity / cover.salt_threshold - _SAFE) / (_AT_RISK - _SAFE)
    return _MOST_LEACHING * max(0.0, min(1.0, risk))


@kernel
def is_mild(state: State, day: Day) -> bool:
    """Return whether plants are not dormant, and the ground is free of snow. An unknown temperature is no bar."""
    if math.isnan(day.temperature):
        return state.snow == 0.0
    state.recent_temperature += (day.temperature - state.recent_temperature) / _RECENT_TEMPERATURE_DAYS
    return state.snow == 0.0 and day.temperature > 0.0 and state.recent_temperature >= _DORMANT


@kernel
def record_seepage(column: Column, before: float) -> None:
    """Count the irrigation that drained past the roots by itself. It leaches the soil, and is not the crop's need.

    `before` is the day's flow past the roots before the soil's water moved.
    """
    state, cover = column.state, column.covers[column.state.cover]
    if cover.irrigation_deficit < math.inf and cover.pond_depth == 0.0:
        state.irrigation_seepage = max(
            0.0, state.irrigation_seepage + (flow_past_roots(column) - before) * state.watered_share
        )


@kernel
def _seepage_in(state: IrrigationState, watering: float) -> float:
    """Return the mm of a watering that only replace what has seeped away."""
    return min(state.irrigation_seepage, 0.5 * watering)


@kernel
def _surplus(column: Column, need: float) -> float:
    """Return the mm that go with a watering to drain, beyond those that the last one lost by itself.

    A grower stops when the soil takes no more.
    """
    cover = column.covers[column.state.cover]
    leaching = _leaching_fraction(cover, column.state)
    seeped = _seepage_in(column.state, need)
    need -= seeped
    uneven = min(
        need * cover.percolating_share / (1.0 - cover.percolating_share),
        tightest_layer_flow(column, cover.soaking_days),
    )
    surplus = max(uneven, need * leaching / (1.0 - leaching)) - seeped
    return min(surplus, room_in_subsoil(column)) if surplus > 0.0 else 0.0


@kernel
def _plan_watering(column: Column, is_wanted: bool, day: Day) -> None:
    """Begin a watering if one is due. One that a weak well or channel has not finished goes on, less any rain."""
    state, cover = column.state, column.covers[column.state.cover]
    if not is_wanted or cover.irrigation_deficit == math.inf:
        state.need_left = state.surplus_left = 0.0
    elif state.need_left > day.rain:
        state.surplus_left *= 1.0 - day.rain / state.need_left
        state.need_left -= day.rain
    else:
        state.need_left = need_of_pond(cover, state) if cover.pond_depth > 0.0 else _net_requirement(column, day.demand)
        state.surplus_left = _surplus(column, state.need_left) if state.need_left > 0.0 else 0.0


@kernel
def _salt_in_watering(column: Column, days: Days, number: int, today: Ledger) -> float:
    """Return the g/m2 in today's watering. What is pumped from a simulated aquifer brings that aquifer's salt."""
    site, cover = column.site, column.covers[column.state.cover]
    concentration = site.irrigation_concentration if site.has_irrigation_salinity else cover.irrigation_concentration
    concentration *= days.salinity_ratio[column.state.cover, number] if len(days.salinity_ratio) else 1.0
    pumped = today.irrigation_pumped / today.irrigation_gross if site.aquifer else site.pumped_share
    return site.salt * today.irrigation * (concentration + pumped * (site.groundwater_concentration - concentration))


@optional_kernel
def irrigate(column: Column, days: Days, number: int, is_wanted: bool, today: Ledger) -> tuple[float, float]:
    """Put the watering of one of the `days` in the ledger.

    Returns the mm that are left for the surface of the soil, and the salt of all that stays on the field.
    """
    state = column.state
    cover, day = column.covers[state.cover], days.weather[column.site.weather, number]
    today.irrigated_days = is_wanted
    _plan_watering(column, is_wanted, day)
    staying = 1.0 - cover.tail_share - cover.spray_share
    scheduled = day.irrigation + (days.watering[state.cover, number] if len(days.watering) else 0.0)
    planned = (state.need_left + state.surplus_left) / staying
    if scheduled + planned == 0.0:
        return 0.0, 0.0
    begun = min(planned, cover.irrigation_efficiency * available_today(column, days, number))
    divert(column, days, number, (scheduled + begun) / cover.irrigation_efficiency, today)
    today.irrigation = today.irrigation_gross * cover.irrigation_efficiency
    today.short_days = today.irrigation < (1.0 - 1e-9) * (scheduled + planned)
    if today.irrigation == 0.0:
        state.need_left = 0.0
        return 0.0, 0.0

    done = begun / planned if planned > 0.0 else 1.0
    leaching, soaking = _leaching_fraction(cover, state), scheduled * staying
    surplus = max(
        soaking * leaching, min(soaking * cover.percolating_share, tightest_layer_flow(column, cover.soaking_days))
    )
    surplus += done * state.surplus_left
    state.need_left *= 1.0 - done
    state.surplus_left *= 1.0 - done
    kept = staying * today.irrigation - percolate(column, surplus * today.irrigation / (scheduled + begun))
    today.irrigation_net = kept - _seepage_in(state, kept)
    state.irrigation_seepage -= kept - today.irrigation_net
    today.irrigation_drained = staying * today.irrigation - today.irrigation_net
    today.irrigation_leaching = min(today.irrigation_drained / staying, today.irrigation * leaching)
    state.watered_share = today.irrigation / (today.irrigation + state.recent_rain)

    salt = _salt_in_watering(column, days, number, today)
    today.salt_input += salt
    state.pond += cover.tail_share * today.irrigation  # with no bunds, this pond runs off by evening
    state.pond_salt += cover.tail_share * salt
    return kept, (1.0 - cover.tail_share) * salt


@kernel
def wetted_share(cover: IrrigationParameters, state: IrrigationState, rain: float) -> float:
    """Return the share of the surface that the last watering or rain wetted."""
    if rain >= _WETTING_RAIN:
        state.watered_share = 0.0
    return 1.0 - cover.unwetted_share * state.watered_share


@kernel
def record_field_losses(cover: IrrigationParameters, today: Ledger) -> None:
    """Count the spray and the tail water. What the soil could not take runs off too, and is not net irrigation."""
    today.interception += cover.spray_share * today.irrigation
    refused = min(today.irrigation_net, max(0.0, today.runoff - today.rain)) * (cover.pond_depth == 0.0)
    today.irrigation_net -= refused
    today.irrigation_runoff = cover.tail_share * today.irrigation + refused


@kernel
def irrigation_duration(cover: IrrigationParameters, depth: float) -> float:
    """Return the days that a watering of so many mm takes. Without a rate it takes the whole day."""
    return min(1.0, depth / cover.irrigation_rate) if depth > 0.0 and cover.irrigation_rate > 0.0 else 1.0
