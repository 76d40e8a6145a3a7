"""Rough estimates of a run's time and memory."""

from saltbush.column.records import LEDGER
from saltbush.inputs.study import Study
from saltbush.work.groups import GROUP_COLUMNS

_SECONDS_PER_COLUMN_YEAR = 0.85e-3  # on one core, with the default processes
_ACCURACY = {"fast": 0.5, "default": 1.0, "fine": 4.6}  # as in docs/verification.md
_LIBRARY_BYTES = 450e6
_COLUMN_BYTES = 15_000  # a column's nodes
_GRID_CELL_BYTES = 300  # inputs, and maps of means
_YEARLY_MAPS = 12


def is_connected(study: Study) -> bool:
    return study.maps is not None and (study.project.routing.enabled or study.project.groundwater.has_aquifer)


def column_count(study: Study) -> int:
    """The columns that a run solves: one for each phase of an averaged rotation, and for each cell if they connect."""
    columns = study.columns
    return int((columns.phases * (columns.cells if is_connected(study) else 1)).sum())


def _slowness(study: Study) -> float:
    """Time as a multiple of the default's. Each figure was measured alone, so they are added."""
    project, processes = study.project, study.weather.processes
    cycle = 6 if processes.daily_cycle else 1
    if processes.heat == "hourly":
        cycle = 20
    if project.preset == "evans":
        extra = 6
    else:
        extra = 2 * project.processes.hysteresis + (processes.rain in ("hourly", "measured"))
    return _ACCURACY[project.accuracy] * (cycle + extra)


def seconds(study: Study, threads: int) -> tuple[float, float]:
    """If every column settles in one cycle of spin-up, and if none does."""
    schedule, columns = study.schedule, column_count(study)
    per_day = columns * _SECONDS_PER_COLUMN_YEAR * _slowness(study) / 365.25 / min(threads, columns)
    per_day *= 1 + (study.project.ensemble.members if study.project.ensemble else 0)
    more_days = (schedule.settings.max_cycles - 1) * len(schedule.cycle)
    return per_day * schedule.least_days, per_day * (schedule.least_days + more_days)


def memory_bytes(study: Study) -> float:
    columns, years = column_count(study), study.schedule.period.year.nunique()
    at_once = columns if is_connected(study) else min(columns, GROUP_COLUMNS)
    grid_cells = study.maps.grid.shape[0] * study.maps.grid.shape[1] if study.maps else 1
    solving = at_once * (_COLUMN_BYTES + years * LEDGER.itemsize) + 2 * study.profiles.layers.nbytes
    results = 8 * years * (2 * _YEARLY_MAPS * columns + 2 * grid_cells)  # yearly maps are written one at a time
    if ensemble := study.project.ensemble:  # a member's results, and three maps of each member with room to sort them
        results = 2 * results + 20 * ensemble.members * columns
    return _LIBRARY_BYTES + solving + results + _GRID_CELL_BYTES * grid_cells
