"""The sections that add irrigation, routing, groundwater, measurements, uncertainty and extra outputs to a project."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from saltbush.column.basis.sections import Date, Section
from saltbush.project.setting_types import (
    NameOrMap,
    NumberOrMap,
    Projection,
    RasterSource,
    TableSource,
    VectorSource,
    as_map_source,
    file_or,
)
from saltbush.project.toml_files import flatten_keys

MAX_ALLOCATION_PERCENT = 300
ByZone = dict[str, Annotated[float, Field(ge=0)]] | str


def _percent(given: Any) -> Any:
    if isinstance(given, bool) or not isinstance(given, int | float | dict):
        return file_or(pd.DataFrame).func(given)  # type: ignore[call-arg]
    values = given.values() if isinstance(given, dict) else [given]
    if not values or not all(
        isinstance(value, int | float) and 0 <= value <= MAX_ALLOCATION_PERCENT for value in values
    ):
        raise ValueError(
            f"give a number from 0 to {MAX_ALLOCATION_PERCENT}, one for each year as {{ 2006 = 40 }}, or a table."
        )
    return given


class IrrigationSection(Section):
    """Where land is [irrigated](irrigation.md), and with what. How it is watered is in `[covers.NAME.irrigation]`."""

    area: NumberOrMap = None
    """Polygons of irrigated land, or its share of each cell as a number, a raster or an attribute. By default, all."""
    cover: str | None = None
    """The land use of that area. By default each cell's own, which is not watered outside it."""
    salinity_mg_l: NumberOrMap = None
    """Of the water, in place of each land use's: a number, a raster, or polygons as `{ map = "a.gpkg", key = "K" }`."""
    allocation_ml: ByZone = {}
    """What each zone may divert in a full year, as `{ North = 12000 }`, or the zones' attribute that holds it."""
    allocation_percent: Annotated[Any, AfterValidator(_percent)] = None
    """Of that, in each water year: a number, `{ 2006 = 40 }`, or a table of `year`, `percent` and any `zone`."""
    carry_over_percent: float = Field(0.0, ge=0, le=MAX_ALLOCATION_PERCENT)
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


def _named_points(value: Any) -> Any:
    return value if isinstance(value, dict) else as_map_source(value)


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

    rock: NameOrMap = None
    """A [kind of rock](groundwater.md#the-aquifer), or a map of geological units. It stands for the next three."""
    conductivity_m_day: NumberOrMap = None
    """Of an unconfined aquifer. This or `rock` turns the aquifer on."""
    specific_yield: NumberOrMap = None
    """Water that drains from each volume of it. By default 0.05."""
    base_depth_m: NumberOrMap = None
    """Of its floor, below the ground. That of a `rock` lies below the valleys instead."""
    base_elevation_m: NumberOrMap = None
    """Or that floor's height."""
    depth_m: NumberOrMap = None
    """To the water table on the first day; by default, the steady state. With no aquifer, it stays there."""
    salinity_mg_l: NumberOrMap = None
    """Of the groundwater on the first day. By default `salt.groundwater_mg_l`, or what its recharge makes it."""
    regolith_salt_kg_m3: NumberOrMap = None
    """Between the soil and the first day's water table. By default its water is as salty as the groundwater."""
    porosity: float = Field(0.3, gt=0, le=0.7)
    """Share of the aquifer's volume through which its salt is mixed."""
    stream_depth_m: float = Field(1.0, ge=0, le=100)
    """Of the water in streams, below the floor of their valleys. The aquifer drains to that level."""
    stream_leak_m_day: float | None = Field(None, ge=0, le=100)
    """Through the bed of a stream above the water table. By default a tenth of the conductivity, and at most 0.1."""
    edge: Literal["closed", "outflow"] = "closed"
    """With `outflow`, groundwater leaves wherever the ground falls towards the map's edge."""
    fixed_head_m: NumberOrMap = None
    """A height at which the water table is held: a number for the map's edge, or a map of just the places."""
    pumps: TableSource = None
    """A table of places, as for `bores`, with `ml_per_year` or `m3_per_day`, and any `start` and `end` dates."""
    irrigation_share: NumberOrMap = None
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


class MeasuredSection(Section):
    """Tables that the report [sets beside the run](uncertainty.md#measured-beside-simulated)."""

    gauge: TableSource = None
    """Daily flow: `date`, one of `flow_m3_s`, `flow_ml_day` and `flow_mm`, and any `outlet`."""
    stream_ec: TableSource = None
    """`date`, one of `ec_us_cm`, `ec_ds_m` and `salinity_mg_l`, and any `outlet`."""
    bore_levels: TableSource = None
    """A table of places, as for `groundwater.bores`, with `date` and either `depth_m` or the height `level_m`."""
    soil_salinity: TableSource = None
    """A table of places with `ece_ds_m`, and any `date` and `bottom_cm`. They correct the map around them."""
    metered_use: TableSource = None
    """Irrigation water used: `year` (as 2006 or 2006-07) or `month`, `use_ml` or `use_mm`, and any `zone`."""


MIN_MEMBERS = 10  # that have a 10th percentile

Spread = Annotated[float, Field(ge=0, le=0.7)]


