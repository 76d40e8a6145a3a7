"""`saltbush.column.run`, and the processes around the flow."""

import numpy as np
import pandas as pd
import pytest
from builders import LOAM, daily_weather, one_horizon, water_content
from trials import textbook

from saltbush import column

WEATHER = daily_weather(years=6)
MEASURED_LOAM = one_horizon(**{key.replace("_d", "_day"): value for key, value in LOAM.items()})


def run(cover="wheat", horizons=None, weather=WEATHER, latitude=-35, slope=0.0, **settings):
    horizons = one_horizon() if horizons is None else horizons
    return column.run(weather, horizons, cover, latitude=latitude, slope=slope, settings=settings)


def yearly(site, name):
    return 365.25 * site.daily[name].mean()


def constant_weather(rain, pet, days=730):
    return pd.DataFrame({"rain": rain, "pet": pet}, pd.date_range("2001-01-01", periods=days))


@pytest.mark.parametrize("cover", ["bare", "wheat", "mallee", "urban", "water"])
def test_the_daily_table_closes_both_balances(cover):
    daily = run(cover, one_horizon(bedrock_cm=80), slope=0.2).daily
    losses = daily[["evapotranspiration", "runoff", "lateral_flow", "recharge", "storage_change"]].sum(axis=1)
    assert np.abs(daily.rain + daily.irrigation - losses).max() < 1e-8
    salt_gained = daily.salt_input - daily[["salt_runoff", "salt_lateral", "salt_load"]].sum(axis=1)
    assert daily.salt_store.diff()[1:].to_numpy() == pytest.approx(salt_gained[1:].to_numpy(), abs=1e-7)


def test_recharge_is_higher_under_sand_and_under_crops():
    recharge = {
        (soil, cover): yearly(run(cover, one_horizon(*texture)), "recharge")
        for soil, texture in {"sand": (88, 5), "clay": (20, 55)}.items()
        for cover in ("wheat", "woodland")
    }
    assert recharge["sand", "wheat"] > recharge["clay", "wheat"] > recharge["clay", "woodland"]
    assert recharge["sand", "wheat"] > recharge["sand", "woodland"]


def test_a_canopy_holds_its_capacity_and_shares_demand_by_beers_law():
    covers = {
        "tree": {"like": "woodland", "leaf_area": [2] * 12, "interception_mm": 0.4, "mulch_t_ha": 0, "extinction": 0.5}
    }
    covers["tree"] |= {"crop_factor": 1, "storm_evaporation": 0}
    settings = textbook(covers=covers, salt={"enabled": False})
    day = run("tree", weather=constant_weather(6.0, 4.0), **settings).daily.iloc[-1]
    assert day.interception == pytest.approx(0.8)
    assert day.evaporation == pytest.approx(4 * np.exp(-1))
    assert day.interception + day.transpiration == pytest.approx(4 * (1 - np.exp(-1)), rel=0.01)


def test_library_calendars_follow_the_hemisphere_and_a_users_own_do_not():
    def busiest_month(cover, latitude):
        covers = {"own": {"like": "maize", "leaf_area": [0, 0, 4] + [0] * 9}}
        daily = run(cover, weather=constant_weather(4.0, 4.0), latitude=latitude, covers=covers).daily
        return daily.transpiration.groupby(daily.index.month).mean().idxmax()

    assert busiest_month("maize", 40) in (7, 8)
    assert busiest_month("maize", -40) in (1, 2)
    assert busiest_month("own", 40) == busiest_month("own", -40) == 3


def test_shorter_storms_and_smoother_ground_run_off_more():
    def runoff(hours, pond):
        settings = {"weather": {"storm_hours": hours}, "surface": {"pond_mm": pond}}
        return yearly(column.run(WEATHER, one_horizon(20, 50), "bare", latitude=-35, settings=settings), "runoff")

    assert runoff(1, 1) > runoff(1, 20) + 10
    assert runoff(1, 1) > runoff(24, 1) + 10


def test_the_deficit_is_counted_from_field_capacity_over_the_root_zone():
    """At rest above a water table at 3 m, against 10 kPa."""
    site = run(
        "wheat",
        MEASURED_LOAM,
        constant_weather(0.0, 0.0),
        base={"water_table_depth_m": 3},
        soil={"field_capacity_kpa": 10},
    )
    depth = np.linspace(0, 120, 1000)
    expected = 10 * np.trapezoid(water_content(LOAM, -102.0) - water_content(LOAM, depth - 300), depth)
    assert site.daily.deficit.iloc[-1] == pytest.approx(expected, rel=0.02)


