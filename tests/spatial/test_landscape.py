"""Connected cells: routed flow and the aquifer, through the project file."""

import aquifer_checks
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import slope_checks
from builders import GRID, daily_weather, read_raster, write_raster

import saltbush
from saltbush.groundwater.hazard import salinity_hazard
from saltbush.results.variables import GAINS

ROUTED = {"routing.enabled": True, "weather.storm_hours": 0.5}
AQUIFER = {"groundwater.conductivity_m_day": 0.3, "groundwater.base_depth_m": 20, "groundwater.salinity_mg_l": 8000}
WHEAT = {"land_use": {"cover": "wheat"}}


def run(project, settings, **arguments):
    results = saltbush.run(project, overrides=settings, **arguments)
    summary = results.summary
    gap = sum(results.maps[name] * (1 if name in GAINS else -1) for name in summary["water_mm_per_year"])
    assert summary["failed_cells"] == 0
    assert max(abs(gap).max() / 1e3, summary["max_water_error_mm"], summary["max_salt_error"]) < 1e-6
    if "catchment" in summary:
        assert max(summary["catchment"]["water_error"], summary["catchment"]["salt_error"]) < 1e-9
    return results


def make_wet(project, mm_per_year=1200):
    daily_weather(mm_per_year=mm_per_year).to_csv(project.parent / "weather.csv")


@pytest.mark.parametrize(("percent", "published"), slope_checks.TABLE_4_1.items())
def test_overland_flow_is_as_deep_as_hillel_has_it(percent, published):
    assert slope_checks.overland_depth(percent) == pytest.approx(published, rel=0.03)


def test_overland_flow_follows_mannings_law_by_default():
    flow = 0.072 / 3600 * 25
    assert slope_checks.overland_depth(1, 5 / 3) == pytest.approx(1000 * (flow * 0.02 / 0.1) ** 0.6, rel=0.02)


@pytest.mark.slow
def test_hillels_fields_shed_water_in_his_order():
    runoff, drainage = np.transpose([slope_checks.field_yield(soils) for soils in slope_checks.TABLE_4_2])
    assert runoff[0] > runoff[1] > runoff[2] > runoff[3]
    assert min(drainage[2:]) > 2 * max(drainage[:2])


@pytest.mark.parametrize("rows", [3, 60])  # solved directly, and by iteration
def test_the_mound_between_two_streams_is_dupuits(rows):
    exact, ours = aquifer_checks.mound(rows)
    assert ours == pytest.approx(exact, rel=0.01)


def test_a_mound_drains_as_boussinesq_found():
    exact, ours = aquifer_checks.falling_mound()
    assert ours == pytest.approx(exact, rel=0.02)


def test_runoff_from_clay_soaks_into_the_sand_below_with_its_salt(project):
    make_wet(project)
    salted = WHEAT | {"salt.rain_mg_l": 10}
    alone, routed = run(project, salted | {"weather.storm_hours": 0.5}).maps, run(project, salted | ROUTED).maps
    foot = np.s_[:, 2]  # the first sand under the clay
    assert routed.runoff[foot].max() < -20 < 0 <= alone.runoff.min()
    assert (routed.recharge[foot] - alone.recharge[foot]).min() > 20
    assert (routed.salt_load[foot] - alone.salt_load[foot]).min() > 1
    assert routed.runoff.sum() < alone.runoff.sum()


@pytest.mark.slow
def test_an_outlet_reports_what_its_own_row_of_cells_sheds(project):
    make_wet(project)
    outlets = {"routing.outlets": {"Weir": [500_350, 6_129_850]}, "grid.outlet_snap_m": 0, "salt.rain_mg_l": 10}
    results = run(project, WHEAT | ROUTED | outlets, out=project.parent / "results")
    flows = pd.read_csv(project.parent / "results/flows.csv").groupby("outlet").sum(numeric_only=True) / 3
    shed = (results.maps.runoff + results.maps.lateral_flow).to_numpy() / 100  # ML from a hectare
    assert flows.flow_ml["Weir"] == pytest.approx(shed[1, 3:].sum(), rel=1e-4)
    assert flows.flow_mm["Weir"] == pytest.approx(100 * shed[1, 3:].mean(), rel=1e-4)
    assert flows.flow_ml["whole area"] == pytest.approx(shed.sum(), rel=1e-4)
    assert 1000 * flows.salt_t["Weir"] / flows.flow_ml["Weir"] == pytest.approx(10, rel=0.5)  # the rain's mg/L


def test_open_water_is_topped_up_and_flow_is_never_negative(project):
    results = run(project, ROUTED | {"land_use": {"cover": "water"}})
    flows, balance = results.flows, results.balance.sum()
    assert flows.flow_ml.min() == 0 < flows.flow_ml.max()
    lost = (balance.evapotranspiration_mm - balance.rain_mm) * 24 / 100  # ML from 24 ha
    assert (flows.topped_up_ml - flows.flow_ml).sum() == pytest.approx(lost)