class Multipliers(Section):
    """Each scales every soil, every plant or the aquifer, measured or not. `saltbush calibrate` fits them."""

    ks: float = Field(1.0, ge=0.001, le=1000)
    """Hydraulic conductivity of the soil's matrix, at every wetness."""
    water_capacity: float = Field(1.0, ge=0.3, le=2)
    """Water that the soil holds above its residual, at every suction."""
    root_depth: float = Field(1.0, ge=0.1, le=5)
    """Depth that roots can reach."""
    leaf_area: float = Field(1.0, ge=0.1, le=3)
    """Leaf area on a calendar, and the limit of leaves that grow. A satellite's is left as it is."""
    plant_demand: float = Field(1.0, ge=0.3, le=2)
    """What leaves would transpire if they had all the water that they want."""
    aquifer_conductivity: float = Field(1.0, ge=0.001, le=1000)
    """Of the aquifer, wherever it is."""
    aquifer_yield: float = Field(1.0, ge=0.01, le=100)
    """Its specific yield, up to 0.5."""


class Ensemble(Section):
    """With this section, `saltbush run` also maps [how sure it is](uncertainty.md). A spread is the standard deviation
    of a multiplier's natural logarithm, and its default is an estimate."""

    members: int = Field(30, ge=0, le=1000)
    """Runs of the whole map with other soils and plants: 10 or more. 0 turns the ensemble off."""
    seed: int = Field(0, ge=0)
    """The same seed gives the same maps."""
    recharge_above_mm_per_year: float | None = None
    """Map the probability that mean recharge is above this many mm a year."""
    deficit_above_mm: float | None = Field(None, ge=0)
    """The same for the deficit."""
    salinity_above_ds_m: float | None = Field(None, ge=0)
    """The same for root-zone salinity."""
    soil_error: float = Field(1.0, ge=0, le=2)
    """Scales the regression's error. 0 holds the soils fixed."""
    model_error: float = Field(1.0, ge=0, le=2)
    """Scales the model's own error against field measurements. 0 leaves it out."""
    root_depth_spread: Spread = 0.25
    """Of each land use's depth of roots."""
    leaf_area_spread: Spread = 0.2
    """Of its leaf area."""
    plant_demand_spread: Spread = 0.1
    """Of its crop factor or canopy conductance."""

    @field_validator("members")
    @classmethod
    def _has_percentiles(cls, members: int) -> int:
        if 0 < members < MIN_MEMBERS:
            raise ValueError(f"{members} runs have no 10th percentile. Give {MIN_MEMBERS} or more, or 0 for none.")
        return members


def _ranges(given: Any) -> Any:
    if not isinstance(given, Mapping) or not given:
        raise ValueError("give each its lowest and highest value, as { multipliers.ks = [0.1, 10] }.")
    ranges = flatten_keys(given)
    for key, ends in ranges.items():
        pair = isinstance(ends, list | tuple) and len(ends) == 2 and all(type(end) is not bool for end in ends)
        if not (pair and all(isinstance(end, int | float) for end in ends) and ends[0] < ends[1]):
            raise ValueError(f"{key} = {ends!r}. Give its lowest and then its highest value, as [0.5, 2].")
    return ranges


class CalibrationSettings(Section):
    """What [`saltbush calibrate`](uncertainty.md#calibration) fits, and to what. `saltbush run` does not use it."""

    parameters: Annotated[dict[str, tuple[float, float]], BeforeValidator(_ranges)]
    """The keys to fit, each with its range, as `{ multipliers.ks = [0.1, 10] }`."""
    gauge: TableSource = None
    """Daily flow out of the whole map: a table of `date` and one of `flow_m3_s`, `flow_ml_day` and `flow_mm`."""
    soil_water: TableSource = None
    """A table of places, as for bores, with `date`, `top_cm`, `bottom_cm` and `water` as a share of the volume."""
    bore_levels: TableSource = None
    """As `measured.bore_levels`. Each trial then runs the whole connected map."""
    metered_use: TableSource = None
    """As `measured.metered_use`. Each trial then runs the map within its allocations."""
    chloride: bool = False
    """Whether to fit recharge to that which chloride gives at `groundwater.bores`."""
    evapotranspiration: RasterSource = None
    """A raster of actual ET in mm a year, as a mean over the period."""
    yearly_evapotranspiration: dict[int, RasterSource] = {}
    """Or one for each calendar year, as `{ 2001 = "et_2001.tif" }`."""
    evapotranspiration_crs: Projection = None
    """Their projection, if the files have none or a wrong one."""
    test_from: Date | None = None
    """Measurements from this day on only test the fit. By default, the last third of each kind."""
    sample_columns: int = Field(100, ge=10, le=10_000)
    """Columns that stand for the map in each trial."""
    max_steps: int = Field(20, ge=2, le=1000)
    """Of each of the search's two descents. A step takes a trial, and one more for each parameter."""

    @model_validator(mode="after")
    def _has_measurements(self) -> Self:
        if self.evapotranspiration is not None and self.yearly_evapotranspiration:
            raise ValueError("give evapotranspiration or yearly_evapotranspiration, not both.")
        files = self.gauge, self.soil_water, self.bore_levels, self.metered_use, self.evapotranspiration
        if all(file is None for file in files) and not (self.chloride or self.yearly_evapotranspiration):
            raise ValueError(
                "there is nothing to fit to. Give gauge, soil_water, bore_levels, metered_use, chloride or "
                "evapotranspiration."
            )
        return self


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
