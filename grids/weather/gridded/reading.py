"""Opens NetCDF files, arrays in memory and GeoTIFFs as stacks of layers in time."""

import datetime
import re
import warnings
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from rasterio.crs import CRS
from rasterio.io import DatasetReader
from rasterio.windows import Window

from saltbush.column.errors import InputError, Note
from saltbush.grids.files.archives import content_suffix, is_archive, local_path
from saltbush.grids.files.finding import matching_paths, series_members
from saltbush.grids.files.opening import NETCDF_SUFFIXES, RASTER_SUFFIXES, read_netcdf, split_part
from saltbush.grids.files.products import (
    UNKNOWN,
    ProductLayer,
    Unpacking,
    means_failure,
    recognise_column,
    recognise_layer,
)
from saltbush.grids.maps.raster_files import (
    band_tags,
    data_bands,
    join_tiles,
    open_raster,
    read_bands,
    scale_and_offset,
    stated_unit,
)
from saltbush.grids.maps.rasters import resolve_crs
from saltbush.grids.messages import listed
from saltbush.grids.weather.gridded.stacks import Stack, change_guard
from saltbush.grids.weather.timestamps import (
    Metadata,
    band_variable,
    daily_statistic,
    days_of_raster,
    months_of_raster,
    to_standard_calendar,
)
from saltbush.grids.weather.variables import LEAF_AREA, MONTHLY_RAIN, VARIABLES, Variable, is_liquid_rain

_DEGREES = {"x": {"lon", "longitude", "degrees_east"}, "y": {"lat", "latitude", "degrees_north"}}
_AXIS_NAMES = {
    "x": {
        "x",
        "xc",
        "rlon",
        "e",
        "easting",
        "meters_east",
        "projection_x_coordinate",
        "grid_longitude",
        *_DEGREES["x"],
    },
    "y": {
        "y",
        "yc",
        "rlat",
        "n",
        "northing",
        "meters_north",
        "projection_y_coordinate",
        "grid_latitude",
        *_DEGREES["y"],
    },
}
# Which way the centre lies from the point that the coordinates give.
_TO_CENTRE = {"centre": (0, 0), "upper_left": (1, -1), "lower_left": (1, 1)}
# ECMWF's short and long names, which outlive its other attributes in files that have been cut or joined.
_ECMWF_NAMES = {
    ("tp", "Total precipitation"),
    ("pev", "Potential evaporation"),
    ("ssrd", "Surface solar radiation downwards"),
    ("t2m", "2 metre temperature"),
    ("d2m", "2 metre dewpoint temperature"),
}


_MOST_VARIABLES = 200  # in one raster; Earth Engine's ERA5-Land has about 150
_Selection = dict[Hashable, int | slice | np.ndarray]  # along each dimension


def _open_dataset(path: Path, decode_times: bool = True) -> xr.Dataset:
    """Open a NetCDF file, and turn any failure into an error that names it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of untidy metadata that is not used here
            return read_netcdf(path, decode_coords="all", decode_times=decode_times)
    except InputError:
        raise
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path.name}: it cannot be read as NetCDF ({error}). Get or write it again.") from None


def _coordinate_labels(coordinate: xr.DataArray) -> set[str]:
    """Return a coordinate's name, axis, standard name and unit, in lower case."""
    marks = (coordinate.name, *map(coordinate.attrs.get, ("axis", "standard_name", "units")))
    return {str(mark).lower().replace(" ", "_") for mark in marks}


def _unclear_variable_error(name: str, layers: list[str], variable: Variable) -> InputError:
    """Return the refusal of a file in which a variable cannot be told from the others."""
    setting = "land_use.leaf_area_variable" if variable is LEAF_AREA else f"weather.variables.{variable.name}"
    return InputError(f"{name}: it holds {listed(layers, 20)}. Name one as {setting}.")


