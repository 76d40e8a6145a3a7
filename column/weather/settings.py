"""The settings of the weather that a single site has too, and where a column is."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section

Intensity = Annotated[float, Field(ge=0.1, le=200)]

_USUAL_PPM = 400.0  # for which the library gives its values
_CARBON_PER_PPM = 1.8324e-4 / 367  # kg/m3: the constant of Zhang and Dawes (1998) is 367 ppm at 20 C


class WeatherSettings(Section):
    """The weather that drives the columns."""

    storm_hours: float | None = Field(None, ge=0.1, le=24)
    """The time in which a day's rain falls. By default, deeper and warmer rain falls harder."""
    rain_intensity_mm_h: tuple[Intensity, Intensity] = (2.0, 6.0)
    """The intensity in midwinter and midsummer, where rain is `"seasonal"`. The default suits a temperate climate."""
    elevation_m: float = Field(0.0, ge=-450, le=6000)
    """The height at which the weather was measured. If it is not set, it is the station's or the DEM's."""
    co2_ppm: float = Field(400.0, ge=150, le=2000)
    """The carbon dioxide in the air. More of it closes stomata, and speeds growth."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["weather"], sites["latitude"] = columns.weather, np.radians(columns.latitude)
    sites["slope"] = np.where(columns.aspect.isna(), 0.0, np.arctan(columns.slope))
    sites["aspect"] = np.radians(columns.aspect)
    sites["carbon_dioxide"] = _CARBON_PER_PPM * setup.settings.weather.co2_ppm
    sites["co2_enrichment"] = np.log(setup.settings.weather.co2_ppm / _USUAL_PPM)
    sites["hourly_rain"], sites["daily_cycle"] = setup.methods.hourly, setup.methods.daily_cycle


_OUTPUTS = {
    "rain": Output("Rain", "mm/yr", "Mean rain above the canopy", value=term("rain")),
}


PROCESS = Process(
    is_optional=lambda sites: sites["hourly_rain"] | sites["daily_cycle"], describe=_describe, outputs=_OUTPUTS
)
