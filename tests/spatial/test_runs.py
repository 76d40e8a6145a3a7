"""Whole runs through the Python interface."""

import io

import numpy as np
import pandas as pd
import pytest
import rioxarray
import shapely
import xarray as xr
from builders import GRID, HORIZONS, daily_weather, one_horizon, soil_polygons, weather_grid, write_raster

import saltbush
from saltbush.column.flow.mesh import LEVELS
from saltbush.inputs import weather as weather_input
from saltbush.running import resources


def in_memory(project):
    """The project of `write_project`, with no file."""
    raster = {name: rioxarray.open_rasterio(project.with_name(f"{name}.tif")).load() for name in ("dem", "land_use")}
    return {
        "terrain": {"dem": raster["dem"]},
        "soil": {"map": soil_polygons(), "key": "unit", "table": pd.read_csv(io.StringIO(HORIZONS))},
        "land_use": {"map": raster["land_use"].squeeze(), "classes": {1: "wheat", 2: "woodland"}},
        "weather": {"station": daily_weather()},
    }


def gridded(project, factors):
    weather = daily_weather()
    grids = {"rain": weather_grid(weather.rain, factors), "pet": weather_grid(weather.pet), "crs": "EPSG:28355"}
    return in_memory(project) | {"weather": grids}


def test_equal_cells_are_solved_once_and_the_pattern_is_the_expected_one(project):
    results = saltbush.run(project)
    recharge, salinity = results.maps.recharge.to_numpy(), results.maps.salinity.to_numpy()
    assert (results.summary["cells"], results.summary["columns"], results.summary["years"]) == (24, 4, 3)
    assert results.maps.rio.crs == GRID.crs
    assert results.maps.rio.transform() == GRID.transform
    assert recharge[0, 0] > recharge[0, -1] > recharge[-1, -1]
    assert recharge[0, 0] > recharge[-1, 0]
    assert salinity[-1, -1] > 5 * salinity[0, 0]
    assert results.maps.rain.to_numpy() == pytest.approx(daily_weather().rain.sum() / 3)


def test_a_cell_is_the_same_column_as_a_site(project):
    salt = {"salt": {"rain_mg_l": 10}}  # which otherwise follows the distance to the sea
    results = saltbush.run(project, overrides={"terrain.slope_class_ratio": 1, "weather.latitude": -35} | salt)
    horizons = pd.read_csv(io.StringIO(HORIZONS)).query("unit == 'clay'")
    place = {"latitude": -35, "slope": 0.05, "aspect": 270}
    daily = saltbush.column.run(daily_weather(), horizons, "wheat", **place, settings=salt).daily
    cell = results.maps.isel(y=0, x=-1)
    assert float(cell.recharge) == pytest.approx(daily.recharge.sum() / 3, rel=1e-5)
    assert float(cell.salt_load) == pytest.approx(daily.salt_load.sum() / 3, rel=1e-5)
    assert float(cell.deficit) == pytest.approx(daily.deficit.groupby(daily.index.year).max().mean(), rel=1e-5)
    assert float(cell.salinity) == pytest.approx(daily.salinity["2003"].mean(), rel=1e-5)


def test_a_project_in_memory_equals_its_files(project):
    xr.testing.assert_equal(saltbush.run(in_memory(project)).maps, saltbush.run(project).maps)


def test_maps_do_not_depend_on_threads_groups_or_blocks_of_time(project, monkeypatch):
    varied = gridded(project, [[1.0, 1.2], [0.8, 1.5]])
    whole = saltbush.run(varied, threads=1)
    monkeypatch.setattr(resources, "GROUP_COLUMNS", 3)
    monkeypatch.setattr(weather_input, "BLOCK_VALUES", 500)
    xr.testing.assert_identical(saltbush.run(varied, threads=3).annual, whole.annual)
    assert float(whole.maps.rain[-1, -1] / whole.maps.rain[0, 0]) == pytest.approx(1.5)


