"""Puts the project's maps on one grid, and finds the cells that all of them cover."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from rasterio.crs import CRS

from saltbush.column.errors import InputError, Note, WarningNote, counted
from saltbush.grids.classes import ClassMap, class_key, matching_positions, normalise_spelling
from saltbush.grids.grid import Footprint, Grid, box_area, choose_grid, finer_grid, parse_crs
from saltbush.grids.maps.polygons import Polygons, is_polygon_source, read_shapes
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import Terrain, read_terrain
from saltbush.grids.messages import hectares, listed
from saltbush.grids.tables.table import Table
from saltbush.inputs import soil_rasters
from saltbush.inputs.legends import NO_DATA, group_by_attribute, legend_classes
from saltbush.project.findings import Faults, Findings
from saltbush.project.schema import ClassMapSection, LandUse, Project
from saltbush.project.setting_types import as_path

_MOST_TRACED_CELLS = 25_000_000


@dataclass(frozen=True)
class CellClasses:
    """The classes that the simulated cells have."""

    name: str
    labels: list[str]
    of_cell: np.ndarray  # positions in `labels`
    attributes: tuple[Table, str] | None = None  # of polygons that describe their own soil, and their key
    horizons: pd.DataFrame | None = None  # of soil from rasters, whose units are those positions
    silt_limit_um: int | None = None  # of that soil
    read_on: Callable[[Grid], ClassMap] | None = None  # the same map on another grid

    def positions_on(self, grid: Grid) -> np.ndarray:
        """Return the position in `labels` of each cell of another grid, or -1 for a class that is not simulated."""
        if self.read_on is None:
            return np.full(math.prod(grid.shape), -1)
        found, known = self.read_on(grid), {normalise_spelling(label): at for at, label in enumerate(self.labels)}
        return np.array([*(known.get(normalise_spelling(label), -1) for label in found.labels), -1])[
            found.positions.ravel()
        ]

    def describe(self, position: int) -> str:
        """Return a class's label and its number of cells, for a message."""
        return f'"{self.labels[position]}" ({counted((self.of_cell == position).sum(), "cell")})'


@dataclass(frozen=True)
class Maps:
    """The project's maps on one grid, with the cells that are simulated."""

    grid: Grid
    cells: np.ndarray  # flat indices of the cells to simulate
    soil: CellClasses | None
    land_use: CellClasses | None
    terrain: Terrain | None
    footprints: tuple[Footprint, ...] = ()  # of the files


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
        self.soil_layers: list[soil_rasters.Layer] = []
        for layer in project.soil.layers if project.soil.is_from_rasters else []:
            with faults.gathering():
                self.soil_layers.append({name: self._open_property(name, given) for name, given in layer.items()})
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
        """Return the projection that a setting names, or None if it is not set."""
        return parse_crs(text, f"{self._project.name}, {prefix}crs") if text else None

    @property
    def footprints(self) -> list[Footprint]:
        """Return the ground that each layer covers, with the DEM first."""
        properties = [given for layer in self.soil_layers for given in layer.values() if isinstance(given, Raster)]
        return [layer.footprint for layer in (self.dem, *properties, *self.classes.values()) if layer]

    def soil_attributes(self) -> tuple[Table, str] | None:
        """Return the soil polygons' attributes and their key, if they stand in for a table of horizons."""
        soil, layer = self._project.soil, self.classes.get("soil")
        if layer is None or soil.table is not None:
            return None
        if isinstance(layer, Raster):
            raise InputError(f"{layer.name}: a raster of classes needs a table of their horizons. Set soil.table.")
        return layer.attribute_table(soil.key)

    def _open_property(self, name: str, given: Any) -> Raster | float:
        """Open the raster of one soil property, or return the number that is given in its place."""
        if isinstance(given, int | float):
            return given
        if name == "texture":
            raise InputError(f"{self._project.name}, soil.layers: texture names come from a table. Give sand and clay.")
        given = given if isinstance(given, xr.DataArray) else as_path(given)
        source, label = self._findings.source(given, self._project.folder, f"soil.layers.{name}")
        return Raster(source, label, self.crs(self._project.soil.crs, "soil."), "soil.")

    def _open_classes(self, section: ClassMapSection, prefix: str) -> Raster | Polygons:
        """Open a map of classes, which may be a raster or polygons."""
        source, name = self._findings.source(section.map, self._project.folder, f"{prefix}map")
        if is_polygon_source(source):
            return Polygons(source, name, self.crs(section.crs, prefix), section.layer, prefix, self._findings.note)
        if section.layer and isinstance(source, Path) and source.suffix.lower() == ".gpkg":
            source = source.with_name(f"{source.name}#{section.layer}")
        elif section.layer:
            self._findings.note(f"{prefix}layer has no effect, since {name} is a raster.")
        return Raster(source, name, self.crs(section.crs, prefix), prefix)


