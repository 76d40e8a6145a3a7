"""Maps of the salt in rain, and maps or samples of the soil's salinity."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.grids.maps.polygons import is_polygon_source, read_features
from saltbush.grids.tables.table import as_table, read_table
from saltbush.grids.tables.units import DS_PER_M, find_measure, required_values, values_in
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.points import places
from saltbush.inputs.maps.varying import as_entry, between_samples, classed, read_varying
from saltbush.project.findings import Faults, Findings
from saltbush.project.model import SALT_RANGES, Project

_START = "salt.start_ece_ds_m"
_ECE_NAMES = ["ece_ds_m", "ece"]
_FRESHEST = 0.01  # in each setting's unit: less is all one class
_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")


def _samples(
    given: dict[str, Any], project: Project, maps: Maps, findings: Findings
) -> tuple[pd.DataFrame, str] | None:
    """Their `x`, `y` and `ece`, and their file's name. None for a raster or polygons."""
    source, name = findings.source(given["map"], project.folder, _START)
    names = [given["key"]] if "key" in given else _ECE_NAMES
    if is_polygon_source(source):
        points = read_features(source, name, maps.grid, findings.note, given.get("layer"))
        if not (points.geom_type == "Point").all():
            return None
        table = as_table(name, points.drop(columns=points.geometry.name))
        ece = values_in(table, find_measure(table, names, DS_PER_M) or table.require(names, f"{_START}.key"), DS_PER_M)
        return pd.DataFrame({"x": points.geometry.x, "y": points.geometry.y, "ece": ece}), name
    if isinstance(source, pd.DataFrame) or (isinstance(source, Path) and any(kind in name.lower() for kind in _TABLES)):
        table = read_table(source, name, findings.note)
        (_, ece), (x, y) = required_values(table, names, DS_PER_M), places(table, maps)
        table.note_unused(findings.note)
        return pd.DataFrame({"x": x, "y": y, "ece": ece}), name
    return None


def _between(samples: pd.DataFrame, name: str, maps: Maps, findings: Findings) -> np.ndarray:
    low, high = SALT_RANGES["start_ece_ds_m"]
    if len(wrong := samples.index[~np.isfinite(samples[["x", "y"]]).all(axis=1) | ~samples.ece.between(low, high)]):
        raise InputError(f"{name}, row {wrong[0]}: a sample needs its place, and an ECe from {low} to {high} dS/m.")
    if all(maps.grid.cell_at(x, y) is None for x, y in zip(samples.x, samples.y, strict=True)):
        raise InputError(
            f"{name}: no sample lies on the map. Give longitude and latitude, or x and y in {maps.grid.crs_name}."
        )
    values, distance = between_samples(samples, np.maximum(samples.ece.to_numpy(), _FRESHEST), maps)
    findings.note(
        f"{name}: salinity starts from {counted(len(samples), 'sample')}, by inverse distance, alike at all depths. "
        f"The furthest cell is {distance.max() / 1000:,.1f} km from one."
    )
    return values


def _read_one(key: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    is_start = f"salt.{key}" == _START
    if is_start and (found := _samples(as_entry(project.salt.start_ece_ds_m), project, maps, findings)):
        return _between(*found, maps, findings)
    return read_varying(f"salt.{key}", SALT_RANGES[key], project, maps, findings, whole=not is_start)


def mapped_salt(project: Project, maps: Maps | None, findings: Findings) -> dict[str, np.ndarray]:
    """Columns' keys for each setting of `[salt]` that is a map."""
    faults, found = Faults(), {}
    for key in SALT_RANGES:
        if not isinstance(getattr(project.salt, key), float | None):
            with faults.gathering():
                if maps is None:
                    raise InputError(f"{project.name}, salt.{key}: a site with no map takes one number.")
                found[key] = classed(_read_one(key, project, maps, findings), _FRESHEST)
    faults.raise_any()
    return found
