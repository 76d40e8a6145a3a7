"""Clays that swell and crack. They hold more water than a rigid core of their texture, and all but close when wet."""

from typing import TypeVar

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.column.horizons.curve_fitting import CONNECTIVITY, PARTICLE_DENSITY, through_water_limits, water_at
from saltbush.column.horizons.table import CRACKS
from saltbush.column.macropores.settings import MacroporeSettings
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.hydraulics import NEGLIGIBLE_DRAINAGE, WILTING_KPA

_CLAY_RANGE = 20.0  # per cent, from the least that cracks to a soil that swells in full
# The next three are round figures for the Vertosols of APSoil: g of water at the wilting point for each g of clay,
# and the share of the volume that air fills at saturation and at field capacity.
_WATER_IN_CLAY, _TRAPPED_AIR, _DRAINED_AIR = 0.35, 0.03, 0.08
_USUAL_DENSITY = 1.35  # g/cm3
_CLAY_IF_UNKNOWN = 50.0  # per cent, in a cracking horizon with no texture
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
    """Return how much each horizon swells, from 0 to 1. Without a texture, the wilting point tells its clay."""
    implied = 100 * horizons.wilting_point / (_WATER_IN_CLAY * horizons.bulk_density.fillna(_USUAL_DENSITY))
    share = (horizons.clay.fillna(implied) - settings.macropores.least_clay_percent) / _CLAY_RANGE
    activity = 1.0 if settings.soil.swelling is None else settings.soil.swelling
    return share.clip(0, 1).fillna(0.0) * activity * (settings.macropores.cracks is not False)


def swollen(curves: pd.DataFrame, horizons: pd.DataFrame, settings: ColumnSettings) -> pd.DataFrame:
    """Return estimated curves, moved towards those of a Vertosol by as much as each horizon swells."""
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


def with_cracks(horizons: pd.DataFrame, settings: MacroporeSettings, source: str, note: Note) -> pd.DataFrame:
    """Return the horizons cut at the foot of the cracks, with `cracking_clay` and a matrix conductivity above it.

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
