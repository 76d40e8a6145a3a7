"""One day of one column. Each process is a call into the folder of its name.

`options` is None where no optional process is on. The lines that test it are then not even compiled.
"""

import math

from saltbush.column.balances import close_day, mix_with_sealed_ground
from saltbush.column.boundaries.aquifer import follow_aquifer, record_aquifer_exchange
from saltbush.column.boundaries.infiltration import partition_storm_water, update_baseflow
from saltbush.column.boundaries.lateral_exchange import receive_inflow, record_outflow, send_outflow
from saltbush.column.boundaries.water_table import record_boundary_flows, set_water_table_and_flood, water_table_depth
from saltbush.column.canopy.evapotranspiration import track_irrigation
from saltbush.column.canopy.interception import pass_through_canopy
from saltbush.column.canopy.sunlight import share_light
from saltbush.column.core.column import Column, Options
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Day, Days
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import (
    CROWN,
    GROWTH,
    LAYERS,
    NO_HEAT,
    ONE_SURFACE,
    STAGES,
    TRANSPIRATION,
    WAVES_GROWTH,
)
from saltbush.column.crack.crop import crop_demand, follow_stages
from saltbush.column.evans.growth import grow_from_transpiration, set_leaf_areas
from saltbush.column.evans.soil_water import evaporate_by_wetness
from saltbush.column.flow.overland import set_sheet_flow
from saltbush.column.hillel.roots import proliferate, share_uptake_by_potential
from saltbush.column.irrigation.limits import begin_water_year, hold_sowing
from saltbush.column.irrigation.paddy import is_drained, pass_through_pond, spill_pond
from saltbush.column.irrigation.percolation import flow_past_roots
from saltbush.column.irrigation.scheduling import (
    irrigate,
    irrigation_duration,
    is_mild,
    record_field_losses,
    record_seepage,
    wetted_share,
)
from saltbush.column.plants.carbon import update_salt_free_debt
from saltbush.column.plants.growth import follow_plan, grow_plants, record_production, start_plant_day
from saltbush.column.roots.gaps import drain_through_gaps
from saltbush.column.roots.uptake import share_uptake
from saltbush.column.salt.deposition import salt_in_rain
from saltbush.column.salt.solution import crust_factor
from saltbush.column.salt.stagnant_water import exchange_stagnant_salt
from saltbush.column.salt.transport import move_salt
from saltbush.column.snow import pass_through_snow, release_glacier_ice, snow_cover
from saltbush.column.soil_heat import finish_heat_day, frozen_infiltration_capacity
from saltbush.column.water_movement import (
    Totals,
    catch_up,
    move_water,
    move_water_by_hour,
    whole_day,
    without_evaporation,
)
from saltbush.column.waves.canopy import pass_through_layers
from saltbush.column.waves.plants import assimilate_as_waves, grow_as_waves


@kernel
def run_day(column: Column, options: Options | None, days: Days, number: int, today: Ledger) -> None:
    """Advance a column through one of the `days`, and fill in the empty ledger `today`."""
    site, state = column.site, column.state
    day = days.weather[site.weather, number]
    today.rain = day.rain

    follow_plan(column, days, number, today)
    if options is not None:
        _follow_set_days(column, day)
    hold_sowing(column, days, number)
    in_season = start_plant_day(column, day)

    sun = share_light(column, day)
    if options is None:
        throughfall, evaporation = pass_through_canopy(column, day, day.demand, sun, today)
    else:
        throughfall, evaporation = _pass_through_canopy_with_options(column, day, sun, today)
    transpiration = share_uptake(column)
    if options is not None and site.uptake >= CROWN and transpiration > 0.0 and not site.daily_cycle:
        share_uptake_by_potential(column, 1.0, 1.0)

    # Salt that dries on leaves is washed down later, so all of the rain's reaches the ground.
    today.salt_input = rain_salt = salt_in_rain(site, state, day) if site.salt else 0.0
    rain, melt, salt = pass_through_snow(site, state, day.temperature, throughfall, today.salt_input, today)
    evaporation *= 1.0 - snow_cover(state)
    if site.crusts:
        evaporation *= crust_factor(column.nodes[0])

    flooded = set_water_table_and_flood(column, days.events, number)
    cover, watering, is_bunded = column.covers[state.cover], 0.0, False
    begin_water_year(column, days, number)
    if cover.irrigated or day.irrigation > 0.0:
        in_season = in_season and not is_drained(column)
        is_wanted = is_mild(state, day) and in_season and not flooded and not _is_frozen(column, options)
        watering, watering_salt = irrigate(column, days, number, is_wanted, today)
        salt += watering_salt
        is_bunded = cover.pond_depth > 0.0 and in_season and not flooded
    if is_bunded:
        watering, salt = pass_through_pond(column, rain + melt + watering, salt, day.demand, transpiration, today)
        rain = melt = 0.0
    evaporation *= 0.0 if is_bunded and today.evaporation > 0.0 else wetted_share(cover, state, day.rain)
    water = rain + melt + (watering if is_bunded else today.irrigation * (1.0 - cover.tail_share - cover.spray_share))

    if options is not None:
        water, salt = _receive_from_neighbours(column, options, number, water, salt)
    state.input_concentration = salt / water if water > 0.0 else 0.0
    rain, melt = _left_for_matrix(column, day, rain, melt, today)

    sent_past_roots = flow_past_roots(column) if watering > 0.0 else 0.0
    duration = 1.0 if is_bunded else irrigation_duration(cover, watering)
    totals = Totals(rain, melt, watering, duration, evaporation, transpiration, sun)
    if options is None:
        move_water(column, None, whole_day(state, totals, day.rain_duration), today)
    else:
        _move_water_with_options(column, options, days, number, totals, today)
    matrix_drainage = column.nodes[-1].downward_flux
    drain_through_gaps(column)
    record_seepage(column, sent_past_roots)
    record_boundary_flows(column, flooded, today)
    update_baseflow(column)
    track_irrigation(state, today.irrigation)

    if site.salt:
        exchange_stagnant_salt(column, rain_salt, matrix_drainage)
        move_salt(column, water, salt, flooded, today)
    release_glacier_ice(site, state, day, today)
    if cover.irrigated:
        record_field_losses(cover, today)
    spill_pond(column, is_bunded, today)

    record_production(column, transpiration, today)
    if site.salt:
        update_salt_free_debt(column, day, today)
    if site.leaves == GROWTH:
        grow_plants(column, day, today)
    if options is not None:
        _grow_with_options(column, day, transpiration, today)

    _close_ledger(column, options, day, number, rain_salt, today)


