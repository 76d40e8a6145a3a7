"""The paper for a board: one page with the recommendation, the places, the trade-offs and how sure they are."""

from collections.abc import Iterable, Mapping

import pandas as pd

from saltbush.column.errors import WarningNote, counted, warnings_among
from saltbush.commands.plan.figures import NAMED_PLACES, map_figure, trade_off_figure, years_figure
from saltbush.commands.plan.goals import WORDINGS, joined, rounded, spoken
from saltbush.commands.plan.ranges import Ranges
from saltbush.commands.plan.recommendation import describe_option, quantity_name, recommendation
from saltbush.commands.plan.runs import Outcome
from saltbush.commands.plan.search import Search, flow_limit
from saltbush.inputs.stream_network import WHOLE_AREA, stream_conductivity
from saltbush.report.maps import MapPicture, draw_map
from saltbush.report.rendering import Blocks, render_page
from saltbush.results.layers import Layer

_HEADINGS = {
    "stream_salt": "A plan to keep salt out of the streams",
    "salt_affected_area": "A plan to keep land from salt",
    "recharge": "A plan to cut recharge",
}


def _gain_label(search: Search) -> str:
    wording = WORDINGS[search.problem.settings.goal]
    return f"{wording.gain}, {wording.unit}"


def _quantity_label(search: Search) -> str:
    wording = WORDINGS[search.problem.settings.goal]
    return f"{wording.quantity.capitalize()}, {wording.unit}"


def _flow_name(search: Search) -> str:
    return "Stream flow" if search.problem.has_aquifer else "Water yield"


def _pictures(search: Search, layers: Iterable[Layer]) -> list[MapPicture]:
    """Draw some of a plan's maps under the outlines of its places."""
    solved, outlines = search.baseline.solved, search.plan.places.geometry
    return [draw_map(solved, solved.on_grid(one.values), one.variable, paddocks=outlines) for one in layers]


