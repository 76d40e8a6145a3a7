"""The map and the charts of a plan's paper."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from saltbush.commands.plan.goals import spoken
from saltbush.commands.plan.problem import Problem
from saltbush.grids.output.geotiff_styles import round_down
from saltbush.report.charts import blank_axes
from saltbush.results.basemap import STREAM_COLOUR, Basemap

NAMED_PLACES = 12
# Okabe and Ito's colours, which colour-blind readers can tell apart. Blue is kept for streams.
_OPTION_COLOURS = ("#009e73", "#e69f00", "#cc79a7", "#f0e442", "#56b4e9")
_HATCHES = ("", "///", "...", "xxx")  # for a plan with more options than colours
_PLAN, _NOTHING, _ASSET = "#009e73", "#555555", "#d55e00"
_LONGEST_LABEL = 24


def _shortened(text: str) -> str:
    """Return a user's text at a length that fits, and with no dollar sign that Matplotlib would take for algebra."""
    return (text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}\u2026").replace("$", r"\$")


def _draw_ground(axes: Axes, basemap: Basemap) -> None:
    """Draw the relief, the streams, the zones and a scale bar."""
    west, south, east, north = basemap.grid.bounds
    shade = np.where(
        basemap.is_mapped, 180.0 if basemap.shade is None else np.nan_to_num(basemap.shade, nan=180), np.nan
    )
    axes.imshow(shade, "gray", vmin=-700, vmax=300, extent=(west, east, south, north))
    if len(basemap.streams):
        widths = 0.6 + 1.4 * np.sqrt(basemap.streams.drained_km2 / basemap.streams.drained_km2.max())
        basemap.streams.plot(ax=axes, color=STREAM_COLOUR, linewidth=widths, zorder=3)
    if basemap.zones is not None:
        basemap.zones[~basemap.zones.is_empty].boundary.plot(ax=axes, color="#444444", linewidth=0.6)
    width_km = basemap.grid.shape[1] * basemap.grid.spacing_m[1] / 1000
    length = round_down(width_km / 4)
    axes.plot([0, length / width_km], [-0.03, -0.03], "k", linewidth=2, transform=axes.transAxes, clip_on=False)
    axes.text(length / width_km, -0.03, f"  {length:g} km. North is up.", va="center", transform=axes.transAxes)


def _name_places(axes: Axes, places: GeoDataFrame) -> None:
    """Name places in the two margins, evenly spaced so that no names overlap, each with a line to its place."""
    points = places.representative_point()
    is_east = points.x > np.mean(axes.get_xlim())
    for side, some in enumerate((points[~is_east], points[is_east])):
        some = some.iloc[np.argsort(some.y.to_numpy(), kind="stable")]
        for number, (name, point) in enumerate(some.items()):
            line = {"arrowstyle": "-", "color": "#222222", "linewidth": 0.7, "relpos": (1 - side, 0.5), "shrinkB": 0}
            position = (-0.02, 1.02)[side], (number + 0.5) / len(some)
            style: dict[str, Any] = {"ha": ("right", "left")[side], "va": "center", "arrowprops": line}
            axes.annotate(_shortened(str(name)), (point.x, point.y), position, textcoords="axes fraction", **style)
    axes.plot(points.x, points.y, "k.", markersize=4, zorder=4)


def map_figure(problem: Problem, basemap: Basemap, places: GeoDataFrame) -> Figure:
    """Map a plan's places by option, and name those that gain most."""
    west, south, east, north = basemap.grid.bounds
    width, height = max(east - west, 0.4 * (north - south)), max(north - south, 0.4 * (east - west))
    figure = Figure((9, min(7.5, 1 + 6 * height / width)), layout="constrained")
    axes = figure.subplots()
    _draw_ground(axes, basemap)
    keys: list[Patch | Line2D] = []
    for number, (option, own) in enumerate(places.groupby("option", sort=False)):
        hatch, colour = divmod(number, len(_OPTION_COLOURS))
        style: dict[str, Any] = {
            "facecolor": _OPTION_COLOURS[colour],
            "hatch": _HATCHES[hatch],
            "edgecolor": "#222222",
            "lw": 0.4,
        }
        own.plot(ax=axes, zorder=2, **style)
        keys.append(Patch(label=_shortened(spoken(option).capitalize()), **style))
    outlines: list[tuple[Any, str, dict[str, Any]]] = [
        (problem.keep_out, "Left as it is", {"edgecolor": "#777777", "hatch": "\\\\\\", "lw": 0.6}),
        (problem.asset, "The asset", {"edgecolor": _ASSET, "lw": 2}),
    ]
    for shape, label, outline in outlines:
        if shape is not None:
            GeoSeries([shape]).plot(ax=axes, facecolor="none", zorder=3, **outline)
            keys.append(Patch(label=label, facecolor="none", **outline))
    if len(basemap.streams):
        keys.append(Line2D([], [], color=STREAM_COLOUR, label="Streams"))
    x, y = (west + east) / 2, (south + north) / 2
    axes.set(xlim=(x - width / 2, x + width / 2), ylim=(y - height / 2, y + height / 2), aspect="equal")
    axes.set_axis_off()
    _name_places(axes, places.iloc[:NAMED_PLACES])
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def trade_off_figure(gains: pd.Series, plan: tuple[float, float], across: str, up: str, limit: float | None) -> Figure:
    """Chart the forecast gain against what it takes, with the `plan` as its full run found it, and any `limit`."""
    figure, (axes,) = blank_axes(4.8, 3.4)
    axes.plot(gains.index, gains, color=_NOTHING, label="Forecast")
    axes.plot(*plan, "o", color=_PLAN, markersize=8, label="This plan, in full", clip_on=False, zorder=3)
    if limit is not None:
        axes.axvline(limit, color=_ASSET, linestyle=":", label="Your limit")
    axes.set(xlabel=across, ylabel=up, xlim=(min(0.0, plan[0], gains.index.min()), None), ylim=(0, None))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:z,.10g}"))
    axes.locator_params(axis="x", nbins=4)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, columnspacing=1, handlelength=1.5)
    return figure


def years_figure(years: pd.DataFrame, quantity: str, gain: str) -> Figure:
    """Chart the goal's quantity in each year with the plan and without it, and beside that the gain."""
    figure, (amounts, gains) = blank_axes(9, 3.3, columns=2)
    amounts.plot(years.doing_nothing, ".--", color=_NOTHING, label="Doing nothing")
    amounts.plot(years.with_plan, ".-", color=_PLAN, label="With the plan")
    amounts.set(ylabel=quantity, ylim=(min(0.0, years.doing_nothing.min(), years.with_plan.min()), None))
    gains.bar(years.index, years.gain, color=np.where(years.gain < 0, _ASSET, _PLAN))
    gains.axhline(0, color="black", linewidth=0.8)
    gains.set_ylabel(gain)
    for axes in (amounts, gains):
        axes.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    figure.legend(loc="outside upper left", ncols=2, frameon=False)
    return figure
