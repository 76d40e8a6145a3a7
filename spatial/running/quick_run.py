"""A quick run solves a sample of a map's columns, and lets blends of those stand for the others.

Which traits matter differs from map to map, so a regression on the sample first predicts each column's main results.
The column is then given a blend of the solved ones that came out most like that. Its weights are positive and sum to
one, so every balance that closes in those closes in the blend, and no value lies beyond what was solved. Further cells
are both blended and solved, to measure the run's own error.
"""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow `spatial` on first use
from scipy import sparse

from saltbush.column.engine.coupling import column_traits
from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import InputError
from saltbush.running.solution import FAILED, DerivedArrays, Solution
from saltbush.study import Study

_COLUMNS_DESCRIBED_AT_ONCE = 20_000


def kinds_of(study: Study) -> np.ndarray:
    """Return a number for each column's kind. Only columns of one kind are blended.

    Kinds differ in land use or its phase, or in having irrigation, drains, a water table or a history.
    """
    columns = study.columns
    keys = columns.filter(["cover", "land_use", "drained", "earlier", "supply", "phase"]).assign(
        wet=columns.watered, table=columns.get("water_table", pd.Series(np.nan, columns.index)).notna()
    )
    return keys.groupby(list(keys), dropna=False).ngroup().to_numpy()


def _weather_traits(study: Study) -> np.ndarray:
    """Return each series' rain, its means of each quarter, and its place, with which the wet years change."""
    assert study.maps is not None
    first_cell = study.maps.cells[np.unique(study.weather.number_of_cell, return_index=True)[1]]
    rain = np.log(study.weather.yearly_rain() + 10)
    quarters = [
        np.nan_to_num(means).reshape(-1, 4, 3).mean(axis=2) for means in study.weather.surveyed_means().values()
    ]
    return np.column_stack([rain, rain**2, *quarters, *np.divmod(first_cell, study.maps.grid.shape[1])])


def _traits_of_columns(study: Study, chunk: slice, weather: np.ndarray) -> np.ndarray:
    """Return the traits of some distinct columns, given those of each series of `weather`."""
    description, columns = study.describe_columns(chunk)[0], study.columns[chunk]
    traits = [column_traits(description, columns.watered.to_numpy())]
    if "cleared" in columns:
        traits.append(np.log1p(np.maximum(0, study.schedule.period[0].year - columns.cleared)))
    return np.column_stack([*traits, weather[columns.weather]])


def traits_of(study: Study) -> np.ndarray:
    """Return the traits of a study's distinct columns, shaped (column, trait) and in mixed units."""
    weather, count = _weather_traits(study), len(study.columns)
    traits = np.empty((count, _traits_of_columns(study, slice(0, 1), weather).shape[1]), np.float32)
    for start in range(0, count, _COLUMNS_DESCRIBED_AT_ONCE):
        traits[start : start + _COLUMNS_DESCRIBED_AT_ONCE] = _traits_of_columns(
            study, slice(start, start + _COLUMNS_DESCRIBED_AT_ONCE), weather
        )
    return traits


SAMPLE_FACTOR = 7.0  # times the root of the number of columns
LEAST_SAMPLE, CHECKED_COLUMNS = 300, 200
_LEAST_OF_A_KIND = 25
_CANDIDATES = 8  # for each column that is chosen


