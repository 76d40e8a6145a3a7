"""The water table and the floods that a run's settings describe, day by day."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import EVENT
from saltbush.column.errors import InputError, Note
from saltbush.column.water.settings import BaseSettings, FloodingSettings


def water_table_limits(base: BaseSettings) -> tuple[float, float]:
    """Its shallowest and deepest, mm. Both are infinite where there is none."""
    given = base.water_table_depth_m
    depths = list(given.values()) if isinstance(given, dict) else [given]
    known = [1000 * depth for depth in depths if depth is not None] or [np.inf]
    return min(known), max(known)


def check_events(base: BaseSettings, flooding: FloodingSettings, period: pd.DatetimeIndex, note: Note) -> None:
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
    """Empty if nothing changes. The water table moves in straight lines between readings."""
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
