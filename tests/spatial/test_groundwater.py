"""The aquifer's water table, boundaries and salt, and the land that it affects."""

import shutil

import modflow_checks
import numpy as np
import pandas as pd
import pytest
from affine import Affine
from builders import GRID, daily_weather, read_raster, write_raster
from scipy.integrate import quad
from scipy.optimize import brentq

import saltbush
from saltbush.api import open_study
from saltbush.running.connected import tile_study

AQUIFER = {"conductivity_m_day": 0.3, "base_depth_m": 20, "salinity_mg_l": 8000}
WHEAT = {"land_use": {"cover": "wheat"}}
SEALED = {"land_use": {"cover": "bare"}, "base.throttle": 0.0}  # so that the aquifer stands alone
PUMP = pd.DataFrame({"x": [500_250], "y": [6_129_850], "ml_per_year": [3.0]})


def run(project, settings=WHEAT, out=None, **aquifer):
    results = saltbush.run(project, overrides=settings | {"groundwater": AQUIFER | aquifer}, out=out)
    summary, budget = results.summary, results.groundwater
    assert summary["failed_cells"] == 0 and max(summary["max_water_error_mm"], summary["max_salt_error"]) < 1e-6
    assert max(summary["catchment"]["water_error"], summary["catchment"]["salt_error"]) < 1e-9
    lost = budget[["into_soil_ml", "to_streams_ml", "pumped_ml", "outflow_ml", "storage_change_ml"]].sum(axis=1)
    np.testing.assert_allclose(budget.recharge_ml + budget.from_streams_ml, lost, atol=1e-8)
    return results


def flatten(project):
    write_raster(project.parent / "dem.tif", np.full(GRID.shape, 200.0))


def write_valley(project):
    """On cells of 20 m. It winds west, and its floor is narrower than the project's cells."""
    east, south = np.meshgrid(np.arange(10, 600, 20), np.arange(10, 400, 20))
    heights = 200 + 0.01 * east + 0.12 * abs(south - 200 - 90 * np.sin(east / 70))
    write_raster(project.parent / "dem.tif", heights, transform=GRID.transform @ Affine.scale(0.2))


@pytest.mark.slow
@pytest.mark.parametrize("depth", [2.0, 4.0, 6.0])
def test_a_water_table_feeds_bare_soil_as_gardner_has_it_whether_above_or_below_the_base(project, depth):
    flatten(project)
    soil = "unit,top_cm,bottom_cm,theta_r,theta_s,alpha_per_cm,n,ks_cm_day\n"
    project.with_name("horizons.csv").write_text(
        soil + "".join(f"{unit},0,100,0.05,0.4,0.005,1.6,20\n" for unit in ("sand", "clay"))
    )
    weather = daily_weather(12).assign(rain=0.0, pet=30.0)[["rain", "pet"]]
    weather.to_csv(project.with_name("weather.csv"))
    write_raster(project.with_name("heads.tif"), np.full(GRID.shape, 200 - depth))
    settings = {"land_use": {"cover": "bare"}, "salt.enabled": False}
    ours = -run(project, settings, fixed_head_m="heads.tif").annual.recharge[-1].mean().item() / 3652.5

    def conductivity(suction):
        wetness = (1 + (0.005 * suction) ** 1.6) ** -0.375
        return 20 * wetness**0.5 * (1 - (1 - wetness ** (1 / 0.375)) ** 0.375) ** 2

    def height(flow):
        return quad(lambda log: np.exp(log) / (1 + flow / conductivity(np.exp(log))), -5, 12.5, limit=200)[0]

    assert ours == pytest.approx(brentq(lambda flow: height(flow) - 100 * depth, 1e-6, 10), rel=0.15)


@pytest.mark.slow
def test_the_depth_of_the_base_changes_nothing_and_says_so(project):
    usual, deep = run(project), run(project, WHEAT | {"base.depth_m": 10})
    assert usual.flows.equals(deep.flows)
    assert any("base.depth_m has no effect" in note for note in deep.notes)


