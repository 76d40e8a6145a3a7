"""A synthetic region of any size, in which no two cells are alike."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from affine import Affine
from scipy.ndimage import gaussian_filter

from saltbush.commands.demo.catchment import make_weather

CELL_M, WEATHER_CELL_M, CRS = 250, 5000, "EPSG:3577"
WEST, NORTH = 1_200_000, -3_700_000
BOTTOMS_CM = (5, 15, 30, 60, 100, 200)  # as SoilGrids has them


def write_raster(path: Path, values: np.ndarray) -> None:
    place = {"crs": CRS, "transform": Affine(CELL_M, 0, WEST, 0, -CELL_M, NORTH)}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, dtype=values.dtype, **place) as file:
        file.write(values, 1)


def write_weather(folder: Path, shape: tuple[int, int], dates: pd.DatetimeIndex, random: np.random.Generator) -> None:
    one = make_weather(random, dates).isel(lat=0, lon=0, drop=True)
    rows, columns = (np.arange(0.5, size * CELL_M / WEATHER_CELL_M + 1) * WEATHER_CELL_M for size in shape)
    local = xr.DataArray(random.uniform(-1, 1, (len(rows), len(columns))), {"y": NORTH - rows, "x": WEST + columns})
    grids = {"rain": one.rain * (1 + 0.2 * local), "tmax": one.tmax + local, "tmin": one.tmin + local}
    for name, grid in grids.items():
        grid = grid.astype(np.float32).rename(name).assign_attrs(units=one[name].units)
        grid.to_netcdf(folder / f"{name}.nc", encoding={name: {"zlib": True, "chunksizes": (1, *local.shape)}})


def write_region(folder: Path, shape: tuple[int, int], dates: pd.DatetimeIndex, settings: str = "") -> Path:
    random = np.random.default_rng(0)

    def patches() -> np.ndarray:
        smooth = gaussian_filter(random.normal(size=shape), 4)
        return (smooth - smooth.mean()) / smooth.std()

    folder.mkdir()
    write_raster(folder / "dem.tif", (200 + 15 * patches()).astype(np.float32))
    write_raster(folder / "land_use.tif", np.digitize(patches(), [0, 0.8]).astype(np.uint8) + 1)
    heaviness, layers = patches(), ""
    for number, bottom in enumerate(BOTTOMS_CM):
        clay = np.clip(22 + 3 * number + 8 * heaviness + random.normal(0, 3, shape), 3, 65)
        values = {"clay": clay, "sand": (100 - clay) * random.uniform(0.55, 0.8, shape)}
        values["bulk_density"] = 1.3 + 0.04 * number + random.uniform(-0.1, 0.1, shape)
        layers += f"[[soil.layers]]\nbottom_cm = {bottom}\n"
        for name, raster in values.items():
            write_raster(folder / f"{name}_{bottom}.tif", raster.astype(np.float32))
            layers += f'{name} = "{name}_{bottom}.tif"\n'
    write_weather(folder, shape, dates, random)
    (project := folder / "project.toml").write_text(
        f'{settings}\nterrain.dem = "dem.tif"\n'
        'land_use = { map = "land_use.tif", classes = { 1 = "wheat", 2 = "annual_pasture", 3 = "woodland" } }\n'
        f'weather = {{ rain = "rain.nc", tmax = "tmax.nc", tmin = "tmin.nc", crs = "{CRS}" }}\n{layers}'
    )
    return project
