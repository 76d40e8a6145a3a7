"""Salinity as it was measured, turned into that of the saturation extract (ECe, dS/m)."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M

_MG_L_PER_DS_M = 1000 * GRAMS_PER_LITRE_PER_DS_M
_CHLORIDE_SHARE = 0.55  # of sea salt's mass
_SOIL_WATER_OVER_PASTE = 2.0  # a paste holds about twice the water of field capacity (Richards 1954)
# ECe over EC 1:5 is 2.46 + 3.03 / the paste's water in kg/kg (Slavich and Petterson 1993).
# That water is estimated from per cent of clay, with values typical of sand, sandy loam, loam and three clays.
_CLAY, _PASTE_WATER = (5, 15, 25, 35, 50, 65), (0.15, 0.27, 0.41, 0.49, 0.60, 0.90)

_TO_EC_1_5 = {"ec_1_5_ds_m": 1.0, "chloride_mg_kg": 1 / (_CHLORIDE_SHARE * 5 * _MG_L_PER_DS_M)}
_TO_SOIL_WATER_EC = {
    "water_ec_ds_m": 1.0,
    "water_salt_mg_l": 1 / _MG_L_PER_DS_M,
    "water_chloride_mg_l": 1 / (_CHLORIDE_SHARE * _MG_L_PER_DS_M),
}
MEASURES = [*_TO_EC_1_5, *_TO_SOIL_WATER_EC]
NEED_CLAY = list(_TO_EC_1_5)


def _factors(measure: str, clay: pd.Series) -> pd.Series:
    if measure in _TO_EC_1_5:
        return _TO_EC_1_5[measure] * (2.46 + 3.03 / pd.Series(np.interp(clay, _CLAY, _PASTE_WATER), clay.index))
    return pd.Series(_TO_SOIL_WATER_EC[measure] / _SOIL_WATER_OVER_PASTE, clay.index)


def as_ece(horizons: pd.DataFrame, source: str, note: Note) -> pd.Series:
    """Each horizon's own ECe, or else the first of `MEASURES` that it has. NaN where that needs an unknown clay."""
    ece = horizons.ece_ds_m
    for measure in MEASURES:
        factors = _factors(measure, horizons.clay)[ece.isna() & horizons[measure].notna()].dropna()
        if len(factors):
            span = " to ".join(dict.fromkeys(f"{factor:.3g}" for factor in (factors.min(), factors.max())))
            note(f"{source}: in {len(factors):,} horizons, ECe was taken as {measure} times {span}.")
            ece = ece.fillna(factors * horizons[measure])
    return ece