def _no_data_codes(section: ClassMapSection) -> set[str]:
    """Return the codes that a land-cover legend uses for no data, less any to which the user gives a land use."""
    if not isinstance(section, LandUse):
        return set()
    blank = {code for code, name in legend_classes(section.legend).items() if name == NO_DATA}
    return blank - set(map(class_key, section.classes))


def class_map(layer: Raster | Polygons, key: str | None, grid: Grid, findings: Findings) -> ClassMap:
    """Return the class of each cell of a grid, from a raster or from polygons."""
    if isinstance(layer, Polygons):
        return layer.classes(grid, key, findings.note)
    return layer.classes(grid, findings.note, key)


def _section_classes(
    layer: Raster | Polygons, key: str | None, settings: ClassMapSection, grid: Grid, findings: Findings
) -> ClassMap:
    """Return the class of each cell of a grid, in the terms of any legend that the section names."""
    found = class_map(layer, key, grid, findings)
    if key or not (isinstance(settings, LandUse) and isinstance(layer, Raster)):
        return found
    return group_by_attribute(found, layer, settings.legend, [*settings.classes, *settings.exclude], findings.note)


def _catchment(project: Project, dem: Raster | None, grid: Grid, findings: Findings) -> np.ndarray:
    """Return a mask of the cells that drain to the outlet.

    The catchment is traced on the DEM's own cells, since larger ones would average thin ridges away.
    """
    from saltbush.grids.maps.drainage import mostly_inside, outlet_point, trace_catchment  # pyflwdir is slow to load

    if dem is None:
        raise InputError(f"{project.name}, grid.outlet: a catchment is traced on a DEM. Set terrain.dem.")
    given, name = findings.source(project.grid.outlet, project.folder, "grid.outlet")
    point, streams = outlet_point(given, name, dem.footprint.crs, grid, findings.note), None
    if project.grid.streams is not None:
        streams = read_shapes(
            *findings.source(project.grid.streams, project.folder, "grid.streams"), grid, findings.note
        )
    fine = finer_grid(grid, dem.footprint, _MOST_TRACED_CELLS)
    heights = read_terrain(dem, fine, project.terrain.height_unit, Findings().note).elevation
    inside = trace_catchment(heights, fine, point, project.grid.outlet_snap_m, streams, findings.note)
    return mostly_inside(inside, fine, grid)


