"""The continuous functions of Wösten, Lilly, Nemes and Le Bas (1999), from the European database HYPRES."""

import numpy as np
import pandas as pd

from saltbush.column.horizons.pedotransfer.ranges import Range, is_outside, nearest_within
from saltbush.column.horizons.pedotransfer.saxton_rawls import normal_density

# Our own limits, for mineral soils. The lower ones keep the reciprocals and logarithms from running away.
RANGE: Range = {"silt": (1, 85), "clay": (1, 70), "bulk_density": (0.8, 1.85), "organic_matter": (0.1, 15)}
_RESIDUAL_WATER = 0.01  # they give no equation for it
# Dense soil that is rich in clay or organic matter takes alpha (1/cm) below this, with each input in its range.
_LEAST_ALPHA = 0.001


def estimate(soils: pd.DataFrame) -> pd.DataFrame:
    """Return van Genuchten's parameters from texture, density, organic matter and depth."""
    within = nearest_within(soils.fillna({"bulk_density": normal_density(soils)}), RANGE)
    clay, silt, density = within.clay, within.silt, within.bulk_density
    organic, topsoil = within.organic_matter, within.topsoil
    # fmt: off
    saturated = (
        0.7919 + 0.001691 * clay - 0.29619 * density - 0.000001491 * silt**2 + 0.0000821 * organic**2
        + 0.02427 / clay + 0.01113 / silt + 0.01472 * np.log(silt) - 0.0000733 * organic * clay
        - 0.000619 * density * clay - 0.001183 * density * organic - 0.0001664 * topsoil * silt
    )
    log_alpha = (
        -14.96 + 0.03135 * clay + 0.0351 * silt + 0.646 * organic + 15.29 * density - 0.192 * topsoil
        - 4.671 * density**2 - 0.000781 * clay**2 - 0.00687 * organic**2 + 0.0449 / organic
        + 0.0663 * np.log(silt) + 0.1482 * np.log(organic) - 0.04546 * density * silt
        - 0.4852 * density * organic + 0.00673 * topsoil * clay
    )
    log_n_less_one = (
        -25.23 - 0.02195 * clay + 0.0074 * silt - 0.1940 * organic + 45.5 * density - 7.24 * density**2
        + 0.0003658 * clay**2 + 0.002885 * organic**2 - 12.81 / density - 0.1524 / silt - 0.01958 / organic
        - 0.2876 * np.log(silt) - 0.0709 * np.log(organic) - 44.6 * np.log(density) - 0.02264 * density * clay
        + 0.0896 * density * organic + 0.00718 * topsoil * clay
    )
    log_conductivity = (
        7.755 + 0.0352 * silt + 0.93 * topsoil - 0.967 * density**2 - 0.000484 * clay**2 - 0.000322 * silt**2
        + 0.001 / silt - 0.0748 / organic - 0.643 * np.log(silt) - 0.01398 * density * clay
        - 0.1673 * density * organic + 0.02986 * topsoil * clay - 0.03305 * topsoil * silt
    )
    # fmt: on
    alpha = np.exp(log_alpha)
    return pd.DataFrame(
        {
            "theta_r": _RESIDUAL_WATER,
            "theta_s": saturated,
            "alpha_per_cm": alpha.clip(lower=_LEAST_ALPHA),
            "n": 1 + np.exp(log_n_less_one),
            "ks_cm_day": np.exp(log_conductivity),
            "extrapolated": is_outside(soils, RANGE) | (alpha < _LEAST_ALPHA),
        }
    )
