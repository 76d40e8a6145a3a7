"""The fields and maps of soil heat. `conduction.py` has its state at each node."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import NO_HEAT, Setup
from saltbush.column.basis.outputs import Output, daily_mean, term
from saltbush.column.basis.process import Process


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["heat"], sites["frost"] = setup.methods.code("heat"), setup.settings.processes.frost


def _is_on(setup: Setup) -> bool:
    return setup.methods.heat != "none"


_OUTPUTS = {
    "soil_temperature": Output(
        "Soil temperature",
        "\u00b0C",
        "Mean temperature at a depth of 10 cm",
        "OrRd",
        0.01,
        each_year="The year's mean temperature at a depth of 10 cm",
        kind="mean",
        value=daily_mean("temperature_days"),
        when=_is_on,
    ),
    "frost_days": Output(
        "Frozen ground",
        "days/yr",
        "Mean number of days that end with the soil frozen at 5 cm",
        value=term("frost_days"),
        when=_is_on,
    ),
}


PROCESS = Process(
    site=record(frost=np.bool_, heat=np.int8),
    # Two sums of each day's value, and four in J/m2.
    cell_terms=("temperature_days", "frost_days", "net_radiation", "sensible_heat", "latent_heat", "heat_change"),
    is_optional=lambda sites: sites["heat"] != NO_HEAT,
    describe=_describe,
    outputs=_OUTPUTS,
)
