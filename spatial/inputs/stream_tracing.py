"""Traces the streams, outlets and closed basins of connected cells from the DEM and any mapped streams.

This imports pyflwdir, which is slow to load, so only a project with connected cells imports this module.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyflwdir

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.grid import Grid, parse_crs
from saltbush.grids.maps.drainage import (
    burn_streams,
    closed_basins,
    flow_directions,
    named_points,
    on_lines,
    outlet_point,
    require_on_dem,
    snap_to_stream,
)
from saltbush.grids.maps.polygons import read_shapes
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import Relief, read_relief
from saltbush.inputs.alignment import Maps
from saltbush.inputs.stream_network import EDGE, Network
from saltbush.inputs.weather import AreaWeather
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

_STREAM_SPEED = 86_400.0  # m a day (an estimate)


def _first_mark_downstream(flow: pyflwdir.FlwdirRaster, marks: np.ndarray) -> np.ndarray:
    """Return, for each cell, the first mark other than zero that water meets on its way down from there."""
    return flow.fillnodata(marks.astype(np.int32), 0, direction="up").ravel()


def _mark_outlets(
    flow: pyflwdir.FlwdirRaster, maps: Maps, points: Mapping[str, Any], snap_m: float | None, note: Note
) -> dict[str, int]:
    """Move each outlet onto its stream, and return the outlets' flat positions on the grid by name."""
    known, cells = flow.mask.reshape(maps.grid.shape), dict[str, int]()
    for name, point in points.items():
        require_on_dem(known, maps.grid, point, f'routing.outlets, "{name}"')
        cell, moved = snap_to_stream(flow, known, maps.grid, point, snap_m)
        if same_cell := next((other for other in cells if cells[other] == cell), None):
            note(f'The outlet "{name}" lies in the same cell as "{same_cell}", which stands for both.')
            continue
        cells[name], area = cell, flow.upstream_area().flat[cell] * maps.grid.cell_area_m2 / 1e6
        note(f'The outlet "{name}" was moved {moved:.0f} m to its stream, and drains {area:,.4g} km2.')
    return cells


def _stream_mask(
    flow: pyflwdir.FlwdirRaster, project: Project, grid: Grid, lines: Any, outlets: np.ndarray
) -> np.ndarray:
    """Return a flat mask of the cells that hold a stream. Everything downstream of a stream or an outlet does too."""
    area = flow.upstream_area() * grid.cell_area_m2 / 1e6
    sources = area >= project.routing.stream_area_km2 if lines is None else on_lines(lines, grid)
    return flow.accuflux((sources | (outlets > 0)).astype(np.int32)).ravel() > 0


def _travel_days(filled: pyflwdir.FlwdirRaster, inside: np.ndarray, outlets: list[int]) -> np.ndarray:
    """Return the mean days that water takes from the land to the map's edge, and then to each outlet."""
    days = np.maximum(0.0, filled.stream_distance(unit="m")).astype(float) / _STREAM_SPEED
    total, count = (filled.accuflux(inside * values).ravel()[outlets] for values in (days, 1.0))
    means = total / np.maximum(count, 1) - days.ravel()[outlets]
    return np.maximum(0.0, np.append(days[inside].mean() - days[inside].min(), means))


