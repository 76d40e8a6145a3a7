"""The fields and maps of snow."""

import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process
from saltbush.column.snow.settings import SnowSettings

_GLACIER = (
    "snow outlasts the summer, as on a glacier. What lasts is counted as runoff in the next year. If there is no "
    "glacier, check the unit and height of the temperatures."
)


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    snow: SnowSettings = setup.settings.snow
    sites["snow_temperature"], sites["melt_factor"] = snow.threshold_c, snow.melt_mm_per_degree_day * setup.methods.snow


_OUTPUTS = {
    "snowfall": Output(
        "Snowfall",
        "mm/yr",
        "Mean of the rain that reaches the ground as snow",
        value=term("snowfall"),
        when=lambda setup: setup.methods.snow,
        shown_with="snowfall",
    ),
    "snow": Output(
        "Snow pack",
        "mm",
        "Mean of each year's most water held as snow",
        each_year="The year's most water held as snow",
        kind="peak",
        value=term("snow"),
        when=lambda setup: setup.methods.snow,
        shown_with="snowfall",
    ),
}


PROCESS = Process(
    site=record(
        "snow_temperature",
        "melt_factor",  # mm/d for each degree; zero without snow
    ),
    memory=record(
        "snow",  # as water
        "snow_salt",
        "least_snow",  # since the last summer ended, less the ice that has left since
        "ice_flow",  # mm/d
    ),
    water_stores=("snow",),
    salt_stores=("snow_salt",),
    cell_terms=("snowfall", "ice_flow"),
    peaks=("snow",),
    remarks={"ice_flow": _GLACIER},
    describe=_describe,
    outputs=_OUTPUTS,
)
