"""Many columns and their state, advanced on any number of threads."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from saltbush.column.core.arrays import concatenated_ranges
from saltbush.column.core.forcing import Days
from saltbush.column.core.ledger import FLOW, LEDGER
from saltbush.column.core.records import Records
from saltbush.column.core.state import NODE, STAND, STATE
from saltbush.column.engine import loops
from saltbush.column.engine.details import Details
from saltbush.column.engine.optional_state import optional_state

_TASK_DAYS = 200_000  # column-days to a task: well under a second, so progress and Ctrl-C are prompt
NO_DETAILS = Details()


class Part(NamedTuple):
    """Connected columns that need no others, each after all that send it water."""

    columns: np.ndarray
    rows: int  # of their table of flows
    kept: int  # of those, from the first, which are wanted afterwards
    given: Records  # what the first rows hold beforehand


class Batch:
    """Many columns and their state.

    Results depend neither on the number of threads nor on how time is cut into calls of `advance`.
    """

    def __init__(
        self, description: loops.Description, threads: int = 1, on_progress: Callable[[int], None] | None = None
    ) -> None:
        """Lay out the columns with their first water.

        `on_progress` is told how many column-days have just been done.
        """
        self.description = description
        self.everything = np.arange(len(description.sites))
        self._threads = threads
        self._on_progress = on_progress or (lambda _: None)
        first_node = np.concatenate([[0], np.cumsum(loops.count_nodes(description))])
        states, stands = np.zeros(len(self), STATE), np.zeros((len(self), 2), STAND)
        self.state = loops.BatchState(states, stands, np.zeros(first_node[-1], NODE), first_node)
        self.optional = optional_state(description.sites, int(first_node[-1]), description.cracks)
        self._prepared = loops.unprepared(description)
        self._in_parallel(
            partial(loops.sample_layers, description, self._prepared), np.arange(len(description.layers)), 0
        )
        self._in_parallel(partial(loops.start_water, description, self._prepared, self.state), self.everything, 0)

    def __len__(self) -> int:
        return len(self.description.sites)

    def like(self, description: loops.Description) -> "Batch":
        """Return a batch of other columns, with the same threads and the same report of progress."""
        return Batch(description, self._threads, self._on_progress)

    def take_from_coarse_mesh(self, coarse: "Batch", chosen: np.ndarray) -> None:
        """Give columns that have not run the state of the same columns in a batch on a coarser mesh."""
        states = self.state.columns
        states[chosen], self.state.stands[chosen] = coarse.state.columns, coarse.state.stands
        states["is_inherited"][chosen] = states["needs_levels"][chosen] = True
        states["next_step"][chosen], states["last_step"][chosen] = 0.01, 0.0
        loops.refine(self.description, self._prepared, self.state, chosen, coarse.state, coarse._prepared.heads)

    def empty_ledgers(self, periods: int) -> Records:
        """Return ledgers of zeros, shaped (column, period)."""
        return np.zeros((len(self), periods), LEDGER)

    def advance(
        self,
        days: Days,
        period_of_day: np.ndarray,
        ledgers: Records,
        chosen: np.ndarray | None = None,
        details: Details = NO_DETAILS,
    ) -> None:
        """Run through the days, adding each to `ledgers[column, period]`."""
        days, periods = Days(*map(np.ascontiguousarray, days)), np.array(period_of_day, np.int64)

        def task(part: np.ndarray) -> None:
            loops.advance(
                self.description, self._prepared, self.state, self.optional, part, days, periods, ledgers, details
            )

        self._in_parallel(task, self.everything if chosen is None else chosen, len(periods))

    def advance_connected(
        self,
        days: Days,
        period_of_day: np.ndarray,
        month_of_day: np.ndarray,
        ledgers: Records,
        months: Records,
        parts: Sequence[Part],
    ) -> list[Records]:
        """Run each part's columns in their order, on its own table of flows, which is returned.

        Each day is added to `ledgers[column, period]`, and what reaches the aquifer to `months[column, month]`.
        """
        days, periods = Days(*map(np.ascontiguousarray, days)), np.array(period_of_day, np.int64)
        assert self.optional is not None
        optional = self.optional._replace(months=months, month_of_day=np.array(month_of_day, np.int64))

        def task(part: Part) -> Records:
            flows = np.concatenate([part.given, np.zeros((part.rows - len(part.given), len(periods)), FLOW)])
            state = optional._replace(flows=flows)
            columns = part.columns.astype(np.int64)  # another type of integer would be compiled for afresh
            loops.advance(
                self.description, self._prepared, self.state, state, columns, days, periods, ledgers, NO_DETAILS
            )
            return flows[: part.kept].copy()

        return self._map(task, parts, [len(part.columns) * len(periods) for part in parts])

    def nodes_of(self, columns: np.ndarray) -> np.ndarray:
        """Return the positions of all the nodes of some columns."""
        return concatenated_ranges(self.state.first_node[columns], np.diff(self.state.first_node)[columns])

    def begin_cycle(self, chosen: np.ndarray) -> None:
        """Forget the flows from which these columns' steady salt profile would follow."""
        nodes = self.nodes_of(chosen)
        for name in ("cycle_down", "cycle_up", "cycle_lateral", "cycle_salt_gain"):
            self.state.nodes[name][nodes] = 0.0
        for name in ("salt_input", "days", "rain", "rain_salt", "demand", "rinsing"):
            self.state.columns[f"cycle_{name}"][chosen] = 0.0

    def start_salt(self, chosen: np.ndarray) -> None:
        """Start salt as it was measured, and elsewhere from the flows since the cycle began."""
        loops.start_salt(self.description, self.state, chosen)

    @contextmanager
    def salt_within_bounds(self, chosen: np.ndarray) -> Iterator[None]:
        """Keep each node from ending saltier than both it began and its site's bound on the starting salt."""
        nodes, own, counts = self.state.nodes, self.nodes_of(chosen), np.diff(self.state.first_node)[chosen]
        bounds = np.repeat(self.description.sites["highest_start_concentration"][chosen], counts)
        highest = np.maximum(bounds, nodes["concentration"][own])
        yield
        nodes["salt"][own] = np.minimum(nodes["salt"][own], highest * nodes["storage"][own])
        nodes["concentration"][own] = np.minimum(nodes["concentration"][own], highest)

    def start_as_measured(self) -> None:
        """Put back the water and salt that were measured."""
        loops.start_as_measured(self.description, self.state)

    def _in_parallel(self, task: Callable[[np.ndarray], None], chosen: np.ndarray, days: int) -> None:
        """Run a task on the chosen columns, in parts that are short enough for progress and Ctrl-C."""
        size = max(1, min(_TASK_DAYS // max(days, 200), len(chosen) // (8 * self._threads)))
        parts = [chosen[start : start + size].astype(np.int64) for start in range(0, len(chosen), size)]
        self._map(task, parts, [len(part) * days for part in parts])

    def _map(self, task: Callable[[Any], Any], parts: Sequence[Any], work: list[int]) -> list[Any]:
        pool, results = ThreadPoolExecutor(self._threads), []
        try:
            for result, done in zip((pool.map if self._threads > 1 else map)(task, parts), work, strict=True):
                results.append(result)
                self._on_progress(done)
        finally:
            pool.shutdown(cancel_futures=True)
        return results
