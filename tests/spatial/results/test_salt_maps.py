"""Salt in rain, measured salinity and clearing as maps, and what a run says of how far it was checked."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import GRID, HORIZONS, PROJECT, daily_weather, soil_polygons, write_raster
from matplotlib.colors import to_rgb
from scipy.spatial.distance import cdist

import saltbush
from saltbush.inputs.salinity import SalinityCorrection
from saltbush.results.variables import MAPS

WEST_TO_EAST = np.repeat([[0, 1]], 3, axis=1).repeat(4, axis=0)
SAMPLES = pd.DataFrame({"x": [500_050, 500_550], "y": [6_129_950, 6_129_950], "ECe": [1.0, 9.0]})


def run(project, more="", **overrides):
    project.write_text(PROJECT + more)
    results = saltbush.run(project, overrides={key.replace("__", "."): value for key, value in overrides.items()})
    assert results.summary["max_water_error_mm"] < 1e-6 and results.summary["max_salt_error"] < 1e-9
    return results


def halves(project, name, west, east, **more):
    write_raster(project.with_name(name), np.where(WEST_TO_EAST, east, west), **more)
    return name


def report_of(results, project):
    results.save(project.parent / "results")
    return (project.parent / "results/report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("key", ["rain_mg_l", "chloride_kg_ha_yr", "coast_km", "start_ece_ds_m"])
def test_a_raster_gives_each_cell_what_its_own_number_would(project, key):
    mapped = run(project, f'[salt]\n{key} = "{halves(project, "salt.tif", 2.0, 30.0)}"\n').maps.salinity
    for side, value in ((slice(3), 2), (slice(3, 6), 30)):
        np.testing.assert_allclose(mapped[:, side], run(project, f"[salt]\n{key} = {value}\n").maps.salinity[:, side])


def test_a_start_with_holes_is_filled_by_the_steady_state_but_rain_must_be_whole(project):
    name = halves(project, "salt.tif", 6.0, -1.0, nodata=-1)
    mapped = run(project, salt__start_ece_ds_m=name).maps.salinity
    np.testing.assert_allclose(mapped[:, 3:], run(project).maps.salinity[:, 3:])
    with pytest.raises(saltbush.InputError, match=r"salt\.tif \(salt\.rain_mg_l\): it has no value in 12 cells"):
        run(project, salt__rain_mg_l=name)


@pytest.mark.parametrize("name", ["samples.csv", "samples.gpkg"])
def test_salinity_starts_from_samples(project, name):
    SAMPLES.to_csv(project.with_name("samples.csv"), index=False)
    points = gpd.GeoDataFrame(SAMPLES[["ECe"]], geometry=gpd.points_from_xy(SAMPLES.x, SAMPLES.y), crs=GRID.crs)
    points.to_crs(4326).to_file(project.with_name("samples.gpkg"))
    first = run(project, salt__start_ece_ds_m=name, period__end="2001-01-01").maps.salinity[0].to_numpy()
    assert first[[0, -1]] == pytest.approx([1, 9], rel=0.02)
    assert first[0] < first[1:-1].min() and first[1:-1].max() < first[-1]


def test_soil_tests_correct_the_map_around_them_and_count_as_measured(project):
    SAMPLES[1:].rename(columns={"ECe": "ece_ds_m"}).to_csv(project.with_name("tests.csv"), index=False)
    plain, tested = run(project), run(project, measured__soil_salinity="tests.csv")
    assert plain.maps.salinity_basis.max() == 0 < plain.maps.saline_chance.min() and plain.maps.saline_chance.max() < 70
    assert plain.summary["saline_ha"]["measured"] == plain.summary["saline_ha"]["simulated"] == 0
    maps = tested.maps
    assert maps.salinity[0, -1] == pytest.approx(9, rel=1e-3) and maps.saline_chance[0, -1] == 100
    assert maps.salinity_basis[0].to_numpy().tolist() == [0, 0, 0, 2, 2, 2]
    assert tested.summary["saline_ha"]["measured"] == ((maps.salinity_basis == 2) & (maps.salinity >= 4)).sum()
    assert maps.salinity[0, 0] < maps.salinity[0, 3]


@pytest.mark.parametrize("is_informative", [True, False])
def test_the_trend_beats_inverse_distance_when_it_is_right_and_is_set_aside_when_it_is_not(is_informative):
    random = np.random.default_rng(1)
    places, pattern = random.uniform(0, 20_000, (400, 2)), random.choice([0.3, 3.0], 400)
    truth = pattern * np.exp(np.sin(places[:, 0] / 5000) + random.normal(0, 0.1, 400))
    simulated = pattern if is_informative else random.permutation(pattern)
    correction = SalinityCorrection(places[:60], truth[:60], simulated[:60]).best()
    weights = cdist(places[60:], places[:60]) ** -2
    guesses = correction.corrected(places[60:], simulated[60:]), np.exp(weights @ np.log(truth[:60]) / weights.sum(1))
    ours, by_distance = (np.std(np.log((guess + 0.5) / (truth[60:] + 0.5))) for guess in guesses)
    assert ours < (0.4 if is_informative else 1.1) * by_distance


def test_saline_land_is_drawn_unlike_fresh_land():
    style = MAPS["salinity"].style(np.array([1.0]))
    red, green, _ = np.array([to_rgb(colour) for colour in style.colours]).T
    assert (red - green > 0.3).tolist() == [low >= 4 for low in (0, *style.breaks)]


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (SAMPLES.assign(ECe=[1, -9]), r"samples\.csv, row 3: a sample needs"),
        (SAMPLES.assign(x=1000), "no sample lies on the map"),
        (SAMPLES.rename(columns={"ECe": "ECe (mg/L)"}), "cannot be turned into dS/m"),
        (SAMPLES.rename(columns={"ECe": "EC"}), "ece_ds_m"),
    ],
)
def test_bad_samples_are_refused(project, samples, message):
    samples.to_csv(project.with_name("samples.csv"), index=False)
    with pytest.raises(saltbush.InputError, match=message):
        run(project, salt__start_ece_ds_m="samples.csv")


def test_stored_salt_is_that_of_three_metres(project):
    """A dS/m is 0.64 g/L in a paste, which holds from the soil's pore space to twice its field capacity."""
    maps = run(project, salt__start_ece_ds_m=5, period__end="2001-01-01").maps
    np.testing.assert_allclose(maps.topsoil_salinity, 5, rtol=0.02)
    paste = maps.stored_salt / (5 * 0.64 * 30)
    assert 0.35 < paste[:, :3].min() <= paste[:, :3].max() < paste[:, 3:].min() <= paste.max() < 0.95
    assert maps.root_zone_depth[0, 0] < 2 < maps.root_zone_depth[3, 0]


