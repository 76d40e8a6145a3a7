"""The keys of a land use for its stages, growth and farming year, and the maps of its production.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from saltbush.column.core.methods import GROWTH, Setup
from saltbush.column.core.process import T_HA_PER_KG_M2, Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import MonthDay, Rate, Section, Share

Span = Annotated[int, Field(ge=0, le=365)]
Coefficient = Annotated[float, Field(ge=0, le=2)]

Resistance = Annotated[float, Field(ge=0, le=5000)]

LOSS_BREAKS = (5, 10, 20, 30, 40, 50, 60, 80)


class CropKeys(Section):
    stage_days: tuple[Span, Span, Span, Span] | None = None
    """A crop's usual days in its initial, development, middle and late stages (FAO-56, Table 11)."""
    basal_coefficients: tuple[Coefficient, Coefficient, Coefficient] | None = None
    """A crop's transpiration over reference ET at the start, middle and end of its season (FAO-56, Table 17)."""
    perennial: bool = False
    """Whether a crop keeps its roots from year to year. Its stages then begin on the day in `sow`."""
    base_temperature_c: float = Field(5.0, ge=-5, le=25)
    """The mean daily temperature below which a sown crop does not develop."""
    flowering_response: float = Field(0.0, ge=0, le=2)
    """The share of the harvest that is lost, beside the lost growth, for each share of water lacking at flowering."""
    salt_threshold_ds_m: float | None = Field(None, ge=0.1, le=50)
    """The root zone's ECe at which yield begins to fall (Maas and Hoffman 1977)."""
    salt_slope_percent: float | None = Field(None, gt=0, le=100)
    """The yield that is lost for each dS/m beyond the threshold."""


