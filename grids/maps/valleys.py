"""The look of the ground, for pictures: its shading and its valleys.

Nothing here is simulated on. It needs no compiling, unlike the tracing in `drainage.py`, so every report can afford it.
"""

import numpy as np
import scipy  # which loads its slow `ndimage` on first use
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import spsolve

_USUAL_SLOPE = 0.35  # to which the steeper slopes are stretched, so that plains show their shape too
_MOST_STRETCH = 30.0


def nearest_known(is_unknown: np.ndarray) -> np.ndarray:
    """The row and the column of the nearest cell with a value, shaped (2, row, column)."""
    if not is_unknown.any():
        return np.indices(is_unknown.shape, np.int32)
    return scipy.ndimage.distance_transform_edt(is_unknown, return_distances=False, return_indices=True)


def hillshade(elevation: np.ndarray, spacing: tuple[float, float]) -> np.ndarray:
    """From 0 in shadow to 255, lit from 45 degrees up in the north-west. Level ground is 180."""
    if min(elevation.shape) < 2 or (is_unknown := np.isnan(elevation)).all():
        return 180.0 + 0 * elevation
    south, east = np.gradient(elevation[tuple(nearest_known(is_unknown))].astype(np.float32), *spacing)
    stretch = np.clip(_USUAL_SLOPE / (np.percentile(np.hypot(south, east)[~is_unknown], 90) + 1e-9), 1, _MOST_STRETCH)
    lit = (0.5 * stretch * (east + south) + 0.5**0.5) / np.sqrt(1 + stretch**2 * (east**2 + south**2))
    return np.where(is_unknown, np.nan, np.round(255 * np.maximum(0, lit)))


def next_cells(elevation: np.ndarray, is_outlet: np.ndarray) -> np.ndarray:
    """The flat index to which each cell drains, or -1. A hollow spills over its lowest pass, as in a spanning tree."""
    count, heights = elevation.size, elevation.ravel() - np.nanmin(elevation) + 1.0
    numbers = np.pad(np.arange(count).reshape(elevation.shape), 1, constant_values=-1)
    outlets = np.flatnonzero(is_outlet.ravel() & ~np.isnan(heights))
    links = [(outlets, np.full(len(outlets), count), heights[outlets])]
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        others = np.roll(numbers, step, (0, 1))[1:-1, 1:-1].ravel()
        own = np.flatnonzero((others >= 0) & ~np.isnan(heights + heights[others]))
        here, there = heights[own], heights[others[own]]
        links.append((own, others[own], np.maximum(here, there) - 1e-6 * abs(here - there) / np.hypot(*step)))
    starts, ends, passes = map(np.concatenate, zip(*links, strict=True))
    ways = sparse.csr_array((passes, (starts.astype(np.int32), ends.astype(np.int32))), (count + 1, count + 1))
    below = breadth_first_order(minimum_spanning_tree(ways), count, directed=False)[1][:count]
    return np.where((below < 0) | (below == count), -1, below)


def _steps(below: np.ndarray) -> sparse.csc_array:
    own = np.flatnonzero(below >= 0)
    down = sparse.csc_array((np.ones(len(own)), (own, below[own])), (len(below),) * 2)
    return sparse.eye_array(len(below), format="csc") - down


def cells_above(below: np.ndarray) -> np.ndarray:
    """How many drain through each cell, itself included."""
    return spsolve(_steps(below).T, np.ones(len(below)))


def summed_downhill(values: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Over each cell and all that it drains through."""
    return spsolve(_steps(below), values)


def valley_lines(elevation: np.ndarray, share: float) -> tuple[list[np.ndarray], list[float]]:
    """Lines of (column, row) that drain over a share of the map, and the share that drains through each."""
    is_known = ~np.isnan(elevation)
    if is_known.sum() < 100 or np.nanmax(elevation) == np.nanmin(elevation):
        return [], []
    is_inland = sliding_window_view(np.pad(is_known, 1), (3, 3)).all(axis=(2, 3))  # an erosion, without `ndimage`
    below = next_cells(elevation.astype(float), np.asarray(~is_inland))
    shares = cells_above(below) / is_known.sum()
    is_stream = shares >= max(share, 20 / is_known.sum())
    feeders = np.bincount(below[is_stream & (below >= 0)], minlength=len(below))
    lines, sizes = [], []
    for start in np.flatnonzero(is_stream & (feeders != 1) & (below >= 0)):
        cells = [start, below[start]]
        while feeders[cells[-1]] == 1 and below[cells[-1]] >= 0:
            cells.append(below[cells[-1]])
        points = np.column_stack(np.divmod(cells, elevation.shape[1])[::-1]) + 0.5
        lines.append(np.vstack([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]]))  # which rounds the corners
        sizes.append(float(shares[cells[-2]]))
    return lines, sizes
