"""The compiled loops that Python calls. Each works on chosen columns of a batch, and on nothing else."""

from typing import NamedTuple

import numpy as np

from saltbush.column.building import lay_out, set_first_water, set_measured_water
from saltbush.column.canopy.sunlight import beam_ratios
from saltbush.column.compiling import Record, Records, entry_kernel, kernel, setup_kernel
from saltbush.column.day import run_day
from saltbush.column.flow.mesh import node_depths
from saltbush.column.flow.tables import build_table, head_of, sample_heads
from saltbush.column.ledger import add_day, take_stock
from saltbush.column.options import OptionalState, options_of
from saltbush.column.plants.roots import has_roots
from saltbush.column.plants.succession import take_over
from saltbush.column.plants.uptake import set_uptake_curve
from saltbush.column.records import CHANNEL, HOURLY, LEDGER, POINT, PROFILE, Column, Days, Options, Soil
from saltbush.column.salt.start import set_measured_salt, set_steady_salt
from saltbush.column.salt.transport import SOLUBILITY


class Description(NamedTuple):
    """Columns as given. Sites name their layers and their cover by index."""

    sites: Records
    layers: Records
    covers: Records
    accuracy: Record
    points: Records = np.zeros(0, POINT)
    channels: Records = np.zeros(0, CHANNEL)


class Details(NamedTuple):
    """What is kept of each day for a batch of one column. Either may be empty."""

    profiles: Records = np.zeros((0, 0), PROFILE)  # (day, node)
    hourly: Records = np.zeros((0, 24), HOURLY)  # (day, hour)


class State(NamedTuple):
    """All that columns carry from one day to the next."""

    memory: Records
    stands: Records  # (column, storey)
    nodes: Records
    first_node: np.ndarray  # of each column, and one more for the end of the last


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
def start_water(description: Description, state: State, chosen: np.ndarray) -> None:
    """Fill in a state that is all zeros."""
    heads = sample_heads(description.accuracy)
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(state, index)
        for number, depth in enumerate(_depths_of(description, site)):
            nodes[number].depth = depth
        soil = _soil_of(description, site)
        lay_out(site, soil, state.memory[index], nodes)
        set_first_water(site, soil, nodes, heads)


@entry_kernel
def start_salt(description: Description, state: State) -> None:
    for index in range(len(description.sites)):
        site, nodes = description.sites[index], _nodes_of(state, index)
        if site.salt:
            set_steady_salt(site, nodes, state.memory[index].cycle_salt_input)
            set_measured_salt(_soil_of(description, site), nodes)


@entry_kernel
def start_as_measured(description: Description, state: State) -> None:
    for index in range(len(description.sites)):
        site, nodes = description.sites[index], _nodes_of(state, index)
        set_measured_water(_soil_of(description, site).layers, state.memory[index], nodes)
        if site.salt:
            set_measured_salt(_soil_of(description, site), nodes)


@kernel
def _note_profile(column: Column, options: Options | None, profile: Records) -> None:
    for index in range(len(column.nodes)):
        node = column.nodes[index]
        profile[index].water_content = min(node.storage, node.saturated_storage) * node.inverse_thickness
        profile[index].head = head_of(column.table, column.nodes, index)
        profile[index].concentration = min(SOLUBILITY, node.salt / node.storage)
        profile[index].roots = 0.0
        if options is not None and len(options.warmth):
            profile[index].temperature = options.warmth[index].temperature
        for storey in range(2):
            stand = column.stands[storey]
            if has_roots(stand) and node.root_room > 0.0:
                profile[index].roots += node.roots[storey] / (stand.root * node.root_room)


@kernel
def _note_details(column: Column, options: Options | None, details: Details, day: int) -> None:
    _note_profile(column, options, details.profiles[day])
    if options is not None and len(details.hourly):
        for hour in range(24):
            details.hourly[day, hour] = options.hourly[hour]


@entry_kernel
def advance(
    description: Description,
    state: State,
    optional: OptionalState | None,
    chosen: np.ndarray,
    days: Days,
    period_of_day: np.ndarray,
    ledgers: Records,
    details: Details,
) -> None:
    """Run through the days, adding each to `ledgers[column, period]`."""
    covers, accuracy = description.covers, description.accuracy
    heads = sample_heads(accuracy)
    scratch = np.zeros(2, LEDGER)  # today's ledger, and an empty one to clear it with
    for index in chosen:
        site = description.sites[index]
        memory = state.memory[index]
        nodes = _nodes_of(state, index)
        soil, stands = _soil_of(description, site), state.stands[index]
        table = build_table(site, soil, nodes, heads, 1.0)
        column = Column(site, soil, covers, accuracy, memory, stands, nodes, table, heads, beam_ratios(site))
        options = options_of(column, optional, index, state.first_node[index], description.channels, days)
        if memory.cover < 0:
            take_over(column, days.covers[site.plan, 0] if len(days.covers) else site.plan, scratch[0])
        set_uptake_curve(column)
        take_stock(column)
        for day in range(len(period_of_day)):
            scratch[0] = scratch[1]
            run_day(column, options, days, day, scratch[0])
            add_day(ledgers[index, period_of_day[day]], scratch[0])
            if len(details.profiles):
                _note_details(column, options, details, day)
