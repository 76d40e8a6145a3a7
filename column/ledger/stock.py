"""The ledgers of water and salt.

Changes of storage are counted from the column's state, never from its flows, so a balance that closes is
evidence.
"""

import numpy as np
from numba import literal_unroll

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.basis.view import Column
from saltbush.column.processes import SALT_STORES, SUMMED_TERMS, WATER_STORES
from saltbush.column.salt.extract import extract_conductivity


@kernel
def take_stock(column: Column, today: Record) -> None:
    """Note the column's water, salt, deficits and salinities, and clear its nodes' sums for a new day."""
    memory, nodes = column.memory, column.nodes
    water, salt = column.stands[0].held_water + column.stands[1].held_water, 0.0
    for water_store in literal_unroll(WATER_STORES):
        water += memory[water_store]
    for salt_store in literal_unroll(SALT_STORES):
        salt += memory[salt_store]
    root_water = root_salt = topsoil_salt = stored_salt = lacking = 0.0
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        held = node.salt + node.stagnant_salt
        water += node.storage
        salt += held
        root_water += node.root_zone_share * node.storage
        lacking += node.top_metre_share * (node.capacity - node.storage)
        root_salt += node.sampled_share * held
        topsoil_salt += node.topsoil_share * held
        stored_salt += node.store_share * held
        node.storage_at_dawn = node.storage
        node.passed = node.stirred = node.shed = node.drained = node.source = 0.0
    memory.total_water, memory.total_salt = water, salt
    today.deficit = memory.deficit = max(0.0, memory.root_zone_capacity - root_water)
    today.top_metre_deficit, today.root_zone_days = max(0.0, lacking), memory.root_zone_depth
    today.salinity_days = memory.salinity = extract_conductivity(root_salt, memory.root_zone_paste_water)
    today.topsoil_salinity_days = extract_conductivity(topsoil_salt, memory.topsoil_paste_water)
    today.stored_salt_days = stored_salt


@kernel
def close_day(column: Column, today: Record) -> None:
    memory = column.memory
    water, salt = memory.total_water, memory.total_salt
    take_stock(column, today)
    today.storage_change = memory.total_water - water
    today.salt_change = memory.total_salt - salt
    today.salt_store, today.days = memory.total_salt, 1.0


@kernel
def add_day(total: Record, today: Record) -> None:
    sums, values = total.values, today.values
    for term in range(SUMMED_TERMS):
        sums[term] += values[term]
    for term in range(SUMMED_TERMS, len(values) - 1):
        sums[term] = max(sums[term], values[term])
    total.salt_store = today.salt_store
