"""Inputs that are not what they seem are put right, refused or warned of."""

from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401 (adds `.rio`)
import xarray as xr
from builders import GRID, daily_weather, needs_shared, read_raster, weather_grid, write_grids, write_raster

import saltbush
from saltbush.api import open_study
from saltbush.grids.files import opening as files
from saltbush.results import output_folder

DAYS = daily_weather()
CATCHMENTS = Path(__file__).resolve().parents[2] / "benchmarks" / "catchments"


def alarms(project, overrides=None):
    try:
        return " ".join(note for note in saltbush.check(project, overrides=overrides) if note.startswith("Warning"))
    except saltbush.InputError as error:
        return str(error)


def yearly_rain(project, overrides=None):
    return open_study(project, overrides).weather.yearly_rain().mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rain": (DAYS.rain / 25.4).round(2)}, "weather.units.rain"),
        ({"rain": (DAYS.rain * 10).round()}, "weather.units.rain"),
        ({"rain": DAYS.rain.mask(DAYS.index.day_of_year == 40, 999.9)}, "rain"),
        ({"rain": DAYS.rain.mask(DAYS.index.day_of_year == 40, 222.2)}, "222.2 mm on 3 days"),
        ({"tmax": DAYS.tmin, "tmin": DAYS.tmax}, "tmin is above tmax"),
        ({"pet": DAYS.pet * 2}, "the temperatures imply"),
        ({"radiation (MJ/m2)": 28.0}, "top of the atmosphere"),
        ({"vapour_pressure (kPa)": 6.0}, "weather.units.vapour_pressure"),
        ({"tmax": 46 - DAYS.tmax, "tmin": 18 - DAYS.tmin}, "highest in the winter"),
    ],
)
def test_weather_that_physics_does_not_allow_raises_an_alarm(project, change, words):
    assert alarms(project) == ""
    DAYS.assign(**change).to_csv(project.parent / "weather.csv")
    assert words in alarms(project)


def test_a_far_station_and_impossible_slopes_raise_alarms(project):
    far = [{"file": "weather.csv", "longitude": 117, "latitude": -32}]
    assert " km " in alarms(project, {"weather.station": None, "weather.stations": far})
    write_raster(project.parent / "dem.tif", 400.0 * np.indices(GRID.shape)[1])
    assert "terrain.height_unit" in alarms(project)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", ["edgeroi", "moselle", "coweeta", "robit"])
def test_real_files_raise_no_alarm(name):
    assert alarms(CATCHMENTS / f"{name}.toml") == ""


def test_fahrenheit_minima_follow_their_maxima(project):
    cold = DAYS.assign(tmax=32 + 1.8 * DAYS.tmax, tmin=32 + 1.8 * (DAYS.tmin - 8))
    cold.drop(columns="pet").rename(columns={"tmax": "tmax (F)"}).to_csv(project.parent / "weather.csv")
    weather = open_study(project, None).weather
    expected = (DAYS.tmin - 8).groupby(DAYS.index.month).mean()
    assert weather.monthly_means(np.array([0]))["tmin"][0] == pytest.approx(expected, abs=0.01)


def test_comments_a_total_row_and_a_station_in_several_files_are_read(project):
    rain = DAYS[["rain"]].to_csv()
    (project.parent / "gauge_rain.csv").write_text(f"# Daily rain, mm\n# to 9 am\n{rain}Total,{DAYS.rain.sum()}\n")
    DAYS[["tmax", "tmin"]].to_csv(project.parent / "gauge_heat.csv")
    assert yearly_rain(project, {"weather.station": "gauge_*.csv"}) == pytest.approx(600, abs=1)


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_grids_scale_and_valid_range_are_used(project, in_memory):
    grid = (10 * weather_grid(DAYS.rain)).round().astype("int16").rio.write_crs(GRID.crs)
    grid[:, 0, 0] = 30_000
    grid.attrs = {"units": "mm", "scale_factor": 0.1, "valid_range": np.array([0, 9000], "int16")}
    write_grids(grid, project.parent / "rain.nc")
    given = grid if in_memory else "rain.nc"
    assert yearly_rain(project, {"weather.rain": given}) == pytest.approx(600, abs=1)


