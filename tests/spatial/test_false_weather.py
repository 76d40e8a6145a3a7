"""Damaged files, placeholders and other places' weather are not taken for this place's weather."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from affine import Affine
from builders import GRID, daily_weather, one_horizon, weather_grid, write_grids, write_raster
from xarray.backends.file_manager import FILE_CACHE

from saltbush import column
from saltbush.api import open_study
from saltbush.column.errors import InputError
from saltbush.grids.weather import cache

DAYS = daily_weather(4)
YEAR = DAYS[:365]
WOBBLE = np.random.default_rng(1).uniform(-2, 2, len(DAYS)).round(1)
UNITS = {"rain": "mm", "pet": "mm", "tmax": "C", "tmin": "C", "radiation": "MJ/m2", "wind": "m/s", "humidity": "%"}
FULL = DAYS.assign(tmax=DAYS.tmax + WOBBLE, radiation=DAYS.tmax / 2 + 3, wind=3 + WOBBLE, humidity=60 + WOBBLE)
QUARTERS = Affine(300, 0, 500_000, 0, -200, 6_130_000)
ECMWF = {"GRIB_stepType": "accum"}
(WEST, EAST), (LATITUDE, _) = GRID.centres(np.array([0, 5]), 4326)


@pytest.fixture
def study(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.full(GRID.shape, 100.0))

    def opened(period=None, **weather):
        project = {"terrain": {"dem": dem}, "soil": {"table": one_horizon()}, "land_use": {"cover": "wheat"}}
        weather = {"crs": "EPSG:28355"} | ({} if "stations" in weather else {"station": DAYS}) | weather
        return open_study(project | {"weather": weather, "period": period or {}}, None)

    return opened


def means(study, name):
    """The monthly means of each cell of the map."""
    return study.weather.surveyed_means()[name][study.weather.number_of_cell]


def monthly(values):
    return values.groupby(values.index.month).mean().to_numpy()


def rain_of(study):
    """The days of each cell of the top row."""
    blocks = study.weather.blocks(study.weather.number_of_cell[:6], study.weather.period)
    return np.concatenate([block.days["rain"] for block in blocks], axis=1)


def said(study):
    return " ".join(study.findings.notes)


def warned(study):
    return " ".join(note for note in study.findings.notes if note.startswith("Warning"))


def saved(path, data):
    write_grids(data, path)
    return path


def zeroed(name, first, last, value=0.0):
    return FULL.assign(**{name: FULL[name].mask((DAYS.index >= first) & (DAYS.index <= last), value)})


def test_no_file_stays_open_and_a_replaced_one_gives_its_new_weather(study, tmp_path):
    path = saved(tmp_path / "rain.nc", weather_grid(YEAR.rain))
    before = set(FILE_CACHE)
    first = study(rain=path)
    assert set(FILE_CACHE) <= before
    shutil.copyfile(saved(tmp_path / "half.nc", weather_grid(YEAR.rain / 2)), path)
    assert rain_of(study(rain=path))[0] == pytest.approx(YEAR.rain / 2)
    assert rain_of(first)[0] == pytest.approx(YEAR.rain)


def test_weather_that_is_too_large_to_keep_is_not_read_from_a_file_that_has_changed(study, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_VALUES", 10)
    hours = (YEAR.rain[:40] / 24).resample("h").ffill()
    opened = study(rain=(path := saved(tmp_path / "rain.nc", weather_grid(hours))))
    saved(path, weather_grid(hours[:-24] / 2))
    with pytest.raises(InputError, match=r"rain\.nc: it was changed"):
        rain_of(opened)


@pytest.mark.parametrize("kind", ["fixed", "unlimited", "envi"])
def test_a_file_that_is_cut_short_is_refused(study, tmp_path, kind):
    grid, path = weather_grid(YEAR.rain), tmp_path / ("rain_2001-01-01.dat" if kind == "envi" else "rain.nc")
    if kind == "envi":
        size = {"count": 365, "height": 2, "width": 2, "dtype": "float64"}
        with rasterio.open(path, "w", "ENVI", crs=GRID.crs, transform=QUARTERS, **size) as file:
            file.write(grid.to_numpy())
    else:
        path.write_bytes(grid.to_netcdf(engine="scipy", unlimited_dims=["time"] if kind == "unlimited" else []))
    assert rain_of(study(rain=path))[0] == pytest.approx(YEAR.rain)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match=rf"^{path.name}: it is cut short"):
        study(rain=path)


@pytest.mark.parametrize("name", UNITS)
def test_a_cell_of_an_exports_zeros_takes_its_neighbours_weather(study, name):
    station = FULL if name == "pet" else FULL.drop(columns="pet")
    opened = study(station=station, **{name: weather_grid(FULL[name], [[0, 1], [1, 1]], UNITS[name])})
    assert means(opened, name) == pytest.approx(np.tile(monthly(FULL[name]), (24, 1)))
    assert f"{name} is always zero in 1 cell" in said(opened)


def test_masked_cells_are_found_in_hours_in_a_file_a_day_and_in_monthly_grids(study, tmp_path):
    mask, winter = np.array([[0, 1], [1, 1]]), DAYS.rain["2001-06":"2001-07"]
    hours = (winter / 24).reindex(pd.date_range("2001-06", periods=61 * 24, freq="h"), method="ffill")
    assert rain_of(study(rain=weather_grid(hours, mask)))[0] == pytest.approx(winter, abs=1e-5)
    for day, rain in winter.items():
        write_raster(tmp_path / f"rain_{day:%Y%m%d}.tif", rain * mask, transform=QUARTERS)
    assert rain_of(study(rain=tmp_path / "rain_*.tif"))[0] == pytest.approx(winter)
    write_raster(tmp_path / "prec.tif", np.full((12, 1, 1), 50.0) * mask, transform=QUARTERS)
    assert rain_of(study(monthly_rain=tmp_path / "prec.tif"))[0].sum() == pytest.approx(4 * 600)


def test_a_map_deep_within_the_zeros_is_refused(study, tmp_path):
    values = YEAR.rain.to_numpy()[:, None, None] * (np.indices((4, 20))[1] >= 12)
    with pytest.raises(InputError, match="rain is always zero in 24 cells"):
        study(rain=write_raster(tmp_path / "rain_20010101.tif", values))


def test_a_desert_keeps_its_rainless_cells_and_years(study):
    rain = rain_of(study(rain=weather_grid(DAYS.rain, [[0, 0.02], [0.02, 0.02]])))
    assert rain.sum(axis=1) == pytest.approx([0] * 3 + [48] * 3, abs=0.1)
    assert not rain_of(study(rain=weather_grid(0 * DAYS.rain))).any()
    for desert in (
        0 * DAYS.rain,
        DAYS.rain.where(DAYS.index.year == 2002, 0) / 3,
        DAYS.rain[DAYS.index.year != 2002] / 6,
    ):
        days = DAYS.assign(rain=desert).fillna(0)
        assert rain_of(study(station=days))[0] == pytest.approx(days.rain, abs=1e-5)


def test_a_rainless_season_that_comes_every_year_is_weather(study):
    days = DAYS.assign(rain=3 * DAYS.rain.where(DAYS.index.month.isin([5, 6, 7, 8]), 0))
    assert warned(study(station=days)) == ""


@pytest.mark.parametrize("gridded", [False, True])
@pytest.mark.parametrize(
    ("name", "last", "value"),
    [
        ("rain", "2003-02-01", 0),
        ("pet", "2002-02-20", 0),
        ("tmax", "2002-02-01", 0),
        ("tmin", "2002-03-01", 0),
        ("tmax", "2002-04-01", 31.5),
    ],
)
def test_a_dead_sensors_spell_is_a_gap(study, gridded, name, last, value):
    days = zeroed(name, "2002-02-01", last, value).drop(columns=[] if name == "pet" else "pet")
    grid = weather_grid(FULL[name], units=UNITS[name]).copy()
    grid[:, 1, 0] = days[name].to_numpy()
    weather = {"station": days} | ({name: grid} if gridded else {})
    with pytest.raises(InputError, match=rf"{name} is absent.*On 2002-0[12].* as a (dead|stuck)"):
        study(**weather)
    expected = monthly(FULL[name].mask(days[name] != FULL[name]))[2]
    assert means(study(**weather, fill_gaps=True), name)[18, 2] == pytest.approx(
        expected, rel=0.4 * (name == "rain") + 0.01
    )


@pytest.mark.parametrize("name", ["radiation", "humidity", "wind"])
def test_a_dead_sensor_of_what_can_be_estimated_is_as_if_it_were_left_empty(study, name):
    def demand(days):
        return study(station=days.drop(columns="pet")).weather.yearly_demand(np.zeros(1, int))

    assert demand(zeroed(name, "2002", "2003")) == demand(zeroed(name, "2002", "2003", np.nan))
    assert demand(FULL.assign(**{name: 0.0})) == demand(FULL.drop(columns=name))


def test_a_demand_of_nothing_but_zeros_gives_way_to_temperatures_or_is_refused(study):
    assert "pet" not in study(station=DAYS.assign(pet=0.0)).weather.names
    with pytest.raises(InputError, match=r"pet is absent.*it is exactly zero"):
        study(station=DAYS[["rain"]].assign(pet=0.0))


def test_an_hourly_thermometer_that_died_leaves_a_gap(study):
    times = pd.date_range("2001", periods=90 * 24, freq="h", name="date")
    air = pd.Series(20 + 5 * np.sin(np.arange(len(times)) / 3.9), times).mask(times.month == 2, 0.0)
    with pytest.raises(InputError, match=r"tmax is absent.*On 2001-02-01 to 2001-02-28 it is exactly zero"):
        study(station=pd.DataFrame({"rain_mm": 0.1, "tmean": air}))


def test_a_winter_with_no_demand_and_frosts_at_zero_are_weather(study):
    days = FULL.assign(pet=(DAYS.pet - 2.5).clip(lower=0), tmin=(FULL.tmax - 16).round())
    assert "exactly zero" not in said(study(station=days))


def test_the_column_takes_a_frame_as_meant():
    days = zeroed("rain", "2002", "2003").assign(pet=0.0)[["rain", "pet"]]
    assert column.run(days, one_horizon(), "wheat", latitude=-35).daily.rain.sum() == pytest.approx(days.rain.sum())


@pytest.mark.parametrize("first", ["2001", "2002"])
def test_another_station_stands_in_for_a_dead_gauge(study, first):
    dead = zeroed("rain", first, "2005" if first == "2001" else "2003")
    stations = [{"file": days, "longitude": x, "latitude": LATITUDE} for days, x in ((dead, WEST), (FULL, EAST))]
    assert rain_of(study(stations=stations))[0] == pytest.approx(DAYS.rain)


def test_a_dead_year_is_found_among_one_stations_files(study, tmp_path):
    for year, days in zeroed("rain", "2002", "2002-12-31").groupby(DAYS.index.year):
        days.to_csv(tmp_path / f"gauge_{year}.csv")
    with pytest.raises(InputError, match="as a dead gauge"):
        study(station=tmp_path / "gauge_*.csv")


def test_a_grids_own_flags_of_failure_are_gaps(study, tmp_path):
    rain = weather_grid(YEAR.rain).assign_attrs(ancillary_variables="check")
    check = xr.zeros_like(rain, "int8").drop_attrs()
    check[40], check[50] = 2, 1
    check.attrs = {"flag_values": [0, 1, 2], "flag_meanings": "good not_checked failed_range_check"}
    with pytest.raises(InputError, match=r"on 1 day \(2001-02-10\)"):
        study(rain=saved(tmp_path / "rain.nc", xr.Dataset({"rain": rain, "check": check})))


@pytest.mark.parametrize(
    ("name", "unit", "per_ours"), [("rain", "m", 1e-3), ("pet", "m", -1e-3), ("radiation", "J m**-2", 1e6)]
)
@pytest.mark.parametrize(
    ("file", "method", "hours"), [("a_daily-mean.nc", "", 24), ("a.nc", "time: mean", 24), ("a_daily-sum.nc", "", 1)]
)
def test_era5s_daily_statistics_give_the_days_totals(study, tmp_path, name, unit, per_ours, file, method, hours):
    grid = weather_grid(FULL[name] * per_ours / hours, units=unit).assign_attrs(ECMWF, cell_methods=method)
    opened = study(station=FULL, **{name: saved(tmp_path / file, grid)})
    assert means(opened, name)[0] == pytest.approx(monthly(FULL[name]))


@pytest.mark.parametrize(
    ("file", "hours", "words"),
    [
        ("tp_daily-max.nc", 5, "is a daily max"),
        ("era5-land_daily-mean.nc", 2, "is a daily mean"),
        ("tp_daily-mean.nc", 0.5, "is a daily mean"),
        ("renamed.nc", 20, '"daily-mean" back in its name'),
    ],
)
def test_a_statistic_that_gives_no_total_is_refused(study, tmp_path, file, hours, words):
    grid = weather_grid(DAYS.rain.rename("tp") / 1000 / hours, units="m").assign_attrs(ECMWF)
    with pytest.raises(InputError, match=words):
        study(rain=saved(tmp_path / file, grid))
    assert rain_of(study(rain=tmp_path / file, units={"rain": "m/day"}))[0] == pytest.approx(
        DAYS.rain / hours, abs=1e-5
    )


def test_a_mean_of_totals_from_another_publisher_is_not_multiplied(study, tmp_path):
    grid = weather_grid(YEAR.rain).assign_attrs(cell_methods="time: mean")
    assert rain_of(study(rain=saved(tmp_path / "rr_ens_mean.nc", grid)))[0] == pytest.approx(YEAR.rain)


@pytest.mark.parametrize("gridded", [False, True])
@pytest.mark.parametrize("typed", ["2094-06-30", "2005-06-30", "1904-06-30"])
def test_one_mistyped_year_is_named_and_never_filled_up_to(study, typed, gridded):
    days = DAYS[["rain", "pet"]].rename({pd.Timestamp("2004-06-30"): pd.Timestamp(typed)})
    weather = {"station": None} | {name: weather_grid(days[name]) for name in days} if gridded else {"station": days}
    with pytest.raises(InputError, match=f"Only {typed} lies beyond that"):
        study(**weather, fill_gaps=True)
    assert warned(study({"start": "2001-01-01", "end": "2004-12-31"}, **weather, fill_gaps=True)) == ""


def test_a_filled_year_is_warned_of_and_most_of_a_period_is_not_filled(study):
    assert "25% of the period's rain is made up" in warned(study(station=DAYS[DAYS.index.year != 2002], fill_gaps=True))
    with pytest.raises(InputError, match="too much to fill"):
        study(station=DAYS.drop(DAYS.index[400:1300]), fill_gaps=True)


@pytest.mark.parametrize(("latitudes", "longitudes"), [([40], [-99]), ([-35.5, -34.5], [20]), ([35], [146.5, 147.5])])
def test_a_grid_of_one_cell_or_row_must_lie_near_the_map(study, latitudes, longitudes):
    def grid(lat, lon):
        values = YEAR.rain.to_numpy()[:, None, None] * np.ones((len(lat), len(lon)))
        return xr.DataArray(values, {"time": YEAR.index.to_numpy(), "lat": lat, "lon": lon}, name="rain")

    with pytest.raises(InputError, match=r"its nearest cell is \d+,\d+ km from the map"):
        study(rain=grid(latitudes, longitudes), crs=None)
    assert "km from the map" not in said(study(rain=grid([-35.0], [147.25]), crs=None))


@pytest.mark.parametrize(
    "top",
    [
        "latitude = 40.1\n",
        "Location: Latitude  -35.0   Longitude -60.5\n",
        "Latitude: 35.0 S Longitude: 147.0 W\n",
        "latitude,longitude,elevation,timezone\n52.5,13.4,38.0,GMT\n\n",
    ],
)
def test_a_station_that_says_it_is_on_another_continent_is_refused(study, tmp_path, top):
    (path := tmp_path / "far.csv").write_text(top + YEAR.to_csv())
    with pytest.raises(InputError, match=r"far\.csv: this station is \d+,\d+ km from the map"):
        study(station=path)
    assert warned(study(stations=[{"file": path, "longitude": WEST, "latitude": LATITUDE}])) == ""


def test_a_near_gauge_does_not_vouch_for_a_far_thermometer(study):
    near = {"file": DAYS[["rain"]], "longitude": WEST, "latitude": LATITUDE}
    with pytest.raises(InputError, match="km from the map"):
        study(stations=[near, {"file": DAYS[["tmax", "tmin"]], "longitude": 116, "latitude": -32}])


@pytest.mark.parametrize(
    ("name", "factor", "words"),
    [
        ("rain", 30, "over part of the map: rain comes to"),
        ("pet", 2, "the temperatures imply"),
        ("radiation", 2.5, "top of the atmos"),
    ],
)
@pytest.mark.parametrize("quarter", range(4))
def test_unlikely_weather_is_found_in_any_cell(study, name, factor, words, quarter):
    factors = np.where(np.arange(4) == quarter, factor, 1).reshape(2, 2)
    assert words in warned(study(station=FULL, **{name: weather_grid(FULL[name], factors, UNITS[name])}))


def test_radiation_in_another_unit_is_refused(study):
    with pytest.raises(InputError, match=r"only \d+% of the sun's.*weather\.units\.radiation"):
        study(station=FULL.assign(radiation=FULL.radiation / 3.6))


def test_a_part_year_does_not_skew_the_yearly_rain(study):
    days = DAYS.assign(rain=np.where(DAYS.index.month == 1, 10.0, 0.0))[: 365 + 31]
    assert study(station=days).weather.yearly_rain() == pytest.approx(310)


def test_long_term_means_reach_a_month_that_the_record_has_dry(study, tmp_path):
    path = write_raster(tmp_path / "prec.tif", np.full((12, *GRID.shape), 60.0))
    rain = rain_of(study(station=YEAR.assign(rain=YEAR.rain.where(YEAR.index.month != 7, 0)), monthly_rain=path))[0]
    assert rain[YEAR.index.month == 7].sum() == pytest.approx(60)


def in_utc(days, zone):
    return days.tz_localize(zone).tz_convert("UTC")


@pytest.mark.parametrize(
    ("stamped", "offset"),
    [
        (partial(in_utc, zone="Australia/Brisbane"), 10),
        (partial(in_utc, zone="Australia/Sydney"), 10),
        (partial(in_utc, zone="America/Denver"), -7),
        (partial(in_utc, zone="Europe/London"), 0),
        (partial(in_utc, zone="UTC"), -7),
        (lambda days: in_utc(days.shift(9, freq="h"), "Australia/Brisbane"), 10),
        (lambda days: days.shift(-10, freq="h").rename(lambda time: f"{time:%Y-%m-%dT%H:%M}Z"), 10),
        (lambda days: days.shift(-10, freq="h"), 10),
        (lambda days: days.shift(12, freq="h"), 12),
        (lambda days: days.tz_localize("Australia/Sydney"), 10),
    ],
)
def test_days_that_are_stamped_in_utc_keep_their_local_dates(study, stamped, offset):
    opened = study(station=stamped(YEAR), utc_offset_hours=offset)
    assert opened.weather.period.equals(YEAR.index)
    assert rain_of(opened)[0] == pytest.approx(YEAR.rain)


def test_a_grid_of_local_midnights_is_moved_too_and_a_missing_offset_is_asked_for(study):
    opened = study(rain=weather_grid(YEAR.rain.shift(-10, freq="h")), utc_offset_hours=10)
    assert rain_of(opened)[0] == pytest.approx(YEAR.rain)
    assert "utc_offset_hours has no effect" not in said(opened)
    assert "Set weather.utc_offset_hours" in warned(study(station=in_utc(YEAR, "Australia/Brisbane")))


def test_unused_columns_are_named(study):
    notes = said(study(station=FULL.assign(Sonne=5.0, station_id=7)))
    assert "these columns were not used: wind, Sonne." in notes
