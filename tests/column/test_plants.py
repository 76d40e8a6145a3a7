"""Growth, farming, and land uses through time."""

import re
import tomllib
from importlib import resources

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon

from saltbush import column
from saltbush.column.land_uses.library import cover_names

WEATHER = daily_weather(years=6).drop(columns="pet")
WET = daily_weather(years=6, mm_per_year=1400).drop(columns="pet")
CONSTANT = pd.DataFrame(
    {"rain": 0.0, "irrigation": 9.0, "tmax": 20.0, "tmin": 20.0, "radiation": 25.0},
    pd.date_range("2001-01-01", periods=730),
)
LIBRARY = resources.files("saltbush.column.land_uses").joinpath("library.toml").read_text("utf-8")


def run(cover, weather=WEATHER, horizons=None, latitude=-35, settings=None, **values):
    """`values` change the land use."""
    settings = (settings or {}) | ({"covers": {"mine": {"like": cover} | values}} if values else {})
    horizons = one_horizon() if horizons is None else horizons
    return column.run(weather, horizons, "mine" if values else cover, latitude=latitude, settings=settings)


def sowing_days(site):
    leaves = site.daily.leaf_area
    return leaves.index[(leaves > 0) & (leaves.shift() == 0)]


def test_every_value_of_the_library_names_its_source():
    values = [line for line in LIBRARY.splitlines() if re.match(r"(?!like)\w+ =", line)]
    assert len(values) > 100
    assert all(
        re.search(r"# (estimate|fitted|WAVES \d|FAO \d|Maas|Jackson|van Dijk|Kelliher|by definition)", line)
        for line in values
    )
    crops = resources.files("saltbush.column.land_uses").joinpath("crops.toml").read_text("utf-8")
    names = {*tomllib.loads(LIBRARY), *tomllib.loads(crops)}
    assert {name for name in names if not name.startswith("_")} == set(cover_names({}))


@pytest.mark.slow
@pytest.mark.parametrize("cover", cover_names({}))
def test_each_land_use_does_alike_in_either_hemisphere(cover):
    north = WEATHER.set_axis(WEATHER.index + pd.Timedelta(days=182))
    here, there = run(cover), run(cover, north, latitude=35)
    assert max(abs(here.water_error_mm), abs(there.water_error_mm)) < 1e-6
    assert there.daily.evapotranspiration.sum() == pytest.approx(here.daily.evapotranspiration.sum(), rel=0.03)
    assert there.daily.leaf_area.mean() == pytest.approx(here.daily.leaf_area.mean(), rel=0.12)
    assert (here.daily.leaf_area.max() > 0.5) == (cover not in ("bare", "fallow", "water"))


@pytest.mark.parametrize("nutrients", [1.0, 0.25])
def test_leaves_settle_where_assimilation_meets_respiration_and_death(nutrients):
    """Zhang and Dawes (1998), 3.85 to 3.94, with light, water and warmth all at their best."""
    values = {
        "grows": True,
        "root_depth_m": 1,
        "mortality_per_day": 0.02,
        "nutrients": nutrients,
        "salt_sensitivity": 0,
    }
    leaf_area = run("bare", CONSTANT, latitude=0, **values).daily.leaf_area.iloc[-1]
    rate = (1 + 1.13 + 0.3) / (1 + 1.13 + 0.3 / nutrients)
    gained = 0.65 * 2 * (0.1 + 0.2) * 0.01 * rate * (1 - np.exp(-0.5 * leaf_area))
    assert gained == pytest.approx(leaf_area / 24 * (0.02 + 0.001 * np.exp(0.085 * 20) * 0.5), rel=0.01)


def test_a_crop_of_waves_is_sown_by_date_ripens_by_its_degree_hours_and_yields_its_index():
    values = {"sow": "03-01", "sow_window_days": 0, "lifespan_degree_hours": 24_000, "stems": False}
    values["settings"] = {"processes": {"demand": "waves", "leaves": "waves", "uptake": "weighted"}}
    site = run("wheat", CONSTANT, latitude=0, **values)
    ripe = site.daily.harvest["2002"].idxmax()
    assert sowing_days(site).strftime("%m-%d").tolist() == ["03-01"] * 2
    assert (ripe - pd.Timestamp("2002-03-01")).days + 1 == pytest.approx(24_000 / (20 * 12), abs=1)
    assert site.daily.harvest[ripe] == pytest.approx(0.4 * 10 * site.daily.leaf_area[ripe] / 12, rel=0.02)
    half = run("wheat", CONSTANT, latitude=0, harvest_index=0.2, **values).daily
    assert half.harvest[ripe] == pytest.approx(site.daily.harvest[ripe] / 2, rel=0.01)
    assert site.daily.leaf_area["2002-09":].max() == 0


