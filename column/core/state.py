"""The state that kernels change: of each column, of each storey of its plants, and of each of its nodes.

Each process has a class for its own fields, and `State` and `Node` join those. Saved states hold the fields by name,
so one that is renamed needs a line in `saltbush.states.migrations`. Depth and flow are positive downward.
"""

from typing import Annotated

import numpy as np

from saltbush.column.core import units as u
from saltbush.column.core.records import dtype_of

# A stand as it is, as it would be without salt, and as it would be with all the water it wants.
ACTUAL, FRESH, UNSTRESSED = 0, 1, 2
SHELLS = 10  # of equal volume, into which an aggregate is cut for diffusion


class Stand:
    """One storey of plants. A field of three values has them for `ACTUAL`, `FRESH` and `UNSTRESSED`."""

    cover: int  # -1 where there is no such storey
    canopy_storage: u.mm  # water on the leaves
    leaf: Annotated[list[u.kg_per_m2], 3]  # carbon, as are the next four
    stem: u.kg_per_m2
    root: u.kg_per_m2
    shoot: u.kg_per_m2  # all that has gone above ground since sowing or cutting
    fresh_shoot: u.kg_per_m2  # that, had there been no salt
    root_front: u.mm
    development: u.fraction  # from 0 at sowing to 1 at ripeness
    flowering_stress: u.fraction  # mean share of its demand that was not met then
    age: u.degree_days  # since sowing; WAVES counts degree-hours of daylight, and Evans days
    days: u.days  # since sowing or cutting
    growing: bool  # its leaves follow the weather
    follows_stages: bool  # or set days, or what it transpires
    standing: bool
    sown: bool  # in this season
    ripe: bool
    # Today's values.
    leaf_area: u.number
    cover_fraction: u.fraction
    net_radiation: u.w_per_m2
    demand: u.mm
    temperature_factor: u.fraction
    water_availability: Annotated[list[u.fraction], 3]
    assimilation: Annotated[list[u.kg_per_m2], 3]
    crown_potential: u.mm  # the head at which all of its roots meet


class MeshNode:
    depth: u.mm
    thickness: u.mm  # from halfway to the node above to halfway to the node below
    inverse_thickness: u.per_mm
    inverse_spacing: u.per_mm  # to the node below
    top: u.mm
    saturated_storage: u.mm
    field_capacity_storage: u.mm
    driest_storage: u.mm
    layers: Annotated[list[Annotated[int, np.dtype(np.int32)]], 2]  # that fill its upper and lower half


class RootNode:
    """A field of two values has them for the overstorey and the understorey."""

    root_share: u.fraction  # of today's transpiration
    root_thickness: u.mm  # of the soil whose roots take water at this node
    root_zone_share: u.fraction  # of this node's thickness
    top_metre_share: u.fraction  # likewise
    wilting_storage: u.mm  # within the root zone
    head: u.mm  # at dawn, on days when plants ask
    roots: Annotated[list[u.kg_per_m2], 2]  # carbon, or on any scale if the stand does not grow
    root_shape: Annotated[list[u.number], 2]  # how much each stand favours this depth for new roots
    stress_factor: Annotated[list[u.fraction], 2]  # today's, from 0 where roots get nothing to 1 without stress


class FlowNode:
    drainage_above: u.per_day  # mm/d that drains take from its upper half, for each mm of pressure
    drainage_below: u.per_day  # and from its lower half
    storage: u.mm
    level: u.number  # in its table
    last_flow: u.mm_per_day  # to the node below in the last step
    source: u.mm_per_day  # that comes in today from the side, or down pores
    # Working values of one step.
    baseline: u.mm
    demand: u.mm_per_day
    offset: u.working
    gain: u.working
    returned: u.mm_per_day
    reflection: u.number
    flow: u.mm_per_day
    uptake: u.mm_per_day
    side_flow: u.mm_per_day
    # Today's sums.
    downward_flux: u.mm  # net, to the node below
    absolute_flux: u.mm  # to or from the node below, whatever the direction
    lateral_flux: u.mm  # runoff from the top node, and flow down the slope and to drains from the others
    drain_flux: u.mm  # the part of that which drains took
    storage_at_dawn: u.mm
    row: int
    entry_row: int  # the first row of the table that is saturated


class InfiltrationNode:
    shrinkage: u.number  # mm of crack that open for each mm that it lacks of field capacity
    front_suction: Annotated[list[u.mm], 2]  # of Green and Ampt, in each half
    front_conductivity: Annotated[list[u.mm_per_day], 2]


