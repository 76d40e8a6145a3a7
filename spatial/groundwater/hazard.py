"""Classes of salinity hazard and waterlogging, and the years until groundwater salts the land.

The thresholds are those that docs/groundwater.md states. Depths to water are in m, upflow is in mm a year, the
groundwater's salinity is in mg/L, and the soil's is the ECe of its root zone in dS/m.
"""

import numpy as np

from saltbush.column.salt.solution import GRAMS_PER_LITRE_PER_DS_M

WATERLOGGED, SHALLOW, WITHIN_REACH = 1, 2, 5  # m to the water table
RECENT_YEARS, SOON, LONGEST_OUTLOOK = 10, 20, 100
NEVER = 9999  # stands for a year beyond the outlook
BRACKISH = 1500  # mg/L in groundwater
FEEDING, FEEDING_DEPTH = 1, 4  # mm/yr of upflow, and m: clay draws salt up from below the shallow depth
SALINE = 4  # dS/m in the root zone
AFFECTED = 3
_RENEWED = 0.03  # share of the water of a root zone's paste that a shallow table sends up in a year (an estimate)


def is_affected(
    depth: np.ndarray, upflow: np.ndarray, groundwater_salinity: np.ndarray, soil_salinity: np.ndarray
) -> np.ndarray:
    """Return a mask of the land whose soil is saline and lies over groundwater that feeds it or is brackish."""
    is_fed = (depth <= FEEDING_DEPTH) & (upflow >= FEEDING)
    return (is_fed | ((depth <= SHALLOW) & (groundwater_salinity >= BRACKISH))) & (soil_salinity >= SALINE)


def salinity_hazard(
    depth: np.ndarray,
    years: np.ndarray,
    upflow: np.ndarray,
    groundwater_salinity: np.ndarray,
    soil_salinity: np.ndarray,
) -> np.ndarray:
    """Return the class of salinity hazard, from 0 to 3. `years` are those until the water table is shallow."""
    salty = groundwater_salinity >= BRACKISH
    is_accumulating = (depth <= FEEDING_DEPTH) & (upflow >= FEEDING) & (soil_salinity >= SALINE / 2)
    rules = [
        np.isnan(soil_salinity),
        is_affected(depth, upflow, groundwater_salinity, soil_salinity),
        salty & (years <= SOON),
        (salty & ((depth <= WITHIN_REACH) | (years < LONGEST_OUTLOOK))) | is_accumulating,
    ]
    return np.select(rules, [np.nan, AFFECTED, 2.0, 1.0], 0.0)


def waterlogging(depth: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the class of waterlogging, from the depth to water in m and the years until it is shallow."""
    return np.select([depth <= WATERLOGGED, depth <= SHALLOW, years <= SOON], [3.0, 2.0, 1.0], 0.0)


def years_until_saline(
    depth: np.ndarray,
    until_shallow: np.ndarray,
    groundwater_salinity: np.ndarray,
    soil_salinity: np.ndarray,
    rise: np.ndarray,
) -> np.ndarray:
    """Return the years until groundwater has salted land that it has not yet, or infinity.

    Soil within its reach goes on at its recent `rise`, in dS/m a year. Other soil starts once the table is shallow.
    """
    margin, usual_rise = (
        np.maximum(0.0, SALINE - soil_salinity),
        _RENEWED * groundwater_salinity / 1000 / GRAMS_PER_LITRE_PER_DS_M,
    )
    is_rising = (depth <= FEEDING_DEPTH) & (rise > 0) & (margin > 0)
    is_coming = (groundwater_salinity >= BRACKISH) & (depth > SHALLOW) & (until_shallow < LONGEST_OUTLOOK)
    by_trend, after_rise = (
        np.divide(margin, rate, out=np.full(len(soil_salinity), np.inf), where=applies)
        for rate, applies in ((rise, is_rising), (usual_rise, is_coming))
    )
    return np.minimum(by_trend, until_shallow + after_rise)


def year_after(last: int, years: np.ndarray) -> np.ndarray:
    """Return the calendar year that lies so many years after the last one, or `NEVER` beyond the outlook."""
    return np.where(years < LONGEST_OUTLOOK, last + np.maximum(1, np.ceil(years)), NEVER)
