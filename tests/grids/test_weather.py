import datetime

import numpy as np
import pandas as pd
import pyproj
import pytest
from affine import Affine
from builders import GRID, SHARED, daily_weather, needs_shared, weather_grid, write_grids, write_raster
from rasterio.crs import CRS

from saltbush.column.errors import InputError
from saltbush.grids.grid import Grid
from saltbush.grids.weather.gridded.reading import open_geotiff, open_netcdf
from saltbush.grids.weather.gridded.stacks import gridded_series
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.variables import VARIABLES, find_conversion

RAIN = daily_weather(1).rain[:40]
FACTORS = np.array([[1.0, 2.0], [3.0, 4.0]])
EXPECTED = RAIN.sum() * FACTORS.repeat(2, axis=0).repeat(3, axis=1)
QUARTERS = Affine(300, 0, 500_000, 0, -200, 6_130_000)


def ignore(note):
    pass


def totals(stacks, grid=GRID, note=ignore):
    series = gridded_series(VARIABLES["rain"], stacks, "rain", None, grid, np.arange(24), note)
    return series.read(RAIN.index, series.place_of_cell).sum(axis=1).reshape(grid.shape)


def netcdf(path, array, crs=GRID.crs, coordinates="centre"):
    write_grids(array, path)
    return open_netcdf(path, path.name, VARIABLES["rain"], None, crs, coordinates, ignore)


@pytest.mark.parametrize(
    "change",
    [
        lambda array: array,
        lambda array: array.sortby("y"),
        lambda array: array.transpose("x", "time", "y"),
        lambda array: array.isel(time=slice(None, None, -1)).expand_dims("ensemble"),
        lambda array: (array / 86_400).assign_attrs(units="kg m-2 s-1"),
        lambda array: array.assign_coords(time=array.time + np.timedelta64(12, "h")),
        lambda array: array.assign_coords({axis: (axis, array[axis].data / 1000, {"units": "km"}) for axis in "xy"}),
    ],
)
def test_each_cell_gets_the_rain_above_it_however_the_file_is_laid_out(tmp_path, change):
    assert totals([netcdf(tmp_path / "rain.nc", change(weather_grid(RAIN, FACTORS)))]) == pytest.approx(EXPECTED)


def test_coordinates_that_give_corners_are_noticed_and_can_be_declared(tmp_path):
    array, notes = weather_grid(RAIN, FACTORS), []
    corners = array.assign_coords(x=array.x - 150, y=array.y + 100)
    assert totals([netcdf(tmp_path / "a.nc", corners, coordinates="upper_left")]) == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match=r"outside.*weather\.coordinates"):
        totals([netcdf(tmp_path / "b.nc", corners)], note=notes.append)
    assert "upper_left" in notes[0]


@pytest.mark.parametrize("longitudes", [[-0.5, 0.5], [359.5, 0.5]])
def test_longitudes_may_run_either_way_across_greenwich(tmp_path, longitudes):
    grid = Grid(
        CRS.from_proj4("+proj=laea +lat_0=51 +lon_0=0 +datum=WGS84"), Affine(100, 0, -300, 0, -100, 200), (4, 6)
    )
    array = weather_grid(RAIN, FACTORS).rename(x="lon", y="lat").assign_coords(lon=longitudes, lat=[51.5, 50.5])
    assert totals([netcdf(tmp_path / "rain.nc", array, crs=None)], grid) == pytest.approx(EXPECTED)


def test_a_projection_in_the_file_is_used_and_a_missing_one_is_asked_for(tmp_path):
    array = weather_grid(RAIN, FACTORS)
    with pytest.raises(InputError, match=r"a\.nc.*weather\.crs"):
        netcdf(tmp_path / "a.nc", array, crs=None)
    mapped = array.assign_coords(crs=((), 0, pyproj.CRS(GRID.crs).to_cf()))
    assert totals([netcdf(tmp_path / "b.nc", mapped, crs=None)]) == pytest.approx(EXPECTED)


def test_a_file_of_one_cell_serves_the_whole_map(tmp_path):
    assert totals([netcdf(tmp_path / "rain.nc", weather_grid(RAIN).isel(x=0, y=0))]) == pytest.approx(RAIN.sum())


def test_a_cell_of_sea_takes_its_neighbours_weather(tmp_path):
    notes = []
    found = totals([netcdf(tmp_path / "a.nc", weather_grid(RAIN, [[np.nan, 2], [np.nan, 4]]))], note=notes.append)
    assert found[:, 0] == pytest.approx(EXPECTED[:, -1])
    assert "nearest" in notes[0]


def test_files_join_in_time_and_a_day_twice_is_named(tmp_path):
    array = weather_grid(RAIN, FACTORS)
    early, late = netcdf(tmp_path / "b.nc", array[:25]), netcdf(tmp_path / "a.nc", array[25:])
    assert totals([late, early]) == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match=r"2001-01-25 is there twice.*b\.nc.*c\.nc"):
        totals([early, netcdf(tmp_path / "c.nc", array[24:])])


