"""Trials for the measurements that no sample of lone columns can give: bore levels and metered use."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from saltbush.commands.calibrate.measured import Measured
from saltbush.commands.calibrate.parameters import study_with
from saltbush.inputs.measured.bore_levels import BORE_LEVELS
from saltbush.inputs.measured.meters import METERED_USE
from saltbush.inputs.study import Study
from saltbush.project.findings import Findings
from saltbush.project.outputs import SeriesSection, StateSection
from saltbush.results.measured import simulated_use
from saltbush.running.progress import ProgressBar
from saltbush.running.quick.sampler import Sampler
from saltbush.running.solving import solve
from saltbush.running.work.machine import Machine

OF_WHOLE_MAP = (BORE_LEVELS, METERED_USE)


class WholeMap:
    """Where cells are not connected, a large map is run as a quick run is."""

    def __init__(self, study: Study, measured: Mapping[str, Measured], threads: int) -> None:
        self.rows = {name: measured[name].rows for name in OF_WHOLE_MAP if name in measured}
        project = study.project.model_copy(update={"series": SeriesSection(), "state": StateSection()})
        self._study = replace(study, project=project, findings=Findings(), measurements=self.rows)
        self._machine = Machine(threads, sampler=Sampler())

    def run(self, values: Mapping[str, float]) -> list[np.ndarray]:
        """Return what is simulated for each kind's rows."""
        with ProgressBar("", False) as bar:
            solution = solve(study := study_with(self._study, values), self._machine, bar)
        return [
            simulated_use(rows, study, solution) if name == METERED_USE else np.asarray(solution.bore_depths)
            for name, rows in self.rows.items()
        ]
