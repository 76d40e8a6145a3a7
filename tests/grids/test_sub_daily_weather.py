import numpy as np
import pandas as pd
import pytest
from builders import GRID, weather_grid, write_grids

from saltbush.column.errors import InputError
from saltbush.grids.weather import series as steps
from saltbush.grids.weather.gridded.reading import open_netcdf
from saltbush.grids.weather.gridded.stacks import gridded_series
from saltbush.grids.weather.series import daily_extreme
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.timestamps import Timing
from saltbush.grids.weather.variables import VARIABLES

HERE, HOUR = np.zeros(1, int), pd.Timedelta(hours=1)
DAYS = pd.date_range("2001-01-11", periods=4)


def showers(step="h"):
    """Each is stamped at its start."""
    times = pd.date_range(DAYS[0], "2001-01-15", freq=step, inclusive="left", name="time")
    random = np.random.default_rng(1)
    return pd.Series((random.random(len(times)) < 0.4) * random.gamma(1, 2, len(times)), times, name="rain").round(1)


RAIN = showers()
HOURLY = RAIN.to_numpy().reshape(4, 24)


@pytest.fixture
def notes():
    return []


@pytest.fixture
def station(tmp_path, notes):
    def opened(text, name="rain", unit="mm", **timing):
        (path := tmp_path / "station.csv").write_text(text if isinstance(text, str) else text.to_csv(), newline="")
        return Station(path, path.name, {}, None, notes.append, Timing(**timing)).series(name, unit, 1, notes.append)

    return opened


@pytest.fixture
def grids(tmp_path, notes):
    def opened(*arrays, name="rain", **timing):
        stacks = []
        for array in arrays:
            write_grids(array, path := tmp_path / f"{len(list(tmp_path.iterdir()))}.nc")
            stacks.append(open_netcdf(path, path.name, VARIABLES[name], None, GRID.crs, "centre", notes.append))
        return gridded_series(
            VARIABLES[name], stacks, "grid", None, GRID, np.arange(24), notes.append, Timing(**timing)
        )

    return opened


def days(series):
    return series.read(DAYS, HERE)[0]


def hours(series):
    return series.read_hours(DAYS, HERE)[0]


def ecmwf(series, name="tp", units="m"):
    return weather_grid(series.rename(name), units=units).assign_attrs(GRIB_stepType="accum")


def running(amounts):
    """As ERA5-Land: the total since midnight, stamped at the step's end."""
    return amounts.groupby(amounts.index.normalize()).cumsum().shift(freq=amounts.index[1] - amounts.index[0])


@pytest.mark.parametrize("step", ["5min", "10min", "45min", "h", "90min", "3h", "12h"])
def test_amounts_keep_their_totals_at_any_step(station, step):
    rain = showers(step)
    series = station(rain)
    minutes = (rain.index[1] - rain.index[0]).seconds // 60
    assert series.sub_daily
    assert series.dates.equals(DAYS)
    assert days(series) == pytest.approx(rain.resample("D").sum().to_numpy())
    assert hours(series) == pytest.approx(rain.to_numpy().repeat(minutes).reshape(4, 24, 60).sum(axis=2) / minutes)


