"""Which horizons crack, and what their matrix conducts without the cracks."""

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.column.horizons.checking import CRACKS
from saltbush.column.macropores.settings import MacroporeSettings

_CLAY_IF_UNKNOWN = 50.0


def with_cracks(horizons: pd.DataFrame, settings: MacroporeSettings, source: str, note: Note) -> pd.DataFrame:
    """Horizons, cut at the foot of the cracks, with `cracking_clay` and a matrix conductivity in those above it.

    Cracks run down from the surface through horizons that have enough clay, or a crack property of their own.
    """
    described = horizons[CRACKS].notna().any(axis=1)
    if not settings.cracks:
        if described.any():
            note(f"{source}: its crack properties are not used. Set macropores.cracks = true for them.")
        return horizons.assign(**dict.fromkeys([*CRACKS, "cracking_clay"], np.nan))
    foot = 100 * settings.depth_m
    top = horizons.groupby("unit").bottom_cm.shift(fill_value=0.0)
    able = ((horizons.clay >= settings.least_clay_percent) | described) & (top < foot)
    able = able.groupby(horizons.unit).cummin()
    cracked = horizons[able].assign(bottom_cm=horizons.bottom_cm[able].clip(upper=foot))
    cracked["cracking_clay"] = cracked.clay.fillna(_CLAY_IF_UNKNOWN)
    matrix = cracked.matrix_ks_cm_day.fillna(settings.matrix_ks_cm_day)
    cracked["matrix_ks_cm_day"] = matrix.clip(upper=cracked.ks_cm_day)
    whole = horizons[~able | (horizons.bottom_cm > foot)].assign(**dict.fromkeys(CRACKS, np.nan))
    note(
        f"{source}: {cracked.unit.nunique():,} of {horizons.unit.nunique():,} soils crack, having "
        f"{settings.least_clay_percent:g} % clay from the surface. Their cracks reach {settings.depth_m:g} m at most, "
        f"and where it is not given their matrix conducts {settings.matrix_ks_cm_day:g} cm/day at most."
    )
    return pd.concat([cracked, whole]).sort_values(["unit", "bottom_cm"]).reset_index(drop=True)
