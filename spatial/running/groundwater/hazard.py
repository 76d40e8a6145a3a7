"""Where groundwater has salted or waterlogged the land, and when it will."""

import numpy as np

from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M

WATERLOGGED, SHALLOW, WITHIN_REACH = 1, 2, 5  # m to the water table
RECENT_YEARS, SOON, LONGEST_OUTLOOK = 10, 20, 100
NEVER = 9999  # stands for a year beyond the outlook
BRACKISH = 1500  # mg/L in groundwater
FEEDING, FEEDING_DEPTH = 1, 4  # mm/yr of upflow, and m: clay draws salt up from below the shallow depth
SALINE = 4  # dS/m in the root zone
AFFECTED = 3
_RENEWED = 0.03  # share of the water of a root zone's paste that a shallow table sends up in a year (an estimate)


def is_affected(depth: np.ndarray, upflow: np.ndarray, groundwater: np.ndarray, soil: np.ndarray) -> np.ndarray:
    is_fed = (depth <= FEEDING_DEPTH) & (upflow >= FEEDING)
    return (is_fed | ((depth <= SHALLOW) & (groundwater >= BRACKISH))) & (soil >= SALINE)


def salinity_hazard(
    depth: np.ndarray, years: np.ndarray, upflow: np.ndarray, groundwater: np.ndarray, soil: np.ndarray
) -> np.ndarray:
    """From the depth in m, the years until it is shallow, mm/yr, the groundwater's mg/L and the root zone's ECe."""
    salty = groundwater >= BRACKISH
    is_gathering = (depth <= FEEDING_DEPTH) & (upflow >= FEEDING) & (soil >= SALINE / 2)
    rules = [
        np.isnan(soil),
        is_affected(depth, upflow, groundwater, soil),
        salty & (years <= SOON),
        (salty & ((depth <= WITHIN_REACH) | (years < LONGEST_OUTLOOK))) | is_gathering,
    ]
    return np.select(rules, [np.nan, AFFECTED, 2.0, 1.0], 0.0)


def waterlogging(depth: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the class of waterlogging, from the depth to water in m and the years until it is shallow."""
    return np.select([depth <= WATERLOGGED, depth <= SHALLOW, years <= SOON], [3.0, 2.0, 1.0], 0.0)


def years_until_saline(
    depth: np.ndarray, until_shallow: np.ndarray, groundwater: np.ndarray, soil: np.ndarray, rise: np.ndarray
) -> np.ndarray:
    """Return the years until groundwater has salted land that it has not yet, or infinity.

    Soil within its reach goes on at its recent `rise`, in dS/m a year. Other soil starts once the table is shallow.
    """
    lacking, usual_rise = np.maximum(0.0, SALINE - soil), _RENEWED * groundwater / 1000 / GRAMS_PER_LITRE_PER_DS_M
    is_rising = (depth <= FEEDING_DEPTH) & (rise > 0) & (lacking > 0)
    is_coming = (groundwater >= BRACKISH) & (depth > SHALLOW) & (until_shallow < LONGEST_OUTLOOK)
    by_trend, after_rise = (
        np.divide(lacking, rate, out=np.full(len(soil), np.inf), where=applies)
        for rate, applies in ((rise, is_rising), (usual_rise, is_coming))
    )
    return np.minimum(by_trend, until_shallow + after_rise)


def year_after(last: int, years: np.ndarray) -> np.ndarray:
    """Return the calendar year that lies so many years after the last one, or `NEVER` beyond the outlook."""
    return np.where(years < LONGEST_OUTLOOK, last + np.maximum(1, np.ceil(years)), NEVER)
