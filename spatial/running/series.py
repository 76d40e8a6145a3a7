"""Checks that a run can give the time series that are asked for, and hold them."""

import numpy as np

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError
from saltbush.column.processes import LEDGER
from saltbush.inputs.study import Study
from saltbush.running.solution import UNDERGROUND_MAPS, yearly_of

MOST_BYTES = 1e9
_USUAL = ("recharge", "deficit", "salinity")


def _simulated(study: Study) -> list[str]:
    names = list(yearly_of(np.zeros(0, LEDGER), study))
    return list(dict.fromkeys([*names, *UNDERGROUND_MAPS])) if study.project.groundwater.has_aquifer else names


def series_names(study: Study) -> list[str]:
    if not (series := study.project.series).step:
        return []
    return list(dict.fromkeys(series.variables or filter(_simulated(study).__contains__, _USUAL)))


def _bytes_held(study: Study) -> int:
    """A float32 for each distinct column and step. Connected cells also hold a year of whole ledgers at once."""
    period, daily = study.schedule.period, study.project.series.step == "daily"
    steps = len(period) if daily else period.to_period("M").nunique()
    each = 4 * steps * len(series_names(study))
    if study.landscape.network is None:
        return each * len(study.columns)
    return (each + LEDGER.itemsize * min(steps, 366 if daily else 12)) * study.column_count


def check_series(study: Study) -> None:
    project, simulated, faults = study.project, _simulated(study), []
    if not project.series.step:
        return
    place, daily = f"{project.name}, series", project.series.step == "daily"
    for name in series_names(study):
        if name not in simulated:
            faults.append(f'{place}.variables: this run has no series of "{name}". {suggestion(name, simulated)}')
        elif daily and project.groundwater.has_aquifer and name in UNDERGROUND_MAPS:
            faults.append(f'{place}.variables: the aquifer gives {name} by the month. Set step = "monthly".')
    if not faults and (size := _bytes_held(study)) > MOST_BYTES:
        coarser = 'Set series.step = "monthly", name' if daily else "Name"
        faults.append(
            f"{place}: these {project.series.step} series would take {size / 1e9:,.2f} GB, and the limit "
            f"is {MOST_BYTES / 1e9:g} GB. {coarser} fewer series.variables, shorten the period or set a grid.boundary."
        )
    if faults:
        raise InputError("\n".join(faults))
