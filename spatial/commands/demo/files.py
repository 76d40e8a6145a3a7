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
from saltbush.grids.output.netcdf import write_dataset
from saltbush.grids.output.tables import write_geopackage
from saltbush.grids.output.whole_files import naming_a_full_disk
from saltbush.results.users_files import first_visible_file

_SEED, _WEATHER_SEED = 11, 3
_MARK = "synthetic_catchment.txt"


def _write_raster(path: Path, values: np.ndarray, nodata: float) -> None:
    size = {"height": GRID.shape[0], "width": GRID.shape[1], "count": 1, "dtype": values.dtype, "nodata": nodata}
    with rasterio.MemoryFile() as held:  # GDAL would only log a full disk
        with held.open("GTiff", crs=GRID.crs, transform=GRID.transform, compress="deflate", **size) as file:
            file.write(values, 1)
        path.write_bytes(held.read())


def _write_inputs(folder: Path) -> None:
    random = np.random.default_rng(_SEED)
    landscape = make_landscape(random)
    _write_raster(folder / "dem.tif", landscape.elevation.astype(np.float32), np.nan)
    _write_raster(folder / "land_use.tif", landscape.land_use.astype(np.uint8), 0)
    outlines = shapes(landscape.soil.astype(np.uint8), landscape.land_use > 0, transform=GRID.transform)
    rows = [{"unit": SOILS[int(soil)], "geometry": shape(outline)} for outline, soil in outlines]
    write_geopackage(
        folder / "soils.gpkg", {"soils": gpd.GeoDataFrame(rows, crs=GRID.crs).to_crs(7844).set_index("unit")}
    )
    (folder / "horizons.csv").write_text(HORIZONS, "utf-8")
    weather = make_weather(np.random.default_rng(_WEATHER_SEED), pd.date_range("2005-01-01", "2020-12-31"))
    for name in weather:
        write_dataset(weather[[name]], folder / f"{name}.nc")
    for name in ("project.toml", "connected.toml"):
        (folder / name).write_bytes(resources.files(__package__).joinpath(name).read_bytes())
    (folder / _MARK).write_text("`saltbush demo` made up these files. They describe no real place.\n", "utf-8")


def write_demo(folder: Path) -> tuple[Path, bool]:
    """The demo's project file, and whether it is new. An earlier demo keeps the user's changes."""
    if (folder / _MARK).exists():
        return folder / "project.toml", False
    if other := folder if folder.is_file() else first_visible_file(folder):
        raise InputError(
            f"{folder}: it holds other files, such as {other.name}. "
            "Name a new or empty folder, as `saltbush demo my-demo`."
        )
    folder.mkdir(parents=True, exist_ok=True)
    with naming_a_full_disk(folder), tempfile.TemporaryDirectory(".writing", ".", folder) as work:
        _write_inputs(Path(work))
        for path in sorted(Path(work).iterdir(), key=lambda path: path.name == _MARK):  # which says that all are there
            path.rename(folder / path.name)
    return folder / "project.toml", True
