"""Where groundwater has salted the land, or will."""

import numpy as np

SHALLOW, WITHIN_REACH = 2, 5  # m to the water table
SOON, LONGEST_OUTLOOK = 20, 100  # years
BRACKISH = 1500  # mg/L in groundwater
FEEDING, FEEDING_DEPTH = 1, 4  # mm/yr of upflow, and m: clay draws salt up from below the shallow depth
SALINE = 4  # dS/m in the root zone
AFFECTED = 3


def is_affected(depth: np.ndarray, upflow: np.ndarray, groundwater: np.ndarray, soil: np.ndarray) -> np.ndarray:
    is_fed = (depth <= FEEDING_DEPTH) & (upflow >= FEEDING)
    return (is_fed | ((depth <= SHALLOW) & (groundwater >= BRACKISH))) & (soil >= SALINE)


def salinity_hazard(
    depth: np.ndarray, years: np.ndarray, upflow: np.ndarray, groundwater: np.ndarray, soil: np.ndarray
) -> np.ndarray:
    """From the depth in m, the years until it is shallow, mm/yr, the groundwater's mg/L and the root zone's ECe."""
    salty = groundwater >= BRACKISH
    rules = [
        np.isnan(soil),
        is_affected(depth, upflow, groundwater, soil),
        salty & (years <= SOON),
        (salty & ((depth <= WITHIN_REACH) | (years < LONGEST_OUTLOOK))) | (depth <= SHALLOW),
    ]
    return np.select(rules, [np.nan, AFFECTED, 2.0, 1.0], 0.0)
