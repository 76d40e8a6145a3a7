"""Calibration finds known values again, and says which of them the data fix."""

import numpy as np
import pandas as pd
import pytest
from builders import GRID, LOAM, daily_weather, one_horizon, read_raster, write_raster
from scipy.signal import lfilter

import saltbush
from saltbush.api import open_study
from saltbush.commands.calibrate.observations import linear_reservoir
from saltbush.commands.calibrate.search import Search, read_problem
from saltbush.commands.calibrate.trials import area_shares

WEATHER = daily_weather(mm_per_year=900)
ONE_CYCLE = {"spin_up": {"max_cycles": 1}}
DEMAND = {"multipliers.plant_demand": [0.6, 1.4]}


def site(horizons, **sections):
    weather = {"station": WEATHER, "latitude": -35}
    return {"soil": {"table": horizons}, "land_use": {"cover": "wheat"}, "weather": weather} | ONE_CYCLE | sections


def loam(**changes):
    return one_horizon(**LOAM | changes)


def column_run(horizons, **wheat):
    settings = ONE_CYCLE | {"covers": {"wheat": wheat}}
    horizons = horizons.rename(columns={"ks_cm_d": "ks_cm_day"})
    return saltbush.column.run(WEATHER, horizons, "wheat", latitude=-35, settings=settings)


def gauged(daily, delay):
    """By a daily recursion, run round ten times."""
    share = 1 - np.exp(-1 / delay)
    slow = lfilter([share], [1, share - 1], np.tile(daily.recharge, 10))[-len(daily) :]
    return (daily.runoff + daily.lateral_flow + slow).rename("flow_mm").rename_axis("date").reset_index()


def test_the_store_recedes_exponentially_and_keeps_mass():
    outflow = linear_reservoir(np.array([100.0, 0, 0, 0]), np.full(4, 30), 45.0)
    assert outflow.sum() == pytest.approx(100)
    assert outflow[2:] / outflow[1:3] == pytest.approx(np.exp(-30 / 45))


@pytest.mark.slow
def test_a_gauge_and_soil_water_give_back_the_soil_and_plants_that_made_them():
    truth = column_run(loam(ks_cm_d=3 * LOAM["ks_cm_d"]), root_depth_m=0.7, crop_factor=1.1 * 0.85)
    water = truth.profile.water_content[::14]
    probes = pd.concat(
        pd.DataFrame({"date": water.time, "top_cm": cm, "bottom_cm": cm, "water": water.interp(depth=cm / 100)})
        for cm in (20, 60, 100)
    )
    ranges = DEMAND | {"multipliers.ks": [0.1, 10], "covers.wheat.root_depth_m": [0.3, 2], "snow.threshold_c": [-1, 1]}
    settings = {"parameters": ranges, "gauge": gauged(truth.daily, 60), "soil_water": probes}
    found = saltbush.calibrate(site(loam(), calibration=settings), threads=1)
    expected = {"multipliers.plant_demand": 0.85, "multipliers.ks": 3, "covers.wheat.root_depth_m": 0.7}
    assert found.settings == pytest.approx(expected, rel=0.05)
    assert found.summary["recharge_delay_days"] == pytest.approx(60, rel=0.1)
    assert found.parameters.verdict.tolist() == ["fixed by the data"] * 3 + ["no effect"]
    assert (found.scores.xs("held out", level="part").nse_after > 0.98).all()


def test_multipliers_equal_the_same_change_made_to_the_inputs():
    by = {"ks": 2.0, "water_capacity": 0.5, "root_depth": 2.0, "plant_demand": 0.5, "leaf_area": 0.5}
    wheat = {"leaf_area": [2.0] * 12, "root_depth_m": 1.5, "crop_factor": 1.0}
    scaled = open_study(site(loam(), multipliers=by, covers={"wheat": wheat}), None).describe_columns(slice(None))[0]
    wheat = {"leaf_area": [1.0] * 12, "root_depth_m": 3.0, "crop_factor": 0.5}
    soil = loam(ks_cm_d=2 * LOAM["ks_cm_d"], theta_s=(LOAM["theta_s"] + LOAM["theta_r"]) / 2)
    edited = open_study(site(soil, covers={"wheat": wheat}), None).describe_columns(slice(None))[0]
    fields = {"layers": scaled.layers.dtype.names, "sites": ["depth"], "covers": ["leaf_area", "crop_factor"]}
    for part, names in fields.items():
        for name in names:
            np.testing.assert_allclose(getattr(scaled, part)[name], getattr(edited, part)[name], err_msg=name)


def test_multipliers_scale_a_tabled_soil():
    horizons = one_horizon(theta_s=0.4, ks_cm_day=10, water_10_kpa=0.3, water_33_kpa=0.2, water_1500_kpa=0.1)
    given, scaled = (
        open_study(site(horizons, multipliers=by), None).describe_columns(slice(None))[0].points
        for by in ({}, {"ks": 3.0, "water_capacity": 0.5})
    )
    assert scaled["water"][0] == pytest.approx(0.2) and scaled["water"] == pytest.approx(given["water"] / 2)
    assert np.exp(scaled["log_conductivity"]) == pytest.approx(3 * np.exp(given["log_conductivity"]))


