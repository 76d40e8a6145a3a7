"""The salt that comes from the sky: as a concentration in rain, or as a deposition of chloride."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saltbush.column.basis.compiling import Record, kernel
from saltbush.column.errors import Note
from saltbush.column.salt.coast import AUSTRALIAN_DEPOSITION, chloride_deposition, deposition_by_distance
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.salt.transport import CHLORIDE_SHARE

UNPLACED_RAIN_MG_L = 3.0  # where not even the longitude is known: about what falls 150 km from the sea


def salt_setting(columns: pd.DataFrame, salt: SaltSettings, key: str) -> np.ndarray:
    """Each column's own value where the setting is a map, or else its one number. NaN for none."""
    return np.broadcast_to(np.array(columns.get(key, getattr(salt, key)), float), len(columns))


def local_chloride(longitude: ArrayLike | None, latitude: ArrayLike, salt: SaltSettings, note: Note) -> dict[str, Any]:
    """Return the columns' key for the chloride that falls at some places, unless the settings give the rain's salt."""
    if not salt.enabled or salt.gives_rain_salt:
        return {}
    advice = "Salinity follows it, so set salt.chloride_kg_ha_yr or salt.rain_mg_l if you know it."
    if longitude is None:
        note(f"With no longitude, rain is assumed to carry {UNPLACED_RAIN_MG_L:g} mg/L of salt. {advice}")
        return {}
    chloride = chloride_deposition(longitude, latitude)
    span = " to ".join(dict.fromkeys(f"{value:.2g}" for value in (chloride.min(), chloride.max())))
    note(f"From the distance to the sea, rain and dust are taken to bring {span} kg/ha of chloride a year. {advice}")
    return {"local_chloride": chloride if len(chloride) > 1 else chloride[0]}


def rain_salt_of(columns: pd.DataFrame, salt: SaltSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return the g/L in rain, and the g/m2 a day that fall whatever the rain. One of the two is zero.

    With no setting, the columns' `local_chloride` serves. That is the deposition at their place.
    """
    by_distance = deposition_by_distance(salt_setting(columns, salt, "coast_km"), AUSTRALIAN_DEPOSITION)
    chloride = np.fmin(salt_setting(columns, salt, "chloride_kg_ha_yr"), by_distance)
    if not salt.gives_rain_salt:
        chloride = np.broadcast_to(np.array(columns.get("local_chloride"), float), len(columns))
    in_rain = np.nan_to_num(salt_setting(columns, salt, "rain_mg_l"), nan=UNPLACED_RAIN_MG_L) * np.isnan(chloride)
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
