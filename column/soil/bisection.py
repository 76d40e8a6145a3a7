"""Bisection of many soils at once.

The count of halvings is fixed, so a soil's answer does not depend on which others are solved with it.
"""

from collections.abc import Callable

import numpy as np

Test = Callable[[np.ndarray], np.ndarray]


def bracket(is_too_low: Test, low: np.ndarray, high: np.ndarray, halvings: int) -> tuple[np.ndarray, np.ndarray]:
    """Narrower bounds on the values at which a test turns false."""
    for _ in range(halvings):
        middle = (low + high) / 2
        too_low = is_too_low(middle)
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return low, high


def bisect(is_too_low: Test, low: float, high: float, count: int, halvings: int) -> np.ndarray:
    """The middles of `count` brackets that start from the same bounds."""
    lows, highs = bracket(is_too_low, np.full(count, low), np.full(count, high), halvings)
    return (lows + highs) / 2
