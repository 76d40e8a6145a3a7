"""The streams, outlets and closed basins of connected cells."""

from typing import TYPE_CHECKING, Any

import numpy as np

from saltbush.column.errors import InputError, counted
from saltbush.grids.grid import parse_crs
from saltbush.grids.maps.polygons import read_shapes
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import read_relief
from saltbush.inputs.alignment import Maps
from saltbush.inputs.landscape.squares import Squares, lay_squares
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

if TYPE_CHECKING:
    from saltbush.inputs.landscape.network import Network

_WET = 0.65  # rain over demand, above which UNEP (1992) calls a climate humid


def _basin_depth(project: Project, weather: AreaWeather | None) -> float:
    """In wet country a hollow fills and flows on, so one on the DEM is a gorge that its cells have dammed."""
    if weather is None or "basin_depth_m" in project.routing.model_fields_set:
        return project.routing.basin_depth_m
    middle = weather.number_of_cell[[len(weather.number_of_cell) // 2]]
    is_wet = weather.yearly_rain()[weather.number_of_cell].mean() > _WET * weather.yearly_demand(middle)[0]
    return np.inf if is_wet else project.routing.basin_depth_m


def _outlets(project: Project, maps: Maps, dem: Raster, findings: Findings) -> dict[str, Any]:
    from saltbush.grids.maps.drainage import named_points, outlet_point

    given, points = project.routing.outlets, {}
    if given is not None and not isinstance(given, dict):
        points = named_points(*findings.source(given, project.folder, "routing.outlets"), maps.grid, findings.note)
    given = given if isinstance(given, dict) else {}
    named = {f"routing.outlets.{name}": (name, point) for name, point in given.items()}
    named |= {} if project.grid.outlet is None else {"grid.outlet": ("outlet", project.grid.outlet)}
    crs = dem.footprint.crs
    for setting, (name, point) in named.items():
        if setting != "grid.outlet" and not isinstance(point, list | tuple):
            raise InputError(f"{project.name}, {setting}: give two numbers, as [328428, 1289552].")
        points[name] = outlet_point(*findings.source(point, project.folder, setting), crs, maps.grid, findings.note)
    return points


def read_network(
    project: Project, maps: Maps, weather: AreaWeather | None, findings: Findings
) -> tuple["Network", Squares | None]:
    """With the squares of any aquifer."""
    from saltbush.inputs.landscape.network import trace_network, valley_floors  # pyflwdir is slow to load

    assert maps.terrain is not None
    source, label = findings.source(project.terrain.dem, project.folder, "terrain.dem")
    dem = Raster(
        source, label, parse_crs(project.terrain.crs, "terrain.crs") if project.terrain.crs else None, "terrain."
    )
    relief = read_relief(dem, maps.grid, maps.terrain, len(maps.cells), project.terrain.height_unit)
    setting = "routing.streams" if project.routing.streams is not None else "grid.streams"
    lines = project.routing.streams if project.routing.streams is not None else project.grid.streams
    if lines is not None:
        lines = read_shapes(*findings.source(lines, project.folder, setting), maps.grid, findings.note)
    outlets = _outlets(project, maps, dem, findings)
    network = trace_network(project, maps, relief, lines, outlets, _basin_depth(project, weather), findings.note)
    rule = f"where {project.routing.stream_area_km2:g} km2 drain" if lines is None else "as mapped"
    findings.note(f"Streams run {rule}, through {counted(network.stream.sum(), 'cell')}.")
    if len(network.lakes):
        findings.note(
            f"{len(network.lakes):,} closed basins keep their water until they overflow, on "
            f"{counted((network.lake >= 0).sum(), 'cell')}. If they are faults of the DEM, raise routing.basin_depth_m."
        )
    if not project.groundwater.has_aquifer:
        return network, None
    if relief.times > 1:
        findings.note(
            f"The aquifer follows the DEM on squares of {relief.grid.spacing_m[1]:.3g} m. A cell with both shallow and "
            "deep groundwater has a column for each."
        )
    return network, lay_squares(maps, relief, valley_floors(project, maps, relief, lines, network))
