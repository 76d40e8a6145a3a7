"""Rosetta: ensembles of neural networks that give a soil's curves from its texture and bulk density."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saltbush.column.horizons.pedotransfer.ranges import Range, is_outside
from saltbush.column.horizons.table import CURVE

# Soil databases have few samples or none in the triangle's corners and at extreme densities.
RANGE: Range = {"sand": (0, 98), "silt": (0, 85), "clay": (0, 70), "bulk_density": (0.8, 1.85)}
_SOILS_AT_ONCE = 250  # Rosetta holds a thousand networks' working values for each
# A large map's soils come in blocks, which mostly repeat each other's textures.
_MOST_CACHED = 100_000
_cache: dict[bytes, np.ndarray] = {}

_CURVES_AT_ONCE = 5000
# The network overstates the conductivity of fine soils twofold as they drain. This factor and power of n - 1 are
# fitted to UNSODA by benchmarks/conductivity.py.
_CORRECTION = (0.8, 0.51)
_LOWEST_L = -6.0  # as in the horizon table


_OUTPUTS = ["theta_r", "theta_s", "alpha_per_cm", "n", "ks_cm_day"]


def distinct_inputs(sand: np.ndarray, clay: np.ndarray, bulk_density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows of sand, silt, clay and density (zero where it is unknown), and each soil's row."""
    inputs = np.column_stack([sand, np.maximum(0.0, 100.0 - sand - clay), clay, np.nan_to_num(bulk_density)])
    row_of_soil = pd.DataFrame(inputs).groupby([0, 2, 3], dropna=False).ngroup().to_numpy()
    return inputs[np.unique(row_of_soil, return_index=True)[1]], row_of_soil


def network_outputs(inputs: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield some rows at a time, with their values shaped (network, row, parameter). The last three are logarithms."""
    from rosetta import Rosetta

    for model_code, rows in ((2, np.flatnonzero(inputs[:, 3] == 0)), (3, np.flatnonzero(inputs[:, 3] > 0))):
        if not len(rows):
            continue
        model = Rosetta(3, model_code)
        for some in np.split(rows, range(_SOILS_AT_ONCE, len(rows), _SOILS_AT_ONCE)):
            yield some, np.concatenate(model.predict(inputs[some, : model_code + 1]), axis=2)


def rosetta_parameters(sand: np.ndarray, clay: np.ndarray, bulk_density: np.ndarray) -> pd.DataFrame:
    """Return van Genuchten's parameters by Rosetta 3 (Zhang and Schaap 2017), as its ensemble's geometric mean.

    Sand and clay are in per cent. Bulk density is in g/cm3, from 0.5 to 2.0, or NaN where it is unknown.
    """
    inputs, row_of_soil = distinct_inputs(sand, clay, bulk_density)
    keys, unknown = [row.tobytes() for row in inputs], np.full(len(_OUTPUTS), np.nan)
    outputs = np.reshape([_cache.get(key, unknown) for key in keys], (-1, len(_OUTPUTS)))
    new = np.flatnonzero(np.isnan(outputs[:, 0]))
    for rows, networks in network_outputs(inputs[new]):
        outputs[new[rows]] = networks.mean(axis=0)
    _cache.update({keys[row]: outputs[row].copy() for row in new[: max(0, _MOST_CACHED - len(_cache))]})
    outputs[:, 2:] = 10.0 ** outputs[:, 2:]
    # Matrix products round differently for different batches; a soil must not depend on its neighbours.
    return pd.DataFrame(outputs.astype(np.float32).astype(float)[row_of_soil], columns=_OUTPUTS)


def estimate(soils: pd.DataFrame) -> pd.DataFrame:
    """Return Rosetta's parameters. It stays physical over the whole triangle, so only density is clipped."""
    density = soils.bulk_density.clip(0.5, 2.0)
    curves = rosetta_parameters(soils.sand.to_numpy(), soils.clay.to_numpy(), density.to_numpy())
    return curves.set_axis(soils.index).assign(extrapolated=is_outside(soils, RANGE))


def with_matching_point(curves: pd.DataFrame, correction: tuple[float, float] = _CORRECTION) -> pd.DataFrame:
    """Return the curves with `k0_cm_day` and its `l`, by Rosetta's network (Schaap et al. 2001).

    Ks is mostly that of macropores. As the matching point of Mualem's curve it makes loams and clays conduct some
    twenty times too much at field capacity.
    """
    from rosetta.rosetta import UnsaturatedK

    retention, row_of_soil = np.unique(curves[CURVE[:4]].to_numpy(float), axis=0, return_inverse=True)
    found, network = np.zeros((len(retention), 2)), UnsaturatedK()
    for start in range(0, len(retention), _CURVES_AT_ONCE):
        rows = slice(start, start + _CURVES_AT_ONCE)
        found[rows] = network.predict(retention[rows]).mean(axis=0)
    # Matrix products round differently for different batches; a soil must not depend on its neighbours.
    log_matching, connectivity = found.astype(np.float32).astype(float)[row_of_soil].T
    # In dry soil K goes as saturation to the power l + 2n / (n - 1), which must stay above zero.
    least = np.maximum(_LOWEST_L, 1 - 2 * curves.n / (curves.n - 1))
    matching = 10**log_matching * correction[0] * (curves.n - 1) ** correction[1]
    return curves.assign(k0_cm_day=np.minimum(matching, curves.ks_cm_day), l=np.maximum(connectivity, least))