def test_salt_starts_at_the_chloride_mass_balance_and_stays_there():
    site = run("bare", weather=constant_weather(3.0, 2.0), **textbook(salt={"rain_mg_l": 50}))
    expected = 0.05 * 3 / (3 - site.daily.evaporation.mean())
    assert site.profile.concentration[[0, -1], -1].to_numpy() == pytest.approx(expected, rel=0.02)


def test_under_real_weather_the_steady_start_lets_out_the_salt_that_comes_in():
    site = run("native_grassland")  # farmland lets out its native cover's salt too
    leaving = yearly(site, "salt_load") + yearly(site, "salt_runoff")
    assert leaving == pytest.approx(yearly(site, "salt_input"), rel=0.1)


def test_where_nothing_drains_the_starting_salt_is_bounded():
    site = run("woodland", weather=daily_weather(6, mm_per_year=300), salt={"highest_start_mg_l": 8000})
    assert float(site.profile.concentration[0].max()) == pytest.approx(8.0, rel=0.01)


def test_measured_salinity_is_the_start():
    site = run("wheat", one_horizon(ece_ds_m=6.0), salt={"start_ece_ds_m": 1.0})
    assert site.daily.salinity.iloc[0] == pytest.approx(6.0, rel=0.01)
    assert run("wheat", salt={"start_ece_ds_m": 1.0}).daily.salinity.iloc[0] == pytest.approx(1.0, rel=0.01)


def test_a_saline_water_table_salts_the_surface_up_to_solubility():
    settings = {"base": {"water_table_depth_m": 0.8}, "salt": {"groundwater_mg_l": 100_000}}
    site = run("bare", weather=constant_weather(0.0, 6.0), **settings)
    assert site.daily.salt_load.sum() == pytest.approx(site.daily.recharge.sum() * 100 * 10)
    assert site.daily.recharge.sum() < -100
    assert float(site.profile.concentration.max()) == 360


def test_salt_does_not_change_the_water_of_a_soil_with_none():
    without, with_none = run(salt={"enabled": False}), run(salt={"rain_mg_l": 0})
    pd.testing.assert_frame_equal(without.daily, with_none.daily)


def test_triggered_irrigation_keeps_a_crop_watered_and_brings_its_salt():
    covers = {"perennial_pasture": {"irrigation": {"deficit_mm": 50, "salinity_mg_l": 800}}}
    daily = run("perennial_pasture", covers=covers, salt={"rain_mg_l": 0}).daily
    assert set(daily.irrigation) == {0, 50}
    assert (daily.deficit.shift()[daily.irrigation > 0].dropna() >= 50).all()
    assert daily.salt_input.sum() == pytest.approx(daily.irrigation.sum() * 0.8 * 10)
    assert daily.transpiration.sum() > 1.5 * run("perennial_pasture").daily.transpiration.sum()


def test_bedrock_ends_the_column_and_its_roots_and_limits_drainage():
    site = run("mallee", one_horizon(bedrock_cm=30), slope=0.3, base={"bedrock_leak_mm_day": 0.2})
    assert float(site.profile.depth[-1]) == 0.3
    assert site.daily.recharge.max() == pytest.approx(0.2, rel=0.05)
    assert yearly(site, "lateral_flow") > 0


def test_lateral_flow_depends_on_slope_over_length_and_spares_groundwater():
    soil = one_horizon(85, 6, bedrock_cm=60)
    short, steep, usual = (
        yearly(run(horizons=soil, slope=slope, **textbook(terrain={"hillslope_length_m": length})), "lateral_flow")
        for slope, length in ((0.1, 50), (0.2, 100), (0.1, 100))
    )
    assert short == pytest.approx(steep)
    assert short > usual > 0
    still = run("bare", weather=constant_weather(0.0, 0.0), slope=0.3, base={"water_table_depth_m": 1})
    assert yearly(still, "lateral_flow") == 0


def test_settings_that_will_do_nothing_are_pointed_out():
    covers = {"whet": {"root_depth_m": 2}, "wheat": {"stock_per_ha": 5}}
    notes = run(covers=covers, processes={"leaves": "calendar"}).notes
    assert any("covers.whet is not used" in note for note in notes)
    assert any("stock_per_ha will do nothing" in note for note in notes)


