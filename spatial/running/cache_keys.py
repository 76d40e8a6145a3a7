"""The keys under which results may be used again. Each is a hash of what the solver is given, and of its code.

Records are hashed whole, so a new field cannot be left out. Fields that point into other arrays are replaced by what
they point to, since two studies may number the same soil or weather differently.
"""

import datetime
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.recfunctions import repack_fields
from pydantic import BaseModel
from rasterio.crs import CRS

from saltbush import column, grids
from saltbush.column.core.compiling import source_digest
from saltbush.column.core.records import Records
from saltbush.column.engine.coupling import covers_without_indices, land_use_plans, sites_without_indices
from saltbush.column.engine.loops import Description
from saltbush.column.simulation import Driver
from saltbush.running.resources import column_groups
from saltbush.study import Study

_PLAIN = (type(None), bool, int, float, str, bytes, datetime.date, pd.Period, type(pd.NA))


def packed_rows(values: np.ndarray) -> np.ndarray:
    """Return an array's bytes with a row for each of its own. Records lose their padding, which may hold anything."""
    packed = np.ascontiguousarray(repack_fields(values, recurse=True))
    return packed.reshape(len(packed), packed.size // max(1, len(packed))).view(np.uint8)


def _parts(value: Any) -> Any:
    """Return what something is made of. A kind that is not known is an error, and is never passed over."""
    if isinstance(value, pd.DataFrame):
        return [value.index, *value.items()]
    if isinstance(value, pd.Series | pd.Index):
        return [value.to_numpy()]
    if isinstance(value, BaseModel):
        return value.model_dump().items()
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, CRS):
        return [value.to_wkt()]
    if isinstance(value, np.ndarray) or hasattr(value, "__iter__"):
        return list(value)
    raise TypeError(f"A {type(value).__name__} cannot be hashed by its content.")


def _content(value: Any) -> Iterator[Any]:
    """Give the bytes of a value, piece by piece."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield packed_rows(np.asarray(value).reshape(1, value.size))
    elif isinstance(value, _PLAIN):
        yield f"{value!r},".encode()
    else:
        yield b"("
        for part in _parts(value):
            yield from _content(part)
        yield b")"


def digest_of(*values: Any) -> bytes:
    """Return a hash of arrays, tables, settings and plain values, and of any containers of those."""
    digest = hashlib.sha256()
    for content in _content(values):
        digest.update(content)
    return digest.digest()


class RowDigests:
    """A hash of each row of an array that comes in blocks of columns. It does not depend on how those are cut."""

    def __init__(self) -> None:
        self._rows: list[Any] = []

    def add(self, block: np.ndarray) -> None:
        """Take the next block of columns."""
        self._rows = self._rows or [hashlib.sha256() for _ in block]
        for digest, row in zip(self._rows, packed_rows(block), strict=True):
            digest.update(row)

    def digests(self) -> list[bytes]:
        """Return the hash of each row so far."""
        return [digest.digest() for digest in self._rows]


KEY = np.dtype("S32")
_LIBRARIES = ("numba", "numpy", "pandas", "scipy")


@cache
def _code_digest() -> bytes:
    """Return a hash of Saltbush's source and of the versions of the libraries that decide its numbers."""
    folders = Path(column.__file__).parent, Path(grids.__file__).parent, Path(__file__).parents[1]
    return digest_of([source_digest(folder) for folder in folders], [version(name) for name in _LIBRARIES])


def _day_digests(driver: Driver) -> dict[str, list[bytes]]:
    """Hash each row of each part of `Days`, over the lead-in and the period. Spin-up repeats some of those days."""
    rows, schedule = defaultdict[str, RowDigests](RowDigests), driver.schedule
    for dates, spinning_up in ((schedule.lead_in, True), (schedule.period, False)):
        for _, days in driver.blocks(dates, spinning_up) if len(dates) else ():
            for name, part in days._asdict().items():
                rows[name].add(part if part.ndim > 1 else part[None][: len(part)])
    return {name: one.digests() for name, one in rows.items()}


