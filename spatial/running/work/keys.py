"""Keys under which results may be used again. Each is a hash of what the solver is given, and of its code.

Records are hashed whole. Only the fields that point into other arrays are named here, since it is what they point to
that counts: two studies may number the same soil or weather differently.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from saltbush import column, grids
from saltbush.column.basis.compiling import Records, source_digest
from saltbush.column.machinery.engine import Description
from saltbush.column.simulation import Driver
from saltbush.inputs.land_use.plans import first_phases, phase_weights
from saltbush.inputs.study import Study
from saltbush.running.states.saved import saved_rows
from saltbush.running.work.digests import RowDigests, digest_of, packed_rows
from saltbush.running.work.groups import groups_of

KEY = np.dtype("S32")
_LIBRARIES = ("numba", "numpy", "pandas", "scipy")


@cache
def _code() -> bytes:
    folders = Path(column.__file__).parent, Path(grids.__file__).parent, Path(__file__).parents[2]
    return digest_of([source_digest(folder) for folder in folders], [version(name) for name in _LIBRARIES])


def _of_days(driver: Driver) -> dict[str, list[bytes]]:
    """Hash each row of each part of `Days`, over the lead-in and the period. Spin-up repeats some of those days."""
    rows, schedule = defaultdict[str, RowDigests](RowDigests), driver.schedule
    for dates, spinning_up in ((schedule.lead_in, True), (schedule.period, False)):
        for _, days in driver.blocks(dates, spinning_up) if len(dates) else ():
            for name, part in days._asdict().items():
                rows[name].add(part if part.ndim > 1 else part[None][: len(part)])
    return {name: one.digests() for name, one in rows.items()}


def _of_covers(description: Description, driver: Driver, daily: list[list[bytes]]) -> list[bytes]:
    """`daily` has the hashes of those parts of `Days` that have a row for each cover."""
    records = description.covers.copy()
    beneath = np.maximum(records["understorey"], records["sward"])  # no cover has both
    records["understorey"], records["sward"] = records["understorey"] >= 0, records["sward"] >= 0
    own = [digest_of(*parts) for parts in zip(records, driver.land_uses.covers, *filter(None, daily), strict=True)]
    return [digest + (own[lower] if lower >= 0 else b"") for digest, lower in zip(own, beneath, strict=True)]


def _of_plans(plans: np.ndarray, covers: list[bytes], driver: Driver) -> dict[int, bytes]:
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
    return digest_of(_code(), settings, study.schedule, study.weather.methods, start)


def column_keys(
    study: Study, group: slice, description: Description, driver: Driver, local: Collection[str] = ()
) -> np.ndarray:
    """Return a key for each of some distinct columns, from what `Study.part` gave for them.

    Every setting counts too, but for the `local` sections, which reach a column only through its records and days.
    """
    columns, days, sites = study.columns[group], _of_days(driver), description.sites.copy()
    series = [b"".join(parts) for parts in zip(*filter(None, [days.pop("weather"), days.pop("hours")]), strict=True)]
    covers = _of_covers(description, driver, [days.pop("watering"), days.pop("saltiness")])
    plans = _of_plans(np.unique(sites["plan"]), covers, driver)
    del days["covers"]  # which the plans hold
    shared = digest_of(shared_settings(study, local), description._replace(sites=None, layers=None, covers=None), days)

    pointers = [description.sites[name].tolist() for name in ("weather", "plan", "first_layer", "layer_count")]
    sites["weather"] = sites["plan"] = sites["first_layer"] = 0
    rows = saved_rows(columns) if study.start else np.zeros(len(sites))
    is_extrapolated = np.repeat(study.profiles.table.extrapolated.to_numpy()[columns.soil], columns.phases)
    own = np.hstack([packed_rows(sites), packed_rows(np.column_stack([phase_weights(columns), rows, is_extrapolated]))])
    layers: Records = packed_rows(description.layers)
    of_phases = [
        hashlib.sha256(b"".join([shared, site, series[weather], plans[plan], layers[first : first + count]])).digest()
        for site, weather, plan, first, count in zip(own, *pointers, strict=True)
    ]
    spans = zip(first_phases(columns).tolist(), columns.phases.tolist(), strict=True)
    return np.array([hashlib.sha256(b"".join(of_phases[at : at + count])).digest() for at, count in spans], KEY)


def keys_of_columns(study: Study, local: Collection[str] = ()) -> np.ndarray:
    """Return the same for all of a study's distinct columns."""
    return np.concatenate([column_keys(study, group, *study.part(group), local) for group in groups_of(study, 1)])


def key_of_study(study: Study, *more: object) -> bytes:
    """Return a key for a whole study, with how its cells lie and are connected, and anything `more`."""
    cells = study.maps and (study.maps.grid, study.maps.cells)
    return digest_of(keys_of_columns(study), study.columns, study.column_of_cell, cells, study.landscape, more)
