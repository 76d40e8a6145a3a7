"""How the flow of soil water is cut into time steps, and what each step adds to the ledger.

Flows between nodes over a step are a blend of those at its end and those of the step before. With no blend that is
implicit Euler, which drains a wet surface too slowly; the full blend of the second-order backward formula overshoots
after rain by about as much. A little under half of it is used.
"""

import math
from typing import NamedTuple

import numpy as np

from saltbush.column.core.column import Column, Options
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import Accuracy
from saltbush.column.core.state import FlowState
from saltbush.column.flow.hysteresis import update_hysteresis
from saltbush.column.flow.newton import solve_step
from saltbush.column.flow.overland import update_sheet_flow
from saltbush.column.flow.tables import find_level, head_of, uptake_factor

_BLEND = 0.45
_ABRUPT = 2.5  # mm/d of change at the surface, after which the last step says nothing of the next
_STEP_GROWTH = 5.0
_THINNEST_NODE = 25.0  # mm: a thinner node, or a pond, holds too little to set the step
_DEEP_POND = 10.0  # mm, above which a pond's change counts as a share of its depth
# Share of a step by which steps may be lengthened to save one. A round one would tie with rain in tenths of a mm.
_STRETCH = math.sqrt(0.05)
_SHORTEST_STEP = 1e-7
_DAILY_SWEEPS = 600.0  # for each day or `longest_step`, whichever is shorter


@kernel
def spill_downward(
    column: Column, step: float, supply: float, evaporation: float, transpiration: float, today: Ledger
) -> None:
    """Treat the nodes as buckets: water fills them from the top, and what finds no room runs off.

    It is crude, but it needs no iteration, conserves water and leaves every node between dry and full.
    """
    nodes, water = column.nodes, step * supply
    evaporated = min(step * evaporation, water + max(0.0, nodes[0].storage - nodes[0].driest_storage))
    today.evaporation += evaporated
    nodes[0].storage += water - evaporated
    spare = max(0.0, nodes[0].storage - nodes[0].saturated_storage)
    room = 0.0
    for index in range(1, len(nodes)):
        room += max(0.0, nodes[index].saturated_storage - nodes[index].storage)
    entering = min(spare, room)
    ponded = min(spare - entering, column.site.max_ponding)
    nodes[0].lateral_flux += spare - entering - ponded
    nodes[0].storage -= spare - ponded
    for index in range(len(nodes)):
        node, rows = nodes[index], column.table[index]
        held = min(entering, max(0.0, node.saturated_storage - node.storage))
        entering -= held
        node.storage += held + step * node.source
        node.downward_flux += entering
        node.absolute_flux += entering
        find_level(rows, node)
        factor = uptake_factor(rows, node)
        taken = min(step * transpiration * node.root_share * factor, node.storage - node.driest_storage)
        node.storage -= max(0.0, taken)
        today.transpiration += max(0.0, taken)
        node.last_flow = 0.0
        find_level(rows, node)
    today.fallback_days = 1.0


class Rates(NamedTuple):
    """What reaches the soil and what is asked of it, mm/d."""

    supply: float
    evaporation: float
    transpiration: float


@kernel
def _set_baseline(column: Column, step: float, carried: float, transpiration: float) -> bool:
    """Move on the share of the last step's flows that is `carried`, and return False if a node cannot spare it."""
    demand, above, possible = transpiration / (1.0 - carried), 0.0, True
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        node.demand = node.root_share * demand
        node.baseline = node.storage + step * (carried * (above - node.last_flow) + node.source)
        possible &= node.baseline >= min(node.storage, node.driest_storage)
        above = node.last_flow
    return possible


