"""An unconfined aquifer on the grid, by Dupuit's assumptions (Hillel 1977, 4.12). Units are metres and days.

Each step is implicit, and solved by Newton's method. Storage is then updated from the solved flows, so water is
conserved whatever the tolerance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, spsolve

from saltbush.grids.grid import Grid

_MOST_ITERATIONS = 40
_CLOSED = 1e-4  # m of head
_FULLY_UPSTREAM = 1.0  # m of step in the floor, from which thickness is taken wholly from the higher head
_DIRECT_CELLS = 1000
# The aquifer's yield above a column's base. The soil holds the rest there, and this keeps their exchange stable.
YIELD_IN_SOIL = 0.02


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


class Sink(NamedTuple):
    """It takes `conductance` m/d for each metre of head above its `level`, up to `most` m/d."""

    conductance: np.ndarray
    level: np.ndarray
    most: np.ndarray | float = np.inf

    def flow(self, head: np.ndarray) -> np.ndarray:
        return np.clip(self.conductance * (head - self.level), 0.0, self.most)

    def slope(self, head: np.ndarray) -> np.ndarray:
        return self.conductance * ((head > self.level) & (self.conductance * (head - self.level) < self.most))


class Flows(NamedTuple):
    """As depths over a cell, in a step."""

    head: np.ndarray
    across: np.ndarray  # each face, from its first cell to its second
    gained: np.ndarray  # by each cell, from its neighbours
    seeped: np.ndarray  # out of the ground
    sunk: np.ndarray  # (sink, cell)
    supplied: np.ndarray  # to keep a fixed head; negative where it is taken away

    @property
    def net(self) -> np.ndarray:
        return self.gained + self.supplied - self.seeped - self.sunk.sum(axis=0)


def solve_sparse(matrix: sparse.csr_array, right: np.ndarray, tolerance: float) -> np.ndarray:
    """The matrix has ones on its diagonal. Iteration is much the faster on a large grid, unless the step is long."""
    if len(right) > _DIRECT_CELLS:
        solution, unfinished = bicgstab(matrix, right, rtol=tolerance, maxiter=150)
        if not unfinished:
            return solution
    return np.atleast_1d(spsolve(matrix, right, permc_spec="MMD_AT_PLUS_A"))


@dataclass(frozen=True)
class Aquifer:
    faces: Faces
    floor: np.ndarray
    roof: np.ndarray  # the base of the soil column
    ground: np.ndarray
    conductivity: np.ndarray
    specific_yield: np.ndarray
    fixed_head: np.ndarray  # NaN where it is free

    @cached_property
    def upper_yield(self) -> np.ndarray:
        return np.minimum(self.specific_yield, YIELD_IN_SOIL)

    def yield_at(self, head: np.ndarray) -> np.ndarray:
        return np.where(head > self.roof, self.upper_yield, self.specific_yield)

    def stored_at(self, head: np.ndarray) -> np.ndarray:
        below = np.minimum(head, self.roof)
        return self.specific_yield * (below - self.floor) + self.upper_yield * (head - below)

    def step(
        self, head: np.ndarray, stored: np.ndarray, recharge: np.ndarray, days: float, sinks: Sequence[Sink] = ()
    ) -> Flows:
        """With `recharge` m in the step. One that Newton's method cannot make is taken as two."""
        end, solved = self._solve(head, stored + recharge, days, sinks)
        if not solved and days > 0.01:
            return self.steps(head, stored, [recharge / 2] * 2, days / 2, sinks)
        across = days * self.flow_across(end)
        gained, sunk = self._net(across), days * np.reshape([sink.flow(end) for sink in sinks], (-1, len(end)))
        spare = stored + recharge + gained - sunk.sum(axis=0) - self.stored_at(end)
        seeped = np.maximum(0.0, spare) * ((end >= self.ground - 1e-9) & ~self._is_fixed)
        return Flows(end, across, gained, seeped, sunk, -spare * self._is_fixed)

    def steps(
        self, head: np.ndarray, stored: np.ndarray, recharges: Sequence[np.ndarray], days: float, sinks: Sequence[Sink]
    ) -> Flows:
        """One of so many days for each recharge, with their flows summed."""
        taken = []
        for recharge in recharges:
            taken.append(flows := self.step(head, stored, recharge, days, sinks))
            head, stored = flows.head, stored + recharge + flows.net
        return Flows(head, *(np.sum(parts, axis=0) for parts in list(zip(*taken, strict=True))[1:]))

    def steady(self, recharge: np.ndarray, sinks: Sequence[Sink] = (), head: np.ndarray | None = None) -> np.ndarray:
        """The head under `recharge` m/d, reached by ever longer steps."""
        head = self.ground if head is None else head
        for days in 365.0 * 8.0 ** np.arange(7):
            head = self.step(head, self.stored_at(head), recharge * days, days, sinks).head
        return np.maximum(head, self.floor)

    def flow_across(self, head: np.ndarray) -> np.ndarray:
        """Return the m/d across each face, from its first cell to its second."""
        return self._flow(head)[0]

    def response(self, head: np.ndarray, days: float, sinks: Sequence[Sink]) -> np.ndarray:
        """The rise of each cell in a step, for each metre of further recharge over the whole map."""
        _, by_first, by_second = self._flow(head)
        diagonal = self._diagonal(head, days, sinks, by_first, by_second)
        matrix = self._matrix(~(self._is_fixed | (head >= self.ground)) / diagonal, by_first, by_second)
        return np.maximum(0.0, solve_sparse(matrix, ~self._is_fixed / (days * diagonal), 0.02))

    @cached_property
    def _is_fixed(self) -> np.ndarray:
        return ~np.isnan(self.fixed_head)

    @cached_property
    def _pattern(self) -> sparse.csr_array:
        """Its entries are the positions of the values that `matrix` lays out."""
        (first, second), own = self.faces[:2], np.arange(len(self.floor))
        rows, columns = np.concatenate([first, second, own]), np.concatenate([second, first, own])
        return sparse.csr_array((np.arange(1, len(rows) + 1), (rows, columns)), (len(own), len(own)))

    def matrix(self, forward: np.ndarray, backward: np.ndarray) -> sparse.csr_array:
        """With ones on its diagonal. The others are in the rows of each face's first cell, and of its second."""
        values, pattern = np.concatenate([[0.0], forward, backward, np.ones(len(self.floor))]), self._pattern
        return sparse.csr_array((values[pattern.data], pattern.indices, pattern.indptr), pattern.shape)

    def _matrix(self, scale: np.ndarray, by_first: np.ndarray, by_second: np.ndarray) -> sparse.csr_array:
        return self.matrix(by_second * scale[self.faces.first], -by_first * scale[self.faces.second])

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
        thickness = np.maximum(0.0, head - self.floor)
        one, other, fall = thickness[first], thickness[second], head[first] - head[second]
        weight = np.where((fall > 0) == (one > other), self._upstream_weight, 1.0)
        weight = np.where(fall > 0, weight, 1 - weight)
        carried = self._conductance * (other + weight * (one - other))
        pull = self._conductance * fall
        return carried * fall, carried + pull * weight * (one > 0), pull * (1 - weight) * (other > 0) - carried

    def _diagonal(
        self, head: np.ndarray, days: float, sinks: Sequence[Sink], by_first: np.ndarray, by_second: np.ndarray
    ) -> np.ndarray:
        (first, second), count = self.faces[:2], len(head)
        lateral = np.bincount(first, by_first, count) - np.bincount(second, by_second, count)
        return self.yield_at(head) / days + lateral + sum(sink.slope(head) for sink in sinks)

    def _solve(
        self, head: np.ndarray, water: np.ndarray, days: float, sinks: Sequence[Sink]
    ) -> tuple[np.ndarray, bool]:
        """`water` is what each cell would hold if nothing flowed. Cells that seep are held at the ground."""
        top = np.where(self._is_fixed, self.fixed_head, self.ground)
        head = np.where(self._is_fixed, top, np.minimum(head, top))
        for _ in range(_MOST_ITERATIONS):
            flow, by_first, by_second = self._flow(head)
            surplus = (water - self.stored_at(head)) / days + self._net(flow) - sum(sink.flow(head) for sink in sinks)
            diagonal = self._diagonal(head, days, sinks, by_first, by_second)
            held = self._is_fixed | ((head >= top) & (surplus > 0))
            wanted = np.where(held, 0.0, surplus / diagonal)
            if abs(wanted * diagonal / np.maximum(self.specific_yield / days, 1e-4 * diagonal)).max() < _CLOSED:
                return head, True
            change = solve_sparse(self._matrix(~held / diagonal, by_first, by_second), wanted, 0.01) * ~held
            # A cell that leaps down past a bend in its storage, or dries in one leap, would swing back.
            least = np.where(head > self.floor + 1e-3, 0.9 * self.floor + 0.1 * head, -np.inf)
            head = np.minimum(top, np.maximum(head + change, np.where(head > self.roof, self.roof, least)))
        return head, False
