"""A spell of soil-water flow: how it is cut into steps, and what each step adds to the ledger.

Flows between nodes over a step are a blend of those at its end and those of the step before. With no
blend that is implicit Euler, which drains a wet surface too slowly; the full blend of the second-order
backward formula overshoots after rain by about as much. A little under half of it is used.
"""

import math
from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column, Options
from saltbush.column.flow.fallback import spill_downward
from saltbush.column.flow.hysteresis import turn_loops
from saltbush.column.flow.newton import solve_step
from saltbush.column.flow.overland import follow_sheet
from saltbush.column.flow.tables import head_of

_BLEND = 0.45
_ABRUPT = 2.5  # mm/d of change at the surface, after which the last step says nothing of the next
_STEP_GROWTH = 5.0
_THINNEST = 25.0  # mm: a thinner node, or a pond, holds too little to set the step
_DEEP_POND = 10.0  # mm, above which a pond's change counts as a share of its depth
# Share of a step by which steps may be lengthened to save one. A round one would tie with rain in tenths of a mm.
_STRETCH = math.sqrt(0.05)
_SHORTEST_STEP = 1e-7
_DAILY_SWEEPS = 600.0  # for each day or `longest_step`, whichever is shorter


class Rates(NamedTuple):
    """What reaches the soil and what is asked of it, mm/d."""

    supply: float
    evaporation: float
    transpiration: float


@kernel
def _set_baseline(column: Column, step: float, carried: float, transpiration: float) -> bool:
    """Move the share of the last step's flows that is `carried` on. False if a node cannot spare it."""
    demand, above, possible = transpiration / (1.0 - carried), 0.0, True
    for index in range(len(column.nodes)):
        node = column.nodes[np.uint64(index)]
        node.demand = node.root_share * demand
        node.baseline = node.storage + step * (carried * (above - node.last_flow) + node.source)
        possible &= node.baseline >= min(node.storage, node.driest_storage)
        above = node.last_flow
    return possible


@kernel
def _accept(column: Column, step: float, carried: float, today: Record) -> float:
    """Update storage from the solved flows. Returns the depth integral of the squared change in water."""
    nodes, fresh = column.nodes, 1.0 - carried
    inflow, transpired, seeped, change = fresh * nodes[0].flow, 0.0, 0.0, 0.0
    before, pond = nodes[0].storage, nodes[0].storage - nodes[0].saturated_storage
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        solved = nodes[np.uint64(index + 1)].flow if index + 1 < len(nodes) else column.memory.base_flow
        outflow = fresh * solved + carried * node.last_flow
        gained = step * (inflow + node.source - outflow - fresh * node.uptake - node.side_flow)
        node.storage += gained
        node.passed += step * outflow
        node.stirred += step * abs(outflow)
        node.shed += step * node.side_flow
        node.last_flow = inflow = outflow
        transpired += node.uptake
        seeped += node.side_flow if index > 0 else 0.0
        change += gained * gained * min(1.0 / _THINNEST, node.inverse_thickness)
    if pond > _DEEP_POND:
        unheeded = (nodes[0].storage - before) ** 2 * min(1.0 / _THINNEST, nodes[0].inverse_thickness)
        change = max(0.0, change - unheeded * (1.0 - (_DEEP_POND / pond) ** 2))
    today.transpiration += step * fresh * transpired
    today.lateral_flow += step * seeped
    return change


@kernel
def _note_drains(column: Column, step: float, today: Record) -> None:
    """Move the drains' part of the flow to the side into their own account."""
    for index in range(1, len(column.nodes)):
        node = column.nodes[index]
        if node.side_flow != 0.0:
            flow = (node.drainage_above + node.drainage_below) * head_of(column.table, column.nodes, index)
            flow = node.side_flow if column.site.lateral_gradient == 0.0 else max(0.0, min(node.side_flow, flow))
            node.drained += step * flow
            today.drain_flow += step * flow
            today.lateral_flow -= step * flow


@kernel
def _try_step(column: Column, step: float, rates: Rates, today: Record) -> bool:
    memory, inflow = column.memory, rates.supply - rates.evaporation
    carried = _BLEND * step / (memory.last_step + 2.0 * step) if memory.last_step > 0.0 else 0.0
    while not _set_baseline(column, step, carried, rates.transpiration) and carried > 0.0:
        carried = 0.0
    fresh = 1.0 - carried
    if not solve_step(column, inflow / fresh, 1.0 / (step * fresh), 1.0 / fresh, today):
        memory.next_step, memory.last_step = 0.25 * step, 0.0
        return False
    today.evaporation += step * (rates.supply - fresh * column.nodes[0].flow)
    change = _accept(column, step, carried, today)
    if column.site.drain_depth > 0.0:
        _note_drains(column, step, today)
    wanted = step * math.sqrt(column.accuracy.step_change / (change + 1e-12))
    memory.next_step = min(wanted, _STEP_GROWTH * max(step, memory.next_step), column.accuracy.longest_step)
    memory.last_step = step
    return True


@kernel
def _meet_new_inflow(memory: Record, accuracy: Record, inflow: float) -> None:
    """Shorten the step ahead of a change at the surface."""
    jump = inflow - memory.last_inflow
    allowed = accuracy.wetting_step if jump > 0.0 else accuracy.easing_step
    if abs(jump) * memory.next_step > allowed:
        memory.next_step = allowed / abs(jump)
    if abs(jump) > _ABRUPT:
        memory.last_step = 0.0
    memory.last_inflow = inflow


@kernel
def flow_for(column: Column, options: Options | None, left: float, rates: Rates, today: Record) -> None:
    """Advance by `left` days at steady rates."""
    memory, accuracy = column.memory, column.accuracy
    _meet_new_inflow(memory, accuracy, rates.supply - rates.evaporation)
    while left > 0.0:
        if today.sweeps * accuracy.longest_step > _DAILY_SWEEPS or memory.next_step < _SHORTEST_STEP:
            spill_downward(column, left, rates.supply, rates.evaporation, rates.transpiration, today)
            memory.next_step, memory.last_step = 0.01, 0.0
            return
        step = left if left <= memory.next_step else left / math.ceil(left / memory.next_step - _STRETCH)
        if _try_step(column, step, rates, today):
            left -= step
            if options is not None:
                turn_loops(column, options.loops, options.branches)
                if column.site.conveyance > 0.0 and not memory.flood_depth:
                    follow_sheet(column, step)
