"""The keys that say where land is irrigated, and with what water. How it is watered belongs to each land use."""

from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from saltbush.column.basis.sections import Section
from saltbush.project.sources import Varying, file_or

MOST_PERCENT = 300
ByZone = dict[str, Annotated[float, Field(ge=0)]] | str


def _percent(given: Any) -> Any:
    if isinstance(given, bool) or not isinstance(given, int | float | dict):
        return file_or(pd.DataFrame).func(given)  # type: ignore[call-arg]
    values = given.values() if isinstance(given, dict) else [given]
    if not values or not all(isinstance(value, int | float) and 0 <= value <= MOST_PERCENT for value in values):
        raise ValueError(f"give a number from 0 to {MOST_PERCENT}, one for each year as {{ 2006 = 40 }}, or a table.")
    return given


class IrrigationSection(Section):
    """Where land is [irrigated](irrigation.md), and with what. How it is watered is in `[covers.NAME.irrigation]`."""

    area: Varying = None
    """Polygons of irrigated land, or its share of each cell as a number, a raster or an attribute. By default, all."""
    cover: str | None = None
    """The land use of that area. By default each cell's own, which is not watered outside it."""
    salinity_mg_l: Varying = None
    """Of the water, in place of each land use's: a number, a raster, or polygons as `{ map = "a.gpkg", key = "K" }`."""
    allocation_ml: ByZone = {}
    """What each zone may divert in a full year, as `{ North = 12000 }`, or the zones' attribute that holds it."""
    allocation_percent: Annotated[Any, AfterValidator(_percent)] = None
    """Of that, in each water year: a number, `{ 2006 = 40 }`, or a table of `year`, `percent` and any `zone`."""
    carry_over_percent: float = Field(0.0, ge=0, le=MOST_PERCENT)
    """The most unused water that a zone may keep for the next year, as a share of `allocation_ml`."""
    bore_ml: ByZone = {}
    """What each zone may pump in a year once its allocation is spent. It is given as `allocation_ml` is."""
    channel_ml_day: ByZone = {}
    """The most that each zone can divert in a day. It is given in the same way."""
    short_year: Literal["water_less", "sow_less"] = "water_less"
    """Whether growers who lack water spread it over all their land, or leave some fields unsown."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.cover is not None and self.area is None:
            raise ValueError("cover needs the area that it is to stand on. Set area too.")
        needing = self.model_fields_set & {"allocation_percent", "carry_over_percent", "bore_ml", "short_year"}
        if needing and "allocation_ml" not in self.model_fields_set:
            raise ValueError(f"{min(needing)} needs each zone's allocation. Set allocation_ml too.")
        return self
