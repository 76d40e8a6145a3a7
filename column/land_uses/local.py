"""A library entry and a user's changes to it, with its dates and calendar set for one climate."""

from typing import Any

import numpy as np

from saltbush.column.basis.sections import day_in_year, month_day
from saltbush.column.crops.coefficients import CLOSED_COEFFICIENT, MOST_COVER
from saltbush.column.land_uses.seasons import Climate, sowing_day

Values = dict[str, Any]

_DAYS_IN_MONTH = 365 / 12
_MID_MONTHS = (np.arange(12) + 0.5) * _DAYS_IN_MONTH
_HALF_LOSS_SENSITIVITY = 4.5  # the osmotic weight of the library's crops, times the ECe that halves their yield
# Roots stand a few days of wet soil (Steduto et al. 2009), so a watering costs them no air unless it saturates.
_AIRED = {"waterlogged_kpa": 0.0, "aerated_kpa": 0.1}


def _calendar(values: Values) -> list[float]:
    """The leaves of a crop from tables, for processes that cannot follow its coefficients."""
    first, middle, last = values["basal_coefficients"]
    ends = np.cumsum([0, *values["stage_days"]]) * values["season_days"] / sum(values["stage_days"])
    age = (_MID_MONTHS - day_in_year(values["sow"])) % 365
    covered = np.interp(age, ends, [first, first, middle, middle, last], right=0) / CLOSED_COEFFICIENT
    return (-np.log1p(-np.minimum(MOST_COVER, covered)) / values.get("extinction", 0.5)).round(2).tolist()


def _first_day(entry: Values, values: Values, climate: Climate) -> int:
    usual = day_in_year(entry["sow"])
    if values.get("perennial"):
        return (usual + climate.summer_shift) % 365
    days = min(values["season_days"], sum(values.get("stage_days") or [365]))
    return sowing_day(entry["season"], entry.get("least_c", 0), days, usual, climate, bool(values.get("irrigation")))


def local_values(entry: Values, changes: Values, climate: Climate) -> Values:
    """The keys of a `Cover`. `season`, `least_c` and `paddy` are the library's own."""
    values: Values = {"season_days": 200} | entry | changes
    is_tabled = values.get("stage_days") and values.get("basal_coefficients") and sum(values["stage_days"])
    if is_tabled and not values.get("grows") and "season_days" not in changes:
        values["season_days"] = max(10, min(365, sum(values["stage_days"])))
    shift = climate.summer_shift
    if "sow" in entry:
        if "sow" not in changes:
            values["sow"] = month_day(_first_day(entry, values, climate))
        shift = day_in_year(values["sow"] or entry["sow"]) - day_in_year(entry["sow"])
    if "sow_window_days" not in changes:
        wait = 0 if values.get("irrigation") or values.get("perennial") else values.get("sow_window_days", 0)
        values["sow_window_days"] = max(0, min(wait, 365 - values["season_days"]))
    if "leaf_area" in entry and "leaf_area" not in changes:
        values["leaf_area"] = np.roll(entry["leaf_area"], round(shift / _DAYS_IN_MONTH)).tolist()
    if is_tabled and values.get("sow") and ("leaf_area" not in values or changes.get("basal_coefficients")):
        values["leaf_area"] = _calendar(values)
    if values.get("salt_slope_percent") and values.get("salt_threshold_ds_m") and "salt_sensitivity" not in changes:
        halving = values["salt_threshold_ds_m"] + 50 / values["salt_slope_percent"]
        values["salt_sensitivity"] = round(_HALF_LOSS_SENSITIVITY / halving, 2)
    if values.get("irrigation") and not values.keys() & _AIRED.keys():
        values |= _AIRED
    if values.get("paddy") and (rule := values.get("irrigation")) and rule.get("method") in (None, "flood"):
        values["irrigation"] = rule | {"method": "paddy"}
    return {key: value for key, value in values.items() if key not in ("season", "least_c", "paddy")}
