"""The state of the optional processes, for a batch and for one column of it."""

from typing import NamedTuple

import numpy as np

from saltbush.column.boundaries.aquifer import base_curves, seepage_rates
from saltbush.column.core.column import Column, Options
from saltbush.column.core.compiling import setup_kernel
from saltbush.column.core.forcing import Days
from saltbush.column.core.ledger import FLOW, HOURLY, MONTH
from saltbush.column.core.methods import NO_HEAT
from saltbush.column.core.parameters import Channel
from saltbush.column.core.records import Array, Records
from saltbush.column.core.state import HEAT_NODE, LOOP, PORE, ROW, Loop
from saltbush.column.crack.geometry import lay_out_pores
from saltbush.column.evans.soil_water import set_front_properties
from saltbush.column.flow.hysteresis import DRYING, WETTING, start_hysteresis
from saltbush.column.flow.tables import build_table, sample_count, sample_layer
from saltbush.column.processes import PROCESSES


class OptionalState(NamedTuple):
    """The state of a batch's optional processes.

    The first three fields have a record for every node, or are empty. The rest serve one call of connected columns.
    """

    pores: Records
    heat: Records
    hysteresis: Records
    flows: Records = np.zeros((0, 0), FLOW)  # (row, day)
    months: Records = np.zeros((0, 0), MONTH)  # (column, month)
    month_of_day: np.ndarray = np.zeros(0, np.int64)


def uses_options(sites: Records) -> np.ndarray:
    """Return a mask of the sites that have an optional process."""
    return np.any([process.is_optional(sites) for process in PROCESSES if process.is_optional], axis=0)


def optional_state(sites: Records, nodes: int, cracks: bool) -> OptionalState | None:
    """Return the empty state of a batch's optional processes, or None if no site uses one."""
    if not (cracks or uses_options(sites).any()):
        return None
    return OptionalState(
        pores=np.zeros(nodes if cracks or sites["macropores"].any() else 0, PORE),
        heat=np.zeros(nodes if sites["heat"].any() else 0, HEAT_NODE),
        hysteresis=np.zeros(nodes if sites["wetting_ratio"].any() else 0, LOOP),
    )


@setup_kernel
def _branches(column: Column, loops: Array[Loop]) -> Records:
    """Return the tables of the drying and the wetting curve of a column with hysteresis."""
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
        start_hysteresis(column, loops, branches)
    return branches


@setup_kernel
def options_of(
    column: Column, optional: OptionalState | None, number: int, first: int, channels: Array[Channel], days: Days
) -> Options | None:
    """Return one column's part of the optional state, which is laid out on its first day."""
    if optional is None:
        return None
    site, state, count = column.site, column.state, len(column.nodes)
    pores = optional.pores[first : first + (count if site.macropores else 0)]
    heat = optional.heat[first : first + (count if site.heat != NO_HEAT else 0)]
    loops = optional.hysteresis[first : first + (count if site.wetting_ratio > 0.0 else 0)]
    if not state.options_ready:
        state.options_ready = True
        state.pore_count = lay_out_pores(column, pores, channels)
        for index in range(0 if state.is_inherited else len(heat)):
            heat[index].temperature = max(0.0, days.weather[site.weather, 0].temperature)
        if site.green_ampt:
            set_front_properties(column)
    base, seepage = base_curves(column), seepage_rates(column)
    return Options(
        pores=pores[: state.pore_count],
        heat=heat,
        hysteresis=loops,
        branches=_branches(column, loops),
        hourly=np.zeros(24, HOURLY),
        flows=optional.flows,
        months=optional.months[number] if site.connected else np.zeros(0, MONTH),
        month_of_day=optional.month_of_day,
        base=base,
        seepage=seepage,
    )
