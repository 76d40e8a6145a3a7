"""Irrigation, floods and the water table."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from trials import textbook

from saltbush import column

WEATHER = daily_weather(years=4, mm_per_year=350)
STILL = pd.DataFrame({"rain": 0.0, "pet": 0.0}, pd.date_range("2001-01-01", "2002-12-31"))


def run(cover, weather=WEATHER, horizons=None, **settings):
    return column.run(weather, one_horizon() if horizons is None else horizons, cover, latitude=-35, settings=settings)


def irrigated(**irrigation):
    return run("cotton", covers={"cotton": {"irrigation": irrigation}}).daily


def test_net_irrigation_is_grossed_up_by_leaching_and_efficiency():
    rule = {"deficit_mm": 60, "leaching_fraction": 0.25, "efficiency": 0.5}
    daily = run("lucerne", covers={"lucerne": {"irrigation": rule}}).daily
    waterings = daily[daily.irrigation > 0][["irrigation_net", "irrigation", "irrigation_gross"]].to_numpy()
    assert waterings / waterings[:, :1] == pytest.approx(np.tile([1, 4 / 3, 8 / 3], (len(waterings), 1)))
    assert np.median(waterings[:, 0]) == pytest.approx(60) == waterings[:, 0].max()  # less, where some has seeped away
    assert len(waterings) > 20


def test_leaching_lowers_salinity_and_raises_recharge():
    plain, leached = (irrigated(deficit_mm=60, salinity_mg_l=1000, leaching_fraction=share) for share in (0, 0.4))
    assert leached.salinity.mean() < 0.8 * plain.salinity.mean()
    assert leached.recharge.sum() > plain.recharge.sum()


def test_the_cap_holds_for_a_season_that_crosses_new_year():
    gross = irrigated(deficit_mm=60, efficiency=0.8, cap_mm=260).irrigation_gross
    assert [gross[f"{year}-07" : f"{year + 1}-06"].sum() for year in (2001, 2002, 2003)] == pytest.approx([260] * 3)


def test_a_schedule_is_by_date_or_by_day_of_every_year():
    applied = irrigated(schedule={"01-15": 40, "2002-03-01": 25}).irrigation
    expected = {f"{year}-01-15": 40 for year in range(2001, 2005)} | {"2002-03-01": 25}
    assert {f"{day:%Y-%m-%d}": depth for day, depth in applied[applied > 0].items()} == expected


def test_a_flood_soaks_in_as_darcy_says_and_brings_its_salt():
    """Through 1 m of saturated soil to a water table, under 0.5 m of water: 1.5 times Ks."""
    flooding = {"events": [{"start": "2001-03-01", "end": "2001-06-30", "depth_m": 0.5}], "salinity_mg_l": 200}
    site = run(
        "bare", STILL, one_horizon(ks_cm_day=2), flooding=flooding, base={"depth_m": 1, "water_table_depth_m": 1}
    )
    daily, day = site.daily, site.daily.loc["2001-06-29"]
    assert (day.flooding, day.recharge) == pytest.approx((30, 30), rel=0.01)
    assert day.salt_input == pytest.approx(30 * 0.2 * 10, rel=0.01)
    assert daily.flooding["2001-07-01"] == pytest.approx(-497, abs=1)
    assert (daily.flooding["2001-07-02":] == 0).all()
    assert daily.runoff.sum() == 0
    assert abs(site.water_error_mm) + abs(site.salt_error) < 1e-8


def test_the_column_follows_a_water_table_that_moves():
    depths = {"2001-01-01": 2.5, "2001-12-31": 0.8, "2002-12-31": 2.5}
    head = run("bare", STILL, one_horizon(80, 8), base={"water_table_depth_m": depths}).profile.pressure_head
    for day, depth in (("2001-07-02", 1.65), ("2001-12-31", 0.8), ("2002-07-02", 1.65)):
        assert float(np.interp(0, head.sel(time=day), head.depth)) == pytest.approx(depth, abs=0.03)


def test_a_loose_coupling_holds_the_local_table_below_the_regional_one():
    """Zhang and Dawes (1998), after 3.60: 1 mm a day at a coupling of 0.001 takes 1 m of head."""
    weather = pd.DataFrame({"rain": 0.0, "pet": 1.0}, pd.date_range("2001-01-01", "2010-12-31"))
    base = {"water_table_depth_m": 0, "coupling_per_day": 0.001}
    site = run("bare", weather, one_horizon(ks_cm_day=500), **textbook(base=base, salt={"enabled": False}))  # no crust
    assert site.daily.recharge.iloc[-1] == pytest.approx(-1, rel=0.01)
    assert float(site.profile.pressure_head[-1, -1]) == pytest.approx(3 - 1, abs=0.02)


def test_measured_water_replaces_the_spin_ups():
    site = run("bare", STILL, one_horizon(start_water=0.15))
    assert site.profile.water_content[0].to_numpy() == pytest.approx(0.15, abs=0.001)
