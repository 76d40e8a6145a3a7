"""A quick run's own error, as measured on cells that were both blended and solved."""

from collections.abc import Mapping

import numpy as np

NEAR_SHARE = 0.2
# A blend is near the full answer if it is within that share of it, or within this much.
NEAR = {"recharge": 2.0, "deficit": 10.0, "salinity": 0.1, "irrigation_gross": 20.0}


def measured_errors(
    blended: Mapping[str, np.ndarray], solved: Mapping[str, np.ndarray], draws: np.ndarray
) -> dict[str, dict[str, float]]:
    """Of each map, from columns that were each drawn so many times."""
    errors = {}
    for name in filter(solved.__contains__, NEAR):
        known = np.isfinite(blended[name] + solved[name])
        guess, truth = (np.repeat(values[name][known], draws[known]) for values in (blended, solved))
        if len(miss := guess - truth) > 1:
            errors[name] = {
                "solved_mean": float(truth.mean()),
                "bias": float(miss.mean()),
                "bias_standard_error": float(miss.std(ddof=1) / np.sqrt(len(miss))),
                "share_near": float((abs(miss) <= np.maximum(NEAR[name], NEAR_SHARE * abs(truth))).mean()),
            }
    return errors
