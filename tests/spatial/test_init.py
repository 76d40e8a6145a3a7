import math
import re
import tomllib
import zipfile
from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from affine import Affine
from builders import GRID, SHARED, daily_weather, needs_shared, soil_polygons, weather_grid, write_grids, write_raster

from saltbush import InputError
from saltbush.api import open_study
from saltbush.commands.init.command import write_project
from saltbush.commands.init.marks import read_marks
from saltbush.grids.output.writers import write_plain_geotiff
from saltbush.project.toml_files import join_key, with_changes


def drafted(folder, file=None):
    draft = write_project(folder, file or folder / "project.toml")
    return draft, tomllib.loads(draft.file.read_text("utf-8"))


def answered(draft, **answers):
    """Open the study once each question has its example for an answer, or the one given by the key's last part."""
    marks = [mark for mark in read_marks(draft.file.read_text("utf-8")) if mark.is_needed]
    settings = {join_key(mark.parts): answers.get(mark.key, mark.value or "bare") for mark in marks}
    return open_study(draft.file, {key: value for key, value in settings.items() if value is not None})


def asked(draft):
    return [question.split(":")[0] for question in draft.questions]


def mean_rain(study):
    return study.weather.yearly_rain()[study.weather.number_of_cell].mean()


@pytest.fixture
def basics(tmp_path):
    """A folder with a DEM and one soil."""
    write_raster(tmp_path / "dem.tif", 100.0 + np.indices(GRID.shape).sum(axis=0))
    (tmp_path / "horizons.csv").write_text("top_cm,bottom_cm,sand,clay\n0,150,45,18\n")
    return tmp_path


def zipped(archive, *files):
    with zipfile.ZipFile(archive, "w") as opened:
        for file in files:
            opened.write(file, file.name)
            file.unlink()


def write_tiles(folder, name, values):
    """Write the western and the eastern half of a map, under names that hold `{}` for their corners."""
    half = GRID.shape[1] // 2
    for corner, first in (("S35_E147", 0), ("S35_E148", half)):
        transform = GRID.transform @ Affine.translation(first, 0)
        write_plain_geotiff(folder / name.format(corner), values[:, first : first + half], GRID.crs, transform, 0)


def write_weather_grids(path, days):
    units = {"rain": "mm", "tmax": "C", "tmin": "C"}
    xr.Dataset({name: weather_grid(days[name], units=unit) for name, unit in units.items()}).to_netcdf(path)


@pytest.mark.slow
def test_init_asks_only_what_the_files_do_not_say_and_replaces_nothing(project, command):
    assert command("init", project.parent)[0] == 2
    project.unlink()
    code, output, _ = command("init", project.parent)
    assert (code, output.count("which land use")) == (0, 2)
    assert "land_use.classes" in command("check", project)[2]
    text = project.read_text("utf-8")
    assert "[processes]" not in text, "a given ET keeps the default demand"
    project.write_text(re.sub(r'# (\d) = ""', r'\1 = "wheat"', text), "utf-8")
    assert "2 distinct columns for 24 cells" in command("check", project)[1]


