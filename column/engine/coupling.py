"""How a map reads its columns and couples them, so that it never writes into the kernels' records itself.

Every function takes and returns plain arrays with one value for each column, in metres, days and g/m3 unless it says
otherwise. The records themselves are in mm, days and g/m2. Outside `saltbush.column`, only the migrations of saved
states name their fields.
"""

from typing import NamedTuple

import numpy as np

from saltbush.column.core.arrays import concatenated_ranges
from saltbush.column.core.forcing import Days
from saltbush.column.core.records import Records
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.loops import Description
from saltbush.column.engine.snapshots import BY_COLUMN, Arrays, Stored
from saltbush.column.soil.hydraulics import soil_traits

_CAPILLARY_FRINGE = 1000.0  # mm above a starting water table that are wetted to meet it
_LINEAR_TRAITS = ("depth", "deepest_roots", "valley_floor_share", "lateral_gradient", "variable_intake", "latitude")
_SALT_TRAITS = (
    "rain_concentration",
    "dry_fall",
    "start_salinity",
    "groundwater_concentration",
    "irrigation_concentration",
)
_LEVEL_TRAITS = ("water_table_depth", "flood_ground")  # mm, or infinite
_FARTHEST_LEVEL = 20_000.0  # mm


# Reading columns


def column_depth(description: Description) -> np.ndarray:
    """Return the depth from the ground to each column's base."""
    return description.sites["depth"] / 1000


def land_use_plans(description: Description) -> np.ndarray:
    """Return the number of the land-use plan that each column follows."""
    return description.sites["plan"]


def root_zone_depth(batch: Batch) -> np.ndarray:
    """Return the present depth of each column's root zone."""
    return batch.state.columns["root_zone_depth"] / 1000


def root_zone_salinity(batch: Batch) -> np.ndarray:
    """Return the present ECe of each column's root zone, in dS/m."""
    return batch.state.columns["salinity"].copy()


def drainage_salinity(batch: Batch) -> np.ndarray:
    """Return the salinity of the soil water at each column's base."""
    return 1000 * batch.state.nodes["concentration"][batch.state.first_node[1:] - 1]


def has_net_upflow(batch: Batch) -> np.ndarray:
    """Return a mask of the columns into whose base more water rose than drained, in the last cycle of spin-up."""
    nodes, base = batch.state.nodes, batch.state.first_node[1:] - 1
    return nodes["cycle_up"][base] > nodes["cycle_down"][base]


def column_traits(description: Description, irrigated_share: np.ndarray) -> np.ndarray:
    """Return the numbers by which a quick run finds similar columns, shaped (column, trait) and in mixed units."""
    sites = description.sites
    soil = soil_traits(sites, description.layers, description.points).reshape(len(sites), -1)
    traits = [sites[name] for name in _LINEAR_TRAITS]
    traits += [np.log(np.nan_to_num(sites[name]) + 1e-6) for name in _SALT_TRAITS]
    traits += [np.sqrt(np.clip(sites[name], 0, _FARTHEST_LEVEL)) for name in _LEVEL_TRAITS]
    traits += [1 / (1 + sites["bedrock_leak"]), irrigated_share, np.log1p(sites["lateral_gradient"] * 1e7)]
    traits += [np.nan_to_num(sites["slope"] * component(sites["aspect"])) for component in (np.cos, np.sin)]
    return np.column_stack([soil, *traits])


# Connecting columns down a hillslope


def set_overland_flow(
    sites: Records,
    slope: np.ndarray,
    velocity: np.ndarray,
    power: float,
    length: float,
    is_lake_floor: np.ndarray,
    spill_depth: np.ndarray,
) -> None:
    """Make each column one step of a hillslope, of a `length` in m. The floor of a lake ponds to its `spill_depth`.

    `velocity` is that of overland flow 1 mm deep, in m/s, and the flow goes with its depth to a `power`.
    """
    sites["manning_power"] = power
    sites["conveyance"] = np.where(is_lake_floor, 0.0, 86_400 * velocity / length)
    sites["lateral_gradient"] = np.where(is_lake_floor, 0.0, slope / (1000 * length))
    sites["valley_floor_share"][is_lake_floor] = 0.0
    sites["max_ponding"] = np.maximum(sites["max_ponding"], np.where(is_lake_floor, 1000 * spill_depth, 0.0))


def set_inflow_shares(
    sites: Records, area_share: np.ndarray, inflow_share: np.ndarray, shares_inflow: np.ndarray
) -> None:
    """Mark columns as connected, each with its share of its cell's area and of the inflow in its row of flows.

    A column that `shares_inflow` leaves that row for the next column to read.
    """
    sites["connected"], sites["area_share"] = True, area_share
    sites["inflow_share"], sites["shares_inflow"] = inflow_share, shares_inflow


def set_flow_rows(
    sites: Records, columns: np.ndarray, reach_row: np.ndarray, inflow_row: np.ndarray, outflow_row: np.ndarray
) -> None:
    """Tell some columns which rows of their table of flows hold their reach, their inflow and their outflow."""
    sites["reach_row"][columns] = reach_row
    sites["inflow_row"][columns] = inflow_row
    sites["outflow_row"][columns] = outflow_row


# Standing columns on an aquifer


