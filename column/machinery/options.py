"""The state of the optional processes, for a batch and for one column of it."""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Records, setup_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.methods import NO_HEAT
from saltbush.column.basis.view import Column, Options
from saltbush.column.flow.hysteresis import DRYING, LOOP, WETTING, lay_loops
from saltbush.column.flow.tables import ROW, build_table, sample_count, sample_layer
from saltbush.column.heat.conduction import WARMTH
from saltbush.column.machinery.details import HOURLY
from saltbush.column.macropores.geometry import PORE, lay_pores
from saltbush.column.neighbours.groundwater import MONTH, base_curves, seepage_rates
from saltbush.column.neighbours.passing import FLOW
from saltbush.column.processes import PROCESSES
from saltbush.column.water.green_ampt import lay_front


class OptionalState(NamedTuple):
    """The first three have a record for every node of the batch, or are empty. The rest serve one connected call."""

    pores: Records
    warmth: Records
    loops: Records
    flows: Records = np.zeros((0, 0), FLOW)  # (row, day)
    months: Records = np.zeros((0, 0), MONTH)  # (column, month)
    month_of_day: np.ndarray = np.zeros(0, np.int64)


def uses_options(sites: Records) -> np.ndarray:
    """Whether each site has an optional process."""
    return np.any([process.is_optional(sites) for process in PROCESSES if process.is_optional], axis=0)


def optional_state(sites: Records, nodes: int, cracks: bool) -> OptionalState | None:
    """None if no site uses an optional process."""
    if not (cracks or uses_options(sites).any()):
        return None
    return OptionalState(
        pores=np.zeros(nodes * bool(cracks or sites["macropores"].any()), PORE),
        warmth=np.zeros(nodes * bool(sites["heat"].any()), WARMTH),
        loops=np.zeros(nodes * bool(sites["wetting_ratio"].any()), LOOP),
    )


@setup_kernel
def _branches(column: Column, loops: Records) -> Records:
    site, rows = column.site, column.table.shape[1]
    branches = np.zeros((2, len(loops), rows), ROW)
    if len(loops):
        samples = np.empty((len(column.soil.layers), sample_count(column.heads)))
        for layer in range(len(samples)):
            sample_layer(column.soil, layer, column.heads, site.wetting_ratio, samples[layer])
        wetting = build_table(site, samples, column.nodes, column.heads)
        for index in range(len(loops)):
            for row in range(rows):
                branches[DRYING, index, row] = column.table[index, row]
                branches[WETTING, index, row] = wetting[index, row]
        lay_loops(column, loops, branches)
    return branches


@setup_kernel
def options_of(
    column: Column, state: OptionalState | None, number: int, first: int, channels: Records, days: Days
) -> Options | None:
    """One column's part of the state, which is laid out on its first day."""
    if state is None:
        return None
    site, memory, count = column.site, column.memory, len(column.nodes)
    pores = state.pores[first : first + count * site.macropores]
    warmth = state.warmth[first : first + count * (site.heat != NO_HEAT)]
    loops = state.loops[first : first + count * (site.wetting_ratio > 0.0)]
    if not memory.begun:
        memory.begun = True
        memory.pore_count = lay_pores(column, pores, channels)
        for index in range(len(warmth) * (not memory.inherited)):
            warmth[index].temperature = max(0.0, days.weather[site.weather, 0].temperature)
        if site.green_ampt:
            lay_front(column)
    base, seepage = base_curves(column), seepage_rates(column)
    return Options(
        pores=pores[: memory.pore_count],
        warmth=warmth,
        loops=loops,
        branches=_branches(column, loops),
        hourly=np.zeros(24, HOURLY),
        flows=state.flows,
        months=state.months[number] if site.connected else np.zeros(0, MONTH),
        month_of_day=state.month_of_day,
        base=base,
        seepage=seepage,
    )
