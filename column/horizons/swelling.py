"""Clays that swell. They hold more water than a rigid core of the same texture, and all but close when wet."""

import numpy as np
import pandas as pd

from saltbush.column.horizons.fitting import CONNECTIVITY, PARTICLE_DENSITY, through_water_limits, water_at
from saltbush.column.macropores.settings import MacroporeSettings
from saltbush.column.soil.curves import WILTING_KPA

_CLAY_RANGE = 20.0  # per cent, from the least that cracks to a soil that swells in full
# The next three are round figures for the Vertosols of APSoil: g of water at the wilting point for each g of clay,
# and the share of the volume that air fills at saturation and at field capacity.
_WATER_IN_CLAY, _TRAPPED_AIR, _DRAINED_AIR = 0.35, 0.03, 0.08
_USUAL_DENSITY = 1.35  # g/cm3
_LEAST_AVAILABLE = 0.06  # in a clay so dense that the figures above would leave none


def swelling_of(horizons: pd.DataFrame, settings: MacroporeSettings) -> pd.Series:
    """From 0 to 1. Without a texture, a measured wilting point tells how much clay there is."""
    implied = 100 * horizons.wilting_point / (_WATER_IN_CLAY * horizons.bulk_density.fillna(_USUAL_DENSITY))
    share = (horizons.clay.fillna(implied) - settings.least_clay_percent) / _CLAY_RANGE
    return share.clip(0, 1).fillna(0.0) * (settings.cracks is not False)


def swollen(curves: pd.DataFrame, horizons: pd.DataFrame, settings: MacroporeSettings) -> pd.DataFrame:
    """A regression's curves, moved towards those of a Vertosol by as much as each horizon swells."""
    share = swelling_of(horizons, settings).loc[lambda share: share > 0]
    rigid, clays = curves.loc[share.index], horizons.loc[share.index]
    porosity = (1 - clays.bulk_density.clip(0.8, 2.0) / PARTICLE_DENSITY).fillna(rigid.theta_s + _TRAPPED_AIR)
    wet = porosity - _DRAINED_AIR
    dry = np.minimum(_WATER_IN_CLAY * clays.clay / 100 * PARTICLE_DENSITY * (1 - porosity), wet - _LEAST_AVAILABLE)

    def between(rigid: pd.Series, swelling: pd.Series | float) -> pd.Series:
        return rigid + share * (swelling - rigid)

    limits = pd.DataFrame(
        {
            "theta_r": between(rigid.theta_r, dry / 2),
            "l": between(rigid.l, CONNECTIVITY),
            "theta_s": between(rigid.theta_s, porosity - _TRAPPED_AIR),
            "field_capacity": between(water_at(rigid, 33.0), wet),
            "wilting_point": between(water_at(rigid, WILTING_KPA), dry),
            "ks_cm_day": rigid.ks_cm_day * np.minimum(1, settings.matrix_ks_cm_day / rigid.ks_cm_day) ** share,
        }
    ).reindex(columns=horizons.columns)
    moved, curves = through_water_limits(limits, rigid, 33.0), curves.copy()
    matching = np.exp(between(np.log(rigid.k0_cm_day), np.log(moved.k0_cm_day)))
    curves.update(moved.assign(l=limits.l, k0_cm_day=np.minimum(matching, moved.ks_cm_day)))
    return curves
