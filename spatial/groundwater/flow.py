"""Flow in an unconfined aquifer on a grid, by Dupuit's assumptions (Hillel 1977, 4.12), in metres and days.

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

_MAX_ITERATIONS = 40
_HEAD_TOLERANCE = 1e-4  # m of head
_FULLY_UPSTREAM = 1.0  # m of step in the floor, from which thickness is taken wholly from the higher head
_MAX_CELLS_SOLVED_DIRECTLY = 1000
# The aquifer's yield above a column's base. The soil holds the rest there, and this keeps their exchange stable.
YIELD_IN_SOIL = 0.02


class Faces(NamedTuple):
    """The faces between neighbouring cells, each with the numbers of the two cells that it joins."""

    first: np.ndarray
    second: np.ndarray
    geometry: np.ndarray  # the face's width over the distance between the cells, over a cell's area


def cell_faces(grid: Grid, cells: np.ndarray) -> Faces:
    """Return the faces between those `cells` of a grid that share a side. Cells are numbered in the order given."""
    number = np.full(grid.shape, -1)
    number.flat[cells] = np.arange(len(cells))
    pairs = [(number[:-1], number[1:]), (number[:, :-1], number[:, 1:])]
    parts = []
    for (first, second), distance in zip(pairs, grid.spacing_m, strict=True):
        both = (first >= 0) & (second >= 0)
        parts.append((first[both], second[both], np.full(both.sum(), distance**-2.0)))
    return Faces(*map(np.concatenate, zip(*parts, strict=True)))


class Sink(NamedTuple):
    """A head-dependent drain, which takes `conductance` m/d for each metre of head above `level`, up to `max_rate`."""

    conductance: np.ndarray
    level: np.ndarray
    max_rate: np.ndarray | float = np.inf

    def flow(self, head: np.ndarray) -> np.ndarray:
        """Return the rate at which the drain takes water, in m/d."""
        return np.clip(self.conductance * (head - self.level), 0.0, self.max_rate)

    def derivative(self, head: np.ndarray) -> np.ndarray:
        """Return the derivative of that rate with respect to the head, per day."""
        return self.conductance * ((head > self.level) & (self.conductance * (head - self.level) < self.max_rate))


class Flows(NamedTuple):
    """The head at the end of a step, and the flows during it as depths of water over a cell, in m."""

    head: np.ndarray
    face_flow: np.ndarray  # each face, from its first cell to its second
    lateral_inflow: np.ndarray  # by each cell, from its neighbours
    seepage: np.ndarray  # out of the ground
    sink_flows: np.ndarray  # (sink, cell)
    fixed_head_inflow: np.ndarray  # to keep a fixed head; negative where it is taken away

    @property
    def net(self) -> np.ndarray:
        """Return each cell's gain of water from all of these flows, which leave out its recharge."""
        return self.lateral_inflow + self.fixed_head_inflow - self.seepage - self.sink_flows.sum(axis=0)


def solve_sparse(matrix: sparse.csr_array, right_side: np.ndarray, tolerance: float) -> np.ndarray:
    """Solve a linear system whose matrix has ones on its diagonal.

    Iteration is much the faster on a large grid, but may not converge if the step is long.
    """
    if len(right_side) > _MAX_CELLS_SOLVED_DIRECTLY:
        solution, failed = bicgstab(matrix, right_side, rtol=tolerance, maxiter=150)
        if not failed:
            return solution
    return np.atleast_1d(spsolve(matrix, right_side, permc_spec="MMD_AT_PLUS_A"))


