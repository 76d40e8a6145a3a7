"""The maps that follow from salinity: what it rests on, the chance that land is saline, and when it turns so."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.salt.initial_profile import BACKGROUND_ECE
from saltbush.grids.files.spooled_arrays import row_chunks
from saltbush.groundwater.hazard import NEVER, RECENT_YEARS, SALINE, year_after
from saltbush.inputs.salinity import SalinityCorrection, average_tests_by_cell, cell_centres, is_near_a_test
from saltbush.running.solution import Solution, days_by_year
from saltbush.study import Study

ESTIMATED, SIMULATED, MEASURED = 0, 1, 2  # what a cell's salinity rests on
# The standard deviation of the natural logarithm of measured over estimated ECe, each with its background. It is fitted
# by benchmarks/salinity_estimates.py.
ESTIMATE_SPREAD = 1.0
_LEAST_IRRIGATION, _LEAST_FLOW = 25.0, 1.0  # mm a year, below which the salt that they bring decides nothing
_STEADY_RISE = 0.8  # correlation of salinity with time


def has_measured_salinity(study: Study) -> np.ndarray:
    """Return whether each cell starts from a measured salinity. One number for the whole map is an assumption."""
    mapped = "start_ece_ds_m" in study.columns and ~np.isnan(study.cells("start_ece_ds_m"))
    mapped = study.cells("is_sampled") if "is_sampled" in study.columns else mapped
    return study.profiles.table.has_salinity.to_numpy()[study.cells("soil")] | mapped


def salinity_basis(study: Study, means: Arrays) -> np.ndarray:
    """Return what each cell's salinity rests on. The run makes it from irrigation, floods or groundwater."""
    is_brought = (means["irrigation"] >= _LEAST_IRRIGATION) | (means.get("flooding", 0.0) >= _LEAST_FLOW)
    is_brought |= (means["recharge"] <= -_LEAST_FLOW) | (means.get("salt_affected_share", 0.0) > 0)
    return np.select([has_measured_salinity(study), is_brought], [MEASURED, SIMULATED], ESTIMATED)


def chance_of_saline(estimate: np.ndarray, spread: float = ESTIMATE_SPREAD) -> np.ndarray:
    """Return the per cent of soils with each estimated ECe that are in truth saline."""
    return np.asarray(100 * ndtr(np.log((estimate + BACKGROUND_ECE) / (SALINE + BACKGROUND_ECE)) / spread))


def _correct_by_soil_tests(study: Study, means: Arrays) -> tuple[Arrays, np.ndarray]:
    """Return the maps that soil tests correct, and whether each cell's root zone was tested."""
    maps, is_tested = Arrays(), np.zeros(len(means["salinity"]), bool)
    if (rows := study.measurements.get("soil_salinity")) is None:
        return maps, is_tested
    assert study.maps is not None
    centres = cell_centres(study.maps)
    for name, own in rows.groupby("map"):
        latest = own[own.date.dt.year == own.groupby("cell").date.transform("max").dt.year]
        x, y = centres[latest.cell].T
        tests, simulated = (
            average_tests_by_cell(pd.DataFrame({"x": x, "y": y, "ece": latest.measured}), study.maps),
            means[str(name)],
        )
        if len(tests := tests[np.isfinite(simulated[tests.cell])]):
            correction = SalinityCorrection(
                tests[["x", "y"]].to_numpy(), tests.ece.to_numpy(), simulated[tests.cell]
            ).best()
            maps[str(name)] = correction.corrected(centres, simulated)
            is_tested |= is_near_a_test(tests, study.maps) & (name == "salinity")
    return maps, is_tested


def _year_turned_saline(salinity: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the year in which each column turns saline, from its ECe in dS/m, shaped (column, year).

    For a column that is not yet saline, the recent rise is extrapolated if it was steady.
    """
    recent, since = salinity[:, -RECENT_YEARS:], years[np.argmax(salinity >= SALINE, axis=1)]
    time = np.arange(recent.shape[1]) - (recent.shape[1] - 1) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = recent @ time / (time @ time)
        is_steady = (rise * time.std() > _STEADY_RISE * recent.std(axis=1)) & (len(time) > 2)
        ahead = np.where(is_steady, (SALINE - recent[:, -1]) / rise, np.inf)
    return np.where(recent[:, -1] >= SALINE, since, year_after(int(years[-1]), ahead))


def _year_turned_saline_by_cell(study: Study, solution: Solution) -> np.ndarray:
    """Return the year in which each cell turns saline, judged by the whole years of the period."""
    days, yearly = days_by_year(study.schedule.period), solution.yearly["salinity"]
    kept = (days >= min(365, days.max())).to_numpy()
    slabs = [_year_turned_saline(yearly[rows][:, kept], days.index.to_numpy()[kept]) for rows in row_chunks(yearly)]
    return np.concatenate(slabs)[solution.column_of_cell]


def salinity_maps(study: Study, solution: Solution, means: Arrays) -> Arrays:
    """Return the maps that follow from each cell's other `means`, and those that soil tests replace."""
    if "salinity" not in means:
        return {}
    basis, (maps, is_tested) = salinity_basis(study, means), _correct_by_soil_tests(study, means)
    if "year_turns_saline" not in means and (basis != ESTIMATED).any():
        maps["year_turns_saline"] = np.where(basis == ESTIMATED, NEVER, _year_turned_saline_by_cell(study, solution))
    basis, salinity = np.where(is_tested, MEASURED, basis), maps.get("salinity", means["salinity"])
    maps["salinity_basis"] = basis
    maps["saline_chance"] = np.where(basis == ESTIMATED, chance_of_saline(salinity), 100.0 * (salinity >= SALINE))
    return {name: np.where(np.isnan(salinity), np.nan, values) for name, values in maps.items()}


def saline_hectares(means: Arrays, cell_ha: float) -> dict[str, float]:
    """Return the saline land that was measured and that the run made, and what the chances add up to elsewhere.

    Over an aquifer, the parts of cells that groundwater has salted are counted.
    """
    basis, share = means["salinity_basis"], means["saline_chance"]
    if "salt_affected_share" in means:
        in_parts = (basis == SIMULATED) & (means["irrigation"] < _LEAST_IRRIGATION) & (means["salt_affected_share"] > 0)
        share = np.where(in_parts, means["salt_affected_share"], share)
    kinds = {"measured": MEASURED, "simulated": SIMULATED, "expected_elsewhere": ESTIMATED}
    return {name: float(share[basis == kind].sum() * cell_ha / 100) for name, kind in kinds.items()}
