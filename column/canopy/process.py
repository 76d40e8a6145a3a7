"""The fields and maps of leaves, litter and sealed ground."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import ONE_SURFACE, Setup
from saltbush.column.basis.outputs import Output
from saltbush.column.basis.process import Process


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["demand"], sites["assimilation"] = setup.methods.code("demand"), setup.methods.assimilation
    sites["waves_assimilation"], sites["dry_skin"] = setup.methods.uses_waves, setup.methods.evaporation == "resistance"


def _adjust_covers(covers: Records, setup: Setup) -> None:
    if setup.methods.demand == "crop_resistance":  # the demand is then the surface's own
        covers["crop_factor"] = covers["soil_factor"] = 1.0


def evapotranspiration(ledger: Records) -> np.ndarray:
    return ledger["interception"] + ledger["evaporation"] + ledger["transpiration"]


_OUTPUTS = {
    "evapotranspiration": Output(
        "Evapotranspiration",
        "mm/yr",
        "Mean of transpiration and evaporation from soil, leaves and ponds",
        "YlGn",
        value=evapotranspiration,
    ),
}


PROCESS = Process(
    cover=record(
        "extinction",
        "crop_factor",
        "demand_factor",  # its crop factor over that which its conductance gives
        "canopy_conductance",  # m/s
        "soil_factor",
        "interception",
        "storm_evaporation",
        "albedo",
        "soil_albedo",
        "dry_soil_albedo",
        "aerodynamic_resistance",
        "mulch",  # kg of carbon in a square metre
        "sealed_fraction",
        "least_resistance",
        "most_resistance",
        "wet_canopy_factor",
        open_water=np.bool_,
    ),
    site=record(
        assimilation=np.bool_,  # needed by Penman-Monteith for each canopy, and by growth
        waves_assimilation=np.bool_,
        dry_skin=np.bool_,  # the soil evaporates through one
        demand=np.int8,
    ),
    stand=record(
        "held_water",  # on the leaves
        # Today's.
        "cover_fraction",
        "net_radiation",
        "demand",
    ),
    memory=record(
        "litter_water",
        "climate_days",  # with the next four, summed over years with a fading memory
        "climate_rain",
        "climate_irrigation",
        "climate_demand",
        "climate_range",  # of temperature
    ),
    water_stores=("litter_water",),
    soil_terms=("interception", "evaporation", "transpiration"),
    is_optional=lambda sites: sites["demand"] == ONE_SURFACE,
    describe=_describe,
    adjust_covers=_adjust_covers,
    outputs=_OUTPUTS,
)
