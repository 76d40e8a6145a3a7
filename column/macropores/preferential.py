"""Storm water that runs ahead of the wetting front, down the pores that roots and worms leave.

Dry soil drinks it on the way. Through wet soil it reaches the subsoil within the day, and on a slope much of it turns
aside there, which is most of the quick flow of humid hills.
"""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column
from saltbush.column.flow.mesh import share_above

_INTAKE_DEPTH = 100.0  # mm of soil whose room a storm fills first (an estimate)
_SUBSOIL_DEPTH = 1000.0  # mm, at which most of the pores end (an estimate)
_HALVING_DEFICIT = 30.0  # mm below field capacity, in which half of the water is drunk (an estimate)
HALF_TURNING_SLOPE = 0.005  # at which half turns aside, on a hillslope of 100 m. Fitted by benchmarks/fit_field.py
_FREE_DRAINING = 1000.0  # mm/d of Ks, beyond which a subsoil turns less and less aside (an estimate)


@kernel
def _unabsorbed(column: Column, water: float, duration: float) -> float:
    """mm that the matrix leaves, if its intake varies over the ground exponentially (Hawkins and Cundy 1987)."""
    nodes = column.nodes
    intake = duration * column.soil.layers[nodes[0].layers[1]].matching_conductivity
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        if node.top >= _INTAKE_DEPTH:
            break
        intake += share_above(node, _INTAKE_DEPTH) * max(0.0, node.saturated_storage - node.storage)
    return water + intake * math.expm1(-water / intake)


@kernel
def _open_share(column: Column) -> float:
    """A swelling clay squeezes its pores shut, unless woody roots hold them open."""
    cover = column.covers[column.memory.cover]
    return 1.0 if cover.stems and not cover.annual else 1.0 - column.soil.layers[0].swelling


@kernel
def _give(node: Record, water: float, concentration: float) -> None:
    node.source += water
    node.salt += water * concentration
    node.cycle_salt_gain += water * concentration


@kernel
def run_ahead(column: Column, water: float, duration: float, today: Record) -> float:
    """Take and place the part of `water` mm, which come over `duration` days, that goes by the pores. Returns it."""
    site, nodes, concentration = column.site, column.nodes, column.memory.input_concentration
    if water == 0.0 or site.preferential_share == 0.0 or nodes[0].storage >= nodes[0].saturated_storage:
        return 0.0
    entered = passing = site.preferential_share * _open_share(column) * _unabsorbed(column, water, duration)
    turned, tightest = False, math.inf
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        is_last = index + 1 == len(nodes) or nodes[index + 1].storage >= nodes[index + 1].saturated_storage
        tightest = min(tightest, column.soil.layers[node.layers[1]].saturated_conductivity)
        if not turned and (is_last or node.depth >= _SUBSOIL_DEPTH):
            held_up = 1.0 if is_last else min(1.0, _FREE_DRAINING / tightest) ** 2
            turned, aside = True, passing * site.sideways_share * held_up
            today.lateral_flow = today.storm_flow = aside
            today.salt_lateral = today.salt_storm = aside * concentration
            passing -= aside
        deficit = max(0.0, node.capacity - node.storage)
        taken = passing if is_last else min(deficit, passing * deficit / (deficit + _HALVING_DEFICIT))
        _give(node, taken, concentration)
        passing -= taken
        if is_last:
            break
    today.bypass_flow += entered
    today.salt_bypass += entered * concentration
    return entered
