"""The compiled loops that Python calls. Each works on chosen columns of a batch, and on nothing else."""

from typing import NamedTuple

import numpy as np

from saltbush.column.balances import add_day, sum_stores
from saltbush.column.canopy.sunlight import DATES, set_beam_ratios
from saltbush.column.core.column import Column, Soil
from saltbush.column.core.compiling import entry_kernel, setup_kernel
from saltbush.column.core.forcing import Days
from saltbush.column.core.ledger import (
    LEDGER,
)
from saltbush.column.core.parameters import CHANNEL, POINT, Site, SoilSite
from saltbush.column.core.records import Records
from saltbush.column.day import run_day
from saltbush.column.engine.details import Details, record_details
from saltbush.column.engine.initial_state import lay_out, refine_roots, refine_soil, set_first_water, set_measured_water
from saltbush.column.engine.optional_state import OptionalState, options_of
from saltbush.column.flow.mesh import node_depths
from saltbush.column.flow.tables import build_table, find_level, sample_count, sample_heads, sample_layer
from saltbush.column.plants.growth import keep_inherited_plants, replace_cover
from saltbush.column.roots.uptake import set_uptake_curve
from saltbush.column.salt.initial_profile import (
    salinity_after_spin_up,
    salinity_before_spin_up,
    set_estimated_salt,
    set_measured_salt,
)
from saltbush.column.salt.stagnant_water import set_stagnant_salt


class Description(NamedTuple):
    """Columns as given. Sites name their layers and their cover by index."""

    sites: Records
    layers: Records
    covers: Records
    accuracy: Records
    points: Records = np.zeros(0, POINT)
    channels: Records = np.zeros(0, CHANNEL)
    # Whether any column of the study may crack. All then run the same code, whatever batch they fall in.
    cracks: bool = False


class BatchState(NamedTuple):
    """All that columns carry from one day to the next."""

    columns: Records  # a `State` for each
    stands: Records  # (column, storey)
    nodes: Records
    first_node: np.ndarray  # of each column, and one more for the end of the last


class Prepared(NamedTuple):
    """What follows from a description alone, and is slow to work out."""

    heads: np.ndarray
    samples: np.ndarray  # of each layer's curves at those
    beam_ratios: np.ndarray  # (column, date)


@setup_kernel
def _soil_of(description: Description, site: SoilSite) -> Soil:
    return Soil(description.layers[site.first_layer : site.first_layer + site.layer_count], description.points)


@setup_kernel
def _nodes_of(states: BatchState, index: int) -> Records:
    return states.nodes[states.first_node[index] : states.first_node[index + 1]]


@setup_kernel
def _depths_of(description: Description, site: Site) -> list[float]:
    return node_depths(site, _soil_of(description, site), description.accuracy)


@entry_kernel
def count_nodes(description: Description) -> np.ndarray:
    """Return the number of nodes in each column's mesh."""
    counts = np.empty(len(description.sites), np.int64)
    for index in range(len(counts)):
        counts[index] = len(_depths_of(description, description.sites[index]))
    return counts


@entry_kernel
def unprepared(description: Description) -> Prepared:
    """Return the tabled heads, with empty arrays for what `sample_layers` and `start_water` work out."""
    heads = sample_heads(description.accuracy)
    samples = np.empty((len(description.layers), sample_count(heads)))
    return Prepared(heads, samples, np.empty((len(description.sites), DATES + 1)))


@entry_kernel
def sample_layers(description: Description, prepared: Prepared, chosen: np.ndarray) -> None:
    """Evaluate the hydraulic curves of the chosen layers at the tabled heads."""
    for layer in chosen:
        sample_layer(Soil(description.layers, description.points), layer, prepared.heads, 1.0, prepared.samples[layer])


@entry_kernel
def start_water(description: Description, prepared: Prepared, states: BatchState, chosen: np.ndarray) -> None:
    """Lay out the nodes of the chosen columns, whose state is all zeros, and give them their first water."""
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(states, index)
        for number, depth in enumerate(_depths_of(description, site)):
            nodes[number].depth = depth
        soil = _soil_of(description, site)
        lay_out(site, soil, states.columns[index], nodes)
        set_first_water(site, soil, nodes, prepared.heads)
        set_beam_ratios(site, prepared.beam_ratios[index])


@entry_kernel
def start_salt(description: Description, states: BatchState, chosen: np.ndarray) -> None:
    """Give the chosen columns their steady salt profile, and then any salt that was measured."""
    for index in chosen:
        site, nodes = description.sites[index], _nodes_of(states, index)
        if site.salt:
            set_estimated_salt(site, _soil_of(description, site), states.columns[index], nodes)
            set_measured_salt(_soil_of(description, site), nodes, salinity_before_spin_up(site))


@entry_kernel
def refine(
    description: Description,
    prepared: Prepared,
    states: BatchState,
    chosen: np.ndarray,
    coarse_states: BatchState,
    heads: np.ndarray,
) -> None:
    """Fill the nodes of columns from the same columns on a coarse mesh, which was tabled at the given `heads`."""
    for number, index in enumerate(chosen):
        site, nodes, coarse = description.sites[index], _nodes_of(states, index), _nodes_of(coarse_states, number)
        soil = _soil_of(description, site)
        refine_soil(site, soil, nodes, prepared.heads, coarse, heads)
        for storey in range(2):
            refine_roots(states.stands[index, storey], storey, nodes, coarse)
        if site.salt:
            set_stagnant_salt(site, soil, states.columns[index], nodes)
            set_measured_salt(soil, nodes, salinity_before_spin_up(site))


@entry_kernel
def start_as_measured(description: Description, states: BatchState) -> None:
    """Replace every column's water and salt wherever they were measured."""
    for index in range(len(description.sites)):
        site, nodes = description.sites[index], _nodes_of(states, index)
        set_measured_water(_soil_of(description, site).layers, states.columns[index], nodes)
        if site.salt:
            set_measured_salt(_soil_of(description, site), nodes, salinity_after_spin_up(site, states.columns[index]))


@entry_kernel
def advance(
    description: Description,
    prepared: Prepared,
    states: BatchState,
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
        state = states.columns[index]
        nodes = _nodes_of(states, index)
        soil, stands = _soil_of(description, site), states.stands[index]
        table = build_table(site, prepared.samples[site.first_layer :], nodes, heads)
        column = Column(site, soil, covers, accuracy, state, stands, nodes, table, heads, prepared.beam_ratios[index])
        for number in range(len(nodes) if state.needs_levels else 0):
            find_level(table[number], nodes[number])
        options = options_of(column, optional, index, states.first_node[index], description.channels, days)
        if state.cover < 0:
            replace_cover(column, days.covers[site.plan, 0] if len(days.covers) else site.plan, scratch[0])
        elif state.is_inherited:
            keep_inherited_plants(column)
        state.is_inherited = state.needs_levels = False
        set_uptake_curve(column)
        sum_stores(column, scratch[0])
        for day in range(len(period_of_day)):
            scratch[0] = scratch[1]
            run_day(column, options, days, day, scratch[0])
            add_day(ledgers[index, period_of_day[day]], scratch[0])
            if len(details.profiles):
                record_details(column, options, details, day)
