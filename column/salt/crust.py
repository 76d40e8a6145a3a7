"""Brine and salt crust at the surface, over a shallow water table."""

from saltbush.column.basis.compiling import Record, kernel

SOLUBILITY = 360.0  # g/L, sodium chloride
_BRINE_SAVING = 0.4  # of evaporation at saturation, where the brine's vapour pressure is three quarters of water's
_HALVING_CRUST = 1000.0  # g/m2 (an estimate, after Fujimaki et al. 2006)


@kernel
def crust_of(top: Record) -> float:
    """g/m2 that the top node's water could not dissolve at dawn."""
    return max(0.0, top.salt - SOLUBILITY * top.storage_at_dawn)


@kernel
def crust_factor(top: Record) -> float:
    """Share of the soil's evaporation that is left. The brine is what a rain or the night's rise would leave."""
    brine = min(1.0, top.salt / (SOLUBILITY * top.saturated_storage))
    return (1.0 - _BRINE_SAVING * brine) / (1.0 + crust_of(top) / _HALVING_CRUST)


@kernel
def wash_crust(top: Record, water: float, runoff: float) -> float:
    """Of the `water` that reached the ground, what runs off takes its share of the crust dissolved. Returns that."""
    washed = min(crust_of(top), SOLUBILITY * water) * runoff / water
    top.salt -= washed
    return washed
