"""Writes maps as cloud-optimised GeoTIFFs, maps through time as CF NetCDF, and tables as CSV or GeoPackage.

GDAL and netCDF may only log a full disk, so each writer makes sure that its file is complete.
"""

import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import rasterio
import xarray as xr
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.shutil import copy
from rasterio.windows import Window

from saltbush.grids.files.opening import new_netcdf, save_netcdf
from saltbush.grids.grid import Grid
from saltbush.grids.output.atomic import incomplete_write_error

# Gives the values in some rows and columns of the grid, shaped (band, row, column).
WindowReader = Callable[[slice, slice], np.ndarray]

_TILE = 512  # as the COG driver's
_CACHE_MEGABYTES = 128  # GDAL's own choice is a twentieth of the machine's memory


def _write_tiles(
    path: Path, grid: Grid, bands_in: WindowReader, descriptions: Sequence[str], unit: str, tags: Mapping[str, str]
) -> int:
    """Write a plain GeoTIFF tile by tile, and return a checksum of its values."""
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
    """Return the rows and columns of each tile of a grid."""
    rows, columns = ([slice(at, min(size, at + _TILE)) for at in range(0, size, _TILE)] for size in grid.shape)
    return [(some_rows, some_columns) for some_rows in rows for some_columns in columns]


def _checksum(values: np.ndarray, so_far: int) -> int:
    """Add some bands to a running CRC-32, in which every NaN counts alike."""
    for band in values:
        so_far = zlib.crc32(np.where(np.isnan(band), np.float32("nan"), band).tobytes(), so_far)
    return so_far


def _checksum_of_file(path: Path, grid: Grid) -> int:
    """Return the checksum of the values that a GeoTIFF gives when it is read back."""
    checksum = 0
    with rasterio.open(path) as dataset:
        for rows, columns in _windows(grid):
            checksum = _checksum(dataset.read(window=Window.from_slices(rows, columns)), checksum)
    return checksum


def write_geotiff(
    path: Path, grid: Grid, bands_in: WindowReader, descriptions: Sequence[str], unit: str, tags: Mapping[str, str]
) -> None:
    """Write a cloud-optimised GeoTIFF of float32, with NaN for no data, and read it back as a check."""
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
        raise incomplete_write_error(path, "it does not read back")


def write_plain_geotiff(path: Path, values: np.ndarray, crs: object, transform: object, nodata: float) -> None:
    """Write one band, or several on the first axis, in their own type. It goes through memory, so a full disk shows."""
    bands = values.reshape(-1, *values.shape[-2:])
    profile = dict(zip(("count", "height", "width"), bands.shape, strict=True), dtype=bands.dtype, nodata=nodata)
    with rasterio.MemoryFile() as held:
        with held.open("GTiff", crs=crs, transform=transform, compress="deflate", **profile) as file:
            file.write(bands)
        path.write_bytes(held.read())


SLAB_VALUES = 4_000_000  # cells times steps held at once
_CHUNK_VALUES = 65_536
_CHUNK_SIDE = 256


@contextmanager
def _reporting_failure(path: Path) -> Iterator[None]:
    """Report a failure of netCDF as an incomplete file.

    On a full disk, the library says that it may not create a file, or that it met an "HDF error".
    """
    try:
        yield
    except (RuntimeError, PermissionError) as error:
        raise incomplete_write_error(path, "netCDF could not finish it") from error


def _add_time(file: netCDF4.Dataset, edges: pd.DatetimeIndex) -> None:
    """Add a time axis in days, whose steps lie between the edges."""
    days = (edges - edges[0]).days.to_numpy()
    file.createDimension("time", len(days) - 1)
    file.createDimension("bounds", 2)
    time = file.createVariable("time", "i4", ("time",))
    time.setncatts({"standard_name": "time", "axis": "T", "bounds": "time_bounds", "calendar": "proleptic_gregorian"})
    time.units = f"days since {edges[0]:%Y-%m-%d} 00:00:00"
    time[:] = days[:-1]
    file.createVariable("time_bounds", "i4", ("time", "bounds"))[:] = np.column_stack([days[:-1], days[1:]])


