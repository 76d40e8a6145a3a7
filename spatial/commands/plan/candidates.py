"""Forecasts what each option would gain, cost and take from the streams in each place, from the run of the trial."""

import numpy as np
import pandas as pd

from saltbush.commands.plan.problem import Problem
from saltbush.commands.plan.runs import UNIT_IN_TRACE, WATER_YIELD, Outcome
from saltbush.groundwater.benefit import Quantity
from saltbush.inputs.irrigation import ML_PER_HA_MM
from saltbush.inputs.parts import TODAY

_M2_PER_HA = 1e4


def _part_means(problem: Problem, trial: Outcome, name: str) -> np.ndarray:
    """Return each part's mean of one map over the plan's years. It is nil where the run has no such map."""
    solution, parts = trial.solved.solution, trial.solved.study.parts
    if solution.trace is not None:
        return solution.trace.part_means.get(name, np.zeros(len(parts)))
    assert solution.unmixed is not None
    if name not in solution.unmixed.yearly:
        return np.zeros(len(parts))
    is_planned = trial.solved.days.index.isin(problem.years)
    return np.asarray(solution.unmixed.yearly[name])[:, is_planned].mean(axis=1, dtype=float)[parts.column]


def _per_hectare(problem: Problem, trial: Outcome, traced: Outcome, quantity: Quantity) -> np.ndarray:
    """Return what a hectare of each part adds to the yearly mean of the goal's quantity, or of the flow."""
    trace, valued = trial.solved.solution.trace, traced.solved.solution.trace
    if problem.has_aquifer and trace and valued:
        of_columns = trace.yearly_parts(valued.worth[quantity])
        return trace.columns.part_means(of_columns) * _M2_PER_HA / UNIT_IN_TRACE[quantity]
    terms = WATER_YIELD if quantity == "flow" else ("recharge",)
    return ML_PER_HA_MM * np.sum([_part_means(problem, trial, name) for name in terms], axis=0)


def _gross_margins(problem: Problem, trial: Outcome) -> np.ndarray:
    """Return what a hectare of each part earns in a mean year, after its variable costs."""
    parts = trial.solved.study.parts
    new = np.array(problem.options.new_land_uses, object)[parts.conversion]
    land_use = np.where(parts.conversion == TODAY, problem.study.land_use_of_cell[parts.cell], new)
    prices = problem.prices.reindex(land_use, fill_value=0.0)
    return prices.price_per_t.to_numpy() * _part_means(problem, trial, "harvest") - prices.costs_per_ha.to_numpy()


def _cell_forecasts(problem: Problem, trial: Outcome, traced: Outcome) -> pd.DataFrame:
    """Return a row for each of the problem's `shares`, with what converting all of that would do."""
    parts, shares, options = trial.solved.study.parts, problem.shares, list(problem.settings.options.values())
    of_parts = pd.DataFrame(
        {
            "gain": _per_hectare(problem, trial, traced, problem.settings.goal),
            "flow_lost": _per_hectare(problem, trial, traced, "flow"),
            "income_lost": _gross_margins(problem, trial),
        }
    ).mul(parts.weight.to_numpy(), axis=0)
    keys = [parts.cell.to_numpy(), parts.conversion.to_numpy()]
    of_pieces = of_parts.groupby(keys).sum().mask(of_parts.isna().groupby(keys).any())  # a failed column is not chosen
    before, after = (
        of_pieces.reindex(pd.MultiIndex.from_arrays([shares.cell, conversion])).set_axis(shares.index)
        for conversion in (np.full(len(shares), TODAY), shares.conversion)
    )
    cell_ha = problem.maps.grid.cell_area_m2 / _M2_PER_HA
    table = (before - after).mul(cell_ha * shares.share, axis=0).fillna(0.0)
    table["converted_ha"] = cell_ha * shares.planted
    rates = np.array([one.cost_per_ha + len(problem.years) * one.upkeep_per_ha for one in options])
    table["works_cost"] = table.converted_ha * rates[shares.conversion]
    return table


def forecast_candidates(problem: Problem, trial: Outcome, traced: Outcome | None = None) -> pd.DataFrame:
    """Return a row for each option in each place, with its forecasts. A place is a cell, or else a paddock.

    The changes that the trial found are followed through its own aquifer, or through that of another `traced` run.
    """
    cells = _cell_forecasts(problem, trial, traced or trial)
    table = pd.DataFrame(problem.makeup @ cells.to_numpy(), columns=cells.columns)
    # A farmer who would earn more does not pay the budget back.
    table["cost"] = table.works_cost + len(problem.years) * table.income_lost.clip(lower=0.0)
    return problem.candidates.join(table)


def per_converted_hectare(problem: Problem, trial: Outcome) -> dict[str, np.ndarray]:
    """Return each option's forecast gain for a hectare converted in each cell, which is NaN where it is not open."""
    cells, shares = _cell_forecasts(problem, trial, trial), problem.shares
    gains = np.full((len(problem.settings.options), len(problem.maps.cells)), np.nan)
    gains[shares.conversion, shares.cell] = cells.gain / cells.converted_ha.where(cells.converted_ha > 0)
    return dict(zip(problem.settings.options, gains, strict=True))


def converted_shares(problem: Problem, shares: np.ndarray) -> np.ndarray:
    """Return the share of each cell that is converted by taking some `shares` of the candidates."""
    planted = (problem.makeup.T @ shares) * problem.shares.planted.to_numpy()
    return np.minimum(1.0, np.bincount(problem.shares.cell, planted, len(problem.maps.cells)))
