"""Exact areas that polygons share with the cells of a raster.

By Green's theorem, a polygon's area within a raster cell is the sum over its edges of the signed area that lies in
the cell between the edge and the cell's low side. That holds for any simple polygon, and needs no clipping.

This takes many small polygons at once. Its memory grows with edges times rows, so a zone's long outline goes to
`grids/maps/polygons.py`, which takes one shape at a time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

_ROUND_OFF = 1e-12  # of a raster cell: what is left where opposite edges cancel


@dataclass(frozen=True)
class Outlines:
    """Many polygons, as the corners of each in turn, in either direction."""

    x: np.ndarray
    y: np.ndarray
    corner_counts: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        """The index of each polygon's first corner."""
        return np.cumsum(self.corner_counts) - self.corner_counts

    @property
    def owners(self) -> np.ndarray:
        """The polygon to which each corner belongs."""
        return np.repeat(np.arange(len(self.corner_counts)), self.corner_counts)

    @property
    def following(self) -> np.ndarray:
        """The index of the next corner round its polygon from each corner."""
        following = np.arange(len(self.x)) + 1
        following[self.starts + self.corner_counts - 1] = self.starts
        return following

    def signed_areas(self) -> np.ndarray:
        """Return each polygon's area, which is positive if its corners run clockwise.

        Heights count from the first corner, so that large northings cost no digits.
        """
        following = self.following
        height = self.y - self.y[self.starts][self.owners]
        return np.add.reduceat((self.x[following] - self.x) * (height + height[following]) / 2, self.starts)


def _cells_spanned(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return every pair of an interval and a unit cell that it reaches, among `size` cells from zero."""
    first = np.floor(low).clip(0, size).astype(int)
    stop = np.ceil(high).clip(0, size).astype(int)
    counts = np.where(high > low, stop - first, 0)
    intervals = np.repeat(np.arange(len(counts)), counts)
    return intervals, np.arange(len(intervals)) + (first + counts - np.cumsum(counts))[intervals]


def _mean_clipped_to_unit(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the mean of a value that runs evenly from `low` to `high`, but is clipped to between 0 and 1."""
    bottom, top = low.clip(0, 1), high.clip(0, 1)
    integral = (top - bottom) * (top + bottom) / 2 + (np.maximum(high, 1) - np.maximum(low, 1))
    sloping = high - low > _ROUND_OFF
    return np.divide(integral, high - low, out=bottom, where=sloping)


def _split_edges(polygons: Outlines, columns: int) -> tuple[np.ndarray, ...]:
    """Cut edges at the raster's columns, and return each piece's polygon, column, signed width, and least and greatest
    y.
    """
    x, y, following = polygons.x, polygons.y, polygons.following
    left, right = np.minimum(x, x[following]), np.maximum(x, x[following])
    edge, column = _cells_spanned(left, right, columns)
    ends = np.array([np.maximum(left[edge], column), np.minimum(right[edge], column + 1)])
    run, rise = (x[following] - x)[edge], (y[following] - y)[edge]
    heights = y[edge] + (ends - x[edge]) / run * rise
    owner = polygons.owners[edge]
    width = (ends[1] - ends[0]) * np.sign(run * polygons.signed_areas()[owner])
    return owner, column, width, heights.min(axis=0), heights.max(axis=0)


def overlaps(polygons: Outlines, shape: tuple[int, int]) -> sparse.csr_array:
    """Return the share of each raster cell in each polygon, shaped (polygon, flat cell).

    The polygons' x counts columns, and their y counts rows.
    """
    owner, column, width, low, high = _split_edges(polygons, shape[1])
    lowest_row = np.floor(np.minimum.reduceat(polygons.y, polygons.starts))
    piece, row = _cells_spanned(lowest_row[owner], high, shape[0])
    areas = width[piece] * _mean_clipped_to_unit(low[piece] - row, high[piece] - row)
    places = (owner[piece], row * shape[1] + column[piece])
    shares = sparse.csr_array((areas, places), shape=(len(polygons.corner_counts), shape[0] * shape[1]))
    shares.data[shares.data < _ROUND_OFF] = 0
    shares.eliminate_zeros()
    return shares
