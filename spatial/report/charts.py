"""The charts of a run's report, as Matplotlib figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from saltbush.results.variables import MAPS
from saltbush.results.zones import MONTHS, YEAR_TITLES

# These are Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _SKY, _ORANGE, _RED = "#0072b2", "#56b4e9", "#e69f00", "#d55e00"
TERM_COLOURS = {
    "rain": "#000000",
    "irrigation": "#999999",
    "evapotranspiration": "#009e73",
    "runoff": _SKY,
    "lateral_flow": _ORANGE,
    "recharge": _BLUE,
    "drain_flow": _RED,
    "bypass_flow": "#cc79a7",
}
_LONGEST_LABEL = 28
_PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:z,.10g}")


def blank_axes(width: float, height: float, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """Return an empty figure of a size in inches, and its panels, in the style that all charts share."""
    figure = Figure((width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=rows > 1, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    return figure, panels


def recharge_by_class_figure(classes: pd.DataFrame) -> Figure:
    """Chart recharge as a depth and as a volume, from each class's `recharge` in mm/yr and `area` in km2."""
    figure, (depth, volume) = blank_axes(9, 0.7 + 0.27 * len(classes), columns=2)
    places = -np.arange(len(classes))
    labels = [name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}\u2026" for name in classes.index]
    for axes, values, unit in ((depth, classes.recharge, "mm/yr"), (volume, classes.recharge * classes.area, "ML/yr")):
        axes.barh(places, values, color=np.where(values < 0, _ORANGE, _BLUE))
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set(xlabel=f"Recharge, {unit}", yticks=[])
        axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    depth.set_yticks(places, labels, parse_math=False)
    return figure


def yearly_recharge_figure(rain: pd.Series, recharge: pd.Series, largest: pd.Index) -> Figure:
    """Chart recharge in each year and against its rain, in mm, with the `largest` years marked."""
    figure, (through_time, against_rain) = blank_axes(9, 2.9, columns=2)
    colours = np.where(recharge.index.isin(largest), _BLUE, "#b5b5b5")
    through_time.bar(recharge.index, recharge, color=colours)
    through_time.set_ylabel("Recharge, mm")
    through_time.locator_params(axis="x", integer=True, nbins=6)
    against_rain.scatter(rain, recharge, color=colours, edgecolor="black", linewidth=0.4)
    against_rain.set_xlabel("The year's rain, mm")
    against_rain.sharey(through_time)
    figure.legend([Patch(color=_BLUE)], ["The years of most recharge"], loc="outside upper left", frameon=False)
    return figure


def demand_figure(years: pd.DataFrame) -> Figure:
    """Chart monthly gross demand in ML from one crop's rows of the demand table, starting where its season does."""
    figure, (axes,) = blank_axes(6, 2.9)
    months = np.roll(MONTHS, -MONTHS.index(years.first_month.iloc[0]))
    volumes = years[[f"{month}_ml" for month in months]].dropna(how="all")
    width = 0.8 / len(volumes)
    for at, (year, colour) in enumerate(zip(volumes.index, (_SKY, _BLUE, "black"), strict=False)):
        places = np.arange(12) - 0.4 + (at + 0.5) * width
        axes.bar(places, volumes.loc[year], width, color=colour, label=YEAR_TITLES[year])
    axes.set_xticks(range(12), [month.title() for month in months])
    axes.set_ylabel("Gross demand, ML")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def supply_figure(years: pd.DataFrame) -> Figure:
    """Chart one zone's deliveries against its demand, from the rows of its water years."""
    figure, (axes,) = blank_axes(6, 2.9)
    starts, diverted = years.index.str[:4].astype(int), years.delivered_ml - years.pumped_ml
    axes.bar(starts, diverted, color=_BLUE, label="Diverted")
    if years.pumped_ml.any():
        axes.bar(starts, years.pumped_ml, bottom=diverted, color=_SKY, label="From bores")
    axes.plot(starts, years.demand_ml, "k.-", linewidth=0.8, label="Demand")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Year in which the water year begins", ylabel="ML")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def flow_figure(days: pd.DataFrame) -> Figure:
    """Chart one outlet's flow in ML and salt in t by month, from its daily table."""
    months = days.resample("MS").sum()
    figure, panels = blank_axes(9, 3.8 if months.salt_t.any() else 2.4, rows=2 if months.salt_t.any() else 1)
    edges = months.index.append(months.index[-1:] + pd.offsets.MonthBegin())
    panels[0].stairs(months.flow_ml, edges, fill=True, color=_SKY, label="All flow")
    if months.baseflow_ml.any():
        panels[0].stairs(months.baseflow_ml, edges, baseline=None, color="black", label="From groundwater")
        figure.legend(loc="outside upper left", ncols=2, frameon=False)
    panels[0].set_ylabel("Flow, ML a month")
    for axes in panels[1:]:
        axes.stairs(months.salt_t, edges, fill=True, color=_RED)
        axes.set_ylabel("Salt, t a month")
    return figure


def bore_figure(bores: pd.DataFrame) -> Figure:
    """Chart simulated recharge against that from chloride, in mm/yr.

    Both span orders of magnitude, and the simulated one may be negative, so the scales are linear only near zero.
    """
    figure, (axes,) = blank_axes(4.6, 4.2)
    both = bores[["chloride_recharge_mm", "recharge_mm"]]
    limits = 1.5 * min(0.0, both.min(axis=None)), 2 * max(1.0, both.max(axis=None))
    axes.plot(limits, limits, color="#777777", linewidth=0.8)
    axes.scatter(bores.chloride_recharge_mm, bores.recharge_mm, color=_BLUE, clip_on=False)
    axes.set_xscale("symlog", linthresh=1)
    axes.set_yscale("symlog", linthresh=1)
    axes.set(xlim=(0, limits[1]), ylim=limits, xlabel="Recharge by chloride, mm/yr", ylabel="Simulated recharge, mm/yr")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_PLAIN_NUMBERS)
        axis.set_minor_formatter(NullFormatter())
    return figure


def balance_figure(balance: pd.DataFrame) -> Figure:
    """Chart the yearly water balance in mm, with the large terms above and the small ones below."""
    figure = Figure((9, 4), layout="constrained")
    groups = [("rain", "irrigation", "evapotranspiration"), ("recharge", "runoff", "lateral_flow", "drain_flow")]
    for axes, names in zip(figure.subplots(2, sharex=True), groups, strict=True):
        for name in (name for name in names if np.any(balance.get(f"{name}_mm", 0)) or name == names[0]):
            axes.plot(balance[f"{name}_mm"], ".-", color=TERM_COLOURS[name], label=MAPS[name].title)
        axes.set_ylabel("mm")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return figure
