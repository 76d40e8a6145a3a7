"""How a day's water meets the soil: as one storm or hour by hour, through the matrix and any macropores.

The default column needs only `whole_day` and `move_water`. The rest joins in the optional processes.
"""

from typing import NamedTuple

from saltbush.column.core.column import Column, Options
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.forcing import Hour
from saltbush.column.core.ledger import HourlyResult, Ledger
from saltbush.column.core.methods import CROWN, HOURLY_HEAT
from saltbush.column.core.records import Array
from saltbush.column.core.state import ConnectedState, State
from saltbush.column.crack.flow import dry_aggregates, pass_through_macropores
from saltbush.column.evans.soil_water import advance_front
from saltbush.column.flow.overland import sheet_depth
from saltbush.column.flow.time_steps import Rates, solve_richards
from saltbush.column.hillel.roots import share_uptake_by_potential
from saltbush.column.hillel.surface_energy import air_over, finish_heat_step, wet_evaporation
from saltbush.column.macropores.bypass_flow import fill_cracks
from saltbush.column.soil_heat import frozen_infiltration_capacity

_HOUR = 1.0 / 24.0


class Surface(NamedTuple):
    """What a span of time brings to the soil. Rates are in mm/d."""

    length: float  # days
    storm: float  # mm
    storm_duration: float  # days, from the start
    steady: float  # water that comes evenly
    evaporation: float  # demands
    transpiration: float
    run_on: float  # from the first of these times to the second
    run_on_start: float
    run_on_end: float


@optional_kernel
def _flow_in_matrix(column: Column, options: Options, length: float, rates: Rates, today: Ledger) -> None:
    """Move water through the matrix. Richards' equation waits while a Green-Ampt front moves, and then catches up."""
    state = column.state
    fronted = advance_front(column, rates.supply, length) if column.site.green_ampt and not state.flood_depth else 0.0
    state.owed_time += length
    state.owed_evaporation += length * rates.evaporation
    state.owed_transpiration += length * rates.transpiration
    if (fronted < length or length == 0.0) and state.owed_time > 0.0:
        time, supply = state.owed_time, rates.supply * (length - fronted)
        rates = Rates(supply / time, state.owed_evaporation / time, state.owed_transpiration / time)
        state.owed_time = state.owed_evaporation = state.owed_transpiration = 0.0
        solve_richards(column, options, time, rates, today)


@kernel
def _fill_macropores(column: Column, options: Options, overflow: float, length: float, today: Ledger) -> None:
    """Let macropores take what would run off or, under a flood, draw on the water that stands over them."""
    state, top = column.state, column.nodes[0]
    flooded = state.flood_depth > 0.0
    offered = max(0.0, 0.5 * (top.storage - top.saturated_storage) if flooded else overflow)
    concentration = top.salt / top.storage if flooded else state.input_concentration
    if flooded:
        top.storage -= offered
        top.salt -= offered * concentration
    taken = pass_through_macropores(column, options.pores, offered, concentration, length, today)
    if flooded:
        top.storage = top.storage + offered - taken
        top.salt += (offered - taken) * concentration
    else:
        from_sheet = min(taken, sheet_depth(column))
        top.storage -= from_sheet
        top.lateral_flux -= taken - from_sheet


@optional_kernel
def _move_at_steady_rates(column: Column, options: Options, length: float, rates: Rates, today: Ledger) -> None:
    """Move water for `length` days at steady rates, through any frost, the matrix and any macropores."""
    site, top = column.site, column.nodes[0]
    shed, admitted = top.lateral_flux, 0.0 if site.cracks_only else rates.supply
    if site.frost and not column.state.flood_depth:
        admitted = min(admitted, frozen_infiltration_capacity(column, options.heat))
    top.lateral_flux += length * (rates.supply - admitted)
    if site.cracks_only:
        dry_aggregates(column, options.pores, length * rates.evaporation, length * rates.transpiration, today)
    else:
        _flow_in_matrix(column, options, length, Rates(admitted, rates.evaporation, rates.transpiration), today)
    if len(options.pores):
        overflow = min(top.lateral_flux - shed + sheet_depth(column), length * rates.supply)
        _fill_macropores(column, options, overflow, length, today)


@kernel
def move_water(column: Column, options: Options | None, surface: Surface, today: Ledger) -> None:
    """Move the water of a span of time through the soil, in parts that each have a steady supply."""
    storm = surface.storm_duration if surface.storm > 0.0 else 0.0
    time = 0.0
    while time < surface.length:
        end = surface.length
        for edge in (storm, surface.run_on_start, surface.run_on_end):
            end = edge if time < edge < end else end
        supply = surface.steady + (surface.storm / storm if time < storm else 0.0)
        supply += surface.run_on if surface.run_on_start <= time < surface.run_on_end else 0.0
        rates = Rates(supply, surface.evaporation, surface.transpiration)
        shed = column.nodes[0].lateral_flux
        if options is None:
            solve_richards(column, None, end - time, rates, today)
        else:
            _move_at_steady_rates(column, options, end - time, rates, today)
        overflow = min(column.nodes[0].lateral_flux - shed, (end - time) * supply)
        if overflow > 0.0 and column.state.flood_depth == 0.0:
            fill_cracks(column, overflow, today)
        time = end


