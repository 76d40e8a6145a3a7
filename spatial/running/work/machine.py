"""What a run has to work with: threads or a cluster, and a place for checkpoints."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from saltbush.column.errors import InputError
from saltbush.column.machinery.batch import Batch
from saltbush.column.machinery.engine import Description
from saltbush.running.quick.sampler import Sampler
from saltbush.running.work.checkpoints import Checkpoints

RESUMED = "The run went on from the checkpoints of one that was cut short."


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"threads = {threads}: give 1 or more, or leave it out to use every core.")
    return threads or available_threads()


@dataclass(frozen=True)
class Machine:
    threads: int  # on a cluster, those of all its workers
    client: Any = None  # Dask's
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    sampler: Sampler | None = None  # for a quick run

    def keyed(self, key: Callable[[], bytes]) -> "Machine":
        """Return the same machine, with checkpoints that all have one key. That is worked out only if any are kept."""
        once = cache(key)
        return replace(self, checkpoints=self.checkpoints.keyed(lambda _: once()))

    def batch(self, description: Description, on_progress: Callable[[int], None]) -> Batch:
        if self.client is None:
            return Batch(description, self.threads, on_progress)
        from saltbush.running.work.cluster import ClusterBatch

        return ClusterBatch(description, self.client, self.threads, on_progress)
