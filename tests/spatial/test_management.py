"""Land uses, irrigation, floods and satellite leaf area, on a map and through the project's files."""

import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401 (adds `.rio`)
import xarray as xr
from affine import Affine
from builders import GRID, PROJECT, daily_weather, soil_polygons, weather_grid, write_raster

import saltbush
from saltbush.inputs.terrain import binned_aspect


def run(project, more="", **overrides):
    project.write_text(PROJECT + more)
    return saltbush.run(project, overrides={key.replace("__", "."): value for key, value in overrides.items()})


def test_the_weather_decides_the_processes_and_the_user_is_told(project):
    assert any("in proportion to the given potential ET" in note and "grows" in note for note in run(project).notes)
    daily_weather()[["rain", "pet"]].to_csv(project.with_name("weather.csv"))
    given = run(project)
    assert any("warmth that plants feel is estimated from the potential ET" in note for note in given.notes)
    assert "harvest" in given.maps
    daily_weather().drop(columns="pet").to_csv(project.with_name("weather.csv"))
    grown = run(project)
    assert any("Penman-Monteith" in note and "grows" in note for note in grown.notes)
    assert (grown.maps.harvest[0] > 0.3).all()


def test_slopes_that_face_the_sun_recharge_less(project):
    def recharge(rise_to_the_south):
        write_raster(project.with_name("dem.tif"), 200 + rise_to_the_south * np.indices(GRID.shape)[0])
        return float(run(project, preset="waves").maps.recharge[0].mean())

    assert recharge(40.0) < 0.9 * recharge(-40.0)


def test_aspects_are_classed_by_their_angle_from_north():
    classed = binned_aspect(np.array([10.0, 350, 100, 260, 170, 90]), np.array([0.1] * 5 + [0.01]), 8)
    assert np.nan_to_num(classed, nan=-1).tolist() == [0, 0, 90, 90, 180, -1]


def test_averaged_phases_are_the_mean_of_the_rotations_started_in_each_year(project):
    def farmed(turns, averaged):
        more = f"[covers.farm]\nrotation = {turns}\naverage_phases = {averaged}\n"
        return run(project, more, preset="waves", land_use__classes__1="farm")

    averaged = farmed(["wheat", "fallow"], "true")
    first, second = farmed(["wheat", "fallow"], "false"), farmed(["fallow", "wheat"], "false")
    xr.testing.assert_allclose(averaged.annual, (first.annual + second.annual) / 2, atol=1e-4)
    assert (averaged.summary["columns"], first.summary["columns"]) == (6, 4)


def test_a_library_file_adds_land_uses_and_the_project_changes_them(project):
    project.with_name("mine.toml").write_text('[barley]\nlike = "wheat"\nroot_depth_m = 0.9\nextinction = 0.4\n')
    stands = run(
        project, "[covers.barley]\nextinction = 0.3\n", land_use__library="mine.toml", land_use__classes__1="barley"
    ).summary["covers"]
    assert [stands["barley"][key] for key in ("root_depth_m", "extinction", "crop_factor")] == pytest.approx(
        [0.9, 0.3, 1.15]
    )
    project.with_name("mine.toml").write_text("[barley]\nroot_depht_m = 0.9\n")
    with pytest.raises(saltbush.InputError, match=r'mine\.toml.*root_depht_m.*"root_depth_m"'):
        run(project, land_use__library="mine.toml")


def test_a_schedule_from_a_table_gives_maps_of_net_and_gross_demand(project):
    project.with_name("water.csv").write_text("Date;mm\n15.08.2001;60\n20.09.2002;30,0\n")
    results = run(
        project, '[covers.wheat.irrigation]\nschedule = "water.csv"\nefficiency = 0.6\nleaching_fraction = 0.1\n'
    )
    found = [results.maps[name][:, 0].to_numpy() for name in ("irrigation_net", "irrigation", "irrigation_gross")]
    assert np.array(found) == pytest.approx(np.outer([27, 30, 50], [1, 1, 0, 0]))
    assert "water.csv" in results.summary["input_sha256"]
    project.with_name("water.csv").write_text("date,mm\n2001-08-15,60\n2001-09-15,-5\n")
    with pytest.raises(saltbush.InputError, match=r"water\.csv, row 3"):
        saltbush.check(project)