@kernel
def _accept(column: Column, step: float, carried: float, today: Ledger) -> float:
    """Update storage from the solved flows, and return the depth integral of the squared change in water."""
    nodes, fresh = column.nodes, 1.0 - carried
    inflow, transpired, seeped, change = fresh * nodes[0].flow, 0.0, 0.0, 0.0
    before, pond = nodes[0].storage, nodes[0].storage - nodes[0].saturated_storage
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        solved = nodes[np.uint64(index + 1)].flow if index + 1 < len(nodes) else column.state.bottom_flux
        outflow = fresh * solved + carried * node.last_flow
        gained = step * (inflow + node.source - outflow - fresh * node.uptake - node.side_flow)
        node.storage += gained
        node.downward_flux += step * outflow
        node.absolute_flux += step * abs(outflow)
        node.lateral_flux += step * node.side_flow
        node.last_flow = inflow = outflow
        transpired += node.uptake
        seeped += node.side_flow if index > 0 else 0.0
        change += gained * gained * min(1.0 / _THINNEST_NODE, node.inverse_thickness)
    if pond > _DEEP_POND:
        unheeded = (nodes[0].storage - before) ** 2 * min(1.0 / _THINNEST_NODE, nodes[0].inverse_thickness)
        change = max(0.0, change - unheeded * (1.0 - (_DEEP_POND / pond) ** 2))
    today.transpiration += step * fresh * transpired
    today.lateral_flow += step * seeped
    return change


@kernel
def _count_drain_flow(column: Column, step: float, today: Ledger) -> None:
    """Move the drains' part of the flow to the side into their own account."""
    for index in range(1, len(column.nodes)):
        node = column.nodes[index]
        if node.side_flow != 0.0:
            flow = (node.drainage_above + node.drainage_below) * head_of(column.table, column.nodes, index)
            flow = node.side_flow if column.site.lateral_gradient == 0.0 else max(0.0, min(node.side_flow, flow))
            node.drain_flux += step * flow
            today.drain_flow += step * flow
            today.lateral_flow -= step * flow


@kernel
def _try_step(column: Column, step: float, rates: Rates, today: Ledger) -> bool:
    """Take one step of so many days and choose the next, or return False and shorten it."""
    state, inflow = column.state, rates.supply - rates.evaporation
    carried = _BLEND * step / (state.last_step + 2.0 * step) if state.last_step > 0.0 else 0.0
    while not _set_baseline(column, step, carried, rates.transpiration) and carried > 0.0:
        carried = 0.0
    fresh = 1.0 - carried
    if not solve_step(column, inflow / fresh, 1.0 / (step * fresh), 1.0 / fresh, today):
        state.next_step, state.last_step = 0.25 * step, 0.0
        return False
    today.evaporation += step * (rates.supply - fresh * column.nodes[0].flow)
    change = _accept(column, step, carried, today)
    if column.site.drain_depth > 0.0:
        _count_drain_flow(column, step, today)
    wanted = step * math.sqrt(column.accuracy.step_change / (change + 1e-12))
    state.next_step = min(wanted, _STEP_GROWTH * max(step, state.next_step), column.accuracy.longest_step)
    state.last_step = step
    return True


@kernel
def _shorten_for_new_inflow(state: FlowState, accuracy: Accuracy, inflow: float) -> None:
    """Shorten the step ahead of a change at the surface."""
    jump = inflow - state.last_inflow
    allowed = accuracy.wetting_step if jump > 0.0 else accuracy.easing_step
    if abs(jump) * state.next_step > allowed:
        state.next_step = allowed / abs(jump)
    if abs(jump) > _ABRUPT:
        state.last_step = 0.0
    state.last_inflow = inflow


@kernel
def solve_richards(column: Column, options: Options | None, left: float, rates: Rates, today: Ledger) -> None:
    """Advance the soil's water by `left` days at steady rates."""
    state, accuracy = column.state, column.accuracy
    _shorten_for_new_inflow(state, accuracy, rates.supply - rates.evaporation)
    while left > 0.0:
        if today.sweeps * accuracy.longest_step > _DAILY_SWEEPS or state.next_step < _SHORTEST_STEP:
            spill_downward(column, left, rates.supply, rates.evaporation, rates.transpiration, today)
            state.next_step, state.last_step = 0.01, 0.0
            return
        step = left if left <= state.next_step else left / math.ceil(left / state.next_step - _STRETCH)
        if _try_step(column, step, rates, today):
            left -= step
            if options is not None:
                update_hysteresis(column, options.hysteresis, options.branches)
                if column.site.conveyance > 0.0 and not state.flood_depth:
                    update_sheet_flow(column, step)
