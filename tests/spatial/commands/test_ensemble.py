"""An ensemble has the errors that were measured, and its maps are percentiles of its members."""

import json
import tomllib
from importlib import resources

import numpy as np
import pandas as pd
import pytest
from builders import HORIZONS, daily_weather, one_horizon, read_raster, write_raster
from rosetta import Rosetta
from scipy.stats import norm

import saltbush
from saltbush.api import open_study
from saltbush.commands.run.ensemble import SPREADS, Members, PedotransferError, RandomDraws
from saltbush.project.optional_sections import Ensemble
from saltbush.results.salinity import ESTIMATE_SPREAD
from saltbush.results.uncertainty import percent_above, percentiles
from saltbush.running import solving

QUICK = {"spin_up.max_cycles": 1, "period.end": "2001-12-31", "ensemble.members": 10}
FIXED = {f"ensemble.{name}_spread": 0 for name in ("root_depth", "leaf_area", "plant_demand")}
FIXED |= {"ensemble.soil_error": 0, "ensemble.model_error": 0}
CURVE_FIELDS = ["residual_water", "saturated_water", "alpha", "n", "saturated_conductivity"]


def site(horizons, **sections):
    weather = {"station": daily_weather(1), "latitude": -35}
    soil = {"table": horizons} | sections.pop("soil", {})
    return open_study({"soil": soil, "land_use": {"cover": "wheat"}, "weather": weather} | sections, None)


def layers_of(study, members=10, **settings):
    soils = Members(study, Ensemble(members=members, **settings)).soils
    return np.array([soils.profiles(member).layers for member in range(members)])


def test_percentiles_of_the_draws_are_those_of_the_normal_distribution():
    assert percentiles(RandomDraws(3, 100).normal("any")[:, None])[:, 0] == pytest.approx(
        norm.ppf([0.1, 0.5, 0.9]), abs=2e-3
    )


def test_failed_members_are_left_out_of_percentiles_and_probabilities():
    values = np.array([[*range(1, 11), np.nan], [np.nan] * 11]).T
    np.testing.assert_allclose(percentiles(values).T, [[1.5, 5.5, 9.5], [np.nan] * 3])
    np.testing.assert_allclose(percent_above(values, 7), [30, np.nan])


def test_errors_have_the_measured_spread_and_correlations():
    measured = tomllib.loads(resources.files("saltbush.commands.run").joinpath("residuals.toml").read_text())["wosten"]
    error = PedotransferError("wosten", pd.DataFrame(), np.array([0, 1]), RandomDraws(0, 1000))
    top, below = np.array([error.errors(member) for member in range(1000)]).transpose(1, 2, 0)
    assert top.mean(axis=1) == pytest.approx(measured["mean"], abs=1e-9)
    assert top.std(axis=1) == pytest.approx(measured["spread"], rel=0.08)
    np.testing.assert_allclose(np.corrcoef(top), measured["correlation"], atol=0.1)
    assert np.corrcoef(top[4], below[4])[0, 1] == pytest.approx(measured["shared_in_profile"], abs=0.1)


def test_rosetta_adds_the_spread_of_its_own_networks():
    heavy_clay = pd.DataFrame({"sand": [5.0], "silt": [10.0], "clay": [85.0], "bulk_density": [1.0]})
    departures = PedotransferError("rosetta", heavy_clay, np.array([0]), RandomDraws(0, 1000))._bootstrap[0]
    assert departures[:, 0, 4].std() == pytest.approx(Rosetta(3, 3).predict(heavy_clay.to_numpy())[1].std(), rel=0.01)


def test_measured_values_are_not_varied():
    rows = [
        {"ks_cm_day": 7.0},
        {"theta_r": 0.05, "theta_s": 0.4, "alpha_per_cm": 0.02, "n": 1.5, "ks_cm_day": 9.0},
        {"field_capacity": 0.3, "wilting_point": 0.12},
    ]
    horizons = pd.concat(one_horizon(top_cm=30 * at, bottom_cm=30 * at + 30, **row) for at, row in enumerate(rows))
    conductive, whole, limited = layers_of(site(horizons.reset_index(drop=True))).T
    assert (conductive["saturated_conductivity"] == 70).all() and len(set(conductive["n"])) == 10
    assert set(whole[CURVE_FIELDS].tolist()) == {(0.05, 0.4, 0.002, 1.5, 90.0)}
    assert len(set(limited["saturated_conductivity"])) == 10
    saturation = (1 + (limited["alpha"] * 152_955) ** limited["n"]) ** (1 / limited["n"] - 1)
    wilting = limited["residual_water"] + saturation * (limited["saturated_water"] - limited["residual_water"])
    assert wilting == pytest.approx(0.12, abs=0.003)


