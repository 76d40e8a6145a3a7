"""Where a column is, and which weather it has."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process

_USUAL_PPM = 400.0  # for which the library gives its values
_CARBON_PER_PPM = 1.8324e-4 / 367  # kg/m3: the constant of Zhang and Dawes (1998) is 367 ppm at 20 C


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["weather"], sites["latitude"] = columns.weather, np.radians(columns.latitude)
    sites["slope"] = np.where(columns.aspect.isna(), 0.0, np.arctan(columns.slope))
    sites["aspect"] = np.radians(columns.aspect)
    sites["carbon_dioxide"] = _CARBON_PER_PPM * setup.settings.weather.co2_ppm
    sites["enrichment"] = np.log(setup.settings.weather.co2_ppm / _USUAL_PPM)
    sites["hourly_rain"], sites["daily_cycle"] = setup.methods.hourly, setup.methods.daily_cycle


_OUTPUTS = {
    "rain": Output("Rain", "mm/yr", "Mean rain above the canopy", value=term("rain")),
}


PROCESS = Process(
    site=record(
        "latitude",  # radians, as are the next two
        "slope",
        "aspect",  # clockwise from north
        "carbon_dioxide",  # kg of carbon in a cubic metre of air
        "enrichment",  # the logarithm of that over the usual
        weather=np.int64,
        hourly_rain=np.bool_,
        daily_cycle=np.bool_,
    ),
    cell_terms=("days", "rain"),
    is_optional=lambda sites: sites["hourly_rain"] | sites["daily_cycle"],
    describe=_describe,
    outputs=_OUTPUTS,
)
