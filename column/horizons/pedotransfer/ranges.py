"""The range of soils for which a pedotransfer function holds."""

import numpy as np
import pandas as pd

from saltbush.column.core.arrays import bisect

Range = dict[str, tuple[float, float]]  # the least and the most of each property that has limits

TEXTURE = ["sand", "silt", "clay"]
_ROUNDING = 1e-6


def is_outside(soils: pd.DataFrame, limits: Range) -> pd.Series:
    """Return a mask of the soils that have a known property outside the limits."""
    low, high = np.array(list(limits.values())).T
    values = soils[list(limits)]
    return ((values < low - _ROUNDING) | (values > high + _ROUNDING)).any(axis=1)


def _nearest_texture(texture: np.ndarray, limits: Range) -> np.ndarray:
    """Return the nearest texture within limits. What one fraction loses, the others share equally."""
    least, most = np.array([limits.get(name, (0.0, 100.0)) for name in TEXTURE]).T

    def shifted(shift: np.ndarray) -> np.ndarray:
        return (texture + shift[:, None]).clip(least, most)

    shift = bisect(lambda shift: shifted(shift).sum(axis=1) < 100, -100.0, 100.0, len(texture), halvings=49)
    return shifted(shift).round(9)


def nearest_within(soils: pd.DataFrame, limits: Range) -> pd.DataFrame:
    """Return the soils with each property brought within the limits."""
    within = soils.assign(**{name: soils[name].clip(*bounds) for name, bounds in limits.items()})
    within[TEXTURE] = _nearest_texture(soils[TEXTURE].to_numpy(float), limits)
    return within
