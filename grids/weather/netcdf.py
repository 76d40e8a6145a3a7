"""Daily layers from NetCDF files, and from arrays in memory."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from saltbush.grids.errors import InputError, Note, listed
from saltbush.grids.weather.stacks import Stack
from saltbush.grids.weather.variables import LEAF_AREA, Variable

_DEGREES = {"x": {"lon", "longitude"}, "y": {"lat", "latitude"}}
_AXIS_NAMES = {
    "x": {"x", "xc", "rlon", "easting", "projection_x_coordinate", "grid_longitude", *_DEGREES["x"]},
    "y": {"y", "yc", "rlat", "northing", "projection_y_coordinate", "grid_latitude", *_DEGREES["y"]},
}
# Which way the centre lies from the point that the coordinates give.
_TO_CENTRE = {"centre": (0, 0), "upper_left": (1, -1), "lower_left": (1, 1)}


def _open(path: Path) -> xr.Dataset:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of untidy metadata that is not used here
            return xr.open_dataset(path, engine="netcdf4", decode_coords="all", decode_timedelta=False, cache=False)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path.name}: it cannot be read as NetCDF ({error}). Get or write it again.") from None


def _words(coordinate: xr.DataArray) -> set[str]:
    marks = (coordinate.name, coordinate.attrs.get("axis"), coordinate.attrs.get("standard_name"))
    return {str(mark).lower() for mark in marks}


def _pick(dataset: xr.Dataset, variable: Variable, wanted: str | None, name: str) -> xr.DataArray:
    layers = [str(key) for key, array in dataset.data_vars.items() if array.ndim >= 3] or list(map(str, dataset))
    known = [key for key in layers if key.lower() in variable.names]
    found = [key for key in layers if key == wanted] if wanted else known or layers
    if len(found) != 1:
        setting = "land_use.leaf_area_variable" if variable is LEAF_AREA else f"weather.variables.{variable.name}"
        raise InputError(f"{name}: it holds {listed(layers, 20)}. Name one as {setting}.")
    return dataset[found[0]]


def _axis(array: xr.DataArray, which: str, name: str) -> str:
    found = [key for key, values in array.coords.items() if values.ndim <= 1 and _words(values) & _AXIS_NAMES[which]]
    if not found:
        raise InputError(
            f"{name}: none of its dimensions ({listed(array.dims)}) has {which} coordinates. "
            "Give it on a grid of x and y, or of longitude and latitude."
        )
    return str(next((key for key in found if key in array.dims), found[0]))


def _time_axis(array: xr.DataArray, name: str) -> tuple[str, pd.DatetimeIndex]:
    for dimension, index in array.indexes.items():
        if isinstance(index, pd.DatetimeIndex) and len(index):
            return str(dimension), index
        if isinstance(index, xr.CFTimeIndex):
            if index.calendar == "360_day":
                raise InputError(f"{name}: its years have 360 days. Convert it to the standard calendar.")
            return str(dimension), pd.DatetimeIndex([stamp.isoformat() for stamp in index])
    raise InputError(f'{name}: it has no dates. Its time needs a unit such as "days since 1990-01-01".')


def _own_crs(array: xr.DataArray, x: str, name: str, note: Note) -> pyproj.CRS:
    for coordinate in array.coords.values():
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(coordinate.attrs):
            try:
                return pyproj.CRS.from_cf(coordinate.attrs)
            except (pyproj.exceptions.CRSError, KeyError):
                break
    if _words(array[x]) & _DEGREES["x"] or str(array[x].attrs.get("units")).startswith("degrees_e"):
        note("Weather on longitude and latitude with no stated datum was taken as WGS 84.")
        return pyproj.CRS.from_epsg(4326)
    raise InputError(f'{name}: it has no projection. Say which its x and y are in, as weather.crs = "EPSG:3035".')


def _centres(coordinate: xr.DataArray, crs: pyproj.CRS, towards: int) -> np.ndarray:
    values = coordinate.to_numpy().astype(float)
    if crs.is_projected and str(coordinate.attrs.get("units")).lower().startswith(("km", "kilomet")):
        values *= 1000 / crs.axis_info[0].unit_conversion_factor
    return values + towards * np.abs(np.gradient(values)) / 2 if len(values) > 1 else values


def open_netcdf(
    source: Path | xr.DataArray,
    name: str,
    variable: Variable,
    wanted: str | None,
    crs: object,
    coordinates: str,
    note: Note,
) -> Stack:
    """`wanted` names the file's variable. `coordinates` says which point of a cell its x and y give."""
    array = _pick(_open(source), variable, wanted, name) if isinstance(source, Path) else source
    time, stamps = _time_axis(array, name)
    x, y = _axis(array, "x", name), _axis(array, "y", name)
    array = array.expand_dims([axis for axis in (x, y) if array[axis].ndim == 0])
    rows, columns = array[y].dims[0], array[x].dims[0]
    others = [dimension for dimension in array.dims if dimension not in (time, rows, columns)]
    if rows == columns or any(array.sizes[dimension] > 1 for dimension in others):
        raise InputError(f"{name}: its dimensions are {listed(array.dims)}. Give one grid for each day.")
    array = array.isel(dict.fromkeys(others, 0))
    projection = pyproj.CRS.from_user_input(crs) if crs else _own_crs(array, x, name, note)
    east, north = _TO_CENTRE[coordinates]

    def read(layers: np.ndarray, row_window: slice, column_window: slice) -> np.ndarray:
        days = slice(layers[0], layers[-1] + 1) if (np.diff(layers) == 1).all() else layers
        try:
            window = array.isel({time: days, rows: row_window, columns: column_window}).load()
        except (OSError, RuntimeError) as error:
            raise InputError(f"{name}: it is damaged ({error}). Get or write it again.") from None
        return window.transpose(time, rows, columns).to_numpy().astype(float)

    centres = _centres(array[x], projection, east), _centres(array[y], projection, north)
    return Stack(name, stamps, *centres, projection, array.attrs.get("units"), read)