@pytest.mark.slow
def test_a_year_of_clearing_is_a_change_of_land_use_for_farmland_alone(project):
    cleared = run(project, land_use__cleared=1990, land_use__earlier_cover="mallee")
    changed = run(
        project, '[covers.farm]\nlike = "mallee"\nchanges = { 1990 = "wheat" }\n', land_use__classes__1="farm"
    )
    xr.testing.assert_allclose(cleared.maps, changed.maps)
    plain = run(project).maps
    xr.testing.assert_equal(cleared.maps.salinity[2:], plain.salinity[2:])
    lately = run(project, land_use__cleared=2001, land_use__earlier_cover="mallee").maps
    assert (lately.stored_salt[:2] > cleared.maps.stored_salt[:2]).all()
    assert (lately.stored_salt[:2, :3] > plain.stored_salt[:2, :3]).all()


@pytest.mark.slow
def test_the_year_and_the_earlier_cover_may_be_maps(project):
    soil_polygons().assign(YEAR=[1980, 0], WAS=["M", "W"]).to_file(project.with_name("history.gpkg"))
    earlier = {"map": "history.gpkg", "key": "WAS", "classes": {"M": "mallee", "W": "woodland"}}
    west = run(project, land_use__cleared=1980, land_use__earlier_cover="mallee").maps.salt_load[:, :3]
    expected = xr.concat([west, run(project).maps.salt_load[:, 3:]], "x")
    for years in ({"map": "history.gpkg", "key": "YEAR"}, halves(project, "years.tif", 1980, 0)):
        mapped = run(project, land_use__cleared=years, land_use__earlier_cover=earlier)
        np.testing.assert_allclose(mapped.maps.salt_load, expected)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"land_use__cleared": 60}, r"land_use\.cleared: it holds 60"),
        ({"land_use__earlier_cover": "mallee"}, "Set cleared too"),
        ({"land_use__cleared": 1920, "land_use__earlier_cover": "malee"}, 'no land use.*"mallee"'),
    ],
)
def test_a_bad_history_is_refused(project, overrides, message):
    with pytest.raises(saltbush.InputError, match=message):
        run(project, **overrides)


@pytest.mark.slow
def test_clearing_raises_a_connected_water_table(project):
    aquifer = "[routing]\nenabled = true\n[groundwater]\nconductivity_m_day = 0.05\nbase_depth_m = 30\n"
    lately, long_ago = (run(project, aquifer, land_use__cleared=year) for year in (2000, 1950))
    assert max(long_ago.summary["catchment"][name] for name in ("water_error", "salt_error")) < 1e-9
    assert long_ago.maps.water_table_depth.mean() < lately.maps.water_table_depth.mean()


@pytest.mark.slow
def test_a_scenario_keeps_the_history_of_the_land_that_it_plants(project):
    project.write_text(PROJECT + '[scenarios.lucerne]\nconvert = { to = "lucerne", only = ["wheat"] }\n')
    found = saltbush.compare(project, overrides={"land_use.cleared": 1990}).results["lucerne"]
    alone = run(project, land_use__cleared=1990, land_use__classes__1="lucerne")
    clay = np.s_[:2, 3:]  # the sand is leached within the years of wheat
    assert (found.maps.stored_salt[clay] > 0.7 * alone.maps.stored_salt[clay]).all()


@pytest.mark.slow
def test_the_report_gives_a_saline_share_only_where_salt_is_known(project):
    assert "of the land is saline" not in report_of(run(project, salt__start_ece_ds_m=9), project)
    measured = HORIZONS.replace("bulk_density", "bulk_density,ece_ds_m").replace("1.3\n", "1.3,12\n")
    project.with_name("horizons.csv").write_text(measured.replace("1.4\n", "1.4,12\n"))
    report = report_of(run(project), project)
    assert "of the land is saline" in report and "50.0 %" in report


@pytest.mark.slow
def test_cells_beyond_the_field_checks_are_mapped_and_reported(project):
    assert run(project).quality.unchecked.max() == 0
    vines = run(project, land_use__classes__1="vines")
    assert vines.quality.unchecked[:, 0].to_numpy().tolist() == [2, 2, 0, 0]
    assert "50% of the cells have a land use that has not been so checked" in report_of(vines, project)
    daily_weather(mm_per_year=150).to_csv(project.with_name("weather.csv"))
    assert run(project, land_use__classes__1="vines").quality.unchecked[:, 0].to_numpy().tolist() == [3, 3, 1, 1]
