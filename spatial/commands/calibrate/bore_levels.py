"""Water tables at bores. No sample of columns can give those, so each trial runs the whole connected map."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from saltbush.commands.calibrate.measured import Measured, hold_out_later, hold_out_places
from saltbush.commands.calibrate.parameters import study_with
from saltbush.grids.tables.table import Table
from saltbush.inputs.measured.bore_levels import BORE_LEVELS, read_bore_levels
from saltbush.inputs.study import Study
from saltbush.project.findings import Findings
from saltbush.project.outputs import SeriesSection, StateSection
from saltbush.running.progress import ProgressBar
from saltbush.running.solving import solve
from saltbush.running.work.machine import Machine

_FEWEST_DATES = 3  # that can be split in time; a survey of one or two days is split by bore


def read_levels(table: Table, study: Study, test_from: datetime.date | None) -> Measured:
    rows = read_bore_levels(table, study).rename(columns={"place": "bore"})
    if test_from or rows.date.nunique() >= _FEWEST_DATES:
        rows["held_out"] = hold_out_later(rows.date, test_from, table.name, study)
    else:
        rows["held_out"] = hold_out_places(rows.measured, rows.bore, table.name)
    return Measured(BORE_LEVELS, "m deep", rows, lambda trial: trial.bore_depths)


def bore_depths(study: Study, levels: Measured, values: Mapping[str, float], threads: int) -> np.ndarray:
    project = study.project.model_copy(update={"series": SeriesSection(), "state": StateSection()})
    study = replace(study, project=project, findings=Findings(), supply=None, measurements={BORE_LEVELS: levels.rows})
    with ProgressBar("", False) as bar:
        depths = solve(study_with(study, values), Machine(threads), bar).bore_depths
    assert depths is not None
    return depths
