"""The kinds of setting that name a file, or hold its data in memory."""

import os
from pathlib import Path
from typing import Annotated, Any

import geopandas as gpd
import pandas as pd
import xarray as xr
from pydantic import AfterValidator, BeforeValidator


def as_path(text: object) -> Path:
    return Path(str(text).replace("\\", "/")).expanduser()


def file_or(*kinds: type) -> AfterValidator:
    def check(value: Any) -> Any:
        if isinstance(value, str | os.PathLike) and str(value).strip():
            return as_path(value)
        if value is None or isinstance(value, kinds):
            return value
        raise ValueError("it should be a file's name, in quotes.")

    return AfterValidator(check)


MapSource = Annotated[Any, file_or(gpd.GeoDataFrame, xr.DataArray)]
RasterSource = Annotated[Any, file_or(xr.DataArray)]
TableSource = Annotated[Any, file_or(pd.DataFrame)]
VectorSource = Annotated[Any, file_or(gpd.GeoDataFrame)]
Projection = Annotated[str | None, BeforeValidator(lambda code: f"EPSG:{code}" if isinstance(code, int) else code)]


def as_map_source(value: Any) -> Any:
    return file_or(gpd.GeoDataFrame, pd.DataFrame, xr.DataArray).func(value)  # type: ignore[call-arg]


def _number_or_map(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if not isinstance(value, dict):
        return as_map_source(value)
    if "map" not in value or value.keys() - {"map", "key", "layer", "crs"}:
        raise ValueError('give a number, a file\'s name, or { map = "geology.gpkg", key = "K" } with any layer or crs.')
    return value | {"map": as_map_source(value["map"])}


def _name_or_map(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, dict) or "map" not in value or value.keys() - {"map", "key", "layer", "crs", "classes"}:
        raise ValueError('give a name, or { map = "a.tif", classes = { 1 = "NAME" } } with any key, layer or crs.')
    if not isinstance(value.get("classes", {}), dict):
        raise ValueError('give its classes as { 1 = "NAME", 2 = "OTHER" }.')
    return value | {"map": as_map_source(value["map"])}


NumberOrMap = Annotated[Any, AfterValidator(_number_or_map)]
NameOrMap = Annotated[Any, AfterValidator(_name_or_map)]
