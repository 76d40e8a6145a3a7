"""Seeded random columns: a small share of `benchmarks/stress.py`."""

import numpy as np
import pytest
import random_columns

from saltbush.column.balances import salt_error, water_error
from saltbush.column.engine.batch import Batch
from saltbush.column.flow.mesh import LEVELS


def part_of(days, chosen):
    return days._replace(weather=days.weather[:, chosen], events=days.events[chosen], covers=days.covers[:, chosen])


@pytest.mark.slow
@pytest.mark.parametrize(("accuracy", "count"), [("fast", 300), ("default", 1000), ("fine", 400)])
def test_random_columns_finish_with_closed_balances(accuracy, count):
    found = random_columns.run(np.random.default_rng(count), count, accuracy)
    assert found.finite.all()
    assert found.water_error.max() < 1e-6
    assert found.salt_error.max() < 1e-9
    assert found.least_water.min() > 0
    assert found.least_salt.min() >= 0
    assert (found.fallback_days > 0).mean() < 0.01
    assert found.sweeps.max() < 50 * found.sweeps.median()


def test_a_solver_that_cannot_converge_falls_back_within_bounded_work_and_conserves_mass():
    description, drawn = random_columns.draw(np.random.default_rng(3), 20)
    impossible = LEVELS["default"]._replace(tolerance=0.0, step_change=1e-9).as_record()
    batch, days = Batch(description._replace(accuracy=impossible)), 200
    batch.state.nodes["salt"] = batch.state.nodes["storage"]
    ledgers = batch.empty_ledgers(days)
    batch.advance(part_of(drawn, slice(-days, None)), np.arange(days), ledgers)
    assert ledgers["fallback_days"].any(axis=1).all()
    assert ledgers["sweeps"].max() < 700
    assert np.abs(water_error(ledgers)).max() < 1e-6
    assert np.abs(salt_error(ledgers)).max() < 1e-9
    assert batch.state.nodes["storage"].min() > 0
    assert batch.state.nodes["salt"].min() >= 0


def test_results_do_not_depend_on_threads_or_on_how_time_is_cut():
    description, drawn = random_columns.draw(np.random.default_rng(4), 40)
    whole, cut = Batch(description), Batch(description, threads=3)
    first, second, periods = whole.empty_ledgers(1), cut.empty_ledgers(1), np.zeros(len(drawn.events), int)
    whole.advance(drawn, periods, first)
    for days in np.split(np.arange(len(periods)), [1, 100, 510, 731]):
        cut.advance(part_of(drawn, days), periods[days], second)
    assert first.tobytes() == second.tobytes()
