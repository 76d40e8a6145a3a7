"""The table that sets the scenarios beside the baseline."""

import numpy as np
import pandas as pd

from saltbush.commands.compare.changes import quantities
from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM
from saltbush.inputs.landscape.flows import WHOLE_AREA
from saltbush.project.scenarios import BASELINE
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import WATER_TERMS

T_PER_KG = 0.001

_WATER = ("recharge", "water_yield", *(name for name in WATER_TERMS if name != "recharge"), "irrigation_gross")
_STATES = {"deficit": "mm", "salinity": "ds_m", "water_table_depth": "m"}


def comparison_table(runs: dict[str, SolvedMap], converted: dict[str, np.ndarray], cell_ha: float) -> pd.DataFrame:
    """A row for each run, over the cells that all of them solved."""
    maps = {name: quantities(solved) for name, solved in runs.items()}
    shared = np.logical_and.reduce([np.isfinite(one["recharge"]) for one in maps.values()])
    hectares = shared.sum() * cell_ha
    means = pd.DataFrame(
        [{key: pd.Series(one[key][shared]).mean() for key in one} for one in maps.values()], list(runs)
    )
    units = {name: {"mm_per_year": 1.0, "ml_per_year": ML_PER_HA_MM * hectares} for name in _WATER}
    units["salt_load"] = units["salt_mobilised"] = {"kg_ha_per_year": 1.0, "t_per_year": T_PER_KG * hectares}
    for name in filter(means.__contains__, ("shallow_share", "salt_affected_share")):
        area = name.removesuffix("_share")
        means[area], units[area] = means[name], {"ha": hectares / 100}
    streams = {
        name: solved.summary.get("catchment", {}).get("outlets_per_year", {}).get(WHOLE_AREA, {})
        for name, solved in runs.items()
    }
    for name, key, unit in (("stream_flow", "flow_ml", "ml_per_year"), ("stream_salt", "salt_t", "t_per_year")):
        if any(streams.values()):
            means[name], units[name] = [one.get(key, np.nan) for one in streams.values()], {unit: 1.0}
    units |= {name: {unit: 1.0} for name, unit in _STATES.items()}
    converted_cells = pd.Series({BASELINE: 0} | {name: (one & shared).sum() for name, one in converted.items()})
    columns = {"area_ha": hectares, "converted_ha": converted_cells * cell_ha}
    for name in filter(means.__contains__, units):
        for unit, factor in units[name].items():
            columns[f"{name}_{unit}"] = factor * means[name]
            columns[f"{name}_change_{unit}"] = factor * (means[name] - means[name][BASELINE])
    return pd.DataFrame(columns, means.index).rename_axis("scenario")
