"""The keys that ask for more than maps: tables by zone, time series and a saved state."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Section
from saltbush.project.sources import Projection, VectorSource, file_or


class ZonesSection(Section):
    """Farms, districts or sub-catchments, for which the [results](results.md#zones) are summed."""

    map: VectorSource = None
    """Polygons. They may overlap, be smaller than a cell or lie partly off the map."""
    key: str | None = None
    """The attribute that names each zone. Polygons of one name are one zone."""
    layer: str | None = None
    """The polygons' layer, in a file with several."""
    crs: Projection = None
    """Their projection, if the file has none or a wrong one."""

    @model_validator(mode="after")
    def _has_a_map(self) -> Self:
        if self.map is None and (self.key or self.layer or self.crs):
            raise ValueError('it names no polygons. Give them as map = "farms.gpkg".')
        return self


class SeriesSection(Section):
    """Maps through time, as [NetCDF files](results.md#time-series)."""

    step: Literal["monthly", "daily"] | None = None
    """Giving it turns the series on."""
    variables: list[str] | None = Field(None, min_length=1)
    """Names of maps in `annual/`. By default recharge, deficit and any salinity."""

    @model_validator(mode="after")
    def _has_a_step(self) -> Self:
        if self.variables and not self.step:
            raise ValueError('it has variables but no step. Add step = "monthly" or step = "daily".')
        return self


class StateSection(Section):
    """For a run that [goes on from another](long-runs.md#going-on-from-a-saved-state)."""

    save: bool = False
    """Whether the results hold `state.npz`, the state after the last day."""
    start: Annotated[Any, file_or()] = None
    """Such a file, to start from in place of spin-up."""