@pytest.mark.parametrize(("start_water", "rain"), [(0.075, [200]), (0.38, [80] * 7)], ids=["air-dry", "full"])
def test_a_heavy_clay_takes_a_deluge_and_then_150_years(start_water, rain):
    clay = one_horizon(theta_r=0.07, theta_s=0.38, alpha_per_cm=0.008, n=1.05, ks_cm_day=0.5, start_water=start_water)
    weather = daily_weather(150, start="1871-01-01")
    weather.iloc[: len(rain), 0] = rain
    site = run(horizons=clay, weather=weather, spin_up={"cycle_years": 1})
    assert abs(site.water_error_mm) < 1e-6
    assert np.isfinite(site.daily).all().all()
    assert site.daily.runoff.iloc[: len(rain)].sum() > 0


def test_spin_up_forgets_the_start():
    site = run("woodland", one_horizon(20, 55), spin_up={"max_cycles": 30, "tolerance_mm_per_year": 0.2})
    assert abs(site.drift_mm_per_year) <= 0.2
    assert abs(yearly(site, "storage_change")) <= 0.2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cover": "wheet"}, 'Did you mean "wheat"'),
        ({"weather": WEATHER.drop(WEATHER.index[40])}, "2001-02-10"),
        ({"weather": WEATHER.assign(rain=-1.0)}, "rain is missing or outside"),
        ({"weather": WEATHER[["rain", "tmax"]]}, "both `tmax` and `tmin`"),
        ({"weather": WEATHER.reset_index(drop=True)}, "needs dates"),
        ({"salt": {"rain_mgl": 5}}, 'Did you mean "rain_mg_l"'),
        ({"base": {"throttle": 2}}, "base.throttle = 2"),
        ({"covers": {"wheat": {"rotation": ["wheat", "cotton"]}}}, "rotation or changes itself"),
        (
            {
                "cover": "mine",
                "covers": {
                    "mine": {"rotation": [["wheat", "maize"]]},
                    "wheat": {"season_days": 200},
                    "maize": {"season_days": 200},
                },
            },
            "do not fit into a year",
        ),
        (
            {"cover": "mine", "covers": {"mine": {"rotation": ["cotton", "wheat"]}, "cotton": {"season_days": 350}}},
            "wheat cannot be sown in time",
        ),
        ({"covers": {"wheat": {"understorey": "gras"}}}, "covers.wheat.understorey"),
        ({"covers": {"wheat": {"sow": "31-04"}}}, "covers.wheat.sow"),
        ({"covers": {"wheat": {"irrigation": {"efficiency": 0.7}}}}, "when to irrigate"),
        ({"weather": WEATHER[["rain", "pet"]], "preset": "waves"}, "needs temperature"),
        ({"base": {"water_table_depth_m": 2, "throttle": 0.5}}, "coupling_per_day"),
        ({"cover": "bare", "covers": {"bare": {"irrigation": {"deficit_mm": 30}}}}, "needs a crop"),
        ({"base": {"water_table_depth_m": -2}}, "from 0 to 50 m"),
        ({"covers": {"wheat": {"wilted_kpa": 10}}}, "larger than the one before"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, words):
    with pytest.raises(column.InputError, match=words):
        run(**arguments)


def on_both_meshes(cover):
    """A tighter tolerance than the default is met without the coarse mesh."""
    weather = daily_weather(12, mm_per_year=550)
    return (run(cover, weather=weather, spin_up={"tolerance_mm_per_year": limit}) for limit in (1.0, 0.1))


OTHER_SIGN = pytest.mark.xfail(reason="it reports +0.5 mm a year, and the period loses 0.5", strict=True)


@pytest.mark.parametrize("cover", ["wheat", pytest.param("woodland", marks=OTHER_SIGN)])
def test_the_drift_that_spin_up_reports_is_that_of_the_period(cover):
    coarse, _ = on_both_meshes(cover)
    assert yearly(coarse, "storage_change") == pytest.approx(coarse.drift_mm_per_year, abs=0.5)


@pytest.mark.parametrize("cover", ["wheat", "woodland"])
def test_a_coarse_spin_up_settles_a_column_as_its_own_mesh_would(cover):
    coarse, plain = on_both_meshes(cover)
    assert yearly(coarse, "recharge") == pytest.approx(yearly(plain, "recharge"), abs=0.5)


@pytest.mark.parametrize("cover", ["wheat", "woodland"])
def test_a_coarse_spin_up_leaves_the_salt_that_its_own_mesh_would(cover):
    coarse, plain = on_both_meshes(cover)
    assert coarse.daily.salinity.mean() == pytest.approx(plain.daily.salinity.mean(), rel=0.15)
