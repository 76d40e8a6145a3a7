"""Where each cell's water goes: to the cell below, or to a reach that ends at an outlet, a lake or the map's edge."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyflwdir

from saltbush.grids.errors import Note
from saltbush.grids.maps.drainage import (
    closed_basins,
    flow_directions,
    on_lines,
    require_on_dem,
    snapped,
    with_streams_cut,
)
from saltbush.inputs.maps import Maps
from saltbush.project.model import Project

EDGE = 0  # the reach of water that meets no outlet or lake. Outlets come next, and then lakes


@dataclass(frozen=True)
class Network:
    """Arrays are for the simulated cells."""

    below: np.ndarray  # the cell that takes its runoff, or -1 for its reach
    stream: np.ndarray
    reach: np.ndarray
    lake: np.ndarray  # the reach of the closed basin on whose floor it lies, or -1
    spill_depth: np.ndarray  # m
    outlets: dict[str, int]  # and how many cells drain to each, closed basins included
    next_reach: np.ndarray  # into which each reach flows; -1 for the edge and for lakes

    @property
    def lakes(self) -> np.ndarray:
        return np.arange(1 + len(self.outlets), len(self.next_reach))

    def gathered(self, own: np.ndarray) -> np.ndarray:
        """What passes the end of each reach, from what each takes itself. Reaches are on the first axis."""
        total = own.copy()
        for reach in range(1, 1 + len(self.outlets)):
            later = self.next_reach[reach]
            while later >= 0:
                total[later] += own[reach]
                later = self.next_reach[later]
        return total


def _first_mark_downstream(flow: pyflwdir.FlwdirRaster, marks: np.ndarray) -> np.ndarray:
    return flow.fillnodata(marks.astype(np.int32), 0, direction="up").ravel()


def _mark_outlets(
    flow: pyflwdir.FlwdirRaster, maps: Maps, points: Mapping[str, Any], snap_m: float | None, note: Note
) -> dict[str, int]:
    known, cells = flow.mask.reshape(maps.grid.shape), dict[str, int]()
    for name, point in points.items():
        require_on_dem(known, maps.grid, point, f'routing.outlets, "{name}"')
        cell, moved = snapped(flow, known, maps.grid, point, snap_m)
        if twin := next((other for other in cells if cells[other] == cell), None):
            note(f'The outlet "{name}" lies in the same cell as "{twin}", which stands for both.')
            continue
        cells[name], area = cell, flow.upstream_area().flat[cell] * maps.grid.cell_area_m2 / 1e6
        note(f'The outlet "{name}" was moved {moved:.0f} m to its stream, and drains {area:,.4g} km2.')
    return cells


def _streams(flow: pyflwdir.FlwdirRaster, project: Project, maps: Maps, lines: Any, outlets: np.ndarray) -> np.ndarray:
    """Everything downstream of a stream or an outlet is a stream too."""
    area = flow.upstream_area() * maps.grid.cell_area_m2 / 1e6
    sources = area >= project.routing.stream_area_km2 if lines is None else on_lines(lines, maps.grid)
    return flow.accuflux((sources | (outlets > 0)).astype(np.int32)).ravel() > 0


def trace_network(project: Project, maps: Maps, lines: Any, points: Mapping[str, Any], note: Note) -> Network:
    """`lines` are any mapped streams, and `points` the outlets in the grid's projection."""
    assert maps.terrain is not None
    grid, cells, routed = maps.grid, maps.cells, project.routing.enabled
    heights = with_streams_cut(maps.terrain.elevation, grid, lines)
    filled, number = flow_directions(heights, grid), np.full(heights.size, -1)
    number[cells] = np.arange(len(cells))
    basins = closed_basins(np.where(on_lines(lines, grid), np.nan, heights), filled, project.routing.basin_depth_m)
    floor = np.unique(np.append(0, basins.floor.ravel() * (number >= 0) * routed), return_inverse=True)[1][1:]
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
    stream = _streams(flow, project, maps, lines, marks) & (lake < 0)
    down = flow.idxs_ds[cells].astype(int)
    passes = routed & (down != cells) & ~stream[cells] & ~stream[down] & (lake[down] < 0)
    spill = basins.spill_depth.ravel()[cells]
    below = np.where(passes, number[down], -1)
    above = filled.accuflux((number >= 0).astype(np.int32).reshape(grid.shape)).ravel()
    drained = {name: int(above[cell]) for name, cell in outlets.items()}
    return Network(below, stream[cells], reach[cells], lake[cells], spill, drained, next_reach)
