"""Settings of the column. A project file holds the same keys, beside those that name its maps."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, model_validator

from saltbush.column.boundaries.settings import BaseSettings, FloodingSettings, SurfaceSettings
from saltbush.column.core.settings import Section, shipped_toml
from saltbush.column.flow.settings import DrainSettings, TerrainSettings
from saltbush.column.land_uses.settings import Cover
from saltbush.column.macropores.settings import MacroporeSettings
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.snow import SnowSettings
from saltbush.column.soil.settings import SoilSettings
from saltbush.column.weather.settings import WeatherSettings

PRESETS = ("waves", "crack", "evans", "hillel")  # each is the `preset.toml` in the folder of its name
# A preset's choice gives way to a project that sets any of these other keys of its section.
_GIVES_WAY = {"reservoir_per_day": ("water_table_depth_m", "throttle"), "leaves": ("root_proliferation",)}


def preset_settings(name: str) -> dict[str, dict[str, Any]]:
    """Return the sections of settings that a preset stands for."""
    return shipped_toml(name, "preset.toml")


def _with_preset(values: Any) -> Any:
    """Return the settings as given, laid over those of the preset that they name."""
    name = values.get("preset") if isinstance(values, Mapping) else None
    if name not in PRESETS:
        return values
    merged = dict(values)
    for section, preferred in preset_settings(name).items():
        if isinstance(given := values.get(section, {}), Mapping):
            overruled = [
                key for key, others in _GIVES_WAY.items() if any(given.get(one, False) is not False for one in others)
            ]
            merged[section] = {key: value for key, value in preferred.items() if key not in overruled} | dict(given)
    return merged


class ProcessSettings(Section):
    """The default is the same column on any weather. [Processes](processes.md) describes each other choice."""

    demand: Literal["canopy", "reference", "waves", "crop_resistance"] = "canopy"
    """How evaporative demand is found: by Penman-Monteith for each canopy, by crop factors, or as in WAVES or CRACK."""
    leaves: Literal["growth", "calendar", "waves", "stages", "transpiration"] | None = None
    """By default leaves grow with warmth and water. They may instead follow calendars, WAVES, CRACK or Evans (1990)."""
    uptake: Literal["compensated", "feddes", "weighted", "crown", "crown_contact"] | None = None
    """How roots share out their uptake, and what hinders it. By default, wet layers make up for dry ones."""
    root_proliferation: bool = False
    """Whether the roots of plants on a calendar branch, extend and die as the soil's wetness allows."""
    rain: Literal["storm", "seasonal", "hourly"] | None = None
    """How a day's rain is timed. By default it is as measured by the hour, or else it falls in one storm."""
    infiltration: Literal["variable", "richards", "green_ampt"] = "variable"
    """By default the soil's intake varies over the ground. The other two choices make it even."""
    evaporation: Literal["resistance", "richards", "wetness"] = "resistance"
    """The soil evaporates through a dry skin, as fast as flow can feed it, or by the wetness of the topsoil."""
    matrix_flow: bool = True
    """Whether water flows through the soil's matrix. Without that, it moves through cracking soils by cracks alone."""
    daily_cycle: bool | None = None
    """Whether demand follows the sun, hour by hour. By default it does so only with hourly heat."""
    hysteresis: bool = False
    """Whether soil holds less water while it wets than while it dries."""
    heat: Literal["none", "daily", "hourly"] | None = None
    """Soil temperature follows the air's by day, or an energy balance by hour. By default only frost turns it on."""
    frost: bool = False
    """Whether frozen ground limits infiltration."""


class SpinUpSettings(Section):
    """How long each column runs before the period, so that its first state does not matter."""

    cycle_years: int = Field(30, ge=1, le=200)
    """The most years from the start of the period that make up one cycle of spin-up."""
    max_cycles: int = Field(3, ge=1, le=100)
    """The most cycles that are run for a column that has not settled."""
    tolerance_mm_per_year: float = Field(1.0, gt=0)
    """A column has settled when a cycle changes its stored water by less than this."""


class ColumnSettings(Section):
    accuracy: Literal["fast", "default", "fine"] = "default"
    """How finely the soil's water is solved. This key stands above the first section of the file."""
    preset: Literal["waves", "crack", "evans", "hillel"] | None = None
    """A published model whose choices fill in whatever is not set. This key stands above the first section too."""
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
        return _with_preset(values)
