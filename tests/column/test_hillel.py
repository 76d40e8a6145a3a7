import hillel_checks as hillel
import numpy as np
import pandas as pd
import pytest
from builders import LOAM, daily_weather, one_horizon, water_content
from evans_checks import horizons_of
from scipy.stats import spearmanr
from trials import Trial, steady_weather, textbook

from saltbush import column
from saltbush.column.horizons.tabled_curves import jackson


@pytest.mark.slow
@pytest.mark.parametrize("accuracy", ["fine", "default"])
def test_our_evaporation_is_the_converged_one(accuracy):
    """The oracle is his scheme, which must first give his own figure on his own compartments."""
    assert hillel.compartment_evaporation(hillel.COMPARTMENTS) == pytest.approx(37.8, rel=0.05)
    assert hillel.our_evaporation(accuracy=accuracy) == pytest.approx(hillel.converged_evaporation(), rel=0.03)


def test_a_daily_cycle_and_each_wider_loop_lower_evaporation():
    ours = [hillel.our_evaporation(cycle=False), *map(hillel.our_evaporation, (None, *hillel.LOOP_RATIOS))]
    assert (np.diff(ours) < 0).all()


def swinging_water_table(depths, days_each):
    dates = pd.date_range("2001-01-01", periods=len(depths), freq=f"{days_each}D")
    settings = {"base": {"depth_m": 1.0, "water_table_depth_m": dict(zip(dates.date, depths, strict=True))}}
    weather = steady_weather(days_each * (len(depths) - 1), "2001-01-01", pet=0.0)
    trial = Trial(weather, horizons_of((100, "loam")), accuracy="fine", processes={"hysteresis": True}, **settings)
    return trial.run()


def test_soil_that_a_rising_water_table_wets_is_on_the_wetting_curve():
    water = swinging_water_table([1.0, 0.2, 0.2], 100).profile.water_content[-1].interp(depth=0.05)
    assert float(water) == pytest.approx(water_content(LOAM, -2 * 15), abs=0.003)
    assert water_content(LOAM, -15) - water > 0.03


def test_many_small_cycles_pump_no_water():
    site = swinging_water_table([1.0, *[0.6, 0.75] * 60], 5)
    stored = site.daily.storage_change.cumsum().to_numpy()[9::10]
    assert np.ptp(stored[20:]) < 0.01
    assert abs(site.water_error_mm) < 1e-8


def test_jacksons_method_gives_campbells_conductivity():
    saturation = 1 - np.arange(2000) / 2000
    ours = jackson((saturation - 1 / 4000) ** -4.0)
    assert ours[:1500] == pytest.approx(saturation[:1500] ** 11, rel=1e-3)


def test_a_table_of_a_campbell_soil_behaves_as_that_soil():
    shared = {"top_cm": 0, "bottom_cm": 100, "theta_s": 0.45, "ks_cm_day": 30}
    table = {f"water_{kpa:.3f}kpa": 0.45 * (kpa / 1.961) ** (-1 / 5) for kpa in np.geomspace(1.961, 3e5, 40)}
    soils = [shared | {"campbell_b": 5, "air_entry_cm": -20}, shared | table]
    sites = [column.run(daily_weather(mm_per_year=900), pd.DataFrame([soil]), "wheat", latitude=-35) for soil in soils]
    for name in ("recharge", "evaporation"):
        assert sites[1].daily[name].sum() == pytest.approx(sites[0].daily[name].sum(), rel=0.03)


def test_a_campbell_soil_drains_at_the_water_content_of_its_conductivity():
    soil = one_horizon(campbell_b=5, air_entry_cm=-20, theta_s=0.45, ks_cm_day=30)
    site = Trial(steady_weather(600, rain=3.0, pet=0.0), soil, weather={"storm_hours": 24}).run()
    assert site.profile.water_content[-1].to_numpy() == pytest.approx(0.45 * 0.01 ** (1 / 13), rel=0.005)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"water_10kpa": 0.3, "water_1500kpa": 0.1}, "three or more"),
        ({"water_10kpa": 30, "water_33kpa": 25, "water_1500kpa": 10}, "share of the volume"),
        ({"water_10kpa": 0.2, "water_33kpa": 0.25, "water_1500kpa": 0.1}, "falls from theta_s"),
        ({"campbell_b": 5}, "go together"),
    ],
)
def test_a_faulty_curve_is_refused(columns, words):
    with pytest.raises(column.InputError, match=words):
        column.run(daily_weather(), one_horizon(**columns), "bare", latitude=-35)


def test_sand_stores_most_of_a_little_rain_and_least_of_much():
    for storms in (1, 2):
        assert hillel.stored("S", storms) > hillel.stored("L", storms) > hillel.stored("C", storms)
    assert hillel.stored("S", 4) < min(hillel.stored("L", 4), hillel.stored("C", 4))


def test_layered_profiles_store_in_the_order_of_table_3_2():
    published = {key: mm for key, mm in hillel.STORED.items() if key[1] == 2}
    assert spearmanr([hillel.stored(*key) for key in published], list(published.values())).statistic > 0.9


def test_the_basic_run_wilts_on_time_as_drainage_turns_to_capillary_rise():
    day, downward = hillel.basic_run()
    assert abs(day - 11) <= 2
    assert downward.iloc[0] > 0 > downward.iloc[4:day].max()


def test_salt_hastens_wilting_and_dense_roots_delay_it():
    """Figs. 5.12 and 5.13."""
    basic = hillel.basic_run("default")[0]
    assert hillel.basic_run("default", 0.1)[0] < basic < hillel.basic_run("default", root_length_m_m2=1e5)[0]


def test_roots_proliferate_where_the_water_is():
    plant = {"leaf_area": [3] * 12, "root_depth_m": 1.0}
    settings = {"processes": {"uptake": "crown", "root_proliferation": True}, "covers": {"plant": plant}}
    settings["base"] = {"water_table_depth_m": 1.5}
    roots = Trial(steady_weather(120, pet=5.0), one_horizon(), "plant", **settings).run().profile.roots
    shallow_share = (roots.sel(depth=slice(0, 0.3)).integrate("depth") / roots.integrate("depth")).to_numpy()
    assert shallow_share[-1] < 0.8 * shallow_share[0]


def test_hourly_weather_falls_in_its_own_hours():
    hours = pd.DataFrame({"rain": 0.0, "pet": 0.0}, pd.date_range("2001-01-01", periods=96, freq="30min"))
    hours.loc["2001-01-01 17:00":"2001-01-01 17:30", "rain"] = 25.0
    hours.loc["2001-01-02 03:00", "pet"] = 0.2
    fresh = {"enabled": False}  # salt slows evaporation
    site = Trial(hours, horizons_of((100, "clay_loam")), **textbook(processes={"daily_cycle": True}, salt=fresh)).run()
    assert site.daily.rain.tolist() == [50, 0]
    assert site.hourly.runoff.idxmax() == site.hourly.rain.idxmax() == pd.Timestamp("2001-01-01 17:00")
    assert site.hourly.evaporation["2001-01-02 03:00"] == pytest.approx(0.2) == site.daily.evaporation.sum()
    assert site.hourly.runoff.sum() == pytest.approx(site.daily.runoff.sum())
