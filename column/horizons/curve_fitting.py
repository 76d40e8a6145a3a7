"""Hydraulic curves fitted to what is known of a soil: two water contents, or another form of curve."""

from typing import Any

import numpy as np
import pandas as pd

from saltbush.column.core.arrays import bisect, bracket
from saltbush.column.horizons.table import LIMITS
from saltbush.column.soil.hydraulics import HEAD_PER_KPA, WILTING_KPA

Amounts = float | np.ndarray  # one for all horizons, or one for each

PARTICLE_DENSITY = 2.65  # g/cm3
N_RANGE = (1.01, 10.0)  # within which van Genuchten's n is sought
CONNECTIVITY = -1.0  # the l that suits most soils, with a matching point below Ks (Schaap and Leij 2000)
_LEAST_AIR = 0.05  # at field capacity
_FITTED_SUCTIONS = -HEAD_PER_KPA * np.geomspace(1, WILTING_KPA, 14)  # mm
_MATCHED = 9  # of those, at which two forms of curve conduct alike: 160 kPa


def effective_saturation(scaled_suction: Amounts, n: Amounts) -> Any:
    """Return the effective saturation of van Genuchten (1980), at a suction times alpha."""
    return (1 + scaled_suction**n) ** (1 / n - 1)


def _suction_times_alpha(saturation: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Return the logarithm of suction times alpha, by the inverse of van Genuchten's curve."""
    exponent = -np.log(saturation) * n / (n - 1)
    return (exponent + np.log1p(-np.exp(-exponent))) / n


def _pore_integral(saturation: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Return Mualem's (1976) pore integral at an effective saturation."""
    return 1 - (1 - saturation ** (n / (n - 1))) ** (1 - 1 / n)


def usual_air_entry(n: np.ndarray) -> np.ndarray:
    """Return a head in cm. Where n is low, Mualem's conductivity would collapse near saturation (Vogel et al. 2001)."""
    return np.where(n < 1.4, -2.0, 0.0)


def water_at(curves: pd.DataFrame, suction_kpa: pd.Series | float) -> pd.Series:
    """Return the water content of van Genuchten's curves at a suction, with their usual air entry."""
    entry_cm = -usual_air_entry(curves.n.to_numpy())
    suctions = entry_cm, np.maximum(-HEAD_PER_KPA / 10 * suction_kpa, entry_cm)
    entry, dry = (effective_saturation(curves.alpha_per_cm * cm, curves.n) for cm in suctions)
    return curves.theta_r + (curves.theta_s - curves.theta_r) * dry / entry


def _through_two_points(upper: np.ndarray, lower: np.ndarray, capacity_kpa: Amounts) -> tuple[np.ndarray, np.ndarray]:
    """Return alpha in 1/cm and n, from the saturation at field capacity and at the wilting point."""

    def is_too_flat(n: np.ndarray) -> np.ndarray:
        return _suction_times_alpha(lower, n) - _suction_times_alpha(upper, n) > np.log(WILTING_KPA / capacity_kpa)

    n = bisect(is_too_flat, *N_RANGE, len(upper), halvings=25)
    return np.exp(_suction_times_alpha(upper, n)) / (-HEAD_PER_KPA * capacity_kpa / 10), n


def _curve_through(limits: pd.DataFrame, saturated: np.ndarray, capacity_kpa: Amounts) -> dict[str, np.ndarray]:
    """Return van Genuchten's parameters, and `relative`: the conductivity at field capacity over that at saturation."""
    residual = limits.theta_r.fillna(limits.wilting_point / 2).to_numpy()
    given_entry = limits.air_entry_cm.to_numpy()
    upper, lower = ((limits[name].to_numpy() - residual) / (saturated - residual) for name in LIMITS)
    alpha, n = _through_two_points(upper, lower, capacity_kpa)
    head = np.where(np.isnan(given_entry), np.maximum(usual_air_entry(n), -0.5 / alpha), given_entry)
    for _ in range(6):  # an air-entry head stretches the curve
        entry = effective_saturation(-alpha * head, n)
        alpha, n = _through_two_points(upper * entry, lower * entry, capacity_kpa)
    connectivity = np.nan_to_num(limits.get("l", np.nan), nan=CONNECTIVITY)
    relative = upper**connectivity * (_pore_integral(upper * entry, n) / _pore_integral(entry, n)) ** 2
    return {
        "theta_r": residual,
        "theta_s": saturated,
        "alpha_per_cm": alpha,
        "n": n,
        "air_entry_cm": head,
        "relative": relative,
    }


def saxton_rawls_conductivity(limits: pd.DataFrame, saturated: np.ndarray, capacity_kpa: Amounts) -> pd.Series:
    """Return Ks in cm a day, from the pores that drain at field capacity (Saxton and Rawls 2006, 16)."""
    pore_sizes = np.log(limits.field_capacity / limits.wilting_point) / np.log(WILTING_KPA / capacity_kpa)
    return 2.4 * 1930 * (saturated - limits.field_capacity) ** (3 - pore_sizes.clip(upper=1))


def usual_capacity_kpa(wilting_point: np.ndarray) -> np.ndarray:
    """Return the suction at field capacity: by custom 10 kPa in a sand, and 33 in a loam or clay."""
    return np.exp(np.interp(wilting_point, (0.05, 0.12), np.log([10.0, 33.0])))


def through_water_limits(
    horizons: pd.DataFrame, estimates: pd.DataFrame, capacity_kpa: Amounts, drainage: Amounts
) -> pd.DataFrame:
    """Return van Genuchten's parameters for a curve through `field_capacity` and `wilting_point` (1500 kPa).

    Residual water is half of the wilting point. A soil must also drain to its field capacity, or it would
    hold more than was measured. So the matching point is set to give the `drainage` there, in mm/d. Where
    that would put it above Ks, an unmeasured saturated water content is lowered until it does not.
    """
    wet = horizons.field_capacity
    guess = estimates.theta_s.fillna(0.93 * (1 - horizons.bulk_density / PARTICLE_DENSITY)).fillna(0.4)
    least = np.minimum(wet + _LEAST_AIR, (1 + wet) / 2)
    low, high = (horizons.theta_s.fillna(bound).to_numpy() for bound in (least, np.maximum(guess, least)))
    conductivity = horizons.ks_cm_day.fillna(estimates.ks_cm_day)
    conductivity = conductivity.fillna(saxton_rawls_conductivity(horizons, high, capacity_kpa)).to_numpy()

    def drains_at_capacity(saturated: np.ndarray) -> np.ndarray:
        return 10 * conductivity * _curve_through(horizons, saturated, capacity_kpa)["relative"] >= drainage

    saturated = bracket(drains_at_capacity, low, high, halvings=10)[1] if (low < high).any() else high
    curve = _curve_through(horizons, saturated, capacity_kpa)
    matching = np.minimum(conductivity, drainage / 10 / curve.pop("relative"))
    return pd.DataFrame(curve | {"ks_cm_day": conductivity, "k0_cm_day": matching, "l": CONNECTIVITY}, wet.index)


def _broadbridge_white_candidates() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return capillary lengths in mm and shapes, with the saturation of each pair at the fitted suctions."""
    inverse = np.geomspace(1, 1e5, 2000)
    lengths = np.geomspace(20, 10_000, 60)
    shapes = 1 + np.geomspace(0.01, 1, 9)
    rows = []
    for shape in shapes:
        suction = inverse - 1 + np.log((shape * inverse - 1) / (shape - 1)) / shape
        rows += [1 / np.interp(_FITTED_SUCTIONS / length, suction, inverse) for length in lengths]
    return np.tile(lengths, len(shapes)), np.repeat(shapes, len(lengths)), np.array(rows)


def as_broadbridge_white(horizons: pd.DataFrame) -> pd.DataFrame:
    """Return the Broadbridge-White retention curve nearest to each van Genuchten one, from 1 to 1500 kPa.

    Its matching point makes it conduct as that does in drained soil. From Ks, it would drain a loam past wilting.
    """
    lengths, shapes, saturations = _broadbridge_white_candidates()
    emptied, rows = 1 - saturations, []
    for soil in horizons.assign(k0_cm_day=horizons.k0_cm_day.fillna(horizons.ks_cm_day)).itertuples():
        saturation = effective_saturation(soil.alpha_per_cm / 10 * _FITTED_SUCTIONS, soil.n)
        drained = (soil.theta_s - soil.theta_r) * (1 - saturation)
        span = np.minimum(emptied @ drained / (emptied**2).sum(axis=1), soil.theta_s)
        best = np.argmin(((span[:, None] * emptied - drained) ** 2).sum(axis=1))
        theirs, ours, shape = saturation[_MATCHED], saturations[best, _MATCHED], shapes[best]
        conductivity = soil.k0_cm_day * theirs**soil.l * _pore_integral(theirs, soil.n) ** 2
        matching = max(1e-5, conductivity * (shape - ours) / ((shape - 1) * ours**2))
        rows.append((soil.theta_s - span[best], lengths[best] / 1000, shape, matching))
    return pd.DataFrame(rows, horizons.index, ["theta_r", "capillary_length_m", "shape_c", "k0_cm_day"])
