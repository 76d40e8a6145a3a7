"""Opens a folder's maps with their tiles, and keeps track of the ground that the chosen maps share."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.crs import CRS
from rasterio.features import geometry_mask

from saltbush.column.errors import InputError
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.families import differences, families, family_key, pattern_for
from saltbush.commands.init.folder import Folder, ignore_note, try_reading
from saltbush.grids.classes import class_key
from saltbush.grids.files.archives import local_path
from saltbush.grids.files.opening import read_netcdf
from saltbush.grids.grid import DEGREES, Footprint, Grid, choose_grid, parse_crs
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster

_ANY_PROJECTION = CRS.from_epsg(3857)  # lets a file that has none be opened
_MOST_TILES = 500
_MOST_CLASSES = 100  # in a raster whose name does not say what it holds
_MOST_OVERLAP = 0.5  # of a tile's area; files that share more are editions of one map
_EDGE_PIECES = 50  # along an outline, since long edges bend in another projection


@dataclass(frozen=True)
class OpenMap:
    """A map that has been opened. `path` is its file, or the first of its tiles."""

    path: Path
    layer: str | None
    map: Raster | Polygons
    has_crs: bool
    files: tuple[Path, ...]
    source: Path  # as a setting names it, which for tiles is a pattern


def _stated_codes(path: Path) -> set[str]:
    """Return the EPSG codes that a NetCDF file's attributes mention."""
    try:
        with read_netcdf(local_path(path), decode_cf=False) as dataset:
            return set(re.findall(r"(?i)epsg:+(\d{4,5})", str(dataset.attrs)))
    except (InputError, OSError):
        return set()


def _valid(values: np.ndarray) -> np.ndarray:
    """Return a mask of the values that are not markers of no data."""
    return (values > -999) & (values < 1e30)


