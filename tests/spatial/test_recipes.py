"""Each recipe of the manual, from files with their publishers' names and attributes, to known values."""

import gzip
import re
import shutil
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr
from affine import Affine
from builders import daily_weather, one_horizon, write_grids, write_raster

import saltbush
from saltbush.api import open_study
from saltbush.commands.init.command import write_project

SOUTH = daily_weather(2, start="2003-01-01")
NORTH = SOUTH.assign(tmax=46 - SOUTH.tmax, tmin=18 - SOUTH.tmin)
PAGE = (Path(__file__).resolve().parents[2] / "docs" / "recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"## ([^\n]+)\n.*?```toml\n(.*?)```", PAGE, re.DOTALL))
STATION_LINES = re.findall(r"`(station = .*?)`", PAGE)


class Download:
    """A folder of files about one place."""

    def __init__(self, folder, longitude, latitude):
        self.folder, self.longitude, self.latitude = folder, longitude, latitude
        self.outline = shapely.box(longitude, latitude - 0.004, longitude + 0.004, latitude)

    def raster(self, name, value, dtype="float32"):
        placing = Affine(0.001, 0, self.longitude, 0, -0.001, self.latitude)
        write_raster(self.folder / name, np.full((4, 4), value, dtype), "EPSG:4326", placing)

    def tiles(self, name, value, dtype="float32"):
        """The western and the eastern half, each named for its number."""
        for half in (0, 1):
            placing = Affine(0.001, 0, self.longitude + 0.002 * half, 0, -0.001, self.latitude)
            write_raster(self.folder / name.format(half), np.full((4, 2), value, dtype), "EPSG:4326", placing)

    def grid(self, values, axes=("time", "latitude", "longitude"), **attributes):
        steps = np.array([-0.1, 0, 0.1])
        places = dict(zip(axes, (values.index.to_numpy(), self.latitude - steps, self.longitude + steps), strict=True))
        return xr.DataArray(values.to_numpy()[:, None, None] * np.ones((3, 3)), places, axes, attrs=attributes)

    def yearly(self, pattern, variable, values, *axes, **attributes):
        for year, days in values.groupby(values.index.year):
            write_grids(self.grid(days, *axes, **attributes).rename(variable), self.folder / pattern.format(year))

    def by_recipe(self, text):
        (self.folder / "project.toml").write_text(text, "utf-8")
        return open_study(self.folder / "project.toml", None)

    def study(self):
        draft = write_project(self.folder, self.folder / "project.toml")
        assert draft.questions == []
        return open_study(draft.file, None)


def australia(folder):
    here = Download(folder, 142, -35.1)
    here.tiles("Copernicus_DSM_COG_10_S36_00_E14{}_00_DEM.tif", 100)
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


def survey(here):
    """A map unit whose larger soil has 40 % sand and 30 % clay."""
    horizons = {"hzname": "H1", "hzdept_r": 0.0, "hzdepb_r": 90.0, "sandtotal_r": [90.0, 40], "claytotal_r": [3.0, 30]}
    tables = {
        "chorizon": pd.DataFrame(horizons | {"dbthirdbar_r": [1.6, 1.4], "cokey": ["1", "2"]}),
        "component": pd.DataFrame({"comppct_r": [15.0, 85], "mukey": "290700", "cokey": ["1", "2"]}),
    }
    return gpd.GeoDataFrame({"MUSYM": ["2668"], "MUKEY": ["290700"]}, geometry=[here.outline], crs=4326), tables


def ssurgo(here):
    here.tiles("USGS_13_n41w10{}.tif", 600)
    here.raster("Annual_NLCD_LndCov_2021_CU_C1V0.tif", 82, "uint8")
    (units, tables), area = survey(here), here.folder / "NE001"
    for part in ("spatial", "tabular"):
        (area / part).mkdir(parents=True)
    units.to_file(area / "spatial" / "soilmu_a_ne001.shp")
    units.drop(columns="MUKEY").to_file(area / "spatial" / "soilsa_a_ne001.shp")
    for name, file in (("chorizon", "chorizon.txt"), ("component", "comp.txt")):
        tables[name].to_csv(area / "tabular" / file, sep="|", header=False, index=False)
    names = (f'"{name}"|{at}|"{column}"\n' for name, table in tables.items() for at, column in enumerate(table, 1))
    (area / "tabular" / "mstabcol.txt").write_text("".join(names))
    shutil.make_archive(here.folder / "wss_SSA_NE001_soildb_NE_2003_[2024-08-28]", "zip", here.folder, "NE001")
    shutil.rmtree(area)


def rangeland(folder):
    here = Download(folder, -99, 40)
    here.tiles("USGS_13_n41w10{}.tif", 600)
    units, tables = survey(here)
    for name, table in ({"MUPOLYGON": units, "SAPOLYGON": units.drop(columns="MUKEY")} | tables).items():
        pyogrio.write_dataframe(table, folder / "gSSURGO_NE.gdb", name, "OpenFileGDB")
    here.raster("LC22_EVT_230.tif", [7148, 7148, 7149, 7968], "int16")
    names = [
        "Western Great Plains Sand Prairie",
        "Western Great Plains Shortgrass Prairie",
        "Western Cool Temperate Wheat",
    ]
    classes = {"Value": [7148, 7149, 7968], "EVT_NAME": names, "EVT_PHYS": ["Grassland", "Grassland", "Agricultural"]}
    pyogrio.write_dataframe(pd.DataFrame(classes), folder / "LC22_EVT_230.tif.vat.dbf", driver="ESRI Shapefile")
    days = NORTH[["rain", "tmax", "tmin"]].rename(columns={"rain": "prcp"}).add_prefix("DAYMET_004_")
    days.assign(ID="Ranch", Latitude=40, Longitude=-99).rename_axis("Date").to_csv(
        folder / "Ranch-DAYMET-004-results.csv"
    )
    return here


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
    here.tiles("Copernicus_DSM_COG_10_N48_00_E00{}_00_DEM.tif", 300)
    here.raster("U2018_CLC2018_V2020_20u1.tif", 12, "int8")
    soil = {"T_SAND": [40], "T_CLAY": 30, "S_SAND": 30, "S_CLAY": 40}
    gpd.GeoDataFrame(soil, geometry=[here.outline], crs=4326).to_file(folder / "soils.gpkg")
    for name, column, unit in (("rr", "rain", "mm"), ("tx", "tmax", "Celsius"), ("tn", "tmin", "Celsius")):
        write_grids(here.grid(NORTH[column], units=unit).rename(name), folder / f"{name}_ens_mean_0.1deg_reg_v31.0e.nc")
    return here


def soilgrids(here):
    for depths in ("0-5", "5-15"):
        for name, value in {"sand": 400, "clay": 300, "bdod": 140, "soc": 116}.items():
            here.raster(f"{name}_{depths}cm_mean.tif", value, "int16")


def global_maps(here):
    soilgrids(here)
    here.tiles("Copernicus_DSM_COG_10_N11_00_E00{}_00_DEM.tif", 1800)
    here.tiles("ESA_WorldCover_10m_2021_v200_N09E00{}_Map.tif", 40, "uint8")


def anywhere(folder):
    """ERA5-Land's rain is a running total in metres, and its 00:00 holds the whole of the day before."""
    global_maps(here := Download(folder, 5, 11.5))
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


def era5_days(folder):
    soilgrids(here := Download(folder, 5, 11.5))
    here.tiles("Copernicus_DSM_COG_10_N11_00_E00{}_00_DEM.tif", 1800)
    classes = here.grid(pd.Series([0], [pd.Timestamp("2015")]), ("time", "lat", "lon")).astype("uint8")
    layers = xr.Dataset({"lccs_class": classes + 130, "processed_flag": classes + 1})
    layers.lat.attrs["units"], layers.lon.attrs["units"] = "degrees_north", "degrees_east"
    write_grids(layers, folder / "ESACCI-LC-L4-LCCS-Map-300m-P1Y-2015-v2.0.7cds.nc")
    axes, heat = ("valid_time", "latitude", "longitude"), {"units": "K", "long_name": "2 metre temperature"}
    for year in (2003, 2004):
        (folder / f"era5_{year}").mkdir()
    rain = {"units": "m", "long_name": "Total precipitation"}
    here.yearly("era5_{}/total_precipitation_0_daily-sum.nc", "tp", NORTH.rain / 1000, axes, **rain)
    here.yearly("era5_{}/2m_temperature_0_daily-max.nc", "t2m", NORTH.tmax + 273.15, axes, **heat)
    here.yearly("era5_{}/2m_temperature_0_daily-min.nc", "t2m", NORTH.tmin + 273.15, axes, **heat)
    return here


def earth_engine(folder):
    """The maps lie astride two tiles of SRTM, each of which is 1,201 rows of big-endian heights."""
    soilgrids(here := Download(folder, 4.998, 11.5))
    for tile in ("N11E004", "N11E005"):
        with zipfile.ZipFile(folder / f"{tile}.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as packed:
            packed.writestr(f"{tile}.hgt", np.full((1201, 1201), 300, ">i2").tobytes())
    here.raster("n31_10_2020lc030.tif", 10, "uint8")
    bands = {"total_precipitation_sum": NORTH.rain / 1000}
    bands |= {"temperature_2m_max": NORTH.tmax + 273.15, "temperature_2m_min": NORTH.tmin + 273.15}
    values = pd.DataFrame(bands).to_numpy("float32").ravel()[:, None, None] * np.ones((3, 3), "float32")
    write_raster(folder / "era5_export.tif", values, "EPSG:4326", Affine(0.1, 0, 4.85, 0, -0.1, 11.65))
    with rasterio.open(folder / "era5_export.tif", "r+") as file:
        file.descriptions = [f"{day:%Y%m%d}_{name}" for day in NORTH.index for name in bands]
    return here


# Each recipe's files, its weather, its land uses, and its sand and bulk density. The Australian 60 % of sand is over
# 20 um, and Minasny and McBratney (2001) make that 46 % over 50 um.
DOWNLOADS = {
    "Australia": (australia, SOUTH, ["wheat"], 46, 1.4),
    "United States": (united_states, NORTH, ["maize"], 40, 1.4),
    "Rangeland in the United States": (rangeland, NORTH, ["native_grassland", "wheat"], 40, 1.4),
    "Europe": (europe, NORTH, ["wheat"], 40, None),
    "Anywhere": (anywhere, NORTH, ["wheat"], 40, 1.4),
    "Anywhere, with daily weather from ERA5": (era5_days, NORTH, ["native_grassland"], 40, 1.4),
    "Anywhere, with weather from Earth Engine": (earth_engine, NORTH, ["wheat"], 40, 1.4),
}


def read_weather(study):
    days, variables = study.weather.period, study.weather._variables
    return pd.DataFrame({name: one.read(days, places[:1])[0] for name, (one, _, places) in variables.items()})


def assert_holds_its_files(study, heading):
    here, (_, days, covers, sand, density) = study.project.folder, DOWNLOADS[heading]
    read = read_weather(study)
    assert ("pet" not in read, "humidity" not in read, study.cover_names) == (True, True, covers)
    assert read[["rain", "tmax", "tmin"]].to_numpy() == pytest.approx(days[["rain", "tmax", "tmin"]], abs=0.01)
    assert len(study.maps.cells) * study.maps.grid.cell_area_m2 > 120_000, "either tile alone has under 10 ha"
    plain = {"soil": {"table": one_horizon(sand, 30, bulk_density=density)}}
    expected = open_study(here / "project.toml", plain).profiles.layers[0]
    for name in ("saturated_water", "alpha", "n"):
        assert study.profiles.layers[0][name] == pytest.approx(expected[name], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("heading", RECIPES)
def test_a_recipes_own_settings_read_what_its_files_hold(tmp_path, heading):
    assert_holds_its_files(DOWNLOADS[heading][0](tmp_path).by_recipe(RECIPES[heading]), heading)


@pytest.mark.slow
@pytest.mark.parametrize("heading", RECIPES)
def test_init_needs_no_edit_for_a_recipe_and_its_project_runs(tmp_path, heading):
    assert_holds_its_files(DOWNLOADS[heading][0](tmp_path).study(), heading)
    results = saltbush.run(tmp_path / "project.toml", threads=1)
    assert float(results.maps.rain.mean()) == pytest.approx(600, abs=1)
    assert not [note for note in results.notes if note.startswith("Warning")]


def write_stations(folder, days):
    """The same days at 40 N, 99 W, as each source in the manual's table of stations lays them out."""

    def rows(line, part=days, scale=1):
        return "".join(line.format(day=day, **(scale * row)) + "\n" for day, row in part.iterrows())

    def write_zip(name, member, text):
        with zipfile.ZipFile(folder / name, "w") as packed:
            packed.writestr(member, text)

    top = "-BEGIN HEADER-\nLocation: latitude  40.0   longitude -99.0\n-END HEADER-\n"
    top += "YEAR,DOY,PRECTOTCORR,T2M_MAX,T2M_MIN\n"
    power = folder / "POWER_Point_Daily_20030101_20041231_040d00N_099d00W_LST.csv"
    power.write_text(top + rows("{day:%Y,%j},{rain},{tmax},{tmin}"))
    top = "latitude,longitude,elevation,utc_offset_seconds,timezone\n40.0,-99.0,600.0,0,GMT\n\n"
    top += "time,precipitation_sum (mm),temperature_2m_max (°C),temperature_2m_min (°C)\n"
    (folder / "open-meteo-40.00N99.00W600m.csv").write_text(top + rows("{day:%Y-%m-%d},{rain},{tmax},{tmin}"), "utf-8")
    (folder / "10637.csv.gz").write_bytes(gzip.compress(rows("{day:%Y-%m-%d},,{tmin},{tmax},{rain},,,,,,").encode()))
    for ending, part in (("20030101_20040630_hist", days[:"2004-06-30"]), ("akt", days["2004-03-01":])):
        text = "STATIONS_ID;MESS_DATUM; RSK; TXK; TNK;eor\n" + rows("433;{day:%Y%m%d};{rain};{tmax};{tmin};eor", part)
        write_zip(f"tageswerte_KL_00433_{ending}.zip", f"produkt_klima_tag_{part.index[0]:%Y%m%d}_00433.txt", text)
    lines = rows("  260,{day:%Y%m%d},{tmin:5.0f},{tmax:5.0f},{rain:5.0f}", scale=10)
    write_zip("etmgeg_260.zip", "etmgeg_260.txt", f"BRON: KNMI\n\n# STN,YYYYMMDD,   TN,   TX,   RH\n\n{lines}")
    top = "*WEATHER DATA\n@ INSI      LAT     LONG  ELEV\n  UFGA   40.000  -99.000   600\n@DATE  TMAX  TMIN  RAIN\n"
    for year, part in days.groupby(days.index.year):
        (folder / f"UFGA{year % 100:02}01.WTH").write_text(
            top + rows("{day:%y%j}{tmax:6.1f}{tmin:6.1f}{rain:6.1f}", part)
        )
    (swat := folder / "TxtInOut").mkdir()
    for kind, values in (("pcp", "{rain}"), ("tmp", "{tmax} {tmin}")):
        (swat / f"{kind}.cli").write_text(f"{kind}.cli\nfilename\ncreek.{kind}\n")
        top = f"creek.{kind}\nnbyr tstep lat lon elev\n2 0 40.0 -99.0 600.0\n"
        (swat / f"creek.{kind}").write_text(top + rows("{day:%Y %j} " + values))


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    ssurgo(here := Download(tmp_path_factory.mktemp("stations"), -99, 40))
    write_stations(here.folder, NORTH.round(1))
    return here


@pytest.mark.slow
@pytest.mark.parametrize("line", STATION_LINES)
def test_each_station_can_replace_a_recipes_grids(stations, line):
    study = stations.by_recipe(RECIPES["United States"].partition("[weather]")[0] + f"[weather]\n{line}\n")
    names = ["rain", "tmax", "tmin"]
    assert read_weather(study)[names].to_numpy() == pytest.approx(NORTH[names].round(1), abs=0.001)


def test_wind_from_ten_metres_is_brought_down_to_two(tmp_path):
    """FAO-56, Table 2.9."""
    assert read_weather(united_states(tmp_path).study()).wind.to_numpy() == pytest.approx(4 * 0.748, abs=0.005)


def test_daymet_has_means_over_daylight_and_no_366th_day(tmp_path):
    """At the equator the day has 12 hours, so 400 W/m2 bring 17.3 MJ/m2."""
    global_maps(here := Download(tmp_path, -78, 0))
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
