"""The settings of the weather that a site has too."""

from typing import Annotated

from pydantic import Field

from saltbush.column.basis.sections import Section

Intensity = Annotated[float, Field(ge=0.1, le=200)]


class WeatherSettings(Section):
    storm_hours: float | None = Field(None, ge=0.1, le=24)
    """Time in which a day's rain falls. By default, deeper and warmer rain falls harder."""
    rain_intensity_mm_h: tuple[Intensity, Intensity] = (2.0, 6.0)
    """In midwinter and in midsummer, where rain is `"seasonal"`. These are estimates for a temperate climate."""
    elevation_m: float = Field(0.0, ge=-450, le=6000)
    """Height of the weather, for the air pressure and any correction for height. Unset, a station's or the DEM's."""
    co2_ppm: float = Field(400.0, ge=150, le=2000)
    """Carbon dioxide in the air. More of it closes stomata, and speeds growth."""
