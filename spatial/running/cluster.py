"""Advances columns on a Dask cluster.

A task holds all that its columns need, so workers read no file, and one that dies costs only its own tasks.
"""

import pickle
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from saltbush import column
from saltbush.column.core.compiling import source_digest
from saltbush.column.core.forcing import Days
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import NO_DETAILS, Batch, Part
from saltbush.column.engine.coupling import select_columns
from saltbush.column.engine.details import Details
from saltbush.column.engine.loops import Description
from saltbush.column.engine.snapshots import Arrays, chosen_from, restore, snapshot_of
from saltbush.column.errors import InputError

TASK_DAYS = 1_000_000  # column-days: a few seconds' work
_PATIENCE = 30  # seconds
_KERNELS = source_digest(Path(column.__file__).parent)


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "saltbush[dask]"') from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {error}. Give the address that `dask scheduler` printed.") from None
    try:
        client.wait_for_workers(1, _PATIENCE)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler {address}: it has no workers. Start one with `dask worker {address}`.") from None
    return client


def _answer(client: Any, future: Any) -> bytes | None:
    """Wait for a task, or return None once no worker is left. Dask itself would wait for ever for another."""
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < _PATIENCE:
        with suppress(TimeoutError):
            return future.result(_PATIENCE / 10)
        if client.nthreads(callback_timeout=_PATIENCE):
            last_seen = time.monotonic()
    return None


def _answers(client: Any, tasks: Iterable[bytes]) -> Iterator[bytes]:
    """Send all of the tasks, and give their answers in order. A cluster that fails is a `ConnectionError`."""
    from distributed import CancelledError, KilledWorker

    try:
        waiting = [client.submit(_work, _KERNELS, packed, pure=False) for packed in tasks]
        while waiting and (answer := _answer(client, waiting[0])) is not None:
            del waiting[0]
            yield answer
        if not waiting:
            return
        fault = "The cluster has lost all of its workers. Start some with `dask worker`"
    except KilledWorker:
        fault = "Each worker of the cluster that took one task died, perhaps for lack of memory. Look at their logs"
    except (Exception, CancelledError) as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        fault = "The cluster's scheduler has stopped, or cannot be reached. Start it and its workers again"
    raise ConnectionError(f"{fault}, and then give the same command. It goes on from any checkpoints.")


class _Task(NamedTuple):
    description: Description
    state: Arrays
    days: Days
    period_of_day: np.ndarray
    ledgers: Records
    connected: tuple[np.ndarray, Records, list[Part]] | None  # the month of each day, the months and the parts


def _work(kernels: str, packed: bytes) -> bytes:
    """On a worker. Arrays are pickled here, as Dask's own packing cannot describe a ledger's overlapping fields."""
    if kernels != _KERNELS:
        raise InputError("A worker has another version of Saltbush. Install the same one on every machine.")
    task: _Task = pickle.loads(packed)
    batch, flows, months = Batch(task.description), [], None
    restore(batch, batch.everything, task.state)
    if task.connected is None:
        batch.advance(task.days, task.period_of_day, task.ledgers)
    else:
        month_of_day, months, parts = task.connected
        flows = batch.advance_connected(task.days, task.period_of_day, month_of_day, task.ledgers, months, parts)
    return pickle.dumps((snapshot_of(batch), task.ledgers, months, flows))


class ClusterBatch(Batch):
    """A batch of columns whose state is kept here, and which are advanced by the cluster's workers."""

    def __init__(self, description: Description, client: Any, cores: int, on_progress: Callable[[int], None]) -> None:
        super().__init__(description, 1, on_progress)
        self._client, self._cores = client, cores

    def like(self, description: Description) -> Batch:
        return ClusterBatch(description, self._client, self._cores, self._on_progress)

    def advance(
        self,
        days: Days,
        period_of_day: np.ndarray,
        ledgers: Records,
        chosen: np.ndarray | None = None,
        details: Details = NO_DETAILS,
    ) -> None:
        chosen = self.everything if chosen is None else chosen
        size = self._task_size(len(chosen), len(period_of_day))
        pieces = [(chosen[start : start + size], None) for start in range(0, len(chosen), size)]
        list(self._farm_out(pieces, days, period_of_day, ledgers))

    def advance_connected(
        self,
        days: Days,
        period_of_day: np.ndarray,
        month_of_day: np.ndarray,
        ledgers: Records,
        months: Records,
        parts: Sequence[Part],
    ) -> list[Records]:
        """Advance connected columns. Each task is some whole hillslopes, which no water enters."""
        if not parts:
            return []
        ends = np.cumsum([len(part.columns) for part in parts])
        number = (ends - 1) // self._task_size(int(ends[-1]), len(period_of_day))
        pieces = []
        for members in np.split(np.arange(len(parts)), np.flatnonzero(np.diff(number)) + 1):
            own = [parts[member] for member in members]
            columns = np.concatenate([part.columns for part in own])
            counts = [len(part.columns) for part in own]
            places = np.split(np.arange(len(columns)), np.cumsum(counts)[:-1])
            own = [part._replace(columns=place) for part, place in zip(own, places, strict=True)]
            pieces.append((columns, (month_of_day, months[columns], own)))
        leaving = []
        answers = self._farm_out(pieces, days, period_of_day, ledgers)
        for (columns, _), (sums, flows) in zip(pieces, answers, strict=True):
            months[columns] = sums
            leaving += flows
        return leaving

    def _task_size(self, columns: int, days: int) -> int:
        return max(1, min(TASK_DAYS // max(1, days), columns // (2 * self._cores)))

    def _packed(
        self, columns: np.ndarray, days: Days, period_of_day: np.ndarray, ledgers: Records, connected: Any
    ) -> bytes:
        """Return a task for some columns, with only the soils and the weather that they use."""
        description, days = select_columns(self.description, days, columns)
        state = chosen_from(snapshot_of(self), columns)
        return pickle.dumps(_Task(description, state, days, period_of_day, ledgers[columns], connected))

    def _farm_out(
        self, pieces: Sequence[tuple[np.ndarray, Any]], days: Days, period_of_day: np.ndarray, ledgers: Records
    ) -> Iterator[tuple[Records, list[Records]]]:
        """Send pieces to the workers, take back each one's state and ledgers, and give its months and flows."""
        tasks = (self._packed(columns, days, period_of_day, ledgers, connected) for columns, connected in pieces)
        for (columns, _), answer in zip(pieces, _answers(self._client, tasks), strict=True):
            state, ledgers[columns], months, flows = pickle.loads(answer)
            restore(self, columns, state)
            self._on_progress(len(columns) * len(period_of_day))
            yield months, flows