def test_sowing_waits_for_rain_until_the_window_closes():
    weather = CONSTANT.assign(rain=np.where(CONSTANT.index == "2001-03-17", 25.0, 0.0))
    site = run("wheat", weather, latitude=0, sow="03-01", sow_window_days=40)
    assert sowing_days(site).strftime("%Y-%m-%d").tolist() == ["2001-03-17", "2002-04-10"]


def test_drought_costs_leaves_and_yield():
    dry, wet = run("wheat", daily_weather(6, mm_per_year=250).drop(columns="pet")), run("wheat", WET)
    assert dry.daily.harvest.sum() < 0.6 * wet.daily.harvest.sum()
    assert dry.yield_loss_drought > wet.yield_loss_drought + 25


@pytest.mark.parametrize("weather", [WEATHER, daily_weather(6)], ids=["temperatures", "pet"])
def test_salt_costs_yield_and_transpiration_and_more_so_for_sensitive_plants(weather):
    def watered(salinity, sensitivity):
        irrigation = {"deficit_mm": 40, "salinity_mg_l": salinity, "leaching_fraction": 0.2}
        return run("maize", weather, irrigation=irrigation, salt_sensitivity=sensitivity)

    fresh, tolerant, sensitive = watered(0, 1), watered(1500, 0.5), watered(1500, 2)
    assert fresh.yield_loss_salt < 1 < tolerant.yield_loss_salt < sensitive.yield_loss_salt
    assert fresh.daily.transpiration.sum() > tolerant.daily.transpiration.sum() > sensitive.daily.transpiration.sum()


def test_the_stated_yield_losses_are_near_those_of_runs_without_the_stress():
    irrigation = {"deficit_mm": 25, "leaching_fraction": 0.3}
    fresh, salty = (run("maize", irrigation=irrigation | {"salinity_mg_l": salinity}) for salinity in (0, 1500))
    lost = 100 * (1 - salty.daily.harvest.sum() / fresh.daily.harvest.sum())
    assert salty.yield_loss_salt == pytest.approx(lost, abs=8)


def test_roots_pass_layer_boundaries_and_in_waves_follow_water():
    layered = pd.concat([one_horizon(bottom_cm=20), one_horizon(30, 35, top_cm=20)])

    def deep_share(weather, **base):
        settings = {"base": base, "salt": {"enabled": False}, "processes": {"leaves": "waves"}}
        roots = run("lucerne", weather, layered, settings=settings).profile.roots[-1]
        return float(roots.sel(depth=slice(1, None)).integrate("depth"))

    assert deep_share(WEATHER.assign(rain=0.0), water_table_depth_m=3.5) > deep_share(WET) + 0.1
    crop = run("wheat", WET, layered).profile.roots.sel(time="2003-10-15")
    assert float(crop.sel(depth=1.0, method="nearest")) > 0


def test_roots_do_not_grow_below_a_water_table():
    roots = run("wheat", settings={"base": {"water_table_depth_m": 0.6}}).profile.roots
    assert float(roots.sel(depth=slice(0.75, None)).max()) == 0


def test_cutting_takes_the_leaves_above_the_stubble():
    daily = run("lucerne", CONSTANT, latitude=0, cut_every_days=30, cut_to_leaf_area=0.4).daily
    cuts = daily.index[daily.harvest > 0][:-1]
    assert set(np.diff(cuts) / pd.Timedelta(days=1)) == {30}
    assert daily.leaf_area[cuts + pd.Timedelta(days=1)].to_numpy() == pytest.approx(0.4)
    assert daily.harvest[cuts].to_numpy() == pytest.approx(10 * (daily.leaf_area[cuts] - 0.4) / 12, rel=0.06)


