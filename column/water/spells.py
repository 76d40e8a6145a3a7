"""How water meets the soil through a day or an hour: spells of storm, of run-on, and of neither."""

from typing import NamedTuple

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import Column, Options
from saltbush.column.flow.overland import sheet_depth
from saltbush.column.flow.stepping import Rates, flow_for
from saltbush.column.heat.conduction import frozen_capacity
from saltbush.column.macropores.filling import fill_cracks
from saltbush.column.macropores.stepping import pass_through_macropores
from saltbush.column.water.drying import dry_aggregates
from saltbush.column.water.green_ampt import advance_front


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


@slot_kernel
def _flow_in_matrix(column: Column, options: Options, length: float, rates: Rates, today: Record) -> None:
    """Richards' equation waits while a Green-Ampt front moves, and makes up the time after it."""
    memory = column.memory
    fronted = advance_front(column, rates.supply, length) if column.site.green_ampt and not memory.flood_depth else 0.0
    memory.owed_time += length
    memory.owed_evaporation += length * rates.evaporation
    memory.owed_transpiration += length * rates.transpiration
    if (fronted < length or length == 0.0) and memory.owed_time > 0.0:
        time, supply = memory.owed_time, rates.supply * (length - fronted)
        rates = Rates(supply / time, memory.owed_evaporation / time, memory.owed_transpiration / time)
        memory.owed_time = memory.owed_evaporation = memory.owed_transpiration = 0.0
        flow_for(column, options, time, rates, today)


@kernel
def _fill_macropores(column: Column, options: Options, overflow: float, length: float, today: Record) -> None:
    """They take what would run off or, under a flood, draw on the water that stands over them."""
    memory, top = column.memory, column.nodes[0]
    flooded = memory.flood_depth > 0.0
    offered = max(0.0, 0.5 * (top.storage - top.saturated_storage) if flooded else overflow)
    concentration = top.salt / top.storage if flooded else memory.input_concentration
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
        top.shed -= taken - from_sheet


@slot_kernel
def _pass_spell(column: Column, options: Options, length: float, rates: Rates, today: Record) -> None:
    site, top = column.site, column.nodes[0]
    shed, admitted = top.shed, 0.0 if site.rigid else rates.supply
    if site.frost and not column.memory.flood_depth:
        admitted = min(admitted, frozen_capacity(column, options.warmth))
    top.shed += length * (rates.supply - admitted)
    if site.rigid:
        dry_aggregates(column, options.pores, length * rates.evaporation, length * rates.transpiration, today)
    else:
        _flow_in_matrix(column, options, length, Rates(admitted, rates.evaporation, rates.transpiration), today)
    if len(options.pores):
        overflow = min(top.shed - shed + sheet_depth(column), length * rates.supply)
        _fill_macropores(column, options, overflow, length, today)


@kernel
def move_water(column: Column, options: Options | None, surface: Surface, today: Record) -> None:
    storm = surface.storm_duration if surface.storm > 0.0 else 0.0
    time = 0.0
    while time < surface.length:
        end = surface.length
        for edge in (storm, surface.run_on_start, surface.run_on_end):
            end = edge if time < edge < end else end
        supply = surface.steady + (surface.storm / storm if time < storm else 0.0)
        supply += surface.run_on if surface.run_on_start <= time < surface.run_on_end else 0.0
        rates = Rates(supply, surface.evaporation, surface.transpiration)
        shed = column.nodes[0].shed
        if options is None:
            flow_for(column, None, end - time, rates, today)
        else:
            _pass_spell(column, options, end - time, rates, today)
        overflow = min(column.nodes[0].shed - shed, (end - time) * supply)
        if overflow > 0.0 and column.memory.flood_depth == 0.0:
            fill_cracks(column, overflow, today)
        time = end


@kernel
def catch_up(column: Column, options: Options, today: Record) -> None:
    """At midnight, the matrix makes up any time that it is still owed."""
    _flow_in_matrix(column, options, 0.0, Rates(0.0, 0.0, 0.0), today)
