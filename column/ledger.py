"""The ledgers of water and salt.

Changes of storage are counted from the column's state, never from its flows, so a balance that closes is
evidence.
"""

import numpy as np

from saltbush.column.compiling import Record, Records, kernel
from saltbush.column.records import SUMMED_TERMS, Column
from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M


@kernel
def take_stock(column: Column) -> float:
    """Note the column's water, salt and root-zone deficit, and clear its nodes' sums for a new day.

    Returns the root zone's salinity as ECe, dS/m.
    """
    memory, nodes = column.memory, column.nodes
    water = column.stands[0].held_water + column.stands[1].held_water + memory.litter_water
    water = water + memory.snow + memory.crack_water
    salt = memory.snow_salt + memory.crack_salt
    root_water, root_salt = 0.0, 0.0
    for index in range(len(nodes)):
        node = nodes[np.uint64(index)]
        water += node.storage
        salt += node.salt
        root_water += node.root_zone_share * node.storage
        root_salt += node.root_zone_share * node.salt
        node.storage_at_dawn = node.storage
        node.passed = node.stirred = node.shed = node.drained = 0.0
    memory.total_water, memory.total_salt = water, salt
    memory.deficit = max(0.0, memory.root_zone_capacity - root_water)
    return root_salt / (memory.root_zone_paste_water * GRAMS_PER_LITRE_PER_DS_M)


@kernel
def close_day(column: Column, today: Record) -> None:
    memory = column.memory
    water, salt = memory.total_water, memory.total_salt
    today.salinity_days = take_stock(column)
    today.storage_change = memory.total_water - water
    today.salt_change = memory.total_salt - salt
    today.salt_store, today.deficit, today.days = memory.total_salt, memory.deficit, 1.0


@kernel
def add_day(total: Record, today: Record) -> None:
    sums, values = total.values, today.values
    for term in range(SUMMED_TERMS):
        sums[term] += values[term]
    for term in range(SUMMED_TERMS, len(values) - 1):
        sums[term] = max(sums[term], values[term])
    total.salt_store = today.salt_store


def merged(ledgers: Records, starts: np.ndarray) -> Records:
    """Ledgers shaped (column, period) over longer periods, which begin at the periods `starts`."""
    if len(starts) == ledgers.shape[1]:
        return ledgers
    longer = np.zeros((len(ledgers), len(starts)), ledgers.dtype)
    values = ledgers["values"]
    longer["values"][..., :SUMMED_TERMS] = np.add.reduceat(values[..., :SUMMED_TERMS], starts, axis=1)
    longer["values"][..., SUMMED_TERMS:] = np.maximum.reduceat(values[..., SUMMED_TERMS:], starts, axis=1)
    longer["salt_store"] = ledgers["salt_store"][:, np.append(starts[1:], 0) - 1]
    return longer


def evapotranspiration(ledger: Records) -> np.ndarray:
    return ledger["interception"] + ledger["evaporation"] + ledger["transpiration"]


def water_error(ledger: Records) -> np.ndarray:
    """Water unaccounted for, mm, over all periods (the last axis)."""
    gains = ledger["rain"] + ledger["irrigation"] + ledger["flooding"]
    losses = evapotranspiration(ledger) + ledger["runoff"] + ledger["lateral_flow"] + ledger["drain_flow"]
    return np.sum(gains - losses - ledger["recharge"] - ledger["storage_change"], axis=-1)


def salt_error(ledger: Records) -> np.ndarray:
    """Salt unaccounted for over all periods, as a share of the first store and all that came in."""
    losses = ledger["salt_runoff"] + ledger["salt_lateral"] + ledger["salt_drain"] + ledger["salt_load"]
    missing = np.sum(ledger["salt_input"] - losses - ledger["salt_change"], axis=-1)
    handled = ledger["salt_store"][..., 0] - ledger["salt_change"][..., 0]
    gains = sum(np.maximum(0.0, -ledger[f"salt_{way}"]) for way in ("load", "runoff", "lateral"))
    handled = handled + np.sum(ledger["salt_input"] + gains, axis=-1)
    return missing / np.maximum(handled, 1e-9)


def energy_error(ledger: Records) -> np.ndarray:
    """Heat unaccounted for at the surface and in the soil over all periods, as a mean W/m2."""
    missing = ledger["net_radiation"] - ledger["sensible_heat"] - ledger["latent_heat"] - ledger["heat_change"]
    return missing.sum(axis=-1) / (86_400 * ledger["days"].sum(axis=-1))


def yield_losses(ledger: Records) -> tuple[np.ndarray, np.ndarray]:
    """Per cent of the unstressed production that drought cost, and that salt cost, summed over periods."""
    actual, fresh, full = (ledger[f"production{case}"].sum(axis=-1) for case in ("", "_fresh", "_unstressed"))
    full = np.maximum(full, 1e-30)
    actual = np.minimum(actual, full)
    fresh = np.clip(fresh, actual, full)
    return np.where(full > 1e-20, 100 * (1 - fresh / full), 0.0), 100 * (fresh - actual) / full