def test_groundwater_in_the_soil_does_not_also_leave_as_perched_water(project):
    daily_weather().assign(rain=0.0, pet=0.2)[["rain", "pet"]].to_csv(project.with_name("weather.csv"))
    results = run(
        project, {"land_use": {"cover": "bare"}, "weather.units.pet": "mm"}, depth_m=1, conductivity_m_day=1e-4
    )
    assert results.maps.water_table_depth.min() < 2
    assert abs(results.maps.lateral_flow).max() < 1  # the sand would shed over 100 mm a year


@pytest.mark.slow
def test_a_narrow_valley_has_the_same_flow_salt_and_wet_land_on_coarse_cells(project):
    write_valley(project)
    settings = WHEAT | {"routing": {"enabled": True, "stream_area_km2": 0.05}}
    fine, coarse = (run(project, settings | {"grid.cell_size_m": size}, conductivity_m_day=0.05) for size in (40, 100))
    for name in ("flow_ml", "salt_t"):
        assert coarse.flows[name].sum() == pytest.approx(fine.flows[name].sum(), rel=0.2)
    for name in ("shallow_ha", "salt_affected_ha"):
        assert coarse.groundwater[name].iloc[-1] == pytest.approx(fine.groundwater[name].iloc[-1], rel=0.2)
    share = coarse.maps.shallow_share
    assert ((share > 0) & (share < 100)).sum() > 5 and coarse.summary["catchment"]["columns"] > 24


def test_coarse_cells_do_not_dam_a_gorge(project):
    east, south = np.meshgrid(np.arange(10, 600, 20), np.arange(10, 400, 20))
    heights = 200 + 0.005 * east + 0.01 * abs(south - 210) + 40 * ((abs(east - 150) < 50) & (south != 210))
    heights += 40 * ((abs(south - 200) > 100) | (east > 500))
    write_raster(project.parent / "dem.tif", heights, transform=GRID.transform @ Affine.scale(0.2))
    notes = saltbush.check(
        project, overrides={"grid.cell_size_m": 100, "routing": {"enabled": True, "basin_depth_m": 2}}
    )
    assert not any("closed basins" in note for note in notes)


def test_a_pump_takes_its_water_and_salt_between_its_dates(project):
    flatten(project)
    results = run(
        project, SEALED, depth_m=8, conductivity_m_day=50, pumps=PUMP.assign(start="2002-01-01", end="2002-12-31")
    )
    budget, depth = results.groundwater, results.annual.water_table_depth.mean(("x", "y"))
    assert budget.pumped_ml.tolist() == pytest.approx([0, 3, 0], abs=0.003)
    assert budget.salt_pumped_t[2002] == pytest.approx(3 * 8, rel=0.01)
    assert depth[2] - depth[0] == pytest.approx(3000 / 240_000 / 0.05, rel=0.01)


def test_a_pump_that_runs_dry_is_reported(project):
    results = run(project, SEALED, depth_m=8, pumps=PUMP.assign(ml_per_year=500))
    assert (results.groundwater.pumped_ml + results.groundwater.pumping_unmet_ml).tolist() == pytest.approx(
        [500] * 3, rel=0.01
    )
    assert any(note.startswith("Warning") and "ran dry" in note for note in results.notes)


@pytest.mark.slow
def test_irrigation_from_the_aquifer_lowers_it_and_concentrates_its_salt(project):
    flatten(project)
    settings = WHEAT | {"covers.wheat.irrigation": {"method": "flood", "salinity_mg_l": 0}, "salt.rain_mg_l": 0}
    deep = {"depth_m": 6, "specific_yield": 0.2, "conductivity_m_day": 20, "salinity_mg_l": 2000}
    river, bores = (run(project, settings, **deep, irrigation_share=share) for share in (0, 1))
    watered = bores.annual.irrigation_gross.sum(("x", "y")).to_numpy() / 100
    assert bores.groundwater.pumped_ml.to_numpy() == pytest.approx(watered, rel=1e-5) and watered.min() > 10
    pumped = bores.groundwater.salt_pumped_t.to_numpy()  # which the soil's own fresh water dilutes as it drains
    assert pumped[0] == pytest.approx(2 * watered[0], rel=0.03) and pumped.sum() == pytest.approx(
        2 * watered.sum(), rel=0.1
    )
    assert (bores.maps.water_table_depth > river.maps.water_table_depth + 1).all()
    assert (bores.maps.salinity > river.maps.salinity + 0.3).all()


