"""Seeded random combinations of options: a small share of `benchmarks/combinations.py`."""

import numpy as np
import pandas as pd
import pytest
import random_settings
from builders import daily_weather, one_horizon
from trials import Trial

from saltbush import column


@pytest.mark.slow
def test_random_valid_combinations_close_their_balances():
    found = random_settings.run(range(80))
    assert found.finite.all()
    assert found.water_error.max() < 1e-6
    assert found.salt_error.max() < 1e-9
    assert found.energy_error.max() < 0.01
    assert found.least_water.min() > 0
    assert found.least_salt.min() >= 0
    assert found.least_flow.min() > -0.05
    assert found.fell_back.mean() < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_run_cut_in_pieces_equals_the_whole(seed):
    random = np.random.default_rng(seed)
    inputs = random_settings.draw_weather(random, 55), random_settings.draw_horizons(random), "drawn"
    settings = random_settings.draw_settings(random)
    whole, cut = (Trial(*inputs, latitude=55, **settings) for _ in range(2))
    pieces = pd.concat([cut.run(days).daily for days in (1, 100, 333, None)])
    pd.testing.assert_frame_equal(pieces, whole.run().daily, check_exact=True, check_freq=False)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"processes": {"matrix_flow": False}}, "only cracks to carry water"),
        ({"preset": "crack", "base": {"water_table_depth_m": 2}}, "needs flow through the matrix"),
        ({"preset": "crack", "drains": {"depth_m": 2, "spacing_m": 10}}, "below the cracks"),
        ({"processes": {"heat": "hourly", "daily_cycle": False}}, "driven by the daily cycle"),
        ({"preset": "evans", "processes": {"heat": "hourly"}}, 'finds evaporation itself.*preset "evans"'),
        ({"processes": {"frost": True, "heat": "none"}}, "needs the soil's temperature"),
        ({"processes": {"root_proliferation": True, "leaves": "growth"}}, "grows its own roots"),
        ({"base": {"reservoir_per_day": 0.001, "throttle": 0.5}}, "finds its own water table"),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused_with_the_reason(settings, reason):
    with pytest.raises(column.InputError, match=reason):
        column.run(daily_weather(), one_horizon(), "wheat", latitude=-35, settings=settings)
