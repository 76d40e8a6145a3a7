"""Settings of the column. A project file holds the same keys, beside those that name its maps."""

from typing import Any, Literal

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Section
from saltbush.column.flow.settings import DrainSettings, TerrainSettings
from saltbush.column.land_uses.settings import Cover
from saltbush.column.macropores.settings import MacroporeSettings
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.settings.presets import with_preset
from saltbush.column.snow.settings import SnowSettings
from saltbush.column.soil.settings import SoilSettings
from saltbush.column.water.settings import BaseSettings, FloodingSettings, SurfaceSettings
from saltbush.column.weather.settings import WeatherSettings


class ProcessSettings(Section):
    """The default is the same column on any weather. [Processes](processes.md) describes each other choice."""

    demand: Literal["canopy", "reference", "waves", "crop_resistance"] = "canopy"
    """Penman-Monteith for each canopy; reference ET times crop factors; or the method of WAVES or of CRACK."""
    leaves: Literal["growth", "calendar", "waves", "stages", "transpiration"] | None = None
    """By default leaves grow with warmth and water. Or they follow calendars, or WAVES, CRACK or Evans (1990)."""
    uptake: Literal["compensated", "feddes", "weighted", "crown", "crown_contact"] | None = None
    """How roots share out their uptake, and what hinders it. By default the first, or WAVES' with its demand."""
    root_proliferation: bool = False
    """Whether the roots of plants on a calendar branch, extend and die as the soil's wetness allows."""
    rain: Literal["storm", "seasonal", "hourly"] | None = None
    """A storm of a set length or of the season's intensity, or random hours. By default as measured, or the first."""
    infiltration: Literal["variable", "richards", "green_ampt"] = "variable"
    """The soil's intake varies over the ground, and cover opens pores. Or it is even, by either equation."""
    evaporation: Literal["resistance", "richards", "wetness"] = "resistance"
    """From the soil: through a dry skin, as fast as flow can feed it, or as the square of the topsoil's wetness."""
    matrix_flow: bool = True
    """Without it, water moves through cracking soils by their cracks alone."""
    daily_cycle: bool | None = None
    """Whether demand follows the sun, hour by hour. By default only with hourly heat."""
    hysteresis: bool = False
    """Whether soil holds less water while it wets than while it dries."""
    heat: Literal["none", "daily", "hourly"] | None = None
    """Soil temperature from the air's, or from the surface's energy balance. By default none, or daily for frost."""
    frost: bool = False
    """Whether frozen ground limits infiltration."""


class SpinUpSettings(Section):
    cycle_years: int = Field(30, ge=1, le=200)
    """Most years from the start of the period that make up one cycle."""
    max_cycles: int = Field(3, ge=1, le=100)
    """Most cycles for a column that has not settled."""
    tolerance_mm_per_year: float = Field(1.0, gt=0)
    """A column has settled when a cycle changes its storage by less than this."""


class ColumnSettings(Section):
    accuracy: Literal["fast", "default", "fine"] = "default"
    """Numerical accuracy. It stands above the first section of the file."""
    preset: Literal["waves", "crack", "evans", "hillel"] | None = None
    """A source's own choices, for whatever is not set. It stands there too."""
    processes: ProcessSettings = ProcessSettings()
    soil: SoilSettings = SoilSettings()
    terrain: TerrainSettings = TerrainSettings()
    weather: WeatherSettings = WeatherSettings()
    surface: SurfaceSettings = SurfaceSettings()
    snow: SnowSettings = SnowSettings()
    macropores: MacroporeSettings = MacroporeSettings()
    drains: DrainSettings = DrainSettings()
    base: BaseSettings = BaseSettings()
    flooding: FloodingSettings = FloodingSettings()
    salt: SaltSettings = SaltSettings()
    spin_up: SpinUpSettings = SpinUpSettings()
    covers: dict[str, Cover] = {}

    @model_validator(mode="before")
    @classmethod
    def _over_the_preset(cls, values: Any) -> Any:
        return with_preset(values)
