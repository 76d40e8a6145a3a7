"""Solves a study quickly."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from saltbush.column.errors import InputError
from saltbush.column.machinery.snapshots import Arrays, Stored
from saltbush.inputs.study import Study
from saltbush.running.quick.blending import blend_weights
from saltbush.running.quick.checking import measured_errors
from saltbush.running.quick.sampling import CHECKED_COLUMNS, choose_check, choose_sample, sample_sizes
from saltbush.running.quick.traits import kinds_of, traits_of
from saltbush.running.solution import FAILED, Solution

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
    if study.project.is_connected:
        return "its cells are connected by routing or an aquifer, so each depends on its neighbours"
    if study.project.state.save or study.start:
        return "a saved state (state.save or state.start) holds every column, and a quick run solves only a sample"
    return None


def check_quick(study: Study) -> None:
    if reason := why_not_quick(study):
        raise InputError(f"{study.project.name}: it cannot be run quickly, as {reason}. Leave out --quick.")


def quick_columns(study: Study) -> int:
    """About how many a quick run solves, counting each phase."""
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


class _Blended(Mapping[str, np.ndarray]):
    """Each array is worked out when it is wanted, so a large map needs neither memory nor disk for them all."""

    def __init__(self, blend: _Blend, solved: Stored) -> None:
        self._blend, self._solved, self._last = blend, solved, Arrays()

    def __len__(self) -> int:
        return len(self._solved)

    def __iter__(self) -> Iterator[str]:
        return iter(self._solved)

    def __contains__(self, name: object) -> bool:
        return name in self._solved

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._last:
            self._last.clear()
            self._last[name] = self._blend(values := self._solved[name]).astype(values.dtype, copy=False)
        return self._last[name]


def _outcomes(figures: Arrays, rain: np.ndarray) -> np.ndarray:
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
    """A later study keeps the first one's weights, so that their difference has no noise.

    It must have the same sample, and its columns must be alike and unlike each other in the same ways.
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
        kinds, cells, count = kinds_of(study), study.columns.cells.to_numpy(), len(study.columns)
        record = {"columns": study.column_count, "solved_columns": study.column_count, "checked_cells": 0, "errors": {}}
        if sample_sizes(kinds, cells).sum() + CHECKED_COLUMNS >= count:
            whole = in_full(study)
            return replace(whole, quality=whole.quality | {"blended": np.zeros(count)}, quick=record)
        sample = choose_sample(traits := traits_of(study), kinds, cells)
        checked, draws = choose_check(sample, cells)
        solved = np.union1d(sample, checked)
        columns = study.columns.iloc[solved].reset_index(drop=True)
        with tempfile.TemporaryFile() as file:  # the traits wait on disk, since solving needs the memory
            np.save(file, traits)
            del traits
            found = in_full(part := replace(study, columns=columns, column_of_cell=np.arange(len(solved))))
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
        yearly, means, monthly = (_Blended(blend, one) for one in (found.yearly, found.means, found.monthly))
        return Solution(yearly, means, overall, quality, study.column_of_cell, monthly=monthly, quick=record)
