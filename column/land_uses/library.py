"""The land-use library, with a project's own entries laid over it and each worked out for the local climate."""

import functools
from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any

import numpy as np

from saltbush.column.canopy.evapotranspiration import aerodynamic_resistance_of, conductance_for, crop_factor_of
from saltbush.column.core.settings import day_in_year, month_day, shipped_toml, suggestion
from saltbush.column.errors import InputError
from saltbush.column.irrigation.settings import Irrigation
from saltbush.column.land_uses.seasons import ANYWHERE, Climate, sowing_day, variety_for
from saltbush.column.land_uses.settings import Cover
from saltbush.column.plants.crops import canopy_of, leaf_area_for

Values = dict[str, Any]

_DAYS_IN_MONTH = 365 / 12
_MID_MONTHS = (np.arange(12) + 0.5) * _DAYS_IN_MONTH
LONGEST_SEASON = 1.25  # times the usual, after which a crop is harvested ripe or not (an estimate)
_HALF_LOSS_SENSITIVITY = 4.5  # a crop's osmotic weight, times the ECe that halves its yield
USUAL_HEIGHT = 0.3  # m
# Roots stand a few days of wet soil (Steduto et al. 2009), so rain or a watering costs them no air unless it saturates.
_AERATION_DEFAULTS = {"waterlogged_kpa": 0.0, "aerated_kpa": 0.15}
# The stages of a sown plant that was given none.
_ANY_STAGES = {"stage_days": [25, 45, 60, 30], "basal_coefficients": [0.15, 1.1, 0.3]}
_DEFAULTS = {key: field.default for key, field in Cover.model_fields.items()}

SUCTIONS = ("waterlogged", "aerated", "stressed", "wilted")
SEQUENCE_KEYS = {"like", "rotation", "average_phases", "changes"}

_LONGEST_DESCENT = 16


_TABLE_KEYS = ("stage_days", "basal_coefficients")
_TOLERANCE_KEYS = ("salt_threshold_ds_m", "salt_slope_percent")
# A key that a user may set, and the library's values that it puts out of use.
_REPLACED_BY: dict[str, tuple[str, ...]] = {"leaf_area": _TABLE_KEYS, "salt_sensitivity": _TOLERANCE_KEYS}
_REPLACED_BY |= dict.fromkeys(["stock_per_ha", "cut_every_days"], ("grazed_share",))
# Keys that both the default and WAVES read, each with values of its own. A `Cover`'s own defaults are WAVES'.
_NOT_FOR_WAVES = (
    *("max_assimilation_g_m2_day", "half_closing_deficit_kpa", "optimum_temperature_c", "half_temperature_c"),
    *("mortality_per_day", "drought_shedding_per_day", "frost_shedding_per_day"),
    *("partitioning", "specific_leaf_area_m2_kg", "grazed_share", "gaps_per_m"),
)
# For WAVES. With any conductance given, no crop factor scales the demand that it works out for itself.
_UNLESS_GIVEN = {"aerodynamic_resistance_s_m": 30.0, "canopy_conductance_mm_s": 20.0}
_DEMAND_KEYS = (*_UNLESS_GIVEN, "half_closing_deficit_kpa", "interception_mm", "conductance_slope")  # not of growth


def _canopy(values: Values) -> tuple[float, np.ndarray]:
    return canopy_of(values["basal_coefficients"], bool(values["stems"] and values["perennial"]))


def _calendar(values: Values, climate: Climate, days_given: bool) -> list[float]:
    """Return a crop's monthly leaf area in a usual year, for processes that follow a calendar."""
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
    return bool(rule) and Irrigation.model_construct(**rule or {}).is_on_demand


def _first_day(entry: Values, values: Values, climate: Climate) -> int:
    """Return the day of the year on which a library's crop is sown, or a perennial's season begins."""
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
        values["sow_window_days"] = max(
            0, min(values["sow_window_days"] if can_wait else 0, 365 - values["season_days"])
        )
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
    by_height = aerodynamic_resistance_of(values["height_m"] or USUAL_HEIGHT)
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
    """Return the keys of a `Cover` that were given, with its dates, calendar and canopy worked out for a climate."""
    given = entry | changes
    if given.get("sow") and given.get("grows") and not given.get("stage_days"):
        given = given | _ANY_STAGES | {"season_days": given.get("season_days", _DEFAULTS["season_days"])}
    values = _DEFAULTS | given
    _set_season(values, entry, changes, climate)
    _set_transpiration(values, given)
    if values["salt_slope_percent"] and "salt_sensitivity" not in given:
        halving = values["salt_threshold_ds_m"] + 50 / values["salt_slope_percent"]
        values["salt_sensitivity"] = round(_HALF_LOSS_SENSITIVITY / halving, 2)
    if not given.keys() & _AERATION_DEFAULTS.keys():
        values |= _AERATION_DEFAULTS
    rule = values["irrigation"]
    if (
        values.get("paddy")
        and rule
        and rule.get("method") in ("flood", None)
        and (rule.get("method") or _is_on_demand(rule))
    ):
        values["irrigation"] = rule | {"method": "paddy"}
    return {key: one for key, one in values.items() if key in _DEFAULTS and (key in given or one != _DEFAULTS[key])}