def test_water_leaves_an_open_edge_by_darcys_law(project):
    write_raster(project.parent / "dem.tif", np.tile(200 + np.arange(6.0), (4, 1)))
    budget = run(project, SEALED, depth_m=10, edge="outflow", conductivity_m_day=0.05, specific_yield=0.3).groundwater
    assert budget.outflow_ml[2001] == pytest.approx(0.05 * 10 * 400 * 0.01 * 365 / 1000, rel=0.01)
    assert budget.salt_outflow_t[2001] == pytest.approx(8 * budget.outflow_ml[2001], rel=0.01)


@pytest.mark.slow
def test_a_fixed_head_at_the_edge_feeds_a_pump(project):
    flatten(project)
    results = run(project, SEALED, conductivity_m_day=5, fixed_head_m=192, pumps=PUMP)
    assert results.groundwater.outflow_ml.to_numpy() == pytest.approx(-results.groundwater.pumped_ml, rel=0.01)
    assert results.maps.water_table_depth[0].to_numpy() == pytest.approx(8)


@pytest.mark.slow
def test_a_stream_above_the_water_table_loses_water_unless_its_bed_is_sealed(project):
    daily_weather(mm_per_year=1200).to_csv(project.with_name("weather.csv"))
    settings = WHEAT | {"routing": {"enabled": True, "stream_area_km2": 0.02}}
    deep = {"depth_m": 40, "base_depth_m": 60, "specific_yield": 0.3}
    sealed, leaky = (run(project, settings, **deep, stream_leak_m_day=leak) for leak in (0, 5))
    lost = leaky.groundwater.from_streams_ml.sum()
    assert sealed.groundwater.from_streams_ml.sum() == 0 < lost
    assert sealed.flows.flow_ml.sum() - leaky.flows.flow_ml.sum() == pytest.approx(lost, rel=0.01)
    assert leaky.flows.lost_ml.sum() == pytest.approx(lost, rel=0.01) and leaky.flows.topped_up_ml.sum() < 0.001 * lost


def test_a_rising_water_table_takes_the_salt_of_the_regolith_that_it_drowns(project):
    flatten(project)
    given = {"depth_m": 15, "salinity_mg_l": 0, "conductivity_m_day": 50, "regolith_salt_kg_m3": 5}
    write_raster(project.with_name("lake.tif"), np.where(np.arange(24).reshape(4, 6) == 0, 195, np.nan), nodata=np.nan)
    maps = run(project, SEALED | {"salt.rain_mg_l": 0}, **given, fixed_head_m="lake.tif").maps
    assert maps.water_table_depth.to_numpy() == pytest.approx(5, abs=0.01)
    water = 0.3 * 15 + 0.25 * 0.5  # m, in the aquifer and its damp floor
    assert maps.groundwater_salinity.sum() == pytest.approx(23 * 10 * 5000 / water, rel=0.02)


def test_stream_salinity_is_that_of_the_groundwater_when_nothing_else_flows(project):
    flows = run(project, SEALED, depth_m=0).flows
    dry = flows[(flows.flow_ml > 0) & (flows.baseflow_ml > 0.9999 * flows.flow_ml)]
    assert len(dry) > 20 and dry.ec_us_cm.to_numpy() == pytest.approx(8000 / 0.64, rel=0.01)


def test_subsoil_salt_over_a_deep_water_table_is_no_hazard(project):
    settings = {
        "land_use": {"cover": "woodland"},
        "salt.start_ece_ds_m": 12,
        "base.throttle": 0.0,
    }  # so the table stays deep
    maps = run(project, settings, depth_m=12, conductivity_m_day=0.01).maps
    assert maps.salinity[:, 4:].min() > 4 and maps.salinity_hazard[:, 4:].max() == maps.salt_affected_share.max() == 0