def test_lateral_flow_does_not_depend_on_the_cell_size(project):
    wet = {"base.throttle": 0.0, "base.depth_m": 1.0}
    coarse, fine = (saltbush.run(project, overrides=wet | {"grid.cell_size_m": size}).maps for size in (100, 25))
    assert float(coarse.lateral_flow.max()) > 5
    assert float(fine.lateral_flow.mean()) == pytest.approx(float(coarse.lateral_flow.mean()), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"accuracy": "fine"},
        {"base.depth_m": 1.5},
        {"base.throttle": 0.01},
        {"base.water_table_depth_m": 1.5},
        {"base.water_table_depth_m": {"2001-01-01": 4.0, "2003-12-31": 0.5}, "base.coupling_per_day": 0.001},
        {"preset": "waves"},
        {"processes.demand": "reference"},
        {"processes.demand": "waves"},
        {"macropores.preferential_share": 0.1},
        {"macropores.cracks": False},
        {"processes.leaves": "calendar"},
        {"processes.uptake": "weighted"},
        {"soil.curves": "broadbridge_white"},
        {"flooding.events": [{"start": "2002-03-01", "end": "2002-03-20", "level_m": 212.0}]},
        {"covers.woodland.understorey": "annual_pasture"},
        {"covers.woodland.changes": {2002: "wheat"}},
        {"covers.wheat.mulch_t_ha": 4},
        {"covers.wheat.irrigation.schedule": {"08-15": 50}},
        {"covers.farm.rotation": ["wheat", "fallow"], "covers.farm.average_phases": True, "land_use.classes.1": "farm"},
        {"covers.wheat.root_depth_m": 0.5},
        {"covers.wheat.irrigation.deficit_mm": 40},
        {"land_use.classes.1": "urban"},
        {"land_use.classes.1": "water"},
        {"period.start": "2002-03-01"},
        {"salt.rain_mg_l": 40},
        {"salt.dispersivity_cm": 2},
        {"salt.start_ece_ds_m": 4},
        {"soil.field_capacity_kpa": 5},
        {"spin_up.cycle_years": 1},
        {"weather.storm_hours": 1, "surface.pond_mm": 0},
    ],
    ids=str,
)
def test_each_option_changes_the_maps_and_closes_the_balances(project, change):
    results = saltbush.run(project, overrides=change)
    maps = results.maps.astype(float)
    losses = maps.evapotranspiration + maps.runoff + maps.lateral_flow + maps.recharge + maps.storage_change
    assert float(abs(maps.rain + maps.irrigation + maps.get("flooding", 0) - losses).max()) < 1e-3
    assert results.summary["max_water_error_mm"] < 1e-6
    assert results.summary["max_salt_error"] < 1e-9
    assert not results.maps.equals(saltbush.run(project).maps)


def test_a_shallow_water_table_gives_negative_recharge_under_trees(project):
    maps = saltbush.run(project, overrides={"base.water_table_depth_m": 2.0}).maps
    assert (maps.recharge[-1] < 0).all()
    assert (maps.salt_load[-1] < 0).all()


def test_a_boundary_and_excluded_classes_leave_cells_out(project):
    triangle = shapely.Polygon([(500_000, 6_130_000), (500_420, 6_130_000), (500_000, 6_129_580)])
    boundary = soil_polygons()[:1].set_geometry([triangle])
    assert saltbush.run(in_memory(project) | {"grid": {"boundary": boundary}}).summary["cells"] == 4 + 3 + 2 + 1
    recharge = saltbush.run(project, overrides={"soil.exclude": ["Clay"]}).maps.recharge.to_numpy()
    assert np.isnan(recharge).tolist() == [[False] * 3 + [True] * 3] * 4


def test_gaps_in_the_weather_are_filled_only_when_asked(project):
    weather = daily_weather()
    broken = in_memory(project) | {"weather": {"station": weather.drop(pd.date_range("2002-06-01", "2002-06-10"))}}
    with pytest.raises(saltbush.InputError, match=r"10 days \(2002-06-01 to 2002-06-10\).*fill_gaps"):
        saltbush.run(broken)
    results = saltbush.run(broken, overrides={"weather.fill_gaps": True})
    kept = broken["weather"]["station"].rain
    assert results.balance.rain_mm[2002] == pytest.approx(kept["2002"].sum() + 10 * kept[kept.index.month == 6].mean())
    assert any("mean of their calendar month" in note for note in results.notes)


def test_rough_steps_are_flagged_in_the_quality_map_and_the_summary(project, monkeypatch):
    monkeypatch.setitem(LEVELS, "default", LEVELS["default"]._replace(step_change=1e-9))
    results = saltbush.run(project, overrides={"period.end": "2001-03-31"})
    assert (results.quality.status == 1).all()
    assert (results.summary["fallback_cells"], results.summary["failed_cells"]) == (24, 0)
    assert results.summary["max_water_error_mm"] < 1e-6
    assert any("rough step" in note for note in results.notes)


def test_a_map_of_depth_to_rock_gives_each_cell_the_soil_that_its_table_would(project):
    write_raster(project.parent / "rock.tif", np.tile([0.4, 50.0], (4, 3)))
    everywhere = {"land_use": {"cover": "wheat"}, "soil": {"table": one_horizon()}}
    mapped = saltbush.run(
        project, overrides=everywhere | {"soil": {"table": one_horizon(), "bedrock_depth_m": "rock.tif"}}
    )
    tabled = saltbush.run(project, overrides=everywhere | {"soil": {"table": one_horizon(bedrock_cm=40)}})
    used = mapped.maps.evapotranspiration.to_numpy()
    assert used[:, ::2] == pytest.approx(tabled.maps.evapotranspiration.to_numpy()[:, ::2], rel=0.01)
    assert used[:, ::2].max() < used[:, 1::2].min()
