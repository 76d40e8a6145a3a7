"""The fields and maps of roots, and of the deficit in the soil that they reach."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import CROWN, Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process

_CRITICAL_AIR = 0.05  # Jarvis (1989)
# Days. Hillel (1977) has 1e7 s. Evans (1990) has 1e4 days for 1 cm of root in each cm3 of a layer, here of 20 cm.
_ROOT_RESISTANCE = {"crown": 1e7 / 86_400, "crown_contact": 2e7}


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
        "Mean of each year's largest deficit below field capacity, over the depth in root_zone_depth.tif. Under deep "
        "roots it is large for that reason alone",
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
    cover=record(
        "root_depth",
        "root_density_at_foot",
        "root_growth",
        "gaps",  # share of the ground that the deeper roots miss, for each mm of them
        "head_waterlogged",  # the four heads of Feddes et al. (1978), wet to dry
        "head_aerated",
        "head_stressed",
        "head_wilted",
        "salt_sensitivity",
        "root_decay",  # Gerwitz and Page's f; zero where density is linear in depth
        "easy_depletion",
        "critical_air",
        "adaptability",
        "root_length",  # m under a square metre
        "root_resistance",  # days, of a metre of root under a square metre
        "root_birth",
        "root_death",
        "root_extension",
        stressed_by_head=np.bool_,  # in place of its easy depletion
    ),
    site=record(
        "deepest_roots",  # of any land use that it will have; none go deeper
        proliferation=np.bool_,
        uptake=np.int8,
    ),
    stand=record(
        "root",
        "root_front",
        "crown",  # the potential at which all of its roots meet
        # As it is, without salt, and with all the water it wants.
        availability=(np.float64, 3),
    ),
    node=record(
        "root_share",  # of today's transpiration
        "root_room",  # mm of soil whose roots drink at this node
        "root_zone_share",  # of this node's thickness, as is the next
        "top_metre_share",
        "wilted",  # storage at the wilting point, within the root zone
        "head",  # at dawn, on days when plants ask
        roots=(np.float64, 2),  # of each stand: kg of carbon in a square metre, or any scale if it does not grow
        root_shape=(np.float64, 2),  # how much each stand favours this depth for new roots
        comfort=(np.float64, 2),  # how freely each stand can drink here today, from 0 to 1
    ),
    memory=record(
        "withheld",  # mm of today's transpiration that salt has cost
        "deficit",
        "root_zone_capacity",
        "root_zone_wilted",
        "root_zone_depth",
    ),
    cell_terms=("root_zone_days",),
    peaks=("deficit", "top_metre_deficit"),
    is_optional=lambda sites: sites["proliferation"] | (sites["uptake"] >= CROWN),
    describe=_describe,
    adjust_covers=_adjust_covers,
    outputs=_OUTPUTS,
)
