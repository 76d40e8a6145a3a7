"""Writes the demo catchment as the files that a user would have."""

import tempfile
from importlib import resources
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from rasterio.features import shapes
from shapely.geometry import shape

from saltbush.column.errors import InputError
from saltbush.commands.demo.climate import make_weather
from saltbush.commands.demo.landscape import GRID, HORIZONS, SOILS, make_landscape
from saltbush.grids.files.opening import save_netcdf

_SEED, _WEATHER_SEED = 11, 3
_MARK = "synthetic_catchment.txt"


def _write_raster(path: Path, values: np.ndarray, nodata: float) -> None:
    size = {"height": GRID.shape[0], "width": GRID.shape[1], "count": 1, "dtype": values.dtype, "nodata": nodata}
    with rasterio.open(path, "w", "GTiff", crs=GRID.crs, transform=GRID.transform, compress="deflate", **size) as file:
        file.write(values, 1)


def _write_inputs(folder: Path) -> None:
    random = np.random.default_rng(_SEED)
    landscape = make_landscape(random)
    _write_raster(folder / "dem.tif", landscape.elevation.astype(np.float32), np.nan)
    _write_raster(folder / "land_use.tif", landscape.land_use.astype(np.uint8), 0)
    outlines = shapes(landscape.soil.astype(np.uint8), landscape.land_use > 0, transform=GRID.transform)
    rows = [{"unit": SOILS[int(soil)], "geometry": shape(outline)} for outline, soil in outlines]
    gpd.GeoDataFrame(rows, crs=GRID.crs).to_crs(7844).to_file(folder / "soils.gpkg")
    (folder / "horizons.csv").write_text(HORIZONS, "utf-8")
    weather = make_weather(np.random.default_rng(_WEATHER_SEED), pd.date_range("2005-01-01", "2020-12-31"))
    for name in weather:
        save_netcdf(weather[[name]], folder / f"{name}.nc")
    for name in ("project.toml", "connected.toml"):
        (folder / name).write_bytes(resources.files(__package__).joinpath(name).read_bytes())
    (folder / _MARK).write_text("`saltbush demo` made up these files. They describe no real place.\n", "utf-8")


def write_demo(folder: Path) -> tuple[Path, bool]:
    """The demo's project file, and whether it is new. An earlier demo keeps the user's changes."""
    if (folder / _MARK).exists():
        return folder / "project.toml", False
    if folder.is_file() or (folder.exists() and any(folder.iterdir())):
        raise InputError(f"{folder}: it holds other files. Name a new or empty folder, as `saltbush demo my-demo`.")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as work:
        _write_inputs(Path(work))
        for path in list(Path(work).iterdir()):
            path.rename(folder / path.name)
    return folder / "project.toml", True