def test_two_parameters_that_do_the_same_are_said_to_trade_off():
    ranges = DEMAND | {"covers.wheat.crop_factor": [0.7, 1.6]}
    settings = {"parameters": ranges, "gauge": gauged(column_run(loam(), crop_factor=0.9).daily, 30)}
    found = saltbush.calibrate(site(loam(), calibration=settings), threads=1)
    assert np.prod(list(found.settings.values())) == pytest.approx(0.9, rel=0.03)
    assert found.parameters.verdict.iloc[0] == "not fixed: it trades off with covers.wheat.crop_factor"


def test_a_truth_beyond_the_range_is_warned_of():
    settings = {"parameters": DEMAND, "gauge": gauged(column_run(loam(), crop_factor=0.4).daily, 30)}
    found = saltbush.calibrate(site(loam(), calibration=settings), threads=1)
    assert found.settings == pytest.approx({"multipliers.plant_demand": 0.6}, rel=0.02)
    assert found.warnings[0].startswith("At the end of its range: multipliers.plant_demand.")


def test_what_is_held_out_does_not_change_the_fit():
    flow = gauged(column_run(loam(), crop_factor=0.8).daily, 30)
    spoilt = flow.assign(flow_mm=flow.flow_mm.where(flow.date < "2003-01-01", 0.0))
    one, other = (
        saltbush.calibrate(site(loam(), calibration={"parameters": DEMAND, "gauge": gauge}), threads=1)
        for gauge in (flow, spoilt)
    )
    assert one.settings == other.settings
    assert not one.warnings and "WORSE" in other.warnings[0]


@pytest.mark.slow
def test_chloride_and_a_raster_of_et_give_settings_that_run_takes(project, command):
    folder, truth = project.parent, saltbush.run(project, threads=1, overrides={"multipliers.plant_demand": 0.7})
    write_raster(folder / "et.tif", truth.maps.evapotranspiration.to_numpy())
    bores = truth.maps[["rain", "recharge"]].isel(y=slice(2)).to_dataframe().reset_index()
    bores.assign(chloride_mg_l=5 * bores.rain / bores.recharge).to_csv(folder / "bores.csv")
    text = project.read_text() + '[groundwater]\nbores = "bores.csv"\nrain_chloride_mg_l = 5\n[calibration]\n'
    text += 'chloride = true\nevapotranspiration = "et.tif"\nparameters = { multipliers.plant_demand = [0.5, 1.5] }\n'
    project.write_text(text)
    code, printed, _ = command("calibrate", project, "--threads", 1)
    assert code == 0 and "held out" in printed and project.read_text() == text
    assert command("run", project, "--threads", 1, "--set", folder / "calibration" / "settings.toml")[0] == 0
    np.testing.assert_allclose(read_raster(folder / "results" / "recharge.tif"), truth.maps.recharge, atol=1.0)
    values = pd.read_csv(folder / "calibration" / "values.csv").query("kind == 'chloride'")
    assert values.part.value_counts().to_dict() == {"fitted": 8, "held out": 4}
    mapped = read_raster(folder / "results" / "recharge.tif").ravel()[list(map(GRID.cell_at, values.x, values.y))]
    np.testing.assert_allclose(values.after, mapped, rtol=1e-5)


@pytest.mark.slow
def test_yearly_rasters_hold_out_the_last_year_and_a_rotation_is_averaged(project):
    rotation = {"covers.wheat": {"rotation": ["canola", "fallow"], "average_phases": True}, "spin_up.max_cycles": 1}
    rotation["processes.leaves"] = "calendar"
    truth = saltbush.run(project, threads=1, overrides=rotation | {"multipliers.leaf_area": 0.5}).annual
    years = {int(year): truth.evapotranspiration.sel(year=year, drop=True) for year in truth.year}
    settings = {"yearly_evapotranspiration": years, "parameters": {"multipliers.leaf_area": [0.2, 2]}}
    found = saltbush.calibrate(project, threads=1, overrides=rotation | {"calibration": settings})
    assert found.settings["multipliers.leaf_area"] == pytest.approx(0.5, rel=0.02)
    assert set(found.values.date[found.values.part == "held out"].dt.year) == {2003}


def gauge_problem(project, flow, **overrides):
    settings = {"calibration": {"gauge": flow, "parameters": DEMAND}}
    return read_problem(open_study(project, settings | overrides))


