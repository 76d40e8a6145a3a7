"""The rain and melt that the soil's matrix does not take, because the ground is saturated or because it comes too fast.

Hills shed water where their valley floors are wet (Dunne and Black 1970), and where rain outruns the soil's intake
(Horton 1933). Cover keeps the soil's pores open to the second kind, and without it the surface seals.
"""

import math

import numpy as np

from saltbush.column.canopy.evapotranspiration import ground_cover
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import BoundarySite
from saltbush.column.core.state import BoundaryState
from saltbush.column.flow.mesh import share_above
from saltbush.column.macropores.bypass_flow import fill_cracks, run_down_pores

_INTAKE_DEPTH = 100.0  # mm of soil whose room a storm fills first (an estimate)
_SEALED = 0.2  # share of its conductivity that bare ground keeps once raindrops seal it (an estimate)
_RECESSION_DAYS = 45.0  # in which a catchment's baseflow falls to 1/e (Brutsaert 2008)


@kernel
def update_baseflow(column: Column) -> None:
    """Keep the recent mean of the flow out of the root zone, which the hillslope has to pass to its stream."""
    nodes, state, last = column.nodes, column.state, 0
    while last + 1 < len(nodes) and nodes[np.uint64(last + 1)].root_zone_share > 0.0:
        last += 1
    state.baseflow += (nodes[last].downward_flux - state.baseflow) / _RECESSION_DAYS


@kernel
def saturated_share(site: BoundarySite, state: BoundaryState) -> float:
    """Return the share of the ground to which more water drains than its soil can pass on (Beven and Kirkby 1979).

    The share of a landscape that drains more than a given area falls about as one over that area.
    """
    load = site.hillslope_resistance * max(0.0, state.baseflow)
    return site.valley_floor_share * load / (1.0 + load)


@kernel
def _infiltration_excess(column: Column, water: float, duration: float, covered: float) -> float:
    """Return the mm that the matrix leaves, if its intake varies exponentially over the ground.

    That is the distribution of Hawkins and Cundy (1987). The mean intake is what the topsoil has room for, and what
    it conducts in the storm's `duration`. Where it is not `covered`, raindrops seal it.
    """
    nodes, intake = (
        column.nodes,
        duration * column.site.intake_conductivity * (_SEALED + (1.0 - _SEALED) * covered),
    )
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        if node.top >= _INTAKE_DEPTH:
            break
        intake += share_above(node, _INTAKE_DEPTH) * max(0.0, node.saturated_storage - node.storage)
    return water + intake * math.expm1(-water / intake)


@kernel
def _open_share(column: Column) -> float:
    """Return the share of the excess on covered ground that finds an open pore. A wet clay swells them shut."""
    state = column.state
    dryness = min(1.0, state.deficit / (state.root_zone_capacity - state.root_zone_wilted + 1e-9))
    swollen = column.soil.layers[0].swelling * (1.0 - dryness)
    return column.site.preferential_share * (1.0 - swollen)


@kernel
def partition_storm_water(column: Column, water: float, duration: float, today: Ledger) -> float:
    """Return the part of `water` mm, which come over `duration` days, that runs off or goes down pores and cracks."""
    site, state, top = column.site, column.state, column.nodes[0]
    if water == 0.0 or state.flood_depth > 0.0:
        return 0.0
    today.valley_runoff = shed = water * saturated_share(site, state)
    today.salt_valley = shed * state.input_concentration
    top.lateral_flux += shed
    if not site.variable_intake or top.storage >= top.saturated_storage:
        return shed
    covered = ground_cover(column)
    excess = (1.0 - shed / water) * _infiltration_excess(column, water, duration, covered)
    entered = run_down_pores(column, excess * covered * _open_share(column), today)
    overflow = max(0.0, excess - entered - site.max_ponding)
    if overflow > 0.0:
        top.lateral_flux += overflow
        fill_cracks(column, overflow, today)
    return shed + entered + overflow
