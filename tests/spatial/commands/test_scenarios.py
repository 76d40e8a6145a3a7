"""Scenarios: what they change, what is run again, and how they are compared."""

import json
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from builders import GRID, HORIZONS, PROJECT, daily_weather, read_raster, write_raster

import saltbush
from saltbush.commands.compare import runs as running
from saltbush.commands.compare.comparison import CHANGES, rank_cells
from saltbush.commands.compare.scenarios import apply_climate_change
from saltbush.project.scenarios import Climate

TREES = '[scenarios.trees]\nconvert = { to = "woodland", only = "wheat", area = "farms.gpkg" }\n'
ROWS, COLUMNS = np.indices(GRID.shape)
WHEAT, WEST_FARM, EAST_FARM = ROWS < 2, COLUMNS < 2, COLUMNS == 5


@pytest.fixture
def write(project):
    """Adds to the project, beside which lie two farms, in degrees."""
    boxes = [shapely.box(west, 6_129_600, east, 6_130_000) for west, east in ((500_000, 500_200), (500_500, 500_600))]
    farms = gpd.GeoDataFrame({"farm": ["West", "East"]}, geometry=boxes, crs=GRID.crs)
    farms.to_crs(4326).to_file(project.with_name("farms.gpkg"))

    def written(more):
        project.write_text(PROJECT + more, "utf-8")
        return project

    return written


def assert_same(one, other):
    for part in ("maps", "annual", "quality"):
        xr.testing.assert_identical(getattr(one, part), getattr(other, part))


@pytest.mark.slow
def test_a_conversion_is_the_history_that_a_user_could_write_and_only_its_cells_are_run(write):
    project = write(TREES)
    comparison, planted = saltbush.compare(project), WHEAT & (WEST_FARM | EAST_FARM)
    assert comparison.summary["runs"]["trees"]["cells_run"] == 6
    assert comparison.summary["runs"]["trees"]["columns_run"] == 2  # one for each soil
    assert_same(comparison.results["baseline"], saltbush.run(project))

    write_raster(project.with_name("land_use.tif"), np.where(planted, 3, 2 - WHEAT).astype("uint8"))
    by_hand = {"land_use.classes.3": "planted", "covers.planted": {"like": "wheat", "changes": {2001: "woodland"}}}
    assert_same(comparison.results["trees"], saltbush.run(write(""), overrides=by_hand))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value", "cells"),
    [
        ("covers.wheat.irrigation.deficit_mm", 40, 12),
        ("covers.woodland.root_depth_m", 2.5, 12),
        ("land_use.classes.1", "lucerne", 12),
        ("land_use.classes.1", "wheat", 0),
        ("land_use.classes.2", "wheat", 0),  # the baseline has wheat on both soils already
        ("soil.table", "sandier.csv", 12),
        ("drains", {"depth_m": 1.0, "spacing_m": 20, "area": "farms.gpkg"}, 12),
        ("terrain.hillslope_length_m", 20, 24),
        ("weather.storm_hours", 1, 24),
        ("salt.rain_mg_l", 30, 24),
    ],
)
def test_any_key_gives_what_a_full_run_with_it_gives(write, key, value, cells):
    project = write("")
    project.with_name("sandier.csv").write_text(HORIZONS.replace("sand,0,30,88,5", "sand,0,30,92,3"))
    comparison = saltbush.compare(project, overrides={f"scenarios.other.{key}": value})
    assert comparison.summary["runs"]["other"]["cells_run"] == cells
    assert_same(comparison.results["other"], saltbush.run(project, overrides={key: value}))


@pytest.mark.slow
def test_a_change_to_a_member_of_a_rotation_reaches_its_cells(write):
    project = write('[covers.farm]\nrotation = ["canola", "fallow"]\naverage_phases = true\n')
    farm, deeper = {"land_use.classes.1": "farm"}, "covers.canola.root_depth_m"
    comparison = saltbush.compare(project, overrides=farm | {f"scenarios.a.{deeper}": 0.4})
    assert comparison.summary["runs"]["a"]["cells_run"] == 12
    assert_same(comparison.results["a"], saltbush.run(project, overrides=farm | {deeper: 0.4}))


@pytest.mark.slow
def test_unset_takes_irrigation_away_and_a_schedule_is_replaced_whole(write):
    more = (
        '[covers.wheat.irrigation]\nschedule = { "08-01" = 50 }\n[scenarios.dry]\nunset = "covers.wheat.irrigation"\n'
    )
    table = saltbush.compare(write(more + '[scenarios.late]\ncovers.wheat.irrigation.schedule."09-01" = 20\n')).table
    # Half of the 24 ha is wheat, and 1 mm on a hectare is 0.01 ML.
    assert table.irrigation_mm_per_year.tolist() == pytest.approx([25, 0, 10])
    assert table.irrigation_change_ml_per_year.tolist() == pytest.approx([0, -6, -3.6])


