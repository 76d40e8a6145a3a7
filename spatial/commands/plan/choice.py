"""Chooses the places and options that gain most within a budget and a limit on lost flow, with scipy's HiGHS.

Candidates are a table with a row for each option in each `place`. Its `cost`, `gain` and `flow_lost` are those of
converting all of the place that the option allows. A choice is the share of each candidate that is taken.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

_GAP = 1e-3  # of the best possible gain, within which a choice of whole paddocks is good enough
_MOST_NODES = 2000  # a limit of work and not of time, so that the choice is the same on any machine
_ROUNDING = 1e-9
_SCALE = 1e4  # of a limit and of the best gain, so that the solver's tolerances are negligible beside them


def choose(candidates: pd.DataFrame, budget: float, most_flow_lost: float | None, is_whole: bool) -> np.ndarray:
    """Return the share of each candidate to take. A place's shares add up to one at most.

    If `is_whole`, each candidate is taken whole or not at all. Nothing is spent where it would gain nothing.
    """
    shares = np.zeros(len(candidates))
    is_useful = (candidates.gain > 0).to_numpy() & ((candidates.cost <= budget).to_numpy() | (not is_whole))
    if not is_useful.any():
        return shares
    useful = candidates[is_useful]
    constraints = [_limit(useful.cost.to_numpy(), budget)]
    if most_flow_lost is not None:
        constraints.append(_limit(useful.flow_lost.to_numpy(), most_flow_lost))
    if len(rivals := np.flatnonzero(useful.place.duplicated(keep=False))):
        rows = pd.factorize(useful.place.iloc[rivals])[0]
        matrix = sparse.csr_array((np.ones(len(rivals)), (rows, rivals)), (rows.max() + 1, len(useful)))
        constraints.append(LinearConstraint(matrix, ub=1))
    found = milp(
        -_SCALE * useful.gain.to_numpy() / useful.gain.max(),
        constraints=constraints,
        integrality=np.full(len(useful), is_whole),
        bounds=Bounds(0, 1),
        # Presolve compares the columns in pairs, which takes far longer than the solve on a large map.
        options={"mip_rel_gap": _GAP, "node_limit": _MOST_NODES, "presolve": False},
    )
    if found.x is None:  # it cannot be, since doing nothing meets every constraint
        raise RuntimeError(f"HiGHS found no plan: {found.message}")
    shares[is_useful] = np.round(found.x) if is_whole else _tidied(found.x)
    return shares


def _limit(values: np.ndarray, most: float) -> LinearConstraint:
    """Return the constraint that the shares times some values add up to no more than `most`, in a well-scaled form."""
    unit = (most or np.abs(values).max() or 1.0) / _SCALE
    return LinearConstraint(values[None] / unit, ub=most / unit)


def _tidied(shares: np.ndarray) -> np.ndarray:
    """Return shares without the solver's rounding errors."""
    return np.select([shares < _ROUNDING, shares > 1 - _ROUNDING], [0.0, 1.0], shares)


def totals(candidates: pd.DataFrame, shares: np.ndarray) -> pd.Series:
    """Return the hectares, money, gain and lost flow of a choice."""
    return candidates.drop(columns=["place", "option"]).mul(shares, axis=0).sum()