def _places_table(search: Search, places: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of the places that gain most, of the rest together, and of all."""
    headings = {"converted_ha": "Converted, ha", "cost": "Cost"}
    headings |= {"income_lost": "Farm income lost a year"} if search.problem.settings.prices else {}
    headings |= {"gain": _gain_label(search), "flow_lost": f"{_flow_name(search)} lost, ML/yr"}
    figures, rest = places[list(headings)], len(places) - NAMED_PLACES
    sums = {counted(rest, "other place"): figures.iloc[NAMED_PLACES:].sum()} if rest > 0 else {}
    sums |= {"All": figures.sum()} if len(places) > 1 else {}
    table = pd.concat([figures.iloc[:NAMED_PLACES], *(row.to_frame(name).T for name, row in sums.items())])
    table = table.map(rounded).assign(cost=table.cost.map("{:,.0f}".format)).rename(columns=headings)
    named, blank = places.iloc[:NAMED_PLACES], [""] * len(sums)
    table.insert(0, "Converted to", [describe_option(search, name) for name in named.option] + blank)
    if "chosen_percent" in places:
        table["How often chosen, %"] = [f"{percent:.0f}" for percent in named.chosen_percent] + blank
    return table.rename_axis(None)


def _where(search: Search, places: pd.DataFrame) -> Blocks:
    if places.empty:
        return
    named = "" if len(places) <= NAMED_PLACES else f". The {NAMED_PLACES} places that gain most are named"
    yield map_figure(search.problem, search.baseline.solved.basemap, places), f"The land that the plan converts{named}"
    yield _places_table(search, places)
    yield (
        "Each place's cost is for all of the plan's years, and its other figures are forecasts for a mean year. They "
        "need not add up to the figures in the recommendation, which come from a full run of all the places together."
    )


def _means(search: Search, outcome: Outcome) -> dict[str, float]:
    """Return the main figures of one run, as means of the plan's years."""
    solution, years = outcome.solved.solution, search.problem.years
    label = f"{quantity_name(search).capitalize()}, {WORDINGS[search.problem.settings.goal].unit}"
    means = {label: outcome.years.goal.mean(), f"{_flow_name(search)}, ML/yr": outcome.years.flow.mean()}
    if solution.flows is not None and solution.groundwater is not None and "salt_affected_ha" in solution.groundwater:
        days = solution.flows.loc[WHOLE_AREA]
        stream = days[days.index.year.isin(years)].sum().to_frame().T / len(years)
        means["Salt in the streams, t/yr"] = stream.salt_t.item()
        means["Salinity of the streams (EC), \u00b5S/cm"] = stream_conductivity(stream).fillna(0.0).item()
        means["Salt-affected land, ha"] = solution.groundwater.salt_affected_ha[list(years)].mean()
    return means


def _when(search: Search) -> Blocks:
    if search.plan.places.empty:
        return
    figure = years_figure(search.years, _quantity_label(search), _gain_label(search))
    yield figure, "Each year with the plan and without it, by full runs. The weather makes most of the ups and downs"
    before, after = (pd.Series(_means(search, one)) for one in (search.baseline, search.plan.outcome))
    decimals = {name: 0 if abs(value) >= 100 else 1 if abs(value) >= 3 else 2 for name, value in before.items()}
    columns = {"Doing nothing": (before, ""), "With the plan": (after, ""), "Change": (after - before, "+")}
    yield pd.DataFrame(
        {
            heading: {name: f"{value:{sign}z,.{decimals[name]}f}" for name, value in values.items()}
            for heading, (values, sign) in columns.items()
        }
    )
    yield f"These are means of {search.problem.years[0]} to {search.problem.years[-1]}."


def _trade_offs(search: Search) -> Blocks:
    if not search.budgets.gain.any() and not search.flow_limits.gain.any():
        return
    plan, label, limit = search.plan, _gain_label(search), flow_limit(search.problem, search.baseline)
    by_flow = search.flow_limits.set_index("flow_lost").gain
    shown_limit = limit if limit is not None and limit <= 2 * by_flow.index.max() else None
    lost = f"{_flow_name(search)} lost, ML/yr"
    yield [
        (
            trade_off_figure(search.budgets.gain, (plan.forecast.cost, plan.gain), "Budget", label, None),
            "The most that other budgets could gain",
        ),
        (
            trade_off_figure(by_flow, (plan.flow_lost, plan.gain), lost, label, shown_limit),
            "The most that this budget could gain for the water that it takes",
        ),
    ]
    yield "The lines are forecasts, which overstate the gain of a much larger plan, since places share their benefit."


def _why_there(search: Search, maps: Mapping[str, Layer]) -> Blocks:
    yield _pictures(search, (layer for path, layer in maps.items() if path.startswith(("benefit/", "lag"))))


def _how_sure(search: Search, ranges: Ranges | None, maps: Mapping[str, Layer]) -> Blocks:
    amount, first, plan = WORDINGS[search.problem.settings.goal].amount, search.rounds[0], search.plan

    def tested(forecast: float, confirmed: float) -> str:
        return f"was forecast to gain {amount.format(rounded(forecast))}, and gained {rounded(confirmed)} in a full run"

    if len(search.rounds) > 1:
        yield (
            f"The first choice {tested(first.forecast.gain, first.gain)}. It was forecast to take "
            f"{rounded(first.forecast.flow_lost)} ML a year of water, and took {rounded(first.flow_lost)}. The "
            "forecasts were corrected by that run, and the plan was chosen again."
        )
    if not plan.places.empty and any(one.outcome is plan.outcome for one in search.rounds[:-1]):
        yield "No better choice was found. This one's forecast now agrees with its run only because that corrected it."
    elif not plan.places.empty:
        yield f"The plan {tested(plan.forecast.gain, plan.gain)}."
    if ranges is None:
        yield (
            "No range was worked out, so these figures are for one set of soils, plants and groundwater. The true "
            "gain may be far from them. An ensemble, which is a set of runs with other plausible inputs, gives a range."
        )
        return
    rows = {_gain_label(search): "gain", f"{_flow_name(search)} lost, ML/yr": "flow_lost_ml"}
    table = pd.DataFrame({label: ranges.percentiles_of(name) for label, name in rows.items()}).T.map(rounded)
    yield (
        f"The plan was run {len(ranges.members)} more times with other plausible inputs, and each time the best plan "
        "for those inputs was chosen too. Places that are chosen often are a safe start."
    )
    yield table.set_axis(["One in ten is below", "Middle", "One in ten is above"], axis=1)
    shown = ("chosen_percent", "hazard/doing_nothing_salt_affected", "hazard/with_plan_salt_affected")
    yield _pictures(search, (maps[path] for path in shown if path in maps))


def _reliability(search: Search) -> Blocks:
    problem = search.problem
    yield (
        "All of these figures come from a model. The order of the places is surer than the size of the gain, and no "
        "range counts what the model leaves out. Look at each place on the ground before you commit money to it."
    )
    if problem.has_aquifer:
        yield "The aquifer's properties decide both the gain and its lag, so check the water table against local bores."


def _assumptions(search: Search) -> list[str]:
    """Return what a board needs to know of the assumptions. The runs' own notes name settings, so they stay out."""
    problem, options = search.problem, search.problem.settings.options.items()
    prices = joined([f"{spoken(name)} at {one.cost_per_ha:,.10g} a hectare" for name, one in options])
    notes = [f"The plan could choose {prices}. Money is in your own currency, and is not discounted.", *problem.notes]
    if count := len(warnings_among(search.baseline.solved.notes)):
        where = "The report on the area as it is, which is linked at the foot of this paper, gives each one."
        notes.append(WarningNote(f"The run of this area raised {counted(count, 'warning')}. {where}"))
    return notes


def paper_html(search: Search, ranges: Ranges | None, places: pd.DataFrame, maps: Mapping[str, Layer]) -> str:
    """Return the paper as one page of HTML."""
    solved, years = search.baseline.solved, search.problem.years
    return render_page(
        "plan.html",
        solved,
        _assumptions(search),
        heading=solved.titled(_HEADINGS[search.problem.settings.goal]),
        extent=f"{solved.summary['area_km2']:,.1f} km\u00b2, {years[0]} to {years[-1]}",
        findings=recommendation(search, ranges),
        chapters={
            "Where": _where(search, places),
            "What it buys, and when": _when(search),
            "What more money or more water would buy": _trade_offs(search),
            "Where a hectare does most good": _why_there(search, maps),
            "How sure it is": _how_sure(search, ranges, maps),
        },
        reliability=_reliability(search),
    )