def _add_grid(file: netCDF4.Dataset, grid: Grid) -> None:
    """Add the x and y axes and the projection."""
    metres = grid.crs.linear_units_factor[1]
    for name, centres in zip("xy", grid.axes(), strict=True):
        file.createDimension(name, len(centres))
        axis = file.createVariable(name, "f8", (name,))
        axis.setncatts({"standard_name": f"projection_{name}_coordinate", "axis": name.upper()})
        axis.units = "m" if metres == 1 else f"{metres!r} m"
        axis[:] = centres
    crs = file.createVariable("crs", "i4")
    crs.setncatts(pyproj.CRS(grid.crs).to_cf())
    # GDAL's own two, without which it cannot place a map that is one cell wide.
    crs.setncatts({"spatial_ref": grid.crs.to_wkt(), "GeoTransform": " ".join(map(repr, grid.transform.to_gdal()))})


def write_netcdf(
    path: Path,
    grid: Grid,
    edges: pd.DatetimeIndex,
    maps_of: Callable[[slice], np.ndarray],
    attributes: Mapping[str, str],
    about: Mapping[str, str],
) -> None:
    """Write maps through time as one variable, named after the file.

    Its steps lie between `edges`, and `maps_of` gives the maps of a few steps at a time.
    """
    steps = len(edges) - 1
    tile = np.minimum(grid.shape, _CHUNK_SIDE)
    length = max(1, SLAB_VALUES // int(np.prod(grid.shape)))
    chunk = max(1, min(steps, length, _CHUNK_VALUES // int(tile.prod())))
    length -= length % chunk
    with _reporting_failure(path), new_netcdf(path) as file:
        file.setncatts({"Conventions": "CF-1.8", **about})
        _add_time(file, edges)
        _add_grid(file, grid)
        values = file.createVariable(
            path.stem, "f4", ("time", "y", "x"), "zlib", complevel=1, chunksizes=(chunk, *tile), fill_value=np.nan
        )
        values.setncatts({**attributes, "grid_mapping": "crs", "coordinates": "crs"})
        for start in range(0, steps, length):
            span = slice(start, min(steps, start + length))
            values[span] = maps_of(span)


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset that is held in memory."""
    with _reporting_failure(path):
        save_netcdf(dataset, path)


_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if runs else value


def write_csv(path: Path, table: pd.DataFrame, float_format: str = "%.7g") -> None:
    """Write a table and its index as CSV, with text escaped so that no spreadsheet runs it."""
    table = table.reset_index()
    for name in table.select_dtypes(exclude=["number", "datetime", "bool"]):
        table[name] = table[name].map(_escape_formula)
    text = table.rename(columns=_escape_formula).to_csv(index=False, float_format=float_format)
    # Excel reads other letters rightly only after the mark of UTF-8.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _reads_back(path: Path, name: str, table: pd.DataFrame) -> bool:
    """Return whether a layer has all its rows and its spatial index.

    GDAL only logs a failure as it closes a file, which is when it writes the spatial index.
    """
    found = pyogrio.read_info(path, name)
    is_indexed = found["geometry_type"] is None or found["capabilities"]["fast_spatial_filter"]
    return bool(is_indexed and found["features"] == len(table))


def write_geopackage(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    """Write each table and its index as a layer. One with no geometry becomes a plain table."""
    try:
        for name, table in layers.items():
            # The GDAL of older QGIS warns of any later version.
            pyogrio.write_dataframe(table.reset_index(), path, name, "GPKG", promote_to_multi=True, VERSION="1.2")
        is_whole = all(_reads_back(path, name, table) for name, table in layers.items())
    except (DataSourceError, DataLayerError) as error:
        raise incomplete_write_error(path, error) from error
    if not is_whole:
        raise incomplete_write_error(path, "it does not read back")
