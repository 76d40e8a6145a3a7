"""Maps and charts as pictures."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from saltbush.grids.grid import Grid
from saltbush.results.variables import MAPS, Variable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
TERM_COLOURS = {"rain": "#000000", "irrigation": "#999999", "evapotranspiration": "#009e73", "runoff": "#56b4e9"}
TERM_COLOURS |= {"lateral_flow": "#e69f00", "recharge": "#0072b2", "drain_flow": "#d55e00", "bypass_flow": "#cc79a7"}


def _scale_bar(axes: Axes, width_km: float, height_km: float) -> None:
    power = 10 ** np.floor(np.log10(width_km / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    level = -0.025 * max(width_km, height_km)
    axes.plot([0, length], [level, level], color="black", linewidth=2, clip_on=False, solid_capstyle="butt")
    axes.annotate(f" {length:g} km", (length, level), va="center", fontsize=9, annotation_clip=False)


def map_figure(values: np.ndarray, grid: Grid, variable: Variable) -> Figure:
    """A map in the classes and colours of its QGIS style."""
    style = variable.style(values)
    height, width = (count * spacing / 1000 for count, spacing in zip(grid.shape, grid.spacing_m, strict=True))
    figure = Figure((5.6, float(np.clip(3.8 * height / width + 0.7, 2.8, 5))), layout="compressed")
    axes = figure.subplots()
    classes = np.ma.masked_array(np.searchsorted(style.breaks, values), np.isnan(values))
    axes.imshow(
        classes,
        ListedColormap(style.colours),
        vmin=-0.5,
        vmax=len(style.colours) - 0.5,
        extent=(0, width, 0, height),
        interpolation="nearest",
    )
    axes.set(xticks=[], yticks=[], xlim=(0, width), ylim=(0, height))
    axes.set_title(variable.title, loc="left")
    _scale_bar(axes, width, height)
    patches = [Patch(facecolor=colour, edgecolor="#777777", linewidth=0.4) for colour in style.colours]
    axes.legend(patches, style.labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=10)
    return figure


def zone_figure(values: np.ndarray, grid: Grid, variable: Variable, zones: gpd.GeoSeries) -> Figure:
    """A map with the zones' outlines, numbered from 1."""
    figure, km = map_figure(values, grid, variable), grid.crs.linear_units_factor[1] / 1000
    figure.set_size_inches(*1.35 * figure.get_size_inches())
    axes, halo = figure.axes[0], [withStroke(linewidth=2.5, foreground="white")]
    for number, shape in enumerate(zones.intersection(shapely.box(*grid.bounds)), 1):
        if shape.area:
            shape = shapely.transform(shape, lambda points: km * (points - grid.bounds[:2]))
            for ring in shapely.get_rings(shapely.get_parts(shape)):
                axes.plot(*ring.xy, color="black", linewidth=0.9, path_effects=halo)
            inside = shape.point_on_surface()
            axes.text(inside.x, inside.y, str(number), ha="center", va="center", weight="bold", path_effects=halo)
    return figure


def balance_figure(balance: pd.DataFrame) -> Figure:
    """The large terms above, and the small ones that planners ask about below."""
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
