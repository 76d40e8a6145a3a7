"""A day of convection and dispersion, implicit in time, on the flows that the day's steps added up to.

Each node sends a volume of its water down and another up. Both are positive, so concentrations stay
positive, and what one node sends another receives, so salt is conserved.
"""

import numpy as np

from saltbush.column.core.arrays import rescaled_fraction
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import SaltSite
from saltbush.column.core.state import Node, SaltState
from saltbush.column.salt.solution import SOLUBILITY, wash_crust


@kernel
def groundwater_concentration(site: SaltSite, state: SaltState) -> float:
    """Return the g/L of groundwater. Where that is not known, it is as salty as the native cover's recharge was."""
    return site.groundwater_concentration + site.estimates_groundwater * state.native_concentration


@kernel
def _exchange(column: Column, index: int) -> tuple[float, float, float]:
    """Return the mm of water that carry salt down and up from a node to the next, and their numerical dispersion."""
    upper, lower = column.nodes[np.uint64(index)], column.nodes[np.uint64(index + 1)]
    tortuosity = column.table[np.uint64(index), np.uint64(upper.row)].tortuosity
    tortuosity += column.table[np.uint64(index + 1), np.uint64(lower.row)].tortuosity
    mixing = column.site.dispersivity * upper.absolute_flux + 0.5 * column.site.diffusion * tortuosity
    # Central differences, or upwind where dispersion is too weak to keep them positive.
    mixing *= upper.inverse_spacing
    mixed = max(mixing, 0.5 * abs(upper.downward_flux))
    return mixed + 0.5 * upper.downward_flux, mixed - 0.5 * upper.downward_flux, mixed - mixing


@kernel
def _limited_gradient(above: float, here: float, below: float) -> float:
    """Return the step in concentration, limited after van Leer (1974), as a share of the concentration here.

    Times the volume of numerical dispersion, it is the flux that undoes that dispersion on a wide mesh.
    """
    behind, ahead = here - above, below - here
    product = behind * ahead
    return 2.0 * product / ((behind + ahead) * here) if product > 1e-100 else 0.0


@kernel
def _surface_salt_input(column: Column, water: float, salt: float, flooded: bool, today: Ledger) -> tuple[float, float]:
    """Return the g/m2 of salt that enter the matrix, and the mm of runoff that never mixed with its water.

    Runoff leaves as it came. Only what exceeds the day's input has been in the soil or the pond.
    """
    shed = column.nodes[0].lateral_flux
    if column.state.flood_depth == 0.0:
        water = max(0.0, water - today.bypass_flow)
        salt = max(0.0, salt - today.salt_bypass)
    unmixed = min(max(0.0, shed), water)
    today.salt_runoff = salt * unmixed / water if water > 0.0 else 0.0
    from_flood = -min(0.0, shed) * column.site.flood_concentration if flooded else 0.0
    today.salt_input += from_flood
    entering = salt + from_flood - today.salt_runoff
    if unmixed > 0.0 and column.site.crusts:
        today.salt_runoff += wash_crust(column.nodes[0], water, unmixed)
    return entering, unmixed


@kernel
def _through_base(node: Node) -> tuple[float, float]:
    """Return the mm that drained from the last node today, and those that rose into it."""
    return 0.5 * (node.absolute_flux + node.downward_flux), 0.5 * (node.absolute_flux - node.downward_flux)


@kernel
def _eliminate_downward(column: Column, entering: float, unmixed: float) -> None:
    """Express each concentration as `offset + gain * (the concentration below)`. Nodes keep only their solid salt."""
    nodes, last = column.nodes, len(column.nodes) - 1
    drained, risen = _through_base(nodes[last])
    received, sent_up, denominator = entering, 0.0, 1.0  # the mm sent up are a fraction
    for index in range(last + 1):
        node = nodes[np.uint64(index)]
        down, up, false_mixing = _exchange(column, index) if index < last else (drained, risen, 0.0)
        node.cycle_down += down
        node.cycle_up += up
        if false_mixing > 0.0 and node.downward_flux > 0.0 and index > 0:
            above, below = nodes[index - 1].concentration, nodes[index + 1].concentration
            down += false_mixing * _limited_gradient(above, node.concentration, below)
        node.side_flow = max(0.0, node.lateral_flux - (unmixed if index == 0 else 0.0))
        dissolved = min(node.salt, SOLUBILITY * max(node.storage_at_dawn, node.storage))
        node.salt -= dissolved
        kept = (node.storage + node.side_flow) * denominator + sent_up
        pivot = kept + down * denominator
        inverse = denominator / pivot
        node.offset, node.gain = (dissolved + received) * inverse, up * inverse
        received = down * node.offset
        sent_up, denominator = rescaled_fraction(kept * up, pivot)
        node.cycle_lateral += node.side_flow


@kernel
def _substitute_upward(column: Column, today: Ledger) -> None:
    """Find each concentration from the groundwater's, and note the salt that left."""
    nodes, last = column.nodes, len(column.nodes) - 1
    concentration, lateral, piped = groundwater_concentration(column.site, column.state), 0.0, 0.0
    drained, risen = _through_base(nodes[last])
    groundwater_salt = risen * concentration
    for index in range(last, -1, -1):
        node = nodes[np.uint64(index)]
        node.concentration = concentration = node.offset + node.gain * concentration
        node.salt += node.storage * concentration
        if index == last:
            today.salt_load = drained * concentration - groundwater_salt
        if index > 0:
            lateral += node.side_flow * concentration
            piped += node.drain_flux * concentration
    today.salt_lateral += lateral - piped
    today.salt_drain += piped
    today.salt_runoff += nodes[0].side_flow * concentration


@kernel
def move_salt(column: Column, water: float, salt: float, flooded: bool, today: Ledger) -> None:
    """Move in the `salt` that reached the ground with `water` mm, and move the rest with the flows."""
    entering, unmixed = _surface_salt_input(column, water, salt, flooded, today)
    column.state.cycle_salt_input += entering
    _eliminate_downward(column, entering, unmixed)
    _substitute_upward(column, today)
    today.groundwater_salinity_days = groundwater = groundwater_concentration(column.site, column.state)
    displaced = column.site.underground_concentration if column.site.aquifer else groundwater
    today.salt_mobilised = max(today.recharge * displaced, today.salt_load)
