"""Where a conversion does most good for each hectare, and what it costs in water."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saltbush.commands.compare.changes import Difference
from saltbush.commands.compare.table import T_PER_KG
from saltbush.grids.output.styles import Style
from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM
from saltbush.results.variables import Variable


@dataclass(frozen=True)
class _Rank(Variable):
    def style(self, values: np.ndarray) -> Style:
        labels = ["best 10 %", "10 to 25 %", "25 to 50 %", "50 to 75 %", "last 25 %"]
        # Viridis, darkest first. A cell with just 10 % ahead of it is not among the best 10 %.
        return Style(
            [9.9999, 24.9999, 49.9999, 74.9999], ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"], labels
        )


PRIORITY_MAPS = {
    "rank": _Rank(
        "Priority for conversion",
        "%",
        "Share of the converted area that avoids more recharge and salt load for each hectare; 0 is the best",
    ),
    "recharge_avoided": Difference(
        "Recharge avoided", "ML/ha/yr", "Recharge avoided for each hectare converted", "BrBG_r", 0.001
    ),
    "salt_avoided": Difference(
        "Salt load avoided",
        "kg/ha/yr",
        "Fall in the salt that recharge pushes out of the regolith and the aquifer, for each hectare converted",
        "PuOr_r",
        0.1,
    ),
}
# A column of the curve: the map that it sums, and its unit over that of the map times hectares.
_SUMS = {
    "recharge_avoided_ml_per_year": ("recharge", ML_PER_HA_MM),
    "salt_avoided_t_per_year": ("salt_mobilised", T_PER_KG),
    "water_yield_lost_ml_per_year": ("water_yield", ML_PER_HA_MM),
    "surface_flow_lost_ml_per_year": ("surface_flow", ML_PER_HA_MM),
}


@dataclass(frozen=True)
class Priority:
    maps: dict[str, np.ndarray]
    curve: pd.DataFrame  # totals as ever more land is converted, best first


def rank_cells(
    before: dict[str, np.ndarray], after: dict[str, np.ndarray], converted: np.ndarray, cell_ha: float
) -> Priority | None:
    """Recharge and salt load weigh equally: each counts as a share of its own total change. None if no cell counts."""
    converted = converted & np.isfinite(before["recharge"] - after["recharge"])
    if not converted.any():
        return None
    avoided = {
        name: (before[name] - after[name])[converted] for name, _ in _SUMS.values() if name in before and name in after
    }
    benefits = [avoided[name] for name in ("recharge", "salt_mobilised") if name in avoided]
    score = np.sum([values / (np.abs(values).sum() or 1.0) for values in benefits], axis=0)
    _, place, tied = np.unique(-score, return_inverse=True, return_counts=True)

    sums = {"converted_ha": tied * cell_ha} | {
        column: np.bincount(place, avoided[name]) * factor * cell_ha
        for column, (name, factor) in _SUMS.items()
        if name in avoided
    }
    curve = pd.DataFrame({column: np.append(0.0, np.cumsum(values)) for column, values in sums.items()})
    of_cells = {"rank": 100 * (np.cumsum(tied) - tied)[place] / len(score)}
    of_cells["recharge_avoided"] = ML_PER_HA_MM * avoided["recharge"]
    of_cells |= {"salt_avoided": avoided["salt_mobilised"]} if "salt_mobilised" in avoided else {}
    maps = {name: np.full(converted.shape, np.nan) for name in of_cells}
    for name, values in of_cells.items():
        maps[name][converted] = values
    return Priority(maps, curve.set_index("converted_ha"))


def curve_figure(curve: pd.DataFrame) -> Figure:
    figure, has_salt = Figure((9, 3.8), layout="constrained"), "salt_avoided_t_per_year" in curve
    panels = figure.subplots(1, 1 + has_salt, squeeze=False)[0]
    lines = [
        (0, "recharge_avoided_ml_per_year", "Recharge avoided", "#0072b2", "-"),
        (0, "water_yield_lost_ml_per_year", "Water yield lost", "#d55e00", "--"),
        (0, "surface_flow_lost_ml_per_year", "of which surface and lateral flow", "#e69f00", ":"),
        (1, "salt_avoided_t_per_year", "Salt load avoided", "#882255", "-"),
    ]
    for panel, column, label, colour, dashes in lines[: 3 + has_salt]:
        panels[panel].plot(curve[column], dashes, color=colour, label=label, linewidth=2)
    for axes, unit in zip(panels, ("ML/yr", "t/yr"), strict=False):
        axes.set(xlabel="Hectares converted, best first", ylabel=unit, xlim=(0, None))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=9)
        axes.grid(color="#eeeeee")
        axes.spines[["top", "right"]].set_visible(False)
    return figure
