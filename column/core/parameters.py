"""The parameters that kernels read: of each layer of soil, of each land use, and of each column.

Each process has a class for its own fields, and `Layer`, `LandCover` and `Site` join those. A kernel that is
annotated with one process's class can read no other's fields.
"""

from typing import Annotated, NamedTuple

import numpy as np

from saltbush.column.core import units as u
from saltbush.column.core.records import Code, Records, dtype_of


class Point:
    """A row of a tabled curve. They run from wet to dry."""

    position: u.number  # asinh(suction / 10 mm), in which the others are linear
    water: u.fraction
    log_conductivity: u.number  # of mm/d


class Channel:
    """A class of permanent channels."""

    count: u.per_mm2
    radius: u.mm
    depth: u.mm


class Accuracy(NamedTuple):
    """How finely flow is solved. `flow/mesh.py` has the levels."""

    surface_spacing: u.mm
    surface_growth: u.number  # spacing gained for each mm of depth
    root_foot_spacing: u.mm
    boundary_spacing: u.mm  # between two layers of sharp contrast
    water_table_spacing: u.mm
    growth: u.number  # spacing gained for each mm away from the three above
    widest_spacing: u.mm
    row_step: u.number  # between rows of the tables, in the logarithm of suction
    tolerance: u.mm  # water that one node may misplace in one step
    outflow_tolerance: u.mm  # the same at the base, where an error is one of recharge
    step_change: u.mm  # aim for the depth integral of the squared change of water content in a step
    wetting_step: u.mm  # extra water let in by the first step after the surface flow rises
    easing_step: u.mm  # the same, after it falls
    longest_step: u.days
    crack_step: u.days  # in macropores, while water enters them

    def as_record(self) -> Records:
        """Return the same values as a record that kernels can read."""
        return np.array([tuple(self)], dtype_of(Accuracy))[0]


class HydraulicLayer:
    bottom: u.mm
    residual_water: u.fraction
    saturated_water: u.fraction
    alpha: u.per_mm
    n: u.number
    saturated_conductivity: u.mm_per_day
    connectivity: u.number  # Mualem's l
    matching_conductivity: u.mm_per_day  # at which Mualem's curve would meet saturation; zero where that is Ks
    air_entry: u.mm  # a head, zero or negative
    capillary_length: u.mm  # with `shape`, for Broadbridge and White's curves; zero for van Genuchten's
    shape: u.number
    campbell_b: u.number  # with `air_entry`, for Campbell's curves; zero for others
    field_capacity: u.fraction  # a measured water content; zero where there is none
    start_water: u.fraction  # likewise
    first_point: int  # of its tabled curves
    point_count: int  # zero where the curves are a formula


class CrackingLayer:
    """How a layer swells and cracks. From `shrinkage` on, a field is NaN where it follows from the rest."""

    swelling: u.fraction  # from 0 in a soil that never cracks to 1 in a heavy clay
    matrix_conductivity: u.mm_per_day  # the most that it conducts without its cracks; zero in a layer that has none
    clay: u.percent
    shrinkage: u.fraction
    crack_spacing: u.mm
    stable_cracks: u.fraction
    crack_conductivity: u.mm_per_day
    sorptivity: u.mm_per_root_day  # at the wilting point


class Layer(CrackingLayer, HydraulicLayer):
    """A layer of soil."""

    measured_salinity: u.ds_per_m  # ECe; NaN where there is none


class CanopyParameters:
    extinction: u.number
    crop_factor: u.number
    demand_factor: u.number  # its crop factor over that which its conductance gives
    canopy_conductance: u.m_per_s
    half_closing_deficit: u.hpa
    soil_factor: u.number
    interception: u.mm  # for each unit of leaf area index
    storm_evaporation: u.fraction
    albedo: u.fraction
    soil_albedo: u.fraction
    dry_soil_albedo: u.fraction
    aerodynamic_resistance: u.s_per_m
    mulch: u.kg_per_m2  # of carbon
    sealed_fraction: u.fraction
    wet_canopy_factor: u.number
    open_water: bool


class CropParameters:
    """A crop's development runs from 0 at sowing to 1 at ripeness."""

    base_temperature: u.celsius  # below which it does not develop
    degree_days: u.degree_days  # from sowing to ripeness; zero where the temperature is not known
    shortest_season: u.days
    last_watering: u.fraction  # of its development
    flowering_response: u.number
    stage_ends: Annotated[list[u.fraction], 3]  # the development at which each stage but the last ends
    stage_covers: Annotated[list[u.fraction], 3]  # of the ground, at the start, middle and end
    has_stages: bool


