"""Makes a plan: forecasts every candidate, chooses, runs the choice in full, and refines it if the two disagree."""

from dataclasses import dataclass, replace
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
        found = totals(candidates, choose(candidates, budget, most_flow_lost, self.problem.paddocks is not None))
        if self.problem.settings.goal != "recharge":  # which alone can turn negative
            found["gain"] = min(found.gain, self.baseline.years.goal.mean())
        return found


def flow_limit(problem: Problem, baseline: Outcome) -> float | None:
    """Return the most ML a year of flow that a plan may take, if there is a limit."""
    percent = problem.settings.most_flow_lost_percent
    return None if percent is None else percent / 100 * max(0.0, baseline.years.flow.mean())


def best_shares(problem: Problem, baseline: Outcome, candidates: pd.DataFrame) -> np.ndarray:
    """Return the share of each candidate that the best plan takes."""
    return choose(candidates, problem.settings.budget, flow_limit(problem, baseline), problem.paddocks is not None)


def _retraced(problem: Problem, baseline: Outcome, first: Round) -> pd.DataFrame:
    """Return the candidates with each forecast halfway between its traces through today's aquifer and the plan's.

    A plan lowers the water table around its places, so that less is left there for each further hectare to gain.
    """
    if not problem.has_aquifer:
        return first.candidates
    after = forecast_candidates(problem, baseline, traced=first.outcome)
    halfway = first.candidates.assign(**(first.candidates[["gain", "flow_lost"]] + after[["gain", "flow_lost"]]) / 2)
    return halfway if first.shares @ halfway.gain > 0 else first.candidates


def _scaled_to_run(candidates: pd.DataFrame, tested: Round, flow_margin: float) -> pd.DataFrame:
    """Return the candidates with their forecasts scaled, so that those of a tested choice are what its run found."""
    forecast, shares = totals(candidates, tested.shares), tested.shares
    size = candidates.flow_lost.abs() if shares @ candidates.flow_lost.abs() else candidates.converted_ha
    missed = flow_margin * tested.flow_lost - forecast.flow_lost
    return candidates.assign(
        gain=candidates.gain * max(0.0, tested.gain) / forecast.gain,
        flow_lost=candidates.flow_lost + missed * size / (shares @ size),
    )


def _run_round(
    problem: Problem, baseline: Outcome, runner: Runner, candidates: pd.DataFrame, done: list[Round]
) -> Round:
    """Choose among the candidates, and run that choice unless an earlier round has. The last resort is no change."""
    shares = best_shares(problem, baseline, candidates) if len(done) < MOST_ROUNDS else np.zeros(len(candidates))
    places = draw_places(problem, candidates, shares)
    if same := [one for one in done if np.allclose(one.shares, shares)]:
        outcome = same[0].outcome
    else:
        outcome = runner.confirm(problem, places, is_traced=not done) if shares.any() else baseline
    change = (baseline.years - outcome.years).mean()
    return Round(candidates, shares, places, outcome, float(change.goal), float(change.flow))


def _is_held_back_needlessly(first: Round, limit: float) -> bool:
    """Return whether a choice stopped at the limit on flow by its forecast, and yet took far less in its run."""
    return first.forecast.flow_lost >= (1 - AGREEMENT) * limit > first.flow_lost and bool(first.shares.any())


def make_plan(problem: Problem, runner: Runner) -> Search:
    """Find the plan that gains most within its limits, and whose forecast agrees with a full run of it."""
    baseline = runner.trial(problem)
    candidates, rounds = forecast_candidates(problem, baseline), list[Round]()
    limit = np.inf if (given := flow_limit(problem, baseline)) is None else given
    while True:
        rounds.append(last := _run_round(problem, baseline, runner, candidates, rounds))
        is_first = len(rounds) == 1
        if last.agrees and last.flow_lost <= limit and not (is_first and _is_held_back_needlessly(last, limit)):
            break
        traced = _retraced(problem, baseline, last) if is_first else candidates
        candidates = _scaled_to_run(traced, last, _FLOW_MARGIN if last.flow_lost > limit else 1.0)
    best = max((one for one in reversed(rounds) if one.flow_lost <= limit), key=lambda one: one.gain)
    if best is not last:
        scaled = _scaled_to_run(best.candidates, best, 1.0)
        rounds.append(replace(best, candidates=scaled, places=draw_places(problem, scaled, best.shares)))
    return Search(problem, baseline, rounds)
