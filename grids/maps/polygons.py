"""Reads and repairs polygons, rasterises them, and finds the exact share of each cell that one covers."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from rasterio.features import rasterize
from shapely.affinity import translate

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.classes import ClassMap, matching_positions, normalise_spelling
from saltbush.grids.files.archives import content_suffix, is_archive, local_path
from saltbush.grids.files.finding import matching_paths, members_of_kind
from saltbush.grids.files.opening import RASTER_SUFFIXES
from saltbush.grids.files.products import product_catalogue
from saltbush.grids.grid import Bounds, Footprint, Grid
from saltbush.grids.maps.rasters import resolve_crs
from saltbush.grids.maps.vector_files import VECTOR_SUFFIXES, read_layer, shape_layers
from saltbush.grids.messages import hectares, listed
from saltbush.grids.tables.table import Table, as_table, plain_name

_NUMBER_ATTRIBUTE = "polygon number"


def _holds_only_rasters(path: Path) -> bool:
    """Return whether a GeoPackage holds rasters and no shapes."""
    try:
        return not shape_layers(path)
    except InputError:
        with suppress(RasterioError), rasterio.open(local_path(path), driver="GPKG"):
            return True
    return False


def is_polygon_source(source: object) -> bool:
    """Return whether a file or an object in memory holds shapes and not a raster."""
    if not isinstance(source, Path):
        return isinstance(source, gpd.GeoDataFrame)
    file = matching_paths(source, source.name)[0]
    if is_archive(file):  # a raster often comes with a description in JSON
        shapes = {content_suffix(member) for member in members_of_kind(file, VECTOR_SUFFIXES)}
        return bool(shapes - {".json"} or (shapes and not members_of_kind(file, RASTER_SUFFIXES)))
    suffix = content_suffix(file)
    return suffix in VECTOR_SUFFIXES and not (suffix == ".gpkg" and _holds_only_rasters(file))


def _narrowest_bounds(frame: gpd.GeoDataFrame) -> Bounds:
    """Return bounds in degrees, which cross the antimeridian if that is shorter than going around the world."""
    west, south, east, north = frame.total_bounds
    if east - west > 180:
        parts = frame.geometry.explode().bounds[["minx", "maxx"]].to_numpy()
        parts = parts + 360 * (parts.mean(axis=1, keepdims=True) < 0)
        west, east = (parts.min(), parts.max()) if np.ptp(parts) < east - west else (west, east)
    return west, south, east, north


def _read_one_file(path: Path, layer: str | None, prefix: str, note: Note) -> gpd.GeoDataFrame:
    """Read the named layer of a file, or its only one, or the main layer of a known product."""
    layers = list(shape_layers(path))
    if not layer and len(main := [one for one in layers if re.fullmatch(product_catalogue()["main_layers"], one)]) == 1:
        layers = main
    if layer not in layers and (layer or len(layers) != 1):
        advice = f"Name one as {prefix}layer" if prefix else "Save the right one as a file of its own"
        raise InputError(f"{path.name}: its layers are {listed(layers) or 'none'}. {advice}.")
    return read_layer(path, layer or layers[0], note)


def _read_chosen_layer(path: Path, layer: str | None, prefix: str, note: Note) -> gpd.GeoDataFrame:
    """Read a layer of a file, or of each file that fits a pattern. Those are joined in the first one's projection."""
    first, *others = (_read_one_file(file, layer, prefix, note) for file in matching_paths(path, path.name))
    if any((other.crs is None) != (first.crs is None) for other in others):
        raise InputError(f"{path.name}: only some of these files have a projection. Save the others again with theirs.")
    others = [other if first.crs is None else other.to_crs(first.crs) for other in others]
    return pd.concat([first, *others], ignore_index=True) if others else first


def read_features(
    source: Path | gpd.GeoDataFrame, name: str, grid: Grid, note: Note, layer: str | None = None
) -> gpd.GeoDataFrame:
    """Return shapes of any kind with their attributes, in the grid's projection."""
    frame = _read_chosen_layer(source, layer, "", note) if isinstance(source, Path) else source
    if frame.crs is None:
        raise InputError(f"{name}: it has no projection. Save it again with one.")
    return frame[~(frame.geometry.isna() | frame.is_empty)].to_crs(grid.crs)


def read_shapes(source: Path | gpd.GeoDataFrame, name: str, grid: Grid, note: Note) -> gpd.GeoSeries:
    """Return shapes of any kind, in the grid's projection."""
    return read_features(source, name, grid, note).geometry


