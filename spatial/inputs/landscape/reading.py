"""The inputs that connect cells: streams, outlets, the aquifer's properties and bore samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from saltbush.column.errors import InputError
from saltbush.inputs.alignment import Maps
from saltbush.inputs.landscape.bores import read_bores
from saltbush.inputs.landscape.groundwater import read_groundwater
from saltbush.inputs.landscape.pumps import read_pumps
from saltbush.inputs.landscape.squares import Squares
from saltbush.inputs.landscape.streams import read_network
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import Project

if TYPE_CHECKING:
    from saltbush.inputs.landscape.network import Network


@dataclass(frozen=True)
class Landscape:
    network: "Network | None"  # None where cells are independent
    groundwater: pd.DataFrame  # for each cell, the keys of `[groundwater]` that have values; the floor is a depth
    bores: pd.DataFrame | None
    squares: Squares | None = None  # of an aquifer
    pumps: pd.DataFrame | None = None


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


def read_landscape(project: Project, maps: Maps | None, weather: AreaWeather | None, findings: Findings) -> Landscape:
    _check_needs(project, maps)
    if maps is None:
        return Landscape(None, pd.DataFrame(), None)
    faults, bores, pumps = Faults(), None, None
    with faults.gathering():
        groundwater = read_groundwater(project, maps, findings)
    with faults.gathering():
        network, squares = read_network(project, maps, weather, findings) if project.is_connected else (None, None)
    with faults.gathering():
        bores = read_bores(project, maps, findings) if project.groundwater.bores is not None else None
    with faults.gathering():
        pumps = read_pumps(project, maps, findings) if project.groundwater.pumps is not None else None
    faults.raise_any()
    return Landscape(network, groundwater, bores, squares, pumps)
