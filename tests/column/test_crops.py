"""Crops from tables, their seasons, and years of several."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon

from saltbush import column
from saltbush.column.land_uses.library import cover_names, resolve_cover
from saltbush.column.land_uses.seasons import Climate, climates_of
from saltbush.column.land_uses.settings import Cover

SOUTH = daily_weather(6)
NORTH = SOUTH.assign(tmax=46 - SOUTH.tmax, tmin=18 - SOUTH.tmin, pet=7 - SOUTH.pet)
WATER = {"irrigation": {"deficit_mm": 30, "salinity_mg_l": 0}}
OKRA = {"stage_days": [20, 30, 40, 20], "basal_coefficients": [0.15, 1.1, 0.8], "root_depth_m": 0.8, "sow": "11-01"}


def run(weather=SOUTH, latitude=-35, end=None, **covers):
    site = column.run(weather, one_horizon(), "farm", latitude=latitude, end=end, settings={"covers": covers})
    assert max(abs(site.water_error_mm), abs(site.salt_error)) < 1e-8
    return site


def harvests(site):
    return site.daily.index[site.daily.harvest > 0]


def test_the_library_has_over_thirty_irrigated_crops_with_their_tolerance_of_salt():
    crops = [
        resolve_cover(name, {name: Cover(irrigation={"schedule": {"01-01": 1}})}, name) for name in cover_names({})
    ]
    assert sum(bool(crop.basal_coefficients and crop.salt_threshold_ds_m) for crop in crops) > 30


@pytest.mark.parametrize("given", [["rain", "pet"], ["rain", "pet", "tmax", "tmin"]])
def test_a_short_entry_is_a_crop_that_uses_what_fao_56_says_on_either_route(given):
    daily = run(SOUTH[given], farm=OKRA | WATER).daily
    middle, season = slice("2002-12-21", "2003-01-29"), daily.leaf_area["2002-07":"2003-06"] > 0
    used = daily.evapotranspiration[middle].sum() / SOUTH.pet[middle].sum()
    assert 1.1 <= used <= 1.28  # Kcb, and equation 72
    assert (f"{season.idxmax():%m-%d}", season.sum()) == ("11-01", 110)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"stage_days": [20, 30, 40, 20]}, "Give basal_coefficients too"),
        (OKRA | {"root_depth_m": 0}, "needs its root_depth_m"),
        (OKRA | {"stage_days": [100, 100, 100, 100]}, "add up to 400"),
        (OKRA | {"salt_threshold_ds_m": 2}, "Give salt_slope_percent too"),
        (OKRA | {"irrigation": {"method": "drip", "leaching_fraction": "threshold"}}, "needs salt_threshold_ds_m"),
        ({"rotation": [["wheat", "lucerne"]]}, '"lucerne" is not sown'),
        ({"rotation": [["cotton", "sugar_beet", "cabbage", "rice"]]}, "do not fit into a year"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_fix(entry, words):
    with pytest.raises(column.InputError, match=words):
        run(farm=entry)


# Latitude, and rounded monthly normals of temperature and rain.
PLACES = {
    "Des Moines": (
        41.6,
        [-5, -3, 4, 11, 17, 22, 25, 24, 19, 12, 4, -3],
        [25, 30, 55, 100, 125, 130, 105, 105, 80, 70, 50, 35],
    ),
    "Saskatoon": (
        52.1,
        [-15, -13, -6, 4, 11, 16, 19, 18, 12, 4, -6, -13],
        [15, 9, 15, 22, 40, 65, 60, 43, 35, 19, 13, 13],
    ),
    "Ludhiana": (
        30.9,
        [13, 16, 21, 27, 32, 33, 31, 30, 29, 25, 19, 14],
        [25, 30, 25, 15, 20, 80, 220, 190, 100, 10, 5, 15],
    ),
    "Addis Ababa": (
        9.0,
        [16, 17, 18, 18, 18, 17, 16, 16, 16, 16, 15, 15],
        [15, 35, 65, 90, 80, 130, 260, 280, 170, 35, 10, 10],
    ),
    "Lusaka": (
        -15.4,
        [21, 21, 21, 20, 18, 16, 16, 18, 22, 24, 23, 22],
        [230, 190, 110, 30, 3, 0, 0, 0, 2, 15, 90, 200],
    ),
    "Dalby": (
        -27.2,
        [26, 25, 23, 20, 15, 12, 12, 13, 17, 20, 23, 25],
        [80, 75, 60, 30, 35, 35, 35, 25, 35, 60, 75, 95],
    ),
}


@pytest.mark.parametrize(
    ("place", "crop", "months"),
    [
        ("Des Moines", "maize", (4, 5)),
        ("Des Moines", "soybean", (5,)),
        ("Des Moines", "wheat", (10,)),
        ("Saskatoon", "wheat", (4, 5)),
        ("Ludhiana", "rice", (6, 7)),
        ("Ludhiana", "wheat", (10, 11)),
        ("Ludhiana", "potato", (10, 11, 12)),
        ("Addis Ababa", "wheat", (5, 6, 7)),
        ("Lusaka", "maize", (11, 12)),
        ("Dalby", "wheat", (4, 5)),
        ("Dalby", "cotton", (9, 10)),
    ],
)
def test_crops_are_sown_when_that_countrys_farmers_sow_them(place, crop, months):
    latitude, warmth, rain = PLACES[place]
    means = {"tmean": np.array([warmth], float), "rain": np.array([rain]) / 30.4}
    climate = Climate(*climates_of(np.array([latitude]), means)[0].tolist())
    assert int(resolve_cover(crop, {}, crop, climate).sow[:2]) in months
    assert resolve_cover(crop, {crop: Cover(sow="02-02")}, crop, climate).sow == "02-02"


@pytest.mark.parametrize("cover", ["maize", "broadleaf_forest", "citrus"])
def test_nothing_jumps_at_the_equator(cover):
    weather = SOUTH.assign(tmax=29.0, tmin=17.0)
    north, south = (run(weather, latitude, farm={"like": cover}).daily for latitude in (0.01, -0.01))
    assert north.leaf_area.to_numpy() == pytest.approx(south.leaf_area.to_numpy(), abs=0.02)


@pytest.mark.parametrize("crops", [["wheat", "maize"], ["rice", "rice"], ["potato", "beans", "lettuce"]])
def test_the_librarys_crops_fit_into_one_year_and_the_run_says_when_each_stood(crops):
    site = run(NORTH.assign(tmax=NORTH.tmax + 4, tmin=NORTH.tmin + 4), 30, farm={"rotation": [crops]} | WATER)
    assert harvests(site).year.value_counts().tolist() == [len(crops)] * 6
    assert sum(note.startswith("Season:") for note in site.notes) == len(crops)


def test_a_rotation_is_the_same_half_a_year_later_in_the_south():
    farm = {"rotation": ["cotton", "wheat", "fallow"]} | WATER
    north, south = harvests(run(NORTH, 35, farm=farm)), harvests(run(farm=farm))
    assert (north - south).days.to_numpy() == pytest.approx([182] * 4, abs=12)


@pytest.mark.parametrize("years", [3, 4, 5])
def test_the_first_crop_stands_whatever_the_length_of_the_period(years):
    site = run(end=f"{2000 + years}-12-31", farm={"rotation": ["cotton", "fallow"]} | WATER)
    assert harvests(site)[0] < pd.Timestamp("2001-07-01")
