"""The exact share of each cell that a polygon covers."""

import numpy as np
import shapely

from saltbush.grids.grid import Grid

_ROUNDING = 1e-10  # of a cell


def _cut_at_grid_lines(ring: np.ndarray) -> np.ndarray:
    """The ring's corners, with one more wherever x or y is whole."""
    places = [np.arange(len(ring), dtype=float)]
    for start, end in zip(ring[:-1].T, ring[1:].T, strict=True):
        first = np.floor(np.minimum(start, end)) + 1
        counts = np.maximum(0, np.ceil(np.maximum(start, end)) - first).astype(int)
        edge = np.repeat(np.arange(len(counts)), counts)
        line = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        places.append(edge + (line - start[edge]) / (end - start)[edge])
    along = np.sort(np.concatenate(places))
    return np.column_stack([np.interp(along, places[0], axis) for axis in ring.T])


def covered_fractions(shape: shapely.Geometry, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of the cells that a valid shape covers, and the share of each.

    By Green's theorem, each piece of the outline adds the area on its right in its row, or takes it away.
    """
    in_cells = shapely.transform(shape, lambda points: np.column_stack(~grid.transform @ tuple(points.T)))
    parts = shapely.get_parts(shapely.intersection(in_cells, shapely.box(0, 0, *grid.shape[::-1])))
    parts = shapely.orient_polygons(parts[shapely.area(parts) > 0], exterior_cw=True)
    if not len(parts):
        return np.empty(0, int), np.empty(0)
    corner, far = np.floor(shapely.total_bounds(parts)).astype(int).reshape(2, 2)
    steps = np.zeros((far - corner)[::-1] + 2)
    for ring in shapely.get_rings(parts):
        points = _cut_at_grid_lines(shapely.get_coordinates(ring) - corner)
        middle = (points[:-1] + points[1:]) / 2
        rise = np.diff(points[:, 1])
        column, row = middle.astype(int).T
        np.add.at(steps, (row, column), rise * (column + 1 - middle[:, 0]))
        np.add.at(steps, (row, column + 1), rise * (middle[:, 0] - column))
    shares = steps.cumsum(axis=1)
    rows, columns = np.nonzero(shares > _ROUNDING)
    return (rows + corner[1]) * grid.shape[1] + columns + corner[0], np.minimum(1.0, shares[rows, columns])
