"""Says in a few sentences what a plan recommends, what it costs and what it buys."""

import numpy as np

from saltbush.column.errors import counted
from saltbush.commands.plan.goals import WORDINGS, joined, rounded, spoken
from saltbush.commands.plan.ranges import Ranges
from saltbush.commands.plan.search import Search, flow_limit

NEXT_TO_NOTHING = 0.01  # of the goal's quantity
_NEARLY_ALL = 0.95  # of the budget or of the limit on flow
_LATE_YEARS = 5


def share_of(part: float, whole: float) -> str:
    """Return a part as a per cent of its whole, or nothing where it is no part of that."""
    if not 0 < part <= whole:
        return ""
    percent = 100 * part / whole
    return "under 0.1 %" if percent < 0.1 else f"{percent:.{int(percent < 10)}f} %"


def quantity_name(search: Search) -> str:
    """Return the name of what the plan is to reduce."""
    wording = WORDINGS[search.problem.settings.goal]
    return wording.quantity if search.problem.asset is None else wording.quantity_at_asset


def _amount(search: Search, value: float) -> str:
    return WORDINGS[search.problem.settings.goal].amount.format(rounded(value))


def describe_option(search: Search, name: str) -> str:
    """Return what an option turns land into, as in "belts of mallee 100 m apart"."""
    option = search.problem.settings.options[name]
    belts = f"belts of {spoken(option.to)} {option.belt_spacing_m:g} m apart" if option.belt_spacing_m else None
    return belts or spoken(option.to)


def _action(search: Search) -> str:
    problem, plan = search.problem, search.plan
    hectares = plan.places.groupby("option", sort=False).converted_ha.sum()
    changes = joined([f"{rounded(area)} ha to {describe_option(search, name)}" for name, area in hectares.items()])
    where = counted(len(plan.places), "place" if problem.paddocks is None else "paddock")
    replaced = joined([spoken(name) for name in problem.replaced_land_uses(plan.shares)])
    first = f" The one that gains most is {plan.places.index[0]}." if len(plan.places) > 1 else ""
    return f"In {problem.years[0]}, convert {changes}, in {where}.{first} The land is now {replaced}."


def _cost(search: Search) -> str:
    forecast, budget = search.plan.forecast, search.problem.settings.budget
    text = f"The plan costs {forecast.cost:,.0f} of the budget of {budget:,.0f}."
    if forecast.cost - forecast.works_cost >= 1:
        text += f" That includes {forecast.cost - forecast.works_cost:,.0f} for the farm income that is lost."
    if forecast.cost >= _NEARLY_ALL * budget:
        return text
    limit = flow_limit(search.problem, search.baseline)
    if limit is not None and search.flow_limits.flow_lost.iloc[-1] > limit:
        return f"{text} To spend more would take more flow than you allow."
    if search.problem.paddocks is not None:
        return f"{text} The rest buys no further paddock that would help."
    return f"{text} No other land that the options allow would help."


def _gain(search: Search) -> str:
    years, gain, whole = search.years, search.plan.gain, search.years.doing_nothing.mean()
    share = f", which is a cut of {percent}" if (percent := share_of(gain, whole)) else ""
    text = (
        f"Over the {counted(len(years), 'year')} to {years.index[-1]}, {quantity_name(search)} is less by an average "
        f"of {_amount(search, gain)}{share}."
    )
    if gain > whole and search.problem.settings.goal == "recharge":
        text += " That is more than all of today's recharge, because the new plants also draw on groundwater."
    if len(years) < 2 * _LATE_YEARS or (late := years.gain.iloc[-_LATE_YEARS:].mean()) <= 0:
        return text
    half = years.index[np.argmax(years.gain >= late / 2)]
    return f"{text} In the last five years the gain is {_amount(search, late)}, and half of that is reached by {half}."


def _flow(search: Search) -> str:
    lost, limit = search.plan.flow_lost, search.problem.settings.most_flow_lost_percent
    if lost <= 0:
        return "The plan takes no water from the streams."
    share = (
        f", which is {percent} of the flow" if (percent := share_of(lost, search.baseline.years.flow.mean())) else ""
    )
    within = "" if limit is None else f" Your limit is {limit:g} %."
    if search.problem.has_aquifer:
        return f"The streams lose {rounded(lost)} ML a year{share}.{within}"
    return f"Streams and groundwater together get {rounded(lost)} ML a year less{share}.{within}"


def _why_so_little(search: Search) -> str:
    """Return the reason for which a budget buys so little, where the runs show one."""
    problem, lag = search.problem, search.baseline.lag_years
    if search.years.doing_nothing.mean() <= 0:
        return f" Even if nothing is done, there is no {quantity_name(search)} in these years."
    if lag is not None and problem.settings.goal != "recharge":
        typical = float(np.median(lag[np.unique(problem.shares.cell)]))
        if typical > len(problem.years):
            years = "over 500" if typical > 500 else f"about {float(f'{typical:.2g}'):.0f}"
            return (
                f" The aquifer is slow: a change on this land takes {years} years to be felt where groundwater comes "
                f"out, and the plan counts only {len(problem.years)}."
            )
    return ""


def _nothing_to_do(search: Search) -> str:
    problem, candidates = search.problem, search.rounds[0].candidates
    helpful, name = candidates[candidates.gain > 0], quantity_name(search)
    if len(search.rounds) > 1:
        return f"No plan that was tried lessened {name} within your limits when it was run in full."
    if helpful.empty:
        return f"None of the options would lessen {name} by {problem.years[-1]}."
    if problem.paddocks is not None and helpful.cost.min() > problem.settings.budget:
        return f"The cheapest paddock that would help costs {helpful.cost.min():,.0f}, which is over the budget."
    return "Every change that would help takes more flow than you allow."


def buys_next_to_nothing(search: Search) -> bool:
    """Return whether a plan's gain is under a hundredth of the goal's quantity."""
    return search.plan.gain <= NEXT_TO_NOTHING * abs(search.years.doing_nothing.mean())


def _how_sure(search: Search, ranges: Ranges) -> str:
    found, count = ranges.percentiles_of("gain"), len(ranges.members)
    text = (
        f"With other plausible soils, plants and groundwater, the gain lies between {rounded(found['p10'])} and "
        f"{_amount(search, found['p90'])} in eight cases out of ten."
    )
    useless = int((ranges.members.gain <= 0).sum())
    return f"{text} The plan gained nothing in {useless} of the {count} that were tried." if useless else text


def recommendation(search: Search, ranges: Ranges | None) -> list[str]:
    """Return the paragraphs with which a plan's paper opens."""
    if search.plan.places.empty:
        return [f"Spend nothing on these options. {_nothing_to_do(search)}{_why_so_little(search)}"]
    paragraphs = [f"{_action(search)} {_cost(search)}", f"{_gain(search)} {_flow(search)}"]
    if buys_next_to_nothing(search):
        verdict = f"This budget buys next to nothing: it lessens {quantity_name(search)} by under 1 %."
        paragraphs.insert(0, f"{verdict}{_why_so_little(search)} The best that it can do is as follows.")
    return [*paragraphs, _how_sure(search, ranges)] if ranges else paragraphs
