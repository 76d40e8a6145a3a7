"""Turns the results of independent columns into those of whole cells, as the means by area of the cells' parts."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from saltbush.inputs.parts import distinct_mixes
from saltbush.running.solution import DerivedArrays, Solution
from saltbush.study import Study


def _worst(values: np.ndarray, mixes: sparse.csr_array) -> np.ndarray:
    """Return the value that lies farthest from zero among the columns of each mix."""
    highest, lowest = (pick.reduceat(values[mixes.indices], mixes.indptr[:-1]) for pick in (np.maximum, np.minimum))
    return np.where(highest >= -lowest, highest, lowest)


def mix_parts(study: Study, unmixed: Solution) -> Solution:
    """Return the solution of a study's cells from that of its distinct columns. A cell has its worst part's quality."""
    columns = study.parts.column.to_numpy()
    part_means = DerivedArrays(lambda values: values[columns], unmixed.means)
    solution = replace(unmixed, column_of_cell=study.column_of_cell, part_means=part_means, unmixed=unmixed)
    if len(columns) == len(study.column_of_cell):
        return solution
    mixes, mix_of_cell = distinct_mixes(study.shares)
    yearly, means, overall, monthly = (
        DerivedArrays(mixes.dot, arrays) for arrays in (unmixed.yearly, unmixed.means, unmixed.overall, unmixed.monthly)
    )
    whole_period = dict(overall)
    if "leaching_fraction" in whole_period:  # which is of the irrigated part alone
        whole_period["leaching_fraction"] /= np.maximum(mixes @ study.columns.watered.to_numpy(float), 1e-9)
    return replace(
        solution,
        yearly=yearly,
        means=means,
        overall=whole_period,
        quality={name: _worst(values, mixes) for name, values in unmixed.quality.items()},
        column_of_cell=mix_of_cell,
        monthly=monthly,
    )
