"""Tests of the scripts that fit and score the pedotransfer function of Evans (1990)."""

import fit_evans
import numpy as np
import pandas as pd
import pytest
import regressions as scoring
from builders import LOAM, needs_shared, water_content
from unsoda import read_unsoda

from saltbush.column.horizons.pedotransfer import evans


def test_stepwise_selection_finds_a_known_polynomial():
    random = np.random.default_rng(0)
    soils = pd.DataFrame({"clay": random.uniform(0, 60, 500), "bulk_density": random.uniform(1, 1.8, 500)})
    soils["value"] = 2 + 1e-5 * soils.clay**3 - 0.8 * soils.bulk_density + random.normal(0, 1e-3, 500)
    equation = fit_evans.stepwise(soils, "value", ["clay", "bulk_density"])
    assert equation["terms"]["clay*clay*clay"] == pytest.approx(1e-5, rel=0.01)
    assert evans.polynomial(equation, soils).to_numpy() == pytest.approx(soils.value.to_numpy(), abs=5e-3)


def test_a_curve_gives_back_its_own_alpha_and_n():
    soil, suction = LOAM | {"n": 2.5}, np.r_[0, np.geomspace(1, 15_000, 12)]
    found = fit_evans.curve_parameters(pd.DataFrame({"suction_cm": suction, "theta": water_content(soil, -suction)}))
    assert np.exp(found[["log_alpha", "log_n_less_one"]]).tolist() == pytest.approx([0.036, 1.5], rel=1e-3)


@pytest.mark.slow
@needs_shared
def test_the_shipped_coefficients_are_those_that_the_script_fits():
    samples = fit_evans.with_curve_parameters(*read_unsoda())
    shipped, fitted = evans.estimate(samples), evans.estimate(samples, fit_evans.refit(samples))
    pd.testing.assert_frame_equal(shipped, fitted, rtol=1e-3)


@pytest.mark.slow
@needs_shared
def test_a_held_out_study_has_no_say_in_its_own_estimates():
    samples, points = read_unsoda()
    samples = samples[samples.study.isin(samples.study.unique()[::5])]
    points = points[points.index.isin(samples.index)]
    held = samples.study == fit_evans.with_curve_parameters(samples, points).study.iloc[0]
    altered = points.assign(theta=points.theta * np.where(points.index.isin(samples.index[held]), 0.5, 1))
    before, after = (scoring.held_out_evans(samples, curves) for curves in (points, altered))
    assert before[held].equals(after[held])
    assert not before[~held].equals(after[~held])
