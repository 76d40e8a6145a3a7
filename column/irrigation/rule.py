"""When to water, and how much.

Net irrigation is what the crop needs. More soaks in, for leaching or because the method is uneven. More again reaches
the field, by what runs off its end or blows away, and gross irrigation has what is lost on the way there too.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.view import FRESH, Column
from saltbush.column.flow.mesh import share_above
from saltbush.column.irrigation.limits import divert, most_today
from saltbush.column.irrigation.paddy import need_of_pond
from saltbush.column.irrigation.percolation import conducted, flow_past_roots, percolate, room_in_subsoil

_TOPSOIL = 300.0  # mm of soil that are kept wet, even for seedlings
_DORMANT = 5.0  # Celsius, as the mean of the last few days
_WARMTH_MEMORY = 5.0  # days
_WETTING_RAIN = 3.0  # mm that wet the whole surface (FAO-56, chapter 7)
_DAYS_OF_DEMAND = 2.0  # which even the lightest watering gives, so that it keeps up in hot weather
# A clay holds its water tightly. A crop that gets under this share of its needs is watered at half the usual deficit.
_THIRSTY = 0.98
_MOST_LEACHING = 0.6
_SAFE, _AT_RISK = 0.8, 1.1  # shares of the threshold, between which leaching rises from none to the most


@kernel
def _need(column: Column, demand: float) -> float:
    """Return the mm of a watering, once the crop has used what today's roots can take easily.

    That moment is the same for every method. One that waters lightly tops the soil up, and leaves room for rain.
    A grower waits while the topsoil is still wet, however dry a tight subsoil may be.
    """
    cover, depth = column.covers[column.memory.cover], _TOPSOIL
    for storey in range(2):
        depth = max(depth, column.stands[storey].root_front if column.stands[storey].cover >= 0 else 0.0)
    deficit = available = topsoil_deficit = 0.0
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        share = min(share_above(node, depth), node.root_zone_share)
        deficit += share * (node.capacity - node.storage)
        available += share * (node.capacity - node.wilted)
        topsoil_deficit += node.topsoil_share * (node.capacity - node.storage)
    trigger = min(cover.irrigation_deficit, cover.irrigation_depletion * available)
    is_thirsty = column.stands[0].growing and column.stands[0].availability[FRESH] < _THIRSTY
    haste = 2.0 if is_thirsty else 1.0
    if deficit < trigger * (cover.hasty_trigger if is_thirsty else 1.0) or topsoil_deficit <= 0.0:
        return 0.0
    return min(deficit, max(cover.irrigation_depth, haste * _DAYS_OF_DEMAND * demand))


@kernel
def _leaching_fraction(cover: Record, memory: Record) -> float:
    if not math.isnan(cover.leaching_fraction):
        return cover.leaching_fraction
    if cover.salt_threshold == 0.0:  # a fallow in a rotation
        return 0.0
    risk = (memory.salinity / cover.salt_threshold - _SAFE) / (_AT_RISK - _SAFE)
    return _MOST_LEACHING * max(0.0, min(1.0, risk))


@kernel
def is_mild(memory: Record, day: Record) -> bool:
    """Whether plants are awake, and the ground is free of snow. An unknown temperature is no bar."""
    if math.isnan(day.temperature):
        return memory.snow == 0.0
    memory.recent_warmth += (day.temperature - memory.recent_warmth) / _WARMTH_MEMORY
    return memory.snow == 0.0 and day.temperature > 0.0 and memory.recent_warmth >= _DORMANT


@kernel
def note_seepage(column: Column, before: float) -> None:
    """Count the irrigation that drained past the roots by itself. It leaches the soil, and is not the crop's need.

    `before` is the day's flow past the roots before the soil's water moved.
    """
    memory, cover = column.memory, column.covers[column.memory.cover]
    if cover.irrigation_deficit < math.inf and cover.pond_depth == 0.0:
        memory.seeped = max(0.0, memory.seeped + (flow_past_roots(column) - before) * memory.watered_share)


@kernel
def _seepage_in(memory: Record, watering: float) -> float:
    """Return the mm of a watering that only replace what has seeped away."""
    return min(memory.seeped, 0.5 * watering)


@kernel
def _surplus(column: Column, need: float) -> float:
    """Return the mm that go with a watering to drain, beyond those that the last one lost by itself.

    A grower stops when the soil takes no more.
    """
    cover = column.covers[column.memory.cover]
    leaching = _leaching_fraction(cover, column.memory)
    seeped = _seepage_in(column.memory, need)
    need -= seeped
    uneven = min(
        need * cover.percolating_share / (1.0 - cover.percolating_share), conducted(column, cover.soaking_days)
    )
    surplus = max(uneven, need * leaching / (1.0 - leaching)) - seeped
    return min(surplus, room_in_subsoil(column)) if surplus > 0.0 else 0.0


@kernel
def _plan_watering(column: Column, is_wanted: bool, day: Record) -> None:
    """Begin a watering if one is due. One that a weak well or channel has not finished goes on, less any rain."""
    memory, cover = column.memory, column.covers[column.memory.cover]
    if not is_wanted or cover.irrigation_deficit == math.inf:
        memory.need_left = memory.surplus_left = 0.0
    elif memory.need_left > day.rain:
        memory.surplus_left *= 1.0 - day.rain / memory.need_left
        memory.need_left -= day.rain
    else:
        memory.need_left = need_of_pond(cover, memory) if cover.pond_depth > 0.0 else _need(column, day.demand)
        memory.surplus_left = _surplus(column, memory.need_left) if memory.need_left > 0.0 else 0.0


@kernel
def _salt_in_watering(column: Column, days: Days, number: int, today: Record) -> float:
    """Return its g/m2. What is pumped from a simulated aquifer brings that aquifer's salt."""
    site, cover = column.site, column.covers[column.memory.cover]
    concentration = site.irrigation_concentration if site.has_irrigation_salinity else cover.irrigation_concentration
    concentration *= days.saltiness[column.memory.cover, number] if len(days.saltiness) else 1.0
    pumped = today.irrigation_pumped / today.irrigation_gross if site.aquifer else site.pumped_share
    return site.salt * today.irrigation * (concentration + pumped * (site.groundwater_concentration - concentration))


