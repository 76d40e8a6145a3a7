"""The aquifer's properties, or a mapped water table, in each cell."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError, counted
from saltbush.inputs.landscape.rocks import read_rocks
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.varying import classed, read_varying, refuse_cells
from saltbush.project.findings import Faults, Findings
from saltbush.project.model import Project

_RANGES = {
    "conductivity_m_day": (1e-6, 1e4),
    "specific_yield": (1e-3, 0.5),
    "base_depth_m": (-np.inf, 5000),
    "base_elevation_m": (-6000, 9000),
    "depth_m": (0, 2000),
    "salinity_mg_l": (0, 360_000),
    "regolith_salt_kg_m3": (0, 200),
    "fixed_head_m": (-500, 9000),
    "irrigation_share": (0, 1),
}
_PARTLY_MAPPED = ("fixed_head_m", "irrigation_share")
_USUAL_YIELD = 0.05
_DEEPEST_LAKE = 5.0  # m by which a fixed head may stand above the ground


def _check_fixed_heads(table: pd.DataFrame, project: Project, maps: Maps) -> None:
    assert maps.terrain is not None
    depth = maps.terrain.elevation.ravel()[maps.cells] - table.fixed_head_m
    if not depth.between(-_DEEPEST_LAKE, table.base_depth_m).any():
        raise InputError(
            f"{project.name}, groundwater.fixed_head_m: it lies nowhere between the aquifer's base and the ground. "
            "Give a height on the DEM's datum, not a depth."
        )


def check_ranges(table: pd.DataFrame) -> pd.DataFrame:
    for name in table:
        if (table[name] < _RANGES[name][0]).any() or (table[name] > _RANGES[name][1]).any():
            raise InputError(f"{name} must lie from {_RANGES[name][0]:g} to {_RANGES[name][1]:g}.")
    return table


def read_groundwater(project: Project, maps: Maps, findings: Findings) -> pd.DataFrame:
    section = project.groundwater
    faults = Faults()
    table = pd.DataFrame(index=range(len(maps.cells)))
    for name in _RANGES:
        with faults.gathering():
            if getattr(section, name) is not None:
                is_whole = name not in _PARTLY_MAPPED
                table[name] = read_varying(f"groundwater.{name}", _RANGES[name], project, maps, findings, is_whole)
    with faults.gathering():
        if section.rock is not None:
            rocks = read_rocks(project, maps, findings).drop(columns=["base_depth_m"] * ("base_elevation_m" in table))
            table = table.combine_first(rocks)
    faults.raise_any()
    if len(table.columns) and "salinity_mg_l" not in table:
        table["salinity_mg_l"] = np.array(project.salt.groundwater_mg_l, float)
        if project.salt.enabled and project.salt.groundwater_mg_l is None:
            findings.note(
                "Groundwater starts as salty as its recharge makes it. Salt from the rock or an old sea is not known, "
                "so set groundwater.salinity_mg_l if you have samples."
            )
    if not section.has_aquifer or maps.terrain is None:
        return table
    key = "base_elevation_m" if "base_elevation_m" in table else "base_depth_m"
    if key == "base_elevation_m":
        table["base_depth_m"] = maps.terrain.elevation.ravel()[maps.cells] - table[key]
    fault = f"{project.name}, groundwater.{key}: the aquifer's base is at or above the ground"
    refuse_cells(
        table.base_depth_m.to_numpy() <= 0,
        maps,
        fault,
        "Lower it. A depth is positive, and an elevation is on the DEM's datum.",
    )
    if section.edge == "closed" and section.fixed_head_m is None:
        findings.note("No groundwater crosses the map's edge. If the map is no whole catchment, set groundwater.edge.")
    if section.fixed_head_m is not None:
        _check_fixed_heads(table, project, maps)
    if section.regolith_salt_kg_m3 is None and project.salt.enabled:
        findings.note(
            "The ground between the soil and the water table is assumed to hold water as salty as the groundwater: "
            "or set groundwater.regolith_salt_kg_m3."
        )
    if "specific_yield" not in table:
        table["specific_yield"] = _USUAL_YIELD
        findings.note(
            f"The aquifer's specific yield is assumed to be {_USUAL_YIELD}. Its rate of rise goes inversely with that."
        )
    if "depth_m" not in table:
        findings.note(
            "The water table starts at the steady state of the first land use, and lives through any years since "
            "land_use.cleared. Give that year, or groundwater.depth_m if it is known."
        )
    elif dry := int((table.depth_m > table.base_depth_m).sum()):
        findings.note(
            f"groundwater.depth_m is below the aquifer's base in {counted(dry, 'cell')}, where it starts dry."
        )
    return table


def fixed_water_table(project: Project, table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Columns' keys for a mapped water table that has no aquifer, in classes so that cells can share columns."""
    if project.groundwater.has_aquifer or "depth_m" not in table:
        return {}
    return {
        "water_table": classed(table.depth_m.clip(upper=100).to_numpy(), 0.02),
        "groundwater_mg_l": classed(table.salinity_mg_l.to_numpy(), 1),
    }


def with_usual_base(project: Project, saved: Mapping[str, np.ndarray] | None, findings: Findings) -> Project:
    """Below the roots an aquifer's own properties hold, and not those of a soil drawn down to any depth.

    A saved state keeps the depth that its columns have.
    """
    depth = project.base.depth_m
    if depth is None or not project.groundwater.has_aquifer:
        return project
    if saved and np.isclose(saved["nodes"]["depth"].max(), 1000 * depth):
        return project
    findings.note(
        "base.depth_m has no effect with an aquifer. The soil ends just below its roots, and the aquifer's own "
        "properties hold from there down. A deeper water table still feeds the soil."
    )
    return project.model_copy(update={"base": project.base.model_copy(update={"depth_m": None})})