@kernel
def catch_up(column: Column, options: Options, today: Ledger) -> None:
    """Let the matrix make up, at midnight, any time that it is still owed."""
    _flow_in_matrix(column, options, 0.0, Rates(0.0, 0.0, 0.0), today)


class Totals(NamedTuple):
    """What the whole day brings to the soil, mm."""

    rain: float
    melt: float
    irrigation: float
    irrigation_duration: float  # days, from midnight
    evaporation: float
    transpiration: float
    sun_ratio: float  # shortwave on this slope over that on level ground


@kernel
def without_evaporation(totals: Totals) -> Totals:
    """Return the same totals with no evaporation. Compiled code has no `_replace`."""
    rain, melt, irrigation, irrigation_duration, _, transpiration, sun_ratio = totals
    return Totals(rain, melt, irrigation, irrigation_duration, 0.0, transpiration, sun_ratio)


@kernel
def _run_on(state: ConnectedState, storm: float) -> tuple[float, float, float]:
    """Return the rate, start and end of run-on. It ends with the storm unless it clearly outlasts that."""
    if state.run_on == 0.0:
        return 0.0, 0.0, 0.0
    lasting = storm if abs(state.run_on_duration - storm) < 0.1 * storm else state.run_on_duration
    lasting = 1.0 if lasting > 0.9 else max(_HOUR / 2.0, lasting)
    start, end = max(0.0, storm - lasting), max(storm, lasting)
    return state.run_on / (end - start), start, end


@kernel
def whole_day(state: State, totals: Totals, rain_duration: float) -> Surface:
    """Return a day as one span. Irrigation that has a rate joins the rain, at their mean intensity (Jarvis 1989)."""
    storm, steady = totals.rain, totals.melt + totals.irrigation
    if totals.irrigation_duration < 1.0:
        storm, steady = totals.rain + totals.irrigation, totals.melt
        force = totals.rain**2 / rain_duration + totals.irrigation**2 / totals.irrigation_duration
        rain_duration = min(1.0, storm * storm / force)
    run_on = _run_on(state, rain_duration)
    return Surface(1.0, storm, rain_duration, steady, totals.evaporation, totals.transpiration, *run_on)


@kernel
def _record_hour(row: HourlyResult, column: Column, today: Ledger, sign: float) -> None:
    """Leave in a row what an hour added, when called with -1 before the hour and +1 after it."""
    kept = sign > 0.0
    row.evaporation = kept * row.evaporation + sign * today.evaporation
    row.transpiration = kept * row.transpiration + sign * today.transpiration
    row.runoff = kept * row.runoff + sign * column.nodes[0].lateral_flux * (column.state.flood_depth == 0.0)
    row.recharge = kept * row.recharge + sign * column.nodes[-1].downward_flux


@optional_kernel
def move_water_by_hour(column: Column, options: Options, hours: Array[Hour], totals: Totals, today: Ledger) -> None:
    """Move a day's water hour by hour, with any surface energy balance and uptake to the crown."""
    site, last_wet = column.site, 0.0
    for number in range(24):
        last_wet = _HOUR * (number + 1) if hours[number].rain > 0.0 else last_wet
    run_on, start, end = _run_on(column.state, last_wet)
    shed_at_once = column.nodes[0].lateral_flux * (column.state.flood_depth == 0.0)
    for number in range(24):
        hour, row = hours[number], options.hourly[number]
        _record_hour(row, column, today, -1.0)
        pace = 24.0 * hour.demand if site.daily_cycle else 1.0
        watered = max(0.0, min(1.0, 24.0 * totals.irrigation_duration - number))
        steady = totals.melt + totals.irrigation * watered / totals.irrigation_duration
        steady += run_on * max(0.0, min(24.0 * end, number + 1.0) - max(24.0 * start, float(number)))
        evaporation = pace * totals.evaporation
        if site.heat == HOURLY_HEAT:
            air = air_over(column, hour, totals.sun_ratio)
            evaporation = wet_evaporation(column, options.heat, air)
        if site.daily_cycle and site.uptake >= CROWN:
            share_uptake_by_potential(column, pace, _HOUR)
        storm, duration = totals.rain * hour.rain, _HOUR * hour.rain_duration
        surface = Surface(_HOUR, storm, duration, steady, evaporation, pace * totals.transpiration, 0.0, 0.0, 0.0)
        move_water(column, options, surface, today)
        _record_hour(row, column, today, 1.0)
        row.runoff += shed_at_once * hour.rain
        if site.heat == HOURLY_HEAT:
            finish_heat_step(column, options.heat, air, row.evaporation, today)
            row.surface_temperature = options.heat[0].temperature
        row.rain, row.crown_potential = today.rain * hour.rain, column.stands[0].crown_potential
