"""A cell whose valley floor and slopes have very different water tables gets a column for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.column.basis.compiling import Records

_CLASS_DEPTHS = (2.0, 5.0)  # m to the water table


@dataclass(frozen=True)
class Parts:
    """The first columns are those at the cells' centres, in the order of the cells."""

    cell: np.ndarray  # of each column
    column: np.ndarray  # of each square

    @classmethod
    def whole(cls, cells: int) -> Self:
        return cls(np.arange(cells), np.arange(cells))

    @classmethod
    def of(cls, column: np.ndarray, cell_of_square: np.ndarray) -> Self:
        return cls(cell_of_square[np.unique(column, return_index=True)[1]], column)

    @classmethod
    def by_depth(cls, cell_of_square: np.ndarray, depth: np.ndarray, middles: np.ndarray) -> Self:
        kind = np.digitize(depth, _CLASS_DEPTHS)
        keys = {"is_aside": kind != kind[middles][cell_of_square], "cell": cell_of_square, "kind": kind}
        return cls.of(pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy(), cell_of_square)

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def squares(self) -> np.ndarray:
        return np.bincount(self.column)

    @cached_property
    def share(self) -> np.ndarray:
        """Of its cell."""
        return self.squares / np.bincount(self.cell, self.squares)[self.cell]

    def mean(self, of_square: np.ndarray) -> np.ndarray:
        return np.bincount(self.column, of_square) / self.squares

    def commonest(self, of_square: np.ndarray) -> np.ndarray:
        return sparse.csr_array((np.ones(len(of_square)), (self.column, of_square))).argmax(axis=1).ravel()

    def merged(self, ledgers: Records) -> Records:
        """The cells', from those of the columns."""
        if (cells := int(self.cell.max()) + 1) == len(self):
            return ledgers
        weights = sparse.csr_array((self.share, (self.cell, np.arange(len(self)))))
        merged = np.zeros((cells, *ledgers.shape[1:]), ledgers.dtype)
        merged["values"] = (weights @ ledgers["values"].reshape(len(self), -1)).reshape(merged["values"].shape)
        return merged