@kernel
def _follow_set_days(column: Column, day: Day) -> None:
    """Set the leaves of plants that emerge and are harvested on set days, as in CRACK and Evans."""
    if column.site.leaves == STAGES:
        follow_stages(column, day)
    elif column.site.leaves == TRANSPIRATION:
        set_leaf_areas(column, day)


@kernel
def _pass_through_canopy_with_options(column: Column, day: Day, sun: float, today: Ledger) -> tuple[float, float]:
    """Return the mm of rain that reach the soil and of the soil's demand, by whichever demand was chosen."""
    if column.site.leaves == WAVES_GROWTH:
        assimilate_as_waves(column, day)
    if column.site.demand == LAYERS:
        return pass_through_layers(column, day, sun, today)
    reference = crop_demand(column, day) if column.site.demand == ONE_SURFACE else day.demand
    return pass_through_canopy(column, day, reference, sun, today)


@kernel
def _is_frozen(column: Column, options: Options | None) -> bool:
    """Return whether the topsoil holds ice, where frost is simulated."""
    if options is not None and column.site.frost:
        return frozen_infiltration_capacity(column, options.heat) < math.inf
    return False


@optional_kernel
def _receive_from_neighbours(
    column: Column, options: Options, number: int, water: float, salt: float
) -> tuple[float, float]:
    """Return the mm of water and g/m2 of salt that reach the ground, with any that run on from the cells above."""
    site, state = column.site, column.state
    if site.connected:
        receive_inflow(column, options.flows, number)
        if site.conveyance > 0.0 and not state.flood_depth:
            set_sheet_flow(column)
        if site.aquifer:
            follow_aquifer(column, options.base, options.seepage)
    return water + state.run_on, salt + state.run_on_salt


@kernel
def _left_for_matrix(column: Column, day: Day, rain: float, melt: float, today: Ledger) -> tuple[float, float]:
    """Return the rain and the melt that neither run off at once nor go down pores."""
    water = rain + melt
    duration = (rain * day.rain_duration + melt) / water if water > 0.0 else 1.0
    taken = partition_storm_water(column, water, duration, today)
    left = 1.0 - taken / water if taken > 0.0 else 1.0
    return left * rain, left * melt


@optional_kernel
def _move_water_with_options(
    column: Column, options: Options, days: Days, number: int, totals: Totals, today: Ledger
) -> None:
    """Move the day's water through a column that has optional processes, whole or hour by hour."""
    site = column.site
    day = days.weather[site.weather, number]
    flowing = without_evaporation(totals) if site.wetness_evaporation else totals
    if site.daily_cycle or (site.hourly_rain and totals.rain > 0.0):
        move_water_by_hour(column, options, days.hours[site.weather, number], flowing, today)
    else:
        move_water(column, options, whole_day(column.state, flowing, day.rain_duration), today)
    catch_up(column, options, today)
    if site.wetness_evaporation:
        evaporate_by_wetness(column, totals.evaporation, totals.rain + totals.melt + totals.irrigation, today)
    if site.heat != NO_HEAT:
        finish_heat_day(column, options.heat, day.temperature, today)
    today.water_table_days = water_table_depth(column)


@kernel
def _grow_with_options(column: Column, day: Day, demand: float, today: Ledger) -> None:
    """Grow plants as WAVES or Evans does, and roots as Hillel does, where those were chosen."""
    if column.site.leaves == WAVES_GROWTH:
        grow_as_waves(column, day, today)
    elif column.site.leaves == TRANSPIRATION:
        grow_from_transpiration(column, demand, today.transpiration)
    if column.site.proliferation:
        proliferate(column)


@kernel
def _close_ledger(
    column: Column, options: Options | None, day: Day, number: int, rain_salt: float, today: Ledger
) -> None:
    """Make the day's ledger net of what came from upslope, scale it to the whole cell, and pass the outflow on."""
    site, cover = column.site, column.covers[column.state.cover]
    if options is not None and site.connected:
        record_outflow(column, day.rain_duration, today)
    close_day(column, today)
    if cover.sealed_fraction > 0.0:
        mix_with_sealed_ground(cover, day, rain_salt, today)
    if options is not None and site.connected:
        send_outflow(column, options.flows, number, today)
        record_aquifer_exchange(column, options.months, options.month_of_day[number], today)
