"""A given water table under a column and floods over it, from their settings to each day's boundary."""

import numpy as np
import pandas as pd

from saltbush.column.boundaries.settings import BaseSettings, FloodingSettings
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import EVENT, Event
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.records import Array, Records
from saltbush.column.errors import InputError, Note
from saltbush.column.flow.tables import head_of, row_of_head, set_flood


def check_events(base: BaseSettings, flooding: FloodingSettings, period: pd.DatetimeIndex, note: Note) -> None:
    """Refuse a water table that does not fit the period or the base, and say which floods lie outside the period."""
    start = period[0].date()
    end = period[-1].date()
    readings = base.water_table_depth_m
    if isinstance(readings, dict):
        if not readings or min(readings) > end or max(readings) < start:
            raise InputError(f"base.water_table_depth_m: no depth is for {start} to {end}. Give some, or one number.")
        if min(readings) > start or max(readings) < end:
            note(f"The water table is known from {min(readings)} to {max(readings)}, and holds still outside that.")
    if base.coupling_per_day and readings is None:
        raise InputError("base.coupling_per_day is set, but there is no water table. Set base.water_table_depth_m.")
    if base.throttle < 1 and readings is not None:
        raise InputError("base.throttle is for a base with no water table. To slow the exchange, set coupling_per_day.")
    if missed := sum(flood.end < start or flood.start > end for flood in flooding.events):
        note(f"{missed} floods lie outside the period.")


def events_by_day(base: BaseSettings, flooding: FloodingSettings, dates: pd.DatetimeIndex) -> Records:
    """Return each day's water table and flood, or nothing if neither changes. The table is linear between readings."""
    readings, floods = base.water_table_depth_m, flooding.events
    events = np.zeros(len(dates) if floods or isinstance(readings, dict) else 0, EVENT)
    if isinstance(readings, dict):
        days, depths = zip(*sorted((day.toordinal(), depth) for day, depth in readings.items()), strict=True)
        events["water_table_rise"] = 1000 * (max(depths) - np.interp(dates.map(pd.Timestamp.toordinal), days, depths))
    events["flood_level"] = -np.inf
    for flood in floods:
        during = (dates >= pd.Timestamp(flood.start)) & (dates <= pd.Timestamp(flood.end))
        level = 1000 * (flood.depth_m or flood.level_m or 0.0)
        events["flood_level"][during] = np.maximum(events["flood_level"][during], level)
    return events


@kernel
def _move_water_table(column: Column, event: Event) -> None:
    """Raise the water table for a day. Base flow is tabled for its deepest level, so a rise is added as upflow."""
    column.nodes[-1].returned = column.state.base_conductance * event.water_table_rise


@kernel
def _set_flood_water(column: Column, event: Event) -> bool:
    """Raise or lower the pond to the day's flood, and return whether a flood is here or is just leaving."""
    state, top = column.state, column.nodes[0]
    depth = max(0.0, event.flood_level - column.site.flood_ground)
    if depth == 0.0 and state.flood_depth == 0.0:
        return False
    brim = column.site.max_ponding
    pond = depth if depth > 0.0 else min(brim, top.storage - top.saturated_storage)
    top.lateral_flux = top.storage - (top.saturated_storage + pond)
    top.storage -= top.lateral_flux
    if pond > 0.0:
        top.row = row_of_head(pond, column.heads, brim)
    if depth != state.flood_depth:
        state.next_step, state.last_step = min(state.next_step, 0.01), 0.0
    state.flood_depth = depth
    set_flood(column.table[0], depth)
    return True


@kernel
def set_water_table_and_flood(column: Column, events: Array[Event], number: int) -> bool:
    """Set the water table and the flood of a day, and return whether that is a day of flood."""
    if len(events) == 0:
        return False
    _move_water_table(column, events[number])
    return _set_flood_water(column, events[number])


@kernel
def record_boundary_flows(column: Column, flooded: bool, today: Ledger) -> None:
    """Record the recharge, and what left the surface as runoff or, on a day of flood, was given back to the flood."""
    today.recharge = column.nodes[-1].downward_flux
    if flooded:
        today.flooding = -column.nodes[0].lateral_flux
    else:
        today.runoff = column.nodes[0].lateral_flux


@kernel
def water_table_depth(column: Column) -> float:
    """Return the mm down to water that stands on the base, in the matrix or the cracks, or else down to the base."""
    if column.site.cracks_only:
        return column.state.crack_level if column.state.crack_water > 0.0 else column.site.depth
    depth = column.site.depth
    for index in range(len(column.nodes) - 1, -1, -1):
        head = head_of(column.table, column.nodes, index)
        if head <= 0.0:
            break
        depth = column.nodes[index].depth - head
    return max(0.0, depth)