class StudyArea:
    """The maps that have been chosen so far, and any boundary."""

    def __init__(self, folder: Folder, draft: Draft) -> None:
        self._folder, self._draft = folder, draft
        self._opened: dict[tuple[Path, str | None], OpenMap] = {}
        self.footprints: list[Footprint] = []
        self.dem: Raster | None = None
        self.boundary: Polygons | None = None

    @cached_property
    def _mentioned_crs(self) -> tuple[str, Path] | None:
        """The one projection that the folder's NetCDF files mention, and a file that does."""
        codes = {f"EPSG:{code}": path for path in self._folder.netcdf[:50] for code in _stated_codes(path)}
        codes = {
            code: path for code, path in codes.items() if (crs := try_reading(parse_crs, code, "")) and crs.is_projected
        }
        return next(iter(codes.items())) if len(codes) == 1 else None

    @property
    def likely_crs(self) -> CRS | None:
        """The projection that a file which states none is likely to be in."""
        if self._mentioned_crs:
            return parse_crs(self._mentioned_crs[0], "")
        return self.footprints[0].crs if self.footprints else None

    def write_crs(self, section: str, key: str = "crs") -> None:
        """Guess or ask for the projection of a file that states none."""
        if mentioned := self._mentioned_crs:
            self._draft.guess(section, key, mentioned[0], f"it states none, but {mentioned[1].name} names this")
        elif self.footprints and (code := self.footprints[0].crs.to_epsg()):
            self._draft.guess(section, key, f"EPSG:{code}", f"it states none; this is {self.footprints[0].name}'s")
        else:
            self._draft.ask(section, key, "EPSG:", "the file states no projection. Which is it in?")

    def open_files(self, files: list[Path], layer: str | None = None) -> OpenMap | None:
        """Open one file, or several as one map. Return None if they cannot be read so."""
        if (source := pattern_for(files)) is None:
            return None

        def opened(crs: CRS | None) -> Raster | Polygons:
            if files[0] in self._folder.vectors:
                return Polygons(source, source.name, crs, layer, "", ignore_note)
            return Raster(source, source.name, crs, "")

        if found := try_reading(opened, None):
            return OpenMap(files[0], layer, found, True, tuple(files), source)
        found = try_reading(opened, self.likely_crs) or try_reading(opened, _ANY_PROJECTION)
        return OpenMap(files[0], layer, found, False, tuple(files), source) if found else None

    def _open_alone(self, path: Path, layer: str | None = None) -> OpenMap | None:
        """Open one file. One that states its projection is opened only once."""
        opened = self._opened.get((path, layer)) or self.open_files([path], layer)
        if opened and opened.has_crs:
            self._opened[path, layer] = opened
        return opened

    @cached_property
    def _raster_families(self) -> dict[str, list[Path]]:
        """The rasters whose names differ only in their numbers, by the key of their family."""
        return {family_key(paths[0]): paths for paths in families(self._folder.rasters)}

    def _tiles_with(self, path: Path) -> list[Path]:
        """Return a raster and those of its family that lie beside it.

        A family may hold other years or depths too, so the files with the nearest names claim their ground first.
        """
        family, boxes = self._raster_families.get(family_key(path), []), dict[Path, shapely.Polygon]()
        if path not in family or not 1 < len(family) <= _MOST_TILES:
            return [path]
        for other in sorted(family, key=lambda other: differences(path, other)):
            if opened := self._open_alone(other):
                box = shapely.box(*opened.map.footprint.bounds_in(DEGREES))
                shared = shapely.area(shapely.intersection(box, list(boxes.values())))
                if not (shared > _MOST_OVERLAP * np.minimum(box.area, shapely.area(list(boxes.values())))).any():
                    boxes[other] = box
        return list(boxes)

    def open(self, path: Path, layer: str | None = None) -> OpenMap | None:
        """Open a map, with its other tiles if it has any. Return None if it cannot be read."""
        if (alone := self._open_alone(path, layer)) is None or len(tiles := self._tiles_with(path)) == 1:
            return alone
        return self.open_files(tiles) or alone

    def use(self, opened: OpenMap) -> Path:
        """Mark a map's files as used, and return the name by which a setting gives it."""
        self._folder.used.update(opened.files)
        return opened.source

    def adopt(self, section: str, chosen: OpenMap) -> None:
        """Write what a chosen map needs besides its name, and keep to its ground from now on."""
        self.use(chosen)
        if chosen.layer:
            self._draft.set(section, "layer", chosen.layer)
        if not chosen.has_crs:
            self.write_crs(section)
        if chosen.has_crs or chosen.map.footprint.crs != _ANY_PROJECTION:
            self.footprints.append(chosen.map.footprint)

    def limit_to(self, boundary: Polygons) -> None:
        """Keep to the ground within a boundary from now on."""
        self.boundary = boundary
        self.footprints.append(boundary.footprint)

    def grid(self, *others: Footprint) -> Grid | None:
        """Return a coarse grid over the ground that the chosen maps share with some others, if there is any."""
        footprints = [Footprint(one.name, one.crs, one.bounds) for one in (*self.footprints, *others)]
        return try_reading(choose_grid, footprints, None, None, None, ignore_note) if footprints else None

    def _grid_on(self, footprint: Footprint) -> Grid | None:
        """Return the grid of the ground shared with a map or, if there is none, of the whole map."""
        return self.grid(footprint) or try_reading(choose_grid, [footprint], None, None, None, ignore_note)

    def values(self, raster: Raster) -> np.ndarray:
        """Return the values of a raster's cells in and around the area."""
        grid = self._grid_on(raster.footprint)
        read = try_reading(raster.read_around, grid) if grid else None
        return np.empty(0) if read is None else read[0][_valid(read[0])]

    def codes(self, raster: Raster) -> list[str]:
        """Return a raster's classes in the area. It has none unless it holds only whole numbers."""
        codes = np.unique(self.values(raster))
        return [class_key(int(code)) for code in codes] if (codes == codes.round()).all() else []

    def _outline(self, grid: Grid) -> gpd.GeoSeries:
        """Return the ground on a grid that lies within any boundary, in the grid's projection."""
        shape = shapely.box(*grid.bounds)
        if self.boundary:
            within = shape & self.boundary.frame.geometry.to_crs(grid.crs).make_valid().union_all()
            shape = within if within.area else shape
        return gpd.GeoSeries([shape], crs=grid.crs).segmentize((grid.bounds[2] - grid.bounds[0]) / _EDGE_PIECES)

    def class_areas(self, layer: Raster | Polygons, key: str | None) -> dict[str, float]:
        """Return the area in m2 of each of a map's classes that the study may meet, with the largest first."""
        if (grid := self._grid_on(layer.footprint)) is None:
            return {}
        outline = self._outline(grid)
        if isinstance(layer, Polygons):
            near = layer.frame[layer.frame.intersects(shapely.box(*grid.bounds_in(layer.footprint.crs)))]
            near = near if len(near) else layer.frame
            near = near[near[key].notna()]
            areas = near.geometry.to_crs(grid.crs).make_valid().intersection(outline.iloc[0]).area
            totals = areas.groupby(near[key].map(class_key)).sum() * grid.crs.linear_units_factor[1] ** 2
            totals = totals[totals > 0]
        else:
            values, transform = layer.read_around(grid)
            shapes = outline.to_crs(layer.footprint.crs)
            touched, inside = (
                _valid(values) & geometry_mask(shapes, values.shape, transform, all_touched, invert=True)
                for all_touched in (True, False)
            )
            if not touched.any():  # the map's longitudes run from 0 to 360, or past 180
                touched = inside = _valid(values)
            counts = pd.Series(values[inside]).value_counts().reindex(np.unique(values[touched]), fill_value=0)
            totals = counts.rename(lambda code: class_key(int(code))) * (layer.footprint.cell_size_m() or 0) ** 2
        return totals.drop("", errors="ignore").sort_values(ascending=False, kind="stable").to_dict()


def unclaimed_class_rasters(folder: Folder, area: StudyArea) -> list[OpenMap]:
    """Return the unused rasters on the area that hold a few whole numbers, and so may be maps of classes."""
    lone = [
        paths[0] for paths in families(path for path in folder.rasters if path not in folder.used) if len(paths) < 10
    ]
    return [
        opened
        for opened in filter(None, map(area.open, lone[:20]))
        if isinstance(opened.map, Raster)
        and opened.map.band_count == 1
        and area.grid(opened.map.footprint)
        and 1 < len(area.codes(opened.map)) <= _MOST_CLASSES
    ]
