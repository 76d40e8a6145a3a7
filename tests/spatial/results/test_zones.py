"""Tables for the user's polygons. Scheduled irrigation makes the right answers a matter of arithmetic."""

import csv

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray as xr
from builders import GRID, daily_weather

import saltbush
from saltbush.running import solving
from saltbush.running.solution import FAILED, quality_maps

WEST, SOUTH, EAST, NORTH = GRID.bounds
WHOLE = shapely.box(*GRID.bounds)
CROPPED = shapely.box(WEST, NORTH - 200, EAST, NORTH)  # 12 ha
AQUIFER = {"routing.enabled": True, "groundwater.conductivity_m_day": 0.5, "groundwater.base_depth_m": 30}
EITHER_WAY = pytest.mark.parametrize("links", [{}, AQUIFER], ids=["independent", "connected"])


def zones(**shapes):
    return {"zones.map": gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=GRID.crs)}


def years_of_weather(count):
    return {"weather.station": daily_weather(count), "spin_up.cycle_years": 2, "spin_up.max_cycles": 1}


@pytest.mark.slow
@EITHER_WAY
def test_zones_may_overlap_be_tiny_or_lie_off_the_map(project, links):
    shapes = zones(
        whole=WHOLE,
        tiny=shapely.box(WEST + 10, NORTH - 20, WEST + 20, NORTH - 10),
        astride=shapely.box(WEST + 275, NORTH - 100, WEST + 375, NORTH + 100),
        away=shapely.box(EAST + 500, SOUTH, EAST + 600, NORTH),
    )
    results = saltbush.run(project, overrides=shapes | links)
    mean, recharge = results.zones.xs("mean", level="year"), results.maps.recharge.to_numpy()
    assert mean.area_ha.tolist() == pytest.approx([24, 0.01, 2, 4])
    assert mean.simulated_ha.tolist() == pytest.approx([24, 0.01, 1, 0])
    expected = [recharge.mean(), recharge[0, 0], 0.25 * recharge[0, 2] + 0.75 * recharge[0, 3], np.nan]
    assert mean.recharge_mm.tolist() == pytest.approx(expected, rel=1e-5, nan_ok=True)
    assert mean.rain_ml["whole"] == pytest.approx(daily_weather().rain.sum() / 3 / 1000 * 240_000 / 1000)
    assert mean.salt_load_t["whole"] == pytest.approx(float(results.maps.salt_load.sum()) / 1000, rel=1e-5)
    assert any("partly off the map" in note and "astride" in note for note in results.notes)
    assert any("no figures: away" in note for note in results.notes)
    assert results.zone_demand is None


def test_polygons_of_one_name_are_one_zone_in_any_projection(project):
    parts = [CROPPED, shapely.box(WEST, NORTH - 300, EAST, NORTH - 100), WHOLE]
    farms = gpd.GeoDataFrame({"id": [1, 2, 3], "farm": ["Glen", "glen ", None]}, geometry=parts, crs=GRID.crs)
    farms.to_crs(4326).to_file(project.with_name("farms.gpkg"), layer="farms")
    farms.to_file(project.with_name("farms.gpkg"), layer="other")
    results = saltbush.run(project, overrides={"zones": {"map": "farms.gpkg", "key": "farm", "layer": "farms"}})
    assert results.zones.simulated_ha.xs("mean", level="year").to_dict() == {"Glen": pytest.approx(18, rel=1e-4)}
    assert any("1 polygon with no farm" in note for note in results.notes)
    assert "farms.gpkg" in results.summary["input_sha256"]


def test_dry_years_are_weibull_quantiles_of_rain_and_still_balance(project):
    table = saltbush.run(project, overrides=zones(whole=WHOLE) | years_of_weather(12)).zones.loc["whole"]
    rain = daily_weather(12).rain.resample("YE").sum()
    assert table.rain_mm.tolist() == pytest.approx([rain.mean(), *np.quantile(rain, [0.2, 0.1], method="weibull")])
    losses = table[["evapotranspiration_ml", "runoff_ml", "lateral_flow_ml", "recharge_ml", "storage_change_ml"]]
    assert losses.sum(axis=1).tolist() == pytest.approx(table.rain_ml.tolist())