def test_outlets_come_from_a_file_of_named_points(project):
    points = gpd.GeoDataFrame(
        {"Name": ["Top", None]}, geometry=shapely.points([500_450, 500_050], 6_129_850), crs=GRID.crs
    )
    points.to_crs(4326).to_file(project.parent / "gauges.gpkg")
    flows = run(project, ROUTED | {"routing.outlets": "gauges.gpkg", "grid.outlet_snap_m": 0}).flows
    assert list(flows.index.unique("outlet")) == ["Top", "outlet 2", "whole area"]


@pytest.mark.slow
def test_a_closed_basin_keeps_its_water(project):
    make_wet(project)
    heights = np.full(GRID.shape, 210.0)
    heights[1:3, 3:5], heights[1:3, 1:3] = 200, 205
    write_raster(project.parent / "dem.tif", heights)
    kept, filled = (run(project, WHEAT | ROUTED | {"routing.basin_depth_m": depth}) for depth in (2, 50))
    assert kept.flows.flow_ml.abs().sum() == 0 < filled.flows.flow_ml.sum()
    assert kept.maps.runoff[1:3, 3:5].max() < -50
    assert any("1 closed basins" in note for note in kept.notes)


def test_flow_past_a_basin_that_overflows_is_a_depth_over_all_the_land(project):
    make_wet(project, 3000)
    heights = np.full(GRID.shape, 210.0)
    heights[1:3, 2:4], heights[1, :2] = 200, [199, 200.3]
    write_raster(project.parent / "dem.tif", heights)
    results = run(project, WHEAT | ROUTED | {"routing.basin_depth_m": 0.2})
    assert any("1 closed basins" in note for note in results.notes)
    totals = results.flows.sum()
    assert totals.flow_mm == pytest.approx(totals.flow_ml * 100 / 24)  # ML from 24 ha
    assert totals.flow_mm > 0


@pytest.mark.slow
def test_a_water_table_that_cannot_move_sideways_rises_by_its_recharge_over_its_yield(project):
    tight = {"groundwater.conductivity_m_day": 50, "groundwater.depth_m": 15, "groundwater.specific_yield": 0.2}
    write_raster(project.parent / "dem.tif", np.full(GRID.shape, 200.0))
    results = run(project, WHEAT | AQUIFER | tight, out=project.parent / "results")
    arrived, depth = (
        results.annual[name].mean(("x", "y")).to_numpy() for name in ("water_table_recharge", "water_table_depth")
    )
    assert arrived.sum() == pytest.approx(results.balance.recharge_mm.sum(), rel=0.3)
    rise = results.maps.recharge.mean().item() / 1000 / 0.2
    assert results.maps.water_table_rise.mean() == pytest.approx(arrived.mean() / 1000 / 0.2, rel=0.3)
    assert results.maps.years_until_shallow.mean() == pytest.approx((depth[-1] - 2) / rise, rel=0.1)
    with rasterio.open(project.parent / "results/water_table_recharge.tif") as file:
        assert "recharge.tif" in file.tags()["definition"]


@pytest.mark.slow
def test_groundwater_surfaces_at_the_foot_of_a_cleared_slope_and_trees_prevent_it(project):
    cleared = run(project, WHEAT | AQUIFER | ROUTED | {"salt.rain_mg_l": 1}).maps
    wooded = run(project, {"land_use": {"cover": "woodland"}} | AQUIFER | ROUTED).maps
    assert cleared.water_table_depth[:, 0].max() < 2 < cleared.water_table_depth[:, -1].min()
    assert cleared.recharge[:, 0].max() < 0 < cleared.discharge[:, 0].min()
    assert cleared.salinity[:, 0].min() > 5 * cleared.salinity[:, 2].max()
    assert cleared.salinity_hazard[:, 0].min() >= 2
    assert wooded.water_table_depth.min() > 2


@pytest.mark.slow
def test_threads_do_not_change_a_connected_run(project):
    finer = AQUIFER | ROUTED | {"grid.cell_size_m": 25, "period.end": "2001-12-31", "spin_up.max_cycles": 1}
    one, two = (run(project, finer, threads=threads) for threads in (1, 2))
    assert one.maps.identical(two.maps)
    assert one.flows.equals(two.flows)


@pytest.mark.slow
@pytest.mark.parametrize(
    "others",
    [
        {"macropores.cracks": True, "drains.depth_m": 1.2, "drains.spacing_m": 20},
        {"land_use.classes": {"1": "urban", "2": "water"}},
        {"processes.infiltration": "green_ampt", "processes.rain": "hourly", "processes.frost": True},
        {"salt.enabled": False, "period.start": "2001-07-01", "period.end": "2003-02-10"},
        {"flooding.events": [{"start": "2002-06-01", "end": "2002-06-20", "depth_m": 0.3}]},
    ],
)
def test_the_catchment_closes_with_other_processes(project, others):
    make_wet(project, 900)
    assert run(project, AQUIFER | ROUTED | {"groundwater.depth_m": 2.5} | others).flows.flow_ml.sum() != 0


