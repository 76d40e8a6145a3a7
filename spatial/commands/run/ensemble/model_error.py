"""The model's own error, as the field scores show it. It is a factor on each member's results."""

import numpy as np

from saltbush.column.machinery.snapshots import Arrays
from saltbush.column.salt.start import BACKGROUND_ECE
from saltbush.commands.run.ensemble.draws import Draws
from saltbush.inputs.study import Study
from saltbush.results.salinity import ESTIMATE_SPREAD, has_measured_salinity

# Standard deviations of a natural logarithm, fitted by benchmarks/model_error.py: of recharge where there is none and
# where there is plenty.
SPREADS = (0.46, 0.0)
_MIDDLING_RECHARGE = 50.0  # mm a year, at which its spread is halfway


def recharge_spread(recharge: np.ndarray, dry: float, wet: float) -> np.ndarray:
    return wet + (dry - wet) / (1 + np.abs(recharge) / _MIDDLING_RECHARGE)


def with_model_error(means: Arrays, study: Study, draws: Draws, member: int, scale: float) -> Arrays:
    """A member's maps, by cell. No error is known for the deficit, and none is added to measured salinity."""
    recharge, (dry, wet) = means["recharge"], SPREADS
    erring = recharge * np.exp(scale * recharge_spread(recharge, dry, wet) * draws.normal("model recharge")[member])
    changed = {"recharge": np.minimum(erring, np.maximum(recharge, means["rain"] + means["irrigation"]))}
    if "salinity" in means:
        factor = np.exp(scale * ESTIMATE_SPREAD * draws.normal("model salinity")[member])
        # The background errs too, since the rock may salt a soil that we find fresh.
        erring = np.maximum(0.0, means["salinity"] * factor + BACKGROUND_ECE * (factor - 1))
        changed["salinity"] = np.where(has_measured_salinity(study), means["salinity"], erring)
    return means | changed
