"""Recharge by the chloride mass balance, at bores."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.commands.calibrate.measured import Measured, hold_out_places
from saltbush.commands.calibrate.sample import Trial, years_in
from saltbush.inputs.study import Study
from saltbush.results.groundwater import chloride_input


def _yearly_rain(study: Study, columns: np.ndarray) -> np.ndarray:
    numbers, which = np.unique(study.columns.weather.to_numpy()[columns], return_inverse=True)
    blocks = study.weather.blocks(numbers, study.schedule.period)
    return np.sum([weather["rain"].sum(axis=1) for weather, _ in blocks], axis=0)[which] / years_in(study)


def read_chloride(study: Study) -> Measured:
    """It is compared by its inverse hyperbolic sine: as a ratio above 1 mm a year, and as a difference below."""
    if (bores := study.landscape.bores) is None:
        raise InputError(f"{study.project.name}, calibration.chloride: there are no samples. Set groundwater.bores.")
    bores = bores[bores.cell >= 0]
    rows = pd.DataFrame({"bore": bores.name, "cell": bores.cell, "column": study.column_of_cell[bores.cell]})
    columns = rows.column.to_numpy()
    rows["measured"] = chloride_input(study, _yearly_rain(study, columns), columns) / bores.chloride_mg_l
    rows["held_out"] = hold_out_places(rows.measured, rows.cell, f"{study.project.name}, groundwater.bores")
    study.findings.note(
        "Chloride gives the recharge of the land use under which the groundwater formed. Fit under that land use."
    )

    def simulate(trial: Trial) -> np.ndarray:
        return trial.monthly["recharge"].sum(axis=1)[rows.column].to_numpy() / years_in(study)

    return Measured("chloride", "mm/yr", rows, simulate, np.arcsinh)
