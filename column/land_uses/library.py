"""The land-use library, with a project's own entries laid over it."""

import functools
import tomllib
from collections.abc import Mapping
from importlib import resources
from itertools import chain
from typing import Any

from saltbush.column.basis.sections import day_in_year
from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.column.land_uses.local import local_values
from saltbush.column.land_uses.seasons import ANYWHERE, Climate
from saltbush.column.land_uses.settings import Cover

SUCTIONS = ("waterlogged", "aerated", "stressed", "wilted")
SEQUENCE_KEYS = {"like", "rotation", "average_phases", "changes"}

_LONGEST_DESCENT = 16

Values = dict[str, Any]


_TABLE_KEYS = ("stage_days", "basal_coefficients")
_TOLERANCE_KEYS = ("salt_threshold_ds_m", "salt_slope_percent")
# Keys that both the default and WAVES read, each with values of its own. A `Cover`'s own defaults are WAVES'.
_NOT_FOR_WAVES = (
    *("max_assimilation_g_m2_day", "half_closing_deficit_kpa", "optimum_temperature_c", "half_temperature_c"),
    *("mortality_per_day", "drought_shedding_per_day", "frost_shedding_per_day"),
    *("partitioning", "specific_leaf_area_m2_kg", "grazed_share", "gaps_per_m"),
)
# For WAVES. With any conductance given, no crop factor scales the demand that it works out for itself.
_UNLESS_GIVEN = {"aerodynamic_resistance_s_m": 30.0, "canopy_conductance_mm_s": 20.0}


def _read(name: str) -> dict[str, Values]:
    return tomllib.loads(resources.files(__package__).joinpath(name).read_text("utf-8"))


@functools.cache
def _library() -> dict[str, Values]:
    """Each entry is like an earlier one, or stands alone. Those whose names begin with `_` are only ancestors."""
    entries = _read("crops.toml") | _read("library.toml")
    for name, entry in entries.items():
        entries[name] = entries.get(entry.get("like", ""), {}) | entry
    return {name: {key: one for key, one in entry.items() if key != "like"} for name, entry in entries.items()}


@functools.cache
def _waves_values() -> dict[str, Values]:
    return {name: entry for entry in _read("waves.toml").values() for name in entry.pop("land_uses")}


def _entry_names() -> list[str]:
    return [name for name in _library() if not name.startswith("_")]


def cover_names(own: Mapping[str, Cover]) -> list[str]:
    return list(dict.fromkeys([*_entry_names(), *own]))


def own_values(name: str, own: Mapping[str, Cover], place: str, seen: tuple[str, ...] = ()) -> tuple[str, Values]:
    """The library entry from which a land use descends, and the project's changes to it."""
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
    """The other land uses of its rotation and its changes."""
    cover = resolve_cover(name, own, name)
    return [other for other in (*chain(*cover.members), *cover.changes.values()) if other != name]


def stage_days(cover: Cover) -> tuple[int, int, int] | None:
    """The day of emergence, and the days from it to full leaf and to harvest. None for plants that are not sown."""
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


def _entry_for(ancestor: str, changes: Values, waves: bool) -> Values:
    """The library's values, less any that the user's `changes` put out of use."""
    entry, is_crop = dict(_library()[ancestor]), any(map(changes.get, _TABLE_KEYS))
    if is_crop and ancestor == "bare":
        entry = dict(_library()["_warm_season_crop"])
    if is_crop and "sow" not in entry:
        entry |= {"sow": "01-01", "perennial": True}
    unwanted = [*_TABLE_KEYS * ("leaf_area" in changes), *_TOLERANCE_KEYS * ("salt_sensitivity" in changes)]
    unwanted += ["grazed_share"] * ("stock_per_ha" in changes or "cut_every_days" in changes)
    entry = {key: value for key, value in entry.items() if key not in unwanted}
    if waves:
        entry = {key: value for key, value in entry.items() if key not in _NOT_FOR_WAVES}
        entry = _UNLESS_GIVEN | entry | _waves_values().get(ancestor, {})
    return entry


def resolve_cover(
    name: str,
    own: Mapping[str, Cover],
    place: str,
    climate: Climate = ANYWHERE,
    over: Values | None = None,
    waves: bool = False,
) -> Cover:
    """A land use with every value set. `over` has the last word, and `place` is the setting that named it.

    With `waves`, its plants have the values of that source in place of the library's.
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
