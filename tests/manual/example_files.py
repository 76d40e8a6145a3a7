"""A small stand-in for each file that the manual's examples name. All lie on `builders.GRID`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rioxarray  # noqa: F401 (adds `.rio`)
import shapely
from builders import GRID, daily_weather, soil_polygons, weather_grid, write_project, write_raster

WEATHER = daily_weather(5, start="2008-01-01")
_GRIDS = {"rain": "pr_2008", "tmax": "tmmx_2008", "tmin": "tmmn_2008"}


def _write_maps(folder):
    write_raster(folder / "nlcd.tif", np.repeat([82, 41], 12).reshape(GRID.shape).astype("int16"))
    textures = {"sand_top": (85, 25), "clay_top": (5, 45), "subsoil": ("sand", "clay")}
    soil_polygons().assign(**textures).to_file(folder / "soils.gpkg")
    soil_polygons().centroid.buffer(40).to_file(folder / "reserves.gpkg")
    north = [shapely.box(500_000, 6_129_800, 500_600, 6_130_000)]
    for name in ("farms", "belts", "scheme"):
        gpd.GeoDataFrame({"farm": ["Glenroy"], "name": "Glenroy"}, geometry=north, crs=GRID.crs).to_file(
            folder / f"{name}.gpkg"
        )


def _write_tables(folder):
    pd.DataFrame({"flow_mm": 0.1 * WEATHER.rain.rolling(30, min_periods=1).mean()}).to_csv(folder / "flow.csv")
    (folder / "meters.csv").write_text("zone,year,use_ml\nGlenroy,2008-09,38\nGlenroy,2009-10,22\nGlenroy,2010-11,41\n")
    for name in ("weather", "farm"):
        WEATHER.drop(columns="pet").to_csv(folder / f"{name}.csv")
    days = (f"{day.year} {day.day_of_year} {row.tmax} {row.tmin} {row.rain}" for day, row in WEATHER.iterrows())
    header = "[weather.met.weather]\nlatitude = -35.1\nlongitude = 147\nyear day maxt mint rain\n() () (oC) (oC) (mm)\n"
    (folder / "Walpeup.met").write_text(header + "\n".join(days))


def _write_weather_grids(folder):
    for variable, yearly in _GRIDS.items():
        grid = weather_grid(WEATHER[variable], units="mm" if variable == "rain" else "degC").rio.write_crs(GRID.crs)
        for name in (variable, yearly):
            grid.to_netcdf(folder / f"{name}.nc")
    for month in range(1, 13):
        write_raster(folder / f"rain_{month:02}.tif", np.full(GRID.shape, 50.0))


def write_examples(folder):
    write_project(folder)
    _write_maps(folder)
    _write_tables(folder)
    _write_weather_grids(folder)
