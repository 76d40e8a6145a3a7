"""The aquifer's own grid, which divides each cell into squares so that it follows valleys narrower than a cell."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from saltbush.grids.grid import Grid
from saltbush.grids.maps.terrain import Relief, nearest_known
from saltbush.inputs.alignment import Maps

_WIDTHS = (4000.0, 1000.0)  # m: of the widest hill that an aquifer's floor passes under, and over which it is smoothed


@dataclass(frozen=True)
class Squares:
    """Arrays have a value for each. Every cell has the same number."""

    grid: Grid
    flat: np.ndarray  # positions on that grid
    cell: np.ndarray
    ground: np.ndarray  # m
    valley_floor: np.ndarray  # where it has a stream, and NaN elsewhere
    is_edge: np.ndarray
    outward_slope: np.ndarray  # of the ground, summed over its sides that face off the map

    def __len__(self) -> int:
        return len(self.flat)

    @property
    def per_cell(self) -> int:
        return len(self) // (int(self.cell.max()) + 1)

    @property
    def middles(self) -> np.ndarray:
        """The square at the centre of each cell."""
        side = math.isqrt(self.per_cell)
        return np.argsort(self.cell, kind="stable").reshape(-1, side, side)[:, side // 2, side // 2]

    def mean_in_cells(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, values) / self.per_cell

    def median_in_cells(self, values: np.ndarray) -> np.ndarray:
        """Of two in the middle, the greater."""
        return np.sort(values[np.argsort(self.cell, kind="stable")].reshape(-1, self.per_cell))[:, self.per_cell // 2]

    def valley_level(self) -> np.ndarray:
        """Return the height of a smooth surface through the valleys' floors. It keeps a regional slope, but no hill."""
        hill, smoothing = ([1 + 2 * round(width / 2 / step) for step in self.grid.spacing_m] for width in _WIDTHS)
        is_mapped, ground = np.zeros(self.grid.shape, bool), np.full(self.grid.shape, np.inf)
        is_mapped.flat[self.flat], ground.flat[self.flat] = True, self.ground
        lowest = np.where(is_mapped, ndimage.minimum_filter(ground, hill, mode="nearest"), -np.inf)
        level = np.where(is_mapped, ndimage.maximum_filter(lowest, hill, mode="nearest"), 0.0)
        total, share = (ndimage.uniform_filter(one, smoothing).flat[self.flat] for one in (level, 1.0 * is_mapped))
        return np.minimum(self.ground, total / share)

    def at(self, points: pd.DataFrame) -> np.ndarray:
        """Those that hold some `x` and `y` on the map."""
        flat = [self.grid.cell_at(x, y) or 0 for x, y in zip(points.x, points.y, strict=True)]
        return np.searchsorted(self.flat, flat).clip(max=len(self) - 1)


def _edges(ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`ground` is NaN off the map. Returns whether each square is on the edge, and its fall towards that."""
    around, is_edge, fall = np.pad(ground, 1, constant_values=np.nan), np.zeros(ground.shape, bool), 0 * ground
    sides = around[:-2, 1:-1], around[1:-1, :-2], around[2:, 1:-1], around[1:-1, 2:]
    for outer, inner in zip(sides, sides[2:] + sides[:2], strict=True):
        is_edge |= np.isnan(outer)
        fall += np.isnan(outer) * np.fmax(0.0, inner - ground)
    return is_edge, fall


def lay_squares(maps: Maps, relief: Relief, floor: np.ndarray) -> Squares:
    """The valleys' `floor` is on the relief's grid. Where the DEM has no height, the nearest one serves."""
    number = np.full(maps.grid.shape, -1)
    number.flat[maps.cells] = np.arange(len(maps.cells))
    cell = number.repeat(relief.times, 0).repeat(relief.times, 1)
    nearest = nearest_known(np.isnan(relief.height))
    ground, flat = np.where(cell < 0, np.nan, relief.height[tuple(nearest)]), np.flatnonzero(cell >= 0)
    is_edge, fall = _edges(ground)
    fields = cell, ground, floor, is_edge, fall / np.sqrt(relief.grid.cell_area_m2)
    return Squares(relief.grid, flat, *(values.ravel()[flat] for values in fields))