def sample_sizes(kinds: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return how many columns of each kind to solve, given each column's kind and its number of cells.

    Rare kinds get more than their share.
    """
    counts = np.bincount(kinds)
    shares = np.sqrt(np.bincount(kinds, cells))
    wanted = max(LEAST_SAMPLE, SAMPLE_FACTOR * np.sqrt(len(kinds))) * shares / shares.sum()
    return np.minimum(counts, np.maximum(_LEAST_OF_A_KIND, np.round(wanted).astype(int)))


def _kmeans_seeds(traits: np.ndarray, cells: np.ndarray, size: int, random: np.random.Generator) -> np.ndarray:
    """Draw points by their area and their squared distance from those before (Arthur and Vassilvitskii 2007)."""
    points = (traits - traits.mean(axis=0)) / (traits.std(axis=0) + 1e-9)
    lengths, nearest, chosen = (points**2).sum(axis=1), np.full(len(points), 1e30), np.zeros(size, int)
    for number in range(size):
        odds = np.cumsum(cells * nearest)
        at = chosen[number] = np.searchsorted(odds, random.random() * odds[-1], "right")
        nearest = np.minimum(nearest, np.maximum(1e-6, lengths - 2 * points @ points[at] + lengths[at]))
        nearest[at] = 0.0
    return chosen


def choose_sample(traits: np.ndarray, kinds: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return the columns to solve, in order. They are the same every time."""
    random, chosen = np.random.default_rng(0), []
    for kind, size in enumerate(sample_sizes(kinds, cells)):
        own = random.permutation(np.flatnonzero(kinds == kind))[: _CANDIDATES * size]
        chosen.append(own[_kmeans_seeds(traits[own].astype(float), cells[own], size, random)])
    return np.sort(np.concatenate(chosen))


def choose_check(sample: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns of cells drawn at random from outside the sample, and how often each was drawn."""
    odds = cells.astype(float)
    odds[sample] = 0.0
    return np.unique(
        np.random.default_rng(1).choice(len(odds), CHECKED_COLUMNS, p=odds / odds.sum()), return_counts=True
    )


NEIGHBOURS = 12
_COLUMNS_BLENDED_AT_ONCE = 10_000
_PENALTIES = 10.0 ** np.arange(-2.0, 3.6, 0.5)
_BASIS_FUNCTIONS, _BASIS_WIDTH = 200, 2.5  # the last in standard deviations
_SLACK, _NEWTON_STEPS = 1e-3, 5  # the first is the square of a miss that hardly matters


def _ridge(inputs: np.ndarray, outputs: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Fit a ridge regression (Hoerl and Kennard 1970), and return the function that predicts with it.

    Each output has the penalty that predicts it best in a column that is left out.
    """
    centre, level = inputs.mean(axis=0), outputs.mean(axis=0)
    left, sizes, right = np.linalg.svd(inputs - centre, full_matrices=False)
    parts = left.T @ (outputs - level)
    residuals = []
    for penalty in _PENALTIES:
        kept = sizes**2 / (sizes**2 + penalty)
        leverage = np.minimum(1 - 1e-9, left**2 @ kept + 1 / len(inputs))
        residuals.append(
            (((outputs - level - left @ (kept[:, None] * parts)) / (1 - leverage)[:, None]) ** 2).sum(axis=0)
        )
    best = _PENALTIES[np.argmin(residuals, axis=0)]
    slopes = right.T @ (parts * sizes[:, None] / (sizes[:, None] ** 2 + best))
    return lambda values: level + (values - centre) @ slopes


def _scaler(values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that standardises values, and drops whatever does not vary in the sample."""
    centre, spread = values.mean(axis=0), values.std(axis=0)
    varies = spread > 1e-6 * (abs(centre) + 1e-6)
    return lambda others: (others[:, varies] - centre[varies]) / spread[varies]


def _fit_predictor(traits: np.ndarray, outcomes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Fit a plane in the traits, and then another with Gaussian basis functions of the first one's answers."""
    scale = _scaler(traits)
    plane = _ridge(scale(traits), outcomes)
    place = _scaler(plane(scale(traits)))
    centres = place(plane(scale(traits)))[:: 1 + len(traits) // _BASIS_FUNCTIONS]

    def inputs(values: np.ndarray) -> np.ndarray:
        points = place(plane(scaled := scale(values)))
        distances = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
        return np.column_stack([scaled, 3 * np.exp(-0.5 * distances / _BASIS_WIDTH**2)])

    curved = _ridge(inputs(traits), outcomes)
    return lambda values: curved(inputs(values))


def _maximum_entropy_weights(residuals: np.ndarray) -> np.ndarray:
    """Return the most even weights whose blend has next to no residual, by Newton's method (Jaynes 1957).

    `residuals` are shaped (column, neighbour, outcome).
    """
    tilt, weights = np.zeros(residuals.shape[::2]), np.full(residuals.shape[:2], 1 / residuals.shape[1])
    for _ in range(_NEWTON_STEPS):
        mean = (weights[:, None] @ residuals)[:, 0]
        apart = residuals - mean[:, None]
        spread = (weights[..., None] * apart).transpose(0, 2, 1) @ apart + _SLACK * np.eye(residuals.shape[2])
        step = np.linalg.solve(spread, (mean + _SLACK * tilt)[..., None])
        tilt -= step[..., 0] / np.maximum(1.0, np.ptp(apart @ step, axis=1) / 4)  # a long step would overshoot
        powers = (residuals @ tilt[..., None])[..., 0]
        weights = np.exp(powers - powers.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _weights_within_kind(
    traits: np.ndarray, wanted: np.ndarray, solved: np.ndarray, outcomes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Give chunks of the wanted columns, with their neighbours among those solved and the weights of those."""
    predict, tree = _fit_predictor(traits[solved].astype(float), outcomes), scipy.spatial.KDTree(outcomes)
    for start in range(0, len(wanted), _COLUMNS_BLENDED_AT_ONCE):
        predicted = predict(traits[chunk := wanted[start : start + _COLUMNS_BLENDED_AT_ONCE]].astype(float))
        near = tree.query(predicted, range(1, 1 + min(NEIGHBOURS, len(solved))))[1]
        yield chunk, near, _maximum_entropy_weights(outcomes[near] - predicted[:, None])


def blend_weights(traits: np.ndarray, kinds: np.ndarray, sample: np.ndarray, outcomes: np.ndarray) -> sparse.csr_array:
    """Return the weight of each solved column in each column's blend, shaped (column, sample).

    `outcomes` are the sample's, on scales where equal differences matter equally. A column that failed has NaN there.
    It stands only for itself, unless all of its kind failed.
    """
    neighbours, weights = np.zeros((len(kinds), NEIGHBOURS), np.int32), np.zeros((len(kinds), NEIGHBOURS))
    neighbours[sample, 0], weights[:, 0] = np.arange(len(sample)), 1.0
    for kind in np.unique(kinds):
        wanted, own = np.setdiff1d(np.flatnonzero(kinds == kind), sample), np.flatnonzero(kinds[sample] == kind)
        neighbours[wanted, 0] = own[0]
        if len(wanted) and len(own := own[np.isfinite(outcomes[own]).all(axis=1)]):
            for chunk, near, shares in _weights_within_kind(traits, wanted, sample[own], outcomes[own]):
                neighbours[chunk, : near.shape[1]], weights[chunk, : near.shape[1]] = own[near], shares
    starts = NEIGHBOURS * np.arange(len(kinds) + 1, dtype=np.int32)
    table = sparse.csr_array((weights.ravel(), neighbours.ravel(), starts), (len(kinds), len(sample)))
    table.eliminate_zeros()
    return table


NEAR_SHARE = 0.2
# A blend is near the full answer if it is within that share of it, or within this much.
NEAR = {"recharge": 2.0, "deficit": 10.0, "salinity": 0.1, "irrigation_gross": 20.0}


def measured_errors(
    blended: Mapping[str, np.ndarray], solved: Mapping[str, np.ndarray], draws: np.ndarray
) -> dict[str, dict[str, float]]:
    """Return the error of each blended map, from columns that were also solved and were drawn so many times."""
    errors = {}
    for name in filter(solved.__contains__, NEAR):
        known = np.isfinite(blended[name] + solved[name])
        guess, truth = (np.repeat(values[name][known], draws[known]) for values in (blended, solved))
        if len(miss := guess - truth) > 1:
            errors[name] = {
                "solved_mean": float(truth.mean()),
                "bias": float(miss.mean()),
                "bias_standard_error": float(miss.std(ddof=1) / np.sqrt(len(miss))),
                "share_near": float((abs(miss) <= np.maximum(NEAR[name], NEAR_SHARE * abs(truth))).mean()),
            }
    return errors


# A map's value at which an error of a share of it, and no longer a fixed one, begins to matter, and its weight.
_OUTCOMES = {
    "recharge": (8.0, 1.0),
    "deficit": (40.0, 1.0),
    "top_metre_deficit": (40.0, 1.0),
    "salinity": (0.5, 1.0),
    "rain": (20.0, 3.0),
    "runoff": (30.0, 1.0),
    "lateral_flow": (30.0, 1.0),
    "irrigation_gross": (100.0, 2.0),
}
_PATTERNS = 2  # of wet and dry years, which neighbours should share
_ROUNDING = 1e-3  # of a column's pattern, whose traits have only seven digits


def why_not_quick(study: Study) -> str | None:
    """Return the reason why a study cannot be run quickly, or None if it can."""
    if study.project.is_connected:
        return "its cells are connected by routing or an aquifer, so each depends on its neighbours"
    if study.project.state.save or study.start:
        return "a saved state (state.save or state.start) holds every column, and a quick run solves only a sample"
    return None


def check_quick(study: Study) -> None:
    """Refuse a study that cannot be run quickly."""
    if reason := why_not_quick(study):
        raise InputError(f"{study.project.name}: it cannot be run quickly, as {reason}. Leave out --quick.")


def quick_columns(study: Study) -> int:
    """Return about how many columns a quick run solves."""
    wanted = sample_sizes(kinds_of(study), study.columns.cells.to_numpy()).sum() + CHECKED_COLUMNS
    return round(study.column_count * min(1.0, wanted / len(study.columns)))


@dataclass(frozen=True)
class _Blend:
    """Spreads the values of the solved columns over all of them. Each that was solved stands for itself."""

    weights: sparse.csr_array  # on the sample
    solved: np.ndarray
    in_sample: np.ndarray  # positions among the solved

    def __call__(self, values: np.ndarray) -> np.ndarray:
        blended = self.weights @ values[self.in_sample]
        blended[self.solved] = values
        return blended


def _outcomes(figures: Arrays, rain: np.ndarray) -> np.ndarray:
    """Return the sample's main results on scales where equal differences matter equally, with its wet years."""
    outcomes = [_OUTCOMES[name][1] * np.arcsinh(values / _OUTCOMES[name][0]) for name, values in figures.items()]
    years = np.log(np.nan_to_num(rain) + 20)
    years -= years.mean(axis=1, keepdims=True)
    left, sizes, _ = np.linalg.svd(years - years.mean(axis=0), full_matrices=False)
    return np.column_stack([*outcomes, (left * sizes)[:, :_PATTERNS] / np.sqrt(rain.shape[1])])


def _pattern(traits: np.ndarray) -> np.ndarray:
    """Return a number for each column, which changes if any of its traits moves among those of the others."""
    pattern = np.zeros(len(traits))
    for values, weight in zip(traits.T, np.random.default_rng(0).uniform(1, 2, len(traits.T)), strict=True):
        if spread := np.ptp(values):
            pattern += weight * (values - values.min()) / spread
    return pattern


@dataclass
class Sampler:
    """Solves studies quickly. A later study keeps the first one's weights, so that their difference has no noise.

    For that it must have the same sample, and its columns must be alike and unlike each other in the same ways.
    """

    _first: tuple[np.ndarray, np.ndarray, sparse.csr_array] | None = None

    def _weights(self, traits: np.ndarray, kinds: np.ndarray, sample: np.ndarray, outcomes: np.ndarray) -> Any:
        first, choice, pattern = self._first, np.concatenate([[len(kinds)], kinds, sample]), _pattern(traits)
        is_alike = first and np.array_equal(first[0], choice) and np.allclose(first[1], pattern, 0, _ROUNDING)
        if first and is_alike and np.isfinite(outcomes).all():
            return first[2]
        weights = blend_weights(traits, kinds, sample, outcomes)
        self._first = first or (choice, pattern, weights)
        return weights

    def solve(self, study: Study, in_full: Callable[[Study], Solution]) -> Solution:
        """Solve a sample of a study's columns `in_full`, and return a solution for all of them."""
        kinds, cells, count = kinds_of(study), study.columns.cells.to_numpy(), len(study.columns)
        record = {"columns": study.column_count, "solved_columns": study.column_count, "checked_cells": 0, "errors": {}}
        if sample_sizes(kinds, cells).sum() + CHECKED_COLUMNS >= count:
            whole = in_full(study)
            return replace(whole, quality=whole.quality | {"blended": np.zeros(count)}, quick=record)
        sample = choose_sample(traits := traits_of(study), kinds, cells)
        checked, draws = choose_check(sample, cells)
        solved = np.union1d(sample, checked)
        with tempfile.TemporaryFile() as file:  # the traits wait on disk, since solving needs the memory
            np.save(file, traits)
            del traits
            found = in_full(part := study.of_columns(study.columns.iloc[solved]))
            file.seek(0)
            traits = np.load(file)

        figures = {name: found.means[name] for name in _OUTCOMES if name in found.means}
        in_sample, in_check = np.searchsorted(solved, sample), np.searchsorted(solved, checked)
        of_sample = {name: values[in_sample] for name, values in figures.items()}
        weights = self._weights(traits, kinds, sample, _outcomes(of_sample, found.yearly["rain"][in_sample]))
        del traits
        blended = {name: weights[checked] @ values for name, values in of_sample.items()}
        errors = measured_errors(blended, {name: values[in_check] for name, values in figures.items()}, draws)
        record |= {"solved_columns": part.column_count, "checked_cells": int(draws.sum()), "errors": errors}

        blend = _Blend(weights, solved, in_sample)
        quality = {name: blend(values) for name, values in found.quality.items()}
        quality["status"] = np.minimum(FAILED, np.round(quality["status"])).astype(int)
        quality["blended"] = 1.0 - np.isin(np.arange(count), solved)
        overall = {name: blend(values) for name, values in found.overall.items()}
        yearly, means, monthly = (DerivedArrays(blend, one) for one in (found.yearly, found.means, found.monthly))
        return Solution(yearly, means, overall, quality, study.column_of_cell, monthly=monthly, quick=record)