def test_stock_eat_their_ration_in_their_season():
    grazing = {"stock_per_ha": 10, "graze_from": "11-01", "graze_to": "02-28", "max_leaf_area": 9}
    daily = run("perennial_pasture", CONSTANT, latitude=0, **grazing).daily
    assert daily.harvest["2001-11-01":"2002-02-28"].to_numpy() == pytest.approx(10 * 0.5 * 2 / 1000)
    assert daily.harvest["2002-03":"2002-10"].sum() == 0
    assert daily.leaf_area["2002-02-28"] < daily.leaf_area["2001-10-31"]


def test_crop_residue_becomes_litter_that_shields_the_soil():
    assert run("wheat", residue=1.0).daily.evaporation.sum() < 0.95 * run("wheat").daily.evaporation.sum()


@pytest.mark.parametrize("latitude", [-35, 35])
def test_a_rotation_takes_its_crops_in_turn_and_fallow_drains_more(latitude):
    weather = WEATHER if latitude < 0 else WEATHER.set_axis(WEATHER.index - pd.Timedelta(days=182))
    site = run("bare", weather, latitude=latitude, rotation=["wheat", "fallow", "pulse"])
    assert set(site.daily.index.year[site.daily.harvest > 0]) == (
        {2001, 2003, 2004, 2006} if latitude < 0 else {2002, 2003, 2005, 2006}
    )
    assert (
        site.daily.recharge.sum()
        > run("bare", weather, latitude=latitude, rotation=["wheat", "wheat", "pulse"]).daily.recharge.sum()
    )


def test_clearing_starts_recharge_and_leaches_the_salt_that_the_trees_kept():
    weather = daily_weather(30).drop(columns="pet")
    daily = run("woodland", weather, changes={2006: "annual_pasture"}).daily
    pd.testing.assert_frame_equal(daily[:"2005"], run("woodland", weather, root_depth_m=5).daily[:"2005"])
    # Soil chloride under native trees gives 0.1 to 1.2 mm a year.
    assert 0.1 < daily.recharge[:"2005"].mean() * 365 < 1.2 < 10 < daily.recharge["2020":].mean() * 365
    assert daily.salt_load.sum() > 10 * daily.salt_input.sum()


def test_planted_trees_start_as_seedlings_and_end_the_recharge():
    daily = run("annual_pasture", daily_weather(30).drop(columns="pet"), changes={2006: "woodland"}).daily
    assert daily.deficit["2006":"2007-06"].max() < 0.5 * daily.deficit["2015":].mean()
    assert daily.recharge["2025":].mean() < 0.1 * daily.recharge[:"2005"].mean()


def test_a_given_leaf_area_takes_the_place_of_growth():
    given = WEATHER.assign(leaf_area=np.linspace(0, 3, len(WEATHER)))
    assert run("wheat", given).daily.leaf_area.to_numpy() == pytest.approx(given.leaf_area.to_numpy())


@pytest.mark.slow
def test_the_demand_of_waves_leaves_growth_mowing_and_roots_as_they_are():
    """With all the water that it wants, a crop's growth does not depend on how much it transpires."""
    weather = CONSTANT.assign(rain=8.0)
    usual, other = (
        run("lucerne", weather, latitude=0, settings={"processes": {"demand": demand}})
        for demand in ("canopy", "waves")
    )
    assert other.daily.transpiration.sum() != pytest.approx(usual.daily.transpiration.sum(), rel=0.01)
    assert other.daily.harvest.sum() == pytest.approx(usual.daily.harvest.sum(), rel=0.05)
    assert (
        set(np.diff(np.flatnonzero(other.daily.harvest))) == set(np.diff(np.flatnonzero(usual.daily.harvest))) == {45}
    )
    assert other.profile.roots.to_numpy() == pytest.approx(usual.profile.roots.to_numpy())


def test_a_pasture_keeps_its_leaves_through_a_cool_winter():
    """A leaf that lives six weeks at 17 C lives twenty at 5 C, so most of them outlast two cold months."""
    mild = CONSTANT.assign(rain=3.0, tmax=22.0, tmin=12.0)
    weather = mild.assign(**{name: mild[name] - 12 * (mild.index.month <= 2) for name in ("tmax", "tmin")})
    leaf_area = run("perennial_pasture", weather, latitude=0).daily.leaf_area
    assert leaf_area["2002-02-28"] > 0.5 * leaf_area["2001-12-31"]