class _Aligned:
    """All the layers resampled to the whole grid, with masks of where each has data."""

    def __init__(self, layers: _Layers, grid: Grid, project: Project, findings: Findings) -> None:
        self._layers, self._attributes, faults = layers, layers.soil_attributes(), Faults()
        self.terrain: Terrain | None = None
        self.coverage = Coverage()
        self._class_maps: dict[str, ClassMap] = {}
        self._readers: dict[str, Callable[[Grid], ClassMap]] = {}
        if layers.dem:
            with faults.gathering():
                self.terrain = read_terrain(layers.dem, grid, project.terrain.height_unit, findings.note)
                self.coverage.has_data[layers.dem.name] = self.terrain.covered
        if layers.soil_layers:
            with faults.gathering():
                self._rasters = soil_rasters.SoilRasters(layers.soil_layers, grid, project.soil, findings.note)
                self.coverage.has_data[soil_rasters.NAME] = self._rasters.covered
        for section in layers.classes:
            with faults.gathering():
                self._add_classes(section, getattr(project, section), grid, findings)
        faults.raise_any()

    def _add_classes(self, section: str, settings: ClassMapSection, grid: Grid, findings: Findings) -> None:
        """Resample one map of classes, and record where it has data and where its classes are excluded."""
        layer, key = self._layers.classes[section], settings.key
        if section == "soil" and self._attributes:
            key = self._attributes[1]
        elif section == "soil" and key and isinstance(layer, Raster) and not layer.has_attribute(key):
            findings.note(f'{layer.name} has no attribute "{key}" (soil.key), so its own values join the table.')
            key = None
        self._readers[section] = partial(_section_classes, layer, key, settings, findings=Findings())
        found = _section_classes(layer, key, settings, grid, findings).without(_no_data_codes(settings))
        self._class_maps[section] = found
        if absent := [code for code in settings.exclude if not matching_positions(code, found.labels)]:
            findings.note(f"{section}.exclude: {layer.name} has no {listed(absent)} here.")
        self.coverage.has_data[f"{layer.name} ({section})"] = found.positions >= 0
        self.coverage.excluded[f"{layer.name} ({section})"] = (
            found.without(settings.exclude).positions != found.positions
        )

    def has_values(self, cells: np.ndarray) -> bool:
        """Return whether all these cells could be simulated, though some may lie on a map's rim."""
        masks = [found.positions >= 0 for found in self._class_maps.values()]
        masks += [~cells for cells in self.coverage.excluded.values()]
        masks += [~np.isnan(self.terrain.elevation)] if self.terrain else []
        masks += [self._rasters.touched] if self._layers.soil_layers else []
        return all(cells.max() < mask.size and mask.flat[cells].all() for mask in masks)

    def classes(self, section: str, cells: np.ndarray) -> CellClasses | None:
        """Return the classes that one section's map gives some cells, or None if it has no map."""
        if (class_map := self._class_maps.get(section)) is None:
            return None
        present, of_cell = np.unique(class_map.positions.ravel()[cells], return_inverse=True)
        labels = [class_map.labels[at] for at in present]
        attributes = self._attributes if section == "soil" else None
        return CellClasses(
            self._layers.classes[section].name, labels, of_cell, attributes, read_on=self._readers[section]
        )

    def soil(self, cells: np.ndarray, findings: Findings) -> CellClasses | None:
        """Return the soil classes of some cells, from a soil map or from rasters of properties."""
        if not self._layers.soil_layers:
            return self.classes("soil", cells)
        horizons, of_cell = self._rasters.soils(cells, findings.note)
        labels = list(map(str, range(of_cell.max() + 1)))
        return CellClasses(soil_rasters.NAME, labels, of_cell, None, horizons, self._rasters.soil.silt_limit_um)


def _inside(project: Project, layers: _Layers, grid: Grid, findings: Findings) -> np.ndarray | None:
    """Return a mask of the cells within both the boundary and the catchment, or None if there is neither."""
    inside, first = None, next(iter(layers.footprints), None)
    if boundary := layers.boundary:
        inside = boundary.covers(grid)
        note_beyond_grid(boundary.name, boundary.area_m2, boundary.area_on_m2(grid), True, findings.note)
    elif first and first.transform:
        on_grid = box_area(grid.bounds) * grid.crs.linear_units_factor[1] ** 2
        if first.rough_area_m2 > 2 * on_grid:
            findings.note(f"{first.name} reaches beyond the other maps, and is cut down to their {hectares(on_grid)}.")
    if project.grid.outlet is not None:
        inside = _catchment(project, layers.dem, grid, findings) & (True if inside is None else inside)
    return inside