def test_salty_irrigation_shows_in_the_map_of_yield_lost_to_salt(project):
    maps = run(project, "[covers.wheat.irrigation]\ndeficit_mm = 30\nsalinity_mg_l = 6000\n", preset="waves").maps
    dryland = run(project, preset="waves").maps
    assert (maps.yield_loss_salt[0] > dryland.yield_loss_salt[0] + 5).all()
    assert (maps.yield_loss_drought[0] < dryland.yield_loss_drought[0]).all()


def test_a_flood_covers_the_low_ground_inside_its_area(project):
    project.with_name("floods.csv").write_text("start,end,level_m\n2002-03-01,2002-03-10,217\n")
    flooding = run(project, '[flooding]\nevents = "floods.csv"\n').maps.flooding[0].to_numpy()
    assert (flooding > 0).tolist() == [True] * 4 + [False] * 2
    soil_polygons()[1:].to_file(project.with_name("plain.gpkg"))
    results = run(project, '[flooding]\nevents = "floods.csv"\narea = "plain.gpkg"\n')
    assert (results.maps.flooding[0].to_numpy() > 0).tolist() == [False] * 3 + [True] + [False] * 2
    assert "flooding" in results.summary["water_mm_per_year"]


@pytest.mark.parametrize(("row", "missing"), [("2002-05-01,2002-05-10,", "depth_m"), ("2002-05-01,,0.2", "end")])
def test_a_gap_in_a_table_of_floods_is_named_by_its_row(project, row, missing):
    project.with_name("floods.csv").write_text(f"start,end,depth_m\n2002-03-01,2002-03-10,0.4\n{row}\n")
    with pytest.raises(saltbush.InputError, match=rf"floods\.csv, row 3: it has no {missing}"):
        run(project, flooding__events="floods.csv")


def test_a_date_with_no_reading_is_pointed_out(project):
    project.with_name("bore.csv").write_text("date,depth_m\n2000-01-01,2\n2002-01-01,\n2004-01-01,2\n")
    notes = run(project, base__water_table_depth_m="bore.csv").notes
    assert "bore.csv: dates with no value are left out (1, from row 3)." in notes


def test_a_water_table_from_a_table_equals_the_number_that_it_holds(project):
    project.with_name("bore.csv").write_text("date,depth_m\n2000-01-01,2\n2004-01-01,2\n")
    read, typed = (run(project, base__water_table_depth_m=given).maps for given in ("bore.csv", 2.0))
    xr.testing.assert_equal(read, typed)


def test_satellite_leaf_area_is_cleared_of_cloud_and_repeats_its_mean_year(project):
    seen = pd.Series(1.0, pd.date_range("2002-01-01", "2002-12-31", freq="4D"), name="lai")
    seen.iloc[[30, 60]] = 0.1, np.nan
    grids = weather_grid(seen, [[1.0, 2.0], [3.0, np.nan]], "m2/m2").rio.write_crs(GRID.crs)
    results = run(project, land_use__leaf_area=grids)
    assert results.annual.leaf_area[:, [0, -1]][:, :, [0, -1]].to_numpy() == pytest.approx(
        np.tile([[1, 2], [3, 1.5]], (3, 1, 1))
    )
    for month in range(1, 13):
        write_raster(
            project.with_name(f"lai_2002-{month:02}-15.tif"),
            np.ones((1, 1)),
            transform=Affine(600, 0, 500_000, 0, -400, 6_130_000),
        )
    steady = run(project, land_use__leaf_area="lai_*.tif").maps
    assert float(steady.evapotranspiration[0, 0]) == pytest.approx(float(results.maps.evapotranspiration[0, 0]))
    with pytest.raises(saltbush.InputError, match="scale factor"):
        run(project, land_use__leaf_area=grids * 30)


def test_an_outlet_or_a_chosen_polygon_bounds_the_map(project):
    assert run(project, "[grid]\noutlet = [500150, 6129950]\noutlet_snap_m = 0\n").summary["cells"] == 5
    assert run(project, '[grid]\nboundary = "soils.gpkg"\nboundary_where = { unit = "clay" }\n').summary["cells"] == 12


def test_irrigation_that_the_soil_cannot_hold_is_pointed_out(project):
    watered = {"land_use": {"cover": "lucerne"}, "covers.lucerne.irrigation.schedule": {"01-10": 500, "02-10": 500}}
    shallow, deep = (
        saltbush.run(project, overrides=watered | base).notes
        for base in ({"base": {"depth_m": 0.5, "throttle": 0}}, {})
    )
    assert any("24 irrigated cells shed" in note for note in shallow)
    assert not any("24 irrigated cells shed" in note for note in deep)
