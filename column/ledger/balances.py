"""What follows from ledgers once they are filled: longer periods, errors of the balances, and yield losses."""

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.column.canopy.process import evapotranspiration
from saltbush.column.processes import SUMMED_TERMS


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
