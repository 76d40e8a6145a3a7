"""Draws ours against measured for docs/verification.md and the README, and prints the scores.

python benchmarks/field_charts.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from field import FOLDER, abroad, score
from matplotlib.axes import Axes

DOCS = Path(__file__).resolve().parents[1] / "docs"
OURS = {"color": "#0072b2", "s": 22, "zorder": 3, "label": "Saltbush"}
BASELINE = {"facecolors": "none", "edgecolors": "#d55e00", "s": 22, "linewidths": 0.9}


def compare(axes: Axes, title: str, unit: str, span: tuple[float, float], seen: pd.Series, ours: pd.Series) -> None:
    """Logarithmic unless the span starts at zero."""
    axes.plot(span, span, color="0.6", linewidth=0.8)
    axes.scatter(seen.clip(lower=span[0]), ours.clip(lower=span[0]), clip_on=False, **OURS)
    scale = "log" if span[0] else "linear"
    axes.set(xscale=scale, yscale=scale, xlim=span, ylim=span, aspect="equal", title=title)
    axes.set(xlabel=f"Measured, {unit}", ylabel=f"Simulated, {unit}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter("")


def flow(axes: Axes, basins: pd.DataFrame) -> None:
    compare(axes, f"Flow of {len(basins)} US basins", "mm/yr", (0, 2500), basins.flow_mm_yr, basins.temperature)
    axes.scatter(basins.flow_mm_yr, basins.budyko, label="Budyko's curve", **BASELINE)
    axes.legend(frameon=False)


def recharge(axes: Axes, bores: pd.DataFrame, plots: pd.DataFrame) -> None:
    compare(axes, "Recharge in Australia", "mm/yr", (0.05, 500), bores.recharge_mm_yr, bores.recharge)
    axes.collections[0].set_label("Saltbush, at bores")
    plots = plots[plots.recharge_mm_yr > 0]
    axes.scatter(
        plots.recharge_mm_yr, plots.recharge, **OURS | {"marker": "^", "color": "#009e73", "label": "at plots"}
    )
    axes.scatter(bores.recharge_mm_yr, bores.line, label="A line in rain", **BASELINE)
    axes.legend(frameon=False)


def changes(axes: Axes, sites: pd.DataFrame) -> None:
    """Flow after a clearing or a planting, as a share of the flow before."""
    seen, ours, curves = (1 + sites[name].clip(lower=-90) / 100 for name in ("change_percent", "ours", "zhang"))
    compare(axes, f"{len(sites)} clearings and plantings", "flow after over before", (0.1, 5), seen, ours)
    axes.scatter(seen, curves, label="Zhang's curves", **BASELINE)
    axes.axhline(1, color="0.85", linewidth=0.8)
    axes.axvline(1, color="0.85", linewidth=0.8)
    axes.legend(frameon=False)


def flow_abroad(axes: Axes, title: str, sites: pd.DataFrame) -> None:
    compare(axes, f"Flow of {len(sites)} {title}", "mm/yr", (1, 2000), sites.flow_mm_yr, sites.ours)
    axes.scatter(sites.flow_mm_yr, sites.budyko.clip(lower=1), label="Budyko's curve", **BASELINE)
    axes.legend(frameon=False)


def draw_all(sites: dict[str, pd.DataFrame]) -> None:
    figure, grid = plt.subplots(3, 4, figsize=(16, 12.3), layout="constrained")
    axes, basins, paddocks = grid.ravel(), sites["basins"], sites["chloride"]
    flow(axes[0], basins)
    baseflow = basins.flow_mm_yr * (1 - basins.quickflow_share)
    compare(axes[1], "Recharge against their baseflow", "mm/yr", (0, 1800), baseflow, basins.temperature_recharge)
    compare(axes[2], "Evapotranspiration at towers", "mm/yr", (0, 1300), sites["towers"].tower, sites["towers"].ours)
    recharge(axes[3], sites["bores"], sites["plots"])
    compare(axes[4], "Chloride in wheat paddocks", "mg/kg", (3, 2000), paddocks.chloride_mg_kg, paddocks.ours)
    axes[4].axhline(paddocks.chloride_mg_kg.median(), color=BASELINE["edgecolors"], label="One constant")
    axes[4].legend(frameon=False)
    months = sites["lysimeters"]
    compare(axes[5], "Seepage at Reckenholz", "mm/month", (0, 190), months.seepage, months.ours)
    for one, soil in zip(axes[6:8], ("texture", "limits"), strict=True):
        compare(
            one, f"Soil water at Hudson, from {soil}", "mm", (0, 1300), sites["hudson"].measured, sites["hudson"][soil]
        )
        one.set(xlim=(600, 1300), ylim=(600, 1300))
    changes(axes[8], sites["change"])
    flow_abroad(axes[9], "Australian basins", sites["australia"])
    flow_abroad(axes[10], "Brazilian basins", sites["brazil"])
    africa = sites["africa"]
    compare(axes[11], "Recharge in Africa", "mm/yr", (0.1, 700), africa.recharge_mm_yr, africa.recharge)
    axes[11].scatter(africa.recharge_mm_yr, africa.line, label="A line in rain", **BASELINE)
    axes[11].legend(frameon=False)
    figure.savefig(DOCS / "field-scores.png", dpi=75)

    figure, axes = plt.subplots(figsize=(4.8, 4.6), layout="constrained")
    flow_abroad(axes, "basins that no fit saw", sites["australia_daily"])
    figure.savefig(DOCS / "field-summary.png", dpi=85)


if __name__ == "__main__":
    found = {name: job(score.HERE / "measured") for name, job in score.SETS.items()}
    found |= {name: job(name, FOLDER / "abroad") for name, job in abroad.SETS.items()}
    print(pd.concat({name: pd.Series(scores) for name, (_, scores) in found.items()}).round(3).to_string())
    draw_all({name: sites for name, (sites, _) in found.items()})
