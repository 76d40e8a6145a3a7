"""Rough estimates of a run's time and memory."""

import math

from saltbush.column.errors import InputError
from saltbush.column.processes import LEDGER
from saltbush.column.simulation import drafts
from saltbush.inputs.study import Study
from saltbush.running.work.groups import GROUP_COLUMNS

_SECONDS_PER_COLUMN_YEAR = 1e-3  # on one core, with the default processes
_ACCURACY = {"fast": 0.7, "default": 1.0, "fine": 5.0}  # as in benchmarks/README.md
_DRAFT, _ROUTED, _AQUIFER = 0.55, 1.4, 3.3  # the last with the further columns of divided cells
_STARTING_SECONDS, _SECONDS_PER_CELL = 6.0, 1e-4
_LIBRARY_BYTES = 600e6
_COLUMN_BYTES = 15_000  # a column's nodes
_GRID_CELL_BYTES = 1000  # inputs, and maps of means
_HORIZON_BYTES = 1500
_YEARLY_MAPS = 12
_MEMBER_BYTES = 20  # for each column's three maps with room to sort, or for the error of each horizon's curves
MOST_MEMORY = 24e9  # bytes


def _slowness(study: Study) -> float:
    """Time as a multiple of the default's. Each figure was measured alone, so they are added."""
    project, methods = study.project, study.weather.methods
    cycle = 6 if methods.daily_cycle else 1
    if methods.heat == "hourly":
        cycle = 20
    if project.preset == "evans":
        extra = 6
    else:
        extra = 2 * project.processes.hysteresis + (methods.rain in ("hourly", "measured"))
    return _ACCURACY[project.accuracy] * (cycle + extra)


def column_seconds(study: Study) -> tuple[float, float]:
    """Of one core for a column: if it settles in one cycle of spin-up, and if it never does."""
    schedule, project = study.schedule, study.project
    history = 365.25 * study.land_uses.years_of_history()[study.columns.plan].mean()
    lived = len(schedule.lead_in) + len(schedule.period) + history
    is_drafted = drafts(study.part(slice(1))[0], project, schedule).all()
    draft = _DRAFT / _slowness(study) if is_drafted else 1.0
    least = lived + is_drafted * len(schedule.refining) + draft * schedule.settling_days
    more = draft * (schedule.settings.max_cycles - 1) * len(schedule.cycle)
    least, more = (len(schedule.period), 0) if study.start else (least, more)
    per_day = _SECONDS_PER_COLUMN_YEAR * _slowness(study) / 365.25
    return per_day * least, per_day * (least + more)


def seconds(study: Study, threads: int, columns: int) -> tuple[float, float]:
    """The same for so many columns on all threads, with any ensemble."""
    project, (least, most) = study.project, column_seconds(study)
    runs = 1 + (project.ensemble.members if project.ensemble else 0)
    connected = _AQUIFER if project.groundwater.has_aquifer else _ROUTED if project.routing.enabled else 1.0
    each = runs * connected * columns / min(threads, columns)
    return each * least, each * most


def overhead_seconds(study: Study) -> float:
    """Starting, reading and writing, which use one core."""
    return _STARTING_SECONDS + _SECONDS_PER_CELL * len(study.column_of_cell)


def memory_bytes(study: Study) -> float:
    """Independent columns keep their years on disk, and connected cells in memory."""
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
