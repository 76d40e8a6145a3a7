"""Evans' (1990) method. The polynomials are a refit on UNSODA, not his own: see benchmarks/fit_evans.py."""

import math
from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.core.settings import shipped_toml
from saltbush.column.horizons.curve_fitting import PARTICLE_DENSITY
from saltbush.column.horizons.pedotransfer.ranges import is_outside, nearest_within

Fit = dict[str, Any]  # as in evans.toml

_FILLED_PORES = 0.9  # stands for his equation 6.1b: it is the ratio of his Table 7.3 to the porosities of Table 7.1
_BRUTSAERT_CM3_S = 21.0
_SECONDS_PER_DAY = 86_400
_LARGEST_RESIDUAL_SHARE = 0.8  # of saturation. In dense clay the 15-bar water would otherwise exceed it


def term_values(term: str, soils: pd.DataFrame) -> pd.Series:
    """Return a product of properties that is written as "clay*clay*bulk_density"."""
    return math.prod(soils[name] for name in term.split("*"))


def polynomial(equation: Fit, soils: pd.DataFrame) -> pd.Series:
    """Return the value of a fitted polynomial, kept within the values that it was fitted to."""
    start = pd.Series(equation["constant"], soils.index)
    terms = (coefficient * term_values(term, soils) for term, coefficient in equation["terms"].items())
    return sum(terms, start).clip(*equation["bounds"])


def saturated_water(bulk_density: pd.Series) -> pd.Series:
    """Return the water content at saturation (6.1)."""
    return _FILLED_PORES * (1 - bulk_density / PARTICLE_DENSITY)


def saturated_conductivity(mobile_water: pd.Series, alpha_per_cm: pd.Series, n: pd.Series) -> pd.Series:
    """Return Ks in cm/d, by equation 6.3 with Brutsaert's square on n - 1, which it omits."""
    return _SECONDS_PER_DAY * _BRUTSAERT_CM3_S * (alpha_per_cm * mobile_water * (n - 1)) ** 2 / (n * (n + 1))


def estimate(soils: pd.DataFrame, fit: Fit | None = None) -> pd.DataFrame:
    """Return van Genuchten's parameters from texture, density and organic matter."""
    fit = fit or shipped_toml("horizons/pedotransfer", "evans.toml")
    within = nearest_within(soils, fit["range"])
    within = within.fillna({"bulk_density": polynomial(fit["bulk_density"], within)})
    saturated = saturated_water(within.bulk_density)
    wilting = polynomial(fit["water_at_15_bar"], within)
    residual = np.minimum(wilting, _LARGEST_RESIDUAL_SHARE * saturated)
    alpha = np.exp(polynomial(fit["log_alpha"], within))
    n = 1 + np.exp(polynomial(fit["log_n_less_one"], within))
    return pd.DataFrame(
        {
            "theta_r": residual,
            "theta_s": saturated,
            "alpha_per_cm": alpha,
            "n": n,
            "ks_cm_day": saturated_conductivity(saturated - residual, alpha, n),
            "extrapolated": is_outside(soils, fit["range"]) | (residual < wilting),
        }
    )
