"""The weights by which solved columns stand for the others.

Which traits matter differs from map to map, so a regression on the sample first foretells each column's main results.
The column is then given a blend of the solved ones that came out most like that. Its weights are positive and sum to
one, so every balance that closes in those closes in the blend, and no value lies beyond what was solved.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy  # which loads its slow `spatial` on first use
from scipy import sparse

NEIGHBOURS = 12
_SLAB = 10_000  # columns weighed at once
_PENALTIES = 10.0 ** np.arange(-2.0, 3.6, 0.5)
_BUMPS, _BUMP_WIDTH = 200, 2.5  # the last in standard deviations
_SLACK, _TILTS = 1e-3, 5  # the first is the square of a miss that hardly matters


def _ridge(inputs: np.ndarray, outputs: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Hoerl and Kennard (1970). Each output has the penalty that foretells it best in a column left out."""
    centre, level = inputs.mean(axis=0), outputs.mean(axis=0)
    left, sizes, right = np.linalg.svd(inputs - centre, full_matrices=False)
    parts = left.T @ (outputs - level)
    misses = []
    for penalty in _PENALTIES:
        kept = sizes**2 / (sizes**2 + penalty)
        leverage = np.minimum(1 - 1e-9, left**2 @ kept + 1 / len(inputs))
        misses.append((((outputs - level - left @ (kept[:, None] * parts)) / (1 - leverage)[:, None]) ** 2).sum(axis=0))
    best = _PENALTIES[np.argmin(misses, axis=0)]
    slopes = right.T @ (parts * sizes[:, None] / (sizes[:, None] ** 2 + best))
    return lambda values: level + (values - centre) @ slopes


def _scaler(values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """To standard deviations. What does not vary in the sample is dropped."""
    centre, spread = values.mean(axis=0), values.std(axis=0)
    varies = spread > 1e-6 * (abs(centre) + 1e-6)
    return lambda others: (others[:, varies] - centre[varies]) / spread[varies]


def _foreteller(traits: np.ndarray, outcomes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A plane in the traits, and then another with bell-shaped bumps on the first one's answers."""
    scale = _scaler(traits)
    plane = _ridge(scale(traits), outcomes)
    place = _scaler(plane(scale(traits)))
    centres = place(plane(scale(traits)))[:: 1 + len(traits) // _BUMPS]

    def inputs(values: np.ndarray) -> np.ndarray:
        points = place(plane(scaled := scale(values)))
        distances = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
        return np.column_stack([scaled, 3 * np.exp(-0.5 * distances / _BUMP_WIDTH**2)])

    curved = _ridge(inputs(traits), outcomes)
    return lambda values: curved(inputs(values))


def _tilted(misses: np.ndarray) -> np.ndarray:
    """The most even weights whose blend has no miss, or nearly, by Newton's method on their entropy (Jaynes 1957).

    `misses` are shaped (column, neighbour, outcome).
    """
    tilt, weights = np.zeros(misses.shape[::2]), np.full(misses.shape[:2], 1 / misses.shape[1])
    for _ in range(_TILTS):
        mean = (weights[:, None] @ misses)[:, 0]
        apart = misses - mean[:, None]
        spread = (weights[..., None] * apart).transpose(0, 2, 1) @ apart + _SLACK * np.eye(misses.shape[2])
        step = np.linalg.solve(spread, (mean + _SLACK * tilt)[..., None])
        tilt -= step[..., 0] / np.maximum(1.0, np.ptp(apart @ step, axis=1) / 4)  # a long step would overshoot
        powers = (misses @ tilt[..., None])[..., 0]
        weights = np.exp(powers - powers.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _of_one_kind(
    traits: np.ndarray, wanted: np.ndarray, solved: np.ndarray, outcomes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Slabs of the wanted columns, with their neighbours among those solved, and the weights of those."""
    foretell, tree = _foreteller(traits[solved].astype(float), outcomes), scipy.spatial.KDTree(outcomes)
    for start in range(0, len(wanted), _SLAB):
        foretold = foretell(traits[slab := wanted[start : start + _SLAB]].astype(float))
        near = tree.query(foretold, range(1, 1 + min(NEIGHBOURS, len(solved))))[1]
        yield slab, near, _tilted(outcomes[near] - foretold[:, None])


def blend_weights(traits: np.ndarray, kinds: np.ndarray, sample: np.ndarray, outcomes: np.ndarray) -> sparse.csr_array:
    """Shaped (column, sample). `outcomes` are the sample's, on scales where equal differences matter equally.

    A column that failed has NaN there. It stands only for itself, unless all of its kind failed.
    """
    neighbours, weights = np.zeros((len(kinds), NEIGHBOURS), np.int32), np.zeros((len(kinds), NEIGHBOURS))
    neighbours[sample, 0], weights[:, 0] = np.arange(len(sample)), 1.0
    for kind in np.unique(kinds):
        wanted, own = np.setdiff1d(np.flatnonzero(kinds == kind), sample), np.flatnonzero(kinds[sample] == kind)
        neighbours[wanted, 0] = own[0]
        if len(wanted) and len(own := own[np.isfinite(outcomes[own]).all(axis=1)]):
            for slab, near, shares in _of_one_kind(traits, wanted, sample[own], outcomes[own]):
                neighbours[slab, : near.shape[1]], weights[slab, : near.shape[1]] = own[near], shares
    starts = NEIGHBOURS * np.arange(len(kinds) + 1, dtype=np.int32)
    table = sparse.csr_array((weights.ravel(), neighbours.ravel(), starts), (len(kinds), len(sample)))
    table.eliminate_zeros()
    return table