class SaltNode:
    sampled_share: u.fraction  # of the node's thickness, in the part of the root zone whose salinity is given
    topsoil_share: u.fraction
    store_share: u.fraction  # in the depth whose salt is given as the store
    salt: u.g_per_m2  # dissolved and solid
    stagnant_water: u.mm
    stagnant_salt: u.g_per_m2  # what that water holds beyond the concentration of the rest
    concentration: u.g_per_litre  # of the moving water, as the last day's transport left it
    # Sums over a cycle of spin-up, from which the steady salt profile follows.
    cycle_down: u.mm
    cycle_up: u.mm
    cycle_lateral: u.mm
    cycle_salt_gain: u.g_per_m2  # from macropores
    cycle_release: u.g_per_m2  # from stagnant water


class Node(SaltNode, InfiltrationNode, FlowNode, RootNode, MeshNode):
    """A depth of the mesh, with the soil around it."""


class ClimateState:
    """Sums over the last few years, in which older days count for less."""

    climate_days: u.days
    climate_rain: u.mm
    climate_irrigation: u.mm
    climate_demand: u.mm
    climate_range: u.degree_days  # of each day's temperature


class PlantState:
    cover: int  # that stands today; -1 before the first day
    litter: u.kg_per_m2  # carbon
    litter_water: u.mm
    recent_rain: u.mm
    deficit: u.mm  # of the root zone, below field capacity
    root_zone_capacity: u.mm
    root_zone_wilted: u.mm
    root_zone_depth: u.mm
    transpiration_lost_to_salt: u.mm  # today
    salt_free_debt: u.mm  # more that the plants would have taken from the soil without its salt


class SnowState:
    snow: u.mm  # as water
    snow_salt: u.g_per_m2
    least_snow: u.mm  # since the last summer ended, less the ice that has left since
    ice_flow: u.mm_per_day


class FlowState:
    next_step: u.days
    last_step: u.days
    last_inflow: u.mm_per_day
    bottom_flux: u.mm_per_day  # through the base, at the end of the last step
    runoff_squared: u.mm2_per_day  # its rate, squared and integrated over the day
    recent_sheet_depth: u.mm  # of overland flow
    total_water: u.mm
    is_inherited: bool  # from another mesh or release, so its root zone is yet to be worked out
    needs_levels: bool  # its storage was set from outside, so its nodes' levels are yet to be found
    options_ready: bool  # the optional processes have been laid out


class MacroporeState:
    crack_water: u.mm
    crack_salt: u.g_per_m2
    perched_water: u.mm  # the part of the water in macropores that is below their water table
    crack_level: u.mm  # the depth of that table
    wet_time: u.days  # for which water has been offered to them
    dry_time: u.days  # and for which none has
    crack_idle: u.days  # for which they have been empty
    pore_count: int  # nodes that have macropores


class IrrigationState:
    irrigation_used: u.mm  # gross, in this water year
    allocation_used: u.mm  # and in the zone's
    make_up_used: u.mm  # from the zone's bores, in that year
    given_to_crop: u.mm  # gross, since it was sown
    bore_water: u.mm  # that the aquifer can still give in this month
    pumped_this_month: u.mm
    need_left: u.mm  # net, of a watering that is under way
    surplus_left: u.mm  # that is to drain with it
    recent_temperature: u.celsius
    watered_share: u.fraction  # of the water that last wetted the surface, which was irrigation and not rain
    irrigation_seepage: u.mm  # that drained by itself, and that no watering has yet replaced
    pond: u.mm  # of a paddy
    pond_salt: u.g_per_m2


class BoundaryState:
    base_conductance: u.per_day
    flood_depth: u.mm
    baseflow: u.mm_per_day  # the recent mean of the flow out of the root zone
    owed_time: u.days  # that the matrix has waited for a Green-Ampt front
    owed_evaporation: u.mm  # the demands of that time
    owed_transpiration: u.mm


class SaltState:
    input_concentration: u.g_per_litre  # of the water that reaches the ground today
    salinity: u.ds_per_m  # ECe of the root zone
    estimated_salinity: u.ds_per_m  # that spin-up gave, with a background, before any measured one replaced it
    native_concentration: u.g_per_litre  # of the recharge under the native cover
    total_salt: u.g_per_m2
    root_zone_paste_water: u.mm
    topsoil_paste_water: u.mm
    dry_fall: u.g_per_m2  # that waits for rain
    # Sums over a cycle of spin-up.
    cycle_salt_input: u.g_per_m2
    cycle_days: u.days
    cycle_rain: u.mm
    cycle_rain_salt: u.g_per_m2
    cycle_demand: u.mm
    cycle_rinsing: u.mm


