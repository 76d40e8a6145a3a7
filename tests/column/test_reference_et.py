import numpy as np
import pytest
import refet

from saltbush.column.weather.reference_et import extraterrestrial_radiation, reference_et


def test_the_worked_example_of_fao_56():
    """Example 18: Brussels on 6 July."""
    weather = {"tmax": 21.5, "tmin": 12.3, "radiation": 22.07, "vapour_pressure": 1.409, "wind": 2.078}
    assert extraterrestrial_radiation(50.8, 187) == pytest.approx(41.09, abs=0.02)
    assert reference_et(weather, 50.8, 187, 100) == pytest.approx(3.88, abs=0.01)


@pytest.mark.parametrize(("latitude", "elevation"), [(-35.0, 100.0), (10.0, 1800.0), (48.0, 300.0)])
def test_within_one_per_cent_of_refet(latitude, elevation):
    random, day = np.random.default_rng(0), np.arange(1, 366)
    tmin = random.uniform(5, 20, 365)
    weather = {"tmin": tmin, "tmax": tmin + random.uniform(6, 16, 365), "wind": random.uniform(1, 5, 365)}
    weather["radiation"] = random.uniform(0.3, 0.7, 365) * extraterrestrial_radiation(latitude, day)
    weather["vapour_pressure"] = random.uniform(0.4, 0.85, 365)
    expected = refet.Daily(
        tmin=tmin, tmax=weather["tmax"], ea=weather["vapour_pressure"], rs=weather["radiation"], uz=weather["wind"],
        zw=2, elev=elevation, lat=latitude, doy=day, method="asce",
    ).eto()  # fmt: skip
    assert reference_et(weather, latitude, day, elevation) == pytest.approx(expected, rel=0.01)


def test_the_polar_night_has_a_finite_demand():
    assert 0 <= reference_et({"tmax": -20.0, "tmin": -30.0}, 80.0, 355, 0.0) < 0.5