@pytest.mark.slow
def test_land_cleared_long_ago_has_a_higher_water_table_than_land_cleared_lately(project):
    depths = [
        run(project, {"land_use": {"cover": "wheat", "cleared": year}}).maps.water_table_depth.mean()
        for year in (1999, 1960)
    ]
    assert depths[0] - 2 > depths[1]


@pytest.mark.slow
def test_a_scenario_says_how_many_hectares_it_saves(project):
    settings = WHEAT | {
        "groundwater": AQUIFER | {"conductivity_m_day": 0.05, "salinity_mg_l": 2000},
        "period.extend_years": 20,
    }
    settings["scenarios.trees.convert"] = {"to": "woodland", "year": 2004}
    comparison = saltbush.compare(project, overrides=settings, out=project.parent / "comparison")
    before, after = (one.groundwater.shallow_ha for one in comparison.results.values())
    assert list(after.index) == list(range(2001, 2024)) and after[2023] < before[2023]
    assert comparison.table.shallow_change_ha["trees"] == pytest.approx(after[2023] - before[2023])
    assert comparison.table.stream_salt_change_t_per_year["trees"] < 0


def test_groundwater_starts_as_salty_as_its_recharge_and_fresh_water_is_no_hazard(project):
    daily_weather(mm_per_year=1500).to_csv(project.with_name("weather.csv"))
    settings = {"land_use": {"cover": "perennial_pasture"}, "salt.rain_mg_l": 3}
    maps = run(project, settings, salinity_mg_l=None, conductivity_m_day=0.05).maps
    concentrated = 3 * maps.rain.mean() / (maps.rain - maps.evapotranspiration).mean()
    assert maps.groundwater_salinity.mean() == pytest.approx(float(concentrated), rel=0.5)
    assert maps.salinity_hazard.max() == 0 and maps.waterlogging.max() == 3 and maps.year_turns_saline.min() == 9999


def test_the_floor_of_a_rock_passes_under_hills(project):
    """By Dupuit, the mound between valleys 600 m apart in gravel is under a metre."""
    write_raster(project.parent / "dem.tif", np.tile([200.0, 235, 270, 270, 235, 200], (4, 1)))
    maps = saltbush.run(project, overrides=WHEAT | {"groundwater": {"rock": "sand_and_gravel"}}).maps
    assert 68 < maps.water_table_depth.max() < 75


@pytest.mark.slow
def test_the_year_of_turning_saline_is_foreseen_and_then_remembered(project):
    flatten(project)
    daily_weather(4, mm_per_year=400).to_csv(project.with_name("weather.csv"))
    settings = {"land_use": {"cover": "bare"}, "salt.start_ece_ds_m": 0.2}
    write_raster(project.with_name("heads.tif"), np.full(GRID.shape, 199.0))
    aquifer = {"fixed_head_m": "heads.tif", "depth_m": 1, "salinity_mg_l": 1600}
    early, late = (run(project, settings | {"period.extend_years": more}, **aquifer) for more in (0, 20))
    turned, is_saline = late.maps.year_turns_saline, late.annual.salt_affected_share >= 50
    salted = is_saline[-1].to_numpy()
    assert salted.any() and (turned == is_saline.idxmax("year")).to_numpy()[salted].all()
    assert turned.to_numpy()[salted].max() > 2004
    assert abs(early.maps.year_turns_saline - turned).to_numpy()[salted].max() <= 5


def test_a_longer_run_repeats_the_whole_years_of_its_weather(project):
    daily_weather(4).to_csv(project.with_name("weather.csv"))
    rain = saltbush.run(project, overrides={"period": {"start": "2001-07-01", "extend_years": 4}}).balance.rain_mm
    assert rain[[2005, 2006]].tolist() == pytest.approx(rain[[2002, 2003]].tolist())
    assert rain[2008] == pytest.approx(rain[2002], abs=daily_weather(4).rain["2002-12-31"] + 1e-6)


