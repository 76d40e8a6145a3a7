"""Which columns a quick run solves."""

import numpy as np

SAMPLE_FACTOR = 7.0  # times the root of the number of columns
LEAST_SAMPLE, CHECKED_COLUMNS = 300, 200
_LEAST_OF_A_KIND = 25
_CANDIDATES = 8  # for each column that is chosen


def sample_sizes(kinds: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """For each kind, from each column's kind and its number of cells. Rare kinds get more than their share."""
    counts = np.bincount(kinds)
    shares = np.sqrt(np.bincount(kinds, cells))
    wanted = max(LEAST_SAMPLE, SAMPLE_FACTOR * np.sqrt(len(kinds))) * shares / shares.sum()
    return np.minimum(counts, np.maximum(_LEAST_OF_A_KIND, np.round(wanted).astype(int)))


def _spread_out(traits: np.ndarray, cells: np.ndarray, size: int, random: np.random.Generator) -> np.ndarray:
    """Each is drawn by its area and its squared distance from those before (Arthur and Vassilvitskii 2007)."""
    points = (traits - traits.mean(axis=0)) / (traits.std(axis=0) + 1e-9)
    lengths, nearest, chosen = (points**2).sum(axis=1), np.full(len(points), 1e30), np.zeros(size, int)
    for number in range(size):
        odds = np.cumsum(cells * nearest)
        at = chosen[number] = np.searchsorted(odds, random.random() * odds[-1], "right")
        nearest = np.minimum(nearest, np.maximum(1e-6, lengths - 2 * points @ points[at] + lengths[at]))
        nearest[at] = 0.0
    return chosen


def choose_sample(traits: np.ndarray, kinds: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The same columns every time, in order."""
    random, chosen = np.random.default_rng(0), []
    for kind, size in enumerate(sample_sizes(kinds, cells)):
        own = random.permutation(np.flatnonzero(kinds == kind))[: _CANDIDATES * size]
        chosen.append(own[_spread_out(traits[own].astype(float), cells[own], size, random)])
    return np.sort(np.concatenate(chosen))


def choose_check(sample: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of cells drawn at random from those outside the sample, and how often each was drawn."""
    odds = cells.astype(float)
    odds[sample] = 0.0
    return np.unique(
        np.random.default_rng(1).choice(len(odds), CHECKED_COLUMNS, p=odds / odds.sum()), return_counts=True
    )
