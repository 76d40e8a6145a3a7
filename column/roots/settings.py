"""The keys of a land use for its roots, and the maps of the deficit in the soil that they reach.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from saltbush.column.core.methods import CROWN, Setup
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Rate, Section

Suction = Annotated[float, Field(ge=0, le=20_000)]

_CRITICAL_AIR = 0.05  # Jarvis (1989)
# Days. Hillel (1977) has 1e7 s. Evans (1990) has 1e4 days for 1 cm of root in each cm3 of a layer, here of 20 cm.
_ROOT_RESISTANCE = {"crown": 1e7 / 86_400, "crown_contact": 2e7}


class RootKeys(Section):
    root_depth_m: float = Field(0.0, ge=0, le=40)
    """The depth that roots can reach."""
    root_density_at_foot: float = Field(0.1, ge=0, le=10)
    """The density of the deepest roots over that at the surface. Roots that grow only start with this shape."""
    roots_in_top_quarter: float | None = Field(None, gt=0.25, le=0.99)
    """The share of roots in the top quarter of their depth. It makes them thin out exponentially instead."""
    root_growth_mm_day: float = Field(20.0, gt=0, le=200)
    """The pace at which roots go deeper, in moist soil at the optimum temperature."""
    gaps_per_m: float = Field(0.0, ge=0, le=0.5)
    """The share of the ground that the deeper roots miss, for each metre of them. Water there drains away."""
    waterlogged_kpa: Suction = 0.1
    """The suction below which roots take nothing, for lack of air."""
    aerated_kpa: Suction = 1.0
    """The suction above which roots have enough air."""
    stressed_kpa: Suction = 80.0
    """The suction above which uptake falls. If you set it, it takes the place of `easy_depletion`."""
    wilted_kpa: Suction = 1500.0
    """The suction at which uptake stops (WAVES, section 2.8.3)."""
    salt_sensitivity: float = Field(1.0, ge=0, le=10)
    """The weight of salt's osmotic suction against that of dry soil (WAVES, Table 5.3)."""

    easy_depletion: float | None = Field(0.5, ge=0, le=0.99)
    """The share of the available water that plants take without stress (Jarvis 1989)."""
    critical_air: float | None = Field(None, gt=0, le=0.3)
    """The air content below which roots take less. By default it is 0.05 with no matrix flow, and otherwise unused."""
    adaptability: float = Field(0.2, gt=0, le=1)
    """The mean stress factor down to which other roots make up for those in dry soil (Jarvis 1989)."""
    root_length_m_m2: float = Field(10_000.0, ge=10, le=1e6)
    """The length of roots under a square metre, for uptake to the crown (Hillel 1977)."""
    root_resistance_days: float | None = Field(None, gt=0, le=1e10)
    """The resistance of a metre of such roots. It is 116 (Hillel 1977), or 2e7 with root contact (Evans 1990)."""
    root_birth_per_day: Rate = 0.04
    """With proliferation, these are the new roots in wet soil, as a share of those that are there."""
    root_extension_per_day: Rate = 0.02
    """With proliferation, these are the new roots in wet soil, as a share of those in the 5 cm above."""
    root_death_per_day: Rate = 0.025
    """With proliferation, this is the share of roots that die (Hillel 1977)."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["deepest_roots"], sites["uptake"] = columns.deepest_roots, setup.methods.code("uptake")
    sites["proliferation"] = setup.settings.processes.root_proliferation


def _adjust_covers(covers: Records, setup: Setup) -> None:
    if not setup.settings.processes.matrix_flow:
        covers["critical_air"][covers["critical_air"] == 0] = _CRITICAL_AIR
    covers["root_resistance"][np.isnan(covers["root_resistance"])] = _ROOT_RESISTANCE.get(setup.methods.uptake, 0.0)


_OUTPUTS = {
    "deficit": Output(
        "Soil-water deficit",
        "mm",
        "Mean of each year's largest deficit, which is the water needed to refill the root zone to field capacity. "
        "Deeper roots give a larger deficit, so see root_zone_depth.tif too",
        "YlOrBr",
        each_year="The year's largest root-zone deficit below field capacity",
        kind="peak",
        value=term("deficit"),
    ),
    "top_metre_deficit": Output(
        "Deficit of the top metre",
        "mm",
        "Mean of each year's largest deficit below field capacity in the top metre, whatever grows there",
        "YlOrBr",
        each_year="The year's largest deficit below field capacity in the top metre",
        kind="peak",
        value=term("top_metre_deficit"),
    ),
    "root_zone_depth": Output(
        "Depth of the root zone", "m", "Mean depth that the land use can root to, and at least 0.3 m", "Greens", 0.01
    ),
}


PROCESS = Process(
    is_optional=lambda sites: sites["proliferation"] | (sites["uptake"] >= CROWN),
    describe=_describe,
    adjust_covers=_adjust_covers,
    outputs=_OUTPUTS,
)
