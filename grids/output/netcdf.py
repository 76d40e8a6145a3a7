"""Maps through time, as NetCDF that follows the CF conventions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from saltbush.grids.files.opening import new_netcdf, save_netcdf
from saltbush.grids.grid import Grid
from saltbush.grids.output.whole_files import cut_short

SLAB_VALUES = 4_000_000  # cells times steps held at once
_CHUNK_VALUES = 65_536
_CHUNK_SIDE = 256


@contextmanager
def _reporting_failure(path: Path) -> Iterator[None]:
    """On a full disk, the library says that it may not create a file, or that it met an "HDF error"."""
    try:
        yield
    except (RuntimeError, PermissionError) as error:
        raise cut_short(path, "netCDF could not finish it") from error


def _add_time(file: netCDF4.Dataset, edges: pd.DatetimeIndex) -> None:
    days = (edges - edges[0]).days.to_numpy()
    file.createDimension("time", len(days) - 1)
    file.createDimension("bounds", 2)
    time = file.createVariable("time", "i4", ("time",))
    time.setncatts({"standard_name": "time", "axis": "T", "bounds": "time_bounds", "calendar": "proleptic_gregorian"})
    time.units = f"days since {edges[0]:%Y-%m-%d} 00:00:00"
    time[:] = days[:-1]
    file.createVariable("time_bounds", "i4", ("time", "bounds"))[:] = np.column_stack([days[:-1], days[1:]])


def _add_grid(file: netCDF4.Dataset, grid: Grid) -> None:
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
    """One variable, named as the file is. Its steps lie between `edges`, and `maps_of` gives a few at a time."""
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
