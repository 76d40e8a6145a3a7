"""The benchmark catchments. The two large ones run for a year here, and in full in `benchmarks/run_catchments.py`."""

from pathlib import Path

import numpy as np
import pytest
from builders import needs_shared

import saltbush

CATCHMENTS = Path(__file__).resolve().parents[2] / "benchmarks" / "catchments"

pytestmark = needs_shared


def run(name, year):
    quick = {"period.start": f"{year}-01-01", "period.end": f"{year}-12-31", "spin_up.max_cycles": 1}
    results = saltbush.run(CATCHMENTS / f"{name}.toml", overrides=quick | {"terrain.slope_class_ratio": 4})
    assert results.summary["failed_cells"] == 0
    assert results.summary["max_water_error_mm"] < 1e-3
    assert results.summary["max_salt_error"] < 1e-6
    return results


@pytest.mark.slow
def test_the_moselle_has_its_cells_and_the_rain_that_its_readme_states():
    results = run("moselle", 1990)
    rain = results.maps.rain.to_numpy()
    assert results.summary["cells"] == 46_545
    assert results.summary["water_mm_per_year"]["rain"] == pytest.approx(998, abs=1)
    assert np.nanmean(rain[-100:]) > np.nanmean(rain[:100]), "the Vosges, in the south, are wettest"


@pytest.mark.slow
def test_edgeroi_fills_its_dem():
    assert run("edgeroi", 1990).summary["cells"] == 190 * 128


@pytest.mark.slow
def test_watershed_18_yields_what_its_weir_measures():
    summary = saltbush.run(CATCHMENTS / "coweeta.toml").summary
    water = summary["water_mm_per_year"]
    assert (100 * summary["area_km2"], water["rain"]) == pytest.approx((12.4, 1736), rel=0.005)
    assert water["runoff"] + water["lateral_flow"] + water["recharge"] == pytest.approx(940, rel=0.15)


@pytest.mark.slow
def test_robit_runs_from_its_swat_files():
    summary = saltbush.run(CATCHMENTS / "robit.toml").summary
    assert summary["water_mm_per_year"]["rain"] == pytest.approx(1287, abs=1)
    assert summary["failed_cells"] == 0
    assert summary["max_water_error_mm"] < 1e-3


@pytest.mark.slow
def test_modis_leaf_area_drives_coweeta():
    modis = {"land_use.leaf_area": "../../../shared/data/coweeta/modis_LAI_2010-2011.nc", "period.end": "1986-12-31"}
    assert 3.5 < float(saltbush.run(CATCHMENTS / "coweeta.toml", overrides=modis).maps.leaf_area.mean()) < 6.5
