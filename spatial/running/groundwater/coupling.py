"""What the columns are told of the aquifer under them."""

import numpy as np

from saltbush.column.machinery.batch import Batch
from saltbush.running.groundwater.building import pumpable
from saltbush.running.groundwater.hazard import FEEDING_DEPTH
from saltbush.running.groundwater.underground import Underground

_FRINGE = 1000.0  # mm above a starting water table that are wetted to meet it


def tell_columns(batch: Batch, below: Underground, days: int) -> None:
    """Before a step of the aquifer."""
    sites, aquifer, mean, forecast = batch.description.sites, below.aquifer, below.parts.mean, below.forecast(days)
    sites["aquifer"], sites["aquifer_floor"] = True, 1000 * mean(aquifer.ground - aquifer.floor)
    sites["yield_below"] = mean(aquifer.specific_yield) + forecast.spreading
    sites["yield_above"] = mean(aquifer.upper_yield) + forecast.spreading
    sites["aquifer_gain"], sites["groundwater_concentration"] = 1000 * forecast.gain, forecast.salinity / 1000
    sites["underground_concentration"], sites["estimates_groundwater"] = mean(below.mean_salinity) / 1000, False
    gap = 1000 * forecast.depth - sites["depth"]
    batch.state.memory["aquifer_room"] = gap * np.where(gap > 0, sites["yield_below"], sites["yield_above"])
    # Bores can have what is stored above their pumps, and as much as flowed in towards them in the last step.
    memory = batch.state.memory
    inflow = np.maximum(0.0, days * sites["aquifer_gain"] + memory["pumped_this_month"])
    memory["bore_water"] = np.maximum(0.0, 1000 * mean(pumpable(aquifer, below.stored)) + inflow)
    memory["pumped_this_month"] = 0.0


def wet_columns(batch: Batch, below: Underground) -> None:
    """Fill the soil that a new water table reaches with its water and salt."""
    sites, nodes, (metres, weights) = batch.description.sites, batch.state.nodes, below.felt()
    depth = 1000 * metres
    reached = np.flatnonzero(depth < sites["depth"])
    level = sites[reached]
    level["start_head_top"], level["start_head_base"] = -depth[reached], level["depth"] - depth[reached]
    level["driest_start"] = 0.0
    at_rest = Batch(batch.description._replace(sites=level)).state
    counts, ours = np.diff(at_rest.first_node), batch.nodes_of(reached)
    height = np.repeat(depth[reached], counts) - at_rest.nodes["depth"]
    salinity = np.repeat(below.parts.mean(weights * below.salinity)[reached] / 1000, counts)
    added = np.maximum(0.0, at_rest.nodes["storage"] - nodes["storage"][ours]) * (height < _FRINGE)
    nodes["storage"][ours] += added
    nodes["salt"][ours] = np.where(
        height < 0, salinity * nodes["storage"][ours], nodes["salt"][ours] + salinity * added
    )
    nodes["stagnant_salt"][ours[height < 0]] = 0.0
    for name in ("row", "level"):
        nodes[name][ours[added > 0]] = at_rest.nodes[name][added > 0]


def settle_salt(batch: Batch, below: Underground | None) -> None:
    """Soil that a settled water table feeds has had ages to gather salt. It gets that of its last cycle's flows."""
    assert below is not None
    nodes, base = batch.state.nodes, batch.state.first_node[1:] - 1
    is_fed = (nodes["cycle_up"][base] > nodes["cycle_down"][base]) & (below.felt()[0] <= FEEDING_DEPTH)
    batch.start_salt(np.flatnonzero(is_fed))