def test_geotiffs_take_their_dates_from_names_or_from_the_setting(tmp_path):
    layers = weather_grid(RAIN, FACTORS).to_numpy()
    for number, (day, layer) in enumerate(zip(RAIN.index, layers, strict=True)):
        write_raster(tmp_path / f"{number}_rain_{day:%Y.%m.%d}.tif", layer, transform=QUARTERS)
    assert totals([open_geotiff(path, None, None) for path in sorted(tmp_path.iterdir())]) == pytest.approx(EXPECTED)
    stack = write_raster(tmp_path / "stack.tif", layers, transform=QUARTERS)
    assert totals([open_geotiff(stack, None, datetime.date(2001, 1, 1))]) == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match=r"weather\.first_date"):
        open_geotiff(stack, None, None)


@pytest.mark.parametrize(
    ("name", "unit", "value", "expected"),
    [
        ("rain", "m", 0.012, 12),
        ("rain", "mm d-1", 12, 12),
        ("rain", "kg m**-2 s**-1", 1e-4, 8.64),
        ("tmax", "K", 300, 26.85),
        ("tmax", "degrees_C", 27, 27),
        ("tmax", "°F", 86, 30),
        ("tmax", None, 300, 26.85),
        ("radiation", "W m-2", 250, 21.6),
        ("radiation", "Mj/m2", 20, 20),
        ("vapour_pressure", "hPa", 12, 1.2),
    ],
)
def test_units_are_converted(name, unit, value, expected):
    values = np.array([value], float)
    conversion = find_conversion(VARIABLES[name], unit, values, "file", ignore)
    assert VARIABLES[name].convert(values, conversion) == pytest.approx([expected])


@pytest.mark.parametrize(("name", "unit", "value"), [("rain", None, 0.02), ("rain", "mm/month", 5), ("tmax", None, 86)])
def test_an_unclear_unit_is_asked_for(name, unit, value):
    with pytest.raises(InputError, match=f"weather.units.{name}"):
        find_conversion(VARIABLES[name], unit, np.array([value]), "file", ignore)


def station(path, text, date_format=None):
    path.write_text(text)
    return Station(path, path.name, {}, date_format, ignore)


def values(opened, name, dates=RAIN.index):
    return opened.series(name, None, 1, ignore).read(dates, np.zeros(1, int))[0]


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y 09:00", "%Y%m%d", "%d %b %Y"])
def test_station_dates_may_be_spelt_any_common_way(tmp_path, spelling):
    opened = station(tmp_path / "station.csv", RAIN.to_csv(date_format=spelling))
    assert values(opened, "rain") == pytest.approx(RAIN.to_numpy())


def test_dates_that_could_be_read_two_ways_are_asked_about(tmp_path):
    text = "date,rain\n01/02/2001,5\n"
    with pytest.raises(InputError, match=r"row 2.*weather\.date_format"):
        station(tmp_path / "station.csv", text)
    assert values(station(tmp_path / "station.csv", text, "%d/%m/%Y"), "rain", pd.DatetimeIndex(["2001-02-01"])) == 5


MET = """[weather.met.weather]
! a comment with a "quote
latitude = -35.12 (DECIMAL DEGREES)
year day radn maxt mint rain pan vpd code
() () (MJ/m^2) (oC) (oC) (mm) (mm) (hPa) ()
2000 365 25.0 37.0 23.0 0.0 9.5 22.0 333063
2000 366 24.0 36.0 21.0 4.5 9.0 18.0 333063
"""


def test_a_met_file_gives_its_latitude_and_its_misnamed_vapour_pressure(tmp_path):
    opened, day = station(tmp_path / "a.met", MET), pd.DatetimeIndex(["2000-12-31"])
    assert opened.latitude == -35.12
    found = {name: values(opened, name, day)[0] for name in opened.columns}
    assert found == {"rain": 4.5, "tmax": 36, "tmin": 21, "radiation": 24, "vapour_pressure": 1.8}
    with pytest.raises(InputError, match=r'b\.met, row 7: "2001 366" is not a date'):
        station(tmp_path / "b.met", MET.replace("2000", "2001"))


@needs_shared
@pytest.mark.parametrize(
    ("name", "last", "rain"), [("Walpeup", 2003, 340), ("birchip", 2002, 379), ("DarlingtonPoint", 2004, 426)]
)
def test_real_met_files_hold_the_rain_that_their_readme_states(name, last, rain):
    opened = Station(SHARED / "data" / "silo-met" / f"{name}.met", name, {}, None, ignore)
    assert values(opened, "rain", pd.date_range("1957", f"{last}-12-31")).sum() / (last - 1956) == pytest.approx(
        rain, abs=1
    )


def test_swat_weather_is_dated_from_its_first_line(tmp_path):
    for name, lines in {"pcp": "20010101\n0\n4.5\n-99", "tmp": "20010102\n25,9\n28,11", "hmd": "20010101\n0.5"}.items():
        (tmp_path / f"{name}.txt").write_text(f"ID,NAME,LAT,LONG,ELEVATION\n1,my{name},11.6,37.4,1790\n")
        (tmp_path / f"my{name}.txt").write_text(lines)
    opened, days = Station(tmp_path, "folder", {}, None, ignore), RAIN.index[:3]
    assert (opened.latitude, opened.elevation) == (11.6, 1790)
    found = np.nan_to_num([values(opened, name, days) for name in ("rain", "tmin", "humidity")], nan=-1)
    assert found.tolist() == [[0, 4.5, -1], [-1, 9, 11], [50, -1, -1]]
