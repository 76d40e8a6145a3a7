"""Reads the user's zones, and finds how much of each cell they hold."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.classes import class_key
from saltbush.grids.grid import Grid, parse_crs
from saltbush.grids.maps.polygons import Polygons, covered_fractions
from saltbush.grids.messages import listed
from saltbush.inputs.alignment import Maps
from saltbush.project.findings import Findings
from saltbush.project.schema import Project

_NEARLY_ALL = 0.99
_EDGE_PIECES = 50  # across a zone, since long edges bend in another projection


@dataclass(frozen=True)
class Zones:
    """The farms, districts or sub-catchments for which results are summed."""

    shapes: gpd.GeoSeries  # by name, in the grid's projection
    area_ha: np.ndarray  # on the map or off it
    hectares: sparse.csr_array  # (zone, simulated cell)
    attributes: pd.DataFrame  # of each polygon, by its zone's name

    def hectares_of(self, column_of_cell: np.ndarray, solved: np.ndarray) -> sparse.csr_array:
        """Return hectares shaped (zone, column). A failed column has no entry, so its NaN reaches no zone."""
        cells = np.flatnonzero(solved[column_of_cell])
        shape = len(column_of_cell), len(solved)
        return self.hectares @ sparse.csr_array((np.ones(len(cells)), (cells, column_of_cell[cells])), shape)


def _zone_names(polygons: Polygons, key: str | None, note: Note) -> pd.Series:
    """Return the zone's name for each polygon that has one. A name with several spellings takes the first."""
    if key is None and len(polygons.frame.columns) == 1:
        note(f"{polygons.name}: it has no attributes, so its zones are numbered from 1.")
        return (polygons.frame.index.to_series() + 1).astype(str)
    values = polygons.frame[attribute := polygons.attribute(key)]
    names = values.dropna().astype(object)
    names = names.map(lambda name: f"{name:.15g}" if isinstance(name, float) else str(name).strip())
    if (names := names[names != ""]).empty:
        raise InputError(f"{polygons.name}: no polygon has a {attribute}. Name another attribute in zones.key.")
    if nameless := len(values) - len(names):
        note(f"{polygons.name}: {counted(nameless, 'polygon')} with no {attribute} went into no zone.")
    merged = names.groupby(names.map(class_key)).transform("first")
    if len(changed := names[names != merged]):
        note(f'{polygons.name}: "{changed.iloc[0]}" and "{merged[changed.index[0]]}" were taken as one zone.')
    return merged


def reproject_to_grid(shape: shapely.Geometry, crs: object, grid: Grid) -> shapely.Geometry:
    """Return a polygon in the grid's projection, or an empty one if that projection cannot hold it."""
    if crs == grid.crs:
        return shape
    west, south, east, north = shape.bounds
    pieces = gpd.GeoSeries([shape.segmentize(max(east - west, north - south) / _EDGE_PIECES)], crs=crs)
    moved = pieces.to_crs(grid.crs).iloc[0]
    if not np.isfinite(moved.bounds).all():  # beyond the projection's reach
        return shapely.Polygon()
    return shapely.make_valid(moved, method="structure", keep_collapsed=False)


def hectares_in_cells(shapes: gpd.GeoSeries, maps: Maps) -> sparse.csr_array:
    """Return the hectares that each zone has in each simulated cell."""
    cells, shares = zip(*(covered_fractions(shape, maps.grid) for shape in shapes), strict=True)
    zones = np.repeat(np.arange(len(shapes)), list(map(len, cells)))
    positions = pd.Index(maps.cells).get_indexer(np.concatenate(cells))
    hectares, kept = np.concatenate(shares) * maps.grid.cell_area_m2 / 1e4, positions >= 0
    return sparse.csr_array((hectares[kept], (zones[kept], positions[kept])), (len(shapes), len(maps.cells)))


def read_zones(project: Project, maps: Maps | None, findings: Findings) -> Zones | None:
    """Read the project's zones, or return None if it has none."""
    section = project.zones
    if section.map is None:
        return None
    if maps is None:
        raise InputError(f"{project.name}, zones.map: zones need a map to lie on. Set soil.map, or leave them out.")
    source, name = findings.source(section.map, project.folder, "zones.map")
    crs = parse_crs(section.crs, f"{project.name}, zones.crs") if section.crs else None
    polygons = Polygons(source, name, crs, section.layer, "zones.", findings.note)
    names = _zone_names(polygons, section.key, findings.note)
    joined = polygons.frame.geometry[names.index].groupby(names, sort=False)
    shapes = gpd.GeoSeries(
        {zone: reproject_to_grid(parts.union_all(), polygons.footprint.crs, maps.grid) for zone, parts in joined},
        crs=maps.grid.crs,
    ).rename_axis("zone")
    hectares = hectares_in_cells(shapes, maps)
    area = shapes.area.to_numpy() * maps.grid.crs.linear_units_factor[1] ** 2 / 1e4
    if not (simulated := hectares.sum(axis=1)).any():
        raise InputError(f"{name}: no zone lies on the simulated cells. Check its projection, or set zones.crs.")
    if off := list(shapes.index[simulated == 0]):
        findings.note(f"{name}: these zones lie off the map, and have no figures: {listed(off)}.")
    if partly := list(shapes.index[(simulated > 0) & (simulated < _NEARLY_ALL * area)]):
        findings.note(f"{name}: these zones lie partly off the map, and only the rest counts: {listed(partly)}.")
    attributes = pd.DataFrame(polygons.frame.loc[names.index]).drop(columns=polygons.frame.geometry.name)
    return Zones(shapes, area, hectares, attributes.set_axis(names.to_numpy()))