class RootParameters:
    root_depth: u.mm
    root_density_at_foot: u.number
    root_growth: u.mm_per_day
    gaps: u.per_mm  # share of the ground that the deeper roots miss, for each mm of them
    head_waterlogged: u.mm  # the four heads of Feddes et al. (1978), wet to dry
    head_aerated: u.mm
    head_stressed: u.mm
    head_wilted: u.mm
    salt_sensitivity: u.number
    salt_threshold: u.ds_per_m  # ECe
    salt_slope: u.m_per_ds  # share of the yield lost for each dS/m more; zero leaves salt to the osmotic head
    root_decay: u.number  # Gerwitz and Page's f; zero where density is linear in depth
    easy_depletion: u.fraction
    critical_air: u.fraction
    adaptability: u.fraction
    stressed_by_head: bool  # in place of its easy depletion


class GrowthParameters:
    max_assimilation: u.kg_per_m2_day  # of carbon
    gain_from_co2: u.number  # share more that it fixes, for each unit of the logarithm of CO2
    water_weight: u.number
    nutrient_weight: u.number
    nutrients: u.fraction
    optimum_temperature: u.celsius
    half_temperature: u.celsius
    leaf_area_per_carbon: u.m2_per_kg
    max_leaf_area: u.number
    partitioning: u.fraction
    leaf_respiration: u.per_day
    stem_respiration: u.per_day
    mortality: u.per_day
    drought_shedding: u.per_day
    frost_shedding: u.per_day
    leaf_area: Annotated[list[u.number], 12]  # mid-month values
    understorey: int  # another cover's position, or -1
    sward: int  # likewise, of the grass that grows between its seedlings
    grows: bool
    annual: bool
    stems: bool


class FarmingParameters:
    """A day is counted from 1 January, in a year of 365."""

    sow_day: u.days
    sow_window_days: u.days
    sow_rain: u.mm
    sow_stored_water: u.mm
    season_days: u.days
    harvest_index: u.fraction
    residue: u.fraction
    cut_every_days: u.days  # zero for never
    cut_to_leaf_area: u.number
    stock_per_ha: u.per_ha
    grazed_share: u.fraction
    graze_day: u.days
    graze_days: u.days


class IrrigationParameters:
    irrigation_deficit: u.mm  # infinite where no deficit triggers it
    irrigation_depth: u.mm  # the most of one watering, net
    soaking_days: u.days
    irrigation_concentration: u.g_per_litre
    irrigation_efficiency: u.fraction
    irrigation_cap: u.mm
    irrigation_capacity: u.mm_per_day  # that can reach the field
    irrigation_rate: u.mm_per_day  # zero spreads it over the day
    stressed_trigger: u.fraction  # of the trigger, at which a crop that goes short is watered
    irrigation_depletion: u.fraction  # of the available water, which is the most of the trigger
    leaching_fraction: u.fraction  # NaN follows the soil's salinity
    tail_share: u.fraction  # of the water that reaches the field
    spray_share: u.fraction  # likewise
    percolating_share: u.fraction  # of the rest
    unwetted_share: u.fraction  # of the surface
    pond_depth: u.mm  # zero unless it is a paddy
    percolation: u.mm_per_day  # NaN leaves it to the soil
    water_year_day: u.days  # from 1 January
    irrigated: bool


class WavesParameters:
    conductance_slope: u.number
    residual_conductance: u.m_per_s
    mesophyll_ratio: u.number
    saturating_light: u.umol_per_m2_s
    root_respiration: u.per_day
    lifespan: u.degree_hours  # of daylight


class CrackParameters:
    """The crops of Evans (1990) keep the same set days."""

    emergence_day: u.days  # from 1 January
    days_to_full_leaf: u.days
    days_to_harvest: u.days  # zero for plants that have no set days
    full_leaf_area: u.number
    height: u.m  # zero leaves the aerodynamic resistance as it is given
    least_resistance: u.s_per_m
    most_resistance: u.s_per_m


class EvansParameters:
    leaf_per_growth: u.number
    root_per_growth: u.m_per_m2
    stress_response: u.number
    stress_sharpness: u.number


class HillelParameters:
    root_length: u.m_per_m2
    root_resistance: u.days  # of a metre of root under a square metre
    root_birth: u.per_day
    root_death: u.per_day
    root_extension: u.per_day


class LandCover(
    HillelParameters,
    EvansParameters,
    CrackParameters,
    WavesParameters,
    IrrigationParameters,
    FarmingParameters,
    GrowthParameters,
    RootParameters,
    CropParameters,
    CanopyParameters,
):
    """A land use as it stands in one climate."""


class SoilSite:
    field_capacity_head: u.mm  # NaN leaves it to each layer's conductivity
    first_layer: int
    layer_count: int


class WeatherSite:
    latitude: u.radians
    slope: u.radians
    aspect: u.radians  # clockwise from north
    carbon_dioxide: u.kg_per_m3  # as carbon
    co2_enrichment: u.number  # the logarithm of that over the usual
    weather: int  # its series in `Days.weather`
    hourly_rain: bool
    daily_cycle: bool