def _choose_variable(dataset: xr.Dataset, variable: Variable, wanted: str | None, name: str) -> xr.DataArray:
    """Return the array that the user names, or else the only one that can hold the variable."""
    values = {str(key): array for key, array in dataset.data_vars.items() if "flag_meanings" not in array.attrs}
    layers = [key for key, array in values.items() if array.ndim >= 3] or list(values)
    known = [key for key in layers if key.lower() in variable.names]
    known = [key for key in known if not is_liquid_rain(key)] or known
    found = [key for key in layers if key == wanted] if wanted else known or layers
    if len(found) != 1:
        raise _unclear_variable_error(name, layers, variable)
    return dataset[found[0]]


def _spatial_axis(array: xr.DataArray, which: str, name: str) -> str:
    """Return the name of an array's x or y coordinate."""
    found = [
        key
        for key, values in array.coords.items()
        if values.ndim <= 1 and _coordinate_labels(values) & _AXIS_NAMES[which]
    ]
    if not found:
        raise InputError(
            f"{name}: none of its dimensions ({listed(array.dims)}) has {which} coordinates. "
            "Give it on a grid of x and y, or of longitude and latitude."
        )
    return str(next((key for key in found if key in array.dims), found[0]))


def _time_axis(array: xr.DataArray, name: str) -> str:
    """Return the name of an array's dimension of dates."""
    for dimension, index in array.indexes.items():
        if isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex) and len(index):
            return str(dimension)
    raise InputError(f'{name}: it has no dates. Its time needs a unit such as "days since 1990-01-01".')


def _time_bounds(dataset: xr.Dataset, time: str) -> tuple[int, int] | None:
    """Return the seconds from the first stamp to the start and the end of its step, if the file states them."""
    stamps = dataset[time]
    key = stamps.encoding.get("bounds") or stamps.attrs.get("bounds")
    if key not in dataset.variables or dataset[key].dtype.kind != stamps.dtype.kind or time not in dataset[key].dims:
        return None
    offsets = pd.to_timedelta(dataset[key].isel({time: 0}).to_numpy().ravel() - stamps.to_numpy()[0]).round("min")
    if offsets.hasnans or offsets.min() == offsets.max():
        return None
    return int(offsets.min().total_seconds()), int(offsets.max().total_seconds())


def _height_m(array: xr.DataArray) -> float | None:
    """Return the height above the ground that an array states, if any."""
    stated = [
        one
        for one in array.coords.values()
        if one.size == 1 and _coordinate_labels(one) & {"height", "heightaboveground"}
    ]
    found = re.match(r"\[?(\d+\.?\d*)", str(stated[0].to_numpy() if stated else array.attrs.get("height", "")))
    return float(found[1]) if found else None


def _read_metadata(array: xr.DataArray, dataset: xr.Dataset, time: str, file_name: str) -> Metadata:
    """Collect what a file's name and attributes say of an array."""
    name, description = str(array.name), str(array.attrs.get("long_name", ""))
    from_ecmwf = "GRIB_stepType" in array.attrs or (name, description) in _ECMWF_NAMES
    context = " ".join([file_name, description, *(str(dataset.attrs.get(key, "")) for key in ("title", "source"))])
    method, product_layer = str(array.attrs.get("cell_methods", "")), recognise_layer(context, name)
    return Metadata(
        name=name,
        description=description,
        bounds=_time_bounds(dataset, time),
        from_ecmwf=from_ecmwf,
        method=method,
        statistic=daily_statistic(file_name, method if from_ecmwf else ""),
        height_m=_height_m(array),
        product_layer=product_layer,
    )


def _decode_cf(array: xr.DataArray) -> xr.DataArray:
    """Apply the scale and the value for no data that an array in memory may still have as attributes."""
    return xr.decode_cf(array.to_dataset(name="values"), decode_timedelta=False)["values"].rename(array.name)


