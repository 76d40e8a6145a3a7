"""An unconfined aquifer on the grid, by Dupuit's assumptions (Hillel 1977, 4.12). Units are metres and days.

Each step is implicit, and solved by Newton's method. Storage is then updated from the solved flows, so water is
conserved whatever the tolerance. The map's edge passes none.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, spsolve

from saltbush.grids.grid import Grid

_MOST_ITERATIONS = 40
_CLOSED = 1e-5  # m of head
_FULLY_UPSTREAM = 1.0  # m of step in the floor, from which thickness is taken wholly from the higher head
_DIRECT_CELLS = 2000


class Faces(NamedTuple):
    """Between neighbouring cells."""

    first: np.ndarray
    second: np.ndarray
    shape: np.ndarray  # width over distance, over a cell's area


def faces_of(grid: Grid, cells: np.ndarray) -> Faces:
    number = np.full(grid.shape, -1)
    number.flat[cells] = np.arange(len(cells))
    pairs = [(number[:-1], number[1:]), (number[:, :-1], number[:, 1:])]
    parts = []
    for (first, second), distance in zip(pairs, grid.spacing_m, strict=True):
        both = (first >= 0) & (second >= 0)
        parts.append((first[both], second[both], np.full(both.sum(), distance**-2.0)))
    return Faces(*map(np.concatenate, zip(*parts, strict=True)))


class Flows(NamedTuple):
    """As depths over a cell, in a step."""

    head: np.ndarray
    across: np.ndarray  # each face, from its first cell to its second
    gained: np.ndarray  # by each cell, from its neighbours
    discharged: np.ndarray


def solve_sparse(matrix: sparse.csr_array, right: np.ndarray, tolerance: float) -> np.ndarray:
    """Iteration is much the faster on a large grid, unless the step is long."""
    if len(right) > _DIRECT_CELLS:
        scale = sparse.diags_array(1 / matrix.diagonal())
        solution, unfinished = bicgstab(scale @ matrix, scale @ right, rtol=tolerance, maxiter=150)
        if not unfinished:
            return solution
    return np.atleast_1d(spsolve(matrix, right, permc_spec="MMD_AT_PLUS_A"))


@dataclass(frozen=True)
class Aquifer:
    faces: Faces
    floor: np.ndarray
    roof: np.ndarray  # the base of the soil column. Water above it is the column's, and so is its flow
    outfall: np.ndarray  # the level above which water leaves: the ground's, or a stream's
    conductivity: np.ndarray
    specific_yield: np.ndarray

    def head_of(self, stored: np.ndarray, lift: np.ndarray | float = 0.0) -> np.ndarray:
        """`lift` is the head that water in the column adds to a full aquifer."""
        return self.floor + stored / self.specific_yield + lift

    def stored_at(self, head: np.ndarray) -> np.ndarray:
        return self.specific_yield * (np.minimum(head, self.roof) - self.floor)

    def step(self, stored: np.ndarray, recharge: np.ndarray, days: float, lift: np.ndarray | float = 0.0) -> Flows:
        """With `recharge` m in the step. One that Newton's method cannot make is taken as two."""
        unmoved = self.head_of(stored + recharge, lift)
        head, solved = self._solve(np.minimum(self.head_of(stored, lift), self.outfall + _CLOSED), unmoved, days)
        if not solved and days > 0.01:
            early = self.step(stored, recharge / 2, days / 2, lift)
            late = self.step(stored + recharge / 2 + early.gained - early.discharged, recharge / 2, days / 2, lift)
            return Flows(late.head, *(first + second for first, second in zip(early[1:], late[1:], strict=True)))
        across = days * self._flow(head)[0]
        gained = self._net(across)
        discharged = np.maximum(0.0, self.specific_yield * (unmoved - head) + gained) * (head > self.outfall)
        return Flows(head, across, gained, discharged)

    def steady(self, recharge: np.ndarray, head: np.ndarray | None = None) -> np.ndarray:
        """The head under `recharge` m/d, reached by ever longer steps."""
        head = self.outfall if head is None else head
        for days in 365.0 * 8.0 ** np.arange(8):
            head = self.step(self.specific_yield * (head - self.floor), recharge * days, days).head
        return np.maximum(head, self.floor)

    @cached_property
    def _conductance(self) -> np.ndarray:
        first, second = self.conductivity[self.faces.first], self.conductivity[self.faces.second]
        return self.faces.shape * 2 * first * second / (first + second)

    @cached_property
    def _upstream_weight(self) -> np.ndarray:
        """The mean thickness is exact on a level floor. On a steep one it would let a dry cell give water."""
        drop = abs(self.floor[self.faces.first] - self.floor[self.faces.second])
        return 0.5 + 0.5 * np.minimum(1.0, drop / _FULLY_UPSTREAM)

    def _net(self, across: np.ndarray) -> np.ndarray:
        count = len(self.floor)
        return np.bincount(self.faces.second, across, count) - np.bincount(self.faces.first, across, count)

    def _flow(self, head: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """m/d across each face, and its slopes against the heads of the first and the second cell."""
        first, second = self.faces[:2]
        thickness = np.clip(head, self.floor, self.roof) - self.floor
        free = (head > self.floor) & (head < self.roof)
        fall = head[first] - head[second]
        higher = np.where(fall > 0, thickness[first] > thickness[second], thickness[second] > thickness[first])
        weight = np.where(higher, self._upstream_weight, 1.0)
        weight = np.where(fall > 0, weight, 1 - weight)
        carried = self._conductance * (weight * thickness[first] + (1 - weight) * thickness[second])
        pull = self._conductance * fall
        return carried * fall, carried + pull * weight * free[first], pull * (1 - weight) * free[second] - carried

    def _solve(self, head: np.ndarray, unmoved: np.ndarray, days: float) -> tuple[np.ndarray, bool]:
        """`unmoved` is the head if nothing flowed. Cells that discharge are held just above their outfall."""
        (first, second), count, storing = self.faces[:2], len(head), self.specific_yield / days
        rows = np.concatenate([first, second, np.arange(count)])
        columns = np.concatenate([second, first, np.arange(count)])
        for _ in range(_MOST_ITERATIONS):
            flow, by_first, by_second = self._flow(head)
            surplus = storing * (unmoved - head) + self._net(flow)
            diagonal = storing + np.bincount(first, by_first, count) - np.bincount(second, by_second, count)
            held = head + surplus / diagonal > self.outfall + _CLOSED
            wanted = np.where(held, self.outfall + _CLOSED - head, surplus / diagonal)
            if abs(wanted * diagonal / np.maximum(storing, 1e-4 * diagonal)).max() < _CLOSED:
                return head, True
            scale = ~held / diagonal
            values = np.concatenate([by_second * scale[first], -by_first * scale[second], np.ones(count)])
            change = solve_sparse(sparse.csr_array((values, (rows, columns)), (count, count)), wanted, 1e-3)
            # A cell that dries in one leap would stop passing water, and swing back.
            head = np.maximum(head + change, np.where(head > self.floor + 1e-3, 0.9 * self.floor + 0.1 * head, -np.inf))
        return head, False
