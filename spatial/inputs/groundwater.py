"""The aquifer's properties, or a mapped water table, in each cell."""

import numpy as np
import pandas as pd

from saltbush.grids.errors import InputError
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons, is_polygon_source
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.inputs.findings import Faults, Findings
from saltbush.inputs.maps import Maps
from saltbush.project.model import Project

_RANGES = {
    "conductivity_m_day": (1e-6, 1e4),
    "specific_yield": (1e-3, 0.5),
    "base_depth_m": (-np.inf, 5000),
    "base_elevation_m": (-6000, 9000),
    "depth_m": (0, 2000),
    "salinity_mg_l": (0, 360_000),
}
_USUAL_YIELD = 0.05
_CLASS_RATIO = 1.05  # of mapped depths and salinities that may share a column


def _quantity(name: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    given, setting = getattr(project.groundwater, name), f"groundwater.{name}"
    label = f"{project.name}, {setting}"
    values = np.full(len(maps.cells), given if isinstance(given, float) else np.nan)
    if not isinstance(given, float):
        given = given if isinstance(given, dict) else {"map": given}
        source, file = findings.source(given["map"], project.folder, setting)
        crs = parse_crs(given["crs"], f"{setting}.crs") if "crs" in given else None
        prefix = f"{setting}."
        polygons = is_polygon_source(source)
        layer = (
            Polygons(source, file, crs, given.get("layer"), prefix, findings.note)
            if polygons
            else Raster(source, file, crs, prefix)
        )
        label = f"{file} ({setting})"
        values = read_quantity(layer, given.get("key"), maps.grid, findings.note).ravel()[maps.cells]
    low, high = _RANGES[name]
    _refuse(
        np.isnan(values), maps, f"{label}: it has no value", "Extend it, or leave those cells out with grid.boundary."
    )
    if (wrong := (values < low) | (values > high)).any():
        _refuse(wrong, maps, f"{label}: it is {values[wrong][0]:g}, outside {low:g} to {high:g},", "Check its unit.")
    return values


def _refuse(wrong: np.ndarray, maps: Maps, fault: str, advice: str) -> None:
    if wrong.any():
        (x,), (y,) = maps.grid.centres(maps.cells[wrong][:1], maps.grid.crs)
        raise InputError(f"{fault} in {wrong.sum():,} cells, as at {x:.0f} {y:.0f}. {advice}")


def read_groundwater(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    section = project.groundwater
    faults = Faults()
    table = pd.DataFrame(index=range(len(maps.cells)))
    for name in _RANGES:
        with faults.gathering():
            if getattr(section, name) is not None:
                table[name] = _quantity(name, project, maps, findings)
    faults.raise_any()
    if len(table.columns) and "salinity_mg_l" not in table:
        table["salinity_mg_l"] = project.salt.groundwater_mg_l
        if project.salt.enabled and "groundwater_mg_l" not in project.salt.model_fields_set:
            held = f"{project.salt.groundwater_mg_l:g} mg/L of salt"
            findings.note(f"Groundwater is assumed to hold {held}: set groundwater.salinity_mg_l.")
    if not section.has_aquifer or maps.terrain is None:
        return table
    key = "base_depth_m" if "base_depth_m" in table else "base_elevation_m"
    if key == "base_elevation_m":
        table["base_depth_m"] = maps.terrain.elevation.ravel()[maps.cells] - table.pop(key)
    fault = f"{project.name}, groundwater.{key}: the aquifer's base is at or above the ground"
    _refuse(
        table.base_depth_m.to_numpy() <= 0,
        maps,
        fault,
        "Lower it. A depth is positive, and an elevation is on the DEM's datum.",
    )
    findings.note("No groundwater crosses the map's edge, and none is pumped.")
    if "specific_yield" not in table:
        table["specific_yield"] = _USUAL_YIELD
        findings.note(
            f"The aquifer's specific yield is assumed to be {_USUAL_YIELD}. Its rate of rise goes inversely with that."
        )
    if "depth_m" not in table:
        findings.note(
            "The water table starts at the steady state of the first land use. Give groundwater.depth_m if it is known."
        )
    elif dry := int((table.depth_m > table.base_depth_m).sum()):
        findings.note(f"groundwater.depth_m is below the aquifer's base in {dry:,} cells, which start dry.")
    return table


def fixed_water_table(project: Project, table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Columns' keys for a mapped water table that has no aquifer, in classes so that cells can share columns."""
    if project.groundwater.has_aquifer or "depth_m" not in table:
        return {}

    def classed(values: pd.Series, least: float) -> np.ndarray:
        steps = np.round(np.log(np.maximum(values, least)) / np.log(_CLASS_RATIO))
        return values.groupby(steps).transform("mean").to_numpy()

    return {
        "water_table": classed(table.depth_m.clip(upper=100), 0.02),
        "groundwater_salinity": classed(table.salinity_mg_l, 1),
    }
