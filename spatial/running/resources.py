"""What a run has to work with, how its columns are grouped to fit that, and estimates of its time and memory."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from saltbush.column.core.ledger import LEDGER
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.loops import Description
from saltbush.column.errors import InputError
from saltbush.column.simulation import uses_coarse_spin_up
from saltbush.running.checkpoints import Checkpoints
from saltbush.running.quick_run import Sampler
from saltbush.study import Study

RESUMED = "The run went on from the checkpoints of one that was cut short."


def available_threads() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    """Return the number of threads that was asked for, or by default one for each core."""
    if threads is not None and threads < 1:
        raise InputError(f"threads = {threads}: give 1 or more, or leave it out to use every core.")
    return threads or available_threads()


@dataclass(frozen=True)
class Machine:
    """The threads or the cluster that solve a run's columns, with a place for its checkpoints."""

    threads: int  # on a cluster, those of all its workers
    client: Any = None  # Dask's
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    sampler: Sampler | None = None  # for a quick run

    def keyed(self, key: Callable[[], bytes]) -> "Machine":
        """Return the same machine, with checkpoints that all have one key. That is worked out only if any are kept."""
        once = cache(key)
        return replace(self, checkpoints=self.checkpoints.keyed(lambda _: once()))

    def batch(self, description: Description, on_progress: Callable[[int], None]) -> Batch:
        """Return a batch of columns that will be solved on this machine."""
        if self.client is None:
            return Batch(description, self.threads, on_progress)
        from saltbush.running.cluster import ClusterBatch

        return ClusterBatch(description, self.client, self.threads, on_progress)


GROUP_COLUMNS = 2048  # for each four threads
GROUP_SERIES = 512
_FEWEST_SERIES = 16  # for each thread, so that all have work


def next_group(start: int, study: Study, threads: int, most: int | None = None) -> slice:
    """Return the next columns to hold in memory, with few enough series of weather that blocks of time stay long."""
    weather, size = study.columns.weather.to_numpy(), GROUP_COLUMNS * max(1, threads // 4)
    own = weather[start : start + (size if most is None else max(1, min(size, most)))]
    series = min(GROUP_SERIES, max(study.weather.series_in_a_block, _FEWEST_SERIES * threads))
    return slice(start, start + int(np.searchsorted(own, np.unique(own)[:series][-1], "right")))


def column_groups(study: Study, threads: int, most: int | None = None) -> Iterator[slice]:
    """Cut a study's distinct columns into groups, each of which is held in memory at once."""
    group = slice(0, 0)
    while group.stop < len(study.columns):
        yield (group := next_group(group.stop, study, threads, most))


_SECONDS_PER_COLUMN_YEAR = 1e-3  # on one core, with the default processes
_ACCURACY_FACTORS = {"fast": 0.7, "default": 1.0, "fine": 5.0}  # as in benchmarks/README.md
_COARSE_SPIN_UP_FACTOR, _ROUTED_FACTOR = 0.55, 1.4
_AQUIFER_FACTOR = 3.3  # with the further columns of divided cells
_STARTING_SECONDS, _SECONDS_PER_CELL = 6.0, 1e-4
_LIBRARY_BYTES = 600e6
_COLUMN_BYTES = 15_000  # a column's nodes
_GRID_CELL_BYTES = 1000  # inputs, and maps of means
_HORIZON_BYTES = 1500
_YEARLY_MAPS = 12
_MEMBER_BYTES = 20  # for each column's three maps with room to sort, or for the error of each horizon's curves
MOST_MEMORY = 24e9  # bytes


def _time_factor(study: Study) -> float:
    """Return a column's time as a multiple of the default's. Each figure was measured alone, so they are added."""
    project, methods = study.project, study.weather.methods
    cycle = 6 if methods.daily_cycle else 1
    if methods.heat == "hourly":
        cycle = 20
    if project.preset == "evans":
        extra = 6
    else:
        extra = 2 * project.processes.hysteresis + (methods.rain in ("hourly", "measured"))
    return _ACCURACY_FACTORS[project.accuracy] * (cycle + extra)


def column_seconds(study: Study) -> tuple[float, float]:
    """Return one core's seconds for a column if it settles in one cycle of spin-up, and if it never does."""
    schedule, project = study.schedule, study.project
    history = 365.25 * study.land_uses.years_of_history()[study.columns.plan].mean()
    lived = len(schedule.lead_in) + len(schedule.period) + history
    is_drafted = uses_coarse_spin_up(study.describe_columns(slice(1))[0], project, schedule).all()
    draft = _COARSE_SPIN_UP_FACTOR / _time_factor(study) if is_drafted else 1.0
    least = lived + is_drafted * len(schedule.refining) + draft * schedule.settling_days
    more = draft * (schedule.settings.max_cycles - 1) * len(schedule.cycle)
    least, more = (len(schedule.period), 0) if study.start else (least, more)
    per_day = _SECONDS_PER_COLUMN_YEAR * _time_factor(study) / 365.25
    return per_day * least, per_day * (least + more)


def estimated_seconds(study: Study, threads: int, columns: int) -> tuple[float, float]:
    """Return the least and most seconds that so many columns take on all threads, with any ensemble."""
    project, (least, most) = study.project, column_seconds(study)
    runs = 1 + (project.ensemble.members if project.ensemble else 0)
    connected = (
        _AQUIFER_FACTOR if project.groundwater.has_aquifer else _ROUTED_FACTOR if project.routing.enabled else 1.0
    )
    each = runs * connected * columns / min(threads, columns)
    return each * least, each * most


def overhead_seconds(study: Study) -> float:
    """Return the seconds of starting, reading and writing, which use one core."""
    return _STARTING_SECONDS + _SECONDS_PER_CELL * len(study.column_of_cell)


def memory_bytes(study: Study) -> float:
    """Estimate a run's memory. Independent columns keep their years on disk, and connected cells in memory."""
    columns, years = study.column_count, study.schedule.period.year.nunique()
    if study.project.is_connected:
        solving = columns * (_COLUMN_BYTES + 2 * 8 * years * _YEARLY_MAPS)
    else:
        solving = min(columns, GROUP_COLUMNS) * (_COLUMN_BYTES + years * LEDGER.itemsize)
    if (ensemble := study.project.ensemble) and ensemble.members:
        horizons = int(study.profiles.table.layer_count.sum())
        solving += _HORIZON_BYTES * horizons + _MEMBER_BYTES * ensemble.members * (columns + horizons)
    return _LIBRARY_BYTES + solving + map_bytes(study)


def map_bytes(study: Study) -> int:
    """Return the memory of a run's inputs and means, which a comparison holds for all of its runs at once."""
    return _GRID_CELL_BYTES * (math.prod(study.maps.grid.shape) if study.maps else 1)


def check_memory(study: Study, needed: float, advice: str) -> None:
    """Refuse work that would need too many bytes."""
    if needed > MOST_MEMORY:
        raise InputError(
            f"{study.project.name}: it would need about {needed / 1e9:,.1f} GB of memory, and the limit is "
            f"{MOST_MEMORY / 1e9:g} GB. {advice}"
        )
