"""Which stored values are data, and what they stand for, by the CF conventions (section 2.5.1) or by their product."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from saltbush.grids.files.products import Published

_MARKERS = (-999, -9999, -32767, -32768)  # of no data, which files often leave untagged
VALIDITY = ("valid_range", "valid_min", "valid_max")


def _numbers(value: Any) -> list[float]:
    """GDAL keeps them as text, such as `{0,100}`."""
    if isinstance(value, str):
        return list(map(float, re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", value)))
    return [] if value is None else np.ravel(value).astype(float).tolist()


def valid_range(attributes: Mapping[str, Any]) -> tuple[float, float]:
    """The least and greatest value as it is stored."""
    both, least, most = (_numbers(attributes.get(key)) for key in VALIDITY)
    low, high = both if len(both) == 2 else ((least or [-np.inf])[0], (most or [np.inf])[0])
    return (low, high) if low < high else (-np.inf, np.inf)


@dataclass(frozen=True)
class Unpacking:
    """Finishes values to which a file's own scale and offset have been applied."""

    published: Published
    scale: float
    offset: float
    stored_as: DTypeLike
    attributes: Mapping[str, Any] | None = None  # whose valid range has not been applied

    def _stated_range(self) -> tuple[float, float]:
        """Packed values should state it as they are stored, but some give fractions, in the final unit."""
        attributes = self.attributes or {}
        limits = np.array(valid_range(attributes))
        is_final = any(np.asarray(attributes[key]).dtype.kind == "f" for key in VALIDITY if key in attributes)
        if np.dtype(self.stored_as).kind == "f" or not (is_final and np.abs(limits).max() < 1000):
            limits = np.sort(limits * self.scale + self.offset)
        slack = 1e-6 * np.abs(limits)
        return limits[0] - slack[0], limits[1] + slack[1]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        (low, high), (least, most) = self._stated_range(), self.published.valid
        counts = (values - self.offset) / self.scale
        is_code = (values < low) | (values > high) | (counts < least - 1e-3) | (counts > most + 1e-3)
        values = np.where(is_code | np.isin(values, _MARKERS) | (np.abs(values) > 1e19), np.nan, values)
        is_unscaled = self.scale == 1 and np.dtype(self.stored_as).kind in "iu"
        return values * self.published.scale if is_unscaled else values
