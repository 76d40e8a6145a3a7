"""Runs only the columns of a study that an earlier run has not already solved."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import counted
from saltbush.column.land_uses.library import named_in, own_values, resolve_cover
from saltbush.column.machinery.snapshots import Stored
from saltbush.grids.files.shelves import Shelves, slabs_of
from saltbush.inputs.study import Study
from saltbush.project.scenarios import Scenario
from saltbush.running.progress import ProgressBar
from saltbush.running.solution import FAILED, SIGNS, Solution, relative_yield
from saltbush.running.solving import solve
from saltbush.running.work.groups import groups_of
from saltbush.running.work.machine import Machine

# These reach a column only through its own site, soil and land use. Any other key may change every cell.
_LOCAL_SECTIONS = {"covers", "drains", "groundwater", "land_use", "soil", "terrain"}
_POSITIONS = {"plan", "first_layer"}  # in a site, of what is compared by its content


def acts_locally(scenario: Scenario) -> bool:
    sections = scenario.settings.keys() | {key.split(".")[0] for key in scenario.unset}
    return sections <= _LOCAL_SECTIONS and not scenario.climate.model_fields_set


def _land_use(name: str, study: Study) -> Any:
    """All that defines it, and the land uses that it names."""
    own = study.project.covers
    named = [*named_in(name, own), *filter(None, [resolve_cover(name, own, name).understorey])]
    return own_values(name, own, name), [_land_use(inner, study) for inner in named]


def _identities(study: Study, covers: dict[str, int]) -> np.ndarray:
    """For each cell, numbers for its site, soil and land use that are equal only where their contents are."""
    hashes = []
    for group in groups_of(study, 1):
        sites = study.part(group, every_phase=False)[0].sites
        sites["weather"] = study.columns.weather[group]
        fields = pd.DataFrame({name: sites[name] for name in sites.dtype.names if name not in _POSITIONS})
        fields = fields.assign(**study.columns[group].filter(["cleared", "earlier", "watered"]).reset_index(drop=True))
        hashes.append(pd.util.hash_pandas_object(fields, index=False).to_numpy())
    definitions = [repr((name, _land_use(name, study))) for name in study.cover_names]
    cover = np.array([covers.setdefault(one, len(covers)) for one in definitions], np.uint64)[study.cells("cover")]
    soil = study.profiles.table.identity.to_numpy()[study.cells("soil")]
    return np.array([np.concatenate(hashes)[study.column_of_cell], soil, cover])


def _earlier_covers(study: Study) -> set[str]:
    """And that of the irrigated area, which is no cell's own either."""
    return {*study.columns.get("earlier", ()), study.project.irrigation.cover or ""} - {""}


def _share_surroundings(study: Study, earlier: Study) -> bool:
    assert study.maps is not None and earlier.maps is not None
    mine, theirs = study.project.land_use, earlier.project.land_use
    return (
        not study.project.state.save  # which must hold every column
        and study.landscape.network is None
        and study.supply is None  # whose cells share their water
        and earlier.supply is None
        and all(
            _land_use(name, study) == _land_use(name, earlier)
            for name in _earlier_covers(study) & _earlier_covers(earlier)
        )
        and earlier.landscape.network is None
        and np.array_equal(study.maps.cells, earlier.maps.cells)
        and study.weather.methods == earlier.weather.methods
        and np.array_equal(study.profiles.points, earlier.profiles.points)
        and mine.leaf_area_variable == theirs.leaf_area_variable
        and (mine.leaf_area is theirs.leaf_area or _same_file(mine.leaf_area, theirs.leaf_area))
    )


def _same_file(one: Any, other: Any) -> bool:
    return isinstance(one, Path) and isinstance(other, Path) and one == other


def equal_cells(study: Study, earlier: Study) -> np.ndarray:
    """Whether each cell has the same inputs in two studies that differ only in what acts locally."""
    if not _share_surroundings(study, earlier):
        return np.zeros(len(study.column_of_cell), bool)
    covers: dict[str, int] = {}
    return (_identities(study, covers) == _identities(earlier, covers)).all(axis=0)


def _joined(old: Stored, new: Stored, source: np.ndarray, failed: np.ndarray) -> Shelves:
    """`source` is each column's old row, or -1 for the next of the new.

    A flow that one of the runs did not keep, such as that of drains, was nil there.
    """
    joined, row = Shelves(), np.where(source >= 0, source, np.cumsum(source < 0) - 1)
    for name in [*new, *(name for name in SIGNS if name in old and name not in new)]:
        like = new[name] if name in new else old[name]
        for slab in slabs_of(np.broadcast_to(like[:1], (len(source), *like.shape[1:]))):
            values = np.zeros((len(row[slab]), *like.shape[1:]), like.dtype)
            for arrays, own in ((old, source[slab] >= 0), (new, source[slab] < 0)):
                if name in arrays:
                    values[own] = arrays[name][row[slab][own]]
                else:
                    values[own & failed[slab]] = np.nan
            joined.append({name: values})
    return joined


def solve_changed(
    study: Study, earlier: Solution, equal: np.ndarray, machine: Machine, label: str, shown: bool
) -> tuple[Solution, dict[str, int]]:
    """`equal` marks the cells whose earlier results stand. Also returns how much was run."""
    if equal.all():
        return earlier, {"cells_run": 0, "columns_run": 0}
    source = np.full(len(study.columns), -1)
    source[study.column_of_cell[equal]] = earlier.column_of_cell[np.flatnonzero(equal)]
    source[study.column_of_cell[~equal]] = -1
    columns = study.columns[source < 0].reset_index(drop=True)
    part = replace(study, columns=columns, column_of_cell=np.arange(len(columns))) if equal.any() else study
    counts = {
        "cells_run": int((~equal).sum()),
    }
    with ProgressBar(f"{label}, {counted(part.column_count, 'column')}", shown) as bar:
        fresh = solve(part, machine, bar)
    counts["columns_run"] = fresh.quick["solved_columns"] if fresh.quick else part.column_count
    if not equal.any():
        return fresh, counts
    failed = np.where(source >= 0, earlier.quality["status"][source], 0) == FAILED
    failed[source < 0] = fresh.quality["status"] == FAILED
    earlier = replace(earlier, overall={"relative_yield": relative_yield(earlier.overall)} | earlier.overall)
    yearly, overall, quality, monthly = (
        _joined(getattr(earlier, kind), getattr(fresh, kind), source, failed)
        for kind in ("yearly", "overall", "quality", "monthly")
    )
    return Solution(
        yearly, dict(overall), dict(quality), study.column_of_cell, monthly=monthly, quick=fresh.quick
    ), counts