def test_a_dems_own_unit_is_used_and_it_may_be_a_netcdf_variable(project):
    metres = read_raster(project.parent / "dem.tif")
    with rasterio.open(write_raster(project.parent / "feet.tif", metres / 0.3048), "r+") as file:
        file.units = ["ft"]
    axes = {"y": 6_129_950 - 100.0 * np.arange(4), "x": 500_050 + 100.0 * np.arange(6)}
    land = xr.Dataset({"height": (("y", "x"), metres), "other": (("y", "x"), 0 * metres)}, axes)
    write_grids(land.rio.write_crs(GRID.crs), project.parent / "land.nc")
    for dem in ("feet.tif", "land.nc#height"):
        assert open_study(project, {"terrain.dem": dem}).maps.terrain.elevation.mean() == pytest.approx(212.5, abs=0.01)


@pytest.mark.parametrize(
    ("key", "value"),
    [("grid.outlet_snap_m", 50), ("weather.crs", "EPSG:4326"), ("weather.utc_offset_hours", 10)],
)
def test_a_key_that_has_no_effect_is_reported(project, key, value):
    assert any(f"{key} has no effect" in note for note in saltbush.check(project, overrides={key: value}))


def test_check_shows_the_months_as_they_were_read(project, command):
    rows = [line.split() for line in command("check", project)[1].lower().splitlines()]
    july = DAYS[DAYS.index.month == 7]
    months = next(row for row in rows if "jul" in row)
    rain = next(row for row in rows[rows.index(months) :] if row[0].startswith("rain"))
    assert float(rain[months.index("jul") - len(months)]) == pytest.approx(july.rain.sum() / 3, abs=1)


def test_a_pasted_windows_path_is_no_escape_code(project):
    (project.parent / "users").mkdir()
    (project.parent / "weather.csv").rename(project.parent / "users" / "new.csv")
    project.write_text(project.read_text().replace('"weather.csv"', r'".\users\new.csv"'))
    assert yearly_rain(project) == pytest.approx(600, abs=1)


def test_netcdf_is_written_and_read_where_the_library_cannot_spell_the_path(tmp_path, monkeypatch):
    def as_on_windows(opener):
        def opened(path, *arguments, **options):
            if isinstance(path, Path) and not str(path).isascii():
                raise PermissionError(13, "Permission denied")
            return opener(path, *arguments, **options)

        return opened

    monkeypatch.setattr(files, "netCDF4", SimpleNamespace(Dataset=as_on_windows(netCDF4.Dataset)))
    monkeypatch.setattr(xr, "open_dataset", as_on_windows(xr.open_dataset))
    files.save_netcdf(xr.Dataset({"rain": ("time", [1.0, 2.5])}), tmp_path / "José 雨.nc")
    assert files.read_netcdf(tmp_path / "José 雨.nc").rain.values.tolist() == [1.0, 2.5]


def test_results_that_are_open_elsewhere_cost_no_run(project, monkeypatch, without_reports):
    out = project.parent / "results"
    saltbush.run(project, out=out, threads=1)
    DAYS.assign(rain=DAYS.rain / 2).to_csv(project.parent / "weather.csv")
    rename = Path.rename

    def as_on_windows(old, new):
        if old == out:
            raise PermissionError(13, "Access is denied")
        return rename(old, new)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    monkeypatch.setattr(output_folder, "_WAITS", ())
    with pytest.raises(saltbush.InputError, match=r"open in QGIS or Excel.*results-2"):
        saltbush.run(project, out=out, threads=1)
    assert read_raster(out / "rain.tif") == pytest.approx(600, abs=1)
    assert read_raster(out.with_name("results-2") / "rain.tif") == pytest.approx(300, abs=1)


def test_an_editors_sidecars_do_not_outlive_their_file(tmp_path):
    out = tmp_path / "results"
    for _ in range(2):
        with output_folder.replace_folder(out, {"kind": "map"}) as fresh:
            (fresh / "zones.gpkg").write_text("ours")
        names = sorted(path.name for path in out.iterdir())
        for name in ("zones.gpkg-wal", "zones.gpkg-shm", "plan.qgz"):
            (out / name).write_text("theirs")
    assert names == ["plan.qgz", "summary.json", "zones.gpkg"]
