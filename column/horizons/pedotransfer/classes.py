"""Mean parameters of the twelve USDA texture classes (Carsel and Parrish 1988)."""

import numpy as np
import pandas as pd

from saltbush.column.horizons.pedotransfer.ranges import Range, is_outside
from saltbush.column.horizons.table import CURVE

# Every texture has a class, but a class's mean says little of the heaviest clays or of an unusual density.
RANGE: Range = {"clay": (0, 60), "bulk_density": (1.0, 1.8)}

MEANS = {
    "sand": (0.045, 0.43, 0.145, 2.68, 712.8),
    "loamy sand": (0.057, 0.41, 0.124, 2.28, 350.2),
    "sandy loam": (0.065, 0.41, 0.075, 1.89, 106.1),
    "loam": (0.078, 0.43, 0.036, 1.56, 24.96),
    "silt": (0.034, 0.46, 0.016, 1.37, 6.0),
    "silt loam": (0.067, 0.45, 0.020, 1.41, 10.8),
    "sandy clay loam": (0.100, 0.39, 0.059, 1.48, 31.44),
    "clay loam": (0.095, 0.41, 0.019, 1.31, 6.24),
    "silty clay loam": (0.089, 0.43, 0.010, 1.23, 1.68),
    "sandy clay": (0.100, 0.38, 0.027, 1.23, 2.88),
    "silty clay": (0.070, 0.36, 0.005, 1.09, 0.48),
    "clay": (0.068, 0.38, 0.008, 1.09, 4.8),
}


def texture_class(soils: pd.DataFrame) -> np.ndarray:
    """Return each soil's class on the USDA triangle. A soil takes the first class whose rule it meets."""
    sand, silt, clay = (soils[name].round(6) for name in ("sand", "silt", "clay"))
    rules = {
        "sand": silt + 1.5 * clay < 15,
        "loamy sand": silt + 2 * clay < 30,
        "sandy clay": (clay >= 35) & (sand > 45),
        "silty clay": (clay >= 40) & (silt >= 40),
        "clay": clay >= 40,
        "sandy clay loam": (clay >= 20) & (sand > 45) & (silt < 28),
        "silty clay loam": (clay >= 27) & (sand <= 20),
        "clay loam": clay >= 27,
        "silt": (silt >= 80) & (clay < 12),
        "silt loam": silt >= 50,
        "loam": (clay >= 7) & (sand <= 52),
    }
    return np.select(list(rules.values()), list(rules), "sandy loam")


def estimate(soils: pd.DataFrame) -> pd.DataFrame:
    """Return the mean van Genuchten parameters of each soil's class."""
    means = pd.DataFrame([MEANS[name] for name in texture_class(soils)], soils.index, CURVE)
    return means.assign(extrapolated=is_outside(soils, RANGE))