@pytest.mark.slow
def test_a_state_keeps_the_parts_of_its_cells(project):
    write_valley(project)
    settings = WHEAT | {"grid.cell_size_m": 100, "routing.enabled": True, "spin_up.cycle_years": 1}
    whole = run(project, settings)
    run(project, settings | {"period.end": "2001-12-31", "state.save": True}, project.parent / "first")
    rest = run(project, settings | {"period.start": "2002-01-01", "state.start": "first/state.npz"})
    assert rest.summary["catchment"]["columns"] > 24
    np.testing.assert_allclose(rest.groundwater, whole.groundwater.loc[2002:], rtol=0.02, atol=0.3)


@pytest.mark.slow
def test_rocks_come_by_name_or_from_a_map_and_a_given_value_wins(project):
    write_raster(project.with_name("rock.tif"), np.full(GRID.shape, 7, "int16"))
    kinds = [{"rock": "Sandstone"}, {"rock": {"map": "rock.tif", "classes": {"7": "basalt"}}, "specific_yield": 0.05}]
    kinds.append({"rock": {"map": "rock.tif", "classes": {"7": "Pilliga Sandstone, with minor shales"}}})
    depths = [saltbush.run(project, overrides={"groundwater": kind}).maps.water_table_depth for kind in kinds]
    assert depths[0].equals(depths[1]) and depths[0].equals(depths[2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("aquifer", "words"),
    [
        ({"rock": "sandston"}, 'Did you mean "sandstone"'),
        ({"fixed_head_m": 3}, "a height on the DEM's datum"),
        ({"irrigation_share": 1}, "Give depth_m"),
        ({"irrigation_share": 50, "depth_m": 5}, "outside 0 to 1"),
        ({"pumps": PUMP.rename(columns={"ml_per_year": "rate"})}, "Rename the right one ml_per_year"),
        ({"pumps": PUMP.assign(ml_per_year=-3)}, "row .*the amount taken out"),
        ({"pumps": PUMP.assign(x=147.0, y=-35.0)}, "no row lies on the map"),
        ({"pumps": PUMP.assign(start="2003-01-01", end="2002-01-01")}, "ends before it starts"),
    ],
)
def test_faults_name_their_fix(project, aquifer, words):
    with pytest.raises(saltbush.InputError, match=words):
        saltbush.check(project, overrides={"groundwater": AQUIFER | aquifer})


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("mf6"), reason="MODFLOW 6 is not on the path")
def test_heads_and_budgets_are_modflows(tmp_path):
    errors = modflow_checks.compared(tmp_path, 1200)[["steady", "transient"]]
    assert errors.drop(["worst head, m", "mean head, m"]).max(axis=None) < 1


def test_a_valley_floor_keeps_its_own_soil_in_a_cell_whose_centre_has_another(project):
    write_valley(project)
    heights = read_raster(project.parent / "dem.tif") - 0.01 * np.arange(10, 600, 20)
    is_floor, fine = heights < 204, GRID.transform @ Affine.scale(0.2)
    write_raster(project.parent / "soil.tif", (1 + is_floor).astype("uint8"), transform=fine)
    project.with_name("two.csv").write_text("unit,top_cm,bottom_cm,sand,clay\n1,0,100,85,5\n2,0,100,20,50\n")
    settings = {"soil": {"map": "soil.tif", "table": "two.csv"}, "grid.cell_size_m": 100}
    settings |= {"routing.stream_area_km2": 0.05, "groundwater": AQUIFER | {"conductivity_m_day": 0.05}}
    study = open_study(project, WHEAT | settings)
    tiled = tile_study(study)
    of_squares = tiled.study.cells("soil")[tiled.columns.tiles.column]
    of_cells = study.cells("soil")[study.landscape.squares.cell]
    assert (of_squares == is_floor.ravel()).mean() > (of_cells == is_floor.ravel()).mean() + 0.05
    np.testing.assert_array_equal(tiled.study.cells("soil")[:24], study.cells("soil"))
