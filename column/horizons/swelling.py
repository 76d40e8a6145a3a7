"""Clays that swell. They hold more water than a rigid core of the same texture, and all but close when wet."""

from typing import TypeVar

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.column.horizons.fitting import CONNECTIVITY, PARTICLE_DENSITY, through_water_limits, water_at
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.curves import NEGLIGIBLE_DRAINAGE, WILTING_KPA

_CLAY_RANGE = 20.0  # per cent, from the least that cracks to a soil that swells in full
# The next three are round figures for the Vertosols of APSoil: g of water at the wilting point for each g of clay,
# and the share of the volume that air fills at saturation and at field capacity.
_WATER_IN_CLAY, _TRAPPED_AIR, _DRAINED_AIR = 0.35, 0.03, 0.08
_USUAL_DENSITY = 1.35  # g/cm3
_LEAST_AVAILABLE = 0.06  # in a clay so dense that the figures above would leave none
# Latitudes, and the mm of rain a year beyond which clays are weathered there; and the further mm in which they are
# wholly so. These are estimates, from the climates in which Vertosols are found.
_LEACHING_RAIN, _LEACHING_RANGE = ((23.0, 35.0), (900.0, 1400.0)), 500.0

Settings = TypeVar("Settings", bound=ColumnSettings)


def with_local_swelling(settings: Settings, rain_mm_per_year: float, latitude: float, note: Note) -> Settings:
    """Return the settings with `soil.swelling` set for a climate, unless it was given.

    Heavy rain leaches the silica and bases that swelling clays need, and leaves kaolinite. Heat speeds that.
    """
    if settings.soil.swelling is not None:
        return settings
    start = np.interp(abs(latitude), *_LEACHING_RAIN)
    swelling = float(np.round(np.clip(1 - (rain_mm_per_year - start) / _LEACHING_RANGE, 0, 1), 2))
    if swelling < 1:
        note(
            f"Under {rain_mm_per_year:,.0f} mm of rain a year, clays are taken to be weathered, and to swell and crack "
            f"{swelling:.0%} as much as a Vertosol. If yours crack widely in the dry season, set soil.swelling = 1."
        )
    return settings.model_copy(update={"soil": settings.soil.model_copy(update={"swelling": swelling})})


def swelling_of(horizons: pd.DataFrame, settings: ColumnSettings) -> pd.Series:
    """From 0 to 1. Without a texture, a measured wilting point tells how much clay there is."""
    implied = 100 * horizons.wilting_point / (_WATER_IN_CLAY * horizons.bulk_density.fillna(_USUAL_DENSITY))
    share = (horizons.clay.fillna(implied) - settings.macropores.least_clay_percent) / _CLAY_RANGE
    activity = 1.0 if settings.soil.swelling is None else settings.soil.swelling
    return share.clip(0, 1).fillna(0.0) * activity * (settings.macropores.cracks is not False)


def swollen(curves: pd.DataFrame, horizons: pd.DataFrame, settings: ColumnSettings) -> pd.DataFrame:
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
            "ks_cm_day": rigid.ks_cm_day
            * np.minimum(1, settings.macropores.matrix_ks_cm_day / rigid.ks_cm_day) ** share,
        }
    ).reindex(columns=horizons.columns)
    moved, curves = through_water_limits(limits, rigid, 33.0, NEGLIGIBLE_DRAINAGE), curves.copy()
    matching = np.exp(between(np.log(rigid.k0_cm_day), np.log(moved.k0_cm_day)))
    curves.update(moved.assign(l=limits.l, k0_cm_day=np.minimum(matching, moved.ks_cm_day)))
    return curves
