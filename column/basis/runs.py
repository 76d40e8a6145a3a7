"""Columns' nodes and soils' layers lie end to end in one array, each as a run of positions."""

import numpy as np


def runs(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Positions in runs that start at `first`, one run after another."""
    return np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
