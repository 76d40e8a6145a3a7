"""The keys of a land use for its stages, its growth and its farming year.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated, Literal

from pydantic import Field

from saltbush.column.basis.sections import MonthDay, Rate, Section, Share

Resistance = Annotated[float, Field(ge=0, le=5000)]


class PlantKeys(Section):
    stages: tuple[MonthDay, MonthDay, MonthDay] | None = None
    """Days of emergence, full leaf or flowering, and harvest. By default, read from a sown crop's `leaf_area`."""
    height_m: float | None = Field(None, gt=0, le=100)
    """At full leaf. It sets how freely the wind reaches the leaves. By default 0.3, or 0.7 with crop resistance."""
    canopy_resistance_s_m: tuple[Resistance, Resistance] = (50.0, 200.0)
    """Crop resistance: least and most (Jarvis 1989)."""
    wet_canopy_factor: float = Field(1.0, ge=1, le=5)
    """Evaporation from wet leaves over transpiration from dry ones, unless demand is `"canopy"`."""
    leaf_area_per_growth: float = Field(0.008, gt=0, le=1)
    """Growth from transpiration: for each unit of growth, of which a day has up to 10 (Evans 1990)."""
    root_m_per_growth: float = Field(8.0, gt=0, le=1000)
    """Growth from transpiration: the same for roots under a square metre (Evans 1990)."""
    stress_response: float = Field(8.0, gt=0, le=100)
    """Growth from transpiration: growth turns to roots when stress is about one over this (Evans 1990)."""
    stress_sharpness: float = Field(6.0, gt=1, le=50)
    """Growth from transpiration: how abruptly it turns (Evans 1990)."""

    grows: bool = False
    """Whether leaves grow with warmth and water, where growth is simulated. Otherwise they follow `leaf_area`."""
    stems: bool = False
    """Whether there are stems. Without them, leaves get their carbon too."""
    pathway: Literal["C3", "C4"] = "C3"
    """Of photosynthesis. C4 plants gain little from more CO2."""
    max_assimilation_g_m2_day: float = Field(10.0, gt=0, le=100)
    """Carbon fixed by a closed canopy in a day, with nothing short (WAVES, Table 5.3)."""
    conductance_slope: float = Field(0.7, ge=0, le=10)
    """WAVES only: of stomatal conductance against assimilation (its Tables 5.3 and 5.8)."""
    residual_conductance_mm_s: float = Field(0.5, ge=0, le=10)
    """WAVES only: for each unit of leaf area times extinction (its 3.16)."""
    half_closing_deficit_kpa: float = Field(3.5, ge=0.1, le=100)
    """Dryness of the air, as a vapour pressure deficit, that halves the conductance (WAVES, 3.16)."""
    water_weight: float = Field(1.13, ge=0, le=20)
    """Of water against light in the growth rate (WAVES, Table 5.3)."""
    nutrient_weight: float = Field(0.3, ge=0, le=20)
    """Of nutrients against light (WAVES, Table 5.3)."""
    nutrients: float = Field(1.0, gt=0, le=1)
    """Their availability."""
    optimum_temperature_c: float = Field(20.0, ge=0, le=45)
    """For growth, and for stomata (WAVES, Table 5.3)."""
    half_temperature_c: float = Field(10.0, ge=-20, le=45)
    """At which cold halves them (WAVES, Table 5.3)."""
    saturating_light_umol: float = Field(1000.0, ge=50, le=5000)
    """WAVES only: light, per square metre and second, beyond which more is no use (its Table 5.8)."""
    specific_leaf_area_m2_kg: float = Field(12.0, ge=0.5, le=100)
    """For each kg of dry leaf (WAVES, Table 5.8)."""
    max_leaf_area: float = Field(15.0, ge=0.05, le=15)
    """A limit to growth, besides that at which 99 % of light is taken."""
    partitioning: float = Field(0.2, ge=0, le=0.4)
    """Leaves and stems each get 0.1 of new carbon, and up to this much more as water is free."""
    leaf_respiration_per_day: Rate = 0.001
    """At 0 C."""
    stem_respiration_per_day: Rate = 0.0001
    """At 0 C."""
    root_respiration_per_day: Rate = 0.0001
    """WAVES only: at 0 C (its Table 5.8)."""
    mortality_per_day: Rate = 0.001
    """Share of leaves and roots that die."""
    drought_shedding_per_day: Rate = 0.0
    """Share of leaves that die as well, when roots can find no water."""
    frost_shedding_per_day: Rate = 0.0
    """Share of a perennial's leaves that die as well, on a night of hard frost."""

    sow: MonthDay | None = None
    """First day of sowing, as `"04-25"`. It makes the plants annual. The library's crops follow the local seasons."""
    sow_window_days: int = Field(0, ge=0, le=200)
    """How long sowing may wait for rain. With 0 it is by date."""
    sow_rain_mm: float = Field(20.0, ge=0, le=500)
    """Rain in about the last week that starts it."""
    sow_stored_water_mm: float = Field(0.0, ge=0, le=500)
    """Available water that the root zone must hold too, as on northern clays. Without it, the season is fallowed."""
    lifespan_degree_hours: float = Field(15_000.0, ge=100)
    """WAVES only: the sum of daily temperature times hours of daylight from sowing to ripeness (its Table 5.8)."""
    season_days: int = Field(200, ge=10, le=365)
    """Days from sowing to harvest. If you set it, a variety that takes that long is grown."""
    harvest_index: Share = 0.0
    """Yield as a share of what grows above ground."""
    residue: Share = 0.0
    """Share of a ripe crop's leaves and straw that stays on the ground."""
    cut_every_days: int = Field(0, ge=0, le=10_000)
    """For a perennial that is mown. With 0 it is not."""
    cut_to_leaf_area: float = Field(0.3, ge=0.05, le=10)
    """What a cut leaves."""
    grazed_share: Share = 0.0
    """Of the shoots that grow, the share that stock eat as it comes. `stock_per_ha` replaces it."""
    stock_per_ha: float = Field(0.0, ge=0, le=500)
    """Ewes with a lamb, each eating 0.5 kg of carbon a day."""
    graze_from: MonthDay = "01-01"
    """First day of grazing."""
    graze_to: MonthDay = "12-31"
    """Last day of grazing."""