@pytest.mark.parametrize(("name", "value"), [("Flow (m3/s)", 240 / 86_400), ("flow_ml_day", 0.24), ("flow_mm", 1)])
def test_flow_becomes_a_depth_over_the_map_and_gappy_months_are_dropped(project, name, value):
    """The map is 24 ha, so 1 mm is 240 m3."""
    flow = pd.DataFrame({name: value}, WEATHER.index).drop(pd.date_range("2001-01-30", "2001-02-10"))
    rows = gauge_problem(project, flow).measured["gauge"].rows
    assert rows.measured[:3].tolist() == pytest.approx([31, 31, 30]) and len(rows) == 35


def test_a_small_sample_is_corrected_to_the_flow_of_the_map(project):
    write_raster(project.parent / "dem.tif", 200 + np.random.default_rng(0).uniform(0, 30, GRID.shape))
    overrides = {"terrain.slope_class_ratio": 1, "spin_up.max_cycles": 1}
    problem = gauge_problem(project, WEATHER.assign(flow_mm=1.0), **overrides, **{"calibration.sample_columns": 10})
    search = Search(problem, 1, lambda *_: None)
    assert len(search.sample.columns) == 10 < len(problem.study.columns)
    balance = saltbush.run(project, threads=1, overrides=overrides).balance.sum()
    expected = balance.runoff_mm + balance.lateral_flow_mm + balance.recharge_mm
    assert search._trial(np.array([problem.parameters[0].position(1)])).area.sum().sum() == pytest.approx(expected)
    shares = area_shares(problem.study, 10)
    assert shares.groupby(problem.study.columns.cover).sum().tolist() == pytest.approx([0.5, 0.5])


def test_a_connected_project_is_told_what_the_fit_leaves_out(project):
    connected = {"routing.enabled": True, "groundwater": {"conductivity_m_day": 1.0, "base_depth_m": 20.0}}
    settings = {"gauge": WEATHER.assign(flow_mm=0.1), "parameters": DEMAND, "max_steps": 2}
    found = saltbush.calibrate(
        project, threads=1, out=project.parent / "c", overrides=connected | {"calibration": settings}
    )
    written = (project.parent / "c" / "settings.toml").read_text()
    assert "Routing is left out" in found.warnings[0] and "The aquifer is left out" in written


PROBES = pd.DataFrame(
    {"date": WEATHER.index[:9], "x": 500_050, "y": 6_129_950, "top_cm": 0, "bottom_cm": 30, "water": 0.2}
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"multipliers.kss": [0.1, 2]}}, 'Did you mean "multipliers.ks"'),
        ({"parameters": {"multipliers.ks": [2, 1]}}, "lowest and then its highest"),
        ({"parameters": {"multipliers.ks": [0, 1]}}, "greater than or equal to 0.001"),
        ({"parameters": {"covers.maize.root_depth_m": [1, 2]}}, "no cell takes its value from there"),
        ({"parameters": {"covers.wheat.season_days": [100, 200]}}, "only a land use's decimal numbers"),
        ({"parameters": {"base.reservoir_per_day": [0.01, 1]}}, "Give it a first value"),
        ({"parameters": {"groundwater.porosity": [0.01, 0.1]}}, "it cannot be fitted"),
        ({"gauge": None}, "nothing to fit to"),
        ({"gauge": WEATHER.assign(flow=1)}, "Rename the right one flow_m3_s"),
        ({"gauge": WEATHER.assign(flow_mm=-9999)}, "If that marks a gap"),
        ({"gauge": WEATHER.assign(flow_m3_s=5)}, "whole catchment"),
        ({"gauge": WEATHER.assign(flow_mm=1)[::30]}, "0 usable times"),
        ({"test_from": "2010-01-01"}, "Give a day from 2001-03-01 to 2003-12-01"),
        ({"chloride": True}, "Set groundwater.bores"),
        ({"soil_water": PROBES.assign(water=20)}, "share of the volume"),
        ({"soil_water": PROBES.assign(bottom_cm=500)}, "deeper than its cell's column"),
        ({"soil_water": PROBES.assign(x=0)}, "no row lies on the map"),
        ({"soil_water": PROBES.assign(date="1990-01-01")}, "0 usable times"),
        ({"evapotranspiration": "land_use.tif"}, "Convert it to mm a year"),
        ({"yearly_evapotranspiration": {1999: "dem.tif"}}, "does not cover all of 1999"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(project, changes, message):
    settings = {"gauge": WEATHER.assign(flow_mm=1.0), "parameters": DEMAND} | changes
    with pytest.raises(saltbush.InputError, match=message):
        saltbush.check(project, overrides={"calibration": settings})


def test_a_trial_averages_the_parts_of_each_cell_as_the_map_does(project):
    overrides = {"covers.wheat": {"rotation": ["canola", "fallow"], "average_phases": True}, "spin_up.max_cycles": 1}
    search = Search(gauge_problem(project, WEATHER.assign(flow_mm=1.0), **overrides), 1, lambda *_: None)
    balance = saltbush.run(project, threads=1, overrides=overrides).balance
    assert search.before.area.recharge.sum() == pytest.approx(balance.recharge_mm.sum())
