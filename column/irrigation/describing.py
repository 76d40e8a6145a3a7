"""From the settings of irrigation to what kernels read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.sections import day_in_year
from saltbush.column.irrigation.settings import METHODS, Irrigation

_DEEPEST_DEFICIT = 100.0  # mm that a grower lets the soil lack, however much it holds (an estimate)


def _usual_salinity(irrigation: Irrigation) -> float:
    given = irrigation.salinity_mg_l
    return float(np.mean(list(given.values()))) if isinstance(given, dict) else given


def set_irrigation(record: Records, irrigation: Irrigation | None) -> None:
    """Fill in a cover's record, whose plants are already there."""
    record["irrigation_deficit"], record["irrigation_cap"], record["irrigation_efficiency"] = np.inf, np.inf, 1.0
    record["irrigation_capacity"] = (irrigation and irrigation.capacity_mm_day) or np.inf
    if irrigation is None:
        return
    method = METHODS[irrigation.method]
    record["irrigated"], record["irrigation_efficiency"] = True, irrigation.efficiency
    if irrigation.is_on_demand:
        record["irrigation_deficit"] = irrigation.deficit_mm or _DEEPEST_DEFICIT
        record["irrigation_depth"] = irrigation.deficit_mm or method.depth_mm
    record["hasty_trigger"] = 1.0 if irrigation.deficit_mm else 0.5
    record["irrigation_depletion"] = max(0.1, record["easy_depletion"])
    record["irrigation_cap"] = np.inf if irrigation.cap_mm is None else irrigation.cap_mm
    record["irrigation_rate"] = 24 * (irrigation.rate_mm_h or 0.0)
    record["irrigation_concentration"] = _usual_salinity(irrigation) / 1000
    record["unwetted_share"], record["soaking_days"] = 1 - method.wetted, method.soaking_days
    if irrigation.method == "paddy":
        record["pond_depth"] = irrigation.pond_mm
        record["percolation"] = np.nan if irrigation.percolation_mm_day is None else irrigation.percolation_mm_day
        return
    lost = 1 - (irrigation.field_efficiency or method.efficiency)
    reused = lost * method.tail * irrigation.tail_water_reused  # which goes round, so shares are of the new water
    record["tail_share"] = (lost * method.tail - reused) / (1 - reused)
    record["spray_share"] = lost * method.spray / (1 - reused)
    record["percolating_share"] = 1 - (1 - lost) / (1 - lost * (method.tail + method.spray))
    follows_salinity = irrigation.leaches_assumed_salt or irrigation.leaching_fraction == "threshold"
    record["leaching_fraction"] = np.nan if follows_salinity else irrigation.leaching_fraction


def watering_by_day(rules: Sequence[Irrigation | None], dates: pd.DatetimeIndex) -> np.ndarray:
    """Scheduled irrigation, shaped (cover, day), or empty if there is none."""
    schedules = [rule.schedule if rule else {} for rule in rules]
    if not any(schedules):
        return np.zeros((0, 0))
    days = dates.strftime("%Y-%m-%d")
    return np.array([[by_day.get(day, 0.0) + by_day.get(day[5:], 0.0) for day in days] for by_day in schedules])


def _saltiness(rule: Irrigation | None, dates: pd.DatetimeIndex) -> np.ndarray:
    if rule is None or not isinstance(rule.salinity_mg_l, dict) or not _usual_salinity(rule):
        return np.ones(len(dates))
    days, values = zip(*sorted(rule.salinity_mg_l.items()), strict=True)
    if len(days[0]) == 5:
        between = np.interp(dates.day_of_year - 1, list(map(day_in_year, days)), values, period=365)
    else:
        between = np.interp(dates.to_julian_date(), pd.DatetimeIndex(days).to_julian_date(), values)
    return between / _usual_salinity(rule)


def saltiness_by_day(rules: Sequence[Irrigation | None], dates: pd.DatetimeIndex) -> np.ndarray:
    """The water's salinity over its mean, shaped (cover, day), or empty if none varies. It is linear between dates."""
    if not any(rule and isinstance(rule.salinity_mg_l, dict) for rule in rules):
        return np.zeros((0, 0))
    return np.array([_saltiness(rule, dates) for rule in rules])


def doubts_of(rule: Irrigation, period: pd.DatetimeIndex) -> list[str]:
    """What its user should hear, each beginning with its key."""
    doubts, span = [], f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"
    if rule.schedule and not watering_by_day([rule], period).any():
        doubts.append(f"schedule waters on no day from {span}. Check its dates.")
    if isinstance(rule.salinity_mg_l, dict) and len(first := min(rule.salinity_mg_l)) > 5:
        last = max(rule.salinity_mg_l)
        if first > span[:10] or last < span[-10:]:
            doubts.append(f"salinity_mg_l is known from {first} to {last}, and holds still outside that.")
    if "salinity_mg_l" not in rule.model_fields_set:
        leached = ", and is leached before it harms the crop" * rule.leaches_assumed_salt
        doubts.append(
            f"salinity_mg_l is not given, so the water is assumed to hold {rule.salinity_mg_l:g} mg/L of salt{leached}."
        )
    if rule.tail_water_reused and not METHODS[rule.method].tail:
        doubts.append("tail_water_reused has no effect, as only floods and furrows have tail water.")
    keys = ["leaching_fraction", "field_efficiency", "deficit_mm"]
    keys = keys if rule.method == "paddy" else ["pond_mm", "percolation_mm_day"]
    where = "in" if rule.method == "paddy" else "outside"
    return doubts + [f"{key} has no effect {where} a paddy." for key in keys if key in rule.model_fields_set]
