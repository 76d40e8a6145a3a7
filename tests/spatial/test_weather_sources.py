"""Several stations, height and monthly grids. The map is GRID, which rises 100 m with each column."""

import numpy as np
import pandas as pd
import pytest
from builders import GRID, one_horizon, weather_grid, write_raster

from saltbush.api import open_study
from saltbush.column.errors import InputError

DAYS = pd.date_range("2001-01-01", "2002-12-31", name="date")
(WEST, EAST), (LATITUDE, _) = GRID.centres(np.array([0, 5]), 4326)


def station(rain=2.0, tmax=20.0):
    return pd.DataFrame({"rain": rain, "pet": 3.0, "tmax": tmax, "tmin": tmax - 10}, DAYS)


def pair(west, east):
    places = (west, WEST, 0), (east, EAST, 500)
    return [{"file": file, "longitude": x, "latitude": LATITUDE, "elevation_m": height} for file, x, height in places]


@pytest.fixture
def read(tmp_path):
    """The days of each cell of the top row, and the notes."""
    dem = write_raster(tmp_path / "dem.tif", 100.0 * np.indices(GRID.shape)[1])

    def days(period=None, **weather):
        project = {"terrain": {"dem": dem}, "soil": {"table": one_horizon()}, "land_use": {"cover": "wheat"}}
        study = open_study(project | {"weather": weather, "period": period or {}}, None)
        blocks = study.weather.blocks(study.weather.number_of_cell[:6], study.weather.period)
        return np.concatenate([block.days for block in blocks], axis=1), " ".join(study.findings.notes)

    return days


def test_cells_take_the_nearest_station_or_inverse_distance_squared(read):
    stations = pair(station(1.0), station(11.0))
    assert read(stations=stations)[0]["rain"][:, 0].tolist() == [1, 1, 1, 11, 11, 11]
    exact = 1 + 10 * np.array([0, 1 / 17, 4 / 13, 9 / 13, 16 / 17, 1])
    assert read(stations=stations, interpolation="inverse_distance")[0]["rain"][:, 0] == pytest.approx(exact, abs=0.25)


def test_a_gap_takes_the_next_station_at_its_own_height(read):
    stations = pair(station(1.0, 20.0).drop(DAYS[3]), station(11.0, 10.0))
    days, notes = read(stations=stations, cooling_c_per_km=10)
    assert days["rain"][0, 2:5].tolist() == [1, 11, 1]
    assert days["temperature"][0, 2:5].tolist() == [15, 10, 15]
    assert days["temperature"][:, 0].tolist() == [15, 14, 13, 7, 6, 5]
    assert "1 day with no rain took the nearest station's" in notes


def test_swats_lists_may_name_several_stations(read, tmp_path):
    for kind, rows in {"pcp": [("a", WEST, "1"), ("b", EAST, "11")], "tmp": [("t", WEST, "20,10")]}.items():
        lines = [f"1,{name},{LATITUDE},{x},100" for name, x, _ in rows]
        (tmp_path / f"{kind}.txt").write_text("\n".join(["ID,NAME,LAT,LONG,ELEVATION", *lines]))
        for name, _, day in rows:
            (tmp_path / f"{name}.txt").write_text("20010101\n" + f"{day}\n" * 365)
    days = read(station=tmp_path)[0][:, 0]
    assert (days["rain"].tolist(), set(days["temperature"])) == ([1, 1, 1, 11, 11, 11], {15})


def test_one_station_is_carried_up_and_down_from_its_height(read):
    days = read(station=station(), elevation_m=200, cooling_c_per_km=6.5, rain_percent_per_100_m=10)[0][:, 0]
    assert days["temperature"] == pytest.approx(15 - 0.65 * np.arange(-2, 4))
    assert days["rain"] == pytest.approx([1.6, 1.8, 2, 2.2, 2.4, 2.6])


def test_a_grid_keeps_its_mean_and_its_crossed_temperatures_are_reported(read):
    grids = {
        name: weather_grid(values, units="mm" if name in ("rain", "pet") else "C") for name, values in station().items()
    }
    grids["tmin"][40, 0, 0] = 25
    days, notes = read(**grids, crs="EPSG:28355", rain_percent_per_100_m=10)
    assert days["rain"][:, 0] == pytest.approx([1.8, 2, 2.2] * 2)
    assert "tmin is above tmax on 1 day (2001-02-10)" in notes


def test_monthly_grids_give_the_totals_and_the_station_the_days(read):
    rain = pd.Series(np.where(DAYS.day == 3, 10.0, np.where(DAYS.day == 20, 30.0, 0.0)) * (DAYS.month != 2), DAYS)
    totals = pd.Series(60.0, pd.date_range("2001-01-01", periods=24, freq="MS"), name="rain")
    settings = {"station": station(rain), "crs": "EPSG:28355"}
    days, notes = read(monthly_rain=weather_grid(totals, ((1, 2), (1, 1)), "mm/month"), **settings)
    assert days["rain"][[0, 5]][:, [2, 19, 45]].tolist() == [[15, 45, 60], [30, 90, 120]]
    assert days["rain"][0].sum() == 24 * 60
    assert "2 months with no wet day" in notes
    part = read({"start": "2001-01-10"}, monthly_rain=weather_grid(totals), **settings)[0]
    assert part["rain"][0, 10] == 45, "a month is scaled as a whole"
    with pytest.raises(InputError, match="no rain for 2002-12"):
        read(monthly_rain=weather_grid(totals[:-1]), **settings)
    with pytest.raises(InputError, match=r"weather.units.monthly_rain"):
        read(monthly_rain=weather_grid(totals / 30), **settings)


@pytest.mark.parametrize("names", [["prec.tif"], [f"prec_{month}.tif" for month in range(1, 13)]])
def test_twelve_grids_are_long_term_means(read, tmp_path, names):
    means = np.multiply.outer([124.0, *[60] * 11], np.ones(GRID.shape))
    for name, bands in zip(names, np.split(means, len(names)), strict=True):
        write_raster(tmp_path / name, bands)
    days = read(station=station(np.where(DAYS.year == 2001, 1.0, 3.0)), monthly_rain=tmp_path / "prec*.tif")[0]
    assert days["rain"][0, [0, 365, 100]] == pytest.approx([2, 6, 1])


@pytest.mark.parametrize(
    ("weather", "words"),
    [
        ({"stations": [{"file": station()}] * 2}, "longitude and latitude in weather.stations"),
        ({"station": station(), "cooling_c_per_km": 6}, "Set weather.elevation_m"),
        (
            {"station": station().rename({DAYS[0]: pd.Timestamp("1701"), DAYS[-1]: pd.Timestamp("2250")})},
            "limit of 500 years",
        ),
    ],
)
def test_what_is_not_known_is_asked_for(read, weather, words):
    with pytest.raises(InputError, match=words):
        read(**weather)
