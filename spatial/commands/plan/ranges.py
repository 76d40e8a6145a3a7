"""How sure a plan is: it is forecast, chosen and run again with other plausible soils, plants, aquifers and salt."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saltbush.commands.plan.candidates import converted_shares, forecast_candidates
from saltbush.commands.plan.runs import Runner
from saltbush.commands.plan.search import Search, best_shares
from saltbush.commands.run.ensemble import Members
from saltbush.results.uncertainty import PERCENTILES, percentiles
from saltbush.results.variables import MAPS

HAZARD_CLASSES = MAPS["salinity_hazard"].codes


@dataclass(frozen=True)
class Ranges:
    """What the members of an ensemble found."""

    members: pd.DataFrame  # each one's `gain` and `flow_lost_ml` under the plan, by full runs
    chosen_percent: np.ndarray  # of the members whose own best plan converts each cell
    # For doing nothing and for the plan, the per cent of members in each class of hazard, shaped (class, cell).
    hazard_percent: dict[str, np.ndarray]

    def percentiles_of(self, name: str) -> dict[str, float]:
        """Return the 10th, 50th and 90th percentiles of one of the members' figures."""
        found = percentiles(self.members[[name]].to_numpy())[:, 0]
        return {f"p{percentile}": float(value) for percentile, value in zip(PERCENTILES, found, strict=True)}


def find_ranges(search: Search, runner: Runner) -> Ranges | None:
    """Return the ranges of a plan, or None if the project has no ensemble. Each member takes two runs."""
    problem, settings = search.problem, search.problem.study.project.ensemble
    if settings is None or not settings.members:
        return None
    cells, has_places = len(problem.maps.cells), len(search.plan.places) > 0
    trials, plans = Members(problem.trial, settings), Members(search.plan.outcome.solved.study, settings)
    rows, chosen, hazard = [], np.zeros(cells), dict[str, np.ndarray]()
    for number in range(settings.members):
        label = f"Ensemble, {number + 1} of {settings.members}"
        before = runner.run(problem, trials.study(number), f"{label}, doing nothing", is_traced=True)
        after = runner.run(problem, plans.study(number), f"{label}, with the plan") if has_places else before
        candidates = forecast_candidates(problem, before)
        chosen += converted_shares(problem, best_shares(problem, before, candidates)) > 0
        rows.append((before.years - after.years).mean())
        for name, outcome in (("doing_nothing", before), ("with_plan", after)):
            if (classes := outcome.solved.means.get("salinity_hazard")) is not None:
                is_in_class = classes == np.arange(len(HAZARD_CLASSES))[:, None]
                hazard[name] = hazard.get(name, 0.0) + 100 * is_in_class / settings.members
    members = pd.DataFrame(rows).rename(columns={"goal": "gain", "flow": "flow_lost_ml"}).rename_axis("member")
    return Ranges(members, 100 * chosen / settings.members, hazard)