class PlantKeys(Section):
    stages: tuple[MonthDay, MonthDay, MonthDay] | None = None
    """The days of emergence, of full leaf or flowering, and of harvest. By default they follow `leaf_area`."""
    height_m: float | None = Field(None, gt=0, le=100)
    """The height at full leaf, which sets how freely wind reaches the leaves. It is 0.3, or 0.7 in CRACK, if unset."""
    canopy_resistance_s_m: tuple[Resistance, Resistance] = (50.0, 200.0)
    """The least and the most resistance of the canopy, with CRACK's demand (Jarvis 1989)."""
    wet_canopy_factor: float = Field(1.0, ge=1, le=5)
    """Evaporation from wet leaves over transpiration from dry ones. It has no effect with the default demand."""
    leaf_area_per_growth: float = Field(0.008, gt=0, le=1)
    """The leaf area for each unit of growth, of which a day has up to 10, in the growth of Evans (1990)."""
    root_m_per_growth: float = Field(8.0, gt=0, le=1000)
    """The roots under a square metre for each unit of growth, in the growth of Evans (1990)."""
    stress_response: float = Field(8.0, gt=0, le=100)
    """Growth turns to roots when stress is about one over this, in the growth of Evans (1990)."""
    stress_sharpness: float = Field(6.0, gt=1, le=50)
    """How abruptly growth turns to roots, in the growth of Evans (1990)."""

    grows: bool = False
    """Whether leaves grow with warmth and water, where growth is simulated. Otherwise they follow `leaf_area`."""
    stems: bool = False
    """Whether there are stems. Without them, leaves get their carbon too."""
    pathway: Literal["C3", "C4"] = "C3"
    """The pathway of photosynthesis. C4 plants gain little from more CO2."""
    max_assimilation_g_m2_day: float = Field(10.0, gt=0, le=100)
    """The carbon that a closed canopy fixes in a day, with nothing short (WAVES, Table 5.3)."""
    conductance_slope: float = Field(0.7, ge=0, le=10)
    """The slope of stomatal conductance against assimilation. Only WAVES uses it (its Tables 5.3 and 5.8)."""
    residual_conductance_mm_s: float = Field(0.5, ge=0, le=10)
    """The conductance of closed stomata, for each unit of leaf area times extinction. Only WAVES uses it (3.16)."""
    half_closing_deficit_kpa: float = Field(3.5, ge=0.1, le=100)
    """The dryness of the air, as a vapour pressure deficit, that halves the conductance (WAVES, 3.16)."""
    water_weight: float = Field(1.13, ge=0, le=20)
    """The weight of water against light in the growth rate (WAVES, Table 5.3)."""
    nutrient_weight: float = Field(0.3, ge=0, le=20)
    """The weight of nutrients against light in the growth rate (WAVES, Table 5.3)."""
    nutrients: float = Field(1.0, gt=0, le=1)
    """The availability of nutrients, where 1 means that none is short."""
    optimum_temperature_c: float = Field(20.0, ge=0, le=45)
    """The best temperature for growth and for stomata (WAVES, Table 5.3)."""
    half_temperature_c: float = Field(10.0, ge=-20, le=45)
    """The temperature at which cold halves growth and conductance (WAVES, Table 5.3)."""
    saturating_light_umol: float = Field(1000.0, ge=50, le=5000)
    """The light, per square metre and second, beyond which more is no use. Only WAVES uses it (its Table 5.8)."""
    specific_leaf_area_m2_kg: float = Field(12.0, ge=0.5, le=100)
    """The area of each kg of dry leaf (WAVES, Table 5.8)."""
    max_leaf_area: float = Field(15.0, ge=0.05, le=15)
    """The greatest leaf area index. Growth also stops where leaves take 99 % of the light."""
    partitioning: float = Field(0.2, ge=0, le=0.4)
    """Leaves and stems each get 0.1 of new carbon, and up to this much more as water is free."""
    leaf_respiration_per_day: Rate = 0.001
    """The share of its carbon that a leaf respires in a day at 0 C."""
    stem_respiration_per_day: Rate = 0.0001
    """The share of its carbon that a stem respires in a day at 0 C."""
    root_respiration_per_day: Rate = 0.0001
    """The share of its carbon that a root respires in a day at 0 C. Only WAVES uses it (its Table 5.8)."""
    mortality_per_day: Rate = 0.001
    """The share of leaves and roots that die of age. Leaves without stems age more slowly in the cold."""
    drought_shedding_per_day: Rate = 0.0
    """The further share of leaves that die when roots can find no water."""
    frost_shedding_per_day: Rate = 0.0
    """The further share of a perennial's leaves that die on a night of hard frost."""

    sow: MonthDay | None = None
    """The first day of sowing, as `"04-25"`. It makes the plants annual. The library's crops follow the seasons."""
    sow_window_days: int = Field(0, ge=0, le=200)
    """How long sowing may wait for rain. With 0, the crop is sown by date."""
    sow_rain_mm: float = Field(20.0, ge=0, le=500)
    """The rain in about the last week that starts the sowing."""
    sow_stored_water_mm: float = Field(0.0, ge=0, le=500)
    """The water that the root zone must hold before sowing, as on northern clays. Without it, the land lies fallow."""
    lifespan_degree_hours: float = Field(15_000.0, ge=100)
    """The sum of temperature times hours of daylight from sowing to ripeness. Only WAVES uses it (its Table 5.8)."""
    season_days: int = Field(200, ge=10, le=365)
    """The days from sowing to harvest. If you set it, a variety that takes that long is grown."""
    harvest_index: Share = 0.0
    """The yield as a share of what grows above ground."""
    residue: Share = 0.0
    """The share of a ripe crop's leaves and straw that stays on the ground."""
    cut_every_days: int = Field(0, ge=0, le=10_000)
    """The days between cuts of a perennial that is mown. With 0 it is not mown."""
    cut_to_leaf_area: float = Field(0.3, ge=0.05, le=10)
    """The leaf area index that a cut leaves."""
    grazed_share: Share = 0.0
    """The share of new shoots that stock eat as it comes. `stock_per_ha` replaces it."""
    stock_per_ha: float = Field(0.0, ge=0, le=500)
    """The number of ewes with a lamb, each of which eats 0.5 kg of carbon a day."""
    graze_from: MonthDay = "01-01"
    """The first day of grazing."""
    graze_to: MonthDay = "12-31"
    """The last day of grazing."""


def _adjust_covers(covers: Records, setup: Setup) -> None:
    if setup.methods.leaves == "waves":  # in which an annual lives by its carbon, and has no stages
        covers["has_stages"] &= ~covers["annual"]


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["plan"], sites["leaves"] = columns.plan, setup.methods.code("leaves")


_OUTPUTS = {
    "leaf_area": Output(
        "Leaf area",
        "m2/m2",
        "Mean of each year's largest leaf area index",
        "Greens",
        0.01,
        each_year="The year's largest leaf area index",
        kind="peak",
        value=term("leaf_area"),
    ),
    "harvest": Output(
        "Harvest",
        "t/ha/yr",
        "Mean dry weight that is harvested, cut or grazed",
        "Greens",
        0.01,
        value=term("harvest", T_HA_PER_KG_M2),
        when=lambda setup: setup.methods.growth,
    ),
    "yield_loss_drought": Output(
        "Yield lost to drought",
        "%",
        "Share of unstressed production that was lost to drought",
        "Oranges",
        breaks=LOSS_BREAKS,
    ),
    "yield_loss_salt": Output(
        "Yield lost to salt",
        "%",
        "Share of unstressed production that was lost to salt, beyond what drought would have taken anyway",
        "RdPu",
        breaks=LOSS_BREAKS,
    ),
    "relative_yield": Output(
        "Relative yield", "%", "Share of unstressed production that is left after drought and salt", "Greens"
    ),
}


PROCESS = Process(
    is_optional=lambda sites: sites["leaves"] > GROWTH,
    describe=_describe,
    adjust_covers=_adjust_covers,
    outputs=_OUTPUTS,
)