def test_a_summer_crops_season_is_kept_whole_across_the_new_year(project):
    # Big Decembers go with small Januaries of the same calendar year, so calendar years would hide the dry seasons.
    depths = np.array([30, 90, 10, 70, 20, 110, 40, 60, 100, 50, 80])
    schedule = {f"{2001 + at}-12-15": float(depth) for at, depth in enumerate(depths)}
    schedule |= {f"{2002 + at}-01-15": 2.0 * depth for at, depth in enumerate(depths)}
    irrigation = {"schedule": schedule, "efficiency": 0.8, "leaching_fraction": 0.1}
    settings = {"land_use.classes.1": "cotton", "covers.cotton.irrigation": irrigation}
    results = saltbush.run(project, overrides=zones(whole=WHOLE) | years_of_weather(12) | settings)
    cotton, given = (table.loc["whole"].loc["cotton"] for table in (results.zone_demand, results.zone_supply))
    applied = np.array([3 * depths.sum() / 12, *np.quantile(3 * depths, [0.8, 0.9], method="weibull")])
    assert cotton.gross_mm.tolist() == pytest.approx(applied / 0.8)
    returned = (given.runoff_ml + given.drained_ml)[cotton.index]  # some of such deep waterings runs off
    assert (cotton.net_ml + returned).tolist() == pytest.approx(applied * 12 / 100)
    assert cotton.peak_ml.tolist() == cotton.jan_ml.tolist() == pytest.approx(cotton.gross_ml * 2 / 3)
    assert (set(cotton.first_month), set(cotton.peak_month)) == ({"jul"}, {"jan"})


@pytest.mark.slow
@EITHER_WAY
@pytest.mark.parametrize("averaged", [False, True])
def test_in_a_rotation_demand_belongs_to_the_crop_that_stands(project, links, averaged):
    # Cotton is sown from 10 October or so, and must not get the water of the fallow earlier in that month.
    settings = {
        "land_use.classes.1": "farm",
        "covers.farm": {"rotation": ["fallow", "cotton"], "average_phases": averaged},
        "covers.cotton": {"sow": "10-10", "irrigation": {"schedule": {"10-20": 30, "02-01": 100}}},
        "covers.fallow.irrigation.schedule": {"10-05": 7},
    }
    results = saltbush.run(project, overrides=zones(whole=WHOLE) | years_of_weather(6) | settings | links)
    demand = results.zone_demand.loc["whole"]
    cotton, fallow, both = (demand.loc[crop] for crop in ("cotton", "fallow", "all crops"))
    assert cotton.loc["mean", ["area_ha", "oct_ml", "feb_ml"]].tolist() == pytest.approx([6, 1.8, 6])
    assert cotton.gross_mm[:2].tolist() == pytest.approx([130, 130])
    assert cotton.gross_ml["dry_1_in_5"] == pytest.approx(7.8 if averaged else 15.6)
    assert fallow.gross_ml["mean"] == fallow.oct_ml["mean"] == pytest.approx(0.07 * 12)  # it has every 5 October
    assert both.gross_ml["mean"] == pytest.approx(float(results.maps.irrigation_gross.sum()) / 100, rel=1e-6)
    assert demand.gross_ml.xs("dry_1_in_10", level="year").isna().all()
    assert any("one-in-10 dry years are blank" in note for note in results.notes)
    assert not any("one-in-5" in note for note in results.notes)


def test_a_rotations_own_irrigation_is_listed_under_its_members(project):
    farm = {"rotation": ["wheat", "canola", "wheat"], "irrigation": {"schedule": {"09-01": 60}}}
    settings = zones(whole=WHOLE, woods=WHOLE - CROPPED) | {"land_use.classes.1": "farm", "covers.farm": farm}
    mean = saltbush.run(project, overrides=settings).zone_demand.xs("mean", level="year")
    expected = {("whole", "all crops"): 7.2, ("whole", "canola"): 2.4, ("whole", "wheat"): 4.8}
    assert mean.sep_ml.to_dict() == pytest.approx(expected)


def test_a_period_under_a_year_gives_its_months_and_no_yearly_demand(project):
    settings = {
        "covers.wheat.irrigation.schedule": {"09-01": 50},
        "period": {"start": "2002-06-01", "end": "2002-10-31"},
    }
    mean = saltbush.run(project, overrides=zones(whole=WHOLE) | settings).zone_demand.loc["whole"].loc["wheat"].iloc[0]
    assert (mean.sep_ml, mean.peak_month) == (pytest.approx(6), "sep")
    assert np.isnan([mean.gross_ml, mean.jan_ml]).all()


