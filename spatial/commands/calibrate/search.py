"""Reads a calibration problem, finds the values that fit best, and judges how well the data fix them.

The search is scipy's bounded least squares, on each parameter's position from 0 to 1 within its range.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from saltbush.column.errors import InputError
from saltbush.commands.calibrate.observations import (
    GAUGE,
    SOIL_WATER,
    Observations,
    read_chloride,
    read_evapotranspiration,
    read_gauge,
    read_levels,
    read_meters,
    read_soil_water,
)
from saltbush.commands.calibrate.parameters import AQUIFER_KEYS, Parameter, read_parameters
from saltbush.commands.calibrate.trials import OF_WHOLE_MAP, ColumnSample, Trial, WholeMap, area_shares
from saltbush.grids.tables.table import read_table
from saltbush.measurements import BORE_LEVELS, METERED_USE
from saltbush.project.findings import Faults
from saltbush.project.optional_sections import CalibrationSettings
from saltbush.running.checkpoints import Checkpoints
from saltbush.running.resources import RESUMED
from saltbush.study import Study

_READERS = {"gauge": read_gauge, "soil_water": read_soil_water, BORE_LEVELS: read_levels, METERED_USE: read_meters}


@dataclass(frozen=True)
class Problem:
    """A calibration with all of its inputs read and checked."""

    study: Study
    settings: CalibrationSettings
    parameters: list[Parameter]
    measured: dict[str, Observations]
    shares: pd.Series  # of the map, for each column of the sample
    warnings: list[str]


def _omitted_process_warnings(study: Study) -> list[str]:
    """Return a warning for each process that a sample of columns cannot have, since it has no neighbours."""
    omissions = []
    if study.project.routing.enabled:
        omissions.append("Routing is left out of the fit, so no cell gets run-on.")
    if study.project.groundwater.has_aquifer:
        omissions.append("The aquifer is left out of the fit, but for bore levels, so each column drains freely.")
    return [
        f"{omission} The scores are those of columns that stand alone: `run` will differ." for omission in omissions
    ]


def read_problem(study: Study) -> Problem:
    """Read and check a study's parameters and measurements. The faults of all are raised together."""
    project, findings, faults, measured = study.project, study.findings, Faults(), []
    if (settings := project.calibration) is None:
        raise InputError(
            f"{project.name}: it does not say what to fit. Add a section, as\n"
            '  [calibration]\n  gauge = "flow.csv"\n  parameters = { multipliers.plant_demand = [0.7, 1.3] }'
        )
    if study.start:
        raise InputError(f"{project.name}, state.start: a calibration must spin up each trial. Leave it out.")
    shares = area_shares(study, settings.sample_columns)
    with faults.gathering():
        parameters = read_parameters(study, settings.parameters)
    for key, read in _READERS.items():
        with faults.gathering():
            if (given := getattr(settings, key)) is not None:
                table = read_table(*findings.source(given, project.folder, f"calibration.{key}"), findings.note)
                measured.append(read(table, study, settings.test_from))
                table.note_unused(findings.note)
    with faults.gathering():
        if settings.chloride:
            measured.append(read_chloride(study))
    with faults.gathering():
        if settings.evapotranspiration is not None or settings.yearly_evapotranspiration:
            measured.append(read_evapotranspiration(study, settings, shares.index))
    faults.raise_any()
    kinds = {one.name: one for one in measured}
    if BORE_LEVELS not in kinds and (idle := [one.key for one in parameters if one.key in AQUIFER_KEYS]):
        raise InputError(f"{project.name}, calibration.parameters, {idle[0]}: only bore_levels can fit it. Give those.")
    warnings = _omitted_process_warnings(study) if kinds.keys() - OF_WHOLE_MAP else []
    if kinds.keys() == {METERED_USE} and (others := [one.key for one in parameters if ".irrigation." not in one.key]):
        warnings.append(
            f"Use is not demand: growers who are short of water use less than their crops need. Fitting {others[0]} to "
            "meters alone may hide that. Fit the cap_mm, capacity_mm_day or efficiencies of the irrigation instead."
        )
    return Problem(study, settings, parameters, kinds, shares, warnings)


_SCORING_SAMPLE_FACTOR = 10  # times the sample: the columns on which a gauge's flow is scored
# Finite differences span these shares of a range. The mesh and the time steps change by jumps, which leave small
# local minima in the misfit, so a first descent strides over them.
_COARSE_STEP, _FINE_STEP = 0.1, 0.02
_REGULARISATION = 0.02  # pulls towards the first values, so that what the data do not fix does not wander


@dataclass(frozen=True)
class Optimum:
    """The best positions that a search found, with the misfits and their derivatives there."""

    positions: np.ndarray
    misfits: list[np.ndarray]  # for each kind of measurement
    jacobians: list[np.ndarray]  # of those, shaped (value, parameter)
    converged: bool


