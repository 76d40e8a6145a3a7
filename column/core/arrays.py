"""Small helpers for arrays that hold many columns or soils at once."""

from collections.abc import Callable

import numpy as np

from saltbush.column.core.compiling import kernel

Test = Callable[[np.ndarray], np.ndarray]


def concatenated_ranges(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the positions in ranges that start at `first`, one after another.

    The nodes of columns and the layers of soils lie end to end in one array, each as such a range.
    """
    return np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def bracket(is_too_low: Test, low: np.ndarray, high: np.ndarray, halvings: int) -> tuple[np.ndarray, np.ndarray]:
    """Return narrower bounds on the values at which a test turns false, for many soils at once.

    The count of halvings is fixed, so a soil's answer does not depend on which others are solved with it.
    """
    for _ in range(halvings):
        middle = (low + high) / 2
        too_low = is_too_low(middle)
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return low, high


def bisect(is_too_low: Test, low: float, high: float, count: int, halvings: int) -> np.ndarray:
    """Return the middles of `count` brackets that start from the same bounds."""
    lows, highs = bracket(is_too_low, np.full(count, low), np.full(count, high), halvings)
    return (lows + highs) / 2


@kernel
def rescaled_fraction(numerator: float, denominator: float) -> tuple[float, float]:
    """Return the same fraction, in numbers that a few more products cannot overflow.

    A tridiagonal sweep hands a ratio from node to node. Kept as a fraction, no node waits on the last one's division.
    """
    if 1e-100 < denominator < 1e100:
        return numerator, denominator
    return numerator / denominator, 1.0
