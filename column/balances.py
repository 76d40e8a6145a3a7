"""The balances of water, salt and energy: each day's ledger, its sums over periods, and what is unaccounted for.

Changes of storage are counted from the column's state, never from its flows, so a balance that closes is evidence.
"""

import numpy as np
from numba import literal_unroll

from saltbush.column.canopy.settings import evapotranspiration
from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import (
    SOIL_TERMS,
    SUMMED_TERMS,
    Ledger,
)
from saltbush.column.core.parameters import CanopyParameters
from saltbush.column.core.records import Records
from saltbush.column.processes import SALT_STORES, WATER_STORES
from saltbush.column.salt.solution import extract_conductivity

_WETTING_LOSS = 1.0  # mm that a sealed surface holds from a day's rain (an estimate)


@kernel
def sum_stores(column: Column, today: Ledger) -> None:
    """Add up the column's water, salt, deficits and salinities, and clear its nodes' fluxes for a new day."""
    state, nodes = column.state, column.nodes
    water, salt = column.stands[0].canopy_storage + column.stands[1].canopy_storage, 0.0
    for water_store in literal_unroll(WATER_STORES):
        water += state[water_store]
    for salt_store in literal_unroll(SALT_STORES):
        salt += state[salt_store]
    root_water = root_salt = topsoil_salt = stored_salt = lacking = 0.0
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        held = node.salt + node.stagnant_salt
        water += node.storage
        salt += held
        root_water += node.root_zone_share * node.storage
        lacking += node.top_metre_share * (node.field_capacity_storage - node.storage)
        root_salt += node.sampled_share * held
        topsoil_salt += node.topsoil_share * held
        stored_salt += node.store_share * held
        node.storage_at_dawn = node.storage
        node.downward_flux = node.absolute_flux = node.lateral_flux = node.drain_flux = node.source = 0.0
    state.total_water, state.total_salt = water, salt
    today.deficit = state.deficit = max(0.0, state.root_zone_capacity - root_water)
    today.top_metre_deficit, today.root_zone_days = max(0.0, lacking), state.root_zone_depth
    today.salinity_days = state.salinity = extract_conductivity(root_salt, state.root_zone_paste_water)
    today.topsoil_salinity_days = extract_conductivity(topsoil_salt, state.topsoil_paste_water)
    today.stored_salt_days = stored_salt


@kernel
def close_day(column: Column, today: Ledger) -> None:
    """Put the day's changes of stored water and salt in its ledger."""
    state = column.state
    water, salt = state.total_water, state.total_salt
    sum_stores(column, today)
    today.storage_change = state.total_water - water
    today.salt_change = state.total_salt - salt
    today.salt_store, today.days = state.total_salt, 1.0


@kernel
def add_day(total: Ledger, today: Ledger) -> None:
    """Add a day's ledger to that of its period."""
    sums, values = total.values, today.values
    for term in range(SUMMED_TERMS):
        sums[term] += values[term]
    for term in range(SUMMED_TERMS, len(values) - 1):
        sums[term] = max(sums[term], values[term])
    total.salt_store = today.salt_store


@kernel
def mix_with_sealed_ground(cover: CanopyParameters, day: Day, rain_salt: float, today: Ledger) -> None:
    """Turn the soil's ledger into the whole cell's.

    Open water evaporates whether or not it rains, so its runoff is negative on a dry day.
    """
    sealed, soil = cover.sealed_fraction, 1.0 - cover.sealed_fraction
    demand = day.demand * cover.soil_factor
    evaporated = demand if cover.open_water else min(demand, day.rain, _WETTING_LOSS)
    values = today.values
    for term in range(SOIL_TERMS):
        values[term] *= soil
    today.leaf_area *= soil
    today.salt_store *= soil
    today.stored_salt_days *= soil
    today.evaporation += sealed * evaporated
    today.runoff += sealed * (day.rain - evaporated)
    today.salt_input += sealed * rain_salt
    today.salt_runoff += sealed * rain_salt
    if cover.open_water:
        today.deficit = today.top_metre_deficit = today.salinity_days = today.topsoil_salinity_days = 0.0


def merged(ledgers: Records, starts: np.ndarray) -> Records:
    """Return ledgers shaped (column, period) over longer periods, which begin at the periods `starts`."""
    if len(starts) == ledgers.shape[1]:
        return ledgers
    longer = np.zeros((len(ledgers), len(starts)), ledgers.dtype)
    values = ledgers["values"]
    longer["values"][..., :SUMMED_TERMS] = np.add.reduceat(values[..., :SUMMED_TERMS], starts, axis=1)
    longer["values"][..., SUMMED_TERMS:] = np.maximum.reduceat(values[..., SUMMED_TERMS:], starts, axis=1)
    longer["salt_store"] = ledgers["salt_store"][:, np.append(starts[1:], 0) - 1]
    return longer


def water_error(ledger: Records) -> np.ndarray:
    """Return the mm of water that are unaccounted for, over all periods (the last axis)."""
    gains = ledger["rain"] + ledger["irrigation"] + ledger["flooding"]
    losses = evapotranspiration(ledger) + ledger["runoff"] + ledger["lateral_flow"] + ledger["drain_flow"]
    return np.sum(gains - losses - ledger["recharge"] - ledger["storage_change"], axis=-1)


def salt_error(ledger: Records) -> np.ndarray:
    """Return the salt that is unaccounted for over all periods, as a share of the first store and all that came in."""
    losses = ledger["salt_runoff"] + ledger["salt_lateral"] + ledger["salt_drain"] + ledger["salt_load"]
    missing = np.sum(ledger["salt_input"] - losses - ledger["salt_change"], axis=-1)
    handled = ledger["salt_store"][..., 0] - ledger["salt_change"][..., 0]
    gains = sum(np.maximum(0.0, -ledger[f"salt_{way}"]) for way in ("load", "runoff", "lateral"))
    handled = handled + np.sum(ledger["salt_input"] + gains, axis=-1)
    return missing / np.maximum(handled, 1e-9)


def energy_error(ledger: Records) -> np.ndarray:
    """Return the heat that is unaccounted for at the surface and in the soil over all periods, as a mean W/m2."""
    missing = ledger["net_radiation"] - ledger["sensible_heat"] - ledger["latent_heat"] - ledger["heat_change"]
    return missing.sum(axis=-1) / (86_400 * ledger["days"].sum(axis=-1))


def yield_losses(ledger: Records) -> tuple[np.ndarray, np.ndarray]:
    """Return the per cent of the unstressed production that drought cost, and that salt cost, over all periods."""
    actual, fresh, full = (ledger[f"production{case}"].sum(axis=-1) for case in ("", "_fresh", "_unstressed"))
    full = np.maximum(full, 1e-30)
    actual = np.minimum(actual, full)
    fresh = np.clip(fresh, actual, full)
    return np.where(full > 1e-20, 100 * (1 - fresh / full), 0.0), 100 * (fresh - actual) / full
