"""Each recipe of the manual, from files with their publishers' names and attributes, through `init`, to a run."""

import re
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from affine import Affine
from builders import daily_weather, one_horizon, write_grids, write_raster

import saltbush
from saltbush.api import open_study
from saltbush.commands.init.command import write_project
from saltbush.project.schema import Project

SOUTH = daily_weather(2, start="2003-01-01")
NORTH = SOUTH.assign(tmax=46 - SOUTH.tmax, tmin=18 - SOUTH.tmin)
# The Australian 60 % is over 20 um: Minasny and McBratney (2001) make it 46 % over 50 um.
SANDS = {"Australia": 46, "United States": 40, "Europe": 40, "Anywhere": 40}
PAGE = (Path(__file__).resolve().parents[2] / "docs" / "recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"## ([^\n]+)\n.*?```toml\n(.*?)```", PAGE, re.DOTALL))


class Download:
    """A folder of files about one place."""

    def __init__(self, folder, longitude, latitude):
        self.folder, self.longitude, self.latitude = folder, longitude, latitude
        self.outline = shapely.box(longitude, latitude - 0.004, longitude + 0.004, latitude)

    def raster(self, name, value, dtype="float32"):
        placing = Affine(0.001, 0, self.longitude, 0, -0.001, self.latitude)
        write_raster(self.folder / name, np.full((4, 4), value, dtype), "EPSG:4326", placing)

    def grid(self, values, axes=("time", "latitude", "longitude"), **attributes):
        steps = np.array([-0.1, 0, 0.1])
        places = dict(zip(axes, (values.index.to_numpy(), self.latitude - steps, self.longitude + steps), strict=True))
        return xr.DataArray(values.to_numpy()[:, None, None] * np.ones((3, 3)), places, axes, attrs=attributes)

    def yearly(self, pattern, variable, values, *axes, **attributes):
        for year, days in values.groupby(values.index.year):
            write_grids(self.grid(days, *axes, **attributes).rename(variable), self.folder / pattern.format(year))

    def study(self):
        draft = write_project(self.folder, self.folder / "project.toml")
        assert draft.questions == []
        return open_study(draft.file, None)


def australia(folder):
    here = Download(folder, 142, -35.1)
    here.raster("srtm_dem.tif", 100)
    for depths in ("000_005", "005_015"):
        for name, value in {"SND": 60, "SLT": 10, "CLY": 30, "BDW": 1.4}.items():
            here.raster(f"{name}_{depths}_EV_N_P_AU_TRN_N_20210902.tif", value)
            here.raster(f"{name}_{depths}_05_N_P_AU_TRN_N_20210902.tif", value / 2)
    here.raster("clum_50m_2023_v2.tif", 331, "int16")
    rows = "".join(
        f"{day.year} {day.day_of_year} 15 {one.tmax} {one.tmin} {one.rain} 9.9\n" for day, one in SOUTH.iterrows()
    )
    (folder / "Walpeup.met").write_text(
        "[weather.met.weather]\nlatitude = -35.12  (DECIMAL DEGREES)\nlongitude = 142.00  (DECIMAL DEGREES)\n"
        f"year day radn maxt mint rain evap\n() () (MJ/m^2) (oC) (oC) (mm) (mm)\n{rows}"
    )
    return here


def ssurgo(here):
    here.raster("USGS_13_n41w100.tif", 600)
    here.raster("Annual_NLCD_LndCov_2021_CU_C1V0.tif", 82, "uint8")
    gpd.GeoDataFrame({"MUKEY": ["290700"]}, geometry=[here.outline], crs=4326).to_file(here.folder / "soilmu_a_ne1.shp")
    (here.folder / "component.csv").write_text("mukey,cokey,comppct_r\n290700,1,15\n290700,2,85\n")
    (here.folder / "chorizon.csv").write_text(
        "cokey,hzname,hzdept_r,hzdepb_r,sandtotal_r,claytotal_r,dbthirdbar_r\n1,H1,0,90,90,3,1.6\n2,H1,0,90,40,30,1.4\n"
    )


def united_states(folder):
    ssurgo(here := Download(folder, -99, 40))
    axes = ("day", "lat", "lon")
    here.yearly("pr_{}.nc", "precipitation_amount", NORTH.rain, axes, units="mm")
    here.yearly("tmmx_{}.nc", "air_temperature", NORTH.tmax + 273.15, axes, units="K")
    here.yearly("tmmn_{}.nc", "air_temperature", NORTH.tmin + 273.15, axes, units="K")
    here.yearly("vs_{}.nc", "wind_speed", 0 * NORTH.rain + 4, axes, units="m/s")
    here.yearly("etr_{}.nc", "potential_evapotranspiration", 0 * NORTH.rain + 9, axes, units="mm")
    here.yearly("rmax_{}.nc", "relative_humidity", 0 * NORTH.rain + 95, axes, units="Percent")
    return here


def europe(folder):
    here = Download(folder, 6.5, 48.5)
    here.raster("Copernicus_DSM_COG_10_N48_00_E006_00_DEM.tif", 300)
    here.raster("U2018_CLC2018_V2020_20u1.tif", 12, "int8")
    soil = {"T_SAND": [40], "T_CLAY": 30, "S_SAND": 30, "S_CLAY": 40}
    gpd.GeoDataFrame(soil, geometry=[here.outline], crs=4326).to_file(folder / "soils.gpkg")
    for name, column, unit in (("rr", "rain", "mm"), ("tx", "tmax", "Celsius"), ("tn", "tmin", "Celsius")):
        write_grids(here.grid(NORTH[column], units=unit).rename(name), folder / f"{name}_ens_mean_0.1deg_reg_v31.0e.nc")
    return here


def soilgrids(here):
    here.raster("Copernicus_DSM_COG_10_N11_00_E037_00_DEM.tif", 1800)
    here.raster("ESA_WorldCover_10m_2021_v200_N09E036_Map.tif", 40, "uint8")
    for depths in ("0-5", "5-15"):
        for name, value in {"sand": 400, "clay": 300, "bdod": 140, "soc": 116}.items():
            here.raster(f"{name}_{depths}cm_mean.tif", value, "int16")


def anywhere(folder):
    """ERA5-Land's rain is a running total in metres, and its 00:00 holds the whole of the day before."""
    soilgrids(here := Download(folder, 5, 11.5))
    hours = pd.date_range("2003-01-01", "2005-01-01", freq="h")
    days = NORTH.reindex((hours - pd.Timedelta("1h")).normalize()).bfill().set_axis(hours)
    share = ((hours.hour - 1) % 24 + 1) / 24
    today = NORTH.reindex(hours.normalize()).ffill().set_axis(hours)
    axes, marks = ("valid_time", "latitude", "longitude"), {"GRIB_stepType": "accum", "units": "m"}
    fields = {
        "tp": here.grid(days.rain * share / 1000, axes, **marks),
        "pev": here.grid(days.pet * share / -500, axes, **marks),
        "t2m": here.grid(273.15 + today.tmax.where(hours.hour == 14, today.tmin), axes, units="K"),
    }
    write_grids(xr.Dataset(fields, attrs={"GRIB_centre": "ecmf"}), folder / "era5_land_2003.nc")
    return here


def read_weather(study):
    days, variables = study.weather.period, study.weather._variables
    return pd.DataFrame({name: one.read(days, places[:1])[0] for name, (one, _, places) in variables.items()})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "download", "days", "cover"),
    [
        ("Australia", australia, SOUTH, "wheat"),
        ("United States", united_states, NORTH, "maize"),
        ("Europe", europe, NORTH, "wheat"),
        ("Anywhere", anywhere, NORTH, "wheat"),
    ],
)
def test_a_recipe_needs_no_edit_and_runs_on_what_its_files_hold(tmp_path, heading, download, days, cover):
    assert Project(**tomllib.loads(RECIPES[heading]))
    study = download(tmp_path).study()
    read = read_weather(study)
    assert ("pet" not in read, "humidity" not in read, study.cover_names) == (True, True, [cover])
    assert read[["rain", "tmax", "tmin"]].to_numpy() == pytest.approx(days[["rain", "tmax", "tmin"]], abs=0.01)
    soil = one_horizon(SANDS[heading], 30, bulk_density=None if heading == "Europe" else 1.4)
    expected = open_study(tmp_path / "project.toml", {"soil": {"table": soil}}).profiles.layers[0]
    for name in ("saturated_water", "alpha", "n"):
        assert study.profiles.layers[0][name] == pytest.approx(expected[name], rel=0.02)
    results = saltbush.run(tmp_path / "project.toml", threads=1)
    assert float(results.maps.rain.mean()) == pytest.approx(600, abs=1)
    assert not [note for note in results.notes if note.startswith("Warning")]