def _restart_points(positions: np.ndarray) -> list[np.ndarray]:
    """Return points to restart from, with each parameter in turn moved to other parts of its range."""
    return [
        np.where(own, other, positions)
        for own in np.eye(len(positions), dtype=bool)
        for other in (0.15, 0.4, 0.6, 0.85)
    ]


class Search:
    """A least-squares search for one problem, which keeps every trial as a checkpoint."""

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
        self._saved_here: set[str] = set()  # the checkpoints that this search wrote
        self._kinds = list(problem.measured.values())
        study, measured = problem.study, problem.measured
        others = np.concatenate([kind.rows.get("column", []) for kind in self._kinds])
        probes = measured[SOIL_WATER].rows if SOIL_WATER in measured else pd.DataFrame(columns=["column"])
        shares = problem.shares if GAUGE in measured else problem.shares[:0]
        self.sample = self.wide = ColumnSample(study, shares, others, probes, threads)
        if GAUGE in measured and len(np.unique(study.column_of_cell)) > problem.settings.sample_columns:
            self.wide = ColumnSample(
                study,
                area_shares(study, _SCORING_SAMPLE_FACTOR * problem.settings.sample_columns),
                others,
                probes,
                threads,
            )
        self._whole_map = WholeMap(study, {name: kind.rows for name, kind in measured.items()}, threads)
        self.before = self.scored({})
        # Without it, the fit would also make up for the sample being wetter or drier than the map.
        self._offset = 0.0 if self.wide is self.sample else self.before.area - self.sample.run({}).area
        self._tried: dict[bytes, list[np.ndarray]] = {}
        self._least = np.inf

    @property
    def trials(self) -> int:
        """The number of distinct trials so far."""
        return len(self._tried)

    def run(self) -> Optimum:
        """Descend with coarse steps, restart if another point is better, and finish with fine steps."""
        start = np.array([one.position(one.start) for one in self._problem.parameters])
        rough, _ = self._descend(start.clip(_FINE_STEP, 1 - _FINE_STEP), start, _COARSE_STEP)
        if self._objective(elsewhere := min(_restart_points(rough), key=self._objective)) < self._objective(
            rough
        ):  # a false minimum
            rough, _ = self._descend(elsewhere, start, _COARSE_STEP)
        best, converged = self._descend(rough, start, _FINE_STEP)
        return Optimum(best, self._misfits(best), self._jacobians(best, _FINE_STEP), converged)

    def scored(self, values: Mapping[str, float]) -> Trial:
        """Run a trial on the wider sample, which is the one that is scored."""
        return self._with_whole_map(self.wide.run(values), values)

    def _with_whole_map(self, trial: Trial, values: Mapping[str, float]) -> Trial:
        """Add to a trial the values that only a run of the whole map can give."""
        if not self._whole_map.rows:
            return trial
        found = self._checkpointed("map", values, partial(self._whole_map.run, values))
        return replace(trial, of_whole_map=dict(zip(self._whole_map.rows, found, strict=True)))

    def _checkpointed(
        self, kind: str, values: Mapping[str, float], compute: Callable[[], list[np.ndarray]]
    ) -> list[np.ndarray]:
        """Return a saved result, or compute and save it.

        The search is repeatable, so one cut short retraces its steps.
        """
        name = f"{kind}-{hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:24]}"
        if (saved := self._checkpoints.load(name)) is not None:
            if name not in self._saved_here:
                self._problem.study.findings.note(RESUMED)
            return list(saved.values())
        found = compute()
        self._checkpoints.save(name, {str(at): one for at, one in enumerate(found)})
        self._saved_here.add(name)
        return found

    def _objective(self, positions: np.ndarray) -> float:
        """Return the weighted root-mean-square misfit at some positions."""
        return float(np.linalg.norm(self._weighted(self._misfits(positions))))

    def _descend(self, first: np.ndarray, start: np.ndarray, step: float) -> tuple[np.ndarray, bool]:
        """Run least squares from `first`, and return the best positions and whether it converged."""
        # From 1 to 2, as scipy's first move is no longer than the first point is from zero.
        best = least_squares(
            lambda at: np.append(self._weighted(self._misfits(at - 1)), _REGULARISATION * (at - 1 - start)),
            1 + first,
            lambda at: np.vstack([self._weighted(self._jacobians(at - 1, step)), _REGULARISATION * np.eye(len(at))]),
            bounds=(1, 2),
            ftol=step / 5,
            xtol=step / 20,
            max_nfev=self._problem.settings.max_steps,
        )
        return best.x - 1, bool(best.status > 0)

    @staticmethod
    def _weighted(parts: list[np.ndarray]) -> np.ndarray:
        """Join the misfits so that each kind of measurement counts equally, however many values it has."""
        return np.concatenate([part / np.sqrt(len(part) * len(parts)) for part in parts])

    def _values(self, positions: np.ndarray) -> dict[str, float]:
        return {one.key: one.value(at) for one, at in zip(self._problem.parameters, positions, strict=True)}

    def _trial(self, positions: np.ndarray) -> Trial:
        trial = self._with_whole_map(self.sample.run(values := self._values(positions)), values)
        return replace(trial, area=trial.area + self._offset)

    def _compute_misfits(self, positions: np.ndarray) -> list[np.ndarray]:
        """Run a trial, and return its misfits for each kind of measurement."""
        trial = self._trial(positions)
        return [kind.misfit(trial) for kind in self._kinds]

    def _misfits(self, positions: np.ndarray) -> list[np.ndarray]:
        """Return the misfits at some positions, running a trial only if they are new."""
        if (key := positions.tobytes()) not in self._tried:
            self._tried[key] = self._checkpointed(
                "trial", self._values(positions), partial(self._compute_misfits, positions)
            )
            self._least = min(self._least, self._objective(positions))
            self._on_trial(self.trials, self._least)
        return self._tried[key]

    def _jacobians(self, positions: np.ndarray, step: float) -> list[np.ndarray]:
        """Return the derivatives of each kind's misfits by finite differences, shaped (value, parameter)."""
        steps, here = np.where(positions + step > 1, -step, step), self._misfits(positions)
        nearby = [self._misfits(positions + move) for move in np.diag(steps)]
        return [np.column_stack([one[kind] - here[kind] for one in nearby]) / steps for kind in range(len(here))]


