"""One day of one column. Each process is a call into the folder of its name.

`options` is None where no optional process is on. The lines that test it are then not even compiled.
"""

import math

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.methods import GROWTH, NO_HEAT, ONE_SURFACE, TRANSPIRATION, WAVES_GROWTH
from saltbush.column.basis.view import Column, Options
from saltbush.column.canopy.crop_resistance import crop_demand
from saltbush.column.canopy.dampness import remember_irrigation
from saltbush.column.canopy.demand import pass_through_canopy, share_light
from saltbush.column.flow.overland import set_sheet_flow
from saltbush.column.heat.conduction import frozen_capacity
from saltbush.column.heat.surface import end_warm_day
from saltbush.column.irrigation.limits import begin_water_year, hold_sowing
from saltbush.column.irrigation.paddy import is_drained, pass_through_pond, spill_pond
from saltbush.column.irrigation.percolation import flow_past_roots
from saltbush.column.irrigation.rule import (
    irrigate,
    irrigation_duration,
    is_mild,
    note_losses,
    note_seepage,
    wetted_share,
)
from saltbush.column.ledger.sealed import mix_with_sealed_ground
from saltbush.column.ledger.stock import close_day
from saltbush.column.neighbours.groundwater import meet_water_table, note_exchange
from saltbush.column.neighbours.passing import hand_on, note_leaving, receive
from saltbush.column.plants.growth import grow_plants, note_production, wake_plants
from saltbush.column.plants.salt_cost import settle_twin_debt
from saltbush.column.plants.stages import follow_stages
from saltbush.column.plants.succession import follow_plan
from saltbush.column.plants.transpiration_growth import grow_from_transpiration
from saltbush.column.roots.gaps import drain_through_gaps
from saltbush.column.roots.proliferation import proliferate
from saltbush.column.roots.uptake import place_uptake
from saltbush.column.salt.crust import crust_factor
from saltbush.column.salt.rain import salt_in_rain
from saltbush.column.salt.stagnant import exchange_stagnant_salt
from saltbush.column.salt.transport import move_salt
from saltbush.column.snow.pack import pass_through_snow, shed_ice, snow_cover
from saltbush.column.water.boundaries import meet_events, note_boundary_flows, water_table_depth
from saltbush.column.water.drying import evaporate_by_wetness
from saltbush.column.water.hours import Totals, pass_hours, whole_day, without_evaporation
from saltbush.column.water.spells import catch_up, move_water
from saltbush.column.water.storm_runoff import follow_baseflow, shed_storm_water


@kernel
def run_day(column: Column, options: Options | None, days: Days, number: int, today: Record) -> None:
    """Advance a column through one of the `days`, and fill in the empty ledger `today`."""
    site, memory = column.site, column.memory
    day = days.weather[site.weather, number]
    today.rain = day.rain

    follow_plan(column, days, number, today)
    if options is not None:
        follow_stages(column, day)
    hold_sowing(column, days, number)
    in_season = wake_plants(column, day)

    sunniness = share_light(column, day)
    reference = _reference_demand(column, options, day)
    throughfall, evaporation = pass_through_canopy(column, day, reference, sunniness, today)
    transpiration = place_uptake(column, options)

    # Salt that dries on leaves is washed down later, so all of the rain's reaches the ground.
    today.salt_input = rain_salt = salt_in_rain(site, memory, day) if site.salt else 0.0
    rain, melt, salt = pass_through_snow(site, memory, day.temperature, throughfall, today.salt_input, today)
    evaporation *= 1.0 - snow_cover(memory)
    if site.crusts:
        evaporation *= crust_factor(column.nodes[0])

    flooded = meet_events(column, days.events, number)
    cover, watering, is_bunded = column.covers[memory.cover], 0.0, False
    begin_water_year(column, days, number)
    if cover.irrigated or day.irrigation > 0.0:
        in_season = in_season and not is_drained(column)
        is_wanted = is_mild(memory, day) and in_season and not flooded and not _is_frozen(column, options)
        watering, watering_salt = irrigate(column, days, number, is_wanted, today)
        salt += watering_salt
        is_bunded = cover.pond_depth > 0.0 and in_season and not flooded
    if is_bunded:
        watering, salt = pass_through_pond(column, rain + melt + watering, salt, day.demand, transpiration, today)
        rain = melt = 0.0
    evaporation *= 0.0 if is_bunded and today.evaporation > 0.0 else wetted_share(cover, memory, day.rain)
    water = rain + melt + (watering if is_bunded else today.irrigation * (1.0 - cover.tail_share - cover.spray_share))

    if options is not None:
        water, salt = _meet_neighbours(column, options, number, water, salt)
    memory.input_concentration = salt / water if water > 0.0 else 0.0
    rain, melt = _left_for_matrix(column, day, rain, melt, today)

    sent_past_roots = flow_past_roots(column) if watering > 0.0 else 0.0
    duration = 1.0 if is_bunded else irrigation_duration(cover, watering)
    totals = Totals(rain, melt, watering, duration, evaporation, transpiration, sunniness)
    if options is None:
        move_water(column, None, whole_day(memory, totals, day.rain_duration), today)
    else:
        _move_water_with_options(column, options, days, number, totals, today)
    matrix_drainage = column.nodes[-1].passed
    drain_through_gaps(column)
    note_seepage(column, sent_past_roots)
    note_boundary_flows(column, flooded, today)
    follow_baseflow(column)
    remember_irrigation(memory, today.irrigation)

    if site.salt:
        exchange_stagnant_salt(column, rain_salt, matrix_drainage)
        move_salt(column, water, salt, flooded, today)
    shed_ice(site, memory, day, today)
    if cover.irrigated:
        note_losses(cover, today)
    spill_pond(column, is_bunded, today)

    note_production(column, transpiration, today)
    if site.salt:
        settle_twin_debt(column, day, today)
    _grow(column, options, day, transpiration, today)

    _close_accounts(column, options, day, number, rain_salt, today)


