"""Salinity as it was measured, turned into that of the saturation extract (ECe, dS/m)."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note, counted
from saltbush.column.salt.transport import CHLORIDE_SHARE, GRAMS_PER_LITRE_PER_DS_M

_MG_L_PER_DS_M = 1000 * GRAMS_PER_LITRE_PER_DS_M
_SOIL_WATER_OVER_PASTE = 2.0  # a paste holds about twice the water of field capacity (Richards 1954)
# ECe over EC 1:5 is 2.46 + 3.03 / the paste's water in kg/kg (Slavich and Petterson 1993).
# That water is estimated from per cent of clay, with values typical of sand, sandy loam, loam and three clays.
_CLAY, _PASTE_WATER = (5, 15, 25, 35, 50, 65), (0.15, 0.27, 0.41, 0.49, 0.60, 0.90)

# dS/m of EC 1:5 from salts other than the chloride's own: with no chloride, and for the root of its mg/kg. They are
# fitted to Australian cropping soils by benchmarks/salt_conversions.py.
OTHER_SALTS = (0.074, 0.0174)

NEED_CLAY = ["ec_1_5_ds_m", "chloride_mg_kg"]
_TO_SOIL_WATER_EC = {
    "water_ec_ds_m": 1.0,
    "water_salt_mg_l": 1 / _MG_L_PER_DS_M,
    "water_chloride_mg_l": 1 / (CHLORIDE_SHARE * _MG_L_PER_DS_M),
}
MEASURES = [*NEED_CLAY, *_TO_SOIL_WATER_EC]


def ec_1_5_from_chloride(chloride_mg_kg: pd.Series, other_salts: tuple[float, float] = OTHER_SALTS) -> pd.Series:
    as_sea_salt = chloride_mg_kg / (CHLORIDE_SHARE * 5 * _MG_L_PER_DS_M)
    return as_sea_salt + other_salts[0] + other_salts[1] * chloride_mg_kg**0.5


def _converted(measure: str, horizons: pd.DataFrame) -> pd.Series:
    values = horizons[measure]
    if measure not in NEED_CLAY:
        return values * _TO_SOIL_WATER_EC[measure] / _SOIL_WATER_OVER_PASTE
    extract = ec_1_5_from_chloride(values) if measure == "chloride_mg_kg" else values
    return extract * (2.46 + 3.03 / np.interp(horizons.clay, _CLAY, _PASTE_WATER))


def as_ece(horizons: pd.DataFrame, source: str, note: Note) -> pd.Series:
    """Each horizon's own ECe, or else the first of `MEASURES` that it has. NaN where that needs an unknown clay."""
    ece = horizons.ece_ds_m
    for measure in MEASURES:
        if len(found := _converted(measure, horizons)[ece.isna()].dropna()):
            span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (found.min(), found.max())))
            others = ", with the other salts that such soils have" * (measure == "chloride_mg_kg")
            note(f"{source}: in {counted(len(found), 'horizon')}, {measure} gave an ECe of {span} dS/m{others}.")
            ece = ece.fillna(found)
    return ece
