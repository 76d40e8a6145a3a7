"""Yearly figures of periods that do not start or end with a calendar year."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import GRID, daily_weather, one_horizon, write_raster

import saltbush
from saltbush import column
from saltbush.column.site_results import mean_year_weights
from saltbush.running.recording import MeanYear

THREE_MONSOONS = {"period": {"start": "2001-06-01", "end": "2003-09-30"}}
TWO_YEARS = {"period": {"start": "2001-10-01", "end": "2003-09-30"}}
AQUIFER = {"routing.enabled": True, "groundwater": {"conductivity_m_day": 3, "base_depth_m": 8, "salinity_mg_l": 8000}}


def monsoon_weather():
    """Every year is the same, and has 800 mm from June to September."""
    days = daily_weather(5, start="1999-01-01")
    return days.assign(rain=20.0 * (days.index.month.isin([6, 7, 8, 9]) & (days.index.day % 3 == 0)))


@pytest.fixture
def monsoon(project):
    monsoon_weather().to_csv(project.with_name("weather.csv"))
    return project


def test_any_period_of_a_year_or_more_gives_a_repeating_year_its_own_total_and_peak():
    random = np.random.default_rng(27)
    for _ in range(100):
        first = pd.Timestamp("1999-01-01") + pd.Timedelta(days=random.integers(1500))
        period, of_date = pd.date_range(first, periods=random.integers(366, 1500)), random.random((13, 32))
        of_date[2, 29] = 0.0
        daily, year, means = of_date[period.month, period.day], MeanYear(period), {}
        for dates in (period[period.year == number] for number in period.year.unique()):
            own, starts = daily[None, year.days_of(dates)], np.flatnonzero(year.starts_piece[year.days_of(dates)])
            maps = {"rain": np.add.reduceat(own, starts, 1), "deficit": np.maximum.reduceat(own, starts, 1)}
            year.add_to(means, maps | {"salinity": maps["rain"] / np.diff(starts, append=len(dates))}, dates)
        whole = of_date[(dates := pd.date_range("2001-01-01", "2001-12-31")).month, dates.day]
        assert means.keys() == {"rain", "deficit", "salinity"}
        assert [means["rain"].item(), means["deficit"].item()] == pytest.approx([whole.sum(), whole.max()])
        assert means["salinity"].item() == pytest.approx(whole.mean(), rel=0.003)  # a leap year has one day more


def test_every_day_counts_by_how_often_the_period_has_its_season():
    period = pd.date_range("2001-11-01", "2003-02-28")
    assert np.array_equal(mean_year_weights(period), np.where(period.month.isin([11, 12, 1, 2]), 0.5, 1.0))


def test_three_monsoons_in_28_months_skew_no_map_zone_or_comparison(monsoon):
    farm = gpd.GeoDataFrame({"name": ["a"]}, geometry=[shapely.box(*GRID.bounds)], crs=GRID.crs)
    settings = THREE_MONSOONS | {"zones": {"map": farm, "key": "name"}, "scenarios.a.covers.wheat.root_depth_m": 0.6}
    comparison = saltbush.compare(monsoon, overrides=settings)
    assert comparison.table.rain_mm_per_year.tolist() == pytest.approx([800, 800])
    results = comparison.results["a"]
    assert results.maps.rain.to_numpy() == pytest.approx(800)
    assert results.zones.rain_mm["a", "mean"] == pytest.approx(800)
    assert results.balance.rain_mm.tolist() == pytest.approx([800, 800, 800])
    water = pd.Series(results.summary["water_mm_per_year"])
    assert water.drop("rain").sum() == pytest.approx(800)


@pytest.mark.slow
def test_a_quick_run_and_its_ensemble_have_the_same_mean_year(monsoon, monkeypatch):
    for name, size in {"LEAST_SAMPLE": 25, "SAMPLE_FACTOR": 1, "CHECKED_COLUMNS": 5}.items():
        monkeypatch.setattr(f"saltbush.running.quick_run.{name}", size)
    sand = write_raster(monsoon.with_name("sand.tif"), np.linspace(25, 72, 48).reshape(6, 8))
    clay = write_raster(monsoon.with_name("clay.tif"), np.resize([10.0, 20.0], (6, 8)))
    settings = {"soil": {"layers": [{"bottom_cm": 100, "sand": sand, "clay": clay}]}, "land_use": {"cover": "bare"}}
    settings |= {"terrain": {}, "ensemble": {"members": 10, "model_error": 0}}
    part, whole = (saltbush.run(monsoon, overrides=settings | one, quick=True) for one in (THREE_MONSOONS, TWO_YEARS))
    assert part.summary["quick"]["solved_columns"] < part.summary["quick"]["columns"]
    assert part.maps.rain.to_numpy() == pytest.approx(800)
    assert float(part.ensemble.recharge_p50.mean()) == pytest.approx(
        float(whole.ensemble.recharge_p50.mean()), rel=0.03
    )


def test_a_year_from_july_has_the_deficit_of_its_southern_summer(project):
    settings = {"period": {"start": "2001-07-01", "end": "2002-06-30"}, "land_use": {"cover": "perennial_pasture"}}
    results = saltbush.run(project, overrides=settings | {"series": {"step": "daily"}})
    daily = results._solved.solution.monthly
    cell = results._solved.solution.column_of_cell[0]
    assert daily["series/deficit"][cell].argmax() > 184  # after New Year
    assert results.maps.deficit[0, 0] == pytest.approx(daily["series/deficit"][cell].max())
    assert results.maps.salinity[0, 0] == pytest.approx(daily["series/salinity"][cell].mean(), rel=1e-5)


def test_a_site_and_the_column_command_count_each_season_equally(monsoon, command, monkeypatch):
    def loss(period):
        days = monsoon_weather()
        return column.run(days, one_horizon(), "perennial_pasture", latitude=-35, **period["period"]).yield_loss_drought

    assert loss(THREE_MONSOONS) == pytest.approx(loss(TWO_YEARS), abs=0.5)
    monkeypatch.setattr("saltbush.commands.column.write_site", lambda *_: None)
    printed = command("column", monsoon, "--set", "period.start=2001-06-01", "--set", "period.end=2003-09-30")[1]
    assert "800.0 mm/yr" in printed


@pytest.mark.slow
def test_connected_cells_have_the_flows_and_water_table_of_whole_years(monsoon):
    part, whole = (saltbush.run(monsoon, overrides=AQUIFER | period) for period in (THREE_MONSOONS, TWO_YEARS))
    for name in ("rain", "water_table_recharge", "discharge", "water_table_depth", "deficit"):
        assert float(part.maps[name].mean()) == pytest.approx(float(whole.maps[name].mean()), rel=0.05), name
    ours, theirs = (results.summary["catchment"] for results in (part, whole))
    assert ours["aquifer_per_year"]["recharge_ml"] == pytest.approx(whole.groundwater.recharge_ml.sum() / 2, rel=0.05)
    assert theirs["aquifer_per_year"]["recharge_ml"] == pytest.approx(whole.groundwater.recharge_ml.sum() / 2)
    flow = whole.flows.flow_ml["whole area"].sum() / 2
    assert ours["outlets_per_year"]["whole area"]["flow_ml"] == pytest.approx(flow, rel=0.05)


def test_a_period_of_under_a_year_is_warned_of(project):
    notes = saltbush.run(project, overrides={"period.end": "2001-03-31"}).notes
    assert any(note.startswith("Warning: The period is under a year") for note in notes)
