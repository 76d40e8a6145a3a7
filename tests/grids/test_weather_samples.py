"""Producers' own files, against xarray's, rasterio's or pandas' reading of them."""

import datetime

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from affine import Affine
from builders import SHARED, needs_shared
from rasterio.crs import CRS

from saltbush.column.errors import InputError
from saltbush.grids.grid import Grid
from saltbush.grids.weather.gridded.reading import open_geotiff, open_netcdf
from saltbush.grids.weather.gridded.stacks import gridded_series, locate
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.variables import VARIABLES

pytestmark = needs_shared
FORMATS, ONE = SHARED / "data" / "formats", np.zeros(1, int)


def ignore(note):
    pass


def sample(start):
    return next((FORMATS / "netcdf").glob(f"{start}*"))


def point(x, y, crs=None):
    return Grid(crs or CRS.from_epsg(4326), Affine(1e-4, 0, x, 0, -1e-4, y), (1, 1))


def stack_of(source, name):
    return open_netcdf(source, "sample", VARIABLES[name], None, None, "centre", ignore)


def whole(series):
    return pd.Series(series.read(series.dates, series.place_of_cell)[0], series.dates)


def read_at(source, name, longitude, latitude):
    stacks, grid = [stack_of(source, name)], point(longitude, latitude)
    return whole(gridded_series(VARIABLES[name], stacks, "sample", None, grid, ONE, ignore))


def nearest(array, longitude, latitude):
    place = {"lon": longitude, "lat": latitude}
    return array.sel({axis: place[axis[:3]] for axis in array.dims if axis[:3] in place}, method="nearest").squeeze()


@pytest.mark.parametrize(
    ("start", "key", "name", "factor", "longitude", "latitude", "days"),
    [
        ("pr_2000", "precipitation_amount", "rain", 1, -120.01, 44.01, 366),
        ("tx_ens", "tx", "tmax", 1, 10.1, 50.1, 3),
        ("qq_ens", "qq", "radiation", 0.0864, 10.1, 50.1, 3),
        ("pr_day_Had", "pr", "rain", 86_400, -73.5, 44.0, 365),
        ("pr.sresa2", "pr", "rain", 86_400, -70.0, 50.0, 7305),
        ("pr_day_EC", "pr", "rain", 86_400, 10.1, 45.1, 365),
    ],
)
def test_daily_netcdf_keeps_each_years_total(start, key, name, factor, longitude, latitude, days):
    found, array = read_at(sample(start), name, longitude, latitude), xr.open_dataset(sample(start))[key]
    array = nearest(array, longitude % 360 if start == "pr.sresa2" else longitude, latitude).astype(float)
    assert found.count() == days
    expected = array.groupby(f"{array.dims[0]}.year").sum().to_numpy() * factor
    assert found.resample("YS").sum().to_numpy() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("start", "name", "longitude", "latitude", "cause"),
    [
        ("ERA5land", "rain", 30, -2, "to 2016-01-01 23:00, which holds no whole day"),
        ("data_stream", "rain", -6, 33, "12:00.*single hours.*mm a year"),
        ("lcc_km", "rain", -106, 39, "annual total precipitation"),
        ("tasmax_EUR", "tmax", 10, 50, "days apart"),
    ],
)
def test_files_with_no_days_are_refused_for_that(start, name, longitude, latitude, cause):
    with pytest.raises(InputError, match=cause):
        read_at(sample(start), name, longitude, latitude)


@pytest.mark.parametrize(("key", "name", "factor"), [("tp", "rain", 1000), ("pev", "pet", -1000)])
def test_era5_land_with_its_closing_hour_gives_the_last_running_total(key, name, factor):
    array = xr.open_dataset(sample("ERA5land"))[key]
    closed = xr.concat([array, array[-1:].assign_coords(time=[pd.Timestamp("2016-01-02")])], "time")
    for longitude in np.arange(28, 31, 0.3):
        expected = float(nearest(array, longitude, -2)[-1]) * factor
        assert read_at(closed, name, longitude, -2).to_dict() == pytest.approx(
            {pd.Timestamp("2016-01-01"): expected}, abs=1e-3
        )


