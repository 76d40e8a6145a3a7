"""The settings of flow to the side: down a slope, and to drains."""

from typing import Self

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Section


class DrainSettings(Section):
    depth_m: float | None = Field(None, ge=0.2, le=10)
    """Of parallel pipe drains or ditches. By default there are none."""
    spacing_m: float | None = Field(None, ge=1, le=2000)
    """Between them."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.model_fields_set and (self.depth_m is None or self.spacing_m is None):
            raise ValueError("drains need both depth_m and spacing_m.")
        return self


class TerrainSettings(Section):
    hillslope_length_m: float = Field(100.0, ge=1, le=100_000)
    """Length of slope that perched water drains along, from ridge to stream."""
    wet_valley_floors: bool = True
    """Whether a share of the land is saturated after wet weather, and sheds its rain. Turn it off for a lone plot."""
