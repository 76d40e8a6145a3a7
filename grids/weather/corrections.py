"""Corrects a series from place to place by a factor and an offset, and uses that to correct it for height."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.column.errors import Note
from saltbush.grids.weather.series import Series, inherited_rejections

# From days and places to a factor and an offset, each of which broadcasts to (place, day).
Correction = Callable[[pd.DatetimeIndex, np.ndarray], tuple[np.ndarray, np.ndarray]]

_SATURATION_PER_DEGREE = 0.065  # the relative rise of saturation vapour pressure, near 15 C
_BAND_M = 50.0  # cells within one band of height share their weather
_NOTABLE_RELIEF_M = 500
_LEAST_RAIN = 0.1  # as a share, however far below the gauge


@dataclass(frozen=True, kw_only=True)
class CorrectedSeries(Series):
    """A series whose values are those of another, times a factor and plus an offset."""

    base: Series
    base_place: np.ndarray  # the place in `base` that each of its own places reads
    terms: Correction

    def read(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return the corrected values, shaped (place, day)."""
        factor, offset = self.terms(dates, places)
        return self.base.read(dates, self.base_place[places]) * factor + offset

    def read_hours(self, dates: pd.DatetimeIndex, places: np.ndarray) -> np.ndarray:
        """Return the corrected values, shaped (place, day, 24). An amount's offset is spread over the day."""
        factor, offset = self.terms(dates, places)
        offset = offset / 24 if self.variable.is_amount else offset
        return self.base.read_hours(dates, self.base_place[places]) * factor[..., None] + offset[..., None]


def apply_correction(
    base: Series, place_of_cell: np.ndarray, base_place: np.ndarray, terms: Correction
) -> CorrectedSeries:
    """Return a corrected series, each of whose places reads its `base_place` in the base series."""
    shared = base.variable, base.source, base.dates, place_of_cell, base.read_raw, base.conversion, base.steps
    return CorrectedSeries(*shared, inherited_rejections([base]), base=base, base_place=base_place, terms=terms)


def split_places(series: Series, kind_of_cell: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Divide a series' places by a whole number that each cell has.

    Return each cell's new place, and the old place and the number of each new place.
    """
    pairs = np.column_stack([series.place_of_cell, kind_of_cell])
    distinct, place_of_cell = np.unique(pairs, axis=0, return_inverse=True)
    return place_of_cell, distinct[:, 0], distinct[:, 1]


@dataclass(frozen=True)
class LapseRates:
    """The rates at which temperature and rain change with height."""

    cooling_c_per_km: float = 0.0
    rain_percent_per_100_m: float = 0.0

    def affects(self, name: str) -> bool:
        """Return whether these rates change a variable."""
        cooled = name in ("tmax", "tmin", "tmean", "vapour_pressure")
        return bool(self.rain_percent_per_100_m if name == "rain" else cooled and self.cooling_c_per_km)

    def terms(self, name: str, rise_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the factor and offset that carry a variable up by `rise_m`. Relative humidity stays the same."""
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


def _correct_in_bands(series: Series, rise_m: np.ndarray, lapse_rates: LapseRates) -> Series:
    """Correct a series for each cell's height above its weather, in bands so that cells can share columns."""
    place_of_cell, base_place, bands = split_places(series, np.round(rise_m / _BAND_M).astype(int))
    factor, offset = lapse_rates.terms(series.variable.name, _BAND_M * bands[:, None])
    return apply_correction(series, place_of_cell, base_place, lambda _, places: (factor[places], offset[places]))


def _mean_of_place(series: Series, heights: np.ndarray) -> np.ndarray:
    """Return, for each cell, the mean height of all the cells that read the same place."""
    places = np.unique(series.place_of_cell, return_inverse=True)[1]
    return (np.bincount(places, heights) / np.bincount(places))[places]


def note_uncorrected_relief(heights: np.ndarray, note: Note) -> None:
    """Tell the user if the cells' heights (m) differ so much that a station's weather ought to be corrected."""
    if (relief := np.ptp(heights)) > _NOTABLE_RELIEF_M:
        note(
            f"The map spans {relief:,.0f} m of height, but its weather and snow do not vary with height. "
            "Set weather.cooling_c_per_km and weather.rain_percent_per_100_m for that."
        )


def correct_for_height(
    weather: dict[str, Series],
    heights: np.ndarray,
    measured_at: Callable[[Series], np.ndarray | None],
    lapse_rates: LapseRates,
    note: Note,
) -> dict[str, Series]:
    """Return the weather carried from the height at which it was measured to each cell's height, in m.

    `measured_at` gives None for a grid. A grid's own heights are unknown, so each of its cells stands for the mean
    height of the map beneath it.
    """
    rises = {}
    for name in filter(lapse_rates.affects, weather):
        origin = measured_at(weather[name])
        rises[name] = heights - (_mean_of_place(weather[name], heights) if origin is None else origin)
    lowest, highest = min(map(np.min, rises.values())), max(map(np.max, rises.values()))
    text = (
        f"{', '.join(rises)}: corrected for height in bands of {_BAND_M:g} m, from {lowest:+z,.0f} to "
        f"{highest:+z,.0f} m about the height of the weather."
    )
    note(f"{text} The given potential ET is not." if "pet" in weather else text)
    return weather | {name: _correct_in_bands(weather[name], rise, lapse_rates) for name, rise in rises.items()}
