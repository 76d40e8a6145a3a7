"""Settings that may be one number, a raster, polygons or samples."""

from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, counted
from saltbush.grids.classes import looked_up
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons, is_polygon_source
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.tables.table import bracketed_units
from saltbush.grids.tables.units import CHLORIDE_MG_L, CM_A_DAY, DS_PER_M, METRES, PER_CENT, factor_of
from saltbush.inputs.maps.aligning import Maps, class_map
from saltbush.project.findings import Findings
from saltbush.project.linked_files import WATER_SALINITY
from saltbush.project.model import Project

# By the end of a setting's name. The first that fits is its unit.
_UNITS = {"_ds_m": DS_PER_M, "_m": METRES, "_km": METRES.called("km"), "_m_day": CM_A_DAY.called("m/day")}
_UNITS |= {"chloride_mg_l": CHLORIDE_MG_L, "_mg_l": WATER_SALINITY}
_UNITS |= {"specific_yield": PER_CENT.called("fraction")}
NEAREST_SAMPLES = 8
_CLASS_RATIO = 1.05  # of mapped values that may share a column


def as_entry(given: Any) -> dict[str, Any]:
    return given if isinstance(given, dict) else {"map": given}


def open_layer(given: Any, setting: str, project: Project, findings: Findings) -> Raster | Polygons:
    given = as_entry(given)
    source, file = findings.source(given["map"], project.folder, setting)
    crs = parse_crs(given["crs"], f"{setting}.crs") if "crs" in given else None
    if is_polygon_source(source):
        return Polygons(source, file, crs, given.get("layer"), f"{setting}.", findings.note)
    if isinstance(source, pd.DataFrame):
        raise InputError(f"{project.name}, {setting}: a table will not do here. Give a number, a raster or polygons.")
    return Raster(source, file, crs, f"{setting}.")


def refuse_cells(wrong: np.ndarray, maps: Maps, fault: str, advice: str) -> None:
    if wrong.any():
        (x,), (y,) = maps.grid.centres(maps.cells[wrong][:1], maps.grid.crs)
        raise InputError(f"{fault} in {counted(wrong.sum(), 'cell')}, as at {x:.0f} {y:.0f}. {advice}")


def _unit_factor(layer: Raster | Polygons, key: str | None, setting: str) -> float:
    """Return the factor from the unit that an attribute's name or a raster states to that of a setting."""
    if (unit := next((unit for ending, unit in _UNITS.items() if setting.endswith(ending)), None)) is None:
        return 1.0
    if isinstance(layer, Raster) and not (key and layer.has_attribute(key)):
        return unit.factor(layer.unit or "") or 1.0
    name = layer.attribute(key) if isinstance(layer, Polygons) else str(key)
    return factor_of(name, bracketed_units([name]).get(name), unit, layer.name) or 1.0


def read_varying(
    setting: str, bounds: tuple[float, float], project: Project, maps: Maps, findings: Findings, whole: bool = True
) -> np.ndarray:
    """Each cell's value. Unless it must be `whole`, a map may leave some as NaN."""
    section, key = setting.split(".")
    given, label = getattr(getattr(project, section), key), f"{project.name}, {setting}"
    if isinstance(given, float):
        values = np.full(len(maps.cells), given)
    else:
        layer = open_layer(given, setting, project, findings)
        label = f"{layer.name} ({setting})"
        values = read_quantity(layer, as_entry(given).get("key"), maps.grid, findings.note).ravel()[maps.cells]
        values = values * _unit_factor(layer, as_entry(given).get("key"), setting)
    absent = np.isnan(values) & (whole or np.isnan(values).all())
    refuse_cells(absent, maps, f"{label}: it has no value", "Extend it, or leave those cells out with grid.boundary.")
    low, high = bounds
    if (wrong := (values < low) | (values > high)).any():
        refuse_cells(
            wrong, maps, f"{label}: it is {values[wrong][0]:g}, outside {low:g} to {high:g},", "Check its unit."
        )
    return values


def names_of_cells(
    given: Any, setting: str, needed: np.ndarray, project: Project, maps: Maps | None, findings: Findings
) -> np.ndarray:
    """From one name, or a map with any `classes`. It must cover the cells that are `needed`."""
    if isinstance(given, str) or maps is None:
        return np.full(len(needed), given, object)
    found = class_map(layer := open_layer(given, setting, project, findings), given.get("key"), maps.grid, findings)
    positions = found.positions.ravel()[maps.cells]
    refuse_cells(needed & (positions < 0), maps, f"{layer.name} ({setting}): it has no class", "Extend it.")
    return np.array([looked_up(given.get("classes", {}), label) or label for label in found.labels], object)[positions]


def between_samples(samples: pd.DataFrame, values: np.ndarray, maps: Maps) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's value, and its distance from the nearest of the samples' `x` and `y`.

    It goes by inverse distance squared, on logarithms because samples span orders of magnitude.
    """
    centres = np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))
    distance, which = scipy.spatial.KDTree(samples[["x", "y"]]).query(
        centres, range(1, 1 + min(len(samples), NEAREST_SAMPLES))
    )
    weights = np.maximum(distance, 1e-3) ** -2.0
    return np.exp(np.average(np.log(values)[which], axis=1, weights=weights)), distance[:, 0]


def classed(values: np.ndarray, least: float) -> np.ndarray:
    """Each as the mean of those within a few per cent of it, so that cells can share columns."""
    steps = np.round(np.log(np.maximum(values, least)) / np.log(_CLASS_RATIO))
    return pd.Series(values).groupby(steps).transform("mean").to_numpy()
