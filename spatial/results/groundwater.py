"""Maps and tables that set the columns' results beside the groundwater."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from saltbush.inputs.study import Study
from saltbush.results.variables import BRACKISH, FEEDING, LONGEST_OUTLOOK, SALINE, SHALLOW, SOON, WITHIN_REACH
from saltbush.solution import Arrays

_NEAREST_BORES = 8


def salinity_hazard(
    depth: np.ndarray, years: np.ndarray, discharge: np.ndarray, groundwater: np.ndarray, soil: np.ndarray
) -> np.ndarray:
    """From the depth in m, the years until it is shallow, mm/yr, the groundwater's mg/L and the root zone's ECe."""
    salty = groundwater >= BRACKISH
    rules = [
        np.isnan(soil),
        ((depth <= SHALLOW) | (discharge >= FEEDING)) & (soil >= SALINE),
        salty & (years <= SOON),
        (salty & ((depth <= WITHIN_REACH) | (years < LONGEST_OUTLOOK))) | (depth <= SHALLOW),
    ]
    return np.select(rules, [np.nan, 3.0, 2.0, 1.0], 0.0)


def _chloride_of_cells(study: Study, bores: pd.DataFrame) -> np.ndarray:
    """By inverse distance squared, on logarithms because samples span orders of magnitude."""
    assert study.maps is not None
    grid, nearest = study.maps.grid, range(1, 1 + min(len(bores), _NEAREST_BORES))
    distance, which = KDTree(bores[["x", "y"]]).query(
        np.column_stack(grid.centres(study.maps.cells, grid.crs)), nearest
    )
    weights = np.maximum(distance, 1e-3) ** -2.0
    return np.exp(np.average(np.log(bores.chloride_mg_l.to_numpy())[which], axis=1, weights=weights))


def groundwater_maps(study: Study, means: Arrays) -> Arrays:
    """`means` are each cell's other maps."""
    given, bores, maps = study.landscape.groundwater, study.landscape.bores, {}
    if "depth_m" in given and not study.project.groundwater.has_aquifer:
        maps = {"water_table_depth": given.depth_m.to_numpy(), "discharge": np.maximum(0.0, -means["recharge"])}
    if "salinity_mg_l" in given and "salinity" in means:
        depth = (means | maps)["water_table_depth"]
        groundwater = means.get("groundwater_salinity", given.salinity_mg_l.to_numpy())
        years = means.get("years_until_shallow", np.where(depth <= SHALLOW, 0, LONGEST_OUTLOOK))
        maps["salinity_hazard"] = salinity_hazard(
            depth, years, (means | maps)["discharge"], groundwater, means["salinity"]
        )
    if bores is not None:
        maps["chloride_recharge"] = means["rain"] * bores.rain_chloride_mg_l.iloc[0] / _chloride_of_cells(study, bores)
    return maps


def bore_table(bores: pd.DataFrame, means: Arrays) -> pd.DataFrame:
    """The chloride mass balance (Eriksson and Khunakasem 1969) at each bore on the map, beside our recharge."""
    bores = bores[bores.cell >= 0]
    rain, recharge = (means[name][bores.cell] for name in ("rain", "recharge"))
    by_chloride = rain * bores.rain_chloride_mg_l / bores.chloride_mg_l
    return bores.drop(columns="cell").assign(chloride_recharge_mm=by_chloride, recharge_mm=recharge).set_index("name")
