"""The aquifer's own grid, and how the soil columns stand on it.

Each cell of the map is divided into squares, so that the aquifer follows valleys narrower than a cell. A cell whose
valley floor and slopes have very different water tables is also divided into tiles. A tile is a set of its squares, and
has a soil column of its own for each part of the cell.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import ndimage, sparse

from saltbush.column.core.records import Records
from saltbush.grids.grid import Grid
from saltbush.grids.maps.terrain import Relief, nearest_known
from saltbush.inputs.alignment import Maps
from saltbush.inputs.parts import repeated_rows

# m: of the widest hill that an aquifer's floor passes under, and over which the floor is smoothed
_FLOOR_FILTER_WIDTHS = (8000.0, 2000.0)


@dataclass(frozen=True)
class Squares:
    """The squares of the aquifer's grid. Each array has a value for each square, and every cell has equally many."""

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
        """Return the number of squares in a cell."""
        return len(self) // (int(self.cell.max()) + 1)

    @property
    def centres(self) -> np.ndarray:
        """Return the number of the square at the centre of each cell."""
        side = math.isqrt(self.per_cell)
        return np.argsort(self.cell, kind="stable").reshape(-1, side, side)[:, side // 2, side // 2]

    def mean_in_cells(self, values: np.ndarray) -> np.ndarray:
        """Return the mean of the squares' values in each cell."""
        return np.bincount(self.cell, values) / self.per_cell

    def median_in_cells(self, values: np.ndarray) -> np.ndarray:
        """Return the median of the squares' values in each cell. Of two middle values it is the greater."""
        return np.sort(values[np.argsort(self.cell, kind="stable")].reshape(-1, self.per_cell))[:, self.per_cell // 2]

    def valley_level(self) -> np.ndarray:
        """Return the height of a smooth surface through the valleys' floors. It keeps a regional slope, but no hill."""
        hill, smoothing = (
            [1 + 2 * round(width / 2 / step) for step in self.grid.spacing_m] for width in _FLOOR_FILTER_WIDTHS
        )
        is_mapped, ground = np.zeros(self.grid.shape, bool), np.full(self.grid.shape, np.inf)
        is_mapped.flat[self.flat], ground.flat[self.flat] = True, self.ground
        lowest = np.where(is_mapped, ndimage.minimum_filter(ground, hill, mode="nearest"), -np.inf)
        level = np.where(is_mapped, ndimage.maximum_filter(lowest, hill, mode="nearest"), 0.0)
        total, share = (ndimage.uniform_filter(one, smoothing).flat[self.flat] for one in (level, 1.0 * is_mapped))
        return np.minimum(self.ground, total / share)

    def at(self, points: pd.DataFrame) -> np.ndarray:
        """Return the numbers of the squares that hold some points, which have an `x` and `y` on the map."""
        flat = [self.grid.cell_at(x, y) or 0 for x, y in zip(points.x, points.y, strict=True)]
        return np.searchsorted(self.flat, flat).clip(max=len(self) - 1)


def _edges(ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the squares on the map's edge, and the ground's drop towards it. `ground` is NaN off the map."""
    padded, is_edge, drop = np.pad(ground, 1, constant_values=np.nan), np.zeros(ground.shape, bool), 0 * ground
    sides = padded[:-2, 1:-1], padded[1:-1, :-2], padded[2:, 1:-1], padded[1:-1, 2:]
    for outer, inner in zip(sides, sides[2:] + sides[:2], strict=True):
        is_edge |= np.isnan(outer)
        drop += np.isnan(outer) * np.fmax(0.0, inner - ground)
    return is_edge, drop


def build_squares(maps: Maps, relief: Relief, floor: np.ndarray) -> Squares:
    """Return the squares of a map, given the height of the valleys' `floor` on the relief's grid.

    Where the DEM has no height, the nearest one serves.
    """
    number = np.full(maps.grid.shape, -1)
    number.flat[maps.cells] = np.arange(len(maps.cells))
    cell = number.repeat(relief.subdivisions, 0).repeat(relief.subdivisions, 1)
    nearest = nearest_known(np.isnan(relief.height))
    ground, flat = np.where(cell < 0, np.nan, relief.height[tuple(nearest)]), np.flatnonzero(cell >= 0)
    is_edge, drop = _edges(ground)
    fields = cell, ground, floor, is_edge, drop / np.sqrt(relief.grid.cell_area_m2)
    return Squares(relief.grid, flat, *(values.ravel()[flat] for values in fields))


_TILE_CLASS_DEPTHS = (2.0, 5.0)  # m to the water table


@dataclass(frozen=True)
class Tiles:
    """The tiles of a map, each of which has one water table. Those at the cells' centres come first, in their order."""

    cell: np.ndarray  # of each tile
    column: np.ndarray  # the tile of each square, whose number is also that of its first column

    @classmethod
    def one_per_cell(cls, cells: int) -> Self:
        """Return the tiles of a map whose cells are not divided."""
        return cls(np.arange(cells), np.arange(cells))

    @classmethod
    def from_columns(cls, column: np.ndarray, cell_of_square: np.ndarray) -> Self:
        """Return the tiles in which each square belongs to a given column."""
        return cls(cell_of_square[np.unique(column, return_index=True)[1]], column)

    @classmethod
    def by_depth(cls, cell_of_square: np.ndarray, depth: np.ndarray, centres: np.ndarray) -> Self:
        """Return tiles that group each cell's squares by the class of their `depth` to water, in m."""
        depth_class = np.digitize(depth, _TILE_CLASS_DEPTHS)
        keys = {
            "is_off_centre": depth_class != depth_class[centres][cell_of_square],
            "cell": cell_of_square,
            "kind": depth_class,
        }
        return cls.from_columns(pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy(), cell_of_square)

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def square_counts(self) -> np.ndarray:
        """Return the number of squares in each tile."""
        return np.bincount(self.column)

    @cached_property
    def share(self) -> np.ndarray:
        """Return each tile's share of its cell's area."""
        return self.square_counts / np.bincount(self.cell, self.square_counts)[self.cell]

    def mean(self, of_square: np.ndarray) -> np.ndarray:
        """Return the mean of the squares' values in each tile."""
        return np.bincount(self.column, of_square) / self.square_counts

    def mode(self, of_square: np.ndarray) -> np.ndarray:
        """Return the commonest of the squares' whole numbers in each tile."""
        return sparse.csr_array((np.ones(len(of_square)), (self.column, of_square))).argmax(axis=1).ravel()


@dataclass(frozen=True)
class TileColumns:
    """The soil columns of a connected map. Each tile has one for each part of its cell, and they share its water table.

    Every tile's first column comes before any other, in the order of the tiles.
    """

    tiles: Tiles
    tile: np.ndarray  # of each column
    part: np.ndarray  # its row in the table of parts
    share: np.ndarray  # of its tile

    @classmethod
    def of_parts(cls, tiles: Tiles, parts: pd.DataFrame) -> Self:
        """Return the columns of some tiles, whose cells have the `parts` of `inputs.parts`."""
        counts = np.bincount(parts.cell)
        tile, place = repeated_rows(counts[tiles.cell])
        order = np.argsort(place > 0, kind="stable")
        part = ((np.cumsum(counts) - counts)[tiles.cell[tile]] + place)[order]
        return cls(tiles, tile[order], part, parts.share.to_numpy()[part])

    def __len__(self) -> int:
        return len(self.tile)

    @cached_property
    def cell(self) -> np.ndarray:
        """Return the cell of each column."""
        return self.tiles.cell[self.tile]

    @cached_property
    def share_of_cell(self) -> np.ndarray:
        """Return each column's share of its cell's area."""
        return self.tiles.share[self.tile] * self.share

    def tile_means(self, values: np.ndarray) -> np.ndarray:
        """Return the mean by area of the columns' values in each tile."""
        return np.bincount(self.tile, self.share * values)

    def part_means(self, values: np.ndarray) -> np.ndarray:
        """Return the mean by area of the columns' values in each part, which lies on all of its cell's tiles."""
        return np.bincount(self.part, self.tiles.share[self.tile] * values)

    def cell_means(self, values: np.ndarray) -> np.ndarray:
        """Return the mean by area of the columns' values in each cell. Their first axis is the column."""
        weights = sparse.csr_array((self.share_of_cell, (self.cell, np.arange(len(self)))))
        return (weights @ values.reshape(len(self), -1)).reshape(-1, *values.shape[1:]).astype(values.dtype, copy=False)

    def cell_ledgers(self, ledgers: Records) -> Records:
        """Return the ledgers of the cells, as the means by area of those of their columns."""
        if (cells := int(self.cell.max()) + 1) == len(self):
            return ledgers
        merged = np.zeros((cells, *ledgers.shape[1:]), ledgers.dtype)
        merged["values"] = self.cell_means(ledgers["values"])
        return merged
