"""Gives a command its threads or cluster, its checkpoints, and the sole use of its results folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from saltbush.inputs.study import Study
from saltbush.results.replacing import claimed
from saltbush.running.quick.sampler import Sampler
from saltbush.running.work.checkpoints import Checkpoints
from saltbush.running.work.machine import Machine


@contextmanager
def machine_for(
    study: Study, out: Path | None, kind: str, threads: int, scheduler: str | None, quick: bool = False
) -> Iterator[Machine]:
    """It holds the results folder against other runs. Checkpoints go once the block has ended well."""
    with ExitStack() as stack:
        machine = Machine(threads)
        if out is not None:
            stack.enter_context(claimed(out, kind))
        if scheduler is not None:
            from saltbush.running.work.cluster import connect

            client = stack.enter_context(connect(scheduler))
            machine = Machine(max(1, sum(client.nthreads().values())), client)
        if out is not None:
            machine = replace(machine, checkpoints=Checkpoints.beside(out.resolve(), study.findings.note))
        yield replace(machine, sampler=Sampler() if quick else None)
        machine.checkpoints.clear()