@dataclass(frozen=True)
class Aquifer:
    """The geometry and hydraulic properties of an unconfined aquifer, with a value for each cell. Heights are in m."""

    faces: Faces
    floor: np.ndarray
    soil_base: np.ndarray  # the height at which the soil column ends
    ground: np.ndarray
    conductivity: np.ndarray
    specific_yield: np.ndarray
    fixed_head: np.ndarray  # NaN where it is free

    @cached_property
    def upper_yield(self) -> np.ndarray:
        """Return the specific yield that holds above the base of the soil column."""
        return np.minimum(self.specific_yield, YIELD_IN_SOIL)

    def yield_at(self, head: np.ndarray) -> np.ndarray:
        """Return the specific yield at the height of the water table."""
        return np.where(head > self.soil_base, self.upper_yield, self.specific_yield)

    def storage_at(self, head: np.ndarray) -> np.ndarray:
        """Return the drainable water between the aquifer's floor and a head, in m."""
        below = np.minimum(head, self.soil_base)
        return self.specific_yield * (below - self.floor) + self.upper_yield * (head - below)

    def step(
        self, head: np.ndarray, storage: np.ndarray, recharge: np.ndarray, days: float, sinks: Sequence[Sink] = ()
    ) -> Flows:
        """Advance by one implicit step in which `recharge` m arrive. A step that does not converge is halved."""
        new_head, solved = self._solve(head, storage + recharge, days, sinks)
        if not solved and days > 0.01:
            return self.steps(head, storage, [recharge / 2] * 2, days / 2, sinks)
        face_flow = days * self.face_flow_at(new_head)
        lateral_inflow, sink_flows = (
            self._net_inflow(face_flow),
            days * np.reshape([sink.flow(new_head) for sink in sinks], (-1, len(new_head))),
        )
        excess = storage + recharge + lateral_inflow - sink_flows.sum(axis=0) - self.storage_at(new_head)
        seepage = np.maximum(0.0, excess) * ((new_head >= self.ground - 1e-9) & ~self._is_fixed)
        return Flows(new_head, face_flow, lateral_inflow, seepage, sink_flows, -excess * self._is_fixed)

    def steps(
        self, head: np.ndarray, storage: np.ndarray, recharges: Sequence[np.ndarray], days: float, sinks: Sequence[Sink]
    ) -> Flows:
        """Take one step of so many days for each recharge, and return the last head with the summed flows."""
        each_step = []
        for recharge in recharges:
            each_step.append(flows := self.step(head, storage, recharge, days, sinks))
            head, storage = flows.head, storage + recharge + flows.net
        return Flows(head, *(np.sum(parts, axis=0) for parts in list(zip(*each_step, strict=True))[1:]))

    def steady_head(
        self, recharge: np.ndarray, sinks: Sequence[Sink] = (), head: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the steady head under `recharge` m/d, which is reached by ever longer steps."""
        head = self.ground if head is None else head
        for days in 365.0 * 8.0 ** np.arange(7):
            head = self.step(head, self.storage_at(head), recharge * days, days, sinks).head
        return np.maximum(head, self.floor)

    def face_flow_at(self, head: np.ndarray) -> np.ndarray:
        """Return the m/d across each face, from its first cell to its second."""
        return self._darcy_flow(head)[0]

    def balance_derivatives(
        self, head: np.ndarray, days: float, sinks: Sequence[Sink]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the diagonal of a step's Jacobian, and the derivatives of each face's flow by its two heads."""
        _, derivative_first, derivative_second = self._darcy_flow(head)
        diagonal = self._diagonal(head, days, sinks, derivative_first, derivative_second)
        return diagonal, derivative_first, derivative_second

    def head_response(self, head: np.ndarray, days: float, sinks: Sequence[Sink]) -> np.ndarray:
        """Return the rise of each cell's head in a step, for each metre of further recharge over the whole map."""
        diagonal, derivative_first, derivative_second = self.balance_derivatives(head, days, sinks)
        matrix = self._jacobian(
            ~(self._is_fixed | (head >= self.ground)) / diagonal, derivative_first, derivative_second
        )
        return np.maximum(0.0, solve_sparse(matrix, ~self._is_fixed / (days * diagonal), 0.02))

    @cached_property
    def _is_fixed(self) -> np.ndarray:
        return ~np.isnan(self.fixed_head)

    @cached_property
    def _pattern(self) -> sparse.csr_array:
        """Return the sparsity pattern, whose entries are the positions of the values that `matrix` lays out."""
        (first, second), diagonal = self.faces[:2], np.arange(len(self.floor))
        rows, columns = np.concatenate([first, second, diagonal]), np.concatenate([second, first, diagonal])
        return sparse.csr_array((np.arange(1, len(rows) + 1), (rows, columns)), (len(diagonal), len(diagonal)))

    def matrix(self, forward: np.ndarray, backward: np.ndarray) -> sparse.csr_array:
        """Return a matrix with ones on its diagonal and two entries for each face.

        `forward` lies in the row of the face's first cell, and `backward` in the row of its second.
        """
        values, pattern = np.concatenate([[0.0], forward, backward, np.ones(len(self.floor))]), self._pattern
        return sparse.csr_array((values[pattern.data], pattern.indices, pattern.indptr), pattern.shape)

    def _jacobian(
        self, scale: np.ndarray, derivative_first: np.ndarray, derivative_second: np.ndarray
    ) -> sparse.csr_array:
        """Return the Jacobian of the cells' water balances, with each row multiplied by its `scale`."""
        return self.matrix(derivative_second * scale[self.faces.first], -derivative_first * scale[self.faces.second])

    @cached_property
    def _conductance(self) -> np.ndarray:
        """Return each face's conductance for a metre of saturated thickness, from the harmonic mean conductivity."""
        first, second = self.conductivity[self.faces.first], self.conductivity[self.faces.second]
        return self.faces.geometry * 2 * first * second / (first + second)

    @cached_property
    def _upstream_weight(self) -> np.ndarray:
        """Return the weight of the upstream cell in each face's saturated thickness.

        The mean thickness is exact on a level floor. On a steep one it would let a dry cell give water.
        """
        drop = abs(self.floor[self.faces.first] - self.floor[self.faces.second])
        return 0.5 + 0.5 * np.minimum(1.0, drop / _FULLY_UPSTREAM)

    def _net_inflow(self, face_flow: np.ndarray) -> np.ndarray:
        """Return each cell's net inflow, given the flow across each face."""
        count = len(self.floor)
        return np.bincount(self.faces.second, face_flow, count) - np.bincount(self.faces.first, face_flow, count)

    def _darcy_flow(self, head: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the m/d across each face by Darcy's law, and its derivatives by the heads of its two cells."""
        first, second = self.faces[:2]
        thickness = np.maximum(0.0, head - self.floor)
        first_thickness, second_thickness, head_drop = thickness[first], thickness[second], head[first] - head[second]
        weight = np.where((head_drop > 0) == (first_thickness > second_thickness), self._upstream_weight, 1.0)
        weight = np.where(head_drop > 0, weight, 1 - weight)
        transmission = self._conductance * (second_thickness + weight * (first_thickness - second_thickness))
        per_thickness = self._conductance * head_drop
        return (
            transmission * head_drop,
            transmission + per_thickness * weight * (first_thickness > 0),
            per_thickness * (1 - weight) * (second_thickness > 0) - transmission,
        )

    def _diagonal(
        self,
        head: np.ndarray,
        days: float,
        sinks: Sequence[Sink],
        derivative_first: np.ndarray,
        derivative_second: np.ndarray,
    ) -> np.ndarray:
        """Return the diagonal of the Jacobian, from storage, lateral flow and the sinks."""
        (first, second), count = self.faces[:2], len(head)
        lateral = np.bincount(first, derivative_first, count) - np.bincount(second, derivative_second, count)
        return self.yield_at(head) / days + lateral + sum(sink.derivative(head) for sink in sinks)

    def _solve(
        self, head: np.ndarray, water: np.ndarray, days: float, sinks: Sequence[Sink]
    ) -> tuple[np.ndarray, bool]:
        """Return the head at the end of a step by Newton's method, and whether that converged.

        `water` is what each cell would hold if nothing flowed. Cells that seep are held at the ground.
        """
        top = np.where(self._is_fixed, self.fixed_head, self.ground)
        head = np.where(self._is_fixed, top, np.minimum(head, top))
        for _ in range(_MAX_ITERATIONS):
            flow, derivative_first, derivative_second = self._darcy_flow(head)
            residual = (
                (water - self.storage_at(head)) / days + self._net_inflow(flow) - sum(sink.flow(head) for sink in sinks)
            )
            diagonal = self._diagonal(head, days, sinks, derivative_first, derivative_second)
            is_held = self._is_fixed | ((head >= top) & (residual > 0))
            scaled_residual = np.where(is_held, 0.0, residual / diagonal)
            if (
                abs(scaled_residual * diagonal / np.maximum(self.specific_yield / days, 1e-4 * diagonal)).max()
                < _HEAD_TOLERANCE
            ):
                return head, True
            change = (
                solve_sparse(
                    self._jacobian(~is_held / diagonal, derivative_first, derivative_second), scaled_residual, 0.01
                )
                * ~is_held
            )
            # A cell that leaps down past a bend in its storage, or dries in one leap, would swing back.
            lowest = np.where(head > self.floor + 1e-3, 0.9 * self.floor + 0.1 * head, -np.inf)
            head = np.minimum(top, np.maximum(head + change, np.where(head > self.soil_base, self.soil_base, lowest)))
        return head, False