@functools.cache
def _library() -> dict[str, Values]:
    """Return every entry with what it inherits. Those whose names begin with `_` are only ancestors."""
    entries = shipped_toml("land_uses", "crops.toml") | shipped_toml("land_uses", "library.toml")
    for name, entry in entries.items():
        entries[name] = entries.get(entry.get("like", ""), {}) | entry
    return {name: {key: one for key, one in entry.items() if key != "like"} for name, entry in entries.items()}


@functools.cache
def _waves_values() -> dict[str, Values]:
    return {
        name: {key: value for key, value in entry.items() if key != "land_uses"}
        for entry in shipped_toml("waves", "plants.toml").values()
        for name in entry["land_uses"]
    }


def _entry_names() -> list[str]:
    return [name for name in _library() if not name.startswith("_")]


def cover_names(own: Mapping[str, Cover]) -> list[str]:
    """Return the names of the library's land uses and the project's own."""
    return list(dict.fromkeys([*_entry_names(), *own]))


def own_values(name: str, own: Mapping[str, Cover], place: str, seen: tuple[str, ...] = ()) -> tuple[str, Values]:
    """Return the library entry from which a land use descends, and the project's changes to it."""
    if len(seen) > _LONGEST_DESCENT:
        raise InputError(f"covers.{seen[0]}.like: it leads through over {_LONGEST_DESCENT} others. Shorten the chain.")
    if name not in own or name in seen:
        if name not in _entry_names():
            fault = f'"{name}" leads back to itself.' if name in seen else f'there is no land use "{name}".'
            raise InputError(
                f"{place}: {fault} {suggestion(name, _entry_names() if name in seen else cover_names(own))}"
            )
        return name, {}
    parent = own[name].like or (name if name in _entry_names() else "bare")
    ancestor, inherited = own_values(parent, own, f"covers.{name}.like", (*seen, name))
    return ancestor, inherited | own[name].model_dump(exclude_unset=True)


def named_in(name: str, own: Mapping[str, Cover]) -> list[str]:
    """Return the other land uses that a land use names in its rotation and its changes."""
    cover = resolve_cover(name, own, name)
    return [other for other in (*chain(*cover.members), *cover.changes.values()) if other != name]


def stage_days(cover: Cover) -> tuple[int, int, int] | None:
    """Return the day of emergence and the days from it to full leaf and to harvest, or None for plants not sown."""
    areas = cover.leaf_area
    if cover.stages:
        days = [day_in_year(stage) for stage in cover.stages]
    elif cover.is_annual and min(areas) == 0 < max(areas):
        peak = areas.index(max(areas))
        bare = [month for month in range(peak - 12, peak + 12) if areas[month % 12] == 0]
        months = max(month for month in bare if month < peak), peak, min(month for month in bare if month > peak)
        days = [round((month + 0.5) * 365 / 12) for month in months]
    else:
        return None
    return days[0] % 365, (days[1] - days[0]) % 365, (days[2] - days[0]) % 365 or 365