def _stated_crs(array: xr.DataArray, x: str, name: str, note: Note) -> pyproj.CRS:
    """Return the projection that an array states. Bare longitude and latitude are taken as WGS 84."""
    for coordinate in array.coords.values():
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(coordinate.attrs):
            try:
                return pyproj.CRS.from_cf(coordinate.attrs)
            except (pyproj.exceptions.CRSError, KeyError):
                break
    if _coordinate_labels(array[x]) & _DEGREES["x"] or str(array[x].attrs.get("units")).startswith("degrees_e"):
        note("Weather on longitude and latitude with no stated datum was taken as WGS 84.")
        return pyproj.CRS.from_epsg(4326)
    raise InputError(f'{name}: it has no projection. Say which its x and y are in, as weather.crs = "EPSG:3035".')


def _centres(coordinate: xr.DataArray, crs: pyproj.CRS, towards: int) -> np.ndarray:
    """Return the cells' centres in the projection's unit, moved half a cell in the direction `towards`."""
    values = np.atleast_1d(coordinate.to_numpy()).astype(float)
    if crs.is_projected and str(coordinate.attrs.get("units")).lower().startswith(("km", "kilomet")):
        values *= 1000 / crs.axis_info[0].unit_conversion_factor
    return values + towards * np.abs(np.gradient(values)) / 2 if len(values) > 1 else values


def _failure_flags(dataset: xr.Dataset, array: xr.DataArray) -> dict[str, list[int]]:
    """Return the variables that flag an array's values (CF, section 3.5), with the codes that mean a failure."""
    flags = {}
    for key in set(str(array.attrs.get("ancillary_variables", "")).split()) & set(map(str, dataset)):
        attributes = dataset[key].attrs
        meanings = zip(
            np.ravel(attributes.get("flag_values", [])), str(attributes.get("flag_meanings", "")).split(), strict=False
        )
        flags[key] = [code for code, meaning in meanings if means_failure(meaning)]
    return {key: codes for key, codes in flags.items() if codes}


def _file_loader(path: Path, key: Hashable, flags: dict[str, list[int]]) -> Callable[[_Selection], xr.DataArray]:
    """Return a function that loads part of a variable, with failed values masked.

    The file is open only during a read, because the library serves an open file's old values once it is replaced.
    """
    require_unchanged = change_guard(path)

    def load(window: _Selection) -> xr.DataArray:
        require_unchanged()
        with _open_dataset(path, decode_times=False) as dataset:
            part = dataset[[key, *flags]].isel(window, missing_dims="ignore")
            values = part[key].load()
            for flag, codes in flags.items():
                values = values.where(~part[flag].isin(codes))
            return values

    return load


def open_netcdf(
    source: Path | xr.DataArray,
    name: str,
    variable: Variable,
    wanted: str | None,
    crs: object,
    coordinates: str,
    note: Note,
) -> Stack:
    """Open one variable of a NetCDF file, or an array in memory, as a stack.

    `wanted` names the file's variable. `coordinates` says which point of a cell its x and y give.
    """
    if isinstance(source, Path):
        with _open_dataset(source) as dataset:
            array = _choose_variable(dataset, variable, wanted, name)
            if flags := _failure_flags(dataset, array):
                note(f"{name}: values that {listed(list(flags))} flags as failed count as gaps.")
            load = _file_loader(local_path(source), array.name, flags)
            return _build_stack(array, dataset, load, name, variable, crs, coordinates, note)
    array, dataset = _decode_cf(source), xr.Dataset(coords=source.coords)
    load = partial(array.isel, missing_dims="ignore")
    return _build_stack(array, dataset, load, name, variable, crs, coordinates, note)