@pytest.mark.slow
def test_the_aquifer_comes_from_polygons_and_rasters_as_from_numbers(project):
    rock = gpd.GeoDataFrame({"K": [0.3]}, geometry=[shapely.box(*GRID.bounds)], crs=GRID.crs)
    rock.to_file(project.parent / "rock.gpkg")
    write_raster(project.parent / "base.tif", read_raster(project.parent / "dem.tif") - 20)
    mapped = {
        "conductivity_m_day": {"map": "rock.gpkg", "key": "K"},
        "base_elevation_m": "base.tif",
        "salinity_mg_l": 8000,
    }
    depths = [
        run(project, settings).maps.water_table_depth.to_numpy() for settings in ({"groundwater": mapped}, AQUIFER)
    ]
    assert depths[0] == pytest.approx(depths[1], abs=1e-3)


def test_a_map_of_depth_to_water_stands_in_for_the_aquifer(project):
    write_raster(project.parent / "depth.tif", np.tile([1.0, 4.0, 30.0], (4, 2)))
    maps = run(project, WHEAT | {"groundwater": {"depth_m": "depth.tif", "salinity_mg_l": 8000}}).maps
    shallow = run(project, WHEAT | {"base.water_table_depth_m": 1.0, "salt.groundwater_mg_l": 8000}).maps
    assert maps.recharge[:, ::3].to_numpy() == pytest.approx(shallow.recharge[:, ::3].to_numpy(), rel=1e-5)
    deep = run(project, WHEAT | {"terrain.wet_valley_floors": False}).maps
    assert maps.recharge[:, 2::3].to_numpy() == pytest.approx(deep.recharge[:, 2::3].to_numpy(), rel=1e-3)
    assert maps.salinity_hazard[0, 0] >= 2 > maps.salinity_hazard[0, 2] == 0


@pytest.mark.parametrize(
    ("cell", "expected"),  # depth, years, upflow, groundwater and soil
    [((1, 0, 0, 9000, 6), 3), ((4, 100, 30, 9000, 6), 3), ((1, 0, 30, 9000, 1), 2), ((8, 15, 0, 9000, 9), 2),
     ((8, 60, 0, 9000, 1), 1), ((4, 100, 0, 2000, 1), 1), ((1, 0, 0, 300, 1), 0), ((8, 5, 0, 300, 1), 0),
     ((8, 100, 0, 9000, 9), 0), ((6, 100, 30, 9000, 9), 0), ((1, 0, 0, 300, 9), 0)],
)  # fmt: skip
def test_the_hazard_keeps_to_its_stated_thresholds(cell, expected):
    assert salinity_hazard(*np.array(cell, float)[:, None]) == expected


def test_chloride_in_bores_gives_recharge_beside_ours(project):
    (project.parent / "bores.csv").write_text("bore,x,y,chloride_mg_l\nA,500050,6129950,100\nB,500450,6129950,2500\n")
    results = run(project, {"groundwater.bores": "bores.csv", "groundwater.rain_chloride_mg_l": 5})
    rain = results.maps.rain[0, 0].item()
    assert results.bores.chloride_recharge_mm.tolist() == pytest.approx([rain / 20, rain / 500])
    assert results.bores.recharge_mm["B"] == pytest.approx(results.maps.recharge[0, 4].item())
    assert results.maps.chloride_recharge[0, :5:2].to_numpy() == pytest.approx(
        rain / np.array([20, 100, 500]), rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"groundwater": {"conductivity_m_day": 1, "base_elevation_m": 212}},
            "base_elevation_m: .* above the ground in 12 cells",
        ),
        (AQUIFER | {"groundwater.base_depth_m": -5}, "base_depth_m: .* above the ground"),
        (ROUTED | {"routing.outlets": {"Weir": [147.0, -35.0]}}, '"Weir": .* is off the DEM'),
        (ROUTED | {"routing.outlets": {"Weir": "x"}}, "outlets.Weir: give two numbers"),
        ({"groundwater.conductivity_m_day": 1}, "needs its floor"),
        (AQUIFER | {"groundwater.specific_yield": 5}, "specific_yield: it is 5, outside"),
        (AQUIFER | {"base.water_table_depth_m": 2}, "each decide the column's base"),
        (ROUTED | {"terrain": {}}, "need a DEM"),
        ({"routing.manning_n": 0.2}, "routing.enabled = true"),
    ],
)
def test_faults_are_refused_by_name(project, settings, words):
    with pytest.raises(saltbush.InputError, match=words):
        saltbush.check(project, overrides=settings)
