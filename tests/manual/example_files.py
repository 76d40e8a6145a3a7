"""A small stand-in for each file that the manual's examples name. All lie on `builders.GRID`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rioxarray  # noqa: F401 (adds `.rio`)
import shapely
from builders import GRID, daily_weather, soil_polygons, weather_grid, write_project, write_raster

WEATHER = daily_weather(5, start="2008-01-01")
_CLASSES = {"nlcd.tif": (82, 41), "CLC2018.tif": (211, 311), "ESA_WorldCover.tif": (40, 10), "clum_50m.tif": (331, 133)}
_PROPERTIES = {"SND_{}_EV.tif": 50, "CLY_{}_EV.tif": 20, "BDW_{}_EV.tif": 1.4}
_SOILGRIDS = {"sand_{}.tif": 500, "clay_{}.tif": 200, "bdod_{}.tif": 140}
_GRIDS = {"rain": ("pr_2008", "rr_ens_mean"), "tmax": ("tmmx_2008", "tx_ens_mean")}
_GRIDS["tmin"] = ("tmmn_2008", "tn_ens_mean")


def _write_maps(folder):
    for name, codes in _CLASSES.items():
        write_raster(folder / name, np.repeat(codes, 12).reshape(GRID.shape).astype("int16"))
    for patterns, depths in ((_PROPERTIES, ("000_005", "005_015")), (_SOILGRIDS, ("0-5cm", "5-15cm"))):
        for pattern, value in patterns.items():
            for depth in depths:
                write_raster(folder / pattern.format(depth), np.full(GRID.shape, float(value)))
    (folder / "elevation.tif").write_bytes((folder / "dem.tif").read_bytes())
    textures = dict.fromkeys(("sand_top", "T_SAND", "S_SAND"), (85, 25)) | {"subsoil": ("sand", "clay")}
    textures |= dict.fromkeys(("clay_top", "T_CLAY", "S_CLAY"), (5, 45))
    soil_polygons().assign(**textures).to_file(folder / "soils.gpkg")
    soil_polygons().assign(mukey=[1, 2]).to_file(folder / "soilmu_a.shp")
    north = [shapely.box(500_000, 6_129_800, 500_600, 6_130_000)]
    for name in ("farms", "belts", "scheme"):
        gpd.GeoDataFrame({"farm": ["Glenroy"], "name": "Glenroy"}, geometry=north, crs=GRID.crs).to_file(
            folder / f"{name}.gpkg"
        )


def _write_tables(folder):
    (folder / "component.csv").write_text("mukey,cokey,comppct_r,compname\n1,11,90,Lakeland\n2,21,85,Houston\n")
    (folder / "chorizon.csv").write_text(
        "cokey,hzname,hzdept_r,hzdepb_r,sandtotal_r,claytotal_r\n11,A,0,100,85,5\n21,A,0,100,25,45\n"
    )
    pd.DataFrame({"flow_mm": 0.1 * WEATHER.rain.rolling(30, min_periods=1).mean()}).to_csv(folder / "flow.csv")
    (folder / "meters.csv").write_text("zone,year,use_ml\nGlenroy,2008-09,38\nGlenroy,2009-10,22\nGlenroy,2010-11,41\n")
    for name in ("weather", "farm"):
        WEATHER.drop(columns="pet").to_csv(folder / f"{name}.csv")
    days = (f"{day.year} {day.day_of_year} {row.tmax} {row.tmin} {row.rain}" for day, row in WEATHER.iterrows())
    header = "[weather.met.weather]\nlatitude = -35.1\nlongitude = 147\nyear day maxt mint rain\n() () (oC) (oC) (mm)\n"
    (folder / "Walpeup.met").write_text(header + "\n".join(days))


def _write_weather_grids(folder):
    for variable, names in _GRIDS.items():
        grid = weather_grid(WEATHER[variable], units="mm" if variable == "rain" else "degC").rio.write_crs(GRID.crs)
        for name in (variable, *names):
            grid.to_netcdf(folder / f"{name}.nc")
    hourly = WEATHER.resample("h").ffill()
    era5 = weather_grid(hourly.rain.rename("tp") / 24_000, units="m").to_dataset()
    era5["t2m"] = weather_grid(hourly.tmin + 273.15 + 6 * (1 - np.cos(hourly.index.hour * np.pi / 12)), units="K")
    era5.rio.write_crs(GRID.crs).to_netcdf(folder / "era5_land_2008.nc")
    for month in range(1, 13):
        write_raster(folder / f"rain_{month:02}.tif", np.full(GRID.shape, 50.0))


def write_examples(folder):
    write_project(folder)
    _write_maps(folder)
    _write_tables(folder)
    _write_weather_grids(folder)