def _repair_polygons(frame: gpd.GeoDataFrame, name: str, note: Note) -> gpd.GeoDataFrame:
    """Make invalid polygons valid, and drop the shapes that have no area."""
    shapes = np.array(frame.geometry.array, dtype=object)
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    usable = shapely.area(shapes) > 0
    if not usable.any():
        raise InputError(f"{name}: it holds no polygons. Points and lines cover no ground.")
    if broken.any() or not usable.all():
        repaired = counted(broken.sum(), "invalid shape was", "invalid shapes were")
        note(f"{name}: {repaired} repaired, and {(~usable).sum()} with no area left out.")
    return frame.set_geometry(gpd.GeoSeries(shapes, frame.index, frame.crs))[usable]


class Polygons:
    """A layer of valid polygons. `prefix` begins the names of its settings in messages."""

    def __init__(
        self, source: Path | gpd.GeoDataFrame, name: str, crs: CRS | None, layer: str | None, prefix: str, note: Note
    ) -> None:
        frame = _read_chosen_layer(source, layer, prefix, note) if isinstance(source, Path) else source
        frame = _repair_polygons(frame.reset_index(drop=True), name, note)
        bounds = tuple(frame.total_bounds)
        crs = resolve_crs(frame.crs and CRS.from_user_input(frame.crs), crs, name, prefix, bounds)
        self.name, self.prefix, self._crs = name, prefix, crs
        self.frame = frame.set_crs(crs, allow_override=True)

    @property
    def footprint(self) -> Footprint:
        """Return the ground that the layer spans."""
        bounds = _narrowest_bounds(self.frame) if self._crs.is_geographic else tuple(self.frame.total_bounds)
        return Footprint(self.name, self._crs, bounds)

    @property
    def area_m2(self) -> float:
        """Return the area that the polygons cover together, on the WGS 84 ellipsoid."""
        whole = gpd.GeoSeries([self.frame.union_all()], crs=self._crs).to_crs(4326).iloc[0]
        return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(whole))[0])

    @property
    def attributes(self) -> pd.DataFrame:
        """Return the polygons' attributes without their shapes."""
        return pd.DataFrame(self.frame.drop(columns=self.frame.geometry.name))

    def _shapes_on(self, grid: Grid) -> gpd.GeoSeries:
        """Return the polygons near a grid, in its projection.

        They are clipped to its surroundings, and their long edges are divided, since those bend when projected.
        """
        near = shapely.box(*grid.bounds_in(self._crs))
        if self._crs == grid.crs:
            return self.frame.geometry[self.frame.intersects(near)]
        width = near.bounds[2] - near.bounds[0]
        turns = (-360, 0, 360) if self._crs.is_geographic else (0,)
        near = shapely.union_all([translate(near.buffer(width / 10, join_style="mitre"), turn) for turn in turns])
        shapes = self.frame.geometry[self.frame.intersects(near)]
        crossing = ~shapes.within(near)
        shapes = shapes.mask(crossing, shapes[crossing].intersection(near))
        return shapes[shapely.area(shapes.array) > 0].segmentize(width / 50).to_crs(grid.crs)

    def area_on_m2(self, grid: Grid) -> float:
        """Return the area that the polygons cover within a grid."""
        shapes = self._shapes_on(grid).make_valid().clip_by_rect(*grid.bounds)
        return shapes.make_valid().union_all().area * grid.crs.linear_units_factor[1] ** 2

    def keep_only(self, wanted: Mapping[str, object]) -> None:
        """Drop the polygons whose attributes do not have the wanted values."""
        for key, value in wanted.items():
            values = self.frame[self.attribute(key, "where")]
            if not (chosen := matching_positions(value, list(values))):
                raise InputError(
                    f'{self.name}: no {key} is "{value}". It has {listed(sorted(set(map(str, values))), 20)}.'
                )
            self.frame = self.frame.iloc[chosen]

    def covers(self, grid: Grid) -> np.ndarray:
        """Return a mask of the cells whose centres lie in a polygon."""
        shapes = self._shapes_on(grid)
        return _rasterise(shapes, np.zeros(len(shapes), int), grid) == 0

    def attribute(self, key: str | None, setting: str = "key") -> str:
        """Return the attribute that a key names or, with no key, the only attribute."""
        columns = list(self.attributes)
        found = [column for column in columns if key is None or plain_name(column) == plain_name(key)]
        if len(found) != 1:
            fault = f'it has no attribute "{key}"' if key else "which attribute holds the class?"
            raise InputError(
                f"{self.name}: {fault} (it has {listed(columns, 20)}). Name one in {self.prefix}{setting}."
            )
        return found[0]

    def attribute_table(self, key: str | None) -> tuple[Table, str]:
        """Return the attributes, and the one that names the class. With no key, each polygon is its own class."""
        if key is None:
            self.frame = self.frame.assign(**{_NUMBER_ATTRIBUTE: self.frame.index + 1})
        return as_table(self.name, self.attributes.set_axis(self.frame.index + 1)), self.attribute(
            key or _NUMBER_ATTRIBUTE
        )

    def classes(self, grid: Grid, key: str | None, note: Note) -> ClassMap:
        """Return the class at each cell's centre. Where polygons overlap, the smaller one wins."""
        attribute, shapes = self.attribute(key), self._shapes_on(grid)
        values = self.frame[attribute][shapes.index]
        named = values.notna() & (values.astype(str).str.strip() != "")
        if not named.all():
            note(f"{self.name}: {counted((~named).sum(), 'polygon')} with no {attribute} cannot be used.")
        order = pd.Series(shapely.area(self.frame.geometry.array), self.frame.index)[named.index[named]]
        order = order.sort_values(ascending=False, kind="stable").index
        shapes = shapes[order]
        labels = values[order].map(str).to_numpy(object)
        _, first, numbers = np.unique(
            [normalise_spelling(label) for label in labels], return_index=True, return_inverse=True
        )
        positions = _rasterise(shapes, numbers, grid)
        if overlapping := int((positions != _rasterise(shapes[::-1], numbers[::-1], grid)).sum()):
            note(
                f"{self.name}: polygons overlap in {counted(overlapping, 'cell')}, where the smaller one's class holds."
            )
        lost = np.setdiff1d(numbers, positions)
        area = shapes[np.isin(numbers, lost)].clip_by_rect(*grid.bounds).area.sum()
        if area:
            names, size = listed(list(labels[first[lost]])), hectares(area * grid.crs.linear_units_factor[1] ** 2)
            note(f"{self.name}: no cell's centre falls in {names} ({size}). Smaller cells would keep them.")
        return ClassMap(positions, list(labels[first]))


