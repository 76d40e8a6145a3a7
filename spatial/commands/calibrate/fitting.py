"""A calibration from its problem to its outcome."""

import time

import numpy as np
import pandas as pd
from rich.console import Console

from saltbush.commands.calibrate.gauge import GAUGE, best_delay
from saltbush.commands.calibrate.measured import Measured
from saltbush.commands.calibrate.outcome import FITTED, HELD_OUT, Calibration
from saltbush.commands.calibrate.problem import Problem
from saltbush.commands.calibrate.sample import Trial
from saltbush.commands.calibrate.search import Search
from saltbush.commands.calibrate.verdicts import judge
from saltbush.inputs.study import Study
from saltbush.running.work.machine import Machine

_SHOWN = ["unit", "part", "date", "bore", "zone", "x", "y", "top_cm", "bottom_cm", "measured", "before", "after"]


def _values(kind: Measured, study: Study, before: Trial, after: Trial) -> pd.DataFrame:
    """A place is the centre of the cell, or of the first cell that has the column."""
    rows = kind.rows.assign(kind=kind.name, unit=kind.unit, part=np.where(kind.rows.held_out, HELD_OUT, FITTED))
    if study.maps and "column" in rows:
        cells = rows.cell if "cell" in rows else np.unique(study.column_of_cell, return_index=True)[1][rows.column]
        rows["x"], rows["y"] = study.maps.grid.centres(study.maps.cells[cells], study.maps.grid.crs)
    return rows.assign(before=kind.simulate(before), after=kind.simulate(after)).set_index("kind")


def fit(problem: Problem, machine: Machine, shown: bool) -> Calibration:
    began, console = time.perf_counter(), Console(stderr=True, quiet=not shown, highlight=False)
    console.print("Running the project's own values (a first run compiles the solver)")

    def on_trial(trial: int, misfit: float) -> None:
        console.print(f"Trial {trial}: least misfit {misfit:.3f}")

    search = Search(problem, machine.threads, on_trial, machine.checkpoints)
    found = search.run()
    parameters = judge(problem.parameters, found)
    after = search.scored(parameters.fitted.to_dict())
    values = pd.concat(_values(kind, problem.study, search.before, after) for kind in problem.measured.values())
    work = {
        "columns": len(search.sample.columns),
        "columns_scored": len(search.wide.columns),
        "trials": search.trials,
        "converged": found.converged,
        "seconds": round(time.perf_counter() - began, 2),
    }
    if GAUGE in problem.measured:
        work["recharge_delay_days"] = round(best_delay(problem.measured[GAUGE].rows, after), 1)
    return Calibration(problem, parameters, values.filter(_SHOWN), work)
