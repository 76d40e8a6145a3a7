"""The keys that say how sure a map is, and those that fit it to measurements."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from saltbush.column.basis.sections import Date, Section
from saltbush.project.sources import Projection, RasterSource, TableSource
from saltbush.project.toml_files import dotted

FEWEST_MEMBERS = 10  # that have a 10th percentile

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
        if 0 < members < FEWEST_MEMBERS:
            raise ValueError(f"{members} runs have no 10th percentile. Give {FEWEST_MEMBERS} or more, or 0 for none.")
        return members


def _ranges(given: Any) -> Any:
    if not isinstance(given, Mapping) or not given:
        raise ValueError("give each its lowest and highest value, as { multipliers.ks = [0.1, 10] }.")
    ranges = dotted(given)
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