@pytest.mark.slow
def test_cleared_land_starts_with_the_dry_soil_of_its_trees(write):
    more = '[scenarios.cleared]\nconvert.to = "wheat"\n[scenarios.always]\nland_use.cover = "wheat"\n'
    results = saltbush.compare(write(more), overrides={"base.depth_m": 8}).results
    cleared, always = (results[name].maps.isel(y=3, x=0) for name in ("cleared", "always"))
    assert cleared.recharge < 0.5 * always.recharge
    assert cleared.storage_change > always.storage_change + 20


def test_later_conversions_win_and_wait_for_their_year(write):
    more = '[[scenarios.plan.convert]]\nto = "bare"\nonly = ["wheat"]\nyear = 2003\n[[scenarios.plan.convert]]\n'
    more += 'to = "wheat"\nonly = ["wheat"]\narea = "farms.gpkg"\narea_where = { farm = "East" }\n'
    results = saltbush.compare(write(more)).results
    change = (results["plan"].annual.recharge - results["baseline"].annual.recharge).to_numpy()
    assert not change[:2].any()
    assert np.array_equal(change[2] != 0, WHEAT & ~EAST_FARM)


def test_a_summer_crop_after_a_winter_one_waits_for_its_season(write):
    comparison = saltbush.compare(write('[scenarios.a]\nconvert = { to = "cotton", only = "wheat" }\n'))
    assert any(note.startswith("a: After wheat, cotton") and "fallow" in note for note in comparison.notes)
    assert comparison.table.converted_ha["a"] == 12


@pytest.mark.slow
def test_connected_cells_are_all_run_again(write):
    comparison = saltbush.compare(write(TREES), overrides={"routing.enabled": True})
    assert comparison.summary["runs"]["trees"]["cells_run"] == 24
    assert comparison.table.converted_ha["trees"] == 6
    assert comparison.results["trees"].flows is not None


def test_a_changed_climate_is_the_weather_that_a_user_could_write(write):
    factors = [0.5] * 6 + [1.25] * 6
    project = write(f"[scenarios.a]\nclimate = {{ rain_factor = {factors}, warming_c = 2 }}\nweather.co2_ppm = 600\n")
    weather = daily_weather().drop(columns="pet").round()  # so that the changed values are exact too
    weather.to_csv(project.with_name("weather.csv"))
    changed = saltbush.compare(project).results["a"]
    weather["rain"] *= np.array(factors)[weather.index.month - 1]
    weather[["tmax", "tmin"]] += 2
    weather.to_csv(project.with_name("weather.csv"))
    assert_same(changed, saltbush.run(project, overrides={"weather.co2_ppm": 600}))


def test_warming_keeps_relative_humidity_and_reaches_the_hours():
    days = {
        name: np.full((1, 1), value) for name, value in {"tmax": 25.0, "tmin": 15.0, "vapour_pressure": 1.0}.items()
    }
    hours = {"rain": np.ones((1, 1, 24)), "tmean": np.zeros((1, 1, 24))}
    days, hours = apply_climate_change(
        Climate(warming_c=5, rain_factor=0.5), days, hours, pd.date_range("2001", periods=1)
    )
    assert days["vapour_pressure"].item() == pytest.approx(3.168 / 2.338, rel=1e-3)  # FAO 56, at 25 and 20 C
    assert (hours["rain"].sum(), hours["tmean"].mean()) == (12, 5)


def test_warming_raises_a_given_demand_as_hargreaves_would_unless_a_factor_says_how():
    days = {name: np.full((1, 1), value) for name, value in {"tmax": 25.0, "tmin": 15.0, "pet": 4.0}.items()}
    climates = Climate(warming_c=2), Climate(warming_c=2, pet_factor=1.1)
    demands = [
        apply_climate_change(one, days, {}, pd.date_range("2001", periods=1))[0]["pet"].item() for one in climates
    ]
    assert demands == pytest.approx([4 * 39.8 / 37.8, 4.4])


def test_a_warmer_climate_sets_its_own_seasons(write):
    project = write("[scenarios.a]\nclimate.warming_c = 5\n")
    maize = {"land_use": {"cover": "maize"}, "covers.maize.irrigation.method": "pivot"}
    changed = saltbush.compare(project, overrides=maize).results["a"]
    weather = pd.read_csv(project.with_name("weather.csv"))
    weather.assign(tmax=weather.tmax + 5, tmin=weather.tmin + 5).to_csv(project.with_name("weather.csv"), index=False)
    seasons = [note for note in saltbush.run(project, overrides=maize).notes if note.startswith("Season")]
    assert seasons and set(seasons) <= set(changed.notes)