def _build_stack(
    array: xr.DataArray,
    dataset: xr.Dataset,
    load: Callable[[_Selection], xr.DataArray],
    name: str,
    variable: Variable,
    crs: object,
    coordinates: str,
    note: Note,
) -> Stack:
    """Return the stack of an array, whose values `load` reads when they are needed."""
    time = _time_axis(array, name)
    times, metadata = to_standard_calendar(array.indexes[time], name, note), _read_metadata(array, dataset, time, name)
    x, y = _spatial_axis(array, "x", name), _spatial_axis(array, "y", name)
    rows, columns = (array[axis].dims[0] if array[axis].ndim else axis for axis in (y, x))
    others: _Selection = {dimension: 0 for dimension in array.dims if dimension not in (time, rows, columns)}
    if rows == columns or any(array.sizes[dimension] > 1 for dimension in others):
        raise InputError(f"{name}: its dimensions are {listed(array.dims)}. Give one grid for each time.")
    projection = pyproj.CRS.from_user_input(crs) if crs else _stated_crs(array, x, name, note)
    east, north = _TO_CENTRE[coordinates]
    scale, offset = float(array.encoding.get("scale_factor", 1)), float(array.encoding.get("add_offset", 0))
    unpacking = Unpacking(metadata.product_layer, scale, offset, array.encoding.get("dtype", array.dtype), array.attrs)

    def read(positions: np.ndarray, row_window: slice, column_window: slice) -> np.ndarray:
        layers, repeats = np.unique(times.layers[positions], return_inverse=True)
        days = slice(layers[0], layers[-1] + 1) if (np.diff(layers) == 1).all() else layers
        try:
            window = load(others | {time: days, rows: row_window, columns: column_window}).variable.load()
        except (OSError, RuntimeError) as error:
            raise InputError(f"{name}: it is damaged ({error}). Get or write it again.") from None
        values = unpacking(window.set_dims((time, rows, columns)).to_numpy()[repeats].astype(float, copy=False))
        if variable.name == "rain":
            values[times.added[positions]] *= 0.0  # the sea stays NaN
        return values

    centres = _centres(array[x], projection, east), _centres(array[y], projection, north)
    return Stack(name, times.stamps, *centres, projection, array.attrs.get("units"), read, metadata=metadata)


class _BandNames:
    """The variables that a raster's bands hold, where their names show it, as Earth Engine's `20010101_tmax` does."""

    def __init__(self, dataset: DatasetReader, file_name: str) -> None:
        described = dataset.descriptions
        self.of_band = {band: band_variable(described[band - 1] or "") for band in data_bands(dataset)}
        self.names = list(dict.fromkeys(self.of_band.values()))
        named = list(filter(None, self.names[:_MOST_VARIABLES]))
        self._file_name, context = file_name, " ".join([file_name, *named])
        self._layers = {name: recognise_column(context, name) for name in named}

    def product_layer(self, name: str) -> ProductLayer:
        """Return the product layer of the bands with a name. The file's own name speaks only for a lone variable."""
        by_name = self._layers.get(name, UNKNOWN)
        return by_name or (recognise_layer(self._file_name) if len(self.names) == 1 or not name else UNKNOWN)

    def holding(self, variable: Variable) -> list[str]:
        """Return the names that stand for a variable. All precipitation wins over rain alone."""
        found = []
        for name, layer in self._layers.items():
            is_named = name.lower() in variable.names and not (layer.holds or layer.caution)
            if is_named or layer.holds == variable.name.removeprefix("monthly_"):
                found.append(name)
        return [name for name in found if not is_liquid_rain(name)] or found

    def choose(self, variable: Variable, wanted: str | None) -> str | None:
        """Return the name of the bands to read, or None if all the bands are one variable's."""
        if wanted in self.names or len(self.names) == 1:
            return wanted if wanted in self.names else self.names[0]
        is_repeated = len(self.names) < len(self.of_band) and all(self.names)
        if not (is_repeated or any(self.holding(one) for one in (variable, *VARIABLES.values()))):
            return None
        if wanted or len(found := self.holding(variable)) != 1:
            raise _unclear_variable_error(self._file_name, self.names, variable)
        return found[0]


def raster_variables(path: Path) -> dict[str, str]:
    """Return the name of the bands that hold each weather variable, in a raster whose bands' names show it."""
    with open_raster(path, path.name) as dataset:
        bands = _BandNames(dataset, path.name)
    return {key: found[0] for key, variable in VARIABLES.items() if len(found := bands.holding(variable)) == 1}


