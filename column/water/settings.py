"""The settings of the column's surface and base, and of floods."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, WrapValidator, model_validator

from saltbush.column.basis.sections import Date, Salinity, Section, Share


def _depths(value: Any, validate: Any) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("give a depth from 0 to 50 m, or such depths by date.") from None


Depth = Annotated[float, Field(ge=0, le=50)]


class SurfaceSettings(Section):
    pond_mm: float = Field(3.0, ge=0, le=2000)
    """Water that the surface holds before any runs off, or into macropores."""
    wetting_front: Literal["curves", "evans"] = "curves"
    """Green and Ampt's suction and conductivity: from the soil's own curves, or by the rules of Evans (1990)."""


class BaseSettings(Section):
    depth_m: float | None = Field(None, ge=0.1, le=50)
    """Depth at which recharge is counted. By default 3 m, or 1 m below deeper roots."""
    throttle: Share = 1.0
    """Drainage as a share of free drainage; 0 seals the base."""
    water_table_depth_m: Annotated[Depth | dict[Date, Depth] | None, WrapValidator(_depths)] = None
    """A regional water table: one depth, depths by date, or a table of `date` and `depth_m`. Columns reach it."""
    coupling_per_day: float | None = Field(None, gt=0)
    """mm a day that pass to or from it for each mm of head. By default the two are in full contact."""
    reservoir_per_day: float | None = Field(None, gt=0, le=10)
    """Or a water table that stands on the base, and loses this many mm a day for each mm of its height."""
    bedrock_leak_mm_day: float = Field(1.0, ge=0)
    """Most that drains into bedrock, in soils that have a depth to it. If set, it replaces the rock's own."""


class Flood(Section):
    start: Date
    """First day under water."""
    end: Date
    """Last day under water."""
    depth_m: float | None = Field(None, gt=0, le=30)
    """Depth of the water on all flooded land."""
    level_m: float | None = None
    """Or its height on the DEM, which floods the land below."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.depth_m is None) == (self.level_m is None) or self.start > self.end:
            raise ValueError("a flood needs a start, an end no earlier, and either depth_m or level_m.")
        return self


class FloodingSettings(Section):
    events: list[Flood] = []
    """Floods, or a table of them with these columns."""
    salinity_mg_l: Salinity = 100.0
    """Salts in the flood water."""

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if len({event.depth_m is None for event in self.events}) > 1:
            raise ValueError("give depth_m for every flood, or level_m for every flood.")
        return self
