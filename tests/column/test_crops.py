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
    crops = [resolve_cover(name, {}, name) for name in cover_names({})]
    assert sum(bool(crop.basal_coefficients and crop.salt_threshold_ds_m) for crop in crops) > 30


@pytest.mark.parametrize("given", [["rain", "pet"], ["rain", "pet", "tmax", "tmin"]])
def test_a_short_entry_is_a_crop_that_uses_what_fao_56_says_on_either_route(given):
    daily = run(SOUTH[given], farm=OKRA | WATER).daily
    middle, season = slice("2002-12-21", "2003-01-29"), daily.leaf_area["2002-07":"2003-06"] > 0
    used = daily.evapotranspiration[middle].sum() / SOUTH.pet[middle].sum()
    assert 1.1 <= used <= 1.28  # Kcb, and equation 72
    assert f"{season.idxmax():%m-%d}" == "11-01" and 0.95 * 110 <= season.sum() <= 110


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


@pytest.mark.parametrize("name", cover_names({}))
def test_a_land_use_is_the_same_plant_however_its_water_comes(name):
    climate = Climate(latitude=36, coldest=6, warmest=25)
    dry, wet = (
        resolve_cover(name, {name: Cover(**more)}, name, climate).model_dump(exclude={"irrigation"})
        for more in ({}, {"irrigation": {"schedule": {"06-15": 1}}})
    )
    assert wet == dry


def season_of(warmer, crop="maize", **values):
    """The days from sowing to harvest in the second summer, which is so much `warmer`, and that harvest."""
    warmer = warmer * ((SOUTH.index > "2002-07") & (SOUTH.index < "2003-07"))
    weather = SOUTH.assign(tmax=SOUTH.tmax + warmer, tmin=SOUTH.tmin + warmer).drop(columns="pet")
    daily = run(weather, farm={"like": crop, "sow": "10-15"} | WATER | values).daily.loc["2002-07":"2003-06"]
    return (daily.leaf_area > 0).sum(), daily.harvest.sum()


def test_a_crop_develops_by_warmth_within_what_its_varieties_would_do():
    """FAO-56's Table 11 gives maize 125 to 180 days."""
    cool, mild, hot = (season_of(warmer)[0] for warmer in (-4, -2, 8))
    assert 125 <= hot < mild < cool <= 188
    assert season_of(0, season_days=120)[0] == 120


def test_rice_yields_nothing_where_it_is_too_cold_to_flower():
    assert season_of(-12, "rice")[1] == 0 < 5 < season_of(3, "rice")[1]


def test_a_crop_transpires_nothing_after_its_harvest():
    daily = run(farm={"like": "cotton"} | WATER).daily
    assert all(daily.transpiration[day:].iloc[1:60].sum() == 0 for day in daily.index[daily.harvest > 0])


def test_drought_costs_most_at_flowering():
    """Doorenbos and Kassam (1979) have maize lose 1.5 times its share of water then, and 0.5 times when it ripens."""

    def yield_and_water(dry_days):
        ages = [age for age in range(0, 150, 5) if age not in dry_days]
        schedule = {f"{pd.Timestamp('2001-10-15') + pd.Timedelta(days=age):%m-%d}": 32 for age in ages}
        maize = {"like": "maize", "sow": "10-15", "sow_window_days": 0, "root_depth_m": 0.6}
        daily = run(
            SOUTH.assign(rain=0.0), farm=maize | {"irrigation": {"schedule": schedule, "salinity_mg_l": 0}}
        ).daily
        return daily[["harvest", "transpiration"]].sum()

    full = yield_and_water(())
    flowering, ripening = (1 - yield_and_water(days) / full for days in (range(60, 95), range(105, 150)))
    assert flowering.harvest > 1.25 * flowering.transpiration > 0.1
    assert ripening.harvest < 1.25 * ripening.transpiration


def test_a_rain_fed_cereal_stays_under_the_yield_that_its_water_allows():
    """The best crops make 22 kg/ha for each mm of their use beyond 60 (Sadras and Angus 2006)."""
    daily = run(daily_weather(8, mm_per_year=330).drop(columns="pet"), farm={"like": "wheat"}).daily
    used = daily.evapotranspiration[daily.leaf_area > 0].sum() / 8
    assert 1 < daily.harvest.sum() / 8 < 0.022 * (used - 60)


@pytest.mark.parametrize(("name", "halving"), [("wheat", 13.0), ("lucerne", 8.8), ("saltbush", 44.4)])
def test_half_of_the_yield_is_lost_at_the_published_salinity(name, halving):
    """Maas and Hoffman (1977). The soil stays moist for a year, since little is asked of it and none drains."""
    days = SOUTH.loc["2001"].assign(rain=0.0, pet=0.05)
    settings = {"covers": {name: {"gaps_per_m": 0}}, "salt": {"start_ece_ds_m": halving}}
    site = column.run(days, one_horizon(start_water=0.27), name, latitude=-35, settings=settings)
    assert site.yield_loss_salt == pytest.approx(50, abs=10)


def test_more_carbon_dioxide_speeds_wheat_and_saves_water_but_hardly_speeds_maize():
    def ratios(name):
        settings = [{"covers": {name: WATER}, "weather": {"co2_ppm": ppm}} for ppm in (400, 580)]
        usual, rich = (
            column.run(SOUTH, one_horizon(), name, latitude=-35, settings=one).daily.sum() for one in settings
        )
        return rich[["harvest", "transpiration"]] / usual[["harvest", "transpiration"]]

    wheat, maize = ratios("wheat"), ratios("maize")
    assert 1.1 < wheat.harvest < 1.25 and 1 < maize.harvest < 1.05
    assert 0.85 < wheat.transpiration < 0.97


@pytest.mark.parametrize("name", ["perennial_pasture", "annual_pasture", "saltbush"])
def test_pasture_and_saltbush_yield_feed(name):
    assert 0.3 < run(farm={"like": name}).daily.harvest.sum() / 6 < 10


def test_a_crop_that_waits_for_stored_water_skips_the_dry_seasons():
    weather = SOUTH.assign(rain=SOUTH.rain * np.where(SOUTH.index.year.isin([2003, 2004]), 0.1, 1.5))
    always, waiting = (
        set(harvests(run(weather, farm={"like": "sorghum", "sow_stored_water_mm": mm})).year) for mm in (0, 100)
    )
    assert always - waiting == {2005}  # the crop of 2004 was sown on water from the wet years before
