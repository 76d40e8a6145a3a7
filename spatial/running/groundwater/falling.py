"""Drainage on its way from a column's base to the water table: a kinematic wave under gravity, in m and days."""

import numpy as np

STAGES = 4  # through which it falls
_PORE_POWER = 3.5  # Brooks and Corey's, as Niswonger et al. (2006) have it


def steady_water(recharge: np.ndarray, conductivity: np.ndarray, room: np.ndarray) -> np.ndarray:
    """What is on its way under a steady `recharge`. `room` is the water that would saturate that ground."""
    return np.minimum(1.0, np.maximum(0.0, recharge) / conductivity) ** (1 / _PORE_POWER) * room


def fall(stages: np.ndarray, water: np.ndarray, passed: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Returns what arrives in a step in which saturated ground would have `passed` so much.

    Each stage's wetness is found by Newton's method, from above.
    """
    room = np.maximum(1e-8, room / STAGES)
    for stage in stages:
        water = water + stage
        wetness = np.minimum(np.minimum(1.0, water / room), (water / passed) ** (1 / _PORE_POWER))
        for _ in range(3):
            slowed = passed * wetness ** (_PORE_POWER - 1)
            wetness -= np.maximum(0.0, (room + slowed) * wetness - water) / (room + _PORE_POWER * slowed)
        stage[:] = np.minimum(water, room * wetness)
        water = water - stage
    return water
