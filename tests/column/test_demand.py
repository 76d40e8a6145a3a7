"""The default demand: what plants and ground use beside reference grass."""

import numpy as np
import pandas as pd
import pytest
import refet
from builders import daily_weather, one_horizon

from saltbush import column
from saltbush.column.land_uses.library import cover_names

PLAIN = daily_weather(years=8, mm_per_year=700).drop(columns="pet")
STEADY = pd.DataFrame(
    {"rain": 0.0, "irrigation": 6.0, "tmax": 26.0, "tmin": 14.0, "radiation": 20.0, "vapour_pressure": 1.4},
    pd.date_range("2001-01-01", periods=365),
)


def reference_et(weather, latitude):
    """By refet, with FAO-56's stand-ins for what is absent."""
    day = weather.index.day_of_year.to_numpy()
    above_air = refet.calcs.ra_daily(np.radians(latitude), day)
    radiation = weather.get("radiation", 0.16 * np.sqrt(weather.tmax - weather.tmin) * above_air)
    vapour = weather.get("vapour_pressure", refet.calcs.sat_vapor_pressure(weather.tmin))
    air = {"tmin": weather.tmin, "tmax": weather.tmax, "ea": vapour, "rs": radiation, "uz": weather.get("wind", 2.0)}
    values = {name: np.broadcast_to(series, len(day)).astype(float) for name, series in air.items()}
    return refet.Daily(**values, zw=2, elev=0.0, lat=float(latitude), doy=day).eto()


def daily(weather, cover, latitude=-35, **values):
    settings = {"covers": {cover: values}} if values else {}
    return column.run(weather, one_horizon(), cover, latitude=latitude, settings=settings).daily


@pytest.mark.slow
@pytest.mark.parametrize("cover", cover_names({}))
def test_adding_the_reference_et_that_the_weather_implies_changes_little(cover):
    plain, given = (365 * daily(days, cover).mean() for days in (PLAIN, PLAIN.assign(pet=reference_et(PLAIN, -35))))
    assert given.evapotranspiration == pytest.approx(plain.evapotranspiration, rel=0.03)
    assert given.recharge == pytest.approx(plain.recharge, rel=0.15, abs=10)


@pytest.mark.parametrize("wind", [1.0, 2.0])
def test_a_sward_with_the_resistances_of_reference_grass_uses_the_reference_et(wind):
    """FAO-56's grass has a daytime conductance of 20 mm/s. Nothing closes its stomata."""
    grass = {"leaf_area": [15] * 12, "root_depth_m": 1, "albedo": 0.23, "aerodynamic_resistance_s_m": 104}
    grass |= {"canopy_conductance_mm_s": 20, "half_closing_deficit_kpa": 100, "salt_sensitivity": 0}
    weather = STEADY.assign(wind=wind)
    used = daily(weather, "sward", 0, **grass).transpiration
    assert used.to_numpy() == pytest.approx(reference_et(weather, 0), rel=0.015)


@pytest.mark.parametrize(
    ("cover", "coefficient"), [("wheat", 1.15), ("maize", 1.2), ("cotton", 1.18), ("lucerne", 1.2)]
)
def test_watered_crops_in_full_leaf_are_near_the_coefficients_of_fao_56(cover, coefficient):
    """Its Table 12."""
    days = daily(PLAIN.assign(pet=reference_et(PLAIN, -35)), cover, irrigation={"deficit_mm": 40, "salinity_mg_l": 0})
    full = days.leaf_area > 0.85 * days.leaf_area.max()
    assert days.evapotranspiration[full].sum() / reference_et(PLAIN, -35)[full].sum() == pytest.approx(
        coefficient, rel=0.15
    )


def test_a_given_potential_et_and_a_changed_crop_factor_scale_transpiration():
    def used(pet, **values):
        return daily(STEADY.assign(pet=pet), "orchard", 0, salt_sensitivity=0, **values).transpiration.sum()

    assert used(3.0) == pytest.approx(0.75 * used(4.0), rel=0.01)
    assert used(4.0, crop_factor=0.45) == pytest.approx(0.5 * used(4.0, crop_factor=0.9), rel=0.01)


