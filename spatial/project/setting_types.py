"""The types of setting that name a file, or hold its data in memory."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import geopandas as gpd
import pandas as pd
import xarray as xr
from pydantic import AfterValidator, BeforeValidator


@dataclass(frozen=True)
class Kind:
    """Marks a setting's type with the kind of value that a form should ask for, such as a raster or a table."""

    name: str


def as_path(text: object) -> Path:
    """Return a user's text as a path. Windows backslashes and `~` work on every system."""
    return Path(str(text).replace("\\", "/")).expanduser()


def file_or(*kinds: type) -> AfterValidator:
    """Return a validator that takes a file's name, or data in memory of one of these types."""

    def check(value: Any) -> Any:
        if isinstance(value, str | os.PathLike) and str(value).strip():
            return as_path(value)
        if value is None or isinstance(value, kinds):
            return value
        raise ValueError("it should be a file's name, in quotes.")

    return AfterValidator(check)


MapSource = Annotated[Any, file_or(gpd.GeoDataFrame, xr.DataArray), Kind("map")]
RasterSource = Annotated[Any, file_or(xr.DataArray), Kind("raster")]
TableSource = Annotated[Any, file_or(pd.DataFrame), Kind("table")]
VectorSource = Annotated[Any, file_or(gpd.GeoDataFrame), Kind("vector")]
FileName = Annotated[Any, file_or(), Kind("file")]
PointSource = Annotated[Any, file_or(gpd.GeoDataFrame, list, tuple), Kind("point")]
Projection = Annotated[
    str | None, BeforeValidator(lambda code: f"EPSG:{code}" if isinstance(code, int) else code), Kind("projection")
]


def as_map_source(value: Any) -> Any:
    """Return a map's file name as a path, and a map in memory as it is."""
    return file_or(gpd.GeoDataFrame, pd.DataFrame, xr.DataArray).func(value)  # type: ignore[call-arg]


def _number_or_map(value: Any) -> Any:
    """Validate a setting that is a number, a map, or a table such as `{ map = "a.gpkg", key = "K" }`."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if not isinstance(value, dict):
        return as_map_source(value)
    if "map" not in value or value.keys() - {"map", "key", "layer", "crs"}:
        raise ValueError('give a number, a file\'s name, or { map = "geology.gpkg", key = "K" } with any layer or crs.')
    return value | {"map": as_map_source(value["map"])}


def _name_or_map(value: Any) -> Any:
    """Validate a setting that is one name, or a map whose classes give the names."""
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, dict) or "map" not in value or value.keys() - {"map", "key", "layer", "crs", "classes"}:
        raise ValueError('give a name, or { map = "a.tif", classes = { 1 = "NAME" } } with any key, layer or crs.')
    if not isinstance(value.get("classes", {}), dict):
        raise ValueError('give its classes as { 1 = "NAME", 2 = "OTHER" }.')
    return value | {"map": as_map_source(value["map"])}


NumberOrMap = Annotated[Any, AfterValidator(_number_or_map), Kind("number_or_map")]
NameOrMap = Annotated[Any, AfterValidator(_name_or_map), Kind("name_or_map")]