def align_maps(project: Project, findings: Findings, earlier_cells: np.ndarray | None = None) -> Maps | None:
    """Return the project's maps on one grid, or None for a project with no map, which is one site.

    `earlier_cells` are those of a saved state. They are kept if all can still be simulated.
    """
    layers = _Layers(project, findings)
    boundary = layers.boundary.footprint if layers.boundary else None
    if not (footprints := (*layers.footprints, *filter(None, [boundary]))):
        return None
    crs = layers.crs(project.grid.crs, "grid.")
    grid = choose_grid(layers.footprints, boundary, crs, project.grid.cell_size_m, findings.note)
    aligned = _Aligned(layers, grid, project, findings)
    cells = aligned.coverage.shared_cells(grid, _inside(project, layers, grid, findings), findings.note)
    if earlier_cells is not None and not np.array_equal(cells, earlier_cells) and aligned.has_values(earlier_cells):
        findings.note(
            f"The saved state's {len(earlier_cells):,} cells are kept. A fresh run would have {len(cells):,}."
        )
        cells = earlier_cells
    soil, land_use = aligned.soil(cells, findings), aligned.classes("land_use", cells)
    return Maps(grid, cells, soil, land_use, aligned.terrain, footprints)


_NOTABLE_SHARE = 0.05  # of a boundary or catchment


@dataclass
class Coverage:
    """Masks of where each map has data and where its classes are excluded, by the map's name."""

    has_data: dict[str, np.ndarray] = field(default_factory=dict)
    excluded: dict[str, np.ndarray] = field(default_factory=dict)

    def _causes(self, wanted: np.ndarray) -> dict[str, np.ndarray]:
        """Return the wanted cells that are left out, by cause. Each counts once, and as excluded if it is."""
        faults = {f"{name} has an excluded class": cells for name, cells in self.excluded.items()}
        faults |= {f"{name} has no data": ~cells for name, cells in self.has_data.items()}
        causes, rest = {}, wanted.copy()
        for cause, cells in faults.items():
            causes[cause] = rest & cells
            rest &= ~cells
        return {cause: cells for cause, cells in causes.items() if cells.any()}

    def shared_cells(self, grid: Grid, inside: np.ndarray | None, note: Note) -> np.ndarray:
        """Return the flat indices of the wanted cells that every map covers, and tell the user of the rest.

        The wanted cells are those `inside` a boundary or catchment, or else all that the first map has.
        """
        wanted = next(iter(self.has_data.values()), np.ones(grid.shape, bool)) if inside is None else inside
        causes = self._causes(wanted)
        shared = np.logical_and.reduce([wanted, *(~cells for cells in causes.values())])
        if not shared.any():
            counts = "; ".join(f"{name} has {(cells & wanted).sum():,}" for name, cells in self.has_data.items())
            raise InputError(f"No cell has data in every map ({counts}). Check their projections and grid.cell_size_m.")
        for cause, cells in causes.items():
            text = (
                f"{cause} in {counted(cells.sum(), 'cell')}. That leaves out "
                f"{hectares(cells.sum() * grid.cell_area_m2)} of the {hectares(wanted.sum() * grid.cell_area_m2)}."
            )
            is_notable = inside is not None and "no data" in cause and cells.sum() > _NOTABLE_SHARE * wanted.sum()
            note(WarningNote(f"{text} Give a map that covers them.") if is_notable else text)
        return np.flatnonzero(shared)


def note_beyond_grid(name: str, whole_m2: float, on_grid_m2: float, is_wanted: bool, note: Note) -> None:
    """Tell the user if over 5 % of a layer lies beyond the grid. Less than that is the coarseness of cells."""
    if (beyond := whole_m2 - on_grid_m2) > _NOTABLE_SHARE * whole_m2:
        text = f"{name}: about {hectares(beyond)} of its {hectares(whole_m2)} lie beyond another map, and are left out."
        note(WarningNote(f"{text} Give maps that cover it.") if is_wanted else text)
