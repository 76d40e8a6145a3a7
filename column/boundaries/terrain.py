"""What the slope of the ground tells of a column: how deep its rock lies, and how readily its valley floors fill."""

import numpy as np
import pandas as pd

# Soil is thin where it creeps away fastest, which is on steep ground. Depth times slope in mm. This and the
# thickness below are set near what benchmarks/fit_field.py finds; docs/verification.md gives both values.
ROCK_DEPTH_AT_UNIT_SLOPE = 175.0
_FRESH_ROCK = 1000.0  # mm. Rock under more soil than this is more weathered, and leaks by the cube of its depth
# A hillslope passes water to its stream as a layer this thick would under a slope of one, at the conductivity of its
# subsoil. Its own slope cancels, since steeper ground has thinner soil. It is in mm.
CONDUCTING_THICKNESS = 700.0
# In hills, up to this share of the land may be saturated; at this slope, half as much may be (estimates).
_MOST_LOW_GROUND, _HALF_RELIEF = 0.5, 0.025


def rock_under(columns: pd.DataFrame, base_depth: float, leak: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth to rock in mm, and the most that it takes in mm/d, where fresh rock takes `leak`.

    A map of its depth comes first, then the soil's own table, and then an estimate from the slope. That is never
    above the soil that was described, or a `base_depth` in mm that was given.
    """
    known = np.asarray(1000 * columns.get("rock_depth", pd.Series(np.nan, columns.index)))
    known = np.where(np.isnan(known), columns.bedrock, known)
    with np.errstate(divide="ignore"):
        estimate = np.maximum(ROCK_DEPTH_AT_UNIT_SLOPE / columns.slope.to_numpy(float), columns.described_depth)
    estimate = np.where(columns.get("estimates_rock", True), np.maximum(estimate, base_depth), np.inf)
    weathering = np.maximum(1.0, np.minimum(estimate, 1e6) / _FRESH_ROCK) ** 3
    return np.where(np.isfinite(known), known, estimate), leak * np.where(np.isfinite(known), 1.0, weathering)


def valley_floor_share(columns: pd.DataFrame) -> np.ndarray:
    """Return the share of the land on which its groundwater converges. A level plain has none."""
    relief = (columns.slope.to_numpy(float) / _HALF_RELIEF) ** 3
    return _MOST_LOW_GROUND * relief / (1 + relief)


def hillslope_resistance(columns: pd.DataFrame, hillslope_length_m: float) -> np.ndarray:
    """Return one over the recharge, in mm/d, that a hillslope passes to its stream with half its low ground wet."""
    return 1000 * hillslope_length_m / (CONDUCTING_THICKNESS * columns.subsoil_conductivity.to_numpy())