def test_days_that_have_a_potential_et_but_no_temperature_are_estimated():
    whole = PLAIN.assign(pet=reference_et(PLAIN, -35))
    gappy = whole.assign(tmax=whole.tmax.mask(whole.index.year == 2003))
    used = [daily(weather, "perennial_pasture").evapotranspiration["2003"].sum() for weather in (whole, gappy)]
    assert used[1] == pytest.approx(used[0], rel=0.05)


def test_the_air_is_taken_as_damper_in_wet_country_unless_its_humidity_is_known():
    def used(rain, *dropped):
        weather = STEADY.assign(rain=np.where(STEADY.index.day == 1, rain, 0.0), vapour_pressure=1.599)  # dew at tmin
        trees = {"salt_sensitivity": 0, "leaf_area": [2.8] * 12, "root_depth_m": 0.3}
        settings = {"covers": {"orchard": trees}, "base": {"water_table_depth_m": 0.4}}
        days = weather.drop(columns=["irrigation", *dropped])
        return column.run(days, one_horizon(), "orchard", latitude=0, settings=settings).daily.transpiration[
            "2001-06-20"
        ]

    assert used(0.0) == pytest.approx(used(500.0), rel=0.01)
    assert used(0.0, "vapour_pressure") == pytest.approx(1.1 * used(0.0), rel=0.01)
    assert used(500.0, "vapour_pressure") == pytest.approx(0.9 * used(500.0), rel=0.01)


def test_stubble_saves_soil_water_between_crops():
    bare, kept = (daily(PLAIN, "maize", residue=share) for share in (0.0, 1.0))
    between = kept.leaf_area == 0
    assert 0.35 < kept.evaporation[between].sum() / bare.evaporation[between].sum() < 0.8


@pytest.mark.slow
def test_forest_yields_less_water_than_cleared_land_in_a_wet_climate():
    """Bosch and Hewlett (1982) and Zhang et al. (2001) have 200 to 400 mm a year at this rainfall."""
    wet = daily_weather(6, mm_per_year=1800).drop(columns="pet")
    used = {cover: 365 * daily(wet, cover).evapotranspiration.mean() for cover in cover_names({})}
    cleared = max(used[name] for name in ("perennial_pasture", "wheat", "bare"))
    assert 200 < used["evergreen_broadleaf_forest"] - cleared < 400
    assert min(used[name] for name in ("woodland", "conifer_forest")) > cleared


def test_mallee_keeps_the_leaves_that_satellites_see():
    """MODIS has it take 0.2 to 0.3 of the light, under 300 to 400 mm of rain."""
    leaves = daily(daily_weather(20, mm_per_year=340).drop(columns="pet"), "mallee").leaf_area
    assert 0.15 < 1 - np.exp(-0.42 * leaves.mean()) < 0.4


def test_wetland_plants_transpire_from_saturated_soil_and_pasture_cannot():
    settings = {"base": {"water_table_depth_m": 0.0}, "salt": {"enabled": False}}
    reeds, pasture = (
        column.run(PLAIN, one_horizon(), cover, latitude=-35, settings=settings).daily.transpiration.sum()
        for cover in ("wetland", "perennial_pasture")
    )
    assert reeds > 0.6 * reference_et(PLAIN, -35).sum() > 3 * pasture


def test_a_given_suction_of_stress_holds_for_the_default_uptake():
    """As the soil dries under leaves that do not grow, roots that flag early fall behind."""
    weather = STEADY.assign(leaf_area=3.0, irrigation=np.where(STEADY.index.month < 7, 10.0, 0.0))
    values = {"adaptability": 1, "wilted_kpa": 1500}
    early, late = (daily(weather, "lucerne", stressed_kpa=kpa, **values).transpiration for kpa in (10, 1200))
    assert early["2001-07":"2001-08"].sum() < 0.99 * late["2001-07":"2001-08"].sum()
