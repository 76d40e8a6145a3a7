"""Recharge and salt where little drains: under native trees, after clearing, and over a shallow water table."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from trials import Trial, steady_weather

from saltbush import column
from saltbush.column.salt.deposition import distance_to_sea

DRY = daily_weather(15, mm_per_year=450).drop(columns="pet")
CLAY = one_horizon(30, 40)


def site(cover="woodland", weather=DRY, horizons=CLAY, **settings):
    found = column.run(weather, horizons, cover, latitude=-35, settings=settings)
    assert abs(found.water_error_mm) < 1e-6 and abs(found.salt_error) < 1e-9
    return found


def yearly(*arguments, **settings):
    return 365.25 * site(*arguments, **settings).daily.mean()


def ece(*arguments, **settings):
    return site(*arguments, **settings).daily.salinity.iloc[-365:].mean()


def test_trees_leak_a_little_and_more_where_it_is_wetter():
    """Chloride in soil and in bores gives 0.1 to 4 mm a year."""
    leaks = [yearly(weather=DRY.assign(rain=share * DRY.rain)).recharge for share in (0.8, 1.1, 1.4)]
    assert 0.1 < leaks[0] < leaks[1] < leaks[2] < 5
    assert yearly(covers={"woodland": {"gaps_per_m": 0}}).recharge < 0.2 * leaks[1]


def test_nothing_slips_through_a_sealed_base():
    assert yearly(base={"throttle": 0}).recharge == 0


def test_salt_under_trees_is_steady_and_follows_the_rain_and_not_its_bound():
    fresh = yearly(salt={"rain_mg_l": 3})
    assert fresh.salt_load + fresh.salt_runoff == pytest.approx(fresh.salt_input, rel=0.3)
    assert ece(salt={"rain_mg_l": 3}) > 2 * ece(salt={"rain_mg_l": 0.75})
    assert ece(salt={"highest_start_mg_l": 45_000}) == pytest.approx(ece(), rel=0.02)


def test_farmland_keeps_some_native_salt_in_the_clay_of_dry_country():
    crop, sand, on_rock = ece("wheat"), one_horizon(90, 4), CLAY.assign(bedrock_cm=80)
    fresher = [ece("wheat", horizons=sand), ece("wheat", horizons=on_rock), ece("wheat", DRY.assign(rain=3 * DRY.rain))]
    assert max(fresher) < 0.4 * crop
    assert site("wheat").daily.salt_store.iloc[-1] < site().daily.salt_store.iloc[-1]


def test_drainage_leaches_the_native_salt_and_a_drop_of_irrigation_does_not():
    def store(mm):
        watering = {"schedule": {f"{month:02}-15": mm for month in range(5, 11)}, "salinity_mg_l": 0}
        return site("wheat", covers={"wheat": {"irrigation": watering}}).daily.salt_store.mean()

    dry = site("wheat").daily
    assert dry.salt_load.sum() > 1.2 * dry.salt_input.sum()
    assert store(0.2) == pytest.approx(dry.salt_store.mean(), rel=0.05)
    assert store(80) < 0.1 * dry.salt_store.mean()


def test_a_crop_feels_estimated_salt_as_it_does_measured_salt():
    sensitive = {"wheat": {"salt_threshold_ds_m": 0.1, "salt_slope_percent": 25}}
    estimated = site("wheat", covers=sensitive, salt={"rain_mg_l": 10})
    start = {"rain_mg_l": 10, "start_ece_ds_m": estimated.daily.salinity.mean()}
    measured = site("wheat", covers=sensitive, salt=start)
    assert estimated.yield_loss_salt > 2
    assert estimated.yield_loss_salt == pytest.approx(measured.yield_loss_salt, rel=0.4)


def test_a_deep_saline_water_table_leaves_the_topsoil_fresh():
    """Salt reaches the surface from 1 to 3 m (Talsma 1963)."""
    deep = site("wheat", horizons=one_horizon(20, 55), base={"water_table_depth_m": 6}, salt={"groundwater_mg_l": 2e4})
    assert deep.daily.topsoil_salinity.max() < 4


def test_recharge_pushes_out_its_own_volume_of_groundwater():
    """A millimetre on a hectare is 10,000 L."""
    found = yearly("wheat", salt={"groundwater_mg_l": 20_000})
    assert found.salt_mobilised == pytest.approx(found.recharge * 10_000 * 0.02, rel=1e-6)


@pytest.mark.parametrize(
    ("longitude", "latitude", "km"),
    [(151.2, -33.9, 0), (149.4, -30.2, 340), (-105.0, 39.7, 1250), (255.0, 39.7, 1250), (14.4, 35.9, 0)],
)
def test_the_distance_to_the_sea_is_the_atlases(longitude, latitude, km):
    """Sydney, Wee Waa, Denver by both conventions of longitude, and Malta, which the coast lacks."""
    assert distance_to_sea(longitude, latitude)[0] == pytest.approx(km, abs=25, rel=0.1)


def test_the_salt_in_rain_follows_the_place_unless_it_is_given():
    """Wee Waa gets 3.9 kg/ha of chloride a year (Lee et al. 2024)."""

    def chloride(longitude, latitude, **salt):
        found = column.run(DRY[:730], CLAY, "bare", latitude=latitude, longitude=longitude, settings={"salt": salt})
        return 0.55 * 365.25 * found.daily.salt_input.mean()

    assert chloride(149.4, -30.2) == pytest.approx(3.9, rel=0.3)
    assert chloride(-100, 40) < 1.5 < 20 < chloride(115.9, -32)
    assert chloride(115.9, -32, chloride_kg_ha_yr=2) == pytest.approx(2, rel=0.05)
    with pytest.raises(column.InputError, match="degrees east"):
        chloride(500_000, -32)


@pytest.mark.parametrize("given", [{"horizons": CLAY.assign(ece_ds_m=0.3)}, {"salt": {"start_ece_ds_m": 0.3}}])
def test_no_native_salt_is_added_to_a_measured_start(given):
    assert site("wheat", **given).daily.salinity.iloc[0] == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize("chloride", [2.0, 40.0])
def test_deposition_arrives_whatever_the_rain(chloride):
    """Chloride is 0.55 of sea salt."""
    for share in (0.5, 2):
        found = yearly("bare", DRY.assign(rain=share * DRY.rain), salt={"chloride_kg_ha_yr": chloride})
        assert found.salt_input == pytest.approx(chloride / 0.55, rel=0.01)


def test_deposition_fades_inland():
    """Keywood et al. (1997) caught tens of kg/ha of chloride a year near the sea, and a few far inland."""
    shore, near, far = (0.55 * yearly("bare", salt={"coast_km": km}).salt_input for km in (5, 100, 600))
    assert 100 > shore > 30 > near > 10 and 1 < far < 5


def test_two_sources_of_the_salt_in_rain_are_refused():
    with pytest.raises(column.InputError, match="coast_km and rain_mg_l each say"):
        site(salt={"coast_km": 50, "rain_mg_l": 5})


def test_an_extract_is_linear_when_fresh_and_ends_at_saturated_brine():
    def first_day(ece_ds_m, times=1):
        trial = Trial(steady_weather(1, pet=0.0), CLAY.assign(ece_ds_m=ece_ds_m), head_m=-3)
        trial.nodes["salt"] *= times
        return trial.run().daily.salinity.iloc[0]

    assert [first_day(one) for one in (0.5, 50, 120, 240)] == pytest.approx([0.5, 50, 120, 240], rel=0.01)
    assert first_day(2, 5) == pytest.approx(10, rel=0.01)
    assert first_day(200, 10) == first_day(200, 100) == pytest.approx(250, rel=0.02)


def test_over_a_shallow_table_salt_gathers_on_top_and_slows_evaporation():
    def over(mg_l):
        table = {"base": {"water_table_depth_m": 0.6}, "salt": {"groundwater_mg_l": mg_l}}
        return site("bare", horizons=one_horizon(), **table).daily.iloc[-1096:]

    fresh, salty = over(10), over(30_000)
    assert salty.topsoil_salinity.mean() > 16 and salty.topsoil_salinity.max() < 251
    assert salty.evaporation.sum() < 0.9 * fresh.evaporation.sum()


def test_runoff_carries_a_crust_away():
    storm = steady_weather(1, rain=80.0, pet=0.0)
    trial = Trial(storm, one_horizon(ks_cm_day=1), head_m=-1, salt={"rain_mg_l": 0}, weather={"storm_hours": 1})
    trial.nodes["salt"][0] = 5000.0  # g/m2, which is 50 t/ha
    found = trial.run()
    assert found.daily.salt_runoff.iloc[0] > 0.5 * 50_000 * found.daily.runoff.iloc[0] / 80 > 5000
    assert abs(found.salt_error) < 1e-12


def test_salt_is_blamed_only_for_the_yield_that_a_fresh_soil_would_add():
    salty, fresh = (site("wheat", horizons=CLAY.assign(ece_ds_m=value), salt={"rain_mg_l": 0}) for value in (5, 0))
    kept = [100 - one.yield_loss_drought - one.yield_loss_salt for one in (salty, fresh)]
    assert fresh.yield_loss_salt == pytest.approx(0, abs=0.01)
    assert salty.yield_loss_salt == pytest.approx(kept[1] - kept[0], abs=5)
    assert salty.yield_loss_drought == pytest.approx(fresh.yield_loss_drought, abs=5)


def cleared_in(year):
    covers = {"farm": {"like": "mallee", "changes": {year: "wheat"}}}
    return site("farm", DRY.loc[:"2005"], one_horizon(60, 15), covers=covers)


def test_land_cleared_before_the_weather_begins_is_still_leaching():
    """Fresh water pushes the salt down by drainage over water content: some centimetres a year."""
    below = [cleared_in(year).profile.concentration[0].sel(depth=slice(2, 9)) for year in (2001, 1975, 1950, 1850)]
    fronts = [float(one.depth[one < 5].max()) if (one < 5).any() else 2.0 for one in below]
    assert fronts[0] < fronts[1] < fronts[2] < fronts[3]
    assert 0.01 < (fronts[2] - fronts[1]) / 25 < 0.1


def test_reliving_the_years_since_clearing_is_as_running_through_them():
    year = daily_weather(1, mm_per_year=750).drop(columns="pet")
    dates = pd.date_range("1990-01-01", "2002-12-31")
    weather = year.iloc[np.minimum(dates.day_of_year, 365) - 1].set_axis(dates)
    settings = {"covers": {"farm": {"like": "woodland", "changes": {1991: "wheat"}}}, "spin_up": {"cycle_years": 1}}
    whole, late = (site("farm", days, one_horizon(), **settings).daily for days in (weather, weather.loc["2001":]))
    assert whole.recharge.loc["2002"].sum() > 3 * whole.recharge.loc["1990"].sum()
    for name in ("recharge", "salt_store"):
        assert late[name].loc["2002"].mean() == pytest.approx(whole[name].loc["2002"].mean(), rel=0.1)


def test_the_deficit_of_the_top_metre_leaves_out_deep_roots():
    trees, crop = (site(cover).daily.max() for cover in ("woodland", "wheat"))
    assert trees.deficit > 2 * crop.deficit
    assert trees.top_metre_deficit == pytest.approx(crop.top_metre_deficit, rel=0.25)
