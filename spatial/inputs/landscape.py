"""The inputs that connect cells: streams, outlets, the aquifer's properties and bore samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saltbush.grids.errors import InputError
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import Polygons, is_polygon_source, read_shapes
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.maps.rasters import Raster
from saltbush.inputs.bores import read_bores
from saltbush.inputs.findings import Faults, Findings
from saltbush.inputs.maps import Maps
from saltbush.project.model import Project

if TYPE_CHECKING:
    from saltbush.landscape.network import Network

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


@dataclass(frozen=True)
class Landscape:
    network: "Network | None"  # None where cells are independent
    groundwater: pd.DataFrame  # for each cell, the keys of `[groundwater]` that have values; the floor is a depth
    bores: pd.DataFrame | None


def _quantity(name: str, project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    given, setting = getattr(project.groundwater, name), f"groundwater.{name}"
    label, values = (
        f"{project.name}, {setting}",
        np.full(len(maps.cells), given if isinstance(given, float) else np.nan),
    )
    if not isinstance(given, float):
        given = given if isinstance(given, dict) else {"map": given}
        source, file = findings.source(given["map"], project.folder, setting)
        crs, prefix = parse_crs(given["crs"], f"{setting}.crs") if "crs" in given else None, f"{setting}."
        polygons = is_polygon_source(source)
        layer = (
            Polygons(source, file, crs, given.get("layer"), prefix, findings.note)
            if polygons
            else Raster(source, file, crs, prefix)
        )
        label, values = (
            f"{file} ({setting})",
            read_quantity(layer, given.get("key"), maps.grid, findings.note).ravel()[maps.cells],
        )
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


def _groundwater(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    section, faults, table = project.groundwater, Faults(), pd.DataFrame(index=range(len(maps.cells)))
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


def _outlets(project: Project, maps: Maps, findings: Findings) -> dict[str, Any]:
    from saltbush.grids.maps.catchment import named_points, outlet_point

    given, points = project.routing.outlets, {}
    if given is not None and not isinstance(given, dict):
        points = named_points(*findings.source(given, project.folder, "routing.outlets"), maps.grid, findings.note)
    named = (
        {f"routing.outlets.{name}": (name, point) for name, point in given.items()} if isinstance(given, dict) else {}
    )
    named |= {} if project.grid.outlet is None else {"grid.outlet": ("outlet", project.grid.outlet)}
    source, label = findings.source(project.terrain.dem, project.folder, "terrain.dem")
    crs = Raster(
        source, label, parse_crs(project.terrain.crs, "terrain.crs") if project.terrain.crs else None, "terrain."
    ).footprint.crs
    for setting, (name, point) in named.items():
        if setting != "grid.outlet" and not isinstance(point, list | tuple):
            raise InputError(f"{project.name}, {setting}: give two numbers, as [328428, 1289552].")
        points[name] = outlet_point(*findings.source(point, project.folder, setting), crs, maps.grid, findings.note)
    return points


def _network(project: Project, maps: Maps, findings: Findings) -> "Network":
    from saltbush.landscape.network import trace_network  # pyflwdir is slow to load

    setting = "routing.streams" if project.routing.streams is not None else "grid.streams"
    lines = project.routing.streams if project.routing.streams is not None else project.grid.streams
    if lines is not None:
        lines = read_shapes(*findings.source(lines, project.folder, setting), maps.grid, findings.note)
    network = trace_network(project, maps, lines, _outlets(project, maps, findings), findings.note)
    rule = f"where {project.routing.stream_area_km2:g} km2 drain" if lines is None else "as mapped"
    findings.note(
        f"Streams run {rule}, through {network.stream.sum():,} cells. They take water at once, and lose none."
    )
    if len(network.lakes):
        findings.note(
            f"{len(network.lakes):,} closed basins keep their water until they overflow, on "
            f"{(network.lake >= 0).sum():,} cells. If they are faults of the DEM, raise routing.basin_depth_m."
        )
    return network


def _check_needs(project: Project, maps: Maps | None) -> None:
    section, base, faults = project.groundwater, project.base, []
    if project.is_connected and (maps is None or maps.terrain is None):
        faults.append("routing and an aquifer need a DEM. Set terrain.dem.")
    elif maps is None and section.model_fields_set:
        faults.append("[groundwater] needs a map. For one site, set base.water_table_depth_m.")
    if not project.is_connected and (given := project.routing.model_fields_set) and "enabled" not in given:
        faults.append("[routing] does nothing yet. Set routing.enabled = true.")
    if section.has_aquifer or section.depth_m is not None:
        others = {
            "base.water_table_depth_m": base.water_table_depth_m is not None,
            "base.reservoir_per_day": base.reservoir_per_day,
        }
        others["processes.matrix_flow = false"] = not project.processes.matrix_flow
        faults += [
            f"[groundwater] and {key} each decide the column's base. Leave one out." for key in others if others[key]
        ]
    elif section.salinity_mg_l is not None:
        faults.append("groundwater.salinity_mg_l needs a water table. Give depth_m, or an aquifer.")
    if faults:
        raise InputError("\n".join(f"{project.name}: {fault}" for fault in faults))


def read_landscape(project: Project, maps: Maps | None, findings: Findings) -> Landscape:
    _check_needs(project, maps)
    if maps is None:
        return Landscape(None, pd.DataFrame(), None)
    faults, network, bores = Faults(), None, None
    with faults.gathering():
        groundwater = _groundwater(project, maps, findings)
    with faults.gathering():
        network = _network(project, maps, findings) if project.is_connected else None
    with faults.gathering():
        bores = read_bores(project, maps, findings) if project.groundwater.bores is not None else None
    faults.raise_any()
    return Landscape(network, groundwater, bores)


def fixed_water_table(project: Project, landscape: Landscape) -> dict[str, np.ndarray]:
    """Columns' keys for a mapped water table that has no aquifer, in classes so that cells can share columns."""
    table = landscape.groundwater
    if project.groundwater.has_aquifer or "depth_m" not in table:
        return {}

    def classed(values: pd.Series, least: float) -> np.ndarray:
        steps = np.round(np.log(np.maximum(values, least)) / np.log(_CLASS_RATIO))
        return values.groupby(steps).transform("mean").to_numpy()

    return {
        "water_table": classed(table.depth_m.clip(upper=100), 0.02),
        "groundwater_salinity": classed(table.salinity_mg_l, 1),
    }