def _cover_digests(description: Description, driver: Driver, daily: list[list[bytes]]) -> list[bytes]:
    """Hash each cover with any cover beneath it. `daily` has the hashes of its rows of `Days`."""
    records, beneath = covers_without_indices(description)
    own = [digest_of(*parts) for parts in zip(records, driver.land_uses.covers, *filter(None, daily), strict=True)]
    return [digest + (own[lower] if lower >= 0 else b"") for digest, lower in zip(own, beneath, strict=True)]


def _plan_digests(plans: np.ndarray, covers: list[bytes], driver: Driver) -> dict[int, bytes]:
    """Hash each plan's covers, and which of them stands on each day of spin-up, of its history and of the period."""
    land_uses, schedule = driver.land_uses, driver.schedule
    history = 366 * land_uses.years_of_history()
    past = pd.date_range(end=schedule.period[0], periods=history.max() + 1, unit="s")
    lived, before = (land_uses.covers_by_day(dates, False) for dates in (schedule.period, past))
    spun = [
        one.covers_by_day(schedule.lead_in.append(schedule.cycle), True, schedule.years_back)
        for one in (land_uses, land_uses.before_any_change())
    ]
    digests = {}
    for plan in plans.tolist():
        own, place = land_uses.covers_of(plan), np.zeros(len(covers), np.int16)
        place[own] = np.arange(len(own))
        days = np.concatenate([before[plan, -1 - history[plan] :], lived[plan], *(one[plan] for one in spun)])
        digests[plan] = digest_of([covers[number] for number in own], place[days])
    return digests


def shared_settings(study: Study, local: Collection[str]) -> bytes:
    """Hash the code, the starting state and every section of settings but the `local` ones."""
    settings = {name: values for name, values in study.project.settings_used().items() if name not in local}
    start = study.start and (study.start.checksum, study.start.first_year)
    return digest_of(_code_digest(), settings, study.schedule, study.weather.methods, start)


def column_keys(
    study: Study, group: slice, description: Description, driver: Driver, local: Collection[str] = ()
) -> np.ndarray:
    """Return a key for each of some distinct columns, from what `Study.describe_columns` gave for them.

    Every setting counts too, but for the `local` sections, which reach a column only through its records and days.
    """
    columns, days = study.columns[group], _day_digests(driver)
    series = [b"".join(parts) for parts in zip(*filter(None, [days.pop("weather"), days.pop("hours")]), strict=True)]
    covers = _cover_digests(description, driver, [days.pop("watering"), days.pop("salinity_ratio")])
    plans = _plan_digests(np.unique(land_use_plans(description)), covers, driver)
    del days["covers"]  # which the plans hold
    shared = digest_of(shared_settings(study, local), description._replace(sites=None, layers=None, covers=None), days)

    sites, indices = sites_without_indices(description)
    rows = columns.start.to_numpy() if study.start else np.zeros(len(sites))
    is_extrapolated = study.profiles.table.extrapolated.to_numpy()[columns.soil]
    own = np.hstack([packed_rows(sites), packed_rows(np.column_stack([rows, is_extrapolated]))])
    layers: Records = packed_rows(description.layers)
    keys = [
        hashlib.sha256(b"".join([shared, site, series[weather], plans[plan], layers[first : first + count]])).digest()
        for site, weather, plan, first, count in zip(own, *indices, strict=True)
    ]
    return np.array(keys, KEY)


def keys_of_columns(study: Study, local: Collection[str] = ()) -> np.ndarray:
    """Return a key for each of a study's distinct columns."""
    return np.concatenate(
        [column_keys(study, group, *study.describe_columns(group), local) for group in column_groups(study, 1)]
    )


def key_of_study(study: Study, *more: object) -> bytes:
    """Return a key for a whole study, with how its cells lie and are connected, and anything `more`."""
    cells = study.maps and (study.maps.grid, study.maps.cells)
    return digest_of(keys_of_columns(study), study.columns, study.parts, cells, study.landscape, more)
