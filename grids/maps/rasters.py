"""Rasters from files or memory, read only where the grid needs them."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from affine import Affine
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile
from rasterio.warp import reproject
from rasterio.windows import Window

from saltbush.grids.errors import InputError, Note
from saltbush.grids.grid import Footprint, Grid
from saltbush.grids.maps.classes import ClassMap

MOST_SOURCE_CELLS = 400_000_000  # of one raster under the grid: 40,000 km2 at 10 m
_MARGIN = 2  # source cells around the window, for interpolation
_REMOTE = re.compile(
    rb"(?i)<(SourceFilename|SourceDataset|ServerUrl|ServiceURL|GetCapabilitiesUrl)[^>]*>[^<]*(://|/vsi)"
)


def chosen_crs(own: CRS | None, given: CRS | None, name: str, prefix: str, bounds: tuple[float, ...]) -> CRS:
    """The setting wins over the file, which may be wrong. `prefix` begins the setting's name."""
    crs = given or own
    if not crs or not (crs.is_projected or crs.is_geographic):
        raise InputError(f'{name}: it has no projection. Say which it is in, as {prefix}crs = "EPSG:28355".')
    if crs.is_geographic and (max(map(abs, bounds[1::2])) > 91 or max(map(abs, bounds[::2])) > 361):
        raise InputError(
            f"{name}: its projection is in degrees, but its coordinates reach {max(map(abs, bounds)):,.0f}. "
            f"Give the true one as {prefix}crs."
        )
    return crs


def _require_local(path: Path, name: str) -> None:
    """A virtual raster may point to a server, which GDAL would call."""
    if path.suffix.lower() in (".vrt", ".xml") and path.is_file() and _REMOTE.search(path.read_bytes()):
        raise InputError(f"{name}: its data are on a server or in an archive. Save your area as a GeoTIFF.")


@contextmanager
def open_raster(source: Path | xr.DataArray, name: str) -> Iterator[DatasetReader]:
    """Failures in reading, at any time while it is open, become errors that name it."""
    if isinstance(source, Path):
        _require_local(source, name)
    try:
        with warnings.catch_warnings(), MemoryFile() as memory:
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            if isinstance(source, xr.DataArray):
                _write_to_memory(source, name, memory)
            with rasterio.open(source) if isinstance(source, Path) else memory.open() as dataset:
                yield dataset
    except RasterioError as error:
        raise InputError(f"{name}: it cannot be read as a raster ({error}). Save it again as a GeoTIFF.") from None


def _write_to_memory(array: xr.DataArray, name: str, memory: MemoryFile) -> None:
    import rioxarray.exceptions

    try:
        array = array.transpose(..., array.rio.y_dim, array.rio.x_dim)
        array.rio.to_raster(memory.name, driver="GTiff")
    except rioxarray.exceptions.RioXarrayError as error:
        raise InputError(f"{name}: it needs dimensions y and x with coordinates ({error}).") from None


class Raster:
    """The first band of a raster."""

    def __init__(self, source: Path | xr.DataArray, name: str, crs: CRS | None, prefix: str) -> None:
        self.source, self.name = source, name
        with open_raster(source, name) as dataset:
            if dataset.count == 0 or (dataset.transform.is_identity and not dataset.crs):
                raise InputError(f"{name}: it is not one map with a place on Earth. Save it as a GeoTIFF.")
            left, bottom, right, top = dataset.bounds
            bounds = (min(left, right), min(bottom, top), max(left, right), max(bottom, top))
            crs = chosen_crs(dataset.crs, crs, name, prefix, bounds)
            self.footprint = Footprint(name, crs, bounds, dataset.transform)
            self.unit: str | None = dataset.units[0]

    def read_around(self, grid: Grid) -> tuple[np.ndarray, Affine]:
        """The values under a grid, with NaN for none, and their transform."""
        west, south, east, north = grid.bounds_in(self.footprint.crs)
        with open_raster(self.source, self.name) as dataset:
            corners = [~dataset.transform @ (x, y) for x in (west, east) for y in (south, north)]
            columns, rows = zip(*corners, strict=True)
            left = min(max(0, math.floor(min(columns)) - _MARGIN), dataset.width - 1)
            top = min(max(0, math.floor(min(rows)) - _MARGIN), dataset.height - 1)
            right = max(left + 1, min(dataset.width, math.ceil(max(columns)) + _MARGIN))
            bottom = max(top + 1, min(dataset.height, math.ceil(max(rows)) + _MARGIN))
            if (count := (right - left) * (bottom - top)) > MOST_SOURCE_CELLS:
                raise InputError(
                    f"{self.name}: {count:,} of its cells lie under the grid, and the limit is {MOST_SOURCE_CELLS:,}. "
                    "Save it with larger cells, or set a grid.boundary."
                )
            values = dataset.read(1, window=Window(left, top, right - left, bottom - top), masked=True)
            values = values.astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]
            return values, dataset.transform @ Affine.translation(left, top)

    def warp(self, values: np.ndarray, transform: Affine, grid: Grid, resampling: Resampling) -> np.ndarray:
        aligned = np.full(grid.shape, np.nan)
        reproject(
            values,
            aligned,
            src_transform=transform,
            src_crs=self.footprint.crs,
            src_nodata=np.nan,
            dst_transform=grid.transform,
            dst_crs=grid.crs,
            dst_nodata=np.nan,
            resampling=resampling,
        )
        return aligned

    def is_finer_than(self, grid: Grid) -> bool:
        return (self.footprint.cell_size_m() or 0) < 0.9 * math.sqrt(grid.cell_area_m2)

    def classes(self, grid: Grid, note: Note) -> ClassMap:
        """The class at each cell's centre. Unlike the commonest class, that keeps each one's share of the area."""
        values, transform = self.read_around(grid)
        values[np.abs(values) > 1e30] = np.nan
        known = values[~np.isnan(values)]
        if len(broken := known[known != np.round(known)]):
            raise InputError(
                f"{self.name}: it holds {broken[0]:g}, but a map of classes holds whole numbers. "
                "If it was resampled, do that again with nearest neighbour."
            )
        aligned = self.warp(values, transform, grid, Resampling.nearest)
        codes = np.unique(aligned[~np.isnan(aligned)])
        if self.is_finer_than(grid):
            note(f"{self.name} is finer than the grid. Each cell takes the class at its centre.")
        positions = np.where(np.isnan(aligned), -1, np.searchsorted(codes, aligned))
        return ClassMap(positions, [str(int(code)) for code in codes])