def _stream_order(flow: pyflwdir.FlwdirRaster, is_stream: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return `Network.entry_cell` for the whole grid, and `Network.stream_steps`."""
    marks = (number + 1) * is_stream
    entry, order = _first_mark_downstream(flow, marks.reshape(flow.shape)) - 1, flow.idxs_seq[::-1].astype(int)
    order = order[marks[order] > 0]
    following = flow.idxs_ds[order].astype(int)
    return entry, np.column_stack([number[order], np.where(following == order, -1, entry[following])])


def valley_floors(project: Project, maps: Maps, relief: Relief, lines: Any, network: Network) -> np.ndarray:
    """Return the height of the valley floor in each of the relief's squares that holds a stream, and NaN elsewhere."""
    floor = relief.lowest - relief.subgrid_valley_depth
    flow = flow_directions(burn_streams(relief.lowest, relief.grid, lines), relief.grid)
    chosen = network.has_stream if relief.subdivisions == 1 else network.lake < 0
    is_stream = np.isin(np.arange(np.prod(maps.grid.shape)), maps.cells[chosen]).reshape(maps.grid.shape)
    is_stream = is_stream.repeat(relief.subdivisions, 0).repeat(relief.subdivisions, 1)
    if relief.subdivisions > 1:
        is_stream &= _stream_mask(flow, project, relief.grid, lines, np.zeros(flow.shape)).reshape(flow.shape)
    # A square's lowest ground is where its stream leaves, and the middle is halfway up to where it came in.
    above = flow.idxs_us_main.astype(np.int64).reshape(flow.shape)
    fall = np.where((above >= 0) & (above < floor.size), floor.flat[above.clip(0, floor.size - 1)] - floor, 0.0)
    middle = np.minimum(relief.height, floor + np.fmax(0.0, fall) * (1 - relief.dem_cell_ratio) / 2)
    return np.where(is_stream, middle, np.nan)


def trace_network(
    project: Project, maps: Maps, relief: Relief, lines: Any, points: Mapping[str, Any], basin_depth: float, note: Note
) -> Network:
    """Return the network of a map. `lines` are any mapped streams, and `points` the outlets in the grid's projection.

    Water goes by each cell's lowest ground, since mean heights would dam a valley that is narrower than a cell.
    """
    assert maps.terrain is not None
    grid, cells, routed = maps.grid, maps.cells, project.routing.enabled
    lowest = np.minimum(maps.terrain.elevation, np.nan_to_num(relief.lowest_in_cells(), nan=np.inf))
    heights = burn_streams(lowest, grid, lines)
    filled, number = flow_directions(heights, grid), np.full(heights.size, -1)
    number[cells] = np.arange(len(cells))
    basins = closed_basins(np.where(on_lines(lines, grid), np.nan, heights), filled, basin_depth)
    floor = np.unique(np.append(0, np.where(routed & (number >= 0), basins.floor.ravel(), 0)), return_inverse=True)[1][
        1:
    ]
    floor = floor.reshape(grid.shape)
    flow = flow_directions(heights, grid, floor > 0) if floor.any() else filled
    outlets = _mark_outlets(filled, maps, points, project.grid.outlet_snap_m, note)
    marks = np.zeros(grid.shape, int)
    marks.flat[list(outlets.values())] = np.arange(1, len(outlets) + 1)
    lake = np.where(floor > 0, floor + len(outlets), -1).ravel()

    reach = _first_mark_downstream(flow, np.where(floor > 0, lake.reshape(grid.shape), marks))
    next_reach = np.full(1 + len(outlets) + floor.max(), -1)
    for mark, cell in enumerate(outlets.values(), 1):
        next_reach[mark] = reach[flow.idxs_ds[cell]] if flow.idxs_ds[cell] != cell else EDGE
    # A lake that overflows does so by the way that a filled DEM would take.
    reach = np.where(lake >= 0, _first_mark_downstream(filled, marks), reach)
    stream = _stream_mask(flow, project, grid, lines, marks) & (lake < 0)
    down = flow.idxs_ds[cells].astype(int)
    passes = routed & (down != cells) & ~stream[cells] & ~stream[down] & (lake[down] < 0)
    spill = basins.spill_depth.ravel()[cells]
    downslope = np.where(passes, number[down], -1)
    above = filled.accuflux((number >= 0).astype(np.int32).reshape(grid.shape)).ravel()
    drained = {name: int(above[cell]) for name, cell in outlets.items()}
    travel = _travel_days(filled, (number >= 0).reshape(grid.shape), list(outlets.values()))
    entry, steps = _stream_order(flow, stream, number)
    streams = travel, entry[cells], steps, flow.upstream_area().ravel()[cells]
    return Network(downslope, stream[cells], reach[cells], lake[cells], spill, drained, next_reach, *streams)


_HUMID_ARIDITY_INDEX = 0.65  # rain over demand, above which UNEP (1992) calls a climate humid


def _basin_depth(project: Project, weather: AreaWeather | None) -> float:
    """Return the least depth in m of a hollow that counts as a closed basin.

    In a humid climate a hollow fills and flows on, so one on the DEM is a gorge that its cells have dammed.
    """
    if weather is None or "basin_depth_m" in project.routing.model_fields_set:
        return project.routing.basin_depth_m
    middle = weather.number_of_cell[[len(weather.number_of_cell) // 2]]
    is_humid = (
        weather.yearly_rain()[weather.number_of_cell].mean() > _HUMID_ARIDITY_INDEX * weather.yearly_demand(middle)[0]
    )
    return np.inf if is_humid else project.routing.basin_depth_m


def _outlet_points(project: Project, maps: Maps, dem: Raster, findings: Findings) -> dict[str, Any]:
    """Return the project's outlets by name, as points in the grid's projection."""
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
) -> tuple[Network, Relief, np.ndarray | None]:
    """Return the network, the DEM's relief within the cells, and the `valley_floors` if there is an aquifer."""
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
    outlets = _outlet_points(project, maps, dem, findings)
    network = trace_network(project, maps, relief, lines, outlets, _basin_depth(project, weather), findings.note)
    rule = f"where {project.routing.stream_area_km2:g} km2 drain" if lines is None else "as mapped"
    findings.note(f"Streams run {rule}, through {counted(network.has_stream.sum(), 'cell')}.")
    if len(network.lakes):
        findings.note(
            f"{len(network.lakes):,} closed basins keep their water until they overflow, on "
            f"{counted((network.lake >= 0).sum(), 'cell')}. If they are faults of the DEM, raise routing.basin_depth_m."
        )
    if not project.groundwater.has_aquifer:
        return network, relief, None
    if relief.subdivisions > 1:
        findings.note(
            f"The aquifer follows the DEM on squares of {relief.grid.spacing_m[1]:.3g} m. A cell with both shallow and "
            "deep groundwater has a column for each."
        )
    return network, relief, valley_floors(project, maps, relief, lines, network)