def _rasterise(shapes: gpd.GeoSeries, numbers: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the number of the last shape that holds each cell's centre, or -1."""
    if shapes.empty:
        return np.full(grid.shape, -1)
    pairs = zip(shapes, numbers.tolist(), strict=True)
    # A centre exactly on a shared edge would belong to both polygons, or by rounding to neither.
    nudged = grid.transform @ Affine.translation(1e-5, 2e-5)
    return rasterize(pairs, grid.shape, fill=-1, transform=nudged, dtype="int32")


_ROUNDING = 1e-10  # of a cell


def _cut_at_grid_lines(ring: np.ndarray) -> np.ndarray:
    """Return a ring's corners, with one more wherever x or y is a whole number."""
    places = [np.arange(len(ring), dtype=float)]
    for start, end in zip(ring[:-1].T, ring[1:].T, strict=True):
        first = np.floor(np.minimum(start, end)) + 1
        counts = np.maximum(0, np.ceil(np.maximum(start, end)) - first).astype(int)
        edge = np.repeat(np.arange(len(counts)), counts)
        line = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        places.append(edge + (line - start[edge]) / (end - start)[edge])
    along = np.sort(np.concatenate(places))
    return np.column_stack([np.interp(along, places[0], axis) for axis in ring.T])


def covered_fractions(shape: shapely.Geometry, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Return the flat indices of the cells that a valid shape covers, and the share of each.

    By Green's theorem, each piece of the outline adds the area on its right in its row, or takes it away.
    """
    in_cells = shapely.transform(shape, lambda points: np.column_stack(~grid.transform @ tuple(points.T)))
    parts = shapely.get_parts(shapely.intersection(in_cells, shapely.box(0, 0, *grid.shape[::-1])))
    parts = shapely.orient_polygons(parts[shapely.area(parts) > 0], exterior_cw=True)
    if not len(parts):
        return np.empty(0, int), np.empty(0)
    corner, far = np.floor(shapely.total_bounds(parts)).astype(int).reshape(2, 2)
    steps = np.zeros((far - corner)[::-1] + 2)
    for ring in shapely.get_rings(parts):
        points = _cut_at_grid_lines(shapely.get_coordinates(ring) - corner)
        middle = (points[:-1] + points[1:]) / 2
        rise = np.diff(points[:, 1])
        column, row = middle.astype(int).T
        np.add.at(steps, (row, column), rise * (column + 1 - middle[:, 0]))
        np.add.at(steps, (row, column + 1), rise * (middle[:, 0] - column))
    shares = steps.cumsum(axis=1)
    rows, columns = np.nonzero(shares > _ROUNDING)
    return (rows + corner[1]) * grid.shape[1] + columns + corner[0], np.minimum(1.0, shares[rows, columns])
