"""Which land has lost its native cover, and so is leaching the salt that gathered under it."""

import numpy as np
import pandas as pd

from saltbush.column.land_uses.library import own_values
from saltbush.column.land_uses.plans import LandUses

NEVER_CLEARED = {"woodland", "mallee", "shrubland", "savanna", "native_grassland", "wetland", "water"}
NEVER_CLEARED |= {"broadleaf_forest", "conifer_forest", "evergreen_broadleaf_forest"}
YEARS_FARMED = 70  # where the year of clearing is not known


def years_farmed(land_uses: LandUses) -> np.ndarray:
    """Return the years for which each plan's first land use has stood. They are infinite for a native one."""
    first = land_uses.before_any_change().covers_by_day(pd.DatetimeIndex(["2000-01-01"]), spinning_up=True)[:, 0]
    is_native = np.array([own_values(name, land_uses.own, "land use")[0] in NEVER_CLEARED for name in land_uses.crops])
    return np.where(is_native[first], np.inf, YEARS_FARMED)