@pytest.mark.parametrize(
    "sections",
    [{}, {"soil": {"regression": "wosten"}, "macropores": {"cracks": True}}, {"soil": {"curves": "broadbridge_white"}}],
)
def test_soils_with_next_to_no_error_are_the_projects_own(sections):
    horizons = pd.concat([one_horizon(20, 45, gravel=20), one_horizon(top_cm=100, bottom_cm=150)], ignore_index=True)
    study = site(horizons, **sections)
    layers = Members(study, Ensemble(soil_error=1e-9)).soils.profiles(0).layers
    for name in layers.dtype.names:
        np.testing.assert_allclose(layers[name], study.profiles.layers[name], rtol=1e-6, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("regression", ["rosetta", "evans", "wosten", "saxton_rawls", "class"])
def test_the_widest_errors_leave_every_soil_physical(regression):
    rows = [(98, 1, {}), (3, 80, {"gravel": 90}), (5, 5, {"theta_s": 0.3}), (40, 20, {"theta_r": 0.2, "l": -3})]
    horizons = pd.concat(
        one_horizon(sand, clay, top_cm=20 * at, bottom_cm=20 * at + 20, **more)
        for at, (sand, clay, more) in enumerate(rows)
    )
    layers = layers_of(site(horizons.reset_index(drop=True), soil={"regression": regression}), soil_error=2)
    assert (layers["saturated_water"] > layers["residual_water"]).all() and (layers["residual_water"] >= 0).all()
    assert (layers["connectivity"] + 2 * layers["n"] / (layers["n"] - 1) > 0).all()


@pytest.mark.slow
def test_a_soil_from_rasters_is_varied_as_the_same_soil_in_a_table(tmp_path):
    values = {"sand": 40.0, "clay": 20.0, "bulk_density": 1.5}
    layer = {name: write_raster(tmp_path / f"{name}.tif", np.full((2, 2), value)) for name, value in values.items()}
    mapped = site(None, soil={"layers": [layer | {"bottom_cm": 100}]})
    np.testing.assert_array_equal(layers_of(mapped)[CURVE_FIELDS], layers_of(site(one_horizon(**values)))[CURVE_FIELDS])


@pytest.mark.slow
def test_an_ensemble_that_is_cut_short_goes_on_from_its_last_member(project, monkeypatch):
    expected, solve_group, solved = saltbush.run(project, threads=1, overrides=QUICK).ensemble, solving._solve_group, []

    def stopping_once(*arguments):
        solved.append(None)
        if len(solved) == 6:
            raise KeyboardInterrupt
        return solve_group(*arguments)

    monkeypatch.setattr(solving, "_solve_group", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        saltbush.run(project, out=project.parent / "out", threads=1, overrides=QUICK)
    assert saltbush.run(project, out=project.parent / "out", threads=1, overrides=QUICK).ensemble.equals(expected)
    assert len(solved) == 1 + 10 + 1


@pytest.mark.slow
def test_a_saved_state_cannot_start_an_ensemble_or_a_calibration(project):
    first = QUICK | {"ensemble.members": 0, "state.save": True}
    saltbush.run(project, out=project.parent / "first", threads=1, overrides=first)
    later = {"state.start": "first/state.npz", "period.start": "2002-01-01"}
    fitted = {"chloride": True, "parameters": {"multipliers.ks": [0.5, 2]}}
    for section in ({"ensemble": {}}, {"calibration": fitted}):
        with pytest.raises(saltbush.InputError, match=r"state\.start.*Leave it out"):
            saltbush.check(project, overrides=later | section)


@pytest.mark.slow
def test_a_cell_depends_on_the_seed_and_not_on_the_rest_of_the_map(project):
    def sandy_wheat(**changes):
        return saltbush.run(project, threads=1, overrides=QUICK | changes).ensemble.isel(x=0, y=0).to_array().to_numpy()

    first = sandy_wheat()
    (project.parent / "horizons.csv").write_text(HORIZONS + "clay,100,150,60,10,1.6\n")
    np.testing.assert_array_equal(sandy_wheat(**{"land_use.classes.2": "lucerne"}), first)
    np.testing.assert_array_equal(sandy_wheat(**{"soil.exclude": ["clay"], "land_use.exclude": [2]}), first)
    assert (sandy_wheat(**{"ensemble.seed": 1}) != first).any()


@pytest.mark.slow
def test_with_one_uncertain_parameter_percentiles_are_runs_at_its_own_percentiles(project):
    """Recharge falls as demand rises. Of 15 members, the 2nd, 8th and 14th stand at 10, 50 and 90 %."""
    only_demand = FIXED | {"ensemble.plant_demand_spread": 0.2, "ensemble.members": 15}
    ensemble = saltbush.run(project, threads=1, overrides=QUICK | only_demand).ensemble
    for percentile in (10, 50, 90):
        factor = float(np.exp(0.2 * norm.ppf(1 - percentile / 100)))
        fixed = QUICK | {"ensemble.members": 0, "multipliers.plant_demand": factor}
        expected = saltbush.run(project, threads=1, overrides=fixed).maps.recharge[0, 0]
        assert ensemble[f"recharge_p{percentile}"][0, 0] == pytest.approx(float(expected), rel=1e-4)


@pytest.mark.slow
def test_the_models_own_error_is_wider_where_it_is_dry_and_spares_measured_salinity(project):
    measured = HORIZONS.replace("bulk_density", "bulk_density,ece_ds_m").replace("1.3\n", "1.3,2\n")
    project.with_name("horizons.csv").write_text(measured)
    results = saltbush.run(project, overrides=QUICK | FIXED | {"ensemble.model_error": 1, "ensemble.members": 15})
    band, maps = results.ensemble, results.maps
    np.testing.assert_allclose(band.recharge_p50, maps.recharge, rtol=1e-5)
    width = band.recharge_p90 / band.recharge_p10
    assert maps.recharge[0, 0] > 10 * maps.recharge[3, 0] and 1 < width[0, 0] < 0.6 * width[3, 0]
    spread = SPREADS[1] + (SPREADS[0] - SPREADS[1]) / (1 + maps.recharge / 50)
    np.testing.assert_allclose(width, np.exp(2 * 1.2816 * spread), rtol=0.01)
    widening = (band.salinity_p90 + 0.5) / (maps.salinity + 0.5)
    np.testing.assert_allclose(widening[:, :3], np.exp(1.2816 * ESTIMATE_SPREAD), rtol=1e-3)
    np.testing.assert_allclose(band.salinity_p90[:, 3:], maps.salinity[:, 3:], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("routed", [False, True])
def test_a_run_writes_styled_maps_and_a_chapter(project, command, routed):
    project.write_text(project.read_text() + "[ensemble]\nrecharge_above_mm_per_year = 50\n")
    settings = [f"--set={key}={str(value).lower()}" for key, value in (QUICK | {"routing.enabled": routed}).items()]
    assert command("run", project, "--threads", 1, *settings)[0] == 0
    folder = project.parent / "results"
    low, middle, high, chance = (
        read_raster(folder / "ensemble" / f"recharge_{name}.tif") for name in ("p10", "p50", "p90", "probability")
    )
    assert (low <= middle).all() and (middle <= high).all() and (low < high).any()
    assert (chance[middle > 50] >= 50).all() and (chance[middle < 50] <= 50).all()
    assert len({(folder / "ensemble" / f"recharge_p{one}.qml").read_text() for one in (10, 50, 90)}) == 1
    assert "ensemble/salinity_p90.tif" in json.loads((folder / "summary.json").read_text())["files"]
    assert "leaves out errors in your weather" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"ensemble.members": 5}, "ensemble.members: 5 runs have no 10th percentile"),
        ({"ensemble.salinity_above_ds_m": 4, "salt.enabled": False}, "salt is not simulated"),
        (FIXED, "nothing would vary"),
    ],
)
def test_a_bad_ensemble_is_refused(project, overrides, message):
    with pytest.raises(saltbush.InputError, match=message):
        saltbush.check(project, overrides=overrides)
