"""The maps of a plan, each with a value for every simulated cell."""

from dataclasses import replace

import numpy as np

from saltbush.commands.plan.candidates import converted_shares, per_converted_hectare
from saltbush.commands.plan.goals import WORDINGS, spoken
from saltbush.commands.plan.ranges import HAZARD_CLASSES, Ranges
from saltbush.commands.plan.search import Search
from saltbush.results.layers import Layer
from saltbush.results.variables import Variable

_CONVERTED_SHARE = Variable(
    "Share converted",
    "",
    "Share of the cell whose land use the plan changes, from 0 to 1",
    "Greens",
    breaks=(0.001, 0.25, 0.5, 0.75),
    labels=("none", "under a quarter", "a quarter to a half", "a half to three quarters", "over three quarters"),
)
_LAG = Variable(
    "Lag",
    "years",
    "Mean time that a change in the land's drainage takes to be felt where groundwater comes out",
    "Purples",
    breaks=(2, 5, 10, 20, 50, 100),
)
_CHANCE = Variable("", "%", "", "Purples", breaks=(10, 33, 67, 90))
_CASES = {"doing_nothing": "doing nothing", "with_plan": "with the plan"}


def _benefit(search: Search, option: str, values: np.ndarray) -> Variable:
    """Describe the map of what an option gains in each place."""
    wording, largest = WORDINGS[search.problem.settings.goal], np.nanmax(np.abs(values), initial=0.0) or 1.0
    definition = f"{wording.gain} by each hectare converted, as a mean of the plan's years, by the first forecast"
    resolution = 10.0 ** np.floor(np.log10(largest) - 2)
    return Variable(f"Benefit of {spoken(option)}", wording.unit_per_ha, definition, "BuGn", resolution)


def _range_maps(ranges: Ranges) -> dict[str, tuple[Variable, np.ndarray]]:
    """Return the maps of how often each cell is chosen, and of its chance of each class of hazard."""
    runs = f"Share of the ensemble's {len(ranges.members)} members"
    chosen = replace(_CHANCE, title="How often chosen", definition=f"{runs} whose own best plan converts the cell")
    maps = {"chosen_percent": (chosen, ranges.chosen_percent)}
    for case, percents in ranges.hazard_percent.items():
        for name, values in zip(HAZARD_CLASSES, percents, strict=True):
            title = f"Chance of the {name} class, {_CASES[case]}"
            definition = f"{runs} in which the cell's class of salinity hazard is {name} at the end of the run"
            maps[f"hazard/{case}_{name.replace('-', '_')}"] = (
                replace(_CHANCE, title=title, definition=definition),
                values,
            )
    return maps


def plan_maps(search: Search, ranges: Ranges | None) -> dict[str, Layer]:
    """Return the maps of a plan by their paths in its folder, without the suffix."""
    problem, plan = search.problem, search.plan
    maps = {"converted_share": (_CONVERTED_SHARE, converted_shares(problem, plan.shares))}
    for option, values in per_converted_hectare(problem, search.baseline).items():
        maps[f"benefit/{option}"] = _benefit(search, option, values), values
    if search.baseline.lag_years is not None:
        maps["lag"] = _LAG, search.baseline.lag_years
    maps |= _range_maps(ranges) if ranges else {}
    cells = np.arange(len(problem.maps.cells))
    return {path: Layer(path, variable, values, cells) for path, (variable, values) in maps.items()}
