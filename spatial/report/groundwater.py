"""What the report says of the aquifer, and of the land that it will salt."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saltbush.report.charts import blank_axes
from saltbush.report.markup import Blocks
from saltbush.results.solved_map import SolvedMap
from saltbush.running.groundwater.hazard import SHALLOW

_AREAS = {"salt_affected_ha": "Salt-affected land, ha", "shallow_ha": f"Water table within {SHALLOW} m, ha"}
_TERMS = {
    "recharge_ml": "Recharge",
    "from_streams_ml": "From streams",
    "into_soil_ml": "Up into the soil",
    "to_streams_ml": "To streams and seeps",
    "pumped_ml": "Pumped",
    "outflow_ml": "Out of the map",
    "storage_change_ml": "Stored",
}
_COLOURS = ("black", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def area_figure(runs: Mapping[str, pd.DataFrame]) -> Figure:
    """From each run's yearly table."""
    names = [name for name in _AREAS if any(name in table for table in runs.values())]
    figure, panels = blank_axes(9, 3, columns=len(names))
    for axes, name in zip(panels, names, strict=True):
        for at, (label, table) in enumerate(runs.items()):
            if name in table:
                axes.plot(table[name], color=_COLOURS[at % len(_COLOURS)], label=label, marker="." * (len(table) < 20))
        axes.set(ylabel=_AREAS[name], ylim=(0, 1.08 * max(1.0, axes.dataLim.y1)))
        axes.locator_params(axis="x", integer=True, nbins=6)
    if len(runs) > 1:
        figure.legend(handles=list(panels[-1].lines), loc="outside upper left", ncols=4, frameon=False)
    return figure


def aquifer(solved: SolvedMap) -> Blocks:
    if (table := solved.solution.groundwater) is None:
        return
    whole, ahead = table[solved.share_of_year == 1], solved.solution.catchment["shallow_ha_within_years"]

    def hectares(share: str) -> str:
        return f"{np.nansum(solved.means[share]) * solved.grid.cell_area_m2 / 1e6:,.0f} ha"

    text = f"In the last whole year, the water table was within {SHALLOW} m under {hectares('shallow_share')}"
    if "salt_affected_ha" in table:
        text += f", and groundwater had salted {hectares('salt_affected_share')}"
        text += f" ({whole.salt_affected_ha.iloc[0]:,.0f} in {whole.index[0]})" if len(whole) > 1 else ""
    later = ", ".join(f"{hectares:,.0f} ha within {span} years" for span, hectares in list(ahead.items())[1:])
    yield (
        f"{text}. If the last ten years' recharge goes on, it will have come that near under {later}. That leaves out "
        "how plants would answer: period.extend_years runs them on too."
    )
    if len(whole):
        yield area_figure({"": whole}), "The hectares in each whole calendar year"
    means = pd.Series(solved.solution.catchment["aquifer_per_year"])[list(_TERMS)]
    yield means[means.abs() > 1e-6].rename(_TERMS).to_frame("The aquifer, ML/yr").T
    yield "Recharge and water from streams come in, and the rest is where they go. Each year is in groundwater.csv."