@pytest.mark.slow
@EITHER_WAY
def test_zones_leave_the_maps_as_they_were_and_default_runs_keep_no_months(project, links):
    watered = links | {"covers.wheat.irrigation.deficit_mm": 40}
    plain, zoned = (saltbush.run(project, overrides=watered | more) for more in ({}, zones(whole=WHOLE)))
    xr.testing.assert_allclose(plain.annual, zoned.annual)
    assert zoned.summary["max_salt_error"] < 1e-9
    assert not plain._solved.solution.monthly
    assert plain.zones is None


@pytest.mark.slow
def test_the_files_hold_the_tables_and_no_name_becomes_a_formula(project, tmp_path):
    name = '=HYPERLINK("x"), é'
    project.with_name("bores.csv").write_text(f"name,x,y,chloride\n@bore,{WEST + 50},{NORTH - 50},900\n")
    settings = zones(**{name: CROPPED, "-7": WHOLE - CROPPED}) | {"covers.wheat.irrigation.schedule": {"09-01": 50}}
    settings |= {"routing.enabled": True, "routing.outlets": {"+weir": [WEST + 50, NORTH - 150]}}
    saltbush.run(project, overrides=settings | {"groundwater.bores": "bores.csv"}, out=(out := tmp_path / "out"))

    def names(table):
        return {row[0] for row in list(csv.reader((out / f"{table}.csv").read_text("utf-8").splitlines()))[1:]}

    assert (names("zones"), names("zone_demand")) == ({f"'{name}", "-7"}, {f"'{name}"})
    assert (names("flows"), names("bores")) == ({"'+weir", "whole area"}, {"'@bore"})
    assert pyogrio.list_layers(out / "zones.gpkg")[:, 0].tolist() == ["zones", "balance", "demand"]
    layer = gpd.read_file(out / "zones.gpkg", layer="zones").set_index("zone")
    assert layer.crs == GRID.crs
    assert layer.geometry[name].equals(CROPPED)
    assert layer.loc[name, ["irrigation_mm", "mean_demand_ml", "mean_peak_month"]].tolist() == [50, 6, "sep"]
    assert pd.read_csv(out / "zone_demand.csv").sep_ml[0] == 6


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"map": "farms.gpkg"}, r"farms\.gpkg: there is no such file \(zones\.map\)"),
        ({"key": "name"}, "zones: it names no polygons"),
        ({"map": "dem.tif"}, r"dem\.tif: it cannot be read as polygons"),
        ({"map": "soils.gpkg", "key": "farm"}, r'no attribute "farm" \(it has unit\)\. Name one in zones\.key'),
        ({"map": "soils.gpkg", "layer": "farms"}, r"its layers are soils\. Name one as zones\.layer"),
        ({"map": "soils.gpkg", "crs": 28355}, r"soils\.gpkg: no zone lies on the simulated cells.*zones\.crs"),
    ],
)
def test_bad_zones_are_refused_before_the_run(project, section, message):
    with pytest.raises(saltbush.InputError, match=message):
        saltbush.check(project, overrides={"zones": section})


def test_failed_cells_count_in_no_zone_and_a_dry_zone_has_no_demand(project, tmp_path, monkeypatch):
    def fail_the_irrigated(ledgers, drift, study):
        quality = quality_maps(ledgers, drift, study)
        return quality | {"status": np.where(ledgers["irrigation"].any(axis=1), FAILED, quality["status"])}

    monkeypatch.setattr(solving, "quality_maps", fail_the_irrigated)
    settings = zones(whole=WHOLE, lost=CROPPED) | {"covers.wheat.irrigation.schedule": {"09-01": 50}}
    mean = saltbush.run(project, overrides=settings, out=tmp_path / "out").zones.xs("mean", level="year")
    assert mean.simulated_ha.tolist() == [12, 0]
    assert mean.rain_ml.tolist() == pytest.approx([72, np.nan], rel=1e-3, nan_ok=True)
    assert pd.read_csv(tmp_path / "out" / "zone_demand.csv").empty


def test_a_scenario_that_reruns_some_cells_keeps_the_demand_of_the_others(project):
    settings = zones(whole=WHOLE) | {"covers.wheat.irrigation.schedule": {"09-01": 50}}
    settings["scenarios.watered.covers.woodland.irrigation.schedule"] = {"02-01": 20}
    comparison = saltbush.compare(project, overrides=settings)
    assert comparison.summary["runs"]["watered"]["cells_run"] == 12
    mean = comparison.results["watered"].zone_demand.loc["whole"].xs("mean", level="year")
    assert mean.gross_ml.to_dict() == pytest.approx({"all crops": 8.4, "wheat": 6, "woodland": 2.4})
