"""Runs a study's columns, a group at a time, and keeps their yearly results."""

import os
from dataclasses import dataclass

import numpy as np

from saltbush.column.batch import Batch
from saltbush.column.compiling import Records
from saltbush.column.ledger import evapotranspiration, salt_error, water_error
from saltbush.column.simulation import advance_through, spin_up
from saltbush.inputs.study import Study
from saltbush.progress import ProgressBar
from saltbush.results.variables import FAILED, ROUGH_STEPS, SOLVED, WATER_TERMS

GROUP_COLUMNS = 8192  # whose state is held at once
_KG_HA_PER_G_M2 = 10.0


@dataclass(frozen=True)
class Solution:
    yearly: dict[str, np.ndarray]  # (column, calendar year), in the units of the maps
    quality: dict[str, np.ndarray]  # for each column


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _summarise(ledgers: Records, drift: np.ndarray, with_salt: bool) -> Solution:
    yearly = {name: ledgers[name] for name in (*WATER_TERMS, "deficit") if name != "evapotranspiration"}
    yearly["evapotranspiration"] = evapotranspiration(ledgers)
    quality = {"water_error": water_error(ledgers), "drift": drift}
    if with_salt:
        yearly["salinity"] = ledgers["salinity_days"] / ledgers["days"]
        yearly["salt_load"] = _KG_HA_PER_G_M2 * ledgers["salt_load"]
        quality["salt_error"] = salt_error(ledgers)
    failed = ~np.isfinite(sum(quality.values()))
    quality["status"] = np.where(failed, FAILED, np.where(ledgers["fallback_days"].any(axis=1), ROUGH_STEPS, SOLVED))
    return Solution({name: np.where(failed[:, None], np.nan, values) for name, values in yearly.items()}, quality)


def solve(study: Study, threads: int, progress: ProgressBar) -> Solution:
    schedule, parts = study.schedule, []
    year_of_day = (schedule.period.year - schedule.period.year[0]).to_numpy()
    progress.expect(len(study.columns) * schedule.least_days)
    for start in range(0, len(study.columns), GROUP_COLUMNS):
        description, weather = study.part(slice(start, start + GROUP_COLUMNS))
        batch = Batch(description, threads, progress.advance)
        drift = spin_up(batch, weather, schedule, progress.expect)
        ledgers = advance_through(batch, weather, schedule.period, year_of_day)
        parts.append(_summarise(ledgers, drift, study.project.salt.enabled))
    yearly = {name: np.concatenate([part.yearly[name] for part in parts]) for name in parts[0].yearly}
    quality = {name: np.concatenate([part.quality[name] for part in parts]) for name in parts[0].quality}
    quality["extrapolated_soil"] = study.profiles.table.extrapolated.to_numpy(float)[study.columns.soil]
    return Solution(yearly, quality)
