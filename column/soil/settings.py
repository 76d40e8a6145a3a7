"""How the table of horizons is read, and turned into hydraulic curves."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import Process
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section, Share
from saltbush.column.soil.hydraulics import HEAD_PER_KPA


class SoilSettings(Section):
    """The soils, and how their horizons become hydraulic curves."""

    depth_unit: Literal["cm", "mm", "m"] = "cm"
    """The unit of the depths in the horizon table."""
    fraction_unit: Literal["%", "fraction", "g/kg"] = "%"
    """The unit of sand, silt, clay and gravel."""
    density_unit: Literal["g/cm3", "kg/m3", "cg/cm3"] = "g/cm3"
    """The unit of bulk density."""
    silt_limit_um: Literal[20, 50, 63] = 50
    """The size at which silt ends and sand begins. It is usually 20 in Australia, and 63 in Britain and Germany."""
    regression: Literal["rosetta", "evans", "wosten", "saxton_rawls", "class"] = "rosetta"
    """The pedotransfer function, which estimates how a soil holds and conducts water from its texture."""
    curves: Literal["van_genuchten", "broadbridge_white"] = "van_genuchten"
    """The form of the hydraulic curves, where a horizon gives no parameters."""
    swelling: Share | None = None
    """How much clays swell and crack, from 1 for a Vertosol to 0. By default it follows the rain and the latitude."""
    field_capacity_kpa: float | None = Field(None, ge=1, le=100)
    """The suction at field capacity. By default it is where drainage has slowed to a trickle, from 6 to 33 kPa."""
    wetting_ratio: float = Field(2.0, gt=1, le=10)
    """With hysteresis, this is suction on the drying curve over that on the wetting one (Kool and Parker 1987)."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["first_layer"], sites["layer_count"] = columns.first_layer, columns.layer_count
    sites["field_capacity_head"] = HEAD_PER_KPA * (setup.settings.soil.field_capacity_kpa or np.nan)


PROCESS = Process(describe=_describe)
