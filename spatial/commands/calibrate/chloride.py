"""Recharge by the chloride mass balance, at bores."""

import numpy as np
import pandas as pd

from saltbush.column.errors import InputError
from saltbush.column.site_results import mean_year_weights
from saltbush.commands.calibrate.measured import Measured, hold_out_places
from saltbush.commands.calibrate.sample import Trial, mean_year
from saltbush.inputs.study import Study
from saltbush.results.groundwater import chloride_input


def _yearly_rain(study: Study, columns: np.ndarray) -> np.ndarray:
    numbers, which = np.unique(study.columns.weather.to_numpy()[columns], return_inverse=True)
    blocks = study.weather.blocks(numbers, study.schedule.period)
    rain = np.hstack([weather["rain"].copy() for weather, _ in blocks])
    return (rain @ mean_year_weights(study.schedule.period))[which]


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
        return mean_year(trial.monthly["recharge"], study)[rows.column].to_numpy()

    return Measured("chloride", "mm/yr", rows, simulate, np.arcsinh)