class AquiferBoundary(NamedTuple):
    """The aquifer as each column's lower boundary sees it for the coming month."""

    water_table_depth: np.ndarray
    floor_depth: np.ndarray
    yield_below_base: np.ndarray  # the specific yield, with the water that spreads sideways as the table rises
    yield_above_base: np.ndarray
    net_inflow: np.ndarray  # m/d, if nothing crossed the column's base
    salinity: np.ndarray
    mean_salinity: np.ndarray  # of all the water below the column, the regolith's included
    pumpable: np.ndarray  # m of water stored above the pumps


def set_pumped_share(sites: Records, share: np.ndarray) -> None:
    """Set the share of each column's irrigation that is pumped from the aquifer beneath it."""
    sites["pumped_share"] = share


def set_aquifer_boundary(batch: Batch, boundary: AquiferBoundary, days: int) -> None:
    """Give each column its lower boundary for a month of so many days."""
    sites, state = batch.description.sites, batch.state.columns
    sites["aquifer"], sites["estimates_groundwater"] = True, False
    sites["aquifer_floor"], sites["aquifer_gain"] = 1000 * boundary.floor_depth, 1000 * boundary.net_inflow
    sites["yield_below"], sites["yield_above"] = boundary.yield_below_base, boundary.yield_above_base
    sites["groundwater_concentration"] = boundary.salinity / 1000
    sites["underground_concentration"] = boundary.mean_salinity / 1000
    gap = 1000 * boundary.water_table_depth - sites["depth"]
    state["aquifer_deficit"] = gap * np.where(gap > 0, sites["yield_below"], sites["yield_above"])
    # Bores can have what is stored above their pumps, and as much as flowed in towards them in the last step.
    inflow = np.maximum(0.0, days * sites["aquifer_gain"] + state["pumped_this_month"])
    state["bore_water"] = np.maximum(0.0, 1000 * boundary.pumpable + inflow)
    state["pumped_this_month"] = 0.0


def wet_to_water_table(batch: Batch, water_table_depth: np.ndarray, salinity: np.ndarray) -> None:
    """Fill the soil that a new water table or its capillary fringe reaches with groundwater of a given salinity."""
    sites, nodes, depth = batch.description.sites, batch.state.nodes, 1000 * water_table_depth
    reached = np.flatnonzero(depth < sites["depth"])
    wet_sites = sites[reached]
    wet_sites["start_head_top"], wet_sites["start_head_base"] = -depth[reached], wet_sites["depth"] - depth[reached]
    wet_sites["driest_start"] = 0.0
    hydrostatic = Batch(batch.description._replace(sites=wet_sites)).state
    counts, rows = np.diff(hydrostatic.first_node), batch.nodes_of(reached)
    height = np.repeat(depth[reached], counts) - hydrostatic.nodes["depth"]
    concentration = np.repeat(salinity[reached] / 1000, counts)
    lacking = np.maximum(0.0, hydrostatic.nodes["storage"] - nodes["storage"][rows])
    added = np.where(height < _CAPILLARY_FRINGE, lacking, 0.0)
    nodes["storage"][rows] += added
    nodes["salt"][rows] = np.where(
        height < 0, concentration * nodes["storage"][rows], nodes["salt"][rows] + concentration * added
    )
    nodes["stagnant_salt"][rows[height < 0]] = 0.0
    for name in ("row", "level"):
        nodes[name][rows[added > 0]] = hydrostatic.nodes[name][added > 0]


# Saving columns, hashing them and sending them to other machines


def deepest_saved_column(snapshot: Stored) -> float:
    """Return the depth of the deepest column in a snapshot."""
    return float(snapshot["nodes"]["depth"].max()) / 1000


def standing_covers(snapshot: Stored) -> np.ndarray:
    """Return the distinct numbers of the covers that stand on any column in a snapshot."""
    covers = np.unique(snapshot["stands"]["cover"])
    return covers[covers >= 0]


def renumber_covers(snapshot: Arrays, numbers: np.ndarray) -> None:
    """Replace the numbers of the covers in a snapshot by those of a table shaped (column, saved cover)."""
    for kind in BY_COLUMN:
        snapshot[kind]["cover"] = numbers[np.arange(len(numbers)), snapshot[kind]["cover"].T].T


def select_columns(description: Description, days: Days, columns: np.ndarray) -> tuple[Description, Days]:
    """Return the description and days of some columns, with only the soil layers and weather that they use."""
    sites = description.sites[columns]
    layers = description.layers[concatenated_ranges(sites["first_layer"], sites["layer_count"])]
    sites["first_layer"] = np.cumsum(sites["layer_count"]) - sites["layer_count"]
    series, sites["weather"] = np.unique(sites["weather"], return_inverse=True)
    days = days._replace(weather=days.weather[series], hours=days.hours[series] if len(days.hours) else days.hours)
    return description._replace(sites=sites, layers=layers), days


def sites_without_indices(description: Description) -> tuple[Records, list[list[int]]]:
    """Return the sites with their indices into other arrays cleared, and those indices.

    They are each site's series of weather, its plan, its first layer and its count of layers.
    """
    sites = description.sites.copy()
    indices = [sites[name].tolist() for name in ("weather", "plan", "first_layer", "layer_count")]
    sites["weather"] = sites["plan"] = sites["first_layer"] = 0
    return sites, indices


def covers_without_indices(description: Description) -> tuple[Records, np.ndarray]:
    """Return the covers with the index of any cover beneath each reduced to a flag, and that index or -1."""
    covers = description.covers.copy()
    beneath = np.maximum(covers["understorey"], covers["sward"])  # no cover has both
    covers["understorey"], covers["sward"] = covers["understorey"] >= 0, covers["sward"] >= 0
    return covers, beneath