class ConnectedState:
    run_on: u.mm  # today's, with what came sideways and could not enter
    run_on_salt: u.g_per_m2
    run_on_duration: u.days
    lateral_in: u.mm
    lateral_salt_in: u.g_per_m2
    runoff_duration: u.days
    seepage_depth: u.mm
    aquifer_deficit: u.mm  # of water, which would bring the water table up to the base
    water_table_gap: u.mm  # from there down to the water table, as the base was last tabled


class State(
    ConnectedState,
    SaltState,
    BoundaryState,
    IrrigationState,
    MacroporeState,
    FlowState,
    SnowState,
    PlantState,
    ClimateState,
):
    """All that a column carries from one day to the next, beside its nodes and its plants."""

    def __getitem__(self, field: str) -> float:
        """Return a field by its name, as the balances read the stores that each process lists."""
        return getattr(self, field)


class Row:
    """A line of a node's table, on which each quantity is its value plus its slope times the node's level."""

    storage: u.mm
    storage_slope: u.mm
    down: u.mm_per_day
    down_slope: u.mm_per_day
    up: u.mm_per_day
    up_slope: u.mm_per_day
    uptake: u.fraction  # of the node's demand
    uptake_slope: u.number
    side: u.mm_per_day  # runoff from the top node, lateral and drain flow from the others
    side_slope: u.mm_per_day
    head: u.mm
    head_slope: u.mm
    conductivity: u.mm_per_day  # in the middle of the row, as is the next
    tortuosity: u.fraction  # water content times the share of free diffusion that is left


# The rest are kept only where their optional process is on.


class Pore:
    """The macropores beside one node, from its top down through `height`."""

    height: u.mm
    cracked: u.mm  # of that height
    spacing: u.mm
    stable_porosity: u.fraction  # of the swollen soil's cracks
    shrinkage: u.fraction
    conductivity: u.mm_per_day  # of the swollen soil's cracks
    sorptivity: u.mm_per_root_day  # at the wilting point
    swollen_water: u.fraction  # the matrix's water content, as are the next two
    wilting_water: u.fraction
    full_water: u.fraction
    matrix_conductivity: u.mm_per_day
    flux_potential: u.mm2_per_day
    channel_length: u.per_mm  # mm under each square mm
    channel_radius: u.mm
    channel_void: u.mm
    channel_speed: u.mm_per_day  # when full
    water: u.mm
    film: u.mm  # the part of that above the water table
    salt: u.g_per_m2
    wet_time: u.days  # since its walls were wetted
    current_sorptivity: u.mm_per_root_day  # of this wetting
    idle_time: u.days  # since its aggregates' salt last moved
    # Working values of one step.
    crack_porosity: u.fraction
    void: u.mm
    speed: u.mm_per_day
    matrix_deficit: u.mm
    potential_sorption: u.mm  # that its walls would take if all were wet
    submerged: u.fraction  # of its height
    sorbed: u.mm
    drain_flux: u.mm
    lateral_flux: u.mm
    downward_flux: u.mm
    salt_uptake: u.mm  # of its water, whose salt the matrix gains
    salt_return: u.g_per_m2  # that the matrix gives back
    offset: u.working
    gain: u.working
    shells: Annotated[list[u.number], SHELLS]  # how far each one's concentration is above the node's, as a share
    shell_offset: Annotated[list[u.working], SHELLS]
    shell_gain: Annotated[list[u.working], SHELLS]


class HeatNode:
    """The heat at one node, which is counted from liquid water at 0 C."""

    temperature: u.celsius
    ice: u.mm  # of water
    last_gain: u.j_per_m2
    # Working values of one step.
    heat: u.j_per_m2  # at its start
    heat_capacity: u.j_per_m2_k
    fusion: u.j_per_m2  # of all the water that can freeze
    conductance: u.w_per_m2_k  # to the node below
    offset: u.working
    gain: u.working
    line: int  # whether it is thawed, freezing or frozen


class Loop:
    """Where one node is within its loop of hysteresis."""

    storage: u.mm  # at the start of `anchor`: the point that its curve passes through
    wetting: u.fraction  # the wetting table's share in the node's conductivity
    blend: u.fraction  # and in the flows of the element below
    anchor: int  # a row; zero until the loop is begun
    row: int  # as last seen


class BasePoint:
    """The base of a column over an aquifer, at the start of one row of its table."""

    head: u.mm
    gravity: u.mm_per_day
    potential: u.mm2_per_day
    flow: u.mm_per_day


STAND, NODE, STATE, ROW = map(dtype_of, (Stand, Node, State, Row))
PORE, HEAT_NODE, LOOP, BASE = map(dtype_of, (Pore, HeatNode, Loop, BasePoint))
