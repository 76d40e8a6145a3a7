"""What kernels know of a column: its description, its state, its weather and its ledger.

Lengths and heads are in mm, times in days, and salt in g/m2, so 1 mm of water at 1 g/L holds 1 g/m2.
Depth and flow are positive downward.
"""

from typing import NamedTuple

import numpy as np

from saltbush.column.compiling import Record, Records, record

LAYER = record(
    "bottom",
    "residual_water",
    "saturated_water",
    "alpha",
    "n",
    "saturated_conductivity",
    "connectivity",  # Mualem's l
    "air_entry",  # a head, zero or negative
    "measured_salinity",  # ECe in dS/m; NaN where there is none
)

COVER = record(
    "extinction",
    "crop_factor",
    "soil_factor",
    "interception",  # mm for each unit of leaf area index
    "root_depth",
    "root_density_at_foot",  # as a share of the density at the surface
    "head_waterlogged",  # the four heads of Feddes et al. (1978), wet to dry
    "head_aerated",
    "head_stressed",
    "head_wilted",
    "sealed_fraction",
    "irrigation_deficit",  # infinite where the land is not irrigated
    "irrigation_concentration",
    open_water=np.bool_,
    mirrored=np.bool_,  # south of the equator, the calendar is half a year later
    leaf_area=(np.float64, 12),  # mid-month values
)

SITE = record(
    "depth",
    "deepest_pond",
    "throttle",
    "greatest_leak",  # mm/d through bedrock; infinite without it
    "water_table_depth",  # infinite without one
    "lateral_gradient",  # slope over hillslope length, 1/mm
    "field_capacity_head",  # NaN leaves it to each layer's conductivity
    "start_head_top",
    "start_head_base",
    "rain_concentration",
    "groundwater_concentration",
    "highest_start_concentration",
    "dispersivity",
    "diffusion",  # in free water, mm2/d
    first_layer=np.int64,
    layer_count=np.int64,
    cover=np.int64,
    weather=np.int64,
    southern=np.bool_,
    salt=np.bool_,
)

DAY = record(
    "rain",
    "rain_duration",
    "irrigation",
    "demand",
    "canopy_share",  # of the demand; NaN leaves it to the leaf area
    "season",  # share of the calendar year that has passed
)

NODE = record(
    # The mesh.
    "depth",
    "thickness",  # from halfway to the node above to halfway to the node below
    "inverse_thickness",
    "inverse_spacing",  # to the node below
    "root_share",
    "root_zone_share",  # of this node's thickness
    "saturated_storage",
    "driest_storage",
    # The state.
    "storage",
    "salt",  # dissolved and solid
    "concentration",  # as the last day's transport left it
    "last_flow",  # to the node below in the last step, mm/d
    # Working values of one step.
    "baseline",
    "demand",
    "offset",
    "gain",
    "returned",
    "reflection",
    "flow",
    "uptake",
    "side_flow",
    # Today's sums, mm.
    "passed",  # net, to the node below
    "stirred",  # the same, whatever the direction
    "shed",  # sideways
    "storage_at_dawn",
    # Sums over a cycle of spin-up, mm, from which the steady salt profile follows.
    "cycle_down",
    "cycle_up",
    "cycle_shed",
    row=np.int64,
    entry_row=np.int64,  # the first row of the table that is saturated
)

# What a column keeps between days, besides its nodes.
MEMORY = record(
    "next_step",
    "last_step",
    "last_inflow",
    "base_flow",
    "canopy_storage",
    "days_since_irrigation",
    "deficit",
    "total_water",
    "total_salt",
    "root_zone_capacity",
    "root_zone_wilted",
    "root_zone_paste_water",
    "cycle_salt_input",
)

LEDGER = record(
    "days",
    "rain",
    "irrigation",
    "interception",
    "evaporation",
    "transpiration",
    "runoff",
    "lateral_flow",
    "recharge",
    "storage_change",
    "salt_input",
    "salt_runoff",
    "salt_lateral",
    "salt_load",
    "salt_change",
    "salt_store",  # at the end
    "deficit",  # the largest
    "salinity_days",  # ECe summed over days
    "fallback_days",
    "sweeps",
)

PROFILE = record("water_content", "head", "concentration")


class Column(NamedTuple):
    """One column, as each process sees it."""

    site: Record
    cover: Record
    accuracy: Record
    memory: Record
    nodes: Records
    table: Records
