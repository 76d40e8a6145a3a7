"""The land-use library, with a project's own entries laid over it."""

import functools
import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from saltbush.column.compiling import Records
from saltbush.column.errors import InputError
from saltbush.column.records import COVER
from saltbush.column.settings import Cover
from saltbush.column.soil.curves import HEAD_PER_KPA
from saltbush.column.validation import suggestion

_SUCTIONS = ("waterlogged", "aerated", "stressed", "wilted")


@functools.cache
def _library() -> dict[str, dict[str, Any]]:
    entries = tomllib.loads(resources.files(__package__).joinpath("library.toml").read_text("utf-8"))
    return {name: entries.get(entry.get("like"), {}) | entry for name, entry in entries.items()}


def cover_names(own: Mapping[str, Cover]) -> list[str]:
    return list({**_library(), **own})


def _own_values(name: str, own: Mapping[str, Cover], seen: tuple[str, ...] = ()) -> tuple[str, dict[str, Any]]:
    """The library entry from which a land use descends, and the project's changes to it."""
    if name not in own or name in seen:
        if name not in _library():
            place = f"covers.{seen[-1]}.like" if seen else "land use"
            raise InputError(f'{place}: "{name}" is not in the library. {suggestion(name, _library())}')
        return name, {}
    changes = own[name].model_dump(exclude_unset=True)
    ancestor, inherited = _own_values(own[name].like or (name if name in _library() else "bare"), own, (*seen, name))
    return ancestor, inherited | changes


def resolve_cover(name: str, own: Mapping[str, Cover]) -> tuple[Cover, bool]:
    """A land use with every value set, and whether its calendar is the library's."""
    ancestor, changes = _own_values(name, own)
    cover = Cover(**(_library()[ancestor] | changes))
    suctions = [getattr(cover, f"{state}_kpa") for state in _SUCTIONS]
    if not suctions[0] < suctions[1] <= suctions[2] < suctions[3]:
        keys = ", ".join(f"{state}_kpa = {value:g}" for state, value in zip(_SUCTIONS, suctions, strict=True))
        raise InputError(f"covers.{name}: {keys}. Each must be larger than the one before.")
    if cover.irrigation and not (cover.root_depth_m and any(cover.leaf_area)):
        raise InputError(f'covers.{name}: it is irrigated but has no plants. Add a crop, as like = "cotton".')
    return cover, "leaf_area" not in changes


def cover_records(names: Sequence[str], own: Mapping[str, Cover]) -> Records:
    records = np.zeros(len(names), COVER)
    for name, record in zip(names, records, strict=True):
        cover, record["mirrored"] = resolve_cover(name, own)
        for key in set(COVER.names or ()) & set(Cover.model_fields):
            record[key] = getattr(cover, key)
        for state in _SUCTIONS:
            record[f"head_{state}"] = HEAD_PER_KPA * getattr(cover, f"{state}_kpa")
        record["interception"], record["root_depth"] = cover.interception_mm, 1000 * cover.root_depth_m
        record["irrigation_deficit"] = cover.irrigation.deficit_mm if cover.irrigation else np.inf
        record["irrigation_concentration"] = cover.irrigation.salinity_mg_l / 1000 if cover.irrigation else 0
    return records
