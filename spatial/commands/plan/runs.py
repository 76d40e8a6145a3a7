"""The full runs of a plan: the trial of every option beside today's land, and the run of a choice."""

import time
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from saltbush.commands.plan.places import conversions_of
from saltbush.commands.plan.problem import Problem
from saltbush.inputs.irrigation import ML_PER_HA_MM
from saltbush.inputs.stream_network import WHOLE_AREA
from saltbush.project.scenarios import Conversion
from saltbush.results.solved_map import SolvedMap
from saltbush.running.progress import ProgressBar
from saltbush.running.resources import Machine
from saltbush.running.solving import solve
from saltbush.study import Study, with_conversions

WATER_YIELD = ("recharge", "runoff", "lateral_flow", "drain_flow")
# The unit of a goal, in that of its trace over a square metre: t in g, ha in m2, and ML in m3.
UNIT_IN_TRACE = {"stream_salt": 1e6, "salt_affected_area": 1e4, "recharge": 1e3, "flow": 1e3}


@dataclass(frozen=True)
class Outcome:
    """One full run, with the `goal`'s quantity and the ML of `flow` in each of the plan's `years`."""

    solved: SolvedMap
    years: pd.DataFrame

    @property
    def lag_years(self) -> np.ndarray | None:
        """Return each cell's lag, if the run was traced through an aquifer."""
        return None if (trace := self.solved.solution.trace) is None else trace.lag_years


def _megalitres(solved: SolvedMap, names: tuple[str, ...]) -> pd.Series:
    """Return the sum of some terms of the water balance over the whole area, in each calendar year."""
    depth = solved.balance.filter([f"{name}_mm" for name in names]).sum(axis=1)
    return depth * ML_PER_HA_MM * 100 * solved.summary["area_km2"]


def _yearly_figures(problem: Problem, solved: SolvedMap) -> pd.DataFrame:
    """Return the goal's quantity and the flow in each of the plan's years.

    With no aquifer the flow is all the water that the land yields, since streams get that in the end.
    """
    goal, flows, trace = problem.settings.goal, solved.solution.flows, solved.solution.trace
    years = pd.DataFrame(index=pd.Index(problem.years, name="year"))
    years["goal"], years["flow"] = _megalitres(solved, ("recharge",)), _megalitres(solved, WATER_YIELD)
    if problem.has_aquifer and flows is not None and trace is not None:
        streams = flows.loc[WHOLE_AREA].groupby(lambda day: day.year).sum()
        years["flow"] = streams.flow_ml
        if goal == "stream_salt" and problem.asset is None:
            years["goal"] = streams.salt_t
        elif goal != "recharge":
            years["goal"] = trace.totals[goal] / UNIT_IN_TRACE[goal]
    return years


@dataclass(frozen=True)
class Runner:
    """Runs studies for a plan."""

    machine: Machine
    shows_progress: bool

    def run(self, problem: Problem, study: Study, label: str, is_traced: bool = False) -> Outcome:
        """Run a study in full. If it `is_traced`, the adjoint of any aquifer is solved too."""
        began, study = time.perf_counter(), replace(study, tracing=replace(problem.tracing, is_solved=is_traced))
        with ProgressBar(label, self.shows_progress) as bar:
            solved = SolvedMap(study, solve(study, self.machine, bar), time.perf_counter() - began)
        return Outcome(solved, _yearly_figures(problem, solved))

    def trial(self, problem: Problem) -> Outcome:
        """Run today's land, with a column of no area beside it for each option that is open there."""
        return self.run(problem, problem.trial, "Doing nothing, and trying each option", is_traced=True)

    def confirm(self, problem: Problem, places: gpd.GeoDataFrame, is_traced: bool = False) -> Outcome:
        """Run the scenario that converts some places."""
        conversions = [Conversion(**keys) for keys in conversions_of(problem, places, places.reset_index())]
        study = with_conversions(problem.study, problem.lay_over_map(conversions))
        return self.run(problem, study, "Confirming the plan", is_traced)
