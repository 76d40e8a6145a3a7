"""What the slope of the ground tells of a column: how deep its rock lies, and how readily its valley floors fill."""

import numpy as np
import pandas as pd

from saltbush.column.water.settings import BaseSettings

# Soil is thin where it creeps away fastest, which is on steep ground. Depth times slope, mm (an estimate).
ROCK_DEPTH_AT_UNIT_SLOPE = 600.0
_FRESH_ROCK = 1000.0  # mm. Rock under more soil than this is more weathered, and leaks by the cube of its depth
# A hillslope passes water to its stream as a layer this thick would under a slope of one, at the conductivity of its
# subsoil. Its own slope cancels, since steeper ground has thinner soil. mm, fitted by benchmarks/fit_field.py.
CONDUCTING_THICKNESS = 2500.0
_HALF_RELIEF = (
    0.03  # the slope at which half of the land drains to a valley floor; a level plain has none (an estimate)
)


def rock_under(columns: pd.DataFrame, base: BaseSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth to rock in mm, and the most that it takes in mm/d.

    A map of its depth comes first, then the soil's own table, and then an estimate from the slope. That is never
    above the soil that was described.
    """
    known = np.asarray(1000 * columns.get("rock_depth", pd.Series(np.nan, columns.index)))
    known = np.where(np.isnan(known), columns.bedrock, known)
    with np.errstate(divide="ignore"):
        estimate = np.maximum(ROCK_DEPTH_AT_UNIT_SLOPE / columns.slope.to_numpy(float), columns.described_depth)
    leak = np.full(len(columns), base.bedrock_leak_mm_day)
    if "bedrock_leak_mm_day" not in base.model_fields_set:
        leak = columns.bedrock_leak.fillna(base.bedrock_leak_mm_day).to_numpy()
    weathering = np.maximum(1.0, np.minimum(estimate, 1e6) / _FRESH_ROCK) ** 3
    return np.where(np.isfinite(known), known, estimate), leak * np.where(np.isfinite(known), 1.0, weathering)


def days_to_pass_mm(columns: pd.DataFrame, hillslope_length_m: float) -> np.ndarray:
    """Return one over the recharge, in mm/d, that a hillslope can pass to its stream with half of it saturated."""
    converging = 1 - 1 / (1 + (columns.slope.to_numpy(float) / _HALF_RELIEF) ** 2)
    return converging * 1000 * hillslope_length_m / (CONDUCTING_THICKNESS * columns.subsoil_conductivity.to_numpy())
