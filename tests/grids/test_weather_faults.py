"""Calendars, projections and station records that are easily misread."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from builders import GRID, weather_grid, write_grids

from saltbush.column.errors import InputError
from saltbush.grids.weather.gridded.reading import open_netcdf
from saltbush.grids.weather.gridded.stacks import gridded_series
from saltbush.grids.weather.quality_control import reject_dead_spells
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.timestamps import Timing
from saltbush.grids.weather.variables import VARIABLES

YEAR = pd.date_range("2001", periods=365)
QUARTERS = [[1.0, 2.0], [3.0, 4.0]]


def whole(series):
    return pd.Series(series.read(series.dates, np.zeros(1, int))[0], series.dates)


def grid_series(folder, array, name="rain", crs=GRID.crs, **timing):
    notes = []
    write_grids(array, path := folder / f"{len(list(folder.iterdir()))}.nc")
    stack = open_netcdf(path, path.name, VARIABLES[name], None, crs, "centre", notes.append)
    series = gridded_series(VARIABLES[name], [stack], "a.nc", None, GRID, np.arange(24), notes.append, Timing(**timing))
    return series, " ".join(notes)


def station(folder, text, name="rain"):
    notes = []
    (path := folder / "a.csv").write_text(text)
    return whole(Station(path, "a.csv", {}, None, notes.append).series(name, None, 1, notes.append)), " ".join(notes)


def model_years(calendar, step, units):
    times = xr.date_range("2003-01-01", "2005-01-01", freq=step, calendar=calendar, inclusive="left")
    values = pd.Series(np.random.default_rng(0).random(len(times)).round(2), name="pr")
    return weather_grid(values, units=units).assign_coords(time=times)


@pytest.mark.parametrize("step", ["D", "6h"])
@pytest.mark.parametrize(("calendar", "rule"), [("noleap", "29 February"), ("360_day", "5 or 6")])
def test_a_models_calendar_keeps_each_years_rain(tmp_path, calendar, rule, step):
    array = model_years(calendar, step, "mm")
    series, notes = grid_series(tmp_path, array)
    rain = whole(series)
    assert rain.index.equals(pd.date_range("2003-01-01", "2004-12-31"))
    assert rain.notna().all()
    assert rain.resample("YS").sum().to_numpy() == pytest.approx(array[:, 0, 0].groupby("time.year").sum().to_numpy())
    assert rule in notes


def test_an_added_day_repeats_the_temperature_before(tmp_path):
    array = model_years("noleap", "D", "C")
    tmax = whole(grid_series(tmp_path, array, "tmax")[0])
    assert tmax["2004-02-29"] == tmax["2004-02-28"] == array.sel(time="2004-02-28")[0, 0, 0]
    assert tmax["2004-03-01"] == array.sel(time="2004-03-01")[0, 0, 0]


def test_one_hour_of_each_day_does_not_pass_for_the_day(tmp_path):
    midnight = weather_grid(pd.Series(1e-4, YEAR, name="tp"), units="m").assign_attrs(GRIB_stepType="accum")
    noon = midnight.assign_coords(time=YEAR + pd.Timedelta(hours=12))
    with pytest.raises(InputError, match=r"12:00.*37 mm a year"):
        grid_series(tmp_path, noon)
    assert whole(grid_series(tmp_path, noon, accumulated=False)[0]).sum() == pytest.approx(36.5)
    assert "37 mm a year" in grid_series(tmp_path, midnight)[1]
    assert grid_series(tmp_path, midnight, accumulated=True)[0].dates[0] == pd.Timestamp("2000-12-31")


def bounded(hours):
    dataset = weather_grid(pd.Series(1.0, YEAR, name="rain")).to_dataset()
    dataset.time.encoding.update(bounds="bounds", units="hours since 2001-01-01")
    return dataset.assign_coords(bounds=(("time", "ends"), np.column_stack([YEAR - pd.Timedelta(hours=hours), YEAR])))


def test_time_bounds_show_an_hour_or_the_day_before(tmp_path):
    with pytest.raises(InputError, match=r"only 1 hour in every 1 day.*365 mm a year"):
        grid_series(tmp_path, bounded(1))
    assert grid_series(tmp_path, bounded(24))[0].dates[0] == pd.Timestamp("2000-12-31")


def test_months_do_not_pass_for_days(tmp_path):
    monthly = pd.Series([40.0, 60.0] * 6, pd.date_range("2001", periods=12, freq="MS", name="date"), name="rain")
    with pytest.raises(InputError, match=r"31 days apart.*18,26\d mm a year"):
        grid_series(tmp_path, weather_grid(monthly))
    with pytest.raises(InputError, match="day or the month first"):
        station(tmp_path, monthly.to_csv(date_format="%d/%m/%Y"))
    notes = grid_series(tmp_path, weather_grid(monthly.reindex(YEAR, method="ffill")))[1]
    assert "seems to be monthly" in notes
    assert "18,2" in notes


def rain_over_map(folder, array, crs=None):
    series = grid_series(folder, array, crs=crs)[0]
    return series.read(YEAR[:1], series.place_of_cell).reshape(GRID.shape)


@pytest.mark.parametrize(
    ("mapping", "unit"),
    [
        (
            {
                "grid_mapping_name": "rotated_latitude_longitude",
                "grid_north_pole_latitude": 60.31,
                "grid_north_pole_longitude": 141.38,
            },
            "degrees",
        ),
        (
            {
                "grid_mapping_name": "lambert_conformal_conic",
                "standard_parallel": [-18, -36],
                "longitude_of_central_meridian": 147,
                "latitude_of_projection_origin": 0,
            },
            "km",
        ),
    ],
)
def test_a_rotated_pole_and_kilometres_place_each_cell(tmp_path, mapping, unit):
    # The middle of GRID, by a PROJ string that is written apart from the file's attributes.
    target, size = {
        "degrees": ("+proj=ob_tran +o_proj=longlat +o_lat_p=60.31 +lon_0=321.38 +datum=WGS84", 0.44),
        "km": ("+proj=lcc +lat_1=-18 +lat_2=-36 +lon_0=147 +datum=WGS84 +units=km", 1),
    }[unit]
    x, y = pyproj.Transformer.from_crs(GRID.crs, target, always_xy=True).transform(500_300, 6_129_800)
    array = weather_grid(pd.Series(1.0, YEAR, name="rain"), QUARTERS).assign_coords(
        x=("x", [x, x + size], {"units": unit}), y=("y", [y + size, y], {"units": unit}), crs=((), 0, mapping)
    )
    assert (rain_over_map(tmp_path, array) == 3).all()


def test_uneven_latitudes_part_halfway_between_centres(tmp_path):
    middle = pyproj.Transformer.from_crs(GRID.crs, 4326, always_xy=True).transform(500_300, 6_129_800)[1]
    axes = {"time": YEAR, "lat": middle + np.array([-9, -1, 1, 2]), "lon": [147.0]}
    array = xr.DataArray(np.ones((365, 1, 1)) * np.arange(4.0)[:, None], axes, name="rain", attrs={"units": "mm"})
    assert rain_over_map(tmp_path, array)[:, 0].tolist() == [2, 2, 1, 1]


BUREAU = """Product code,Year,Month,Day,Rainfall amount (millimetres),Period over which rainfall was measured (days)
IDCJAC0009,2001,1,1,2,1
IDCJAC0009,2001,1,2,,
IDCJAC0009,2001,1,3,0,
IDCJAC0009,2001,1,4,9,3
IDCJAC0009,2001,1,5,,
IDCJAC0009,2001,1,6,1,1
IDCJAC0009,2001,1,8,5,3
"""


def test_totals_over_several_days_are_shared_among_them(tmp_path):
    rain, notes = station(tmp_path, BUREAU)
    assert rain.to_numpy() == pytest.approx([2, 3, 3, 3, np.nan, 1, 2.5, 2.5], nan_ok=True)
    assert "2 readings of rain are totals over several days" in notes


def test_spreadsheet_errors_are_counted_and_named(tmp_path):
    rain, notes = station(tmp_path, "date,rain_mm\n2001-01-01,1\n2001-01-02,#VALUE!\n2001-01-03,#DIV/0!\n")
    assert rain.isna().tolist() == [False, True, True]
    assert '2 cells, such as "#VALUE!" (rows 3, 4)' in notes


def test_a_minimum_above_the_maximum_is_exchanged_unless_one_is_no_value(tmp_path):
    text = "date,tmax,tmin\n2001-01-01,20,10\n2001-01-02,8,12\n2001-01-03,-99,11\n"
    (tmax, notes), (tmin, _) = station(tmp_path, text, "tmax"), station(tmp_path, text, "tmin")
    assert tmax.to_numpy() == pytest.approx([20, 12, np.nan], nan_ok=True)
    assert tmin.tolist() == [10, 8, 11]
    assert "tmin is above tmax on 1 day (2001-01-02)" in notes


def test_a_code_for_no_value_does_not_reverse_demand(tmp_path):
    pet, _ = station(tmp_path, "date,pet_mm\n2001-01-01,1\n2001-01-02,-9.9\n2001-01-03,-9.9\n", "pet")
    assert pet.to_numpy() == pytest.approx([1, np.nan, np.nan], nan_ok=True)


def test_a_dash_in_a_row_of_units_is_no_unit(tmp_path):
    assert station(tmp_path, "date,rain\n-,-\n2001-01-01,1\n2001-01-02,4\n")[0].tolist() == [1, 4]


def test_day_366_of_a_short_year_is_named(tmp_path):
    with pytest.raises(InputError, match='row 3: "2001 366" is not a date'):
        station(tmp_path, "year,doy,rain\n2001,365,1\n2001,366,2\n")


@pytest.mark.parametrize(("late_mm", "is_dead"), [(0, True), (200, False)])
def test_a_gauge_that_is_dead_for_a_month_is_found_by_its_neighbour_unless_it_was_read_late(late_mm, is_dead):
    days = pd.date_range("2001-01-01", "2002-12-31", name="date")
    random = np.random.default_rng(0)
    storms = np.where(random.random(len(days)) < 0.4, 3 + random.gamma(1, 6, len(days)), 0)
    near, own = (pd.Series(np.where(random.random(len(days)) < 0.9, storms, 0), days, name="rain") for _ in range(2))
    own["2002-06"], own["2002-07-01"] = 0, late_mm
    gauges = [Station(one.to_frame(), "gauge", {}, None, print).series("rain", "mm", 1, print) for one in (own, near)]
    found = reject_dead_spells(gauges, np.array([[0, 0], [9000, 0]]), (notes := []).append)
    own_gaps, near_gaps = (days[np.isnan(one.read(days, np.zeros(1, int))[0])] for one in found)
    assert (own["2002-06"].index.isin(own_gaps).all(), len(notes)) == (is_dead, int(is_dead))
    assert len(own_gaps) < 40 and near_gaps.empty
