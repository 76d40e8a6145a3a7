"""The sections that add irrigation, routing, groundwater, measurements, uncertainty and extra outputs to a project."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from saltbush.column.core.settings import Date, Section
from saltbush.project.setting_types import (
    FileName,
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

MIN_MEMBERS = 10  # the fewest runs that have a 10th percentile

Spread = Annotated[float, Field(ge=0, le=0.7)]


def _check_allocation_percent(given: Any) -> Any:
    """Validate an allocation in per cent, which is one number, a number for each year, or a table."""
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
    """Where land is [irrigated](irrigation.md), and with what water.

    The way in which each land use is watered is set in `[covers.NAME.irrigation]`.
    """

    area: NumberOrMap = None
    """The irrigated land, as polygons. You can instead give the irrigated share of each cell, as a number, a raster or
    an attribute. By default, all land whose land use has irrigation is watered.
    """
    cover: str | None = None
    """The land use within the irrigated area. By default, each cell keeps its own, which is not watered outside that
    area.
    """
    salinity_mg_l: NumberOrMap = None
    """The salinity of the irrigation water, in mg/L, which overrides each land use's own. Give a number, a raster, or
    polygons as `{ map = "a.gpkg", key = "K" }`.
    """
    allocation_ml: ByZone = {}
    """The megalitres that each zone may divert in a year of full allocation, as `{ North = 12000 }`. You can instead
    name the attribute of the zones that holds them.
    """
    allocation_percent: Annotated[Any, AfterValidator(_check_allocation_percent)] = None
    """The percentage of that allocation that is available in each water year. Give one number, a number for each year
    as `{ 2006 = 40 }`, or a table with the columns `year`, `percent` and optionally `zone`.
    """
    carry_over_percent: float = Field(0.0, ge=0, le=MAX_ALLOCATION_PERCENT)
    """The most unused water that a zone may keep for the next year, in per cent of `allocation_ml`."""
    bore_ml: ByZone = {}
    """The megalitres that each zone may pump in a year once its allocation is spent. Give it in the same way as
    `allocation_ml`.
    """
    channel_ml_day: ByZone = {}
    """The most megalitres that each zone can divert in a day. Give it in the same way as `allocation_ml`."""
    short_year: Literal["water_less", "sow_less"] = "water_less"
    """In a year with too little water, growers either spread it over all their land or leave some fields unsown."""

    @model_validator(mode="after")
    def _check_dependencies(self) -> Self:
        if self.cover is not None and self.area is None:
            raise ValueError("cover needs the area that it is to stand on. Set area too.")
        dependent = self.model_fields_set & {"allocation_percent", "carry_over_percent", "bore_ml", "short_year"}
        if dependent and "allocation_ml" not in self.model_fields_set:
            raise ValueError(f"{min(dependent)} needs each zone's allocation. Set allocation_ml too.")
        return self


def _check_outlets(value: Any) -> Any:
    """Validate outlets, which are named coordinates or a file of points."""
    return value if isinstance(value, dict) else as_map_source(value)


class Routing(Section):
    """[Routing](landscape.md) passes water downhill from cell to cell.

    An aquifer uses the streams and outlets that are set here too.
    """

    enabled: bool = False
    """If true, runoff and water perched in the soil flow to the next cell downhill, until they reach a stream."""
    stream_area_km2: float = Field(1.0, gt=0, le=10_000)
    """A cell holds a stream if at least this many square kilometres drain to it."""
    streams: VectorSource = None
    """A file of stream lines, to use in place of `stream_area_km2`. By default, `grid.streams` is used if it is set."""
    outlets: Annotated[Any, AfterValidator(_check_outlets)] = None
    """The places at which to report stream flow. Give `{ Weir = [x, y] }` in the DEM's projection, or a file of points
    with the attribute `name`.
    """
    basin_depth_m: float = Field(2.0, gt=0)
    """A hollow keeps the water that flows into it if it is at least this many metres deep. In a humid climate no hollow
    does, unless you set this key.
    """
    manning_n: float = Field(0.1, ge=0.005, le=1)
    """Manning's roughness of the ground for overland flow. It is about 0.03 on bare ground, and 0.1 to 0.4 under
    plants.
    """
    manning_power: float = Field(5 / 3, ge=1, le=2)
    """Overland flow is proportional to its depth raised to this power. Hillel (1977) uses 2."""


_AQUIFER_KEYS = {
    "specific_yield",
    "base_depth_m",
    "base_elevation_m",
    "porosity",
    "stream_depth_m",
    "edge",
    "pumps",
    "regolith_salt_kg_m3",
    "stream_leak_m_day",
    "fixed_head_m",
    "irrigation_share",
}


class Groundwater(Section):
    """The [aquifer and its water table](groundwater.md).

    The keys that describe the aquifer's conductivity, specific yield, floor, water table and salt can each be a number,
    a raster, or polygons as `{ map = "geology.gpkg", key = "K" }`.
    """

    rock: NameOrMap = None
    """A [kind of rock](groundwater.md#the-aquifer), or a map of geological units. It turns the aquifer on, and gives
    typical values for its conductivity, specific yield and floor.
    """
    conductivity_m_day: NumberOrMap = None
    """The hydraulic conductivity of an unconfined aquifer, in metres a day. Giving this or `rock` turns the aquifer on.
    """
    specific_yield: NumberOrMap = None
    """The share of the aquifer's volume that drains as water when the water table falls. By default, it is 0.05."""
    base_depth_m: NumberOrMap = None
    """The depth of the aquifer's floor below the ground, in metres. The floor that `rock` gives is measured from the
    valleys instead.
    """
    base_elevation_m: NumberOrMap = None
    """The height of the aquifer's floor, in metres. Give it in place of `base_depth_m`."""
    depth_m: NumberOrMap = None
    """The depth to the water table on the first day, in metres. By default, the aquifer starts in balance with its
    recharge. With no aquifer, the water table stays at this depth.
    """
    salinity_mg_l: NumberOrMap = None
    """The salinity of the groundwater on the first day, in mg/L. By default, it is `salt.groundwater_mg_l`, or else it
    follows from the salt in the recharge.
    """
    regolith_salt_kg_m3: NumberOrMap = None
    """The salt stored between the soil and the first day's water table, in kg per cubic metre. By default, the water
    there is as salty as the groundwater.
    """
    porosity: float = Field(0.3, gt=0, le=0.7)
    """The share of the aquifer's volume through which its salt is mixed."""
    stream_depth_m: float = Field(1.0, ge=0, le=100)
    """How far the water in streams lies below the valley floor, in metres. The aquifer drains to that level."""
    stream_leak_m_day: float | None = Field(None, ge=0, le=100)
    """The rate at which a stream above the water table leaks through its bed, in metres a day. By default, it is a
    tenth of the conductivity, and at most 0.1.
    """
    edge: Literal["closed", "outflow"] = "closed"
    """With `"outflow"`, groundwater leaves the map wherever the ground falls towards the map's edge."""
    fixed_head_m: NumberOrMap = None
    """A height, in metres, at which the water table is held. A number applies along the map's edge, and a map applies
    wherever it has a value.
    """
    pumps: TableSource = None
    """A table of pumps, with positions as for `bores`. It has the column `ml_per_year` or `m3_per_day`, and optionally
    the dates `start` and `end`.
    """
    irrigation_share: NumberOrMap = None
    """The share of each cell's irrigation that is pumped from the aquifer beneath it, and so carries the aquifer's
    salt. Give a number or a map.
    """
    bores: TableSource = None
    """A table of bores with the column `chloride_mg_l`. Give their positions as `longitude` and `latitude`, or as `x`
    and `y` in the projection of the results.
    """
    rain_chloride_mg_l: float | None = Field(None, gt=0, le=1000)
    """The chloride in rain and dust, in mg/L, for estimating recharge from the chloride in bores. By default, it is
    0.55 of the salt in rain, as in sea salt.
    """

    @property
    def has_aquifer(self) -> bool:
        """Whether groundwater flow is simulated."""
        return self.conductivity_m_day is not None or self.rock is not None

    @model_validator(mode="after")
    def _check_aquifer(self) -> Self:
        floors = (self.base_depth_m is not None) + (self.base_elevation_m is not None)
        if self.has_aquifer and floors != 1 and (floors or self.rock is None):
            raise ValueError("an aquifer needs its floor. Give either base_depth_m or base_elevation_m.")
        if not self.has_aquifer and (unused := sorted(_AQUIFER_KEYS & self.model_fields_set)):
            raise ValueError(f"{', '.join(unused)} describes an aquifer. Give conductivity_m_day too, or leave it out.")
        if self.irrigation_share is not None and self.depth_m is None:
            raise ValueError(
                "an aquifer that irrigation draws on may have no steady state to start from. Give depth_m."
            )
        return self


class MeasuredSection(Section):
    """Your own measurements, which the report [compares with the run](uncertainty.md#measured-beside-simulated)."""

    gauge: TableSource = None
    """A table of daily stream flow. It has the columns `date`, one of `flow_m3_s`, `flow_ml_day` and `flow_mm`, and
    optionally `outlet`. Either of the first two may instead be each month's mean, dated as 1993-01.
    """
    stream_ec: TableSource = None
    """A table of stream salinity. It has the columns `date`, one of `ec_us_cm`, `ec_ds_m` and `salinity_mg_l`, and
    optionally `outlet`.
    """
    bore_levels: TableSource = None
    """A table of water levels in bores, with positions as for `groundwater.bores`. It has the columns `date` and either
    `depth_m` below the ground or the height `level_m`.
    """
    soil_salinity: TableSource = None
    """A table of soil tests, with their positions, the column `ece_ds_m`, and optionally `date` and `bottom_cm`. The
    tests also correct the map of salinity around them.
    """
    metered_use: TableSource = None
    """A table of the irrigation water that was used. It has the columns `year` (as 2006 or 2006-07) or `month`,
    `use_ml` or `use_mm`, and optionally `zone`.
    """


class Multipliers(Section):
    """Each of these multiplies one property of every soil, every plant or the aquifer, whether it was measured or
    estimated. `saltbush calibrate` can fit them.
    """

    ks: float = Field(1.0, ge=0.001, le=1000)
    """This multiplies the hydraulic conductivity of the soil between any cracks, at every water content."""
    water_capacity: float = Field(1.0, ge=0.3, le=2)
    """This multiplies the water that the soil holds above its residual water content, at every suction."""
    root_depth: float = Field(1.0, ge=0.1, le=5)
    """This multiplies the depth that roots can reach."""
    leaf_area: float = Field(1.0, ge=0.1, le=3)
    """This multiplies leaf area that follows a calendar, and the greatest leaf area of plants that grow. Leaf area from
    a satellite is not changed.
    """
    plant_demand: float = Field(1.0, ge=0.3, le=2)
    """This multiplies the water that leaves would transpire if the soil could supply it all."""
    aquifer_conductivity: float = Field(1.0, ge=0.001, le=1000)
    """This multiplies the hydraulic conductivity of the aquifer."""
    aquifer_yield: float = Field(1.0, ge=0.01, le=100)
    """This multiplies the specific yield of the aquifer, up to a yield of 0.5."""
    groundwater_salinity: float = Field(1.0, ge=0.01, le=100)
    """This multiplies the salt with which the aquifer and the regolith above it start."""


class Ensemble(Section):
    """With this section, `saltbush run` also maps [how uncertain its results are](uncertainty.md), by repeating the run
    with other plausible soils and plants. Each spread is the standard deviation of the natural logarithm of a
    multiplier, and its default is an estimate.
    """

    members: int = Field(30, ge=0, le=1000)
    """The number of times that the whole map is run. Give 10 or more, or 0 to turn the ensemble off."""
    seed: int = Field(0, ge=0)
    """The seed of the random numbers. The same seed gives the same maps."""
    recharge_above_mm_per_year: float | None = None
    """This adds a map of the probability that mean recharge is above this many mm a year."""
    deficit_above_mm: float | None = Field(None, ge=0)
    """This adds a map of the probability that the soil-water deficit is above this many mm."""
    salinity_above_ds_m: float | None = Field(None, ge=0)
    """This adds a map of the probability that the root zone's salinity is above this many dS/m."""
    soil_error: float = Field(1.0, ge=0, le=2)
    """This scales the error of estimating a soil's hydraulic properties from its texture. A value of 0 keeps the soils
    fixed.
    """
    model_error: float = Field(1.0, ge=0, le=2)
    """This scales the model's own error, as found against field measurements. A value of 0 leaves it out."""
    root_depth_spread: Spread = 0.25
    """The spread of each land use's root depth."""
    leaf_area_spread: Spread = 0.2
    """The spread of each land use's leaf area."""
    plant_demand_spread: Spread = 0.1
    """The spread of each land use's crop factor or canopy conductance."""
    aquifer_conductivity_spread: float = Field(0.7, ge=0, le=2)
    """The spread of the aquifer's conductivity, if there is one. Raise it if no bore has tested your value."""
    aquifer_yield_spread: Spread = 0.4
    """The spread of the aquifer's specific yield."""
    groundwater_salinity_spread: Spread = 0.4
    """The spread of the salt in the aquifer and in the regolith above it."""

    @field_validator("members")
    @classmethod
    def _check_members(cls, members: int) -> int:
        if 0 < members < MIN_MEMBERS:
            raise ValueError(f"{members} runs have no 10th percentile. Give {MIN_MEMBERS} or more, or 0 for none.")
        return members


def _check_ranges(given: Any) -> Any:
    """Return the range of each parameter by its dotted key, and refuse any that is not a rising pair."""
    if not isinstance(given, Mapping) or not given:
        raise ValueError("give each its lowest and highest value, as { multipliers.ks = [0.1, 10] }.")
    ranges = flatten_keys(given)
    for key, ends in ranges.items():
        pair = isinstance(ends, list | tuple) and len(ends) == 2 and all(type(end) is not bool for end in ends)
        if not (pair and all(isinstance(end, int | float) for end in ends) and ends[0] < ends[1]):
            raise ValueError(f"{key} = {ends!r}. Give its lowest and then its highest value, as [0.5, 2].")
    return ranges


class CalibrationSettings(Section):
    """The settings that [`saltbush calibrate`](uncertainty.md#calibration) fits, and the measurements that it fits them
    to. `saltbush run` ignores this section.
    """

    parameters: Annotated[dict[str, tuple[float, float]], BeforeValidator(_check_ranges)]
    """The keys to fit, each with its lowest and highest value, as `{ multipliers.ks = [0.1, 10] }`."""
    gauge: TableSource = None
    """A table of the daily flow out of the whole map. It has the columns `date` and one of `flow_m3_s`, `flow_ml_day`
    and `flow_mm`.
    """
    soil_water: TableSource = None
    """A table of soil water, with positions as for `groundwater.bores`. It has the columns `date`, `top_cm`,
    `bottom_cm` and `water`, which is a share of the soil's volume.
    """
    bore_levels: TableSource = None
    """A table like `measured.bore_levels`. With it, each trial runs the whole connected map."""
    metered_use: TableSource = None
    """A table like `measured.metered_use`. With it, each trial runs the map within its allocations."""
    chloride: bool = False
    """If true, recharge is fitted to the estimates from the chloride in `groundwater.bores`."""
    evapotranspiration: RasterSource = None
    """A raster of actual evapotranspiration in mm a year, as a mean over the period."""
    yearly_evapotranspiration: dict[int, RasterSource] = {}
    """One such raster for each calendar year, as `{ 2001 = "et_2001.tif" }`. Give them in place of
    `evapotranspiration`.
    """
    evapotranspiration_crs: Projection = None
    """The projection of those rasters, if their files state none or a wrong one."""
    test_from: Date | None = None
    """Measurements from this day on are not fitted, and are used to test the fit. By default, the last third of each
    kind is kept for that.
    """
    sample_columns: int = Field(100, ge=10, le=10_000)
    """The number of soil columns that are simulated in each trial, as a sample of the map."""
    max_steps: int = Field(20, ge=2, le=1000)
    """The most steps in each of the search's two descents. A step takes one trial, and one more for each parameter."""

    @model_validator(mode="after")
    def _check_measurements(self) -> Self:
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
    """Farms, districts or sub-catchments, for each of which the [results](results.md#zones) are summed."""

    map: VectorSource = None
    """A file of polygons. They may overlap, be smaller than a cell or lie partly off the map."""
    key: str | None = None
    """The attribute that names each zone. Polygons with the same name form one zone."""
    layer: str | None = None
    """The layer that holds the polygons, if their file has several."""
    crs: Projection = None
    """The projection of the polygons, if their file states none or a wrong one."""

    @model_validator(mode="after")
    def _check_map(self) -> Self:
        if self.map is None and (self.key or self.layer or self.crs):
            raise ValueError('it names no polygons. Give them as map = "farms.gpkg".')
        return self


class SeriesSection(Section):
    """Maps for each month or each day, written as [NetCDF files](results.md#time-series)."""

    step: Literal["monthly", "daily"] | None = None
    """How often a map is written. Setting this turns the series on."""
    variables: list[str] | None = Field(None, min_length=1)
    """The maps to write, named as in the results' folder `annual/`. By default, they are recharge, deficit and any
    salinity.
    """

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.variables and not self.step:
            raise ValueError('it has variables but no step. Add step = "monthly" or step = "daily".')
        return self


class StateSection(Section):
    """These keys let one run [continue from the end of another](long-runs.md#going-on-from-a-saved-state)."""

    save: bool = False
    """If true, the results include `state.npz`, which holds the state after the last day."""
    start: FileName = None
    """The `state.npz` of an earlier run. The run starts from it, and does no spin-up."""
