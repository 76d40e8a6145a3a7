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
    "capillary_length",  # with `shape`, for Broadbridge and White's curves; zero for van Genuchten's
    "shape",
    "field_capacity",  # a measured water content; zero where there is none
    "start_water",  # the same
    "measured_salinity",  # ECe in dS/m; NaN where there is none
)

# A land use without its rotations and changes. `saltbush.column.covers` describes the fields.
COVER = record(
    "extinction",
    "crop_factor",
    "soil_factor",
    "interception",
    "albedo",
    "soil_albedo",
    "aerodynamic_resistance",
    "mulch",  # kg of carbon in a square metre
    "sealed_fraction",
    # Roots.
    "root_depth",
    "root_density_at_foot",
    "root_growth",
    "head_waterlogged",  # the four heads of Feddes et al. (1978), wet to dry
    "head_aerated",
    "head_stressed",
    "head_wilted",
    "salt_sensitivity",
    # Carbon.
    "max_assimilation",
    "conductance_slope",
    "residual_conductance",
    "mesophyll_ratio",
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
    # The farming year. Days are of a year of 365.
    "sow_day",
    "sow_window_days",
    "sow_rain",
    "lifespan",  # degree-hours of daylight
    "season_days",
    "harvest_index",
    "residue",
    "cut_every_days",  # zero for never
    "cut_to_leaf_area",
    "stock_per_ha",
    "graze_day",
    "graze_days",
    "irrigation_deficit",  # infinite where no deficit triggers it
    "irrigation_concentration",
    "irrigation_efficiency",
    "irrigation_cap",
    "leaching_fraction",
    "water_year_day",
    understorey=np.int64,  # another cover's position, or -1
    open_water=np.bool_,
    grows=np.bool_,
    annual=np.bool_,
    stems=np.bool_,
    leaf_area=(np.float64, 12),  # mid-month values
)

SITE = record(
    "depth",
    "deepest_pond",
    "throttle",
    "greatest_leak",  # mm/d through bedrock; infinite without it
    "water_table_depth",  # its deepest; infinite without one
    "water_table_range",  # how far it rises above that
    "coupling",  # mm/d through the base for each mm of head; infinite for full contact
    "flood_ground",  # the level above which a flood covers it; infinite if none can
    "flood_concentration",
    "deepest_roots",  # of any land use that it will have; none go deeper
    "latitude",  # radians, as are the next two
    "slope",
    "aspect",  # clockwise from north
    "carbon_dioxide",  # kg of carbon in a cubic metre of air
    "lateral_gradient",  # slope over hillslope length, 1/mm
    "field_capacity_head",  # NaN leaves it to each layer's conductivity
    "start_head_top",
    "start_head_base",
    "driest_start",  # a head that bounds those; zero for none
    "rain_concentration",
    "groundwater_concentration",
    "highest_start_concentration",
    "dispersivity",
    "diffusion",  # in free water, mm2/d
    first_layer=np.int64,
    layer_count=np.int64,
    plan=np.int64,  # its row of `Days.covers` or, if that is empty, its cover
    weather=np.int64,
    # The slots.
    salt=np.bool_,
    canopy_energy=np.bool_,  # demand by Penman-Monteith for each layer, not from a reference ET
    growth=np.bool_,
    assimilation=np.bool_,  # needed by either of those
    weighted_uptake=np.bool_,
)

DAY = record(
    "rain",
    "rain_duration",
    "irrigation",
    "demand",  # reference ET
    "canopy_share",  # of the demand; NaN leaves it to the leaf area
    "leaf_area",  # as a satellite saw it; NaN leaves it to the plants
    "season",  # share of the calendar year that has passed
    # For the canopy's energy and carbon: means over the hours of daylight, in W/m2, hPa, kelvin and seconds.
    "daylight",
    "temperature",  # Celsius
    "night_respiration",  # factors by which warmth speeds it
    "day_respiration",
    "shortwave",
    "beam_share",
    "longwave",  # net
    "vapour_deficit",
    "saturation_slope",
    "psychrometric",
    "air_heat",  # J/m3/K
    "mm_per_watt",  # water that 1 W/m2 evaporates in the day
)

