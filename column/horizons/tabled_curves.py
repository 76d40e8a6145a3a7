"""Hydraulic curves given as a table: columns such as `water_33kpa`, and if measured, `k_33kpa` in cm a day.

A table is linear in suction up to its first point, and then in its logarithm, down to no water at 1e6 kPa. Jackson's
sums have no limit as pores widen, so none is taken to be wider than that emptied at 97.5 % of saturation.
"""

import re

import numpy as np
import pandas as pd

from saltbush.column.core.parameters import POINT
from saltbush.column.core.records import Records
from saltbush.column.soil.hydraulics import HEAD_PER_KPA, TABLE_SCALE

_COLUMN = re.compile(r"(water|k)_(\d+(?:\.\d+)?)_?kpa", re.IGNORECASE)
_OVEN_DRY_KPA = 1e6  # at which a soil holds no water
_INCREMENTS = 400  # of water content, for Jackson's sums
# No pore is wider than that emptied at this saturation, which is the middle of the wettest of twenty classes.
_WETTEST_CLASS = 0.975
_POINTS = 60


def is_point_column(name: object) -> bool:
    """Return whether a column's name is like `water_33kpa` or `k_33kpa`."""
    return bool(_COLUMN.fullmatch(str(name)))


def points_of(row: pd.Series, kind: str) -> pd.Series:
    """Return a horizon's values of `water` or of `k`, by rising suction in kPa."""
    found = {name: _COLUMN.fullmatch(str(name)) for name in row.index}
    points = {float(match[2]): row[name] for name, match in found.items() if match and match[1].lower() == kind}
    return pd.Series(points, dtype=float).dropna().sort_index()


def has_table(horizons: pd.DataFrame) -> pd.Series:
    """Return a mask of the horizons that have a table of water against suction."""
    waters = [name for name in horizons if is_point_column(name) and name.lower().startswith("water")]
    return horizons[waters].notna().any(axis=1)


def table_fault(row: pd.Series) -> str | None:
    """Return what is wrong with a horizon's table and how to mend it, or None."""
    water, conductivity = points_of(row, "water"), points_of(row, "k")
    if len(water) < 3 or not 0 < water.index[0] <= water.index[-1] < _OVEN_DRY_KPA:
        return "a retention table needs water at three or more suctions above zero. Give saturation as theta_s."
    if not (water.between(1e-4, 0.98).all() and (water.diff() > 0).sum() == 0) or water.iloc[0] > row.theta_s:
        return "water must be a share of the volume that falls from theta_s as suction rises. Check the water_ columns."
    if (conductivity <= 0).any() or (conductivity.diff() > 0).any() or (conductivity > row.ks_cm_day).any():
        return "conductivity must be above zero, and fall from ks_cm_day as suction rises. Check the k_ columns."
    return None


def _position(kpa: np.ndarray) -> np.ndarray:
    return np.arcsinh(-HEAD_PER_KPA * np.asarray(kpa, float) / TABLE_SCALE)


def jackson(suction: np.ndarray) -> np.ndarray:
    """Return relative conductivity at the wet end of equal increments of water, from the suctions at their middles.

    It is Hillel's (1977) 3.1, after Jackson (1972), whose upper sum runs from the increment itself.
    """
    rank, weight = np.arange(len(suction)), suction**-2.0
    sums = np.cumsum(((2 * rank + 1) * weight)[::-1])[::-1] - 2 * rank * np.cumsum(weight[::-1])[::-1]
    return (1 - rank / len(suction)) * sums / sums[0]


def _log_conductivity(row: pd.Series, positions: np.ndarray, water: np.ndarray) -> np.ndarray:
    """Return the logarithm of Jackson's conductivity, moved to pass through any measured values."""
    edges = np.linspace(row.theta_s, 0, _INCREMENTS + 1)
    middles = np.minimum((edges[1:] + edges[:-1]) / 2, _WETTEST_CLASS * row.theta_s)
    middles = TABLE_SCALE * np.sinh(np.interp(-middles, -water, positions))
    shape = np.interp(-water, -edges[:-1], np.log(jackson(middles)))
    measured = pd.concat([pd.Series({0.0: row.ks_cm_day}), points_of(row, "k")])
    known = _position(measured.index)
    moved = shape + np.interp(positions, known, np.log(10 * measured) - np.interp(known, positions, shape))
    return np.minimum.accumulate(moved)


def tabled_curves(row: pd.Series) -> Records:
    """Return a horizon's curves as points, from saturation to oven-dry."""
    given = pd.concat([pd.Series({0.0: row.theta_s}), points_of(row, "water"), pd.Series({_OVEN_DRY_KPA: 0.0})])
    knots = _position(given.index)
    positions = np.unique([*knots, *_position(points_of(row, "k").index), *np.linspace(0, knots[-1], _POINTS)])
    points = np.zeros(len(positions), POINT)
    points["position"] = positions
    points["water"] = np.interp(positions, knots, given)
    wet = positions < knots[1]
    points["water"][wet] = np.interp(np.sinh(positions[wet]), np.sinh(knots[:2]), given.iloc[:2])
    points["log_conductivity"] = _log_conductivity(row, positions, points["water"] - 1e-9 * positions)
    return points
