"""Daily layers from rasters: a file for each day, or a band for each day."""

import datetime
from pathlib import Path

import numpy as np
import pyproj
from rasterio.crs import CRS
from rasterio.windows import Window

from saltbush.column.errors import InputError
from saltbush.grids.files.packing import Unpacking
from saltbush.grids.files.products import recognised
from saltbush.grids.maps.raster_files import band_tags, data_bands, open_raster, packing, read_bands, stated_unit
from saltbush.grids.maps.rasters import chosen_crs
from saltbush.grids.weather.file_names import daily_statistic, days_of_raster, months_of_raster
from saltbush.grids.weather.stacks import Stack, change_guard
from saltbush.grids.weather.timing import Clues


def open_geotiff(path: Path, crs: CRS | None, start: datetime.date | None, monthly: bool = False) -> Stack:
    require_unchanged = change_guard(path)
    with open_raster(path, path.name) as dataset:
        transform, bands = dataset.transform, np.array(data_bands(dataset))
        names = tuple(dataset.descriptions[band - 1] for band in bands)
        stamps = months_of_raster(path, names) if monthly else days_of_raster(path, names, start)
        if transform.b or transform.d:
            raise InputError(f"{path.name}: its grid is rotated. Warp it to north-up.")
        projection = pyproj.CRS.from_user_input(chosen_crs(dataset.crs, crs, path.name, "weather.", dataset.bounds))
        x = transform.c + transform.a * (np.arange(dataset.width) + 0.5)
        y = transform.f + transform.e * (np.arange(dataset.height) + 0.5)
        description, published = band_tags(dataset).get("long_name", ""), recognised(path.name)
        clues = Clues(description=description, statistic=daily_statistic(path.name), published=published)
        unit, unpacking = stated_unit(dataset), Unpacking(clues.published, *packing(dataset), dataset.dtypes[0])

    def read(layers: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        require_unchanged()
        with open_raster(path, path.name) as dataset:
            return unpacking(read_bands(dataset, bands[layers].tolist(), Window.from_slices(rows, columns)))

    return Stack(path.name, stamps, x, y, projection, unit, read, (abs(transform.a), abs(transform.e)), clues)
