"""When to water, and how much.

Net irrigation is what the crop needs. More soaks in, for leaching or because the method is uneven. More again reaches
the field, by what runs off its end or blows away, and gross irrigation has what is lost on the way there too.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import share_above
from saltbush.column.irrigation.paddy import need_of_pond
from saltbush.column.irrigation.percolation import percolate, room_in_subsoil

_TOPSOIL = 300.0  # mm of soil that are kept wet, even for seedlings
_DORMANT = 5.0  # Celsius, as the mean of the last few days
_WARMTH_MEMORY = 5.0  # days
_WETTING_RAIN = 3.0  # mm that wet the whole surface (FAO-56, chapter 7)
_THIRSTIEST_DAY = 15.0  # mm, which waterings that are lighter must keep up with
_MOST_LEACHING = 0.6
_SAFE, _AT_RISK = 0.8, 1.1  # shares of the threshold, between which leaching rises from none to the most


@kernel
def _need(column: Column) -> float:
    """Return the mm that refill the soil to today's deepest roots, once the crop has used what it can take easily.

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
    if deficit < trigger or topsoil_deficit <= 0.0:
        return 0.0
    return min(deficit, max(cover.irrigation_deficit, _THIRSTIEST_DAY))


@kernel
def _leaching_fraction(cover: Record, memory: Record) -> float:
    if not math.isnan(cover.leaching_fraction):
        return cover.leaching_fraction
    if cover.salt_threshold == 0.0:  # a fallow in a rotation
        return 0.0
    risk = (memory.felt_salinity / cover.salt_threshold - _SAFE) / (_AT_RISK - _SAFE)
    return _MOST_LEACHING * max(0.0, min(1.0, risk))


@kernel
def is_mild(memory: Record, day: Record) -> bool:
    """Whether plants are awake, and the ground is free of snow. An unknown temperature is no bar."""
    if math.isnan(day.temperature):
        return memory.snow == 0.0
    memory.recent_warmth += (day.temperature - memory.recent_warmth) / _WARMTH_MEMORY
    return memory.snow == 0.0 and day.temperature > 0.0 and memory.recent_warmth >= _DORMANT


@kernel
def _divert(column: Column, days: Days, number: int, wanted: float) -> float:
    """mm that the land use's cap and the zone's allocation allow."""
    site, memory = column.site, column.memory
    left = column.covers[memory.cover].irrigation_cap - memory.irrigation_used
    if site.allocated and len(days.supply):
        left = min(left, days.supply[site.supply_row, number].cap - memory.allocation_used)
    gross = min(wanted, max(0.0, left))
    memory.irrigation_used += gross
    memory.allocation_used += gross
    return gross


@kernel
def begin_water_year(column: Column, days: Days, number: int) -> None:
    site, memory = column.site, column.memory
    if int(365.0 * days.weather[site.weather, number].season) == column.covers[memory.cover].water_year_day:
        memory.irrigation_used = 0.0
    if site.allocated and len(days.supply) and days.supply[site.supply_row, number].is_renewed:
        memory.allocation_used = 0.0
    if days.weather[site.weather, number].rain >= _WETTING_RAIN:
        memory.unwetted_share = 0.0


@slot_kernel
def irrigate(column: Column, days: Days, number: int, is_wanted: bool, today: Record) -> tuple[float, float]:
    """Put the watering of one of the `days` in the ledger.

    Returns the mm that are left for the surface of the soil, and the salt of all that stays on the field.
    """
    site, memory = column.site, column.memory
    cover, day = column.covers[memory.cover], days.weather[site.weather, number]
    leaching, staying = _leaching_fraction(cover, memory), 1.0 - cover.tail_share - cover.spray_share
    draining = max(leaching, cover.percolating_share)
    need = surplus = 0.0
    if is_wanted and cover.irrigation_deficit < math.inf:
        need = need_of_pond(cover, memory) if cover.pond_depth > 0.0 else _need(column)
    if need * draining > 0.0:  # a grower stops when the soil takes no more
        surplus = min(need * draining / (1.0 - draining), room_in_subsoil(column))
    scheduled = day.irrigation + (days.watering[memory.cover, number] if len(days.watering) else 0.0)
    wanted = scheduled + (need + surplus) / staying
    today.irrigation_gross = _divert(column, days, number, wanted / cover.irrigation_efficiency)
    if today.irrigation_gross == 0.0:
        return 0.0, 0.0
    today.irrigation = today.irrigation_gross * cover.irrigation_efficiency
    drained = percolate(column, (surplus + scheduled * staying * cover.percolating_share) * today.irrigation / wanted)
    today.irrigation_net = staying * today.irrigation - drained
    today.irrigation_leaching = min(drained / staying, today.irrigation * leaching)
    memory.climate_rain += today.irrigation
    memory.unwetted_share = cover.unwetted_share * (day.rain < _WETTING_RAIN)

    concentration = site.irrigation_concentration if site.has_irrigation_salinity else cover.irrigation_concentration
    salt = today.irrigation * concentration * site.salt
    salt *= days.saltiness[memory.cover, number] if len(days.saltiness) else 1.0
    salt += site.pumped_share * (today.irrigation * site.groundwater_concentration - salt)
    today.salt_input += salt
    memory.pond += cover.tail_share * today.irrigation  # which has no bunds, and so leaves by evening
    memory.pond_salt += cover.tail_share * salt
    return today.irrigation_net, (1.0 - cover.tail_share) * salt


@kernel
def note_losses(cover: Record, today: Record) -> None:
    """Count the spray that blew away. What the soil could not take was of no use to the crop, and is not net demand."""
    today.interception += cover.spray_share * today.irrigation
    if cover.pond_depth == 0.0:
        today.irrigation_net = max(0.0, today.irrigation_net - max(0.0, today.runoff - today.rain))


@kernel
def irrigation_duration(cover: Record, depth: float) -> float:
    """Days that a watering takes. Without a rate it takes the whole day."""
    return min(1.0, depth / cover.irrigation_rate) if depth > 0.0 and cover.irrigation_rate > 0.0 else 1.0
