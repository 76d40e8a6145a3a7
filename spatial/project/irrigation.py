"""The keys that say where land is irrigated, and with what water. How it is watered belongs to each land use."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Section
from saltbush.project.sources import Varying


class IrrigationSection(Section):
    """Where land is [irrigated](irrigation.md), and with what. How it is watered is in `[covers.NAME.irrigation]`."""

    area: Varying = None
    """Polygons of irrigated land, or its share of each cell as a number, a raster or an attribute. By default, all."""
    cover: str | None = None
    """The land use of that area. By default each cell's own, which is not watered outside it."""
    salinity_mg_l: Varying = None
    """Of the water, in place of each land use's: a number, a raster, or polygons as `{ map = "a.gpkg", key = "K" }`."""
    allocation_ml: dict[str, Annotated[float, Field(ge=0)]] | str = {}
    """The most that each zone may divert in a year, as `{ North = 12000 }`, or the zones' attribute that holds it."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.cover is not None and self.area is None:
            raise ValueError("cover needs the area that it is to stand on. Set area too.")
        return self
