"""Cloud-optimised GeoTIFFs, written window by window."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import rasterio
from rasterio.shutil import copy
from rasterio.windows import Window

from saltbush.grids.grid import Grid
from saltbush.grids.output.whole_files import cut_short

# Gives the values in some rows and columns of the grid, shaped (band, row, column).
WindowReader = Callable[[slice, slice], np.ndarray]

_TILE = 512  # as the COG driver's
_CACHE_MEGABYTES = 128  # GDAL's own choice is a twentieth of the machine's memory


def _write_tiles(
    path: Path, grid: Grid, bands_in: WindowReader, descriptions: Sequence[str], unit: str, tags: Mapping[str, str]
) -> int:
    """Returns a checksum of the values."""
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "crs": grid.crs, "transform": grid.transform}
    profile |= {"count": len(descriptions), "height": grid.shape[0], "width": grid.shape[1], "bigtiff": "IF_SAFER"}
    if max(grid.shape) > _TILE:
        profile |= {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE}
    checksum = 0
    with rasterio.open(path, "w", **profile) as dataset:
        dataset.descriptions, dataset.units = tuple(descriptions), (unit,) * len(descriptions)
        dataset.update_tags(unit=unit, **tags)
        for rows, columns in _windows(grid):
            values = np.ascontiguousarray(bands_in(rows, columns), np.float32)
            dataset.write(values, window=Window.from_slices(rows, columns))
            checksum = _checksum(values, checksum)
    return checksum


def _windows(grid: Grid) -> list[tuple[slice, slice]]:
    rows, columns = ([slice(at, min(size, at + _TILE)) for at in range(0, size, _TILE)] for size in grid.shape)
    return [(some_rows, some_columns) for some_rows in rows for some_columns in columns]


def _checksum(values: np.ndarray, so_far: int) -> int:
    for band in values:
        so_far = zlib.crc32(np.where(np.isnan(band), np.float32("nan"), band).tobytes(), so_far)
    return so_far


def _checksum_of_file(path: Path, grid: Grid) -> int:
    checksum = 0
    with rasterio.open(path) as dataset:
        for rows, columns in _windows(grid):
            checksum = _checksum(dataset.read(window=Window.from_slices(rows, columns)), checksum)
    return checksum


def write_geotiff(
    path: Path, grid: Grid, bands_in: WindowReader, descriptions: Sequence[str], unit: str, tags: Mapping[str, str]
) -> None:
    """As float32, with NaN for no data. The file is read back, since GDAL may only log a full disk."""
    plain = path.with_suffix(".plain.tif")
    options = {"compress": "DEFLATE", "predictor": "YES", "resampling": "NEAREST", "bigtiff": "IF_SAFER"}
    block = min(_TILE, 16 * (max(grid.shape) // 16 + 4))  # a multiple of 16; a small map is not padded to a whole tile
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_MEGABYTES * 2**20):
            written = _write_tiles(plain, grid, bands_in, descriptions, unit, tags)
            copy(plain, path, driver="COG", blocksize=block, **options)
            whole = _checksum_of_file(path, grid) == written
    except Exception as error:
        if not type(error).__module__.startswith("rasterio"):  # GDAL's own errors have no public class
            raise
        whole = False
    finally:
        plain.unlink(missing_ok=True)
    if not whole:
        raise cut_short(path, "it does not read back")
