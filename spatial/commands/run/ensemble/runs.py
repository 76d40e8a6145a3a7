"""Runs each member of a study's ensemble."""

import numpy as np

from saltbush.column.errors import InputError, counted
from saltbush.column.machinery.snapshots import Arrays
from saltbush.commands.run.ensemble.draws import Draws
from saltbush.commands.run.ensemble.members import Members
from saltbush.commands.run.ensemble.model_error import with_model_error
from saltbush.inputs.study import Study
from saltbush.project.uncertainty import Ensemble
from saltbush.results.solved_map import SolvedMap
from saltbush.results.spread import THRESHOLDS, Spread, spread_of
from saltbush.running.progress import ProgressBar
from saltbush.running.quick.sampler import quick_columns
from saltbush.running.solving import solve
from saltbush.running.work.machine import Machine


class _WholeBar(ProgressBar):
    """One bar for many runs, which expects their least work from the start."""

    def __init__(self, label: str, shown: bool, days: int) -> None:
        super().__init__(label, shown)
        super().expect(days)
        self._unclaimed = days

    def expect(self, days: int) -> None:
        super().expect(max(0, days - self._unclaimed))
        self._unclaimed = max(0, self._unclaimed - days)


def _settings(study: Study) -> Ensemble | None:
    settings = study.project.ensemble
    return settings if settings and settings.members else None


def check_ensemble(study: Study) -> None:
    if (settings := _settings(study)) is None:
        return
    place = f"{study.project.name}, ensemble"
    if settings.salinity_above_ds_m is not None and not study.project.salt.enabled:
        raise InputError(f"{place}.salinity_above_ds_m: salt is not simulated. Leave it out, or set salt.enabled.")
    if study.start:
        raise InputError(
            f"{place}: the state in state.start is that of one set of soils and plants. "
            "Leave it out and run the whole period, or set ensemble.members = 0."
        )
    if not any(value for key, value in settings if key.endswith(("_spread", "_error"))):
        raise InputError(f"{place}: nothing would vary. Raise soil_error or a spread, or set members = 0.")
    study.findings.note(
        f"The ensemble runs the map {settings.members} more times. For one run alone, set ensemble.members = 0."
    )


def _note_limits(study: Study, members: Members, recharge: np.ndarray, column_of_cell: np.ndarray) -> None:
    soils, note = members.soils, study.findings.note
    note(f"The ensemble varies {soils.varied:,} of {soils.count:,} horizons, and none of their measured values.")
    if failed := int(np.isnan(recharge).any(axis=0)[column_of_cell].sum()):
        note(f"{counted(failed, 'cell')} FAILED in some of the ensemble's runs. The other runs give the percentiles.")


def run_ensemble(study: Study, machine: Machine, shown: bool) -> Spread | None:
    """None for a project that has none."""
    if (settings := _settings(study)) is None or study.maps is None:
        return None
    members, values, draws = Members(study, settings), Arrays(), Draws(settings.seed, settings.members)
    days = (
        settings.members * (quick_columns(study) if machine.sampler else study.column_count) * study.schedule.least_days
    )
    with _WholeBar(f"Ensemble of {settings.members} runs", shown, days) as bar:
        for number in range(settings.members):
            solution = solve(member := members.study(number), machine, bar)
            means = with_model_error(SolvedMap(member, solution).means, study, draws, number, settings.model_error)
            first_cell = np.unique(solution.column_of_cell, return_index=True)[1]
            for name in filter(means.__contains__, THRESHOLDS):
                if name not in values:
                    values[name] = np.empty((settings.members, len(first_cell)), np.float32)
                values[name][number] = means[name][first_cell]
    _note_limits(study, members, values["recharge"], solution.column_of_cell)
    return spread_of(values, solution.column_of_cell, settings)
