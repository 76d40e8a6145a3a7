"""The keys of a land use for its leaves and its ground, and the map of evapotranspiration.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from saltbush.column.core.methods import LAYERS, ONE_SURFACE, Setup
from saltbush.column.core.process import Output, Process
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section, Share


class CanopyKeys(Section):
    leaf_area: list[Annotated[float, Field(ge=0, le=15)]] = Field([0.0] * 12, min_length=12, max_length=12)
    """The leaf area index in the middle of each month from January. Setting it turns `grows` off."""
    extinction: float = Field(0.5, gt=0, le=2)
    """The light extinction coefficient, which says how much ground each unit of leaf area shades."""
    interception_mm: float = Field(0.2, ge=0, le=5)
    """The rain that each unit of leaf area index can hold."""
    storm_evaporation: float = Field(0.0, ge=0, le=0.5)
    """The share of the rain on its leaves that the wind takes while it still rains. Only tall canopies lose much."""
    crop_factor: float = Field(1.0, ge=0, le=2)
    """A closed canopy's transpiration over reference ET, in a mild climate. It follows from any conductance given."""
    canopy_conductance_mm_s: float = Field(20.0, ge=1, le=100)
    """How freely a closed canopy transpires in warm, damp air. A crop's follows from its `basal_coefficients`."""
    soil_factor: float = Field(1.0, ge=0, le=2)
    """Evaporation from wet, bare ground over reference ET. It also applies to sealed ground and open water."""
    albedo: Share = 0.22
    """The share of sunlight that the leaves reflect (WAVES, section 4.6)."""
    soil_albedo: Share = 0.15
    """The share of sunlight that the ground reflects (WAVES, Table 5.3)."""
    dry_soil_albedo: Share | None = None
    """The share that dry ground reflects, with hourly heat. By default it is 0.2 more than `soil_albedo`."""
    aerodynamic_resistance_s_m: float | None = Field(None, ge=2, le=500)
    """The air's resistance above the canopy. By default it follows from `height_m`, or is 30 for WAVES' plants."""
    mulch_t_ha: float = Field(0.0, ge=0, le=100)
    """The dry litter or mulch that always lies on the ground, as if spread evenly."""
    sealed_fraction: Share = 0.0
    """The share of the cell that sheds its rain, as roofs and roads do."""
    open_water: bool = False
    """Whether the sealed share is water, which evaporates every day."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["demand"], sites["assimilation"] = setup.methods.code("demand"), setup.methods.assimilation
    sites["dry_skin"] = setup.methods.evaporation == "resistance"


def _adjust_covers(covers: Records, setup: Setup) -> None:
    if setup.methods.demand == "crop_resistance":  # the demand is then the surface's own
        covers["crop_factor"] = covers["soil_factor"] = 1.0


def evapotranspiration(ledger: Records) -> np.ndarray:
    """Return the mm of interception, evaporation and transpiration together."""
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
    water_stores=("litter_water",),
    is_optional=lambda sites: np.isin(sites["demand"], (LAYERS, ONE_SURFACE)),
    describe=_describe,
    adjust_covers=_adjust_covers,
    outputs=_OUTPUTS,
)
