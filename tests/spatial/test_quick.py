import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from builders import read_raster, write_project
from synthetic_region import write_region

import saltbush
from saltbush.api import open_study
from saltbush.commands import check
from saltbush.results.variables import GAINS, WATER_TERMS
from saltbush.running import quick_run
from saltbush.running.quick_run import blend_weights

SCENARIOS = {"scenarios.fallow.convert": {"to": "bare", "only": ["wheat"]}, "scenarios.salty.salt.rain_mg_l": 10.5}
SCENARIOS["salt.rain_mg_l"] = 10


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return write_region(
        tmp_path_factory.mktemp("quick") / "region", (20, 20), pd.date_range("2001-01-01", "2002-12-31")
    )


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(quick_run, "LEAST_SAMPLE", 100)
    monkeypatch.setattr(quick_run, "CHECKED_COLUMNS", 50)


@pytest.mark.slow
def test_a_quick_map_is_near_the_full_one_closes_its_balance_and_says_what_it_is(region):
    out = region.with_name("results")
    full, quick = saltbush.run(region), saltbush.run(region, quick=True, out=out, overrides={"series.step": "monthly"})
    solved = quick.quality.blended == 0
    assert int(solved.sum()) == quick.summary["quick"]["solved_columns"] < 200
    xr.testing.assert_allclose(quick.maps.recharge.where(solved), full.maps.recharge.where(solved), rtol=1e-6)
    near = abs(quick.maps.recharge - full.maps.recharge) <= np.maximum(2, 0.2 * abs(full.maps.recharge))
    assert near.mean() > 0.9
    assert float(quick.maps.recharge.mean()) == pytest.approx(float(full.maps.recharge.mean()), rel=0.03)
    assert quick.summary["quick"]["errors"]["recharge"]["share_near"] == pytest.approx(
        float(near.where(~solved).mean()), abs=0.1
    )
    terms = [quick.annual[name] * (1 if name in GAINS else -1) for name in WATER_TERMS if name in quick.annual]
    assert abs(sum(terms)).max() < 1e-3
    assert "quick" not in full.summary
    assert "quick run" in (out / "report.html").read_text("utf-8")
    assert json.loads((out / "summary.json").read_text("utf-8"))["quick"]["checked_cells"] == 50
    for path in out.rglob("*.tif"):
        with rasterio.open(path) as file:
            assert "quick run" in file.tags()["quick"]
    xr.testing.assert_identical(saltbush.run(region, quick=True, threads=1).maps, quick.maps)


@pytest.mark.slow
def test_a_quick_comparison_shows_no_change_where_there_is_none(region):
    comparison = saltbush.compare(region, quick=True, overrides=SCENARIOS)
    before, after = comparison.results["baseline"].maps.recharge, comparison.results["fallow"].maps.recharge
    with rasterio.open(region.with_name("land_use.tif")) as file:
        was_wheat = file.read(1) == 1
    assert np.array_equal(before.values[~was_wheat], after.values[~was_wheat])
    used = [
        comparison.results[name].maps.evapotranspiration.values[was_wheat].mean() for name in ("baseline", "fallow")
    ]
    assert used[1] < used[0]  # bare ground seals, so what it saves may run off and not recharge
    np.testing.assert_allclose(comparison.results["salty"].maps.recharge, before, rtol=0.03, atol=0.05)


@pytest.mark.parametrize(
    ("settings", "why"), [({"routing.enabled": True}, "connected"), ({"state.save": True}, "saved state")]
)
def test_what_no_sample_can_stand_for_is_refused(region, settings, why):
    with pytest.raises(saltbush.InputError, match=f"{why}.*Leave out --quick"):
        saltbush.run(region, quick=True, overrides=settings)


def test_a_map_of_few_columns_is_solved_in_full(tmp_path):
    project = write_project(tmp_path)
    quick = saltbush.run(project, quick=True)
    np.testing.assert_array_equal(quick.maps.recharge, saltbush.run(project).maps.recharge)
    assert any("all were solved in full" in note for note in quick.notes)


def test_check_suggests_a_quick_run_only_for_a_long_one(region, monkeypatch):
    study = open_study(region, None)
    assert "try --quick" not in check.overview(study, 2)["Quick"]
    monkeypatch.setattr(check, "_LONG_RUN", 0.0)
    assert "try --quick" in check.overview(study, 2)["Quick"]


def test_weights_reproduce_a_plane_keep_to_a_kind_and_pass_over_a_failed_column():
    traits, kinds = np.random.default_rng(0).uniform(size=(3000, 3)), np.arange(3000) % 2
    truth = traits @ [[1.0], [2.0], [-1.0]] + 10 * kinds[:, None]
    sample = quick_run.choose_sample(traits, kinds, np.ones(3000))
    outcomes = truth[sample]
    outcomes[0] = np.nan
    weights = blend_weights(traits, kinds, sample, outcomes)
    assert weights.min() >= 0
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    np.testing.assert_allclose(weights @ kinds[sample], kinds)
    assert np.flatnonzero(np.isnan(weights @ outcomes)).tolist() == [sample[0]]
    assert np.nanmedian(abs(weights @ outcomes - truth)) < 0.01


@pytest.mark.slow
def test_a_quick_comparison_converts_true_shares_and_leaves_other_land_as_it_was(region):
    convert = {"to": "bare", "only": ["wheat"]}
    scenarios = {"all": {"convert": convert}, "part": {"convert": convert | {"share": 0.25}}}
    results = saltbush.compare(region, quick=True, overrides={"scenarios": scenarios}).results
    whole, part = ((results[name].maps.recharge - results["baseline"].maps.recharge).to_numpy() for name in scenarios)
    assert results["part"].quality.blended.any()
    assert part == pytest.approx(whole / 4, abs=1e-3)
    assert np.array_equal(part != 0, read_raster(region.with_name("land_use.tif")) == 1)
