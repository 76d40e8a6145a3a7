"""What the report says of the user's measurements."""

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from saltbush.report.charts import blank_axes
from saltbush.report.markup import Blocks
from saltbush.results.measured import scores_of
from saltbush.results.solved_map import SolvedMap

_TITLES = {
    "gauge": "Flow",
    "stream_ec": "Stream EC",
    "bore_levels": "Water table",
    "soil_salinity": "Soil ECe",
    "metered_use": "Irrigation water used",
}
_HEADINGS = {
    "count": "Values",
    "measured": "Measured mean",
    "simulated": "Simulated mean",
    "rmse": "Typical error",
    "kge": "KGE",
}
_MOST_ROWS, _MOST_CHARTS, _BLUE = 40, 6, "#0072b2"


def _through_time(rows: pd.DataFrame, kind: str) -> Figure:
    figure, (axes,) = blank_axes(9 if kind == "gauge" else 5, 2.7)
    axes.plot(rows.simulated, color=_BLUE, marker="." * (kind != "gauge" or len(rows) < 24), label="Simulated")
    axes.plot(rows.measured, "k.", label="Measured")
    axes.set_ylabel(f"{_TITLES[kind]}, {rows.unit.iloc[0]}")
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.yaxis.set_inverted(kind == "bore_levels")
    figure.legend(loc="outside upper left", ncols=2, frameon=False)
    return figure


def _against_measured(rows: pd.DataFrame, kind: str) -> Figure:
    figure, (axes,) = blank_axes(4, 3.8)
    axes.axline((0, 0), slope=1, color="#777777", linewidth=0.8)
    axes.scatter(rows.measured, rows.simulated, color=_BLUE)
    axes.set(xlabel=f"Measured, {rows.unit.iloc[0]}", ylabel=f"Simulated, {rows.unit.iloc[0]}", title=_TITLES[kind])
    return figure


def measured(solved: SolvedMap) -> Blocks:
    if (table := solved.measured) is None:
        return
    if solved.solution.groundwater is None and "gauge" in solved.study.measurements:
        yield "With no aquifer, flow is compared by calendar years, as runoff, lateral flow and recharge together."
    if dry := int(table.simulated.isna().sum()):
        yield f"{dry:,} measurements have nothing beside them, since the simulated stream was dry or the cell failed."
    scores = scores_of(table).head(_MOST_ROWS).astype({"count": str})
    labels = [f"{_TITLES[row.kind]}: {row.place}, {row.unit}" for row in scores.itertuples()]
    yield scores[list(_HEADINGS)].rename(columns=_HEADINGS).set_axis(labels)
    yield (
        "The typical error is the root mean square. KGE is 1 for a perfect match, and over 0.7 is good; below -0.4, "
        "the measurements' own mean would do better. Every value is in measured.csv."
    )
    for kind, rows in table.dropna().groupby("kind", sort=False):
        places = sorted(rows.groupby("place", sort=False), key=lambda group: -len(group[1]))[:_MOST_CHARTS]
        series = [(name, own.droplevel([0, 1])) for name, own in places if len(own) > 1 and kind != "soil_salinity"]
        pictures = [(_through_time(own, str(kind)), f"{_TITLES[str(kind)]}: {name}") for name, own in series]
        if kind == "gauge" and pictures:
            yield from pictures
            continue
        if len(places) > 1 or not pictures:
            pictures.insert(0, (_against_measured(rows, str(kind)), "On the line, the two agree"))
        yield pictures
