"""The rain and melt that the soil's matrix does not take, because the ground is saturated or because it comes too fast.

Hills shed water where their valley floors are wet (Dunne and Black 1970), and where rain outruns the soil's intake
(Horton 1933). Cover keeps the soil's pores open to the second kind, and without it the surface seals.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column
from saltbush.column.canopy.patches import ground_cover
from saltbush.column.flow.mesh import share_above
from saltbush.column.macropores.filling import fill_cracks
from saltbush.column.macropores.preferential import run_down_pores

_INTAKE_DEPTH = 100.0  # mm of soil whose room a storm fills first (an estimate)
_SEALED = 0.2  # of its conductivity, that raindrops leave to bare ground (an estimate)
_RECESSION_DAYS = 45.0  # in which a catchment's baseflow falls to 1/e (Brutsaert 2008)


@kernel
def follow_baseflow(column: Column) -> None:
    """Keep the recent mean of the flow out of the root zone, which the hillslope has to pass to its stream."""
    nodes, memory, last = column.nodes, column.memory, 0
    while last + 1 < len(nodes) and nodes[np.uint64(last + 1)].root_zone_share > 0.0:
        last += 1
    memory.baseflow += (nodes[last].passed - memory.baseflow) / _RECESSION_DAYS


@kernel
def saturated_share(site: Record, memory: Record) -> float:
    """Return the share of the ground to which more water drains than its soil can pass on (Beven and Kirkby 1979).

    The share of a landscape that drains more than a given area falls about as one over that area.
    """
    load = site.days_to_pass_mm * max(0.0, memory.baseflow)
    return site.low_ground * load / (1.0 + load)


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
    memory = column.memory
    dryness = min(1.0, memory.deficit / (memory.root_zone_capacity - memory.root_zone_wilted + 1e-9))
    swollen = column.soil.layers[0].swelling * (1.0 - dryness)
    return column.site.preferential_share * (1.0 - swollen)


@kernel
def shed_storm_water(column: Column, water: float, duration: float, today: Record) -> float:
    """Return the part of `water` mm, which come over `duration` days, that runs off or goes down pores and cracks."""
    site, memory, top = column.site, column.memory, column.nodes[0]
    if water == 0.0 or memory.flood_depth > 0.0:
        return 0.0
    today.valley_runoff = shed = water * saturated_share(site, memory)
    today.salt_valley = shed * memory.input_concentration
    top.shed += shed
    if not site.variable_intake or top.storage >= top.saturated_storage:
        return shed
    covered = ground_cover(column)
    excess = (1.0 - shed / water) * _infiltration_excess(column, water, duration, covered)
    entered = run_down_pores(column, excess * covered * _open_share(column), today)
    overflow = max(0.0, excess - entered - site.deepest_pond)
    if overflow > 0.0:
        top.shed += overflow
        fill_cracks(column, overflow, today)
    return shed + entered + overflow
