"""Runs a study's columns, a group at a time, and keeps their yearly results."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from saltbush.column.batch import Batch
from saltbush.column.compiling import Records
from saltbush.column.ledger import evapotranspiration, salt_error, water_error, yield_losses
from saltbush.column.simulation import run_period, spin_up
from saltbush.inputs.study import Study
from saltbush.progress import ProgressBar
from saltbush.results.variables import FAILED, ROUGH_STEPS, SOLVED

GROUP_COLUMNS = 8192  # whose state is held at once
GROUP_SERIES = 512
_KG_HA_PER_G_M2 = _T_HA_PER_KG_M2 = 10.0


@dataclass(frozen=True)
class Solution:
    """In the units of the maps."""

    yearly: dict[str, np.ndarray]  # (column, calendar year)
    overall: dict[str, np.ndarray]  # for each column
    quality: dict[str, np.ndarray]


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _yearly(ledgers: Records, study: Study) -> dict[str, np.ndarray]:
    names = ["rain", "irrigation", "runoff", "lateral_flow", "recharge", "storage_change", "deficit", "leaf_area"]
    names += ["flooding"] * bool(study.project.flooding.events)
    names += ["irrigation_net", "irrigation_gross"] * any(cover.irrigation for _, cover in study.land_uses.covers)
    yearly = {name: ledgers[name] for name in names} | {"evapotranspiration": evapotranspiration(ledgers)}
    if study.weather.processes.growth:
        yearly["harvest"] = _T_HA_PER_KG_M2 * ledgers["harvest"]
    if study.project.salt.enabled:
        yearly["salinity"] = ledgers["salinity_days"] / ledgers["days"]
        yearly["salt_load"] = _KG_HA_PER_G_M2 * ledgers["salt_load"]
    return yearly


def _summarise(ledgers: Records, drift: np.ndarray, phases: np.ndarray, study: Study) -> Solution:
    """Results are the mean over a column's phases, and their quality is the worst."""
    first = np.cumsum(phases) - phases
    overall = dict(zip(("yield_loss_drought", "yield_loss_salt"), yield_losses(ledgers), strict=True))
    quality = {"water_error": water_error(ledgers), "salt_error": salt_error(ledgers), "drift": drift}
    if not study.project.salt.enabled:
        del overall["yield_loss_salt"], quality["salt_error"]
    failed = ~np.isfinite(sum(quality.values()))
    quality["status"] = np.where(failed, FAILED, np.where(ledgers["fallback_days"].any(axis=1), ROUGH_STEPS, SOLVED))

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.add.reduceat(np.where(failed, np.nan, values.T), first, axis=-1) / phases).T

    def worst(values: np.ndarray) -> np.ndarray:
        highest, lowest = np.maximum.reduceat(values, first), np.minimum.reduceat(values, first)
        return np.where(highest >= -lowest, highest, lowest)

    parts = (_yearly(ledgers, study), mean), (overall, mean), (quality, worst)
    return Solution(*({name: combine(values) for name, values in part.items()} for part, combine in parts))


def _groups(weather: np.ndarray) -> Iterator[slice]:
    """Runs of columns with few enough series of weather that blocks of time stay long."""
    start = 0
    while start < len(weather):
        stop = min(start + GROUP_COLUMNS, int(np.searchsorted(weather, weather[start] + GROUP_SERIES)))
        yield slice(start, stop)
        start = stop


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def solve(study: Study, threads: int, progress: ProgressBar) -> Solution:
    schedule, phases, parts = study.schedule, study.columns.phases.to_numpy(), []
    year_of_day = (schedule.period.year - schedule.period.year[0]).to_numpy()
    progress.expect(int(phases.sum()) * schedule.least_days)
    for group in _groups(study.columns.weather.to_numpy()):
        description, driver = study.part(group)
        batch = Batch(description, threads, progress.advance)
        drift = spin_up(batch, driver, schedule, progress.expect)
        parts.append(_summarise(run_period(batch, driver, schedule.period, year_of_day), drift, phases[group], study))
    quality = _joined([part.quality for part in parts])
    quality["extrapolated_soil"] = study.profiles.table.extrapolated.to_numpy(float)[study.columns.soil]
    return Solution(_joined([part.yearly for part in parts]), _joined([part.overall for part in parts]), quality)
