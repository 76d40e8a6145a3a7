"""Spreads soil tests over a map, with the simulated salinity as the trend between them.

It works on logarithms, since salinity spans orders of magnitude. Each test's departure from the trend is spread by
inverse distance, and fades over a reach to the tests' common departure. The weight of the trend and the reach are those
that best predict each test from the others.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.salt.start import BACKGROUND_ECE
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.varying import NEAREST_SAMPLES

_PATTERN_WEIGHTS = (1.0, 0.7, 0.4, 0.1)
_REACHES = (1e3, 3e2, 3e3, 1e4, 3e4, 1e5)  # m. With too few tests to choose by, the first of each serves
_FEWEST_TO_CHOOSE = 8
_DOUBT = 2  # tests' worth of belief that the trend is right as it stands
_STANDS_FOR = 200.0  # m around a test, within which salinity counts as measured


@dataclass(frozen=True)
class Correction:
    points: np.ndarray  # x and y of each test, in m
    measured: np.ndarray  # ECe
    simulated: np.ndarray
    pattern_weight: float = _PATTERN_WEIGHTS[0]
    reach: float = _REACHES[0]

    def best(self) -> "Correction":
        """Return it with the weight and the reach that predict its tests best."""
        if len(self.points) < _FEWEST_TO_CHOOSE:
            return self
        choices = product(_PATTERN_WEIGHTS, _REACHES)
        return min(
            (replace(self, pattern_weight=weight, reach=reach) for weight, reach in choices), key=_left_out_error
        )

    def factors(self, places: np.ndarray) -> np.ndarray:
        """Return what multiplies each place's simulated ECe, once that has its background and its power."""
        return np.exp(self._spread(places, skipped=0))

    def corrected(self, places: np.ndarray, simulated: np.ndarray) -> np.ndarray:
        trend = (simulated + BACKGROUND_ECE) ** self.pattern_weight
        return np.maximum(0.0, self.factors(places) * trend - BACKGROUND_ECE)

    @property
    def departures(self) -> np.ndarray:
        return np.log(self.measured + BACKGROUND_ECE) - self.pattern_weight * np.log(self.simulated + BACKGROUND_ECE)

    def _spread(self, places: np.ndarray, skipped: int) -> np.ndarray:
        """Return the departure at each place, from all but the `skipped` tests that are nearest to it."""
        departures, count = self.departures, len(self.points)
        uncorrected = (1 - self.pattern_weight) * np.log(self.simulated + BACKGROUND_ECE).mean()
        common = (departures.sum() + _DOUBT * uncorrected) / (count + _DOUBT)
        neighbours = range(1 + skipped, 1 + min(count, NEAREST_SAMPLES + skipped))
        distance, which = scipy.spatial.KDTree(self.points).query(places, neighbours)
        weights = (self.reach / np.maximum(distance, 1e-3)) ** 2
        return ((weights * departures[which]).sum(axis=1) + common) / (weights.sum(axis=1) + 1)


def _left_out_error(correction: Correction) -> float:
    return float(np.mean((correction._spread(correction.points, skipped=1) - correction.departures) ** 2))


def cell_centres(maps: Maps) -> np.ndarray:
    return np.column_stack(maps.grid.centres(maps.cells, maps.grid.crs))


def by_cell(tests: pd.DataFrame, maps: Maps) -> pd.DataFrame:
    """Return the tests' `x`, `y` and `ece` with their nearest `cell`. Those in one cell become one at its centre."""
    centres = cell_centres(maps)
    distance, cell = scipy.spatial.KDTree(centres).query(tests[["x", "y"]])
    is_inside = distance <= np.hypot(*maps.grid.spacing_m) / 2
    x, y = np.where(is_inside[:, None], centres[cell], tests[["x", "y"]]).T
    return tests[["ece"]].assign(x=x, y=y, cell=cell).groupby(["x", "y", "cell"], as_index=False).mean()


def is_near_a_test(tests: pd.DataFrame, maps: Maps) -> np.ndarray:
    """Return whether each cell's salinity counts as measured by the tests that `by_cell` gave."""
    return np.asarray(scipy.spatial.KDTree(tests[["x", "y"]]).query(cell_centres(maps))[0] <= _STANDS_FOR)