def test_the_user_hears_what_a_given_demand_does_not_feel(write):
    project = write("[scenarios.a]\nclimate.warming_c = 2\nweather.co2_ppm = 600\n")
    notes = saltbush.check(project, overrides={"processes.demand": "reference"})
    assert any(note.startswith("a: Warming raises the given potential ET") for note in notes)
    assert any(note.startswith("a: Carbon dioxide") for note in notes)


def test_cells_rank_by_their_shares_of_recharge_and_salt_avoided():
    recharge, salt = np.array([[10.0, 60, 15, 15, 99]]), np.array([[900.0, 0, 50, 50, 99]])
    before = {"recharge": recharge, "salt_mobilised": salt, "surface_flow": 0 * salt + 5, "water_yield": recharge + 5}
    converted = np.array([[True] * 4 + [False]])
    priority = rank_cells(before, dict.fromkeys(before, 0 * salt), converted, cell_ha=4)
    # The scores are 0.1 + 0.9, 0.6 + 0, and 0.15 + 0.05 twice.
    assert np.array_equal(priority.maps["rank"], [[0, 25, 50, 50, np.nan]], equal_nan=True)
    assert priority.maps["recharge_avoided"][0, 1] == pytest.approx(0.6)
    assert priority.curve.index.tolist() == [0, 4, 8, 16]
    assert priority.curve.recharge_avoided_ml_per_year.tolist() == pytest.approx([0, 0.4, 2.8, 4])
    assert priority.curve.salt_avoided_t_per_year.tolist() == pytest.approx([0, 3.6, 3.6, 4])
    assert priority.curve.water_yield_lost_ml_per_year.tolist() == pytest.approx([0, 0.6, 3.2, 4.8])


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "climate.rain_factor = 0.7\n"])
def test_priority_credits_a_conversion_with_neither_the_climate_nor_a_deeper_column(write, more):
    # Bare ground with deep roots and no leaves is still bare ground.
    project = write(f'[scenarios.a]\ncovers.deep.root_depth_m = 6\nconvert = {{ to = "deep", only = "bare" }}\n{more}')
    unsettled = {"spin_up.cycle_years": 1, "spin_up.max_cycles": 1}  # so that the deeper column lags
    rootless = {"terrain.wet_valley_floors": False, "macropores.preferential_share": 0}  # which both read root depth
    comparison = saltbush.compare(project, overrides={"land_use.classes.1": "bare"} | unsettled | rootless)
    assert abs(comparison.table.recharge_change_mm_per_year["a"]) > 0.1
    assert np.nanmax(abs(comparison._compared.priorities["a"].maps["recharge_avoided"])) < 1e-6


def test_changes_are_coloured_alike_either_side_of_zero():
    style = CHANGES["recharge"].style(np.array([np.nan, 0, -3, -30, -80, 1]))
    assert style.breaks == [-value for value in style.breaks[::-1]]
    assert len(set(style.colours)) == len(style.labels) == len(style.breaks) + 1
    assert style.labels[np.searchsorted(style.breaks, 0)].startswith("within")
    assert CHANGES["recharge"].style(np.zeros(3)).breaks == []