def test_global_downloads_need_no_edit(tmp_path):
    for depths in ("0-5", "5-15"):
        for name, value in {"sand": 400, "clay": 200, "bdod": 140}.items():
            write_raster(tmp_path / f"{name}_{depths}cm_Q0.05.tif", np.full(GRID.shape, value // 2, "int16"))
            write_raster(tmp_path / f"{name}_{depths}cm_mean.tif", np.full(GRID.shape, value, "int16"))
    write_raster(tmp_path / "ESA_WorldCover_2021.tif", np.full(GRID.shape, 40, "uint8"))
    for year, days in daily_weather(2).groupby(lambda date: date.year):
        for name, unit in {"rain": "mm", "tmax": "C", "tmin": "C"}.items():
            write_grids(weather_grid(days[name], units=unit), tmp_path / f"{name}_{year}.nc")
    draft, _ = drafted(tmp_path)
    study = open_study(draft.file, None)
    assert (draft.questions, study.cover_names, len(study.weather.period)) == ([], ["wheat"], 730)
    assert study.maps.soil.horizons.filter(["bottom_cm", "sand", "bulk_density"]).to_numpy() == pytest.approx(
        np.array([[5, 40, 1.4], [15, 40, 1.4]])
    )


def test_polygons_and_a_workbook_are_understood_and_their_text_stays_text(tmp_path):
    soil_polygons().assign(T_SAND=[80, 20], T_CLAY=[5, 50], S_SAND=70, S_CLAY=20).to_file(tmp_path / "a.gpkg")
    names = ['Irrigated "cotton"', "Pine forest\n[base]\nthrottle = 0"]
    soil_polygons().assign(unit=[1, 2], use=names).to_file(tmp_path / "land use.gpkg")
    daily_weather(1).eval("rain = rain / 1000").to_excel(tmp_path / "gauge.xlsx")
    draft, settings = drafted(tmp_path)
    assert settings["soil"]["layers"][1] == {"bottom_cm": 100, "sand": "S_SAND", "clay": "S_CLAY"}
    assert (settings["weather"]["units"], "base" in settings) == ({"rain": "m"}, False)
    assert open_study(draft.file, None).cover_names == ["conifer_forest", "irrigated_cotton"]


def test_what_is_missing_or_unclear_is_asked_for(tmp_path):
    write_raster(tmp_path / "dem.tif", np.ones(GRID.shape), crs=None)
    (tmp_path / "broken soil.tif").write_text("not a raster")
    pd.DataFrame({"date": ["01/02/03", "02/02/03"], "rain": [1, 2]}).to_csv(tmp_path / "gauge.csv", index=False)
    expected = ["terrain.crs", "soil.table", "land_use.cover", "weather.date_format", "weather.pet"]
    assert asked(drafted(tmp_path)[0]) == expected


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("name", "start", "end", "rain"),
    [
        ("edgeroi", 1981, 2010, 611),
        ("moselle", 1990, 1993, 910),
        ("coweeta", 1984, 2002, 1736),
        ("robit", 1993, 1997, 1287),
    ],
)
def test_each_study_area_needs_at_most_five_edits_and_has_its_readmes_rain(tmp_path, name, start, end, rain):
    draft, _ = drafted(SHARED / "data" / name, tmp_path / "project.toml")
    assert len(draft.questions) <= 5
    period = [(["period", "start"], f"{start}-01-01"), (["period", "end"], f"{end}-12-31"), (["grid", "outlet"], None)]
    draft.file.write_text(with_changes(draft.file.read_text("utf-8"), period), "utf-8")
    study = answered(draft, boundary=None, gauge=None)  # Coweeta's gauge is that of one small creek
    assert mean_rain(study) == pytest.approx(rain, abs=1.5)


def test_tiles_are_joined_wherever_they_lie_and_editions_are_kept_apart(tmp_path):
    write_tiles(tmp_path, "Copernicus_DSM_10_{}_DEM.tif", np.full(GRID.shape, 300, "float32"))
    write_tiles(tmp_path, "Copernicus_DSM_10_{}_WBM.tif", np.full(GRID.shape, 1, "uint8"))
    for corner in ("S35_E147", "S35_E148"):
        zipped(tmp_path / f"{corner}.zip", *tmp_path.glob(f"Copernicus*{corner}*"))
    for year, code in ((2020, 30), (2021, 30)):
        write_tiles(tmp_path, f"ESA_WorldCover_{year}_{{}}.tif", np.full(GRID.shape, code, "uint8"))
    for depths, name in product(("0-30", "30-100"), ("sand", "clay")):
        write_tiles(tmp_path, f"{name}_{depths}cm_{{}}.tif", np.full(GRID.shape, 30, "uint8"))
    daily_weather(1).to_csv(tmp_path / "weather.csv")
    draft, settings = drafted(tmp_path)
    assert settings["terrain"]["dem"] == "S35_*.zip/Copernicus_DSM_10_S35_*_DEM.tif"
    assert (settings["land_use"]["map"], draft.questions) == ("ESA_WorldCover_2020_S35_*.tif", [])
    assert len(open_study(draft.file, None).maps.cells) == math.prod(GRID.shape)


@pytest.mark.parametrize(
    "names",
    [
        ["era5_2001/data_0.nc", "era5_2002/data_0.nc"],
        ["0f3a9c1e5b7d2468ace013579bdf2468.zip", "c81d4e2a6f90b3577531fdb9eca86420.zip"],
        ["weather.nc", "weather (1).nc"],
        ["2001/station.csv", "2002/station.csv"],
        ["station_2001.csv", "station_2002.csv"],
    ],
    ids=lambda names: names[1][-16:],
)
def test_years_in_their_own_files_folders_or_archives_are_one_record(basics, names):
    for name, (_, days) in zip(names, daily_weather(2).groupby(lambda date: date.year), strict=True):
        (path := basics / name).parent.mkdir(exist_ok=True)
        if path.suffix == ".csv":
            days.to_csv(path)
        else:
            write_weather_grids(grids := path if path.suffix == ".nc" else basics / "data_0.nc", days)
            if path.suffix == ".zip":
                zipped(path, grids)
    assert len(answered(drafted(basics)[0]).weather.period) == 730


def test_an_archive_that_was_unpacked_beside_itself_counts_once(basics):
    daily_weather(1).to_csv(basics / "station.csv")
    zipped(basics / "download.zip", basics / "station.csv")
    daily_weather(1).to_csv(basics / "station.csv")
    (basics / "cut.zip").write_bytes((basics / "download.zip").read_bytes()[:99])
    draft, settings = drafted(basics)
    assert settings["weather"]["station"] == "station.csv"
    assert draft.passed_over == ["These archives could not be opened: cut.zip."]


@pytest.mark.parametrize("fault", ["other years", "a few days", "another place"])
def test_grids_that_do_not_fit_leave_the_stations_rain_alone(basics, fault):
    (days := daily_weather(2)).to_csv(basics / "station.csv")
    rain = {"other years": days.rain.shift(-9000, "D"), "a few days": days.rain[:20], "another place": days.rain}[fault]
    grids = weather_grid(2 * rain, units="mm")
    moved = {axis: grids[axis] - 300_000 for axis in grids.dims[1:]} if fault == "another place" else {}
    write_grids(grids.assign_coords(moved), basics / "precip.nc")
    draft, _ = drafted(basics)
    assert mean_rain(answered(draft)) == pytest.approx(days.rain.sum() / 2, rel=0.002)
    assert draft.passed_over[0].startswith("precip.nc is not used, since")


def test_a_stations_temperatures_go_with_grids_of_rain_for_the_years_that_they_share(basics):
    days = daily_weather(3)
    days[["tmax", "tmin"]].drop(pd.Timestamp("2002-01-05"))["2002":].to_csv(basics / "thermometer.csv")
    write_grids(weather_grid(days.rain, units="mm"), basics / "rain.nc")
    period = answered(drafted(basics)[0]).weather.period
    assert (period[0], len(period)) == (pd.Timestamp("2003-01-01"), 365)


@pytest.mark.parametrize("name", ["creeksoil100m.tif", "units.tif"])
def test_a_soil_map_is_never_dropped_for_its_name(basics, name):
    write_raster(basics / name, np.resize(np.array([1, 2], "int16"), GRID.shape))
    daily_weather(1).to_csv(basics / "station.csv")
    (basics / "horizons.csv").unlink()
    draft, _ = drafted(basics)
    (basics / "horizons.csv").write_text("unit,top_cm,bottom_cm,sand,clay\n1,0,150,45,18\n2,0,150,80,5\n")
    assert answered(draft).maps.soil.labels == ["1", "2"]


def test_a_soil_map_beside_a_table_of_one_soil_is_asked_about(basics):
    soil_polygons().to_file(basics / "soils.gpkg")
    assert "soil.map" in asked(drafted(basics)[0])


@pytest.mark.parametrize(("name", "is_asked"), [("outline.gpkg", False), ("glenroy.shp", True)])
def test_a_lone_outline_becomes_the_boundary(basics, name, is_asked):
    west, south, east, north = GRID.bounds
    gpd.GeoDataFrame(geometry=[shapely.box(west, south, (west + east) / 2, north)], crs=GRID.crs).to_file(basics / name)
    daily_weather(1).to_csv(basics / "station.csv")
    draft, _ = drafted(basics)
    assert ("grid.boundary" in asked(draft)) == is_asked
    assert len(answered(draft).maps.cells) == math.prod(GRID.shape) / 2


def test_a_gauges_record_is_asked_about_or_named_with_what_it_lacks(basics):
    (days := daily_weather(1)).to_csv(basics / "station.csv")
    days.assign(Flow=0.1).Flow.to_csv(basics / "410001.csv")
    assert drafted(basics, basics / "a.toml")[0].passed_over[0].startswith("410001.csv may hold a gauge's record")
    days.assign(Flow=0.1).Flow.rename("Discharge (ML/day)").to_csv(basics / "410001.csv")
    assert len(answered(drafted(basics)[0]).measurements["gauge"]) == 12


def test_classes_are_listed_by_area_and_one_answer_does_for_the_small_ones(basics):
    write_raster(
        basics / "land_use.tif", np.repeat([7001, 7002, 7003, 7004], [1, 17, 5, 1]).reshape(GRID.shape).astype("int16")
    )
    daily_weather(1).to_csv(basics / "station.csv")
    draft, _ = drafted(basics)
    assert asked(draft) == ["land_use.classes.7002", "land_use.classes.7003", "land_use.other_classes"]
    assert f"(71 %, {17 * GRID.cell_area_m2 / 1e4:.3g} ha)" in draft.questions[0]
    study = answered(draft, **{"7002": "wheat", "7003": "lucerne", "other_classes": "woodland"})
    cells = pd.Series(np.array(study.cover_names)[study.cells("cover")]).value_counts()
    assert cells.to_dict() == {"wheat": 17, "lucerne": 5, "woodland": 2}


def test_a_gauge_of_monthly_means_is_read_if_it_gives_a_rate(basics):
    daily_weather(1).to_csv(basics / "station.csv")
    (basics / "gauge.csv").write_text("Date,Flow (ML/day)\n2001/1,0.24\n2001/2,0.48\n2001/4,0.24\n")
    draft, _ = drafted(basics)
    months = answered(draft).measurements["gauge"]  # 0.24 ML is 1 mm on the map's 24 ha
    assert dict(zip(months.date.dt.month, months.measured, strict=True)) == pytest.approx({1: 31, 2: 56, 4: 30})
    (basics / "gauge.csv").write_text("date,flow_mm\n2001-01,31\n2001-02,28\n")
    with pytest.raises(InputError, match="the month's or a day's"):
        answered(draft)
