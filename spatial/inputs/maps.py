"""The project's maps on one grid, and the cells that all of them cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.crs import CRS

from saltbush.grids.errors import InputError
from saltbush.grids.grid import Grid, choose_grid, parse_crs
from saltbush.grids.maps.classes import ClassMap
from saltbush.grids.maps.polygons import Polygons, is_polygon_source, read_shapes
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import Terrain, read_terrain
from saltbush.inputs.findings import Faults, Findings
from saltbush.project.model import ClassMapSection, Project


@dataclass(frozen=True)
class CellClasses:
    """The classes that the simulated cells have."""

    name: str
    labels: list[str]
    of_cell: np.ndarray  # positions in `labels`

    def describe(self, position: int) -> str:
        return f'"{self.labels[position]}" ({(self.of_cell == position).sum():,} cells)'


@dataclass(frozen=True)
class Maps:
    grid: Grid
    cells: np.ndarray  # flat indices of the cells to simulate
    soil: CellClasses | None
    land_use: CellClasses | None
    terrain: Terrain | None


class _Layers:
    """The project's maps as opened, each under the name of its section."""

    def __init__(self, project: Project, findings: Findings) -> None:
        self._project, self._findings = project, findings
        faults = Faults()
        self.dem: Raster | None = None
        self.boundary: Polygons | None = None
        self.classes: dict[str, Raster | Polygons] = {}
        if project.terrain.dem is not None:
            with faults.gathering():
                source, name = findings.source(project.terrain.dem, project.folder, "terrain.dem")
                self.dem = Raster(source, name, self.crs(project.terrain.crs, "terrain."), "terrain.")
        for name in ("soil", "land_use"):
            if getattr(project, name).map is not None:
                with faults.gathering():
                    self.classes[name] = self._open_classes(getattr(project, name), f"{name}.")
        if project.grid.boundary is not None:
            with faults.gathering():
                source, name = findings.source(project.grid.boundary, project.folder, "grid.boundary")
                crs = self.crs(project.grid.boundary_crs, "grid.boundary_")
                self.boundary = Polygons(
                    source, name, crs, project.grid.boundary_layer, "grid.boundary_", findings.note
                )
                self.boundary.keep_only(project.grid.boundary_where)
        faults.raise_any()

    def crs(self, text: Any, prefix: str) -> CRS | None:
        return parse_crs(text, f"{self._project.name}, {prefix}crs") if text else None

    def _open_classes(self, section: ClassMapSection, prefix: str) -> Raster | Polygons:
        source, name = self._findings.source(section.map, self._project.folder, f"{prefix}map")
        if is_polygon_source(source):
            return Polygons(source, name, self.crs(section.crs, prefix), section.layer, prefix, self._findings.note)
        return Raster(source, name, self.crs(section.crs, prefix), prefix)


def _class_map(layer: Raster | Polygons, section: ClassMapSection, grid: Grid, findings: Findings) -> ClassMap:
    if isinstance(layer, Polygons):
        return layer.classes(grid, section.key, findings.note).without(section.exclude)
    return layer.classes(grid, findings.note).without(section.exclude)


def _shared_cells(covered: dict[str, np.ndarray], inside: np.ndarray, findings: Findings) -> np.ndarray:
    shared = np.logical_and.reduce([inside, *covered.values()])
    if not shared.any():
        counts = "; ".join(f"{name} has {(cells & inside).sum():,}" for name, cells in covered.items())
        raise InputError(f"No cell has data in every map ({counts}). Check their projections and grid.cell_size_m.")
    for name, cells in covered.items():
        others = np.logical_and.reduce([inside, *(mask for other, mask in covered.items() if other != name)])
        if len(covered) > 1 and (lost := int((others & ~cells).sum())):
            findings.note(f"{name} has no data, or an excluded class, in {lost:,} cells. They are left out.")
    return np.flatnonzero(shared)


def _catchment(
    project: Project, dem: Raster | None, terrain: Terrain | None, grid: Grid, findings: Findings
) -> np.ndarray:
    from saltbush.grids.maps.catchment import outlet_point, trace_catchment  # pyflwdir is slow to load

    if dem is None or terrain is None:
        raise InputError(f"{project.name}, grid.outlet: a catchment is traced on a DEM. Set terrain.dem.")
    given, name = findings.source(project.grid.outlet, project.folder, "grid.outlet")
    point, streams = outlet_point(given, name, dem.footprint.crs, grid, findings.note), None
    if project.grid.streams is not None:
        streams = read_shapes(
            *findings.source(project.grid.streams, project.folder, "grid.streams"), grid, findings.note
        )
    return trace_catchment(terrain.elevation, grid, point, project.grid.outlet_snap_m, streams, findings.note)


def align_maps(project: Project, findings: Findings) -> Maps | None:
    """None for a project with no map at all, which is one site."""
    layers, faults = _Layers(project, findings), Faults()
    footprints = [layer.footprint for layer in (layers.dem, *layers.classes.values()) if layer]
    boundary = layers.boundary.footprint if layers.boundary else None
    if not footprints and not boundary:
        return None
    crs = layers.crs(project.grid.crs, "grid.")
    grid = choose_grid(footprints, boundary, crs, project.grid.cell_size_m, findings.note)

    terrain, class_maps, covered = None, {}, {}
    if layers.dem:
        with faults.gathering():
            terrain = read_terrain(layers.dem, grid, project.terrain.height_unit, findings.note)
            covered[layers.dem.name] = ~np.isnan(terrain.elevation)
    for section, layer in layers.classes.items():
        with faults.gathering():
            class_maps[section] = _class_map(layer, getattr(project, section), grid, findings)
            covered[f"{layer.name} ({section})"] = class_maps[section].positions >= 0
    faults.raise_any()
    inside = layers.boundary.covers(grid) if layers.boundary else np.ones(grid.shape, bool)
    if project.grid.outlet is not None:
        inside &= _catchment(project, layers.dem, terrain, grid, findings)
    cells = _shared_cells(covered, inside, findings)

    classes = {}
    for section, class_map in class_maps.items():
        present, of_cell = np.unique(class_map.positions.ravel()[cells], return_inverse=True)
        classes[section] = CellClasses(layers.classes[section].name, [class_map.labels[at] for at in present], of_cell)
    return Maps(grid, cells, classes.get("soil"), classes.get("land_use"), terrain)
