"""The keys of a land use that make it a crop, and those of its tolerance of salt."""

from typing import Annotated

from pydantic import Field

from saltbush.column.basis.sections import Section

Span = Annotated[int, Field(ge=0, le=365)]
Coefficient = Annotated[float, Field(ge=0, le=2)]


class CropKeys(Section):
    stage_days: tuple[Span, Span, Span, Span] | None = None
    """A crop's usual days in its initial, development, middle and late stages (FAO-56, Table 11)."""
    basal_coefficients: tuple[Coefficient, Coefficient, Coefficient] | None = None
    """Its transpiration over reference ET at the start, middle and end (FAO-56, Table 17)."""
    perennial: bool = False
    """Whether it keeps its roots from year to year. Its stages then begin on the day in `sow`."""
    base_temperature_c: float = Field(5.0, ge=-5, le=25)
    """Mean daily temperature below which a sown crop does not develop."""
    flowering_response: float = Field(0.0, ge=0, le=2)
    """Share of the harvest that is lost, beside the lost growth, for each share of water that it lacks at flowering."""
    salt_threshold_ds_m: float | None = Field(None, ge=0.1, le=50)
    """The root zone's ECe at which yield begins to fall (Maas and Hoffman 1977)."""
    salt_slope_percent: float | None = Field(None, gt=0, le=100)
    """Yield lost for each dS/m beyond that."""
