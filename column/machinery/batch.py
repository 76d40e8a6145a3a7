"""Many columns and their state, advanced on any number of threads."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.basis.days import Days
from saltbush.column.basis.runs import runs
from saltbush.column.machinery import engine
from saltbush.column.machinery.details import Details
from saltbush.column.machinery.options import optional_state
from saltbush.column.neighbours.passing import FLOW
from saltbush.column.processes import LEDGER, MEMORY, NODE, STAND

_TASK_DAYS = 200_000  # column-days to a task: well under a second, so progress and Ctrl-C are prompt
NO_DETAILS = Details()


class Part(NamedTuple):
    """Connected columns that need no others, each after all that send it water."""

    columns: np.ndarray
    rows: int  # of their table of flows
    kept: int  # of those, from the first, which are wanted afterwards
    given: Records  # what the first rows hold beforehand


class Batch:
    """Results depend neither on the number of threads nor on how time is cut into calls of `advance`."""

    def __init__(
        self, description: engine.Description, threads: int = 1, on_progress: Callable[[int], None] | None = None
    ) -> None:
        """`on_progress` is told how many column-days have just been done."""
        self.description = description
        self.everything = np.arange(len(description.sites))
        self._threads = threads
        self._on_progress = on_progress or (lambda _: None)
        first_node = np.concatenate([[0], np.cumsum(engine.count_nodes(description))])
        memory, stands = np.zeros(len(self), MEMORY), np.zeros((len(self), 2), STAND)
        self.state = engine.State(memory, stands, np.zeros(first_node[-1], NODE), first_node)
        self.optional = optional_state(description.sites, int(first_node[-1]), description.cracks)
        self._prepared = engine.unprepared(description)
        self._share_out(
            partial(engine.sample_layers, description, self._prepared), np.arange(len(description.layers)), 0
        )
        self._share_out(partial(engine.start_water, description, self._prepared, self.state), self.everything, 0)

    def __len__(self) -> int:
        return len(self.description.sites)

    def like(self, description: engine.Description) -> "Batch":
        """Other columns, to be run in the same way."""
        return Batch(description, self._threads, self._on_progress)

    def take_from_draft(self, draft: "Batch", chosen: np.ndarray) -> None:
        """Give columns that have not run the state of the draft's, which are the same ones on another mesh."""
        memory = self.state.memory
        memory[chosen], self.state.stands[chosen] = draft.state.memory, draft.state.stands
        memory["inherited"][chosen] = memory["unsettled"][chosen] = True
        memory["next_step"][chosen], memory["last_step"][chosen] = 0.01, 0.0
        engine.refine(self.description, self._prepared, self.state, chosen, draft.state, draft._prepared.heads)

    def empty_ledgers(self, periods: int) -> Records:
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
            engine.advance(
                self.description, self._prepared, self.state, self.optional, part, days, periods, ledgers, details
            )

        self._share_out(task, self.everything if chosen is None else chosen, len(periods))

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
            engine.advance(
                self.description, self._prepared, self.state, state, columns, days, periods, ledgers, NO_DETAILS
            )
            return flows[: part.kept].copy()

        return self._map(task, parts, [len(part.columns) * len(periods) for part in parts])

    def nodes_of(self, columns: np.ndarray) -> np.ndarray:
        return runs(self.state.first_node[columns], np.diff(self.state.first_node)[columns])

    def begin_cycle(self, chosen: np.ndarray) -> None:
        """Forget the flows from which these columns' steady salt profile would follow."""
        nodes = self.nodes_of(chosen)
        for name in ("cycle_down", "cycle_up", "cycle_shed", "cycle_salt_gain"):
            self.state.nodes[name][nodes] = 0.0
        for name in ("salt_input", "days", "rain", "rain_salt", "demand", "rinsing"):
            self.state.memory[f"cycle_{name}"][chosen] = 0.0

    def start_salt(self, chosen: np.ndarray) -> None:
        """Start salt as it was measured, and elsewhere from the flows since the cycle began."""
        engine.start_salt(self.description, self.state, chosen)

    @contextmanager
    def salt_within_bounds(self, chosen: np.ndarray) -> Iterator[None]:
        """Afterwards no node is saltier than both it was and its site's bound on the start."""
        nodes, own, counts = self.state.nodes, self.nodes_of(chosen), np.diff(self.state.first_node)[chosen]
        bounds = np.repeat(self.description.sites["highest_start_concentration"][chosen], counts)
        highest = np.maximum(bounds, nodes["concentration"][own])
        yield
        nodes["salt"][own] = np.minimum(nodes["salt"][own], highest * nodes["storage"][own])
        nodes["concentration"][own] = np.minimum(nodes["concentration"][own], highest)

    def start_as_measured(self) -> None:
        """Put back the water and salt that were measured."""
        engine.start_as_measured(self.description, self.state)

    def _share_out(self, task: Callable[[np.ndarray], None], chosen: np.ndarray, days: int) -> None:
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