# What a day brings to the whole area.
EVENT = record(
    "water_table_rise",  # above its deepest
    "flood_level",  # minus infinity without a flood
)

# One storey of plants.
STAND = record(
    "stem",  # kg of carbon in a square metre
    "root",
    "root_front",
    "age",  # degree-hours of daylight since sowing
    "days",  # since sowing or cutting
    "held_water",  # on the leaves
    # Today's.
    "leaf_area",
    "cover_fraction",
    "net_radiation",
    "light",
    "warmth",
    "demand",
    # As it is, as it would be without salt, and as it would be with all the water it wants.
    leaf=(np.float64, 3),
    availability=(np.float64, 3),
    assimilation=(np.float64, 3),
    cover=np.int64,  # -1 where there is no such storey
    growing=np.bool_,  # its leaves follow its carbon
    standing=np.bool_,
    sown=np.bool_,  # in this season
    ripe=np.bool_,
)
ACTUAL, FRESH, UNSTRESSED = 0, 1, 2

NODE = record(
    # The mesh.
    "depth",
    "thickness",  # from halfway to the node above to halfway to the node below
    "inverse_thickness",
    "inverse_spacing",  # to the node below
    "root_share",  # of today's transpiration
    "top",
    "root_room",  # mm of soil whose roots drink at this node
    "root_zone_share",  # of this node's thickness
    "saturated_storage",
    "driest_storage",
    # The state.
    "storage",
    "salt",  # dissolved and solid
    "concentration",  # as the last day's transport left it
    "level",  # in its table
    "head",  # at dawn, on days when plants ask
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
    roots=(np.float64, 2),  # of each stand: kg of carbon in a square metre, or any scale if it does not grow
    comfort=(np.float64, 2),  # how freely each stand can drink here today, from 0 to 1
    row=np.int64,
    entry_row=np.int64,  # the first row of the table that is saturated
)

# What a column keeps between days, besides its nodes.
MEMORY = record(
    "next_step",
    "last_step",
    "last_inflow",
    "base_flow",
    "base_conductance",
    "flood_depth",
    "litter",  # kg of carbon in a square metre
    "litter_water",
    "recent_rain",
    "irrigation_used",  # gross, in this water year
    "days_since_irrigation",
    "deficit",
    "total_water",
    "total_salt",
    "root_zone_capacity",
    "root_zone_wilted",
    "root_zone_paste_water",
    "cycle_salt_input",
    cover=np.int64,
)

LEDGER = record(
    "days",
    "rain",
    "irrigation",
    "irrigation_net",
    "irrigation_gross",
    "flooding",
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
    "leaf_area",  # the largest
    "harvest",  # kg of dry matter from a square metre
    "production",  # carbon or, without it, transpiration
    "production_fresh",  # what that would have been without salt
    "production_unstressed",  # and with all the water wanted
    "fallback_days",
    "sweeps",
)

PROFILE = record("water_content", "head", "concentration", "roots")


class Days(NamedTuple):
    """A block of time. All but the weather may be empty."""

    weather: Records  # (series, day)
    events: Records = np.zeros(0, EVENT)
    covers: np.ndarray = np.zeros((0, 0), np.int64)  # (plan, day): which cover stands
    watering: np.ndarray = np.zeros((0, 0))  # (cover, day): scheduled irrigation, mm


class Column(NamedTuple):
    """One column, as each process sees it."""

    site: Record
    layers: Records
    covers: Records
    accuracy: Record
    memory: Record
    stands: Records  # the overstorey, then the understorey
    nodes: Records
    table: Records
    heads: np.ndarray  # at which the table was sampled
    beam_ratios: np.ndarray  # direct sun on its slope over that on level ground, through the year
