import crack_checks as crack
import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from evans_checks import horizons_of
from trials import Trial, steady_weather

from saltbush import column

CRACKS = {"macropores": {"cracks": True}}
CLAY = one_horizon(20, 55)
AIMS = {"actual_evaporation": 0.03, "final_deficit": 0.03, "solute_in_profile": 0.02, "water_table": 0.03 / 0.959}


@pytest.mark.parametrize("accuracy", ["fine", "default"])
def test_the_worked_example_of_crack(accuracy):
    ours = crack.example(accuracy)
    for name, published in crack.PUBLISHED.items():
        assert ours[name] == pytest.approx(published, rel=AIMS.get(name, 0.1)), name


def test_crop_demand_is_penman_monteith_for_the_stage():
    """By hand, from equations 27 to 29, for a crop of 0.7 m at full leaf in the dark."""
    weather = steady_weather(1, "2001-07-10", tmax=20.0, tmin=20.0, radiation=0.0, vapour_pressure=1.338, wind=3.0)
    crop = {"stages": ["04-20", "07-10", "09-21"], "root_depth_m": 1, "leaf_area": [15] * 12}
    settings = {"processes": {"demand": "crop_resistance", "leaves": "stages"}, "covers": {"crop": crop}}
    ours = Trial(weather, one_horizon(), "crop", latitude=50, head_m=-1, **settings).run().daily
    air = np.log((2 - 0.63 * 0.7) / (0.13 * 0.7)) ** 2 / (0.41**2 * 3)
    longwave = 5.67e-8 * 293.16**4 * (0.34 - 0.14 * 1.338**0.5) * (1.35 * 0.3 - 0.35)
    watts = (-1.45 * 0.95 * longwave + 1218 * 10 / air) / (1.45 + 0.658 * (1 + 50 / air))
    assert ours.evapotranspiration.iloc[0] == pytest.approx(watts * 86_400 / 2.45e6, rel=0.01)


def test_an_undrained_site_seeps_as_a_square_between_ditches():
    soil = crack.HORIZONS.assign(start_water=0.47)
    trial = Trial(steady_weather(30, pet=0.0), soil, preset="crack", processes={"demand": "reference"})
    trial.lay_out()
    trial.state["perched_water"] = trial.state["crack_water"] = 0.02 * 800
    daily = trial.run().daily
    # 0.02 dH/dt = -K H^2 / (2 Y), with Y = 0.0737 times a hectare.
    height = 1 / (1 / 0.8 + 30 * 0.96 / (2 * 737 * 0.02))
    assert 1 - daily.water_table_depth.iloc[-1] == pytest.approx(height, rel=0.01)
    assert daily.lateral_flow.sum() == pytest.approx(20 * (0.8 - height), rel=0.01)


def test_drains_in_the_matrix_hold_the_water_table_where_youngs_puts_it():
    settings = {"base": {"depth_m": 1.5, "throttle": 0}, "drains": {"depth_m": 1.5, "spacing_m": 20}}
    weather = steady_weather(400, rain=5.0, pet=0.0)
    site = Trial(weather, horizons_of((300, "sandy_loam")), weather={"storm_hours": 24}, **settings).run()
    assert site.daily.drain_flow.iloc[-1] == pytest.approx(5, rel=1e-3)
    assert site.profile.pressure_head[-1, -1] == pytest.approx(10 * np.sqrt(5 / 1061), rel=0.02)
    assert site.daily.salt_drain.sum() > 0 == site.daily.lateral_flow.abs().max().round(9)


def test_swollen_cracks_and_matrix_together_conduct_what_the_whole_soil_does():
    """So that no macropore is counted twice. Seepage keeps the cracks from filling."""
    soil = one_horizon(20, 55, ks_cm_day=12, crack_spacing_cm=20, start_water=0.6)
    settings = CRACKS | {"weather": {"storm_hours": 24}}
    trial = Trial(steady_weather(6, rain=500.0, pet=0.0), soil, **settings)
    trial.description.sites["seepage_shape"] = 1.0
    last = trial.run().daily.iloc[-1]
    assert 500 - last.runoff == pytest.approx(120, rel=0.05)
    assert last.bypass_flow == pytest.approx(108, rel=0.05)


def storm_on_dry_clay(**settings):
    weather = steady_weather(2, rain=[60.0, 0.0], pet=0.0)
    soil = CLAY.assign(ks_cm_day=1.2, k0_cm_day=1.2)
    return Trial(
        weather, soil, head_m=-100, weather={"storm_hours": 1}, **{"salt": {"rain_mg_l": 500}} | settings
    ).run()


@pytest.mark.parametrize(
    "macropores", [{"cracks": True}, {"channels": [{"per_m2": 200, "radius_mm": 2, "depth_m": 0.9}]}]
)
def test_macropores_take_runoff_and_its_salt_deep_into_dry_clay(macropores):
    whole = storm_on_dry_clay(macropores={"cracks": False, "preferential_share": 0})
    opened = storm_on_dry_clay(macropores={"cracks": False} | macropores)
    assert opened.daily.runoff.sum() < 0.1 * whole.daily.runoff.sum()
    assert opened.daily.salt_bypass.sum() == pytest.approx(5 * opened.daily.bypass_flow.sum())
    salt = [site.profile.concentration[-1].sel(depth=slice(0.25, 0.9)).max() for site in (whole, opened)]
    assert salt[0] < 1e-3 < salt[1]


def test_a_soil_whose_surface_does_not_crack_is_unchanged():
    duplex = pd.DataFrame({"top_cm": [0, 20], "bottom_cm": [20, 100], "sand": [70, 20], "clay": [10, 55]})
    plain, asked = (column.run(daily_weather(), duplex, "wheat", latitude=-35, settings=one) for one in ({}, CRACKS))
    pd.testing.assert_frame_equal(plain.daily, asked.daily, rtol=1e-6, atol=1e-6)
    assert any("0 of 1 soils crack" in note for note in asked.notes)


def test_salt_does_not_change_the_flow_through_cracks():
    salted, fresh = storm_on_dry_clay(**CRACKS), storm_on_dry_clay(**CRACKS, salt={"enabled": False})
    assert salted.daily.bypass_flow.tolist() == fresh.daily.bypass_flow.tolist()


@pytest.mark.parametrize(
    ("soil", "settings", "words"),
    [
        ({"shrinkage": 1.4}, CRACKS, "shrinkage is 1.4, outside 0 to 1"),
        ({"stable_cracks": 2}, CRACKS, "stable_cracks is 2"),
        ({}, {"macropores": {"tortuosity_factor": 0}}, "macropores.tortuosity_factor"),
        ({}, {"macropores": {"channels": [{"per_m2": 5000, "radius_mm": 9, "depth_m": 1}]}}, "Lower per_m2"),
        ({}, {"drains": {"depth_m": 1}}, "both depth_m and spacing_m"),
        ({}, {"covers": {"wheat": {"stages": ["05-01", "04-01", "09-01"]}}}, "in that order"),
    ],
)
def test_a_parameter_out_of_range_is_refused_by_name(soil, settings, words):
    with pytest.raises(column.InputError, match=words):
        column.run(daily_weather(), CLAY.assign(**soil), "wheat", latitude=-35, settings=settings)