def open_geotiff(
    path: Path,
    crs: CRS | None,
    start: datetime.date | None,
    variable: Variable = VARIABLES["rain"],
    wanted: str | None = None,
) -> Stack:
    """Open a raster with a band for each day, or for each month of monthly rain, as a stack.

    If its bands hold several variables, `wanted` names the one to read, or else their names must show it.
    """
    require_unchanged = change_guard(path := local_path(path))
    with open_raster(path, path.name) as dataset:
        named, transform = _BandNames(dataset, path.name), dataset.transform
        chosen = named.choose(variable, wanted)
        bands = [band for band, name in named.of_band.items() if chosen in (name, None)]
        names = tuple(np.array(dataset.descriptions, object)[np.array(bands) - 1])
        stamps = months_of_raster(path, names) if variable is MONTHLY_RAIN else days_of_raster(path, names, start)
        if transform.b or transform.d:
            raise InputError(f"{path.name}: its grid is rotated. Warp it to north-up.")
        projection = pyproj.CRS.from_user_input(resolve_crs(dataset.crs, crs, path.name, "weather.", dataset.bounds))
        x = transform.c + transform.a * (np.arange(dataset.width) + 0.5)
        y = transform.f + transform.e * (np.arange(dataset.height) + 0.5)
        metadata = Metadata(
            name=chosen or "",
            description=band_tags(dataset, bands[0]).get("long_name", "")
            if len(named.names) == 1 or not chosen
            else "",
            statistic=daily_statistic(path.name),
            product_layer=named.product_layer(chosen or ""),
        )
        unit = stated_unit(dataset, bands[0])
        unpacking = Unpacking(metadata.product_layer, *scale_and_offset(dataset, bands[0]), dataset.dtypes[0])

    def read(layers: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        require_unchanged()
        with open_raster(path, path.name) as dataset:
            return unpacking(read_bands(dataset, [bands[at] for at in layers], Window.from_slices(rows, columns)))

    return Stack(path.name, stamps, x, y, projection, unit, read, (abs(transform.a), abs(transform.e)), metadata)


def _join_tiled_stacks(opened: list[tuple[Path, Stack]], open_one: Callable[[Path], Stack]) -> list[Stack]:
    """Return the stacks of some rasters, with those that have the same dates in different places joined as tiles."""
    by_dates: dict[bytes, list[tuple[Path, Stack]]] = {}
    for path, stack in opened:
        by_dates.setdefault(stack.stamps.to_numpy().tobytes(), []).append((path, stack))
    stacks = []
    for group in by_dates.values():
        if len({(stack.x[0], stack.y[0]) for _, stack in group}) > 1:
            stacks.append(open_one(join_tiles([local_path(path) for path, _ in group])))
        else:
            stacks += [stack for _, stack in group]
    return stacks


def open_grid_files(
    path: Path,
    variable: Variable,
    wanted: str | None,
    crs: CRS | None,
    coordinates: str,
    first_date: datetime.date | None,
    note: Note,
) -> list[Stack]:
    """Open one variable in each file that a path stands for, be it a file, a pattern or an archive."""
    wanted, files = split_part(path)[1] or wanted, []
    for file, _ in map(split_part, matching_paths(path, path.name)):
        files += (
            series_members(file, (*NETCDF_SUFFIXES, *RASTER_SUFFIXES), "kind of grid") if is_archive(file) else [file]
        )
    is_alike = len({file.name for file in files}) < len(files)  # as years in folders of their own may be

    def open_one(file: Path) -> Stack:
        return open_geotiff(file, crs, first_date if len(files) == 1 else None, variable, wanted)

    stacks, rasters = [], []
    for file in files:
        if content_suffix(file) in NETCDF_SUFFIXES:
            name = f"{file.parent.name}/{file.name}" if is_alike else file.name
            stacks.append(open_netcdf(file, name, variable, wanted, crs, coordinates, note))
        else:
            rasters.append((file, open_one(file)))
    return stacks + _join_tiled_stacks(rasters, open_one)
