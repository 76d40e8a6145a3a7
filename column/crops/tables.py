"""How the published facts of a crop give the values of its canopy and of its season."""

from collections.abc import Sequence

import numpy as np

_MOST_COVER = 0.95
# The basal coefficient at which a canopy is closed. Trees shade more ground for theirs (estimates).
_CLOSED_CROP, _CLOSED_TREES = (0.95, 1.15), 0.7
_DRY_SOIL = 0.15  # the part of a basal coefficient that bare soil evaporates, and that the column has anyway
_LEAST_TRANSPIRED = 0.2  # of a basal coefficient, by seedlings and by a ripe crop
_DRY_HARVEST = 0.45  # a last coefficient below this is of a crop that dries in the field (FAO-56, chapter 7)


def canopy_of(coefficients: Sequence[float], is_tree: bool) -> tuple[float, np.ndarray]:
    """Return the crop factor of a closed canopy, and the ground covered at the start, middle and end of the season.

    Their product is the part of each basal coefficient that is transpiration.
    """
    basal = np.maximum(coefficients, 0.01)
    closed = _CLOSED_TREES if is_tree else np.clip(basal.max(), *_CLOSED_CROP)
    shaded = np.minimum(_MOST_COVER, basal / closed)
    transpired = np.maximum(_LEAST_TRANSPIRED * basal, basal - _DRY_SOIL * (1 - shaded))
    crop_factor = transpired.max() / shaded.max()
    return float(crop_factor), transpired / crop_factor


def leaf_area_for(covered: np.ndarray | float, extinction: float) -> np.ndarray:
    """Return the leaf area that covers a share of the ground, by Beer's law."""
    return -np.log1p(-np.asarray(covered)) / extinction


def last_watering(stage_days: Sequence[int], coefficients: Sequence[float], is_annual: bool) -> float:
    """Return the development after which a crop is not watered: halfway through the late stage, if it dries off."""
    dries_off = is_annual and coefficients[2] < _DRY_HARVEST
    return 1 - 0.5 * stage_days[3] / sum(stage_days) if dries_off else 1.0