def _check(name: str, cover: Cover, in_rotation: bool) -> None:
    """Refuse a land use whose values contradict each other."""
    suctions = [getattr(cover, f"{state}_kpa") for state in SUCTIONS]
    needs_air = suctions[1] > 0
    if not (
        (suctions[0] < suctions[1] if needs_air else suctions[0] == 0)
        and suctions[1] <= suctions[2] < suctions[3]
        and suctions[1] < suctions[3] / 2
    ):
        keys = ", ".join(f"{state}_kpa = {value:g}" for state, value in zip(SUCTIONS, suctions, strict=True))
        raise InputError(f"covers.{name}: {keys}. Each must be larger than the one before.")
    has_crop = cover.root_depth_m or cover.rotation or in_rotation
    if cover.irrigation and cover.irrigation.is_on_demand and not has_crop:
        raise InputError(
            f'covers.{name}: a method or deficit_mm needs a crop. Add one, as like = "cotton", or give a schedule.'
        )
    if cover.half_temperature_c >= cover.optimum_temperature_c:
        raise InputError(f"covers.{name}: half_temperature_c must be below optimum_temperature_c.")
    if (days := stage_days(cover)) and not 0 < days[1] < days[2]:
        raise InputError(f"covers.{name}: stages must be emergence, full leaf and harvest, in that order.")
    if cover.canopy_resistance_s_m[0] > cover.canopy_resistance_s_m[1]:
        raise InputError(f"covers.{name}: canopy_resistance_s_m is the least and then the most. Swap them.")
    if cover.sow and cover.sow_window_days + cover.season_days > 365:
        raise InputError(f"covers.{name}: sow_window_days and season_days add up to over a year. Shorten one.")


def _check_tables(name: str, cover: Cover) -> None:
    """Refuse a crop whose published values are incomplete."""
    for keys in (_TABLE_KEYS, _TOLERANCE_KEYS):
        if len(lacking := [key for key in keys if getattr(cover, key) is None]) == 1:
            raise InputError(f"covers.{name}: {' and '.join(keys)} go together. Give {lacking[0]} too.")
    if cover.stage_days and not 10 <= sum(cover.stage_days) <= 365:
        raise InputError(f"covers.{name}: stage_days add up to {sum(cover.stage_days)}. Give 10 to 365 days in all.")
    if cover.stage_days and not cover.root_depth_m:
        raise InputError(f"covers.{name}: a crop from tables needs its root_depth_m too (FAO-56, Table 22).")
    seeks_threshold = cover.irrigation and cover.irrigation.leaching_fraction == "threshold"
    if seeks_threshold and cover.root_depth_m and not (cover.salt_threshold_ds_m or cover.rotation):
        raise InputError(
            f'covers.{name}: leaching_fraction = "threshold" needs salt_threshold_ds_m and salt_slope_percent too.'
        )


def _entry_for(ancestor: str, changes: Values, waves: Collection[str]) -> Values:
    """Return the library's values, less any that the user's `changes` put out of use."""
    entry, is_crop = dict(_library()[ancestor]), any(map(changes.get, _TABLE_KEYS))
    if is_crop and ancestor == "bare":
        entry = dict(_library()["_warm_season_crop"])
    if is_crop and "sow" not in entry:
        entry |= {"sow": "01-01", "perennial": True}
    unwanted = [key for changed, keys in _REPLACED_BY.items() if changed in changes for key in keys]
    entry = {key: value for key, value in entry.items() if key not in unwanted}
    if not waves:
        return entry
    theirs = {key: value for key, value in entry.items() if key not in _NOT_FOR_WAVES}
    theirs = _UNLESS_GIVEN | theirs | _waves_values().get(ancestor, {})

    def is_theirs(key: str) -> bool:
        return ("demand" if key in _DEMAND_KEYS else "leaves") in waves

    ours = {key: value for key, value in entry.items() if not is_theirs(key)}
    return ours | {key: value for key, value in theirs.items() if is_theirs(key)}


def resolve_cover(
    name: str,
    own: Mapping[str, Cover],
    place: str,
    climate: Climate = ANYWHERE,
    over: Values | None = None,
    waves: Collection[str] = (),
) -> Cover:
    """Return a land use with every value set. `over` has the last word, and `place` is the setting that named it.

    `waves` names the methods, of `demand` and `leaves`, for which it has that source's values and not the library's.
    """
    ancestor, changes = own_values(name, own, place)
    changes |= over or {}
    if any(map(changes.get, _TABLE_KEYS)):
        changes = {"grows": True} | changes
    elif "leaf_area" in changes:
        changes = {"grows": False} | changes
    if "stressed_kpa" in changes:
        changes = {"easy_depletion": None} | changes
    if "root_density_at_foot" in changes:
        changes = {"roots_in_top_quarter": None} | changes
    entry = _entry_for(ancestor, changes, waves)
    _check_tables(name, Cover(**{key: one for key, one in (entry | changes).items() if key in Cover.model_fields}))
    cover = Cover(**local_values(entry, changes, climate))
    cover._has_fixed_season = "season_days" in changes
    _check(name, cover, bool(over))
    return cover
