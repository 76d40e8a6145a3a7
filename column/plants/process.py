"""The fields and maps of stands of plants."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import GROWTH, Setup
from saltbush.column.basis.outputs import T_HA_PER_KG_M2, Output, term
from saltbush.column.basis.process import Process

LOSS_BREAKS = (5, 10, 20, 30, 40, 50, 60, 80)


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
        "Mean dry matter reaped, cut or grazed",
        "Greens",
        0.01,
        value=term("harvest", T_HA_PER_KG_M2),
        when=lambda setup: setup.methods.growth,
    ),
    "yield_loss_drought": Output(
        "Yield lost to drought", "%", "Share of unstressed production that dry soil cost", "Oranges", breaks=LOSS_BREAKS
    ),
    "yield_loss_salt": Output(
        "Yield lost to salt",
        "%",
        "Share of unstressed production that salt cost, beyond what drought would have taken anyway",
        "RdPu",
        breaks=LOSS_BREAKS,
    ),
    "relative_yield": Output(
        "Relative yield", "%", "Share of unstressed production that is left after drought and salt", "Greens"
    ),
}


PROCESS = Process(
    cover=record(
        # Stages, and growth from transpiration.
        "emergence_day",
        "days_to_full_leaf",
        "days_to_harvest",  # zero for plants that have no stages
        "full_leaf_area",
        "height",  # zero leaves the aerodynamic resistance as it is given
        "leaf_per_growth",
        "root_per_growth",
        "stress_response",
        "stress_sharpness",
        # Carbon.
        "max_assimilation",
        "conductance_slope",
        "residual_conductance",
        "half_closing_deficit",  # hPa
        "mesophyll_ratio",
        "gain_from_co2",  # share more that it fixes, for each unit of the logarithm of CO2
        "water_weight",
        "nutrient_weight",
        "nutrients",
        "optimum_temperature",
        "half_temperature",
        "saturating_light",
        "leaf_area_per_carbon",
        "max_leaf_area",
        "partitioning",
        "leaf_respiration",
        "stem_respiration",
        "root_respiration",
        "mortality",
        "drought_shedding",
        "frost_shedding",
        # The farming year. Days are of a year of 365.
        "sow_day",
        "sow_window_days",
        "sow_rain",
        "sow_stored_water",
        "lifespan",  # degree-hours of daylight
        "season_days",
        "harvest_index",
        "residue",
        "cut_every_days",  # zero for never
        "cut_to_leaf_area",
        "stock_per_ha",
        "grazed_share",
        "graze_day",
        "graze_days",
        understorey=np.int64,  # another cover's position, or -1
        sward=np.int64,  # the same, of the grass that grows between its seedlings
        grows=np.bool_,
        annual=np.bool_,
        stems=np.bool_,
        leaf_area=(np.float64, 12),  # mid-month values
    ),
    site=record(
        plan=np.int64,  # its row of `Days.covers` or, if that is empty, its cover
        leaves=np.int8,
    ),
    stand=record(
        "stem",  # kg of carbon in a square metre
        "shoot",  # all that has gone above ground since sowing or cutting
        "age",  # degree-days since sowing or, in WAVES, degree-hours of daylight
        "days",  # since sowing or cutting
        # Today's.
        "leaf_area",
        "light",
        "warmth",
        # As it is, without salt, and with all the water it wants.
        leaf=(np.float64, 3),
        assimilation=(np.float64, 3),
        cover=np.int64,  # -1 where there is no such storey
        growing=np.bool_,  # its leaves follow the weather
        staged=np.bool_,  # or its stages or transpiration
        standing=np.bool_,
        sown=np.bool_,  # in this season
        ripe=np.bool_,
    ),
    memory=record(
        "litter",  # kg of carbon in a square metre
        "twin_debt",  # mm more that the plants would have taken from the soil without its salt
        "recent_rain",
        cover=np.int64,
    ),
    soil_terms=("harvest",),  # kg of dry matter from a square metre
    # Carbon or, without it, transpiration: as it is, without salt, and with all the water wanted.
    cell_terms=("production", "production_fresh", "production_unstressed"),
    peaks=("leaf_area",),
    is_optional=lambda sites: sites["leaves"] > GROWTH,
    describe=_describe,
    outputs=_OUTPUTS,
)
