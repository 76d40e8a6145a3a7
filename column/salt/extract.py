"""The conductivity of a saturation extract, which is how soil salinity is measured."""

from saltbush.column.basis.compiling import kernel
from saltbush.column.salt.crust import SOLUBILITY
from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M

# Above this many g/L, each further gram adds less, so that saturated sodium chloride has its 250 dS/m.
_LINEAR, _BEND = 32.0, 210.0


@kernel
def extract_conductivity(salt: float, paste_water: float) -> float:
    """dS/m of g/m2 in mm of water. What cannot dissolve does not count."""
    dissolved = min(SOLUBILITY, salt / paste_water)
    if dissolved > _LINEAR:
        beyond = dissolved - _LINEAR
        return (_LINEAR + beyond / (1.0 + beyond / _BEND)) / GRAMS_PER_LITRE_PER_DS_M
    return dissolved / GRAMS_PER_LITRE_PER_DS_M


@kernel
def extract_concentration(conductivity: float) -> float:
    """The g/L that give a conductivity, or that saturate the extract."""
    plain = conductivity * GRAMS_PER_LITRE_PER_DS_M
    beyond = max(0.0, min(plain - _LINEAR, 0.99 * _BEND))
    return min(SOLUBILITY, min(plain, _LINEAR) + beyond / (1.0 - beyond / _BEND))
