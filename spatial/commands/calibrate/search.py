"""Finds the values that fit best, by scipy's bounded least squares."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from saltbush.commands.calibrate.gauge import GAUGE
from saltbush.commands.calibrate.problem import Problem
from saltbush.commands.calibrate.sample import Sample, Trial, area_shares
from saltbush.commands.calibrate.soil_water import SOIL_WATER
from saltbush.commands.calibrate.whole_map import WholeMap
from saltbush.running.work.checkpoints import Checkpoints
from saltbush.running.work.machine import RESUMED

WIDER = 10  # times the sample: the columns on which a gauge's flow is scored
# Shares of a range over which slopes are taken. The mesh and the time steps change by jumps, which leave small
# hollows in the misfit, so a first descent strides over them.
_COARSE, _FINE = 0.1, 0.02
_PULL = 0.02  # towards the first values, so that what the data do not fix does not wander


@dataclass(frozen=True)
class Found:
    positions: np.ndarray
    misfits: list[np.ndarray]  # for each kind of measurement
    slopes: list[np.ndarray]  # of those, shaped (value, parameter)
    converged: bool


def _scattered(positions: np.ndarray) -> list[np.ndarray]:
    """With each parameter in turn at other parts of its range."""
    return [
        np.where(own, other, positions)
        for own in np.eye(len(positions), dtype=bool)
        for other in (0.15, 0.4, 0.6, 0.85)
    ]


class Search:
    def __init__(
        self,
        problem: Problem,
        threads: int,
        on_trial: Callable[[int, float], None],
        checkpoints: Checkpoints | None = None,
    ) -> None:
        """`on_trial` is told each trial's number and the least misfit so far."""
        self._problem = problem
        self._on_trial, self._checkpoints = on_trial, checkpoints or Checkpoints()
        self._own: set[str] = set()  # the checkpoints that this search wrote
        self._kinds = list(problem.measured.values())
        study, measured = problem.study, problem.measured
        others = np.concatenate([kind.rows.get("column", []) for kind in self._kinds])
        probes = measured[SOIL_WATER].rows if SOIL_WATER in measured else pd.DataFrame(columns=["column"])
        shares = problem.shares if GAUGE in measured else problem.shares[:0]
        self.sample = self.wide = Sample(study, shares, others, probes, threads)
        if GAUGE in measured and len(study.columns) > problem.settings.sample_columns:
            self.wide = Sample(
                study, area_shares(study, WIDER * problem.settings.sample_columns), others, probes, threads
            )
        self._whole_map = WholeMap(study, measured, threads)
        self.before = self.scored({})
        # Without it, the fit would also make up for the sample being wetter or drier than the map.
        self._offset = 0.0 if self.wide is self.sample else self.before.area - self.sample.run({}).area
        self._tried: dict[bytes, list[np.ndarray]] = {}
        self._least = np.inf

    @property
    def trials(self) -> int:
        return len(self._tried)

    def run(self) -> Found:
        start = np.array([one.position(one.start) for one in self._problem.parameters])
        rough, _ = self._descend(start.clip(_FINE, 1 - _FINE), start, _COARSE)
        if self._error(elsewhere := min(_scattered(rough), key=self._error)) < self._error(rough):  # a false minimum
            rough, _ = self._descend(elsewhere, start, _COARSE)
        best, converged = self._descend(rough, start, _FINE)
        return Found(best, self._misfits(best), self._slopes(best, _FINE), converged)

    def scored(self, values: Mapping[str, float]) -> Trial:
        """On the wider sample."""
        return self._with_whole_map(self.wide.run(values), values)

    def _with_whole_map(self, trial: Trial, values: Mapping[str, float]) -> Trial:
        if not self._whole_map.rows:
            return trial
        found = self._kept("map", values, partial(self._whole_map.run, values))
        return replace(trial, of_whole_map=dict(zip(self._whole_map.rows, found, strict=True)))

    def _kept(
        self, kind: str, values: Mapping[str, float], compute: Callable[[], list[np.ndarray]]
    ) -> list[np.ndarray]:
        """The search always takes the same way, so one that was cut short retraces it from its checkpoints."""
        name = f"{kind}-{hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:24]}"
        if (saved := self._checkpoints.load(name)) is not None:
            if name not in self._own:
                self._problem.study.findings.note(RESUMED)
            return list(saved.values())
        found = compute()
        self._checkpoints.save(name, {str(at): one for at, one in enumerate(found)})
        self._own.add(name)
        return found

    def _error(self, positions: np.ndarray) -> float:
        return float(np.linalg.norm(self._weighted(self._misfits(positions))))

    def _descend(self, first: np.ndarray, start: np.ndarray, step: float) -> tuple[np.ndarray, bool]:
        # From 1 to 2, as scipy's first move is no longer than the first point is from zero.
        best = least_squares(
            lambda at: np.append(self._weighted(self._misfits(at - 1)), _PULL * (at - 1 - start)),
            1 + first,
            lambda at: np.vstack([self._weighted(self._slopes(at - 1, step)), _PULL * np.eye(len(at))]),
            bounds=(1, 2),
            ftol=step / 5,
            xtol=step / 20,
            max_nfev=self._problem.settings.max_steps,
        )
        return best.x - 1, bool(best.status > 0)

    @staticmethod
    def _weighted(parts: list[np.ndarray]) -> np.ndarray:
        """Each kind of measurement counts equally, however many values it has."""
        return np.concatenate([part / np.sqrt(len(part) * len(parts)) for part in parts])

    def _values(self, positions: np.ndarray) -> dict[str, float]:
        return {one.key: one.value(at) for one, at in zip(self._problem.parameters, positions, strict=True)}

    def _trial(self, positions: np.ndarray) -> Trial:
        trial = self._with_whole_map(self.sample.run(values := self._values(positions)), values)
        return replace(trial, area=trial.area + self._offset)

    def _try(self, positions: np.ndarray) -> list[np.ndarray]:
        trial = self._trial(positions)
        return [kind.misfit(trial) for kind in self._kinds]

    def _misfits(self, positions: np.ndarray) -> list[np.ndarray]:
        if (key := positions.tobytes()) not in self._tried:
            self._tried[key] = self._kept("trial", self._values(positions), partial(self._try, positions))
            self._least = min(self._least, self._error(positions))
            self._on_trial(self.trials, self._least)
        return self._tried[key]

    def _slopes(self, positions: np.ndarray, step: float) -> list[np.ndarray]:
        steps, here = np.where(positions + step > 1, -step, step), self._misfits(positions)
        nearby = [self._misfits(positions + move) for move in np.diag(steps)]
        return [np.column_stack([one[kind] - here[kind] for one in nearby]) / steps for kind in range(len(here))]
