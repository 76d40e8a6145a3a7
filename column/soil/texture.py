"""Hydraulic parameters from texture and bulk density."""

import numpy as np
import pandas as pd

_SOILS_AT_ONCE = 250  # Rosetta holds a thousand networks' working values for each
_OUTPUTS = ["theta_r", "theta_s", "alpha_per_cm", "n", "ks_cm_day"]


def rosetta_parameters(sand: np.ndarray, clay: np.ndarray, bulk_density: np.ndarray) -> pd.DataFrame:
    """Van Genuchten's parameters by Rosetta 3 (Zhang and Schaap 2017), as its ensemble's geometric mean.

    Sand and clay are in per cent. Bulk density is in g/cm3, from 0.5 to 2.0, or NaN where it is unknown.
    """
    from rosetta import Rosetta

    known = ~np.isnan(bulk_density)
    inputs = np.column_stack([sand, np.maximum(0.0, 100.0 - sand - clay), clay, bulk_density])
    outputs = np.empty((len(inputs), len(_OUTPUTS)))
    for model_code, rows in ((2, ~known), (3, known)):
        if not rows.any():
            continue
        model = Rosetta(3, model_code)
        distinct, positions = np.unique(inputs[rows, : model_code + 1], axis=0, return_inverse=True)
        means = [
            np.concatenate(model.predict(distinct[start : start + _SOILS_AT_ONCE]), axis=2).mean(axis=0)
            for start in range(0, len(distinct), _SOILS_AT_ONCE)
        ]
        outputs[rows] = np.concatenate(means)[positions]
    outputs[:, 2:] = 10.0 ** outputs[:, 2:]
    # Matrix products round differently for different batches; a soil must not depend on its neighbours.
    return pd.DataFrame(outputs.astype(np.float32).astype(float), columns=_OUTPUTS)


def is_extrapolated(sand: np.ndarray, clay: np.ndarray, bulk_density: np.ndarray) -> np.ndarray:
    """Where soil databases have few samples or none: the triangle's corners and extreme densities."""
    return (clay > 70) | (100 - sand - clay > 85) | (sand > 98) | (bulk_density < 0.8) | (bulk_density > 1.85)
