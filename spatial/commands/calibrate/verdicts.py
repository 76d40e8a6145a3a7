"""Which parameters the measurements fix, from the slopes of the misfit at the best values."""

import numpy as np
import pandas as pd

from saltbush.commands.calibrate.parameters import Parameter
from saltbush.commands.calibrate.search import Found

FIXED = "fixed by the data"
NO_EFFECT = "no effect"
AT_END = "not fixed: it is at the end of its range"
_PRIOR_VARIANCE = 1 / 12  # of a position that could be anywhere in its range
_NARROWED = 0.5  # of that spread, at most, for a parameter to count as fixed
_LEAST_ERROR = 0.1  # of the measurements' spread: no instrument or model is better, however well it fits
_LEAST_EFFECT = 0.01  # of that spread, across a parameter's whole range
_NEAR_END = 0.02
_NINETY_PERCENT = 1.2816  # standard deviations


def _error(misfit: np.ndarray) -> float:
    """Misfits that run on from one value to the next count as fewer independent ones."""
    squares = max(float(misfit @ misfit), 1e-30)
    persistence = np.clip(misfit[1:] @ misfit[:-1] / squares, 0, 0.99)
    return max(_LEAST_ERROR, float(np.sqrt(squares / len(misfit) * (1 + persistence) / (1 - persistence))))


def _verdict(at: int, names: list[str], found: Found, information: np.ndarray, covariance: np.ndarray) -> str:
    if max(np.abs(slopes[:, at]).max() for slopes in found.slopes) < _LEAST_EFFECT:
        return NO_EFFECT
    if not _NEAR_END < found.positions[at] < 1 - _NEAR_END:
        return AT_END
    spreads, widest = np.sqrt(np.diag(covariance)), _NARROWED**2 * _PRIOR_VARIANCE
    if covariance[at, at] <= widest:
        return FIXED
    if 1 / information[at, at] > widest:  # even if the others were known
        return "not fixed: its effect is small beside the misfit"
    likeness = np.abs(covariance[at]) / spreads
    likeness[at] = 0
    return f"not fixed: it trades off with {names[int(likeness.argmax())]}"


def judge(parameters: list[Parameter], found: Found) -> pd.DataFrame:
    """A row for each parameter. `low` and `high` are its 10th and 90th percentiles, if the model were linear."""
    scaled = np.vstack([slopes / _error(misfit) for slopes, misfit in zip(found.slopes, found.misfits, strict=True)])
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
