"""The fields and maps of the column's surface and base."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process
from saltbush.column.soil.curves import HEAD_PER_KPA
from saltbush.column.water.events import water_table_limits
from saltbush.column.water.settings import BaseSettings
from saltbush.column.water.terrain import days_to_pass_mm, low_ground_share, rock_under

DEPTH_BREAKS = (1, 2, 3, 5, 10, 20, 50)
# What a covered topsoil takes in a storm, over the Ks of a core of it. Fitted by benchmarks/fit_field.py.
INTAKE_OVER_KS = 3.3
_USUAL_DEPTH = 3000.0
_BELOW_ROOTS = 1000.0
_OUT_OF_REACH = 3000.0  # below the usual base, at which a mapped water table is left out
_LEAST_ROOM = 100.0  # for roots, which otherwise end at the deepest that a water table falls
_FIRST_HEAD = 33 * HEAD_PER_KPA  # spin-up forgets it


def _set_base(sites: Records, base: BaseSettings, mapped: np.ndarray, columns: pd.DataFrame) -> None:
    """A column ends at bedrock, and a water table below that is out of its reach. Without matrix flow, it ends
    with its cracks."""
    (bedrock, leak), crack_depth = rock_under(columns, base), columns.crack_depth.to_numpy()
    depth = (
        np.maximum(_USUAL_DEPTH, sites["deepest_roots"] + _BELOW_ROOTS) if base.depth_m is None else 1000 * base.depth_m
    )
    shallowest, table = (np.fmin(limit, mapped) for limit in water_table_limits(base))
    fixed = np.isfinite(table) & (shallowest <= bedrock) & ~(mapped > depth + _OUT_OF_REACH)
    sites["water_table_depth"] = np.where(fixed, table, np.inf)
    sites["water_table_range"] = np.where(fixed, table, 0.0) - np.where(fixed, shallowest, 0.0)
    sites["coupling"], sites["reservoir"] = base.coupling_per_day or np.inf, base.reservoir_per_day or 0.0
    depth = np.where(sites["rigid"], crack_depth, np.maximum(depth, sites["drain_depth"]))
    sites["depth"] = np.minimum(bedrock, np.where(fixed, np.maximum(depth, table), depth))
    sites["greatest_leak"] = np.where(sites["depth"] == bedrock, leak, np.inf)
    sites["throttle"], sites["driest_start"] = base.throttle, _FIRST_HEAD
    sites["start_head_top"] = np.where(fixed, -table, _FIRST_HEAD)
    sites["start_head_base"] = np.where(fixed, sites["depth"] - table, _FIRST_HEAD)


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    settings, mapped = setup.settings, 1000 * np.asarray(columns.get("water_table", np.nan))
    above_water = np.maximum(_LEAST_ROOM, np.fmin(mapped, water_table_limits(settings.base)[1]))
    sites["deepest_roots"] = np.minimum(sites["deepest_roots"], above_water)
    _set_base(sites, settings.base, mapped, columns)
    sites["deepest_pond"], sites["flood_ground"] = settings.surface.pond_mm, 1000 * columns.flood_ground
    sites["flood_concentration"] = settings.flooding.salinity_mg_l / 1000
    # A water table that is known or simulated says itself where the ground is wet, and drains keep it dry.
    is_unknown = np.isinf(np.fmin(mapped, water_table_limits(settings.base)[1])) & (sites["reservoir"] == 0)
    has_floors = settings.terrain.wet_valley_floors & is_unknown & (sites["drain_depth"] == 0)
    sites["low_ground"] = has_floors * low_ground_share(columns)
    sites["days_to_pass_mm"] = days_to_pass_mm(columns, settings.terrain.hillslope_length_m)
    sites["intake_conductivity"] = INTAKE_OVER_KS * columns.topsoil_conductivity
    sites["variable_intake"] = (settings.processes.infiltration == "variable") & ~sites["macropores"]
    sites["green_ampt"] = settings.processes.infiltration == "green_ampt"
    sites["evans_front"] = settings.surface.wetting_front == "evans"
    sites["wetness_evaporation"] = settings.processes.evaporation == "wetness"


_OUTPUTS = {
    "recharge": Output(
        "Recharge",
        "mm/yr",
        "Mean net flow down through the column's base; negative where groundwater rises into it. It reaches a deep "
        "water table only later",
        "YlGnBu",
        value=term("recharge"),
    ),
    "runoff": Output(
        "Runoff",
        "mm/yr",
        "Mean net flow away over the surface; negative on open water that dries",
        value=term("runoff"),
    ),
    "flooding": Output(
        "Flooding",
        "mm/yr",
        "Mean net water that floods leave behind, to soak in or evaporate",
        value=term("flooding"),
        when=lambda setup: setup.settings.flooding.events,
    ),
    "storage_change": Output(
        "Storage change",
        "mm/yr",
        "Mean gain of water in soil, cracks, pond, snow and canopy",
        value=term("storage_change"),
    ),
    "water_table_depth": Output(
        "Depth to the water table",
        "m",
        "Mean over the last whole year. Without [groundwater], it is no deeper than the column's base",
        "Blues_r",
        0.01,
        DEPTH_BREAKS,
        each_year="The year's mean depth to the water table. Without [groundwater], no deeper than the column's base",
        kind="last",
        value=lambda ledgers: ledgers["water_table_days"] / ledgers["days"] / 1000,
        when=lambda setup: setup.settings.base.reservoir_per_day or not setup.settings.processes.matrix_flow,
    ),
}


PROCESS = Process(
    site=record(
        "depth",
        "deepest_pond",
        "throttle",
        "greatest_leak",  # mm/d through bedrock; infinite without it
        "water_table_depth",  # its deepest; infinite without one
        "water_table_range",  # how far it rises above that
        "coupling",  # mm/d through the base for each mm of head; infinite for full contact
        "flood_ground",  # the level above which a flood covers it; infinite if none can
        "flood_concentration",
        "start_head_top",
        "start_head_base",
        "driest_start",  # a head that bounds those; zero for none
        "reservoir",  # mm/d through the base for each mm of water that stands on it; zero for other bases
        "low_ground",  # share of the land that can be a wet valley floor
        "days_to_pass_mm",  # of recharge to the stream, which sets how much of that is wet
        "intake_conductivity",  # mm/d, under cover
        variable_intake=np.bool_,
        green_ampt=np.bool_,
        evans_front=np.bool_,
        wetness_evaporation=np.bool_,
    ),
    node=record(
        front_suction=(np.float64, 2),  # of Green and Ampt, in each half
        front_conductivity=(np.float64, 2),
    ),
    memory=record(
        "base_conductance",
        "flood_depth",
        "baseflow",  # the recent mean of the flow out of the root zone, mm/d
        "owed_time",  # days that the matrix has waited for a Green-Ampt front, with their demands
        "owed_evaporation",
        "owed_transpiration",
        "total_water",
    ),
    # The last two are the part of runoff that comes from wet valley floors, and its salt.
    soil_terms=("flooding", "runoff", "recharge", "storage_change", "valley_runoff", "salt_valley"),
    cell_terms=("water_table_days",),
    is_optional=lambda sites: sites["green_ampt"] | sites["wetness_evaporation"] | (sites["reservoir"] > 0),
    describe=_describe,
    outputs=_OUTPUTS,
)
