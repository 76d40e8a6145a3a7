"""A library entry and a user's changes to it, with its dates, calendar and canopy worked out for one climate."""

from typing import Any

import numpy as np

from saltbush.column.basis.sections import day_in_year, month_day
from saltbush.column.canopy.crop_factors import aerodynamic_resistance_of, conductance_for, crop_factor_of
from saltbush.column.crops.tables import canopy_of, leaf_area_for
from saltbush.column.land_uses.seasons import Climate, sowing_day, variety_for
from saltbush.column.land_uses.settings import Cover

Values = dict[str, Any]

_DAYS_IN_MONTH = 365 / 12
_MID_MONTHS = (np.arange(12) + 0.5) * _DAYS_IN_MONTH
LONGEST_SEASON = 1.25  # times the usual, after which a crop is harvested ripe or not (an estimate)
_HALF_LOSS_SENSITIVITY = 4.5  # a crop's osmotic weight, times the ECe that halves its yield
_USUAL_HEIGHT = 0.3  # m
# Roots stand a few days of wet soil (Steduto et al. 2009), so rain or a watering costs them no air unless it saturates.
_AIRED = {"waterlogged_kpa": 0.0, "aerated_kpa": 0.15}
# The stages of a sown plant that was given none.
_ANY_STAGES = {"stage_days": [25, 45, 60, 30], "basal_coefficients": [0.15, 1.1, 0.3]}
_DEFAULTS = {key: field.default for key, field in Cover.model_fields.items()}


def _canopy(values: Values) -> tuple[float, np.ndarray]:
    return canopy_of(values["basal_coefficients"], bool(values["stems"] and values["perennial"]))


def _calendar(values: Values, climate: Climate, days_given: bool) -> list[float]:
    """The leaves of a crop in a usual year, for processes that follow a calendar."""
    first, middle, last = _canopy(values)[1]
    start, days = day_in_year(values["sow"]), values["season_days"]
    if not values["perennial"]:
        start += values["sow_window_days"] // 2
        days = variety_for(
            climate, start, sum(values["stage_days"]), days, values["base_temperature_c"], days_given
        ).days
    ends = np.cumsum([0, *values["stage_days"]]) * days / sum(values["stage_days"])
    covered = np.interp((_MID_MONTHS - start) % 365, ends, [first, first, middle, middle, last], right=0)
    return leaf_area_for(covered, values["extinction"]).round(2).tolist()


def _is_on_demand(rule: Values | None) -> bool:
    return bool(rule and (rule.get("deficit_mm") or not rule.get("schedule")))


def _first_day(entry: Values, values: Values, climate: Climate) -> int:
    usual = day_in_year(entry["sow"])
    if values["perennial"]:
        return (usual + climate.summer_shift) % 365
    days = min(values["season_days"], sum(values["stage_days"] or [365]))
    is_on_demand = _is_on_demand(values["irrigation"]) and not values["grazed_share"]  # feed is wanted early
    return sowing_day(entry["season"], entry.get("least_c", 0), days, usual, climate, is_on_demand)


def _set_season(values: Values, entry: Values, changes: Values, climate: Climate) -> None:
    """Set when it is sown, how long it may stand, and its calendar of leaves."""
    if (
        values["stage_days"]
        and "season_days" not in changes
        and ("season_days" not in entry or changes.get("stage_days"))
    ):
        stretch = 1 if values["perennial"] else LONGEST_SEASON
        values["season_days"] = max(10, min(365, round(stretch * sum(values["stage_days"]))))
    shift = climate.summer_shift
    if "sow" in entry:
        if "sow" not in changes:
            values["sow"] = month_day(_first_day(entry, values, climate))
        shift = day_in_year(values["sow"] or entry["sow"]) - day_in_year(entry["sow"])
    if "sow_window_days" not in changes:
        can_wait = not values["perennial"] and not _is_on_demand(values["irrigation"])
        values["sow_window_days"] = max(0, min(values["sow_window_days"] * can_wait, 365 - values["season_days"]))
    elif "season_days" not in changes and values["stage_days"]:
        least = min(values["season_days"], sum(values["stage_days"]))
        values["season_days"] = max(least, min(values["season_days"], 365 - values["sow_window_days"]))
    if "leaf_area" in changes:
        return
    if values["stage_days"] and values["sow"]:
        values["leaf_area"] = _calendar(values, climate, "season_days" in changes)
    elif "leaf_area" in entry:
        values["leaf_area"] = np.roll(entry["leaf_area"], round(shift / _DAYS_IN_MONTH)).tolist()


def _set_transpiration(values: Values, given: Values) -> None:
    """Set its aerodynamic resistance, conductance and crop factor, each from whichever of the others is `given`."""
    by_height = aerodynamic_resistance_of(values["height_m"] or _USUAL_HEIGHT)
    resistance = values["aerodynamic_resistance_s_m"] = values["aerodynamic_resistance_s_m"] or by_height
    is_known, shortfall = "canopy_conductance_mm_s" in given, 1.0
    if values["basal_coefficients"] and not is_known:
        tabled, usual = _canopy(values)[0], (by_height, _DEFAULTS["albedo"], _DEFAULTS["half_closing_deficit_kpa"])
        values["canopy_conductance_mm_s"], is_known = max(1.0, conductance_for(tabled, *usual)), True
        shortfall = tabled / crop_factor_of(values["canopy_conductance_mm_s"], *usual)
    if is_known and "crop_factor" not in given:
        own = values["canopy_conductance_mm_s"], resistance, values["albedo"], values["half_closing_deficit_kpa"]
        values["crop_factor"] = min(2.0, shortfall * crop_factor_of(*own))


def local_values(entry: Values, changes: Values, climate: Climate) -> Values:
    """The keys of a `Cover` that were given or follow from those. `season`, `least_c` and `paddy` are the library's."""
    given = entry | changes
    if given.get("sow") and given.get("grows") and not given.get("stage_days"):
        given = given | _ANY_STAGES | {"season_days": given.get("season_days", _DEFAULTS["season_days"])}
    values = _DEFAULTS | given
    _set_season(values, entry, changes, climate)
    _set_transpiration(values, given)
    if values["salt_slope_percent"] and "salt_sensitivity" not in given:
        halving = values["salt_threshold_ds_m"] + 50 / values["salt_slope_percent"]
        values["salt_sensitivity"] = round(_HALF_LOSS_SENSITIVITY / halving, 2)
    if not given.keys() & _AIRED.keys():
        values |= _AIRED
    rule = values["irrigation"]
    if values.get("paddy") and rule and (rule.get("method") or _is_on_demand(rule) * "flood") == "flood":
        values["irrigation"] = rule | {"method": "paddy"}
    return {key: one for key, one in values.items() if key in _DEFAULTS and (key in given or one != _DEFAULTS[key])}