def test_wind_from_ten_metres_is_brought_down_to_two(tmp_path):
    """FAO-56, Table 2.9."""
    assert read_weather(united_states(tmp_path).study()).wind.to_numpy() == pytest.approx(4 * 0.748, abs=0.005)


def test_daymet_has_means_over_daylight_and_no_366th_day(tmp_path):
    """At the equator the day has 12 hours, so 400 W/m2 bring 17.3 MJ/m2."""
    soilgrids(here := Download(tmp_path, -78, 0))
    days = NORTH.drop(pd.Timestamp("2004-12-31")).assign(srad=400.0).rename(columns={"rain": "prcp"})
    for name, unit in {"prcp": "mm/day", "tmax": "degrees C", "tmin": "degrees C", "srad": "W/m2"}.items():
        here.yearly(f"daymet_v4_daily_na_{name}_{{}}.nc", name, days[name], units=unit)
    read = read_weather(here.study())
    assert read.radiation.to_numpy() == pytest.approx(17.28, rel=0.02)
    assert read.rain.sum() == pytest.approx(days.prcp.sum(), abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rain", "heat"),
    [
        (lambda mm: f"{10 * mm:.0f}", lambda celsius: f"{10 * celsius:.0f}"),
        (lambda mm: f"{mm:.1f}", lambda celsius: f"{celsius:.1f}"),
        (lambda mm: f"{mm / 25.4:.2f}", lambda celsius: f"{32 + 1.8 * celsius:.0f}"),
    ],
    ids=["tenths", "metric", "inches"],
)
def test_ghcn_is_read_in_each_of_its_systems(tmp_path, rain, heat):
    ssurgo(here := Download(tmp_path, -99, 40))
    table = {"STATION": "USC00253365", "PRCP": NORTH.rain.map(rain)}
    pd.DataFrame(table | {"TMAX": NORTH.tmax.map(heat), "TMIN": NORTH.tmin.map(heat)}).to_csv(tmp_path / "3712345.csv")
    read = read_weather(here.study())
    assert read[["rain", "tmax", "tmin"]].to_numpy() == pytest.approx(NORTH[["rain", "tmax", "tmin"]], abs=0.3)


def test_soilgrids_carbon_becomes_organic_matter(tmp_path):
    horizons = anywhere(tmp_path).study().maps.soil.horizons
    assert horizons.filter(["sand", "bulk_density", "organic_matter"]).iloc[0].tolist() == pytest.approx([40, 1.4, 2])
