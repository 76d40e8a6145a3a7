"""Makes a plan: forecasts every candidate, chooses, runs the choice in full, and refines it if the two disagree."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from saltbush.commands.plan.candidates import forecast_candidates
from saltbush.commands.plan.choice import choose, totals
from saltbush.commands.plan.places import draw_places
from saltbush.commands.plan.problem import Problem
from saltbush.commands.plan.runs import Outcome, Runner

AGREEMENT = 0.25  # of the confirmed gain, within which the forecast must lie
MOST_ROUNDS = 6
_CURVE_POINTS = 8
_FLOW_MARGIN = 1.03  # by which a refined plan aims inside its limit, so that it does not creep up on that for ever


@dataclass(frozen=True)
class Round:
    """One choice, with its forecast and the full run that tested it."""

    candidates: pd.DataFrame
    shares: np.ndarray
    places: gpd.GeoDataFrame
    outcome: Outcome
    gain: float  # the means of the plan's years, by the full run
    flow_lost: float

    @cached_property
    def forecast(self) -> pd.Series:
        return totals(self.candidates, self.shares)

    @property
    def agrees(self) -> bool:
        """Return whether the forecast gain lies within a quarter of the confirmed one."""
        return abs(self.forecast.gain - self.gain) <= AGREEMENT * self.gain


@dataclass(frozen=True)
class Search:
    """All that was found in making a plan. The last round is the plan."""

    problem: Problem
    baseline: Outcome
    rounds: list[Round]

    @property
    def plan(self) -> Round:
        return self.rounds[-1]

    @cached_property
    def years(self) -> pd.DataFrame:
        """The goal's quantity and the flow in ML in each of the plan's years, with the plan and without it."""
        before, after = self.baseline.years, self.plan.outcome.years
        columns = {"doing_nothing": before.goal, "with_plan": after.goal, "gain": before.goal - after.goal}
        return pd.DataFrame(columns | {"flow_doing_nothing_ml": before.flow, "flow_with_plan_ml": after.flow})

    @cached_property
    def budgets(self) -> pd.DataFrame:
        """The forecasts of the best plans for budgets from nothing to twice this one, within the limit on flow."""
        budgets = np.linspace(0, 2 * self.problem.settings.budget, _CURVE_POINTS + 1)
        rows = [self._best(budget, flow_limit(self.problem, self.baseline)) for budget in budgets]
        return pd.DataFrame(rows, pd.Index(budgets, name="budget"))

    @cached_property
    def flow_limits(self) -> pd.DataFrame:
        """The forecasts of the best plans for this budget, under ever looser limits on the ML a year of flow lost."""
        budget = self.problem.settings.budget
        limits = np.unique(np.linspace(0, max(0.0, self._best(budget, None).flow_lost), _CURVE_POINTS + 1))
        return pd.DataFrame([self._best(budget, limit) for limit in limits], pd.Index(limits, name="limit_ml"))

    def _best(self, budget: float, most_flow_lost: float | None) -> pd.Series:
        candidates = self.plan.candidates
        return totals(candidates, choose(candidates, budget, most_flow_lost, self.problem.paddocks is not None))


def flow_limit(problem: Problem, baseline: Outcome) -> float | None:
    """Return the most ML a year of flow that a plan may take, if there is a limit."""
    percent = problem.settings.most_flow_lost_percent
    return None if percent is None else percent / 100 * max(0.0, baseline.years.flow.mean())


def best_shares(problem: Problem, baseline: Outcome, candidates: pd.DataFrame) -> np.ndarray:
    """Return the share of each candidate that the best plan takes."""
    return choose(candidates, problem.settings.budget, flow_limit(problem, baseline), problem.paddocks is not None)


def _corrected(last: Round) -> pd.DataFrame:
    """Return the candidates with their forecasts scaled to what the last full run found."""
    candidates, forecast = last.candidates, last.forecast
    gain = candidates.gain * max(0.0, last.gain) / forecast.gain
    missed = _FLOW_MARGIN * last.flow_lost - forecast.flow_lost
    size = np.abs(candidates.flow_lost) if last.shares @ np.abs(candidates.flow_lost) else candidates.converted_ha
    return candidates.assign(gain=gain, flow_lost=candidates.flow_lost + missed * size / (last.shares @ size))


def make_plan(problem: Problem, runner: Runner) -> Search:
    """Find the plan that gains most, and confirm it."""
    baseline = runner.trial(problem)
    candidates, rounds, limit = forecast_candidates(problem, baseline), list[Round](), flow_limit(problem, baseline)
    while True:
        shares = best_shares(problem, baseline, candidates) * (len(rounds) < MOST_ROUNDS)
        places = draw_places(problem, candidates, shares)
        if same := [one for one in rounds if np.allclose(one.shares, shares)]:
            outcome = same[0].outcome
        else:
            outcome = runner.confirm(problem, places) if shares.any() else baseline
        change = (baseline.years - outcome.years).mean()
        rounds.append(last := Round(candidates, shares, places, outcome, float(change.goal), float(change.flow)))
        if last.agrees and (limit is None or last.flow_lost <= limit):
            return Search(problem, baseline, rounds)
        candidates = _corrected(last)
