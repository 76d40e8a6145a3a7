"""Measurements beside what was simulated, before and after the fit."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from saltbush.commands.calibrate.gauge import GAUGE

_COLOURS = {"before": "#e69f00", "after": "#0072b2"}


def _through_time(axes: Axes, rows: pd.DataFrame) -> None:
    months = rows.set_index("date").asfreq("MS")  # gaps break the lines
    axes.axvspan(rows.date[rows.part != "fitted"].min(), rows.date.max(), color="#eeeeee", label="held out")
    axes.plot(months.measured, "k.", label="measured", zorder=3)
    for when, colour in _COLOURS.items():
        axes.plot(months[when], color=colour, label=when)
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set_ylabel(rows.unit.iloc[0])


def _against_measured(axes: Axes, rows: pd.DataFrame) -> None:
    for when, colour in _COLOURS.items():
        for part, own in rows.groupby("part"):
            face = "none" if part == "fitted" else colour
            axes.scatter(own.measured, own[when], 20, facecolors=face, edgecolors=colour, label=f"{when}, {part}")
    axes.axline((rows.measured.min(),) * 2, slope=1, color="black", linewidth=0.7)
    axes.set(xlabel=f"Measured, {rows.unit.iloc[0]}", ylabel=f"Simulated, {rows.unit.iloc[0]}")


def fit_figure(values: pd.DataFrame) -> Figure:
    kinds = values.groupby("kind", sort=False)
    figure = Figure((9, 3.3 * len(kinds)), layout="constrained")
    for axes, (kind, rows) in zip(figure.subplots(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        (_through_time if kind == GAUGE else _against_measured)(axes, rows)
        axes.set_title(kind.replace("_", " ").capitalize(), loc="left")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure
