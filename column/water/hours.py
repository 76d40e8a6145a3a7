"""A day's water, taken whole or, for rain with a pattern or demand with a daily cycle, hour by hour."""

from typing import NamedTuple

from saltbush.column.basis.compiling import Record, Records, kernel, slot_kernel
from saltbush.column.basis.methods import CROWN, HOURLY_HEAT
from saltbush.column.basis.view import Column, Options
from saltbush.column.heat.surface import air_over, warm_surface, wet_evaporation
from saltbush.column.roots.crown import draw_to_crowns
from saltbush.column.water.spells import Surface, move_water

_HOUR = 1.0 / 24.0


class Totals(NamedTuple):
    """What the whole day brings to the soil, mm."""

    rain: float
    melt: float
    irrigation: float
    irrigation_duration: float  # days, from midnight
    evaporation: float
    transpiration: float
    sunniness: float  # shortwave on this slope over that on level ground


@kernel
def without_evaporation(totals: Totals) -> Totals:
    """Compiled code has no `_replace`."""
    rain, melt, irrigation, irrigation_duration, _, transpiration, sunniness = totals
    return Totals(rain, melt, irrigation, irrigation_duration, 0.0, transpiration, sunniness)


@kernel
def _run_on(memory: Record, storm: float) -> tuple[float, float, float]:
    """Its rate, start and end. It ends with the storm unless it outlasts that, and is not set just apart from it."""
    if memory.run_on == 0.0:
        return 0.0, 0.0, 0.0
    lasting = storm if abs(memory.run_on_duration - storm) < 0.1 * storm else memory.run_on_duration
    lasting = 1.0 if lasting > 0.9 else max(_HOUR / 2.0, lasting)
    start, end = max(0.0, storm - lasting), max(storm, lasting)
    return memory.run_on / (end - start), start, end


@kernel
def whole_day(memory: Record, totals: Totals, rain_duration: float) -> Surface:
    """Irrigation that has a rate joins the rain in one storm, at their weighted mean intensity (Jarvis 1989)."""
    storm, steady = totals.rain, totals.melt + totals.irrigation
    if totals.irrigation_duration < 1.0:
        storm, steady = totals.rain + totals.irrigation, totals.melt
        force = totals.rain**2 / rain_duration + totals.irrigation**2 / totals.irrigation_duration
        rain_duration = min(1.0, storm * storm / force)
    run_on = _run_on(memory, rain_duration)
    return Surface(1.0, storm, rain_duration, steady, totals.evaporation, totals.transpiration, *run_on)


@kernel
def _note_hour(row: Record, column: Column, today: Record, sign: float) -> None:
    """Called with -1 before an hour and +1 after it, this leaves what the hour added."""
    kept = sign > 0.0
    row.evaporation = kept * row.evaporation + sign * today.evaporation
    row.transpiration = kept * row.transpiration + sign * today.transpiration
    row.runoff = kept * row.runoff + sign * column.nodes[0].shed * (column.memory.flood_depth == 0.0)
    row.recharge = kept * row.recharge + sign * column.nodes[-1].passed


@slot_kernel
def pass_hours(column: Column, options: Options, hours: Records, totals: Totals, today: Record) -> None:
    site, last_wet = column.site, 0.0
    for number in range(24):
        last_wet = _HOUR * (number + 1) if hours[number].rain > 0.0 else last_wet
    run_on, start, end = _run_on(column.memory, last_wet)
    shed_at_once = column.nodes[0].shed * (column.memory.flood_depth == 0.0)
    for number in range(24):
        hour, row = hours[number], options.hourly[number]
        _note_hour(row, column, today, -1.0)
        pace = 24.0 * hour.demand if site.daily_cycle else 1.0
        watered = max(0.0, min(1.0, 24.0 * totals.irrigation_duration - number))
        steady = totals.melt + totals.irrigation * watered / totals.irrigation_duration
        steady += run_on * max(0.0, min(24.0 * end, number + 1.0) - max(24.0 * start, float(number)))
        evaporation = pace * totals.evaporation
        if site.heat == HOURLY_HEAT:
            air = air_over(column, hour, totals.sunniness)
            evaporation = wet_evaporation(column, options.warmth, air)
        if site.daily_cycle and site.uptake >= CROWN:
            draw_to_crowns(column, pace, _HOUR)
        storm, duration = totals.rain * hour.rain, _HOUR * hour.rain_duration
        surface = Surface(_HOUR, storm, duration, steady, evaporation, pace * totals.transpiration, 0.0, 0.0, 0.0)
        move_water(column, options, surface, today)
        _note_hour(row, column, today, 1.0)
        row.runoff += shed_at_once * hour.rain
        if site.heat == HOURLY_HEAT:
            warm_surface(column, options.warmth, air, row.evaporation, today)
            row.surface_temperature = options.warmth[0].temperature
        row.rain, row.crown = today.rain * hour.rain, column.stands[0].crown
