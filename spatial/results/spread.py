"""What is kept of an ensemble, and the maps that it gives."""

from dataclasses import dataclass, replace

import numpy as np

from saltbush.column.machinery.snapshots import Arrays
from saltbush.project.uncertainty import Ensemble
from saltbush.results.variables import MAPS, Variable

PERCENTILES = (10, 50, 90)
# The maps that get a range, and the key of each one's threshold.
THRESHOLDS = {
    "recharge": "recharge_above_mm_per_year",
    "deficit": "deficit_above_mm",
    "salinity": "salinity_above_ds_m",
}


def percentiles(values: np.ndarray) -> np.ndarray:
    """Over the first axis, of those members that are not NaN. Each stands at the middle of its share (Hazen)."""
    found = np.percentile(values, PERCENTILES, axis=0, method="hazen")
    missing = np.isnan(values)
    if (some := missing.any(axis=0) & ~missing.all(axis=0)).any():
        found[:, some] = np.nanpercentile(values[:, some], PERCENTILES, axis=0, method="hazen")
    return found


def percent_above(values: np.ndarray, threshold: float) -> np.ndarray:
    solved = np.isfinite(values).sum(axis=0)
    return 100 * (values > threshold).sum(axis=0) / np.where(solved, solved, np.nan)


@dataclass(frozen=True)
class Spread:
    maps: Arrays  # for each column
    variables: dict[str, Variable]  # of those maps
    area_means: Arrays  # for each member


def spread_of(values: Arrays, column_of_cell: np.ndarray, settings: Ensemble) -> Spread:
    """`values` are shaped (member, column)."""
    maps, variables, area_means, cells = {}, {}, {}, np.bincount(column_of_cell)
    for name, members in values.items():
        usual, found = MAPS[name], percentiles(members)
        breaks = tuple(usual.style(found[:, column_of_cell]).breaks)  # one legend for all three
        for percentile, of_column in zip(PERCENTILES, found, strict=True):
            maps[f"{name}_p{percentile}"] = of_column
            variables[f"{name}_p{percentile}"] = replace(
                usual,
                title=f"{usual.title}, {percentile}th percentile",
                definition=f"The cell's {name} is below this in {percentile} % of the ensemble's {len(members)} runs",
                breaks=breaks,
            )
        if (threshold := getattr(settings, THRESHOLDS[name])) is not None:
            above = f"above {threshold:g} {usual.unit}"
            maps[f"{name}_probability"] = percent_above(members, threshold)
            variables[f"{name}_probability"] = Variable(
                f"Probability of {name} {above}",
                "%",
                f"Share of the ensemble's {len(members)} runs in which the cell's {name} is {above}",
                "Purples",
                breaks=(10, 33, 67, 90),
            )
        area_means[name] = np.array([np.nansum(one * cells) / max(1, cells[np.isfinite(one)].sum()) for one in members])
    return Spread(maps, variables, area_means)