@slot_kernel
def irrigate(column: Column, days: Days, number: int, is_wanted: bool, today: Record) -> tuple[float, float]:
    """Put the watering of one of the `days` in the ledger.

    Returns the mm that are left for the surface of the soil, and the salt of all that stays on the field.
    """
    memory = column.memory
    cover, day = column.covers[memory.cover], days.weather[column.site.weather, number]
    today.irrigated_days = is_wanted
    _plan_watering(column, is_wanted, day)
    staying = 1.0 - cover.tail_share - cover.spray_share
    scheduled = day.irrigation + (days.watering[memory.cover, number] if len(days.watering) else 0.0)
    planned = (memory.need_left + memory.surplus_left) / staying
    if scheduled + planned == 0.0:
        return 0.0, 0.0
    begun = min(planned, cover.irrigation_efficiency * most_today(column, days, number))
    divert(column, days, number, (scheduled + begun) / cover.irrigation_efficiency, today)
    today.irrigation = today.irrigation_gross * cover.irrigation_efficiency
    today.short_days = today.irrigation < (1.0 - 1e-9) * (scheduled + planned)
    if today.irrigation == 0.0:
        memory.need_left = 0.0
        return 0.0, 0.0

    done = begun / planned if planned > 0.0 else 1.0
    leaching, soaking = _leaching_fraction(cover, memory), scheduled * staying
    surplus = max(soaking * leaching, min(soaking * cover.percolating_share, conducted(column, cover.soaking_days)))
    surplus += done * memory.surplus_left
    memory.need_left *= 1.0 - done
    memory.surplus_left *= 1.0 - done
    kept = staying * today.irrigation - percolate(column, surplus * today.irrigation / (scheduled + begun))
    today.irrigation_net = kept - _seepage_in(memory, kept)
    memory.seeped -= kept - today.irrigation_net
    today.irrigation_drained = staying * today.irrigation - today.irrigation_net
    today.irrigation_leaching = min(today.irrigation_drained / staying, today.irrigation * leaching)
    memory.watered_share = today.irrigation / (today.irrigation + memory.recent_rain)

    salt = _salt_in_watering(column, days, number, today)
    today.salt_input += salt
    memory.pond += cover.tail_share * today.irrigation  # which has no bunds, and so leaves by evening
    memory.pond_salt += cover.tail_share * salt
    return kept, (1.0 - cover.tail_share) * salt


@kernel
def wetted_share(cover: Record, memory: Record, rain: float) -> float:
    """Return the share of the surface that the last watering or rain wetted."""
    if rain >= _WETTING_RAIN:
        memory.watered_share = 0.0
    return 1.0 - cover.unwetted_share * memory.watered_share


@kernel
def note_losses(cover: Record, today: Record) -> None:
    """Count the spray and the tail water. What the soil could not take runs off too, and is not net irrigation."""
    today.interception += cover.spray_share * today.irrigation
    refused = min(today.irrigation_net, max(0.0, today.runoff - today.rain)) * (cover.pond_depth == 0.0)
    today.irrigation_net -= refused
    today.irrigation_runoff = cover.tail_share * today.irrigation + refused


@kernel
def irrigation_duration(cover: Record, depth: float) -> float:
    """Days that a watering takes. Without a rate it takes the whole day."""
    return min(1.0, depth / cover.irrigation_rate) if depth > 0.0 and cover.irrigation_rate > 0.0 else 1.0
