"""The compiled loops that Python calls. Each works on chosen columns of a batch, and on nothing else."""

from typing import NamedTuple

import numpy as np

from saltbush.column.building import lay_out, rooted_depth, set_first_water
from saltbush.column.compiling import Record, Records, entry_kernel, kernel, setup_kernel
from saltbush.column.day import run_day
from saltbush.column.flow.mesh import node_depths
from saltbush.column.flow.tables import brim_of, build_table, head_of_storage, sample_heads
from saltbush.column.ledger import add_day, take_stock
from saltbush.column.records import LEDGER, Column
from saltbush.column.salt.start import set_measured_salt, set_steady_salt
from saltbush.column.salt.transport import SOLUBILITY


class Description(NamedTuple):
    """Columns as given. Sites name their layers and their cover by index."""

    sites: Records
    layers: Records
    covers: Records
    accuracy: Record


class State(NamedTuple):
    """All that columns carry from one day to the next."""

    memory: Records
    nodes: Records
    first_node: np.ndarray  # of each column, and one more for the end of the last


@setup_kernel
def _layers_of(description: Description, site: Record) -> Records:
    return description.layers[site.first_layer : site.first_layer + site.layer_count]


@setup_kernel
def _nodes_of(state: State, index: int) -> Records:
    return state.nodes[state.first_node[index] : state.first_node[index + 1]]


@setup_kernel
def _depths_of(description: Description, site: Record) -> list[float]:
    root_depth = rooted_depth(site, description.covers[site.cover])
    return node_depths(site, _layers_of(description, site), root_depth, description.accuracy)


@entry_kernel
def count_nodes(description: Description) -> np.ndarray:
    counts = np.empty(len(description.sites), np.int64)
    for index in range(len(counts)):
        counts[index] = len(_depths_of(description, description.sites[index]))
    return counts


@entry_kernel
def start_water(description: Description, state: State, chosen: np.ndarray) -> None:
    """Fill in a state that is all zeros."""
    heads = sample_heads(description.accuracy)
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(state, index)
        for number, depth in enumerate(_depths_of(description, site)):
            nodes[number].depth = depth
        layers = _layers_of(description, site)
        lay_out(site, layers, description.covers[site.cover], state.memory[index], nodes)
        set_first_water(site, layers, state.memory[index], nodes, heads)


@entry_kernel
def start_salt(description: Description, state: State, measured: bool) -> None:
    for index in range(len(description.sites)):
        site, nodes = description.sites[index], _nodes_of(state, index)
        if site.salt and measured:
            set_measured_salt(_layers_of(description, site), nodes)
        elif site.salt:
            set_steady_salt(site, nodes, state.memory[index].cycle_salt_input)


@kernel
def _note_profile(column: Column, heads: np.ndarray, profile: Records) -> None:
    for index in range(len(column.nodes)):
        node, brim = column.nodes[index], brim_of(column.site, column.nodes, index)
        profile[index].water_content = min(node.storage, node.saturated_storage) * node.inverse_thickness
        profile[index].head = head_of_storage(column.table[index], node, heads, brim)
        profile[index].concentration = min(SOLUBILITY, node.salt / node.storage)


@entry_kernel
def advance(
    description: Description,
    state: State,
    chosen: np.ndarray,
    weather: Records,
    period_of_day: np.ndarray,
    ledgers: Records,
    profiles: Records,
) -> None:
    """Run through `weather[series, day]`, adding each day to `ledgers[column, period]`.

    `profiles[day, node]` is filled too, unless it is empty.
    """
    heads = sample_heads(description.accuracy)
    scratch = np.zeros(2, LEDGER)
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(state, index)
        cover = description.covers[site.cover]
        table = build_table(site, _layers_of(description, site), cover, nodes, heads)
        column = Column(site, cover, description.accuracy, state.memory[index], nodes, table)
        take_stock(column.memory, column.nodes)
        for day in range(weather.shape[1]):
            scratch[0] = scratch[1]
            run_day(column, weather[site.weather, day], scratch[0])
            add_day(ledgers[index, period_of_day[day]], scratch[0])
            if len(profiles):
                _note_profile(column, heads, profiles[day, state.first_node[index] :])
