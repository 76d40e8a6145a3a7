"""Settings of the column. A project file holds the same keys, beside those that name its maps."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
Salinity = Annotated[float, Field(ge=0, le=360_000)]
Suction = Annotated[float, Field(ge=0, le=20_000)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, arbitrary_types_allowed=True
    )


class SoilSettings(Section):
    depth_unit: Literal["cm", "mm", "m"] = "cm"
    """Unit of the depths in the horizon table."""
    fraction_unit: Literal["%", "fraction", "g/kg"] = "%"
    """Unit of sand, silt, clay and gravel."""
    density_unit: Literal["g/cm3", "kg/m3", "cg/cm3"] = "g/cm3"
    """Unit of bulk density."""
    field_capacity_kpa: float | None = Field(None, ge=1, le=100)
    """Suction at field capacity, for the deficit. By default, where drainage is 0.5 mm a day, from 10 to 33 kPa."""


class TerrainSettings(Section):
    hillslope_length_m: float = Field(100.0, ge=1, le=100_000)
    """Length of slope that perched water drains along, from ridge to stream."""


class WeatherSettings(Section):
    storm_hours: float = Field(6.0, ge=0.1, le=24)
    """Time in which a day's rain falls."""
    elevation_m: float = Field(0.0, ge=-450, le=6000)
    """Height of the weather data, for the air pressure in reference ET."""


class SurfaceSettings(Section):
    pond_mm: float = Field(3.0, ge=0, le=2000)
    """Water that the surface holds before any runs off."""


class BaseSettings(Section):
    depth_m: float | None = Field(None, ge=0.1, le=50)
    """Depth at which recharge is counted. By default 3 m, or 1 m below deeper roots."""
    throttle: Share = 1.0
    """Drainage as a share of free drainage; 0 seals the base."""
    water_table_depth_m: float | None = Field(None, ge=0, le=50)
    """A fixed water table. The column reaches down to it at least."""
    bedrock_leak_mm_day: float = Field(1.0, ge=0)
    """Most that drains into bedrock, in soils that have a depth to it."""


class SaltSettings(Section):
    enabled: bool = True
    """Whether salt is simulated."""
    rain_mg_l: Salinity = 10.0
    """Salts in rain, dry fall included. Near a coast it is several times this."""
    groundwater_mg_l: Salinity = 1000.0
    """Salts in water that rises from a water table."""
    start_ece_ds_m: float | None = Field(None, ge=0, le=500)
    """Starting salinity of horizons with no measured one. By default, each cell's steady state."""
    highest_start_mg_l: Salinity = 15_000.0
    """Bound on the steady state's soil water, which has none where nothing drains."""
    dispersivity_cm: float = Field(10.0, ge=0, le=200)
    """Length over which flow mixes salt."""
    diffusion_cm2_day: float = Field(1.5, ge=0, le=100)
    """Diffusion of salt in free water."""


class SpinUpSettings(Section):
    cycle_years: int = Field(30, ge=1, le=200)
    """Most years from the start of the period that make up one cycle."""
    max_cycles: int = Field(3, ge=1, le=100)
    """Most cycles for a column that has not settled."""
    tolerance_mm_per_year: float = Field(1.0, gt=0)
    """A column has settled when a cycle changes its storage by less than this."""


class Irrigation(Section):
    deficit_mm: float = Field(60.0, ge=5, le=300)
    """Root-zone deficit that triggers a watering of the same depth; less in a soil that holds little."""
    salinity_mg_l: Salinity = 300.0
    """Salts in the irrigation water."""


class Cover(Section):
    """A land use. Under `[covers.NAME]`, any of these changes the library's entry or makes a new one."""

    like: str | None = None
    """The land use that gives every value not set here."""
    leaf_area: list[Annotated[float, Field(ge=0, le=15)]] = Field([0.0] * 12, min_length=12, max_length=12)
    """Leaf area index in the middle of each month, January to December."""
    extinction: float = Field(0.5, gt=0, le=2)
    """Light extinction coefficient, which shares demand between canopy and soil."""
    crop_factor: float = Field(1.0, ge=0, le=2)
    """Demand of a closed canopy over reference ET."""
    soil_factor: float = Field(1.0, ge=0, le=2)
    """Demand of wet, unshaded ground over reference ET; lower under litter or stubble."""
    interception_mm: float = Field(0.2, ge=0, le=5)
    """Rain held by each unit of leaf area index."""
    root_depth_m: float = Field(0.0, ge=0, le=40)
    """Depth of the deepest roots."""
    root_density_at_foot: float = Field(0.1, ge=0, le=10)
    """Root density at that depth over the density at the surface."""
    waterlogged_kpa: Suction = 0.1
    """Suction below which roots take nothing, for lack of air."""
    aerated_kpa: Suction = 1.0
    """Suction above which roots have enough air."""
    stressed_kpa: Suction = 80.0
    """Suction above which uptake falls."""
    wilted_kpa: Suction = 1500.0
    """Suction at which uptake stops."""
    sealed_fraction: Share = 0.0
    """Share of the cell that sheds its rain."""
    open_water: bool = False
    """Whether the sealed share is water, which evaporates every day."""
    irrigation: Irrigation | None = None
    """A table of `deficit_mm` and `salinity_mg_l`. Without it the land is not irrigated."""


class ColumnSettings(Section):
    accuracy: Literal["fast", "default", "fine"] = "default"
    """Numerical accuracy. It stands above the first section of the file."""
    soil: SoilSettings = SoilSettings()
    terrain: TerrainSettings = TerrainSettings()
    weather: WeatherSettings = WeatherSettings()
    surface: SurfaceSettings = SurfaceSettings()
    base: BaseSettings = BaseSettings()
    salt: SaltSettings = SaltSettings()
    spin_up: SpinUpSettings = SpinUpSettings()
    covers: dict[str, Cover] = {}
