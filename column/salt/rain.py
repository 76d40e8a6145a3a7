"""The salt that comes from the sky: as a concentration in rain, or as a deposition of chloride."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.salt.transport import CHLORIDE_SHARE

# kg/ha of chloride a year that fade with a distance in km, and those that fall far inland. They are fitted to 40
# Australian stations by benchmarks/salt_conversions.py.
COASTAL_DEPOSITION = (56.0, 87.0, 3.3)


def salt_setting(columns: pd.DataFrame, salt: SaltSettings, key: str) -> np.ndarray:
    """Each column's own value where the setting is a map, or else its one number. NaN for none."""
    return np.broadcast_to(np.array(columns.get(key, getattr(salt, key)), float), len(columns))


def rain_salt_of(columns: pd.DataFrame, salt: SaltSettings) -> tuple[np.ndarray, np.ndarray]:
    """g/L in rain, and g/m2 a day that fall whatever the rain. One of the two is zero."""
    near, reach, far = COASTAL_DEPOSITION
    by_distance = near * np.exp(-salt_setting(columns, salt, "coast_km") / reach) + far
    chloride = np.fmin(salt_setting(columns, salt, "chloride_kg_ha_yr"), by_distance)
    in_rain = np.where(np.isnan(chloride), salt_setting(columns, salt, "rain_mg_l"), 0.0)
    return in_rain / 1000, np.nan_to_num(chloride) / (10 * 365.25 * CHLORIDE_SHARE)


@kernel
def salt_in_rain(site: Record, memory: Record, day: Record) -> float:
    """g/m2, with the dry fall since the last rain. The day is added to the cycle's climate."""
    memory.dry_fall += site.dry_fall
    salt = day.rain * site.rain_concentration
    if day.rain > 0.0:
        salt, memory.dry_fall = salt + memory.dry_fall, 0.0
    memory.cycle_days += 1.0
    memory.cycle_rain += day.rain
    memory.cycle_rain_salt += salt
    memory.cycle_demand += day.demand
    return salt
