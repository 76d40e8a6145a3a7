"""Salt in solution: its constants, the conductivity of a saturation extract (ECe), and crusts of undissolved salt."""

from saltbush.column.core.compiling import kernel
from saltbush.column.core.state import Node

SOLUBILITY = 360.0  # g/L, sodium chloride
_BRINE_SAVING = 0.4  # of evaporation at saturation, where the brine's vapour pressure is three quarters of water's
_HALVING_CRUST = 1000.0  # g/m2 (an estimate, after Fujimaki et al. 2006)

# Above this many g/L, each further gram adds less, so that saturated sodium chloride has its 250 dS/m.
_LINEAR_EXTRACT, _BEND = 32.0, 210.0

OSMOTIC_HEAD = -8500.0  # mm for each g/L of sodium chloride at 20 C (Zhang and Dawes 1998, 3.82)
CHLORIDE_SHARE = 0.55  # of sea salt's mass
GRAMS_PER_LITRE_PER_DS_M = 0.64  # Richards (1954)


@kernel
def crust_of(top: Node) -> float:
    """Return the g/m2 that the top node's water could not dissolve at dawn."""
    return max(0.0, top.salt - SOLUBILITY * top.storage_at_dawn)


@kernel
def crust_factor(top: Node) -> float:
    """Return the share of the soil's evaporation that brine and crust leave. The brine is what a rain would leave."""
    brine = min(1.0, top.salt / (SOLUBILITY * top.saturated_storage))
    return (1.0 - _BRINE_SAVING * brine) / (1.0 + crust_of(top) / _HALVING_CRUST)


@kernel
def wash_crust(top: Node, water: float, runoff: float) -> float:
    """Let runoff take its share of the crust that the day's `water` dissolves, and return those g/m2."""
    washed = min(crust_of(top), SOLUBILITY * water) * runoff / water
    top.salt -= washed
    return washed


@kernel
def extract_conductivity(salt: float, paste_water: float) -> float:
    """Return the dS/m of a saturation extract with so many g/m2 in so many mm. What cannot dissolve does not count."""
    dissolved = min(SOLUBILITY, salt / paste_water)
    if dissolved > _LINEAR_EXTRACT:
        beyond = dissolved - _LINEAR_EXTRACT
        return (_LINEAR_EXTRACT + beyond / (1.0 + beyond / _BEND)) / GRAMS_PER_LITRE_PER_DS_M
    return dissolved / GRAMS_PER_LITRE_PER_DS_M


@kernel
def extract_concentration(conductivity: float) -> float:
    """Return the g/L that give an extract a conductivity in dS/m, or that saturate it."""
    plain = conductivity * GRAMS_PER_LITRE_PER_DS_M
    beyond = max(0.0, min(plain - _LINEAR_EXTRACT, 0.99 * _BEND))
    return min(SOLUBILITY, min(plain, _LINEAR_EXTRACT) + beyond / (1.0 - beyond / _BEND))