FIXED = "fixed by the data"
NO_EFFECT = "no effect"
AT_END = "not fixed: it is at the end of its range"
_PRIOR_VARIANCE = 1 / 12  # of a position that could be anywhere in its range
_NARROWED = 0.5  # of that spread, at most, for a parameter to count as fixed
_LEAST_ERROR = 0.1  # of the measurements' spread: no instrument or model is better, however well it fits
_LEAST_EFFECT = 0.01  # of that spread, across a parameter's whole range
_NEAR_END = 0.02
_NINETY_PERCENT = 1.2816  # standard deviations


def _effective_error(misfit: np.ndarray) -> float:
    """Return the standard error of some misfits, enlarged where they are autocorrelated and so count as fewer."""
    squares = max(float(misfit @ misfit), 1e-30)
    autocorrelation = np.clip(misfit[1:] @ misfit[:-1] / squares, 0, 0.99)
    return max(_LEAST_ERROR, float(np.sqrt(squares / len(misfit) * (1 + autocorrelation) / (1 - autocorrelation))))


def _verdict(at: int, names: list[str], found: Optimum, information: np.ndarray, covariance: np.ndarray) -> str:
    """Say whether the measurements fix one parameter, and if not, why not."""
    if max(np.abs(jacobians[:, at]).max() for jacobians in found.jacobians) < _LEAST_EFFECT:
        return NO_EFFECT
    if not _NEAR_END < found.positions[at] < 1 - _NEAR_END:
        return AT_END
    spreads, widest = np.sqrt(np.diag(covariance)), _NARROWED**2 * _PRIOR_VARIANCE
    if covariance[at, at] <= widest:
        return FIXED
    if 1 / information[at, at] > widest:  # even if the others were known
        return "not fixed: its effect is small beside the misfit"
    correlations = np.abs(covariance[at]) / spreads
    correlations[at] = 0
    return f"not fixed: it trades off with {names[int(correlations.argmax())]}"


def parameter_table(parameters: list[Parameter], found: Optimum) -> pd.DataFrame:
    """Return each parameter's first and fitted value, its likely range and its verdict.

    `low` and `high` are its 10th and 90th percentiles, if the model were linear around the optimum.
    """
    scaled = np.vstack(
        [jacobians / _effective_error(misfit) for jacobians, misfit in zip(found.jacobians, found.misfits, strict=True)]
    )
    information = scaled.T @ scaled + np.eye(len(parameters)) / _PRIOR_VARIANCE
    covariance, rows, names = np.linalg.inv(information), [], [one.key for one in parameters]
    for at, (one, position) in enumerate(zip(parameters, found.positions, strict=True)):
        verdict = _verdict(at, names, found, information, covariance)
        reach = np.sqrt(covariance[at, at])
        fitted, low, high = (one.value(position + side * _NINETY_PERCENT * reach) for side in (0, -1, 1))
        fitted = float(np.clip(float(f"{fitted:.4g}"), one.low, one.high))
        if verdict == NO_EFFECT:
            fitted, low, high = one.start, one.low, one.high
        rows.append((one.start, fitted, low, high, verdict))
    return pd.DataFrame(rows, pd.Index(names, name="parameter"), ["start", "fitted", "low", "high", "verdict"])
