"""A series changed from place to place: for height, or to the totals of monthly grids."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.grids.weather.series import Series, inherited_rejections

# From days and places to a factor and an offset, each of which broadcasts to (place, day).
Correction = Callable[[pd.DatetimeIndex, np.ndarray], tuple[np.ndarray, np.ndarray]]

_SATURATION_PER_DEGREE = 0.065  # the relative rise of saturation vapour pressure, near 15 C
_LEAST_RAIN = 0.1  # as a share, however far below the gauge


@dataclass(frozen=True, kw_only=True)
class CorrectedSeries(Series):
    base: Series
    base_place: np.ndarray  # for each of its own
    terms: Correction

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        factor, offset = self.terms(dates, places)
        return self.base.read(dates, self.base_place[places]) * factor + offset

    def read_hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        factor, offset = self.terms(dates, places)
        offset = offset / 24 if self.variable.is_amount else offset
        return self.base.read_hours(dates, self.base_place[places]) * factor[..., None] + offset[..., None]


def apply_correction(
    base: Series, place_of_cell: np.ndarray, base_place: np.ndarray, terms: Correction
) -> CorrectedSeries:
    shared = base.variable, base.source, base.dates, place_of_cell, base.read_raw, base.conversion, base.steps
    return CorrectedSeries(*shared, inherited_rejections([base]), base=base, base_place=base_place, terms=terms)


def split_places(series: Series, kind_of_cell: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places parted by a whole number for each cell: each cell's new place, and each one's old place and number."""
    pairs = np.column_stack([series.place_of_cell, kind_of_cell])
    distinct, place_of_cell = np.unique(pairs, axis=0, return_inverse=True)
    return place_of_cell, distinct[:, 0], distinct[:, 1]


@dataclass(frozen=True)
class LapseRates:
    """How weather changes with height."""

    cooling_c_per_km: float = 0.0
    rain_percent_per_100_m: float = 0.0

    def affects(self, name: str) -> bool:
        cooled = name in ("tmax", "tmin", "tmean", "vapour_pressure")
        return bool(self.rain_percent_per_100_m if name == "rain" else cooled and self.cooling_c_per_km)

    def terms(self, name: str, rise_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factor and offset that carry a variable up. Relative humidity is kept."""
        factor = np.ones(np.shape(rise_m))
        offset = np.zeros(np.shape(rise_m))
        if not self.affects(name):
            return factor, offset
        if name == "rain":
            return np.maximum(_LEAST_RAIN, 1 + self.rain_percent_per_100_m * rise_m / 1e4), offset
        warming = -self.cooling_c_per_km * rise_m / 1000
        if name == "vapour_pressure":
            return np.exp(_SATURATION_PER_DEGREE * warming), offset
        return factor, warming


def _correct_in_bands(series: Series, rise_m: np.ndarray, band_m: float, gradients: LapseRates) -> Series:
    """`rise_m` is each cell's height above its weather. It is put in bands, so that cells can share columns."""
    place_of_cell, base_place, bands = split_places(series, np.round(rise_m / band_m).astype(int))
    factor, offset = gradients.terms(series.variable.name, band_m * bands[:, None])
    return apply_correction(series, place_of_cell, base_place, lambda _, places: (factor[places], offset[places]))
