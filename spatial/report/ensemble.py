"""What the report says of an ensemble."""

import numpy as np
import pandas as pd

from saltbush.report.maps import picture_of
from saltbush.report.markup import Blocks
from saltbush.results.solved_map import SolvedMap
from saltbush.results.spread import PERCENTILES, percentiles
from saltbush.results.variables import MAPS


def how_sure(solved: SolvedMap) -> Blocks:
    if (spread := solved.spread) is None:
        return
    settings = solved.study.project.ensemble
    own = "The model's own error against field measurements was then added to recharge and salinity. "
    own = own if settings and settings.model_error else "The model's own error is left out. "
    yield (
        f"The map was run {len(spread.area_means['recharge'])} more times, with soils that are as far from their "
        f"estimates as measured soils are, and with other roots, leaves and water use. {own}In eight runs of ten, "
        "a cell lay between its 10th and 90th percentiles. The runs allow for the estimates' bias too, so the 50th "
        "percentile need not equal the main map."
    )
    shown = [name for name in spread.variables if name.startswith("recharge") or name.endswith("probability")]
    cells = solved.solution.column_of_cell
    yield [picture_of(solved, solved.on_grid(spread.maps[name][cells]), spread.variables[name]) for name in shown]
    rows = {
        f"{MAPS[name].title}, {MAPS[name].unit}": [np.nanmean(solved.means[name]), *percentiles(means[:, None])[:, 0]]
        for name, means in spread.area_means.items()
    }
    headings = ["This run", *(f"{percentile}th percentile" for percentile in PERCENTILES)]
    yield pd.DataFrame.from_dict(rows, "index", columns=headings).rename_axis(columns="Mean of the area")
    yield (
        "In each run all soils err the same way, so on a map of many soils these ranges of the area's mean are on the "
        "wide side. The ensemble leaves out errors in your weather, maps and measurements, and in any aquifer. The "
        "truth can lie outside its range."
    )
