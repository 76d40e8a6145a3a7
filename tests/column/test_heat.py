import hillel_checks as hillel
import numba
import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from scipy.optimize import brentq
from scipy.special import erf
from trials import Trial, steady_weather

from saltbush import column
from saltbush.column.core.ledger import LEDGER
from saltbush.column.soil_heat import begin_step, conduct_from_air

SATURATED = one_horizon(theta_r=0.0, theta_s=0.45, alpha_per_cm=0.5, n=3.0, ks_cm_day=100)
# By equations 2.13 and 2.14. With no air in the soil, neither depends on temperature.
CAPACITY, CONDUCTIVITY = 0.55 * 1.925e6 + 0.45 * 4.186e6, (0.55 * 0.4 * 4.2 + 0.45 * 0.57) / (0.55 * 0.4 + 0.45)


@numba.njit
def hold_surface(nodes, warmth, temperatures, seconds, ledger):
    found = np.empty((len(temperatures), len(nodes)))
    for step, temperature in enumerate(temperatures):
        begin_step(nodes, warmth)
        conduct_from_air(warmth, temperature, 1e-7, seconds, ledger[0])
        for index in range(len(nodes)):
            found[step, index] = warmth[index].temperature
    return found


def conducted(temperatures, seconds, start, accuracy="default"):
    weather = steady_weather(1, pet=0.0, tmean=start)
    trial = Trial(weather, SATURATED, head_m=0.0, accuracy=accuracy, processes={"heat": "daily"}, base={"depth_m": 12})
    trial.lay_out()
    warmth = trial.batch.optional.heat
    return trial.nodes, warmth, hold_surface(trial.nodes, warmth, temperatures, seconds, np.zeros(1, LEDGER))


@pytest.mark.slow
@pytest.mark.parametrize(("period", "step"), [(86_400, 3600.0), (365 * 86_400, 86_400.0)])
def test_a_temperature_wave_is_damped_and_delayed_as_theory_says(period, step):
    times = np.arange(step, 12 * period + 1, step)
    nodes, _, ours = conducted(20 + 10 * np.sin(2 * np.pi * times / period), step, 20.0)
    depths = nodes["depth"] / 1000 / np.sqrt(CONDUCTIVITY / CAPACITY * period / np.pi)
    exact = 20 + 10 * np.exp(-depths) * np.sin(2 * np.pi * times[:, None] / period - depths)
    assert np.abs(ours - exact)[times > 11 * period].max() < 0.01 * 10


def test_frost_goes_as_deep_as_stefans_solution():
    _, warmth, _ = conducted(np.full(60, -15.0), 86_400.0, 0.0, "fine")
    frozen = (0.55 * 0.4 * 4.2 + 0.45 * 0.5 * 2.2) / (0.55 * 0.4 + 0.45 * 0.5)
    stefan = CAPACITY * 14.5 / (0.45 * 334e6)  # the water freezes between 0 and -1
    root = brentq(lambda x: x * np.exp(x * x) * erf(x) - stefan / np.sqrt(np.pi), 0, 2)
    depth = 2 * root * np.sqrt(frozen / CAPACITY * 60 * 86_400)
    assert warmth["ice"].sum() / 0.45 / 1000 == pytest.approx(depth, rel=0.03)


def test_a_paler_surface_is_cooler_and_evaporates_less_only_at_first():
    dark, natural, pale = (hillel.albedo_run(*albedo) for albedo in [(0.05, 0.05), (0.1, 0.35), (0.5, 0.5)])
    hottest = [site.hourly.surface_temperature.max() for site in (dark, natural, pale)]
    assert hottest == sorted(hottest, reverse=True)
    ratio = dark.daily.evaporation.cumsum() / pale.daily.evaporation.cumsum()
    assert ratio.iloc[1] > 1.2 > ratio.iloc[-1] > 1
    assert max(abs(site.energy_error_w_m2) for site in (dark, natural, pale)) < 0.01


def cold_spell(**settings):
    """Ten dry days and ten of snow at -10 C, then a thaw at 4 C."""
    weather = steady_weather(30, pet=0.0, tmean=[-10.0] * 20 + [4.0] * 10, rain=[0.0] * 10 + [6.0] * 10 + [0.0] * 10)
    return Trial(weather, one_horizon(), head_m=-1, **settings).run()


def test_snow_lies_with_its_salt_and_melts_by_degree_days():
    site = cold_spell()
    assert site.daily.snow.iloc[19:26].tolist() == pytest.approx([60, 48, 36, 24, 12, 0, 0])
    assert site.daily.snowfall.sum() == 60
    assert site.profile.concentration[19].max() == 0 < site.profile.concentration[20].max()
    assert abs(site.water_error_mm) + abs(site.salt_error) < 1e-9
    assert not cold_spell(snow={"enabled": False}).daily.snow.any()


def test_frozen_ground_sheds_the_melt():
    frozen = cold_spell(processes={"frost": True})
    assert frozen.daily.runoff.sum() > 30
    assert cold_spell().daily.runoff.sum() == 0
    assert frozen.daily.soil_temperature.iloc[9] < -2
    assert frozen.hourly is None


def test_without_temperature_snow_is_rain_and_the_user_is_told():
    weather = daily_weather()[["rain", "pet"]]
    assert any("snow is taken as rain" in note for note in column.run(weather, one_horizon(), "bare", latitude=0).notes)
    with pytest.raises(column.InputError, match="need temperature"):
        column.run(weather, one_horizon(), "bare", latitude=0, settings={"processes": {"frost": True}})


def test_a_gap_in_temperature_does_not_stop_a_run_that_needs_it_only_for_snow():
    weather, site = daily_weather(), {"latitude": -35, "settings": {"processes": {"demand": "reference"}}}
    weather.loc["2002-01", "rain"] = 0.0  # warmth sets how hard it falls
    whole = column.run(weather, one_horizon(), "wheat", **site).daily
    weather.loc["2002-01", "tmax"] = np.nan
    pd.testing.assert_frame_equal(column.run(weather, one_horizon(), "wheat", **site).daily, whole)


@pytest.mark.parametrize("latitude", [60, -60])
def test_snow_that_never_melts_leaves_as_ice_however_long_the_spin_up(latitude):
    weather = daily_weather(6, mm_per_year=1000).assign(tmax=-5.0, tmin=-15.0, pet=0.0)
    for cycles in (1, 5):
        site = column.run(
            weather, one_horizon(), "bare", latitude=latitude, settings={"spin_up": {"max_cycles": cycles}}
        )
        # A year's snow waits for the end of a summer, and then leaves through the next year.
        assert 1000 < site.daily.snow.mean() < 2500
        assert site.daily.runoff.sum() == pytest.approx(weather.rain.sum(), rel=0.03)
        assert abs(site.water_error_mm) < 1e-6 and abs(site.salt_error) < 1e-9
        assert any("glacier" in note for note in site.notes)


def test_deep_snow_that_melts_each_summer_is_no_glacier():
    weather = daily_weather(4, mm_per_year=1200)
    site = column.run(
        weather.assign(tmax=weather.tmax - 14, tmin=weather.tmin - 14), one_horizon(), "bare", latitude=-45
    )
    assert site.daily.snow.max() > 400
    assert not any("glacier" in note for note in site.notes)
