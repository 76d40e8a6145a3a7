"""The figures of Zhang and Dawes (1998) that `benchmarks/papers.py` prints."""

import numpy as np
import pytest
import waves_checks as waves
from builders import needs_shared


def test_net_radiation_of_canopy_and_soil():
    assert waves.net_radiation_example() == pytest.approx((129, 26), abs=3)


def test_the_exact_infiltration_profile_holds_the_rain():
    depths, saturation = waves.exact_infiltration(1.5, 0.03, 50.0)
    assert np.trapezoid(saturation, depths) == pytest.approx(0.03 * 50, rel=1e-4)


def test_infiltration_follows_broadbridge_and_white():
    exact, ours, largest_error = waves.infiltration("fine")
    assert ours == pytest.approx(exact, rel=0.01)
    assert largest_error < 0.002


def test_discharge_at_chowilla_is_the_darcy_integral():
    assert waves.chowilla_discharge() == pytest.approx(waves.darcy_discharge(waves.CHOWILLA_SITE_1), rel=0.03)


@pytest.mark.slow
@needs_shared
def test_walpeup_rotations():
    ours = [waves.rotation_recharge(with_fallow, depth) for depth in (1.0, 0.5) for with_fallow in (False, True)]
    assert ours == pytest.approx([7, 12, 19, 26], rel=0.35)
    assert ours == sorted(ours)


@needs_shared
def test_almost_nothing_drains_under_mallee():
    assert waves.mallee_recharge() < 1


@needs_shared
def test_a_saline_water_table_cuts_upflow_most():
    means = waves.saline_water_table()
    left = means.after / means.before
    assert left["upflow"] < min(left["et"], left["lai"])
    assert max(left["et"], left["lai"]) < 1


@pytest.mark.slow
@needs_shared
def test_the_directions_of_table_4_1():
    """benchmarks/README.md says why these rows disagree."""
    table = waves.sensitivities().set_index(["parameter", "output"])
    assert len(table) == 25
    disagrees = (table.published * table.ours < 0) | (table.ours.abs() < 0.01)
    assert set(table.index[disagrees]) == {
        ("extinction", "LAI"),
        ("nutrient_weight", "Ev"),
        ("nutrient_weight", "LAI"),
        ("theta_s", "Q"),
        ("capillary_length_m", "Q"),
        ("shape_c", "Q"),
        ("shape_c", "Ev"),
    }