class PlantSite:
    deepest_roots: u.mm  # of any land use that it will have; none go deeper
    plan: int  # its row of `Days.covers` or, if that is empty, its cover
    demand: Code
    leaves: Code
    uptake: Code
    assimilation: bool  # needed by Penman-Monteith for each canopy, and by growth
    dry_skin: bool  # the soil evaporates through a dry surface layer
    proliferation: bool


class SnowSite(WeatherSite):
    snow_temperature: u.celsius
    melt_factor: u.mm_per_degree_day  # zero without snow


class HeatSite:
    heat: Code
    frost: bool


class FlowSite:
    lateral_gradient: u.per_mm  # slope over hillslope length
    drain_depth: u.mm  # zero without drains
    drain_shape: u.per_mm2  # one over Youngs' shape factor
    wetting_ratio: u.number  # of suction while drying to that while wetting; zero without hysteresis
    conveyance: u.mm_per_day  # of overland flow from a sheet 1 mm deep; zero lets runoff leave at once
    manning_power: u.number


class MacroporeSite:
    preferential_share: u.fraction  # of the rain that the matrix is slow to take, which goes down pores under cover
    crack_depth: u.mm  # of cracks that fill at once; zero without them
    seepage_shape: u.per_mm2  # as `drain_shape`, for cracks at a site without drains
    tortuosity_factor: u.number
    impedance: u.fraction
    macropores: bool  # water is followed down cracks, in the layers that have them, and down any channels
    cracks_only: bool  # no water flows through the matrix


class IrrigationSite:
    irrigation_concentration: u.g_per_litre  # in place of its land uses' own
    pumped_share: u.fraction  # of its irrigation, which comes from the aquifer
    supply_row: int  # of `Days.supply`
    allocated: bool
    is_unlimited: bool  # no limit holds its watering back, so that it shows its demand
    has_irrigation_salinity: bool


class BoundarySite:
    depth: u.mm
    max_ponding: u.mm
    throttle: u.fraction
    bedrock_leak: u.mm_per_day  # the most that it takes; infinite without bedrock
    water_table_depth: u.mm  # its deepest; infinite without one
    water_table_range: u.mm  # how far it rises above that
    coupling: u.per_day  # mm/d through the base for each mm of head; infinite for full contact
    flood_ground: u.mm  # the level above which a flood covers it; infinite if none can
    flood_concentration: u.g_per_litre
    start_head_top: u.mm
    start_head_base: u.mm
    driest_start: u.mm  # a head that bounds those; zero for none
    reservoir: u.per_day  # mm/d through the base for each mm of water that stands on it; zero for other bases
    valley_floor_share: u.fraction  # of the land, which can be saturated
    hillslope_resistance: u.days_per_mm  # one over the recharge at which half of that is
    intake_conductivity: u.mm_per_day  # under cover
    variable_intake: bool
    green_ampt: bool
    evans_front: bool
    wetness_evaporation: bool


class SaltSite:
    rain_concentration: u.g_per_litre
    dry_fall: u.g_per_m2_day  # which the next rain washes in
    start_salinity: u.ds_per_m  # ECe of layers with none of their own
    pattern_weight: u.number  # between samples: the power of the column's own estimate, by which that is multiplied
    days_farmed: u.days  # since the native cover was cleared; infinite where it stands
    groundwater_concentration: u.g_per_litre  # zero where it is estimated
    underground_concentration: u.g_per_litre  # over an aquifer: of its water and the regolith's together
    highest_start_concentration: u.g_per_litre
    strongest_concentration: u.g_per_litre  # to which roots concentrate the clods' stagnant water
    rinsing_by_gaps: u.fraction  # of the flow between roots, which touches the clods among them
    dispersivity: u.mm
    diffusion: u.mm2_per_day  # in free water
    salt: bool
    estimates_groundwater: bool
    has_stagnant_water: bool
    crusts: bool


class ConnectedSite:
    """A connected landscape sets these through `engine/coupling.py`."""

    inflow_share: u.fraction  # of its row of flows; zero if nothing comes to it
    area_share: u.fraction  # of its cell
    aquifer_gain: u.mm_per_day  # that the aquifer under it gains in other ways than through the base
    yield_below: u.number  # mm that raise the water table by 1 mm below the base, with what then flows away
    yield_above: u.number  # and above the base
    aquifer_floor: u.mm  # its depth
    inflow_row: int
    outflow_row: int
    reach_row: int  # of the stream that takes its water
    connected: bool
    shares_inflow: bool  # with a column that runs after it
    aquifer: bool


class Site(
    ConnectedSite,
    SaltSite,
    BoundarySite,
    IrrigationSite,
    MacroporeSite,
    FlowSite,
    HeatSite,
    SnowSite,
    PlantSite,
    SoilSite,
):
    """One column."""


POINT, CHANNEL, LAYER, COVER, SITE = map(dtype_of, (Point, Channel, Layer, LandCover, Site))
