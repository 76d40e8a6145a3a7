"""The keys that connect a project's cells: routed flow and groundwater."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from saltbush.column.basis.sections import Section
from saltbush.project.sources import Named, TableSource, Varying, VectorSource, map_file


def _named_points(value: Any) -> Any:
    return value if isinstance(value, dict) else map_file(value)


class Routing(Section):
    """[Routed flow](landscape.md) describes this. Its streams and outlets serve an aquifer too."""

    enabled: bool = False
    """Whether runoff and perched water pass to the cell below, until a stream takes them."""
    stream_area_km2: float = Field(1.0, gt=0, le=10_000)
    """Area that must drain to a cell for it to hold a stream."""
    streams: VectorSource = None
    """Mapped streams, in place of that. By default, any `grid.streams`."""
    outlets: Annotated[Any, AfterValidator(_named_points)] = None
    """Where to report flow: `{ Weir = [x, y] }` in the DEM's projection, or a file of points with a `name`."""
    basin_depth_m: float = Field(2.0, gt=0)
    """Least depth of a hollow that keeps its water. Unless you set it, a humid climate has none."""
    manning_n: float = Field(0.1, ge=0.005, le=1)
    """Roughness of the ground to overland flow: about 0.03 if bare, and 0.1 to 0.4 under plants."""
    manning_power: float = Field(5 / 3, ge=1, le=2)
    """Power of its depth to which that flow is proportional. Hillel (1977) uses 2."""


class Groundwater(Section):
    """[Groundwater](groundwater.md) describes this.
    The seven after `rock` are each a number, a raster, or polygons as `{ map = "geology.gpkg", key = "K" }`."""

    rock: Named = None
    """A [kind of rock](groundwater.md#the-aquifer), or a map of geological units. It stands for the next three."""
    conductivity_m_day: Varying = None
    """Of an unconfined aquifer. This or `rock` turns the aquifer on."""
    specific_yield: Varying = None
    """Water that drains from each volume of it. By default 0.05."""
    base_depth_m: Varying = None
    """Of its floor, below the ground. That of a `rock` lies below the valleys instead."""
    base_elevation_m: Varying = None
    """Or that floor's height."""
    depth_m: Varying = None
    """To the water table on the first day; by default, the steady state. With no aquifer, it stays there."""
    salinity_mg_l: Varying = None
    """Of the groundwater on the first day. By default `salt.groundwater_mg_l`, or what its recharge makes it."""
    regolith_salt_kg_m3: Varying = None
    """Between the soil and the first day's water table. By default its water is as salty as the groundwater."""
    porosity: float = Field(0.3, gt=0, le=0.7)
    """Share of the aquifer's volume through which its salt is mixed."""
    stream_depth_m: float = Field(1.0, ge=0, le=100)
    """Of the water in streams, below the floor of their valleys. The aquifer drains to that level."""
    stream_leak_m_day: float | None = Field(None, ge=0, le=100)
    """Through the bed of a stream above the water table. By default a tenth of the conductivity, and at most 0.1."""
    edge: Literal["closed", "outflow"] = "closed"
    """With `outflow`, groundwater leaves wherever the ground falls towards the map's edge."""
    fixed_head_m: Varying = None
    """A height at which the water table is held: a number for the map's edge, or a map of just the places."""
    pumps: TableSource = None
    """A table of places, as for `bores`, with `ml_per_year` or `m3_per_day`, and any `start` and `end` dates."""
    irrigation_share: Varying = None
    """Of each cell's irrigation, that is pumped from the aquifer beneath it and has its salt. A number or a map."""
    bores: TableSource = None
    """A table of `longitude` and `latitude`, or `x` and `y` in the results' projection, and `chloride_mg_l`."""
    rain_chloride_mg_l: float | None = Field(None, gt=0, le=1000)
    """For the chloride mass balance, dry fall included. By default 0.55 of the salt in rain, as in sea salt."""

    @property
    def has_aquifer(self) -> bool:
        return self.conductivity_m_day is not None or self.rock is not None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        floors = (self.base_depth_m is not None) + (self.base_elevation_m is not None)
        if self.has_aquifer and floors != 1 and (floors or self.rock is None):
            raise ValueError("an aquifer needs its floor. Give either base_depth_m or base_elevation_m.")
        own = {"specific_yield", "base_depth_m", "base_elevation_m", "porosity", "stream_depth_m", "edge", "pumps"}
        own |= {"regolith_salt_kg_m3", "stream_leak_m_day", "fixed_head_m", "irrigation_share"}
        if not self.has_aquifer and (idle := sorted(own & self.model_fields_set)):
            raise ValueError(f"{', '.join(idle)} describes an aquifer. Give conductivity_m_day too, or leave it out.")
        if self.irrigation_share is not None and self.depth_m is None:
            raise ValueError(
                "an aquifer that irrigation draws on may have no steady state to start from. Give depth_m."
            )
        return self
