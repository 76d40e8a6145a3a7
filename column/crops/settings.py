"""The keys of a land use that make it a crop from tables."""

from typing import Annotated

from pydantic import Field

from saltbush.column.basis.sections import Section

Span = Annotated[int, Field(ge=0, le=365)]
Coefficient = Annotated[float, Field(ge=0, le=2)]


class CropKeys(Section):
    stage_days: tuple[Span, Span, Span, Span] | None = None
    """A crop from tables: the days of its initial, development, middle and late stages (FAO-56, Table 11)."""
    basal_coefficients: tuple[Coefficient, Coefficient, Coefficient] | None = None
    """Its transpiration over reference ET at the start, middle and end (FAO-56, Table 17). They turn `grows` off."""
    perennial: bool = False
    """Whether it keeps its roots from year to year. Its stages then begin on the day in `sow`."""
    salt_threshold_ds_m: float | None = Field(None, ge=0.1, le=50)
    """The root zone's ECe at which yield begins to fall (Maas and Hoffman 1977)."""
    salt_slope_percent: float | None = Field(None, gt=0, le=100)
    """Yield lost for each dS/m beyond that."""
