"""The basemap that helps a reader to find places: the project's name, shaded relief, streams and zones."""

from dataclasses import dataclass
from itertools import islice

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from rasterio import features
from scipy import ndimage

from saltbush.grids.grid import Grid
from saltbush.grids.maps.terrain import hillshade, valley_lines
from saltbush.project.schema import Project
from saltbush.study import Study

STREAM_COLOUR = "#0b3d91"
PADDOCK_COLOUR = "#c2185b"
_MOST_TRACED = 300  # cells along a side
_MOST_PIECES = 200
_LEAST_CATCHMENT = 0.008  # share of the map that a drawn stream drains


@dataclass(frozen=True)
class Basemap:
    """What is drawn under and over every map of a run. None of it affects the results."""

    grid: Grid
    is_mapped: np.ndarray  # on the grid
    shade: np.ndarray | None  # the hillshade on the grid, if there is an elevation model
    streams: gpd.GeoDataFrame  # with the `drained_km2` of each
    zones: gpd.GeoSeries | None

    @property
    def frame(self) -> Grid:
        """The smallest part of the grid that holds all the mapped cells."""
        rows, columns = (np.flatnonzero(self.is_mapped.any(axis=axis)) for axis in (1, 0))
        shape = int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1
        return Grid(self.grid.crs, self.grid.transform @ Affine.translation(columns[0], rows[0]), shape)

    def outline(self) -> gpd.GeoDataFrame:
        """Return the outer edge of the mapped land. It is empty if that lies in too many pieces to be of help."""
        filled = ndimage.binary_fill_holes(self.is_mapped)
        pieces = features.shapes(filled.astype(np.uint8), filled, transform=self.grid.transform)
        shapes = [shapely.geometry.shape(piece) for piece, _ in islice(pieces, _MOST_PIECES + 1)]
        return gpd.GeoDataFrame(geometry=shapes if len(shapes) <= _MOST_PIECES else [], crs=self.grid.crs)


def project_title(project: Project) -> str:
    """Return the name by which a reader knows a project: that of its file, or of its folder for `project.toml`."""
    if project.file is None:
        return "Saltbush project"
    return project.folder.resolve().name if project.file.stem == "project" else project.file.stem


def build_basemap(study: Study) -> Basemap:
    """Shade a study's terrain, and trace streams along its larger valleys."""
    assert study.maps is not None
    grid, shade, lines, sizes = study.maps.grid, None, [], []
    is_mapped = np.zeros(grid.shape, bool)
    is_mapped.flat[study.maps.cells] = True
    if terrain := study.maps.terrain:
        ground = np.where(is_mapped, terrain.elevation, np.nan)
        shade, stride = hillshade(terrain.elevation, grid.spacing_m), 1 + (max(grid.shape) - 1) // _MOST_TRACED
        traced, shares = valley_lines(ground[::stride, ::stride], _LEAST_CATCHMENT)
        lines = [
            shapely.LineString(np.transpose(grid.transform @ tuple((stride * (line - 0.5) + 0.5).T))) for line in traced
        ]
        sizes = [share * len(study.maps.cells) * grid.cell_area_m2 / 1e6 for share in shares]
    streams = gpd.GeoDataFrame({"drained_km2": sizes}, geometry=lines, crs=grid.crs).rename_axis("number")
    return Basemap(grid, is_mapped, shade, streams, study.zones.shapes if study.zones else None)
