"""The compiled loops that Python calls. Each works on chosen columns of a batch, and on nothing else."""

from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Record, Records, entry_kernel, setup_kernel
from saltbush.column.basis.days import Days
from saltbush.column.basis.view import Column, Soil
from saltbush.column.canopy.sunlight import DATES, set_beam_ratios
from saltbush.column.day import run_day
from saltbush.column.flow.mesh import node_depths
from saltbush.column.flow.tables import build_table, sample_count, sample_heads, sample_layer, settle
from saltbush.column.ledger.stock import add_day, take_stock
from saltbush.column.machinery.details import Details, note_details
from saltbush.column.machinery.layout import lay_out, set_first_water, set_measured_water
from saltbush.column.machinery.options import OptionalState, options_of
from saltbush.column.machinery.refining import refine_roots, refine_soil
from saltbush.column.macropores.process import CHANNEL
from saltbush.column.plants.succession import inherit, take_over
from saltbush.column.processes import LEDGER
from saltbush.column.roots.uptake import set_uptake_curve
from saltbush.column.salt.stagnant import set_stagnant_salt
from saltbush.column.salt.start import (
    salinity_after_spin_up,
    salinity_before_spin_up,
    set_estimated_salt,
    set_measured_salt,
)
from saltbush.column.soil.process import POINT


class Description(NamedTuple):
    """Columns as given. Sites name their layers and their cover by index."""

    sites: Records
    layers: Records
    covers: Records
    accuracy: Record
    points: Records = np.zeros(0, POINT)
    channels: Records = np.zeros(0, CHANNEL)
    # Whether any column of the study may crack. All then run the same code, whatever batch they fall in.
    cracks: bool = False


class State(NamedTuple):
    """All that columns carry from one day to the next."""

    memory: Records
    stands: Records  # (column, storey)
    nodes: Records
    first_node: np.ndarray  # of each column, and one more for the end of the last


class Prepared(NamedTuple):
    """What follows from a description alone, and is slow to work out."""

    heads: np.ndarray
    samples: np.ndarray  # of each layer's curves at those
    beam_ratios: np.ndarray  # (column, date)


@setup_kernel
def _soil_of(description: Description, site: Record) -> Soil:
    return Soil(description.layers[site.first_layer : site.first_layer + site.layer_count], description.points)


@setup_kernel
def _nodes_of(state: State, index: int) -> Records:
    return state.nodes[state.first_node[index] : state.first_node[index + 1]]


@setup_kernel
def _depths_of(description: Description, site: Record) -> list[float]:
    return node_depths(site, _soil_of(description, site), description.accuracy)


@entry_kernel
def count_nodes(description: Description) -> np.ndarray:
    counts = np.empty(len(description.sites), np.int64)
    for index in range(len(counts)):
        counts[index] = len(_depths_of(description, description.sites[index]))
    return counts


@entry_kernel
def unprepared(description: Description) -> Prepared:
    heads = sample_heads(description.accuracy)
    samples = np.empty((len(description.layers), sample_count(heads)))
    return Prepared(heads, samples, np.empty((len(description.sites), DATES + 1)))


@entry_kernel
def sample_layers(description: Description, prepared: Prepared, chosen: np.ndarray) -> None:
    for layer in chosen:
        sample_layer(Soil(description.layers, description.points), layer, prepared.heads, 1.0, prepared.samples[layer])


@entry_kernel
def start_water(description: Description, prepared: Prepared, state: State, chosen: np.ndarray) -> None:
    """Fill in a state that is all zeros."""
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(state, index)
        for number, depth in enumerate(_depths_of(description, site)):
            nodes[number].depth = depth
        soil = _soil_of(description, site)
        lay_out(site, soil, state.memory[index], nodes)
        set_first_water(site, soil, nodes, prepared.heads)
        set_beam_ratios(site, prepared.beam_ratios[index])


@entry_kernel
def start_salt(description: Description, state: State, chosen: np.ndarray) -> None:
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(state, index)
        if site.salt:
            set_estimated_salt(site, _soil_of(description, site), state.memory[index], nodes)
            set_measured_salt(_soil_of(description, site), nodes, salinity_before_spin_up(site))


@entry_kernel
def refine(
    description: Description, prepared: Prepared, state: State, chosen: np.ndarray, draft: State, heads: np.ndarray
) -> None:
    """Fill the nodes of columns that have their drafts' memory and stands. The `heads` are those of the draft."""
    for number, index in enumerate(chosen):
        site, nodes, coarse = description.sites[index], _nodes_of(state, index), _nodes_of(draft, number)
        soil = _soil_of(description, site)
        refine_soil(site, soil, nodes, prepared.heads, coarse, heads)
        for storey in range(2):
            refine_roots(state.stands[index, storey], storey, nodes, coarse)
        if site.salt:
            set_stagnant_salt(site, soil, state.memory[index], nodes)
            set_measured_salt(soil, nodes, salinity_before_spin_up(site))


@entry_kernel
def start_as_measured(description: Description, state: State) -> None:
    for index in range(len(description.sites)):
        site, nodes = description.sites[index], _nodes_of(state, index)
        set_measured_water(_soil_of(description, site).layers, state.memory[index], nodes)
        if site.salt:
            set_measured_salt(_soil_of(description, site), nodes, salinity_after_spin_up(site, state.memory[index]))


@entry_kernel
def advance(
    description: Description,
    prepared: Prepared,
    state: State,
    optional: OptionalState | None,
    chosen: np.ndarray,
    days: Days,
    period_of_day: np.ndarray,
    ledgers: Records,
    details: Details,
) -> None:
    """Run through the days, adding each to `ledgers[column, period]`."""
    covers, accuracy, heads = description.covers, description.accuracy, prepared.heads
    scratch = np.zeros(2, LEDGER)  # today's ledger, and an empty one to clear it with
    for index in chosen:
        site = description.sites[index]
        memory = state.memory[index]
        nodes = _nodes_of(state, index)
        soil, stands = _soil_of(description, site), state.stands[index]
        table = build_table(site, prepared.samples[site.first_layer :], nodes, heads)
        column = Column(site, soil, covers, accuracy, memory, stands, nodes, table, heads, prepared.beam_ratios[index])
        for number in range(len(nodes) * memory.unsettled):
            settle(table[number], nodes[number])
        options = options_of(column, optional, index, state.first_node[index], description.channels, days)
        if memory.cover < 0:
            take_over(column, days.covers[site.plan, 0] if len(days.covers) else site.plan, scratch[0])
        elif memory.inherited:
            inherit(column)
        memory.inherited = memory.unsettled = False
        set_uptake_curve(column)
        take_stock(column, scratch[0])
        for day in range(len(period_of_day)):
            scratch[0] = scratch[1]
            run_day(column, options, days, day, scratch[0])
            add_day(ledgers[index, period_of_day[day]], scratch[0])
            if len(details.profiles):
                note_details(column, options, details, day)
