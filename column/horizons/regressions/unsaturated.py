"""Conductivity below saturation, from the retention curve, by Rosetta's network (Schaap et al. 2001).

Ks is mostly that of macropores. As the matching point of Mualem's curve it makes loams and clays conduct some
twenty times too much at field capacity.
"""

import numpy as np
import pandas as pd

from saltbush.column.horizons.checking import CURVE

_SOILS_AT_ONCE = 5000
# The network still overstates fine soils twofold as they drain. This factor and power of n - 1 are fitted to UNSODA
# by benchmarks/conductivity.py.
_CORRECTION = (0.8, 0.51)
_LOWEST_L = -6.0  # as in the horizon table


def with_matching_point(curves: pd.DataFrame, correction: tuple[float, float] = _CORRECTION) -> pd.DataFrame:
    """The same with `k0_cm_day`, which is never above Ks, and the `l` that goes with it."""
    from rosetta.rosetta import UnsaturatedK

    retention, row_of_soil = np.unique(curves[CURVE[:4]].to_numpy(float), axis=0, return_inverse=True)
    found, network = np.zeros((len(retention), 2)), UnsaturatedK()
    for start in range(0, len(retention), _SOILS_AT_ONCE):
        rows = slice(start, start + _SOILS_AT_ONCE)
        found[rows] = network.predict(retention[rows]).mean(axis=0)
    # Matrix products round differently for different batches; a soil must not depend on its neighbours.
    log_matching, connectivity = found.astype(np.float32).astype(float)[row_of_soil].T
    # In dry soil K goes as saturation to the power l + 2n / (n - 1), which must stay above zero.
    least = np.maximum(_LOWEST_L, 1 - 2 * curves.n / (curves.n - 1))
    matching = 10**log_matching * correction[0] * (curves.n - 1) ** correction[1]
    return curves.assign(k0_cm_day=np.minimum(matching, curves.ks_cm_day), l=np.maximum(connectivity, least))
