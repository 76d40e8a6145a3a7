import evans_checks as evans
import numpy as np
import pandas as pd
import pytest
from builders import one_horizon
from trials import Trial, steady_weather, textbook

from saltbush.column.evans.growth import growth_units
from saltbush.column.weather.sub_daily import evans_shares, ranked_shares


def test_green_ampt_follows_its_closed_form():
    exact, ours = evans.green_ampt_and_closed_form()
    assert ours == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("texture", evans.TEXTURES)
def test_a_sharp_front_takes_a_little_more_than_richards_equation(texture):
    """It leaves out the resistance of the partly wet soil at the front."""
    richards, green_ampt = evans.richards_and_green_ampt(texture)
    assert richards < green_ampt < 1.25 * richards


def test_the_finer_layer_governs_whichever_is_on_top():
    layerings = [[(300, "clay_loam")], [(3, "clay_loam"), (300, "sandy_loam")], [(3, "sandy_loam"), (300, "clay_loam")]]
    fine, over, under, coarse = (
        evans.infiltrated(evans.horizons_of(*layers), 200, "green_ampt")
        for layers in [*layerings, [(300, "sandy_loam")]]
    )
    assert max(over, under) < 0.3 * coarse
    assert under > fine


def test_the_wettest_hour_has_the_share_of_the_sources_curve():
    a, b = 0.041482 * 10 + 1.040872, 4.889794 - 0.08647 * 10
    end = 67.6 / b - a
    fallen = [67.6 * np.log((hours + a) / a) - b * hours for hours in (1, end)]
    assert ranked_shares(np.array(10.0))[0] == pytest.approx(fallen[0] / fallen[1])


def test_hourly_rain_keeps_each_days_total_and_does_not_depend_on_the_block():
    rain, dates = np.array([[0.3, 4.9, 5.0, 56.6, 100.0, 900.0]]), pd.date_range("2001-01-01", periods=6)
    shares = evans_shares(rain, dates)
    assert shares.min() >= 0
    assert shares.sum(axis=-1) == pytest.approx(1)
    assert (shares[0, 1] * 4.9).max() >= 0.5
    assert (evans_shares(rain[:, 3:], dates[3:]) == shares[:, 3:]).all()


def test_soil_evaporation_is_the_square_of_wetness():
    soil = one_horizon(theta_s=0.45, field_capacity=0.3, wilting_point=0.15, start_water=0.24, ks_cm_day=1e-3)
    site = Trial(steady_weather(1, pet=4.0), soil, processes={"evaporation": "wetness"}).run()
    assert site.daily.evaporation.iloc[0] == pytest.approx(4 * (0.09 / 0.3) ** 2, rel=0.01)


def test_a_linear_reservoir_stands_where_it_loses_what_it_gains():
    settings = {"base": {"reservoir_per_day": 0.002}, "weather": {"storm_hours": 24}}
    daily = Trial(steady_weather(2000, rain=3.0, pet=0.0), evans.horizons_of((300, "loam")), **settings).run().daily
    assert daily.water_table_depth.iloc[-1] == pytest.approx(3 - 3 / 0.002 / 1000, abs=0.03)


def test_contact_uptake_is_the_sources_equation():
    """One day in even soil: 4.9 to 4.11, with a demand that strains the plant."""
    plant = {"leaf_area": [15] * 12, "root_depth_m": 1, "root_length_m_m2": 400, "root_density_at_foot": 1}
    soil = one_horizon(theta_s=0.45, field_capacity=0.3, wilting_point=0.1, start_water=0.3, ks_cm_day=1e-3)
    settings = {"processes": {"uptake": "crown_contact"}, "covers": {"plant": plant}}
    ours = Trial(steady_weather(1, pet=5.0), soil, "plant", head_m=-3.365, **settings).run().daily
    resistance, soil_suction = 2e7 / 400 * 0.45 / 0.3, 3365 + 500
    strain = (soil_suction + 5 * resistance) / 7e5
    expected = (7e5 * (strain - strain**3 / 3) - soil_suction) / resistance
    assert ours.transpiration.iloc[0] == pytest.approx(expected, rel=0.01)


def test_unstressed_leaves_grow_by_the_sources_equations():
    crop = {"stages": ["03-16", "06-01", "07-01"], "root_depth_m": 1, "max_leaf_area": 4}
    settings = textbook(processes={"leaves": "transpiration", "uptake": "weighted"}, covers={"crop": crop})
    weather = steady_weather(125, pet=2.0, irrigation=2.5)
    ours, potential = Trial(weather, one_horizon(), "crop", head_m=-1, **settings).run().daily.leaf_area, 0.2
    for _ in range(60):
        potential += 0.9 * 0.008 * 10 * (1 - np.exp(-2.5 * 0.2 * min(1, 4 * (1 - np.exp(-potential / 4)))))
    assert growth_units.py_func(4.0) == pytest.approx(10 * (1 - np.exp(-1)))
    assert ours.iloc[60] == pytest.approx(4 * (1 - np.exp(-potential / 4)), rel=0.01)
    assert ours["2001-06-16"] == pytest.approx(ours["2001-06-01"] / 2, rel=0.01)
    assert not ours["2001-07-01":].any()


@pytest.mark.slow
def test_the_orderings_of_table_7_11():
    """Its points 1, 2, 4, 5 and 6. benchmarks/README.md has point 3, on how often water is given."""
    table = evans.water_use()
    actual, potential = (table[name].unstack() for name in ("actual", "potential"))
    watered, gap = actual[[7, 14, 28]], (potential - actual)[[7, 14, 28]]
    assert watered.loc[7:].min(axis=None) > watered.loc[:6].max(axis=None)
    assert (potential[0] < potential[[7, 14, 28]].min(axis=1)).all()
    assert (actual[0] < watered.min(axis=1)).all()
    for less, more in [(1, 2), (2, 3), (4, 5), (5, 6), (7, 8), (9, 10)]:
        assert (watered.loc[less] < watered.loc[more]).all()
        assert (gap.loc[less] > gap.loc[more]).all()
    for plant_a, plant_b in [(1, 4), (2, 5), (7, 9)]:
        assert (actual.loc[plant_a] > actual.loc[plant_b]).all()
    assert (abs(watered.loc[3] - watered.loc[6]) < watered.loc[1] - watered.loc[4]).all()
