"""The unsaturated zone between a column's base and the water table, in metres and days.

Drainage passes down it as a kinematic wave under gravity alone, which delays and smooths the recharge. The zone is
divided into a few layers of equal thickness, whose conductivity is a power of their saturation.
"""

import numpy as np

LAYERS = 4
_CONDUCTIVITY_EXPONENT = 3.5  # Brooks and Corey's, as Niswonger et al. (2006) have it


def steady_storage(recharge: np.ndarray, conductivity: np.ndarray, pore_space: np.ndarray) -> np.ndarray:
    """Return the water held in the zone under a steady `recharge`. `pore_space` is the water that would saturate it."""
    return np.minimum(1.0, np.maximum(0.0, recharge) / conductivity) ** (1 / _CONDUCTIVITY_EXPONENT) * pore_space


def percolate(layers: np.ndarray, water: np.ndarray, saturated_flow: np.ndarray, pore_space: np.ndarray) -> np.ndarray:
    """Pass `water` down through the `layers`, whose storage is updated in place, and return what leaves the last.

    `saturated_flow` is what saturated ground would pass in the step. Each layer's saturation at the end of the step is
    found by Newton's method, from above.
    """
    pore_space = np.maximum(1e-8, pore_space / LAYERS)
    for layer in layers:
        water = water + layer
        saturation = np.minimum(
            np.minimum(1.0, water / pore_space), (water / saturated_flow) ** (1 / _CONDUCTIVITY_EXPONENT)
        )
        for _ in range(3):
            flow_per_saturation = saturated_flow * saturation ** (_CONDUCTIVITY_EXPONENT - 1)
            saturation -= np.maximum(0.0, (pore_space + flow_per_saturation) * saturation - water) / (
                pore_space + _CONDUCTIVITY_EXPONENT * flow_per_saturation
            )
        layer[:] = np.minimum(water, pore_space * saturation)
        water = water - layer
    return water
