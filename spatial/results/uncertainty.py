"""How uncertain a run's results are.

There are three measures: the spread of an ensemble, the error of a quick run, and whether a cell lies outside the
climates and land uses in which the model has been checked against measurements.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import WarningNote
from saltbush.column.land_uses.library import named_in, own_values
from saltbush.project.optional_sections import Ensemble
from saltbush.results.variables import MAPS, Variable
from saltbush.running.quick_run import NEAR, NEAR_SHARE
from saltbush.study import Study

PERCENTILES = (10, 50, 90)
# The maps that get a range, and the key of each one's threshold.
THRESHOLDS = {
    "recharge": "recharge_above_mm_per_year",
    "deficit": "deficit_above_mm",
    "salinity": "salinity_above_ds_m",
}


def percentiles(values: np.ndarray) -> np.ndarray:
    """Return the 10th, 50th and 90th percentiles over the first axis, by Hazen's method, leaving out NaN."""
    found = np.percentile(values, PERCENTILES, axis=0, method="hazen")
    missing = np.isnan(values)
    if (some := missing.any(axis=0) & ~missing.all(axis=0)).any():
        found[:, some] = np.nanpercentile(values[:, some], PERCENTILES, axis=0, method="hazen")
    return found


def percent_above(values: np.ndarray, threshold: float) -> np.ndarray:
    """Return the per cent of members, along the first axis, that exceed a threshold. Those that failed are left out."""
    solved = np.isfinite(values).sum(axis=0)
    return 100 * (values > threshold).sum(axis=0) / np.where(solved, solved, np.nan)


@dataclass(frozen=True)
class EnsembleSpread:
    """What is kept of an ensemble: its maps of percentiles and probabilities, and each member's area means."""

    maps: Arrays  # for each column
    variables: dict[str, Variable]  # of those maps
    area_means: Arrays  # for each member


def ensemble_spread(values: Arrays, column_of_cell: np.ndarray, settings: Ensemble) -> EnsembleSpread:
    """Summarise an ensemble from the values of each map, which are shaped (member, column)."""
    maps, variables, area_means, cells = {}, {}, {}, np.bincount(column_of_cell)
    for name, members in values.items():
        variable, found = MAPS[name], percentiles(members)
        breaks = tuple(variable.style(found[:, column_of_cell]).breaks)  # one legend for all three
        for percentile, of_column in zip(PERCENTILES, found, strict=True):
            maps[f"{name}_p{percentile}"] = of_column
            variables[f"{name}_p{percentile}"] = replace(
                variable,
                title=f"{variable.title}, {percentile}th percentile",
                definition=f"The cell's {name} is below this in {percentile} % of the ensemble's {len(members)} runs",
                breaks=breaks,
            )
        if (threshold := getattr(settings, THRESHOLDS[name])) is not None:
            above = f"above {threshold:g} {variable.unit}"
            maps[f"{name}_probability"] = percent_above(members, threshold)
            variables[f"{name}_probability"] = Variable(
                f"Probability of {name} {above}",
                "%",
                f"Share of the ensemble's {len(members)} runs in which the cell's {name} is {above}",
                "Purples",
                breaks=(10, 33, 67, 90),
            )
        area_means[name] = np.array([np.nansum(one * cells) / max(1, cells[np.isfinite(one)].sum()) for one in members])
    return EnsembleSpread(maps, variables, area_means)


_LEAST_SHARE_NEAR = 0.9  # of the cells that were checked, below which a quick run gets a warning


def _describe_quick_error(name: str, error: Mapping[str, float]) -> str:
    """Describe how far one map of a quick run was from the cells that were solved as a check."""
    variable = MAPS[name]
    return (
        f"{variable.title.lower()} was within {100 * NEAR_SHARE:.0f} % or {NEAR[name]:g} {variable.unit} in "
        f"{100 * error['share_near']:.0f} % of them, and its mean of {error['solved_mean']:z,.1f} was out by "
        f"{error['bias']:+z,.2f} (give or take {2 * error['bias_standard_error']:,.2f})"
    )


def quick_notes(quick: Mapping[str, Any]) -> list[str]:
    """Return the notes on a quick run and its error, from the `quick` entry of its summary."""
    if not quick["checked_cells"]:
        return ["This is a quick run, but it had so few columns that all were solved in full."]
    errors = "; ".join(_describe_quick_error(name, error) for name, error in quick["errors"].items())
    notes = [
        f"This is a quick run. Of {quick['columns']:,} columns, {quick['solved_columns']:,} were solved, and the rest "
        f"are blends of those most like them. In a check on {quick['checked_cells']} random cells, {errors}."
    ]
    if rough := [
        MAPS[name].title.lower() for name, error in quick["errors"].items() if error["share_near"] < _LEAST_SHARE_NEAR
    ]:
        notes.append(
            WarningNote(f"The quick run is rough for {' and '.join(rough)}. Run in full before you act on a cell.")
        )
    return notes


# This is the range of the basins, towers, bores and plots in docs/verification.md.
CHECKED_RAIN = (280, 2600)  # mm a year
MOST_SNOW = 0.2  # of the rain
_CHECKED_COVERS = {"wheat", "maize", "fallow", "annual_pasture", "perennial_pasture", "lucerne"}
_CHECKED_COVERS |= {"woodland", "mallee", "saltbush", "broadleaf_forest", "conifer_forest"}
OTHER_CLIMATE, OTHER_COVER = 1, 2


def _is_field_checked(name: str, study: Study) -> bool:
    """Return whether a land use, and all that its rotation and changes lead to, has been checked in the field."""
    covers, names = study.project.covers, [name]
    for one in names:
        ancestor, own = own_values(one, covers, "land use")
        if not own.get("rotation") and ancestor not in _CHECKED_COVERS:
            return False
        names += [other for other in dict.fromkeys(named_in(one, covers)) if other not in names]
    return True


def unchecked_codes(study: Study, means: Arrays) -> np.ndarray:
    """Return for each cell the sum of `OTHER_CLIMATE` and `OTHER_COVER`, where they apply.

    Irrigated land counts as another land use.
    """
    rain = means["rain"]
    climate = (rain < CHECKED_RAIN[0]) | (rain > CHECKED_RAIN[1]) | (means.get("snowfall", 0.0) > MOST_SNOW * rain)
    cover = ~np.array([_is_field_checked(name, study) for name in study.cover_names])[study.cells("cover")]
    return OTHER_CLIMATE * climate + OTHER_COVER * (cover | (means["irrigation"] > 0))
