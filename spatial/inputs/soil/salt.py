"""Maps of the salt in rain, and maps or samples of the soil's salinity."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.column.salt.rain import local_chloride
from saltbush.grids.maps.polygons import is_polygon_source, read_features
from saltbush.grids.tables.table import as_table, read_table
from saltbush.grids.tables.units import DS_PER_M, find_measure, required_values, values_in
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.points import places
from saltbush.inputs.maps.trend import Correction, by_cell, cell_centres, is_near_a_test
from saltbush.inputs.maps.varying import as_entry, classed, read_varying
from saltbush.inputs.weather.stations import Stations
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


def _checked(samples: pd.DataFrame, name: str, maps: Maps, findings: Findings) -> pd.DataFrame:
    low, high = SALT_RANGES["start_ece_ds_m"]
    if len(wrong := samples.index[~np.isfinite(samples[["x", "y"]]).all(axis=1) | ~samples.ece.between(low, high)]):
        raise InputError(f"{name}, row {wrong[0]}: a sample needs its place, and an ECe from {low} to {high} dS/m.")
    if all(maps.grid.cell_at(x, y) is None for x, y in zip(samples.x, samples.y, strict=True)):
        raise InputError(
            f"{name}: no sample lies on the map. Give longitude and latitude, or x and y in {maps.grid.crs_name}."
        )
    findings.note(
        f"{name}: salinity starts from {counted(len(samples), 'sample')}, alike at all depths. Between them it follows "
        "the pattern that Saltbush estimates, as far as the samples bear that out."
    )
    return by_cell(samples, maps)


def mapped_salt(
    project: Project, maps: Maps | None, findings: Findings
) -> tuple[dict[str, np.ndarray], pd.DataFrame | None]:
    """Return the columns' keys for each setting of `[salt]` that is a map, and any samples of the starting salinity."""
    faults, found, samples = Faults(), {}, None
    for key in SALT_RANGES:
        if not isinstance(given := getattr(project.salt, key), float | None):
            with faults.gathering():
                if maps is None:
                    raise InputError(f"{project.name}, salt.{key}: a site with no map takes one number.")
                is_start = f"salt.{key}" == _START
                if is_start and (points := _samples(as_entry(given), project, maps, findings)):
                    samples, found[key] = _checked(*points, maps, findings), np.full(len(maps.cells), np.nan)
                else:
                    values = read_varying(f"salt.{key}", SALT_RANGES[key], project, maps, findings, whole=not is_start)
                    found[key] = classed(values, _FRESHEST)
    faults.raise_any()
    return found, samples


def start_from_samples(samples: pd.DataFrame, estimates: np.ndarray, maps: Maps) -> dict[str, Any]:
    """Return the columns' keys that correct each one's own estimate of its ECe, from the `estimates` at the samples."""
    correction = Correction(samples[["x", "y"]].to_numpy(), samples.ece.to_numpy(), estimates).best()
    return {
        "start_ece_ds_m": classed(correction.factors(cell_centres(maps)), _FRESHEST),
        "pattern_weight": correction.pattern_weight,
        "is_sampled": is_near_a_test(samples, maps),
    }


def salt_from_the_sea(
    project: Project, maps: Maps | None, station: Stations | None, findings: Findings
) -> dict[str, Any]:
    """Return the columns' key for the chloride that falls on each cell, or on a site with no map at its station."""
    if maps and not project.salt.gives_rain_salt:
        return local_chloride(*maps.grid.centres(maps.cells, "EPSG:4326"), project.salt, findings.note)
    placed = [one for one in (station.members if station else []) if None not in (one.longitude, one.latitude)]
    longitude, latitude = (placed[0].longitude, placed[0].latitude or 0.0) if placed else (None, 0.0)
    return local_chloride(longitude, latitude, project.salt, findings.note)
