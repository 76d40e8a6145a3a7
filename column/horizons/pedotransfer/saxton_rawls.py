"""Saxton and Rawls (2006): three water contents and a conductivity, and a van Genuchten curve through them."""

import numpy as np
import pandas as pd

from saltbush.column.core.arrays import bisect
from saltbush.column.horizons.curve_fitting import (
    N_RANGE,
    PARTICLE_DENSITY,
    effective_saturation,
    saxton_rawls_conductivity,
    through_water_limits,
    usual_air_entry,
)
from saltbush.column.horizons.pedotransfer.ranges import Range, is_outside, nearest_within
from saltbush.column.horizons.table import CURVE
from saltbush.column.soil.hydraulics import HEAD_PER_KPA, NEGLIGIBLE_DRAINAGE, WILTING_KPA

RANGE: Range = {"clay": (0, 60), "bulk_density": (1.0, 1.8), "organic_matter": (0, 8)}
_COMPACTION = (0.9, 1.3)  # density over the texture's normal density
_CAPACITY_KPA = 33.0
_LEAST_STEP = 0.005  # of water content, from zero to wilting point to field capacity to saturation
_LARGEST_ALPHA = 0.1  # 1/cm: pores that start to empty at about 1 kPa


def _at_normal_density(soils: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the water at 1500 kPa, at 33 kPa and at saturation. Each regression is followed by its correction."""
    sand = soils.sand / 100
    clay = soils.clay / 100
    organic = soils.organic_matter
    terms = (sand, clay, organic, sand * organic, clay * organic, sand * clay, 1.0)

    def regression(*coefficients: float) -> pd.Series:
        return sum(coefficient * term for coefficient, term in zip(coefficients, terms, strict=True))

    wilting = regression(-0.024, 0.487, 0.006, 0.005, -0.013, 0.068, 0.031)
    wilting += 0.14 * wilting - 0.02
    capacity = regression(-0.251, 0.195, 0.011, 0.006, -0.027, 0.452, 0.299)
    capacity += 1.283 * capacity**2 - 0.374 * capacity - 0.015
    drainable = regression(0.278, 0.034, 0.022, -0.018, -0.027, -0.584, 0.078)
    drainable += 0.636 * drainable - 0.107
    return wilting, capacity, capacity + drainable - 0.097 * sand + 0.043


def normal_density(soils: pd.DataFrame) -> pd.Series:
    """Return the g/cm3 of a soil that is neither loosened nor compacted."""
    return PARTICLE_DENSITY * (1 - _at_normal_density(nearest_within(soils, RANGE))[2])


def _water_limits(soils: pd.DataFrame) -> pd.DataFrame:
    """Return the three water contents at the soil's own density, and whether any value had to be bounded."""
    wilting, capacity, normal = _at_normal_density(soils)
    compaction = (soils.bulk_density / (PARTICLE_DENSITY * (1 - normal))).fillna(1.0)
    saturated = 1 - (1 - normal) * compaction.clip(*_COMPACTION)
    capacity -= 0.2 * (normal - saturated)
    limits = pd.DataFrame({"theta_s": saturated})
    limits["field_capacity"] = capacity.clip(lower=2 * _LEAST_STEP).clip(upper=saturated - _LEAST_STEP)
    limits["wilting_point"] = wilting.clip(lower=_LEAST_STEP).clip(upper=limits.field_capacity - _LEAST_STEP)
    disordered = (limits.field_capacity != capacity) | (limits.wilting_point != wilting)
    return limits.assign(bounded=disordered | ~compaction.between(*_COMPACTION))


def _curve_at_largest_alpha(limits: pd.DataFrame) -> pd.DataFrame:
    """Return the n and residual water that take a curve with the largest alpha through the water limits."""

    def emptied(kpa: float, n: np.ndarray) -> np.ndarray:
        entry, dry = (
            effective_saturation(-_LARGEST_ALPHA * head, n) for head in (usual_air_entry(n), HEAD_PER_KPA * kpa / 10)
        )
        return 1 - dry / entry

    drained = limits.theta_s - limits.wilting_point
    share = ((limits.theta_s - limits.field_capacity) / drained).to_numpy()

    def is_too_flat(n: np.ndarray) -> np.ndarray:
        return emptied(_CAPACITY_KPA, n) < share * emptied(WILTING_KPA, n)

    n = bisect(is_too_flat, *N_RANGE, len(limits), halvings=29)
    residual = (limits.theta_s - drained / emptied(WILTING_KPA, n)).clip(lower=0)
    return pd.DataFrame({"theta_r": residual, "alpha_per_cm": _LARGEST_ALPHA, "n": n})


def estimate(soils: pd.DataFrame) -> pd.DataFrame:
    """Return van Genuchten's parameters for a curve through their three water contents.

    Their power law has no residual water. Carried on to saturation it would give a sand an alpha above 1/cm, so there
    the residual water rises instead.
    """
    limits = _water_limits(nearest_within(soils, RANGE))
    limits = limits.assign(
        ks_cm_day=saxton_rawls_conductivity(limits, limits.theta_s, _CAPACITY_KPA),
        theta_r=0.0,
        air_entry_cm=np.nan,
        bulk_density=np.nan,
    )
    with np.errstate(divide="ignore"):  # in sands, whose curves are replaced next
        curves = through_water_limits(limits, limits, _CAPACITY_KPA, NEGLIGIBLE_DRAINAGE)[CURVE]
    curves.update(_curve_at_largest_alpha(limits[curves.alpha_per_cm > _LARGEST_ALPHA]))
    return curves.assign(extrapolated=is_outside(soils, RANGE) | limits.bounded)