@pytest.mark.slow
def test_the_command_writes_the_comparison_and_replaces_it(write, command):
    more = '[scenarios."Été sec"]\nclimate.rain_factor = 0.8\ncovers."<b>".like = "wheat"\n'
    project = write(TREES + more)
    out = project.with_name("comparison")
    assert command("compare", project, "--set", "base.depth_m=8", "--set", "processes.leaves=calendar")[0] == 0
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    assert (summary["kind"], summary["scenarios"]) == ("comparison", ["trees", "Été sec"])
    assert {"priority/trees_rank.tif", "priority/trees_curve.png", "Été sec/deficit_change.qml"} <= {*summary["files"]}

    change = read_raster(out / "trees/recharge_change.tif")
    after, before = (read_raster(out / name / "recharge.tif") for name in ("trees", "baseline"))
    planted = WHEAT & (WEST_FARM | EAST_FARM)
    assert change == pytest.approx(after - before, abs=1e-4)
    assert np.array_equal(change < 0, planted)
    assert np.array_equal(np.isfinite(read_raster(out / "priority/trees_rank.tif")), planted)
    assert len(ElementTree.parse(out / "trees/recharge_change.qml").findall(".//item")) % 2 == 1

    table, curve = pd.read_csv(out / "comparison.csv", index_col=0), pd.read_csv(out / "priority/trees_curve.csv")
    assert table.rain_change_mm_per_year["Été sec"] == pytest.approx(-0.2 * daily_weather().rain.sum() / 3, rel=1e-5)
    assert table.recharge_change_ml_per_year["trees"] == pytest.approx(change.sum() / 100, rel=1e-5)
    assert curve.recharge_avoided_ml_per_year.iloc[-1] == pytest.approx(-change.sum() / 100, rel=0.01)  # finer mesh
    page = (out / "report.html").read_text("utf-8")
    assert "&lt;b&gt;" in page and "<b>" not in page and 'src="http' not in page

    (out / "mine.qgz").write_text("mine")
    assert command("compare", project, "--scenario", "Été sec")[0] == 0
    assert {path.name for path in out.iterdir() if path.suffix in ("", ".qgz")} == {
        "baseline",
        "Été sec",
        "mine.qgz",
        "maps.qgz",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("salt.rain_mg = 3", r'salt\.rain_mg: .*"rain_mg_l"'),
        ("weather.rain_factor = 0.9", r"\[scenarios\.NAME\.climate\]"),
        ("climate.rain_factor = -15", "rain_factor: .*0.85"),
        ("climate.rain_factor = [1, 2]", "twelve"),
        ('conver.to = "wheat"', '"convert"'),
        ('convert.to = "woodlnd"', r'convert\.to: .*"woodland"'),
        ('convert = { to = "bare", only = "lucerne" }', "only: no cell has"),
        ('convert = { to = "bare", year = 2050 }', "year: .*2001 to 2003"),
        ('convert = { to = "bare", area = "absent.gpkg" }', r"absent\.gpkg"),
        ('convert = { to = "bare", area = "farms.gpkg", area_where.farm = "North" }', "East"),
        ('convert = { to = "bare", area_layer = "farms" }', "Name their file"),
        ('convert = { to = "bare", share = 30 }', "0.25 for a quarter"),
        ('convert = { to = "bare", share = "dem.tif" }', "outside 0 to 1"),
        ('convert = { to = "mallee", belt_width_m = 10 }', "belt_spacing_m"),
        ('convert = { to = "mallee", belt_width_m = 10, belt_spacing_m = 10 }', "no alley"),
        ('convert = { to = "bare", area = "farms.gpkg", area_name = "owner" }', 'no attribute "owner"'),
        ('before_clearing = "malee"', r'before_clearing: .*"mallee"'),
        ('unset = ["drains"]', 'does not set "drains"'),
        ("grid.cell_size_m = 200", "line up"),
        ("period.end = 2050-01-01", "does not cover"),
        ("", "changes nothing"),
    ],
)
def test_a_fault_names_its_scenario_before_anything_is_run(write, monkeypatch, text, message):
    monkeypatch.delattr(running, "solve")
    with pytest.raises(saltbush.InputError, match=rf"project\.toml, scenarios\.bad\b.*{message}"):
        saltbush.compare(write(f"{TREES}[scenarios.bad]\n{text}\n"))


@pytest.mark.parametrize(
    "name", ["../up", "a:b", "a.b", "end ", "CON", "lpt1", "Baseline", "priority", "TREES", "", "=1"]
)
def test_a_name_must_be_safe_as_a_folder(write, name):
    with pytest.raises(saltbush.InputError, match=r"scenarios: .*folder"):
        saltbush.check(write(f'{TREES}[scenarios."{name}"]\nsalt.rain_mg_l = 3\n'))


def test_run_checks_only_the_keys_of_scenarios(write, command):
    project = write('[scenarios.a]\nconvert = { to = "bare", area = "absent.gpkg" }\n')
    assert saltbush.run(project).summary["cells"] == 24
    assert command("check", project)[0] == 2
    code, _, errors = command("run", write("[scenarios.a]\nsalt.rain = 3\n[scenarios.b]\nsnow = 3\n"))
    assert code == 2 and "scenarios.a" in errors and "scenarios.b" in errors


def test_missing_scenarios_are_explained(write, command):
    assert "[scenarios.trees]" in command("compare", write(""))[2]
    assert 'Did you mean "trees"?' in command("compare", write(TREES), "--scenario", "tree")[2]


def test_a_scenarios_maps_and_series_have_the_classes_of_its_baseline(write):
    out = (project := write("[scenarios.dry]\nclimate.rain_factor = 0.4\n")).with_name("comparison")
    saltbush.compare(project, out=out, overrides={"series.step": "monthly", "series.variables": ["evapotranspiration"]})
    for folder in (".", "annual", "series"):
        before, after = (out / run / folder / "evapotranspiration.qml" for run in ("baseline", "dry"))
        assert len(ElementTree.parse(before).findall(".//item")) > 2
        assert before.read_text("utf-8") == after.read_text("utf-8")
