"""Daily layers from rasters: a file for each day, or a band for each day."""

import datetime
from pathlib import Path

import numpy as np
import pyproj
from rasterio.crs import CRS
from rasterio.windows import Window

from saltbush.grids.errors import InputError
from saltbush.grids.maps.rasters import chosen_crs, open_raster
from saltbush.grids.weather.file_names import days_of_raster, months_of_raster
from saltbush.grids.weather.stacks import Stack


def open_geotiff(path: Path, crs: CRS | None, start: datetime.date | None, monthly: bool = False) -> Stack:
    with open_raster(path, path.name) as dataset:
        transform, bands = dataset.transform, dataset.descriptions
        stamps = months_of_raster(path, bands) if monthly else days_of_raster(path, bands, start)
        if transform.b or transform.d:
            raise InputError(f"{path.name}: its grid is rotated. Warp it to north-up.")
        crs = chosen_crs(dataset.crs, crs, path.name, "weather.", tuple(dataset.bounds))
        x = transform.c + transform.a * (np.arange(dataset.width) + 0.5)
        y = transform.f + transform.e * (np.arange(dataset.height) + 0.5)
        unit = dataset.units[0] or dataset.tags().get("units") or dataset.tags(1).get("units")
        scales = np.array(dataset.scales)[:, None, None]
        offsets = np.array(dataset.offsets)[:, None, None]

    def read(layers: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        with open_raster(path, path.name) as dataset:
            values = dataset.read((layers + 1).tolist(), window=Window.from_slices(rows, columns), masked=True)
        return values.astype(float).filled(np.nan) * scales[layers] + offsets[layers]

    return Stack(
        path.name, stamps, x, y, pyproj.CRS.from_user_input(crs), unit, read, (abs(transform.a), abs(transform.e))
    )