@kernel
def _reference_demand(column: Column, options: Options | None, day: Record) -> float:
    """mm that canopy and soil share, where they have no energy balance of their own."""
    if options is not None and column.site.demand == ONE_SURFACE:
        return crop_demand(column, day)
    return day.demand


@kernel
def _is_frozen(column: Column, options: Options | None) -> bool:
    if options is not None and column.site.frost:
        return frozen_capacity(column, options.warmth) < math.inf
    return False


@slot_kernel
def _meet_neighbours(column: Column, options: Options, number: int, water: float, salt: float) -> tuple[float, float]:
    """Returns the `water` and `salt` that reach the ground, with any that run on from the cells above."""
    site, memory = column.site, column.memory
    if site.connected:
        receive(column, options.flows, number)
        if site.conveyance > 0.0 and not memory.flood_depth:
            set_sheet_flow(column)
        if site.aquifer:
            meet_water_table(column, options.base, options.seepage)
    return water + memory.run_on, salt + memory.run_on_salt


@kernel
def _left_for_matrix(column: Column, day: Record, rain: float, melt: float, today: Record) -> tuple[float, float]:
    """Return the rain and the melt that neither run off at once nor go down pores."""
    water = rain + melt
    duration = (rain * day.rain_duration + melt) / water if water > 0.0 else 1.0
    taken = shed_storm_water(column, water, duration, today)
    left = 1.0 - taken / water if taken > 0.0 else 1.0
    return left * rain, left * melt


@slot_kernel
def _move_water_with_options(
    column: Column, options: Options, days: Days, number: int, totals: Totals, today: Record
) -> None:
    site = column.site
    day = days.weather[site.weather, number]
    flowing = without_evaporation(totals) if site.wetness_evaporation else totals
    if site.daily_cycle or (site.hourly_rain and totals.rain > 0.0):
        pass_hours(column, options, days.hours[site.weather, number], flowing, today)
    else:
        move_water(column, options, whole_day(column.memory, flowing, day.rain_duration), today)
    catch_up(column, options, today)
    if site.wetness_evaporation:
        evaporate_by_wetness(column, totals.evaporation, totals.rain + totals.melt + totals.irrigation, today)
    if site.heat != NO_HEAT:
        end_warm_day(column, options.warmth, day.temperature, today)
    today.water_table_days = water_table_depth(column)


@kernel
def _grow(column: Column, options: Options | None, day: Record, demand: float, today: Record) -> None:
    site = column.site
    if site.leaves in (GROWTH, WAVES_GROWTH):
        grow_plants(column, options, day, today)
    if options is not None:
        if site.leaves == TRANSPIRATION:
            grow_from_transpiration(column, demand, today.transpiration)
        if site.proliferation:
            proliferate(column)


@kernel
def _close_accounts(
    column: Column, options: Options | None, day: Record, number: int, rain_salt: float, today: Record
) -> None:
    """The soil's ledger is made net of what came in, and then the whole cell's. Neighbours are given that."""
    site, cover = column.site, column.covers[column.memory.cover]
    if options is not None and site.connected:
        note_leaving(column, day.rain_duration, today)
    close_day(column, today)
    if cover.sealed_fraction > 0.0:
        mix_with_sealed_ground(cover, day, rain_salt, today)
    if options is not None and site.connected:
        hand_on(column, options.flows, number, today)
        note_exchange(column, options.months, options.month_of_day[number], today)