@pytest.mark.parametrize(
    "spelling",
    [
        {"timestamp": "%Y-%m-%dT%H:%M:%SZ"},
        {"date": "%d/%m/%Y %H:%M"},
        {"Date Time": "%m/%d/%Y %I:%M:%S %p"},
        {"date": "%Y%m%d%H"},
        {"date": "%Y%m%d%H%M"},
        {"date": "%d %b %Y %H:%M"},
        {"date": "%Y-%m-%d", "time": "%H:%M"},
        {"date": "%Y-%m-%d", "time": "%I:%M %p"},
        {"date": "%d.%m.%Y", "hour": "%H%M"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H", "minute": "%M"},
        {"YEAR": "%Y", "DOY": "%j", "HR": "%H"},
    ],
)
def test_times_may_be_spelt_any_common_way(station, spelling):
    table = pd.DataFrame({name: RAIN.index.strftime(form) for name, form in spelling.items()} | {"rain": RAIN.array})
    assert hours(station(table.to_csv(index=False))) == pytest.approx(HOURLY)


def test_a_frame_in_memory_may_be_hourly():
    series = Station(RAIN.to_frame(), "frame", {}, None, print).series("rain", None, 1, print)
    assert hours(series) == pytest.approx(HOURLY)


def test_a_missing_step_is_a_gap_and_part_days_are_dropped(station):
    series = station(RAIN[3:-2].drop(pd.Timestamp("2001-01-12 05:00")))
    assert series.dates.equals(DAYS[1:3])
    assert days(series) == pytest.approx([np.nan, np.nan, HOURLY[2].sum(), np.nan], nan_ok=True)
    assert np.flatnonzero(np.isnan(hours(series)[1])).tolist() == [5]


@pytest.mark.parametrize("code", [-9999, -1, 999.9])
def test_a_code_for_no_value_is_a_gap(station, code):
    assert np.isnan(days(station(RAIN.mask(RAIN.index == RAIN.index[30], code)))).tolist() == [0, 1, 0, 0]


def test_stamps_mark_the_start_unless_the_user_or_the_table_says_otherwise(station, notes):
    ended = RAIN.shift(freq="h")
    assert station(ended[:-1]).dates.equals(DAYS[1:])
    assert 'weather.stamps = "end"' in notes[-1]
    assert hours(station(ended[:-1], stamps="end"))[:3] == pytest.approx(HOURLY[:3])
    assert hours(station(ended)) == pytest.approx(HOURLY)
    table = pd.DataFrame({"date": RAIN.index.date, "hour": RAIN.index.hour + 1, "rain": RAIN.array})
    assert hours(station(table[2:].to_csv(index=False)))[1:] == pytest.approx(HOURLY[1:])


@pytest.mark.parametrize("lead", [0, 0.5, 1])
def test_time_bounds_say_which_hour_a_value_is(grids, lead):
    dataset = weather_grid(RAIN.shift(freq=lead * HOUR)).to_dataset()
    dataset["time_bnds"] = ("time", "ends"), np.column_stack([RAIN.index, RAIN.index + HOUR])
    dataset.time.encoding.update(bounds="time_bnds", units="minutes since 2001-01-01")
    dataset = dataset.set_coords("time_bnds")
    assert hours(grids(dataset, stamps="start")) == pytest.approx(HOURLY)


@pytest.mark.parametrize("offset", [10, -7, 5.5])
def test_an_offset_makes_days_local(grids, offset):
    utc = weather_grid(RAIN.shift(freq=-offset * HOUR))
    assert hours(grids(utc[:40], utc[40:], utc_offset_hours=offset, stamps="start")) == pytest.approx(HOURLY)


@pytest.mark.parametrize("offset", [0, 10])
def test_times_that_state_their_zone_lose_daylight_saving(station, offset):
    stamps = [*RAIN.index[:50].strftime("%FT%H:%M+10:00"), *(RAIN.index[50:] + HOUR).strftime("%FT%H:%M+11:00")]
    text = RAIN.set_axis(pd.Index(stamps, name="time"))
    assert hours(station(text, utc_offset_hours=offset)) == pytest.approx(HOURLY)


@pytest.mark.parametrize(
    ("name", "unit", "value", "in_a_day"),
    [
        ("rain", "mm", 1, 8),
        ("rain", "m", 0.001, 8),
        ("rain", "mm/hr", 1, 24),
        ("rain", "mm h-1", 1, 24),
        ("rain", "mm/day", 1, 1),
        ("rain", "kg m-2 s-1", 1e-4, 8.64),
        ("radiation", "W m**-2", 250, 21.6),
        ("radiation", "J m**-2", 2e6, 16),
        ("sunshine", "min", 30, 4),
    ],
)
def test_units_are_per_step_or_rates(grids, name, unit, value, in_a_day):
    series = grids(weather_grid(showers("3h") * 0 + value, units=unit), name=name)
    assert days(series) == pytest.approx(in_a_day)
    assert hours(series) == pytest.approx(in_a_day / 24)


@pytest.mark.parametrize(("name", "step", "scale"), [("rain", "10min", 1), ("rain", "h", 1e-3), ("radiation", "h", 5)])
def test_a_unit_that_the_values_leave_open_is_asked_for(station, name, step, scale):
    with pytest.raises(InputError, match=f"weather.units.{name}"):
        station(showers(step).rename(name) * scale, name, None)


def test_a_pyranometers_offset_at_night_is_no_gap(station):
    sun = pd.Series(np.where(RAIN.index.hour // 12, 500, -4), RAIN.index, name="radiation")
    assert days(station(sun, "radiation", "W/m2")) == pytest.approx(21.6)


@pytest.mark.parametrize("step", ["10min", "h", "3h"])
def test_temperature_gives_the_days_mean_and_extremes(station, step):
    air = (showers(step) - 2).rename("temperature")
    series = station(air, "tmean", "C")
    for found, how in [
        (series, "mean"),
        (daily_extreme(series, "tmax"), "max"),
        (daily_extreme(series, "tmin"), "min"),
    ]:
        assert days(found) == pytest.approx(air.resample("D").agg(how).to_numpy(), abs=1e-6)
    expected = air.resample("h").mean().reindex(RAIN.index).interpolate()
    assert hours(series).ravel() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_daily_weather_has_no_hours_or_extremes(station):
    series = station(showers("D").rename("temp"), "tmean", "C")
    assert not series.sub_daily
    assert np.isnan(hours(series)).all()
    with pytest.raises(InputError, match="both tmax and tmin"):
        daily_extreme(series, "tmax")


def test_a_dew_point_serves_as_vapour_pressure(grids, station):
    # FAO-56, annex 2, table 2.3: 2.338 kPa at 20 C.
    kelvin = grids(ecmwf(RAIN * 0 + 293.15, "d2m", "K"), name="vapour_pressure")
    celsius = station((RAIN * 0 + 20).rename("Dew point"), "vapour_pressure", None)
    assert [*days(kelvin), *days(celsius)] == pytest.approx([2.338] * 8, abs=1e-3)


@pytest.mark.parametrize("step", ["h", "3h"])
def test_era5_lands_running_totals_are_taken_apart(grids, notes, step):
    rain = showers(step)
    series = grids(ecmwf(running(rain) / 1000))
    assert days(series) == pytest.approx(rain.resample("D").sum().to_numpy())
    assert hours(series).reshape(len(rain), -1).sum(axis=1) == pytest.approx(rain.to_numpy())
    assert "running total" in notes[0]


def test_running_totals_are_taken_apart_before_days_are_made_local(grids):
    series = grids(ecmwf(running(RAIN)[5:] / 1000), utc_offset_hours=10)
    assert series.dates.equals(DAYS[1:])
    assert hours(series)[1:].ravel() == pytest.approx(RAIN.to_numpy()[14:-10])


def test_era5s_own_hours_are_not_taken_for_running_totals(grids):
    assert hours(grids(ecmwf(RAIN.shift(freq="h") / 1000))) == pytest.approx(HOURLY)


@pytest.mark.parametrize("reset_hour", [0, 9])
def test_running_totals_of_unknown_origin_are_asked_about(station, reset_hour):
    totals = running(RAIN).shift(freq=reset_hour * HOUR)
    with pytest.raises(InputError, match=r"station\.csv: rain.*weather\.accumulated"):
        station(totals)
    expected = RAIN.shift(reset_hour).to_numpy().reshape(4, 24)
    assert hours(station(totals, accumulated=True))[1:] == pytest.approx(expected[1:])
    assert days(station(totals, accumulated=False, stamps="end"))[1] == pytest.approx(
        totals["2001-01-12 01:00":"2001-01-13 00:00"].sum()
    )


@pytest.mark.parametrize("stored", [running, lambda amounts: amounts.shift(freq="h")])
def test_negative_evaporation_is_demand_and_dew_offsets_it(grids, notes, stored):
    demand = pd.Series(np.where(RAIN.index.hour // 6 == 2, 1.0, -0.01), RAIN.index)
    series = grids(ecmwf(stored(demand) / -1000, "pev"), name="pet")
    assert days(series) == pytest.approx(6 - 0.18)
    assert hours(series).sum(axis=1) == pytest.approx(6 - 0.18)
    assert hours(series).min() == 0
    assert "not a reference ET" in notes[0] and "sign" in notes[1]


def test_era5_with_hours_left_out_is_refused(grids):
    with pytest.raises(InputError, match=r"single hours.*2,922 mm a year"):
        grids(ecmwf(showers("3h") * 0 + 0.001))


@pytest.mark.parametrize(
    ("rain", "words"),
    [
        (RAIN.rename({RAIN.index[5]: RAIN.index[4]}), r"04:00 is there twice \(row 6 and row 7\)"),
        (RAIN.rename({RAIN.index[5]: RAIN.index[5] + HOUR / 4}), "row 7: 2001-01-11 05:15 is out of step"),
        (RAIN[6:30], "no whole day"),
        (showers("min"), "1 minute apart"),
        (RAIN.set_axis(RAIN.index.normalize()), "give each its time"),
    ],
)
def test_faults_of_the_clock_are_named(station, rain, words):
    with pytest.raises(InputError, match=words):
        station(rain)


def test_values_do_not_depend_on_the_days_and_places_read_together(grids, monkeypatch):
    series = grids(weather_grid(RAIN, [[1, 2], [3, 4]]))
    monkeypatch.setattr(steps, "_HELD_VALUES", 1)
    found = series.read_hours(DAYS[[3, 0, 1]], np.array([3, 0, 3]))
    assert found == pytest.approx(np.multiply.outer([4, 1, 4], HOURLY[[3, 0, 1]]))
