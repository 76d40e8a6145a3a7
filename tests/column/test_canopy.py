"""The canopy's energy balance as WAVES has it, and sunlight on slopes."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon

from saltbush import column

WEATHER = daily_weather(years=4, mm_per_year=900).drop(columns="pet")
WAVES = {"demand": "waves", "infiltration": "richards", "evaporation": "richards"}
STEADY = pd.DataFrame(
    {"rain": 0.0, "irrigation": 9.0, "tmax": 20.0, "tmin": 20.0, "radiation": 20.0, "vapour_pressure": 1.2},
    pd.date_range("2001-01-01", periods=365),
)


def daily(cover, weather=WEATHER, latitude=-35, slope=0.0, aspect=None, **settings):
    site = column.run(weather, one_horizon(), cover, latitude=latitude, slope=slope, aspect=aspect, settings=settings)
    return site.daily


def by_hand(albedo, share, aerodynamic, surface, deficit=23.38 - 12):
    """mm in 12 hours of STEADY at the equator, by Zhang and Dawes (1998), 3.4 to 3.10 and 3.18 to 3.23."""
    longwave = (1.24 * (12 / 293.15) ** (1 / 7) - 0.97) * 5.67e-8 * 293.15**4
    radiation = share * (20e6 / 43_200 * (1 - albedo) + longwave)
    watts = (1.447 * radiation + 1.2064 * 1010 * deficit / aerodynamic) / (1.447 + 0.658 * (1 + surface / aerodynamic))
    return watts * 43_200 / 2_453_000


@pytest.mark.parametrize(("mulch_t_ha", "resistance"), [(0, 0.0), (2, 2 * (0.1 / 20) / (0.4 * 2.5e-5))])
def test_wet_soil_evaporates_by_penman_monteith_through_its_mulch(mulch_t_ha, resistance):
    settings = {"covers": {"bare": {"mulch_t_ha": mulch_t_ha}}, "processes": WAVES}
    site = column.run(STEADY, one_horizon(theta_s=0.4), "bare", latitude=0, settings=settings)
    assert site.daily.evaporation.iloc[-1] == pytest.approx(by_hand(0.15, 1, 100, resistance), rel=0.005)


@pytest.mark.parametrize("co2_ppm", [367, 734])
def test_a_watered_canopy_transpires_at_its_fullest_conductance_and_shelters_the_soil(co2_ppm):
    covers = {"crop": {"leaf_area": [3] * 12, "extinction": 0.6, "root_depth_m": 1, "salt_sensitivity": 0}}
    settings = {"covers": covers, "weather": {"co2_ppm": co2_ppm}, "processes": WAVES}
    day = column.run(STEADY, one_horizon(), "crop", latitude=0, settings=settings).daily.iloc[-1]
    share = 1 - np.exp(-1.8)
    to_carbon = 0.0005 * 1.8 + 0.7 * 0.01 * share / (0.9 * 1.8324e-4 * co2_ppm / 367 * 43_200 * (1 + 1.138 / 3.5))
    resistance = 1 / (to_carbon * 6 * 1.6)
    assert day.transpiration == pytest.approx(by_hand(0.22, share, 30, resistance), rel=0.01)
    # 3.11 to 3.13.
    ratio, radiation = 1.447 / 0.658, share * (20e6 / 43_200 * 0.78 - 77.3)
    coupling = (ratio + 1) / (ratio + 1 + resistance / 30)
    beneath = coupling * 1.447 * radiation * resistance / (1218 * (ratio + 1)) + (1 - coupling) * 11.38
    assert day.evaporation == pytest.approx(by_hand(0.15, 1 - share, 100, 0, beneath), rel=0.01)


@pytest.mark.parametrize(("latitude", "sunny"), [(-35, 0), (35, 180)])
def test_a_slope_that_faces_the_sun_evaporates_more(latitude, sunny):
    def evaporation(aspect):
        return daily("bare", STEADY.assign(radiation=14.0), latitude, 0.4, aspect).evaporation.sum()

    assert evaporation(sunny) > 1.1 * evaporation(None) > 1.2 * evaporation(180 - sunny)
    assert evaporation(90) == pytest.approx(evaporation(270))


def test_the_beam_on_a_slope_is_that_of_level_ground_at_another_latitude():
    """At the equinox a slope of 20 degrees towards the equator, at 40 N, is parallel to level ground at 20 N."""
    weather = STEADY.assign(radiation=np.where(STEADY.index == "2001-03-22", 28.0, 5.0))
    level, tilted = (
        daily("bare", weather, 40, np.tan(np.radians(20)), aspect, processes=WAVES).evaporation["2001-03-22"]
        for aspect in (None, 180)
    )
    beam = np.cos(np.radians(20)) / np.cos(np.radians(40)) / np.cos(np.radians(20))
    extra = 28e6 * 0.77 * (beam - 1) * 0.85 * 1.447 / (1.447 + 0.658) / 2_453_000
    assert tilted - level == pytest.approx(extra, rel=0.03)


def test_an_understorey_takes_water_and_light_from_the_soil():
    alone, together = daily("woodland"), daily("woodland", covers={"woodland": {"understorey": "annual_pasture"}})
    assert together.evaporation.sum() < 0.9 * alone.evaporation.sum()
    assert together.leaf_area.max() > alone.leaf_area.max()


def test_the_polar_night_is_finite_and_still():
    days = daily("conifer_forest", WEATHER.assign(tmax=WEATHER.tmax - 20, tmin=WEATHER.tmin - 20), -80, 0.3, 0)
    assert np.isfinite(days).all(axis=None)
    assert (days.transpiration["2002-06"] == 0).all()
