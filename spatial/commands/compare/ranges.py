"""The ranges of a comparison's changes, from running the baseline and every scenario in each member of an ensemble.

Within a member all runs have the same errors in their soils and plants, so a change is surer than either figure.
"""

import numpy as np
import pandas as pd

from saltbush.commands.compare.comparison import comparison_table
from saltbush.commands.compare.runs import ColumnMatcher, solve_changed
from saltbush.commands.compare.scenarios import PreparedScenario
from saltbush.commands.run.ensemble import Members, RandomDraws, with_model_error
from saltbush.project.scenarios import BASELINE
from saltbush.results.solved_map import SolvedMap
from saltbush.results.uncertainty import PERCENTILES, percentiles
from saltbush.running.resources import Machine
from saltbush.study import Study


def ranges_of(changes: pd.DataFrame) -> pd.DataFrame:
    """Return the percentiles of each scenario's change in each figure, and the per cent of members in which it falls.

    `changes` has a row for each member and scenario, which are the levels of its index.
    """
    tables = {}
    for name, members in changes.groupby("scenario", sort=False):
        members = members.dropna(axis=1, how="all")
        table = pd.DataFrame(percentiles(members.to_numpy()).T, members.columns, [f"p{one}" for one in PERCENTILES])
        tables[name] = table.assign(falls_in_percent_of_runs=100 * (members < 0).sum() / members.count())
    return pd.concat(tables, names=["scenario", "figure"])


def run_ranges(
    baseline: Study, scenarios: dict[str, PreparedScenario], machine: Machine, shown: bool
) -> pd.DataFrame | None:
    """Run the ensemble of every scenario, and return the ranges of their changes, or None if there is no ensemble."""
    if not (settings := baseline.project.ensemble) or not settings.members or baseline.maps is None:
        return None
    studies = {BASELINE: baseline} | {name: scenario.study for name, scenario in scenarios.items()}
    members = {name: Members(study, settings) for name, study in studies.items()}
    draws, tables = RandomDraws(settings.seed, settings.members), {}
    nothing_converted = dict.fromkeys(scenarios, np.zeros(baseline.maps.grid.shape))
    for number in range(settings.members):
        matcher, runs = ColumnMatcher(), dict[str, SolvedMap]()
        for name in studies:
            study, label = members[name].study(number), f"{name}, run {number + 1} of {settings.members} for its range"
            solution, _ = solve_changed(study, list(runs.values())[:1], matcher, machine, label, shown)
            solved = runs[name] = SolvedMap(study, solution)
            solved.means = with_model_error(solved.means, study, draws, number, settings.model_error)
        table = comparison_table(runs, nothing_converted, baseline.maps.grid.cell_area_m2 / 1e4)
        tables[number] = table.drop(BASELINE).filter(regex="(?<!^storage)_change_")
    return ranges_of(pd.concat(tables, names=["member", "scenario"]))
