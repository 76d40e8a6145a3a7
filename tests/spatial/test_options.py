"""Each optional process on a map, through the project file."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import GRID, daily_weather, read_raster

import saltbush
from saltbush.results.variables import GAINS

EAST = np.s_[:, 3:]  # the clay


def run(project, text="", preset=None):
    project.write_text(f'preset = "{preset}"\n' * bool(preset) + project.read_text() + text)
    results = saltbush.run(project, out=project.parent / "results")
    terms = results.summary["water_mm_per_year"]
    gap = sum(read_raster(project.parent / f"results/{name}.tif") * (1 if name in GAINS else -1) for name in terms)
    assert np.abs(gap).max() < 1e-3
    assert results.summary["failed_cells"] == 0
    assert results.summary["max_salt_error"] < 1e-9
    return results


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "maps"),
    [
        ("crack", ["bypass_flow", "bypass_salt", "water_table_depth"]),
        ("evans", ["bypass_flow", "relative_yield", "water_table_depth"]),
        ("hillel", ["soil_temperature", "frost_days"]),
    ],
)
def test_each_preset_maps_its_own_results(project, preset, maps):
    results = run(project, preset=preset)
    assert np.isfinite(results.maps[maps].to_dataarray()).all()
    assert results.maps[maps[0]][EAST].min() > 0


@pytest.mark.slow
def test_cracks_open_only_in_clay_and_drains_work_only_where_they_lie(project):
    north = gpd.GeoDataFrame(geometry=[shapely.box(500_000, 6_129_800, 500_600, 6_130_000)], crs=GRID.crs)
    north.to_file(project.parent / "drained.gpkg")
    text = "storm_hours = 1\n[macropores]\ncracks = true\npreferential_share = 0\n"
    text += '[salt]\nrain_mg_l = 10\n[drains]\ndepth_m = 1.2\nspacing_m = 15\narea = "drained.gpkg"\n'
    maps = run(project, text + "[base]\nwater_table_depth_m = 0.9\ncoupling_per_day = 0.001\n").maps
    assert maps.bypass_flow[:, :3].max() == 0 < maps.bypass_flow[EAST].min()
    assert maps.bypass_salt.to_numpy() == pytest.approx(0.1 * maps.bypass_flow.to_numpy(), rel=0.3)
    assert maps.drain_flow[2:].max() == 0 < maps.drain_flow[:2].min()
    assert maps.drain_salt[:2].min() > 0


@pytest.mark.slow
def test_a_cold_catchment_has_snow_by_default_and_frost_on_request(project):
    weather = daily_weather()
    weather[["tmax", "tmin"]] -= 20
    weather.to_csv(project.parent / "weather.csv")
    snowy = run(project).maps
    frozen = run(project, "[processes]\nfrost = true\n").maps
    assert 200 < snowy.snowfall.min() < 600
    assert "frost_days" not in snowy
    assert frozen.frost_days.min() > 20
    assert (frozen.runoff >= snowy.runoff).all()
    assert frozen.runoff.mean() > snowy.runoff.mean() + 10


@pytest.mark.slow
def test_an_hourly_station_drives_a_map_and_gives_a_cell_its_hours(project, command):
    days = daily_weather(2)
    hours = days.reindex(pd.date_range(days.index[0], periods=24 * len(days), freq="h", name="time"), method="ffill")
    warmth = 0.5 - 0.5 * np.cos(2 * np.pi * (hours.index.hour - 3) / 24)
    table = {
        "rain (mm)": hours.rain * (hours.index.hour == 16),
        "temperature": hours.tmin + warmth * (hours.tmax - hours.tmin),
    }
    pd.DataFrame(table).round(2).to_csv(project.parent / "weather.csv")
    bursts = run(project)
    assert bursts.maps.rain.to_numpy() == pytest.approx(days.rain.sum() / 2)
    # By default the clay's cracks swallow the harder rain.
    even = {"soil.swelling": 0, "processes.infiltration": "richards", "terrain.wet_valley_floors": False}
    hard, gentle = (saltbush.run(project, overrides=even | one) for one in ({}, {"processes.rain": "storm"}))
    assert (hard.maps.runoff[EAST] > 1.5 * gentle.maps.runoff[EAST]).all()
    assert command("column", project, "--set", "processes.heat=hourly")[0] == 0
    hourly = pd.read_csv(project.parent / "column/hourly.csv", index_col=0, parse_dates=True)
    assert set(hourly.index[hourly.rain_mm > 0].hour) == {16}
    assert 11 <= hourly.surface_temperature_c.groupby(hourly.index.hour).mean().idxmax() <= 15


def test_retention_tables_and_campbell_curves_are_read_from_the_horizon_table(project):
    table = "unit,top_cm,bottom_cm,theta_s,ks_cm_day,Water_1kPa,water_10kpa,water_1500kpa,campbell_b,air_entry_cm\n"
    table += "sand,0,100,0.4,200,0.38,0.12,0.03,,\nclay,0,100,0.5,5,,,,11,-40\n"
    (project.parent / "horizons.csv").write_text(table)
    recharge = run(project).maps.recharge
    assert recharge[0, 0] > 2 * recharge[0, -1] >= 0
