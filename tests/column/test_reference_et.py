import numpy as np
import pytest
import refet

from saltbush.column.weather.meteorology import completed, reference_et, sun


def demand(weather, latitude, day, elevation):
    return reference_et(completed(weather, latitude, day, elevation), elevation)


def test_the_worked_example_of_fao_56():
    """Example 18: Brussels on 6 July."""
    weather = {"tmax": 21.5, "tmin": 12.3, "radiation": 22.07, "vapour_pressure": 1.409, "wind": 2.078}
    assert sun(50.8, 187)[0] == pytest.approx(41.09, abs=0.02)
    assert demand(weather, 50.8, 187, 100) == pytest.approx(3.88, abs=0.01)


@pytest.mark.parametrize(("latitude", "elevation"), [(-35.0, 100.0), (10.0, 1800.0), (48.0, 300.0)])
def test_within_one_per_cent_of_refet(latitude, elevation):
    random, day = np.random.default_rng(0), np.arange(1, 366)
    tmin = random.uniform(5, 20, 365)
    weather = {"tmin": tmin, "tmax": tmin + random.uniform(6, 16, 365), "wind": random.uniform(1, 5, 365)}
    weather["radiation"] = random.uniform(0.3, 0.7, 365) * sun(latitude, day)[0]
    weather["vapour_pressure"] = random.uniform(0.4, 0.85, 365)
    expected = refet.Daily(
        tmin=tmin, tmax=weather["tmax"], ea=weather["vapour_pressure"], rs=weather["radiation"], uz=weather["wind"],
        zw=2, elev=elevation, lat=latitude, doy=day, method="asce",
    ).eto()  # fmt: skip
    assert demand(weather, latitude, day, elevation) == pytest.approx(expected, rel=0.01)


def test_the_polar_night_has_a_finite_demand():
    assert 0 <= demand({"tmax": -20.0, "tmin": -30.0}, 80.0, 355, 0.0) < 0.5


def test_each_absent_day_is_estimated_from_the_best_that_there_is():
    """FAO-56: 22.07 MJ/m2 from 9.25 hours of sunshine (example 18), and 68 % of the 2.564 kPa at 21.5 C (Table 2.3)."""
    gap = np.array([np.nan, np.nan, 1.0])
    weather = {"tmax": 25.0, "tmin": 18.0, "radiation": 20 * gap, "sunshine": np.array([9.25, np.nan, 2])}
    full = completed(weather | {"vapour_pressure": gap, "humidity": np.array([68, np.nan, 10])}, 50.8, 187, 100)
    assert full["radiation"] == pytest.approx([22.07, 0.16 * 7**0.5 * 41.09, 20], abs=0.03)
    assert full["vapour_pressure"] == pytest.approx([0.68 * 2.564, 2.064, 1.0], abs=0.005)