def test_era5_lands_temperature_gives_the_days_mean():
    expected = float(nearest(xr.open_dataset(sample("ERA5land")).t2m, 30, -2).mean()) - 273.15
    assert read_at(sample("ERA5land"), "tmean", 30, -2).tolist() == pytest.approx([expected])


def test_the_rotated_poles_origin_lies_where_cordex_puts_it():
    stack = stack_of(sample("tasmax_EUR"), "tmax")
    row, column = divmod(locate(stack, point(180 - 162, 90 - 39.25), ONE, print)[0], len(stack.x))
    assert (stack.x[column], stack.y[row]) == pytest.approx((0, 0), abs=0.22)


def test_chirps_takes_its_dates_from_the_setting():
    path = FORMATS / "geotiff" / "CHIRPS5km.tif"
    with rasterio.open(path) as file:
        grid, expected = point(*file.xy(20, 30)), file.read()[:, 20, 30]
    stack = open_geotiff(path, None, datetime.date(1983, 1, 1))
    found = whole(gridded_series(VARIABLES["rain"], [stack], "chirps", None, grid, ONE, ignore))
    assert found.index[-1] == pd.Timestamp("1983-08-31")
    assert found.to_numpy() == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "name", "mean"), [("prec", "rain", 8.55), ("evap", "pet", 1.37)])
def test_coellos_files_hold_their_stated_means(folder, name, mean):
    paths = sorted((FORMATS / "geotiff" / "coello_daily" / folder).iterdir())
    with rasterio.open(paths[0]) as file:
        grid, cells = Grid(file.crs, file.transform, file.shape), np.flatnonzero(file.read_masks(1))
    stacks = [open_geotiff(path, None, None) for path in paths]
    series = gridded_series(VARIABLES[name], stacks, folder, None, grid, cells, ignore)
    assert series.dates.equals(pd.date_range("2009-01-01", "2009-04-10"))
    assert series.read(series.dates, series.place_of_cell).mean() == pytest.approx(mean, abs=0.005)


def station_days(path):
    opened = Station(path, path.name, {}, None, ignore)
    return opened, pd.DataFrame({name: whole(opened.series(name, None, 1, ignore)) for name in opened.columns})


@pytest.mark.parametrize(("name", "latitude"), [("silo_patched_point", -30.8917), ("silo_data_drill", -27.85)])
def test_silos_tables_are_read(name, latitude):
    opened, found = station_days(path := FORMATS / "station" / f"{name}.csv")
    table = pd.read_csv(path).dropna(subset="YYYY-MM-DD").eval("vp = vp / 10")
    assert opened.latitude == latitude
    assert found.to_numpy() == pytest.approx(
        table[["daily_rain", "et_short_crop", "max_temp", "min_temp", "radiation", "vp"]].to_numpy()
    )


def test_the_bureaus_rain_keeps_its_total():
    found = station_days(path := FORMATS / "station" / "IDCJAC0009_070316_1800_Data.csv")[1].rain
    assert found.sum() == pytest.approx(pd.read_csv(path).Rainfall.sum())
    assert found["1984-10-02":"1984-10-03"].tolist() == [4, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Walpeup", "birchip", "wanbi", "merredin", "WaggaWagga", "DarlingtonPoint", "ppd_72150"]
)
def test_met_files_are_read(name):
    found = station_days(path := SHARED / "data" / "silo-met" / f"{name}.met")[1]
    rows = np.array([line.split()[:8] for line in path.read_text().splitlines() if line[:4].isdigit()], float)
    expected = [rows[:, 5], rows[:, 3:5].max(axis=1), rows[:, 3:5].min(axis=1), rows[:, 2], rows[:, 7] / 10]
    np.testing.assert_allclose(found.to_numpy().T, expected)
    assert (found.index.day_of_year == rows[:, 1]).all()
