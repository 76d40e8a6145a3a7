"""Chooses the places and options that gain most within a budget and a limit on lost flow, with scipy's HiGHS.

Candidates are a table with a row for each option in each `place`. Its `cost`, `gain` and `flow_lost` are those of
converting all of the place that the option allows. A choice is the share of each candidate that is taken.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

MOST_AT_ONCE = 5000  # candidates, above which the clear places are settled first
_MOST_PRICINGS, _TIE_BREAK = 100, 1e-4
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
    limits = {"cost": budget} if most_flow_lost is None else {"cost": budget, "flow_lost": most_flow_lost}
    units = np.array([limit or useful[name].abs().max() or 1.0 for name, limit in limits.items()]) / _SCALE
    uses, most = useful[list(limits)].to_numpy().T / units[:, None], np.array(list(limits.values())) / units
    gain, place = _SCALE * useful.gain.to_numpy() / useful.gain.max(), pd.factorize(useful.place)[0]
    taken, is_open = np.zeros(len(useful)), np.ones(len(useful), bool)
    if len(useful) > MOST_AT_ONCE and not is_whole:
        taken, is_open = _settle_clear_places(gain, uses, most, place)
    if is_open.any():
        taken[is_open] = _solve(gain[is_open], uses[:, is_open], most - uses @ taken, place[is_open], is_whole)
    shares[is_useful] = taken
    return shares


def _solve(gain: np.ndarray, uses: np.ndarray, most: np.ndarray, place: np.ndarray, is_whole: bool) -> np.ndarray:
    """Return the shares that gain most. `uses` has what each candidate takes of each limit, and `most` the limits."""
    constraints = [LinearConstraint(uses, ub=most)]
    if len(rivals := np.flatnonzero(np.bincount(place)[place] > 1)):
        rows = pd.factorize(place[rivals])[0]
        matrix = sparse.csr_array((np.ones(len(rivals)), (rows, rivals)), (rows.max() + 1, len(gain)))
        constraints.append(LinearConstraint(matrix, ub=1))
    found = milp(
        -gain,
        constraints=constraints,
        integrality=np.full(len(gain), is_whole),
        bounds=Bounds(0, 1),
        # Presolve compares the columns in pairs, which takes far longer than the solve on a large map.
        options={"mip_rel_gap": _GAP, "node_limit": _MOST_NODES, "presolve": False},
    )
    if found.x is None:  # it cannot be, since some choice is known to meet every limit
        raise RuntimeError(f"HiGHS found no plan: {found.message}")
    return np.round(found.x) if is_whole else _tidied(found.x)


def _settle_clear_places(
    gain: np.ndarray, uses: np.ndarray, most: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the candidates that are clearly worth taking, and a mask of those whose places are too close to call.

    HiGHS's time grows with the square of the candidates. So the limits are given prices, at which each place can choose
    for itself, and HiGHS finds the prices from the best blend of such choices (Dantzig and Wolfe's decomposition).
    """
    # Of cells that are alike the earlier are taken first, so that few are left tied.
    gain = gain * (1 - _TIE_BREAK * np.arange(len(gain)) / len(gain))
    choices, prices, sums = [np.zeros(len(gain), bool)], np.zeros(len(most)), [np.zeros(1 + len(most))]
    for _ in range(_MOST_PRICINGS):
        profit, best = gain - prices @ uses, np.zeros(place.max() + 1)
        np.maximum.at(best, place, profit)
        winners = np.flatnonzero((profit == best[place]) & (profit > 0))
        choice = np.zeros(len(gain), bool)
        choice[winners[np.unique(place[winners], return_index=True)[1]]] = True
        if any(np.array_equal(choice, one) for one in choices[1:]):
            break
        choices.append(choice)
        sums.append(np.append(gain @ choice, uses @ choice))
        gains, *used = np.transpose(sums)
        blend = linprog(-gains / gains.max(), used, most, np.ones((1, len(choices))), [1.0])
        prices = -blend.ineqlin.marginals * gains.max()
    blended = np.array([one for one, weight in zip(choices, blend.x, strict=True) if weight > 0])
    is_open = np.isin(place, place[blended.any(axis=0) != blended.all(axis=0)])
    return (blended[0] & ~is_open).astype(float), is_open


def _tidied(shares: np.ndarray) -> np.ndarray:
    """Return shares without the solver's rounding errors."""
    return np.select([shares < _ROUNDING, shares > 1 - _ROUNDING], [0.0, 1.0], shares)


def totals(candidates: pd.DataFrame, shares: np.ndarray) -> pd.Series:
    """Return the hectares, money, gain and lost flow of a choice."""
    return candidates.drop(columns=["place", "option"]).mul(shares, axis=0).sum()
