"""Maps and tables that set the columns' results beside the groundwater."""

import numpy as np
import pandas as pd

from saltbush.column.machinery.snapshots import Arrays
from saltbush.column.salt.rain import rain_salt_of
from saltbush.column.salt.transport import CHLORIDE_SHARE
from saltbush.inputs.cell_values import interpolate_samples
from saltbush.inputs.study import Study
from saltbush.running.groundwater.hazard import LONGEST_OUTLOOK, SHALLOW, salinity_hazard, waterlogging


def chloride_input(study: Study, rain: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """mg/m2 a year onto some columns that have this much `rain`."""
    if (in_rain := study.project.groundwater.rain_chloride_mg_l) is not None:
        return rain * in_rain
    concentration, dry_fall = rain_salt_of(study.columns.iloc[columns], study.project.salt)
    return 1000 * CHLORIDE_SHARE * (rain * concentration + 365.25 * dry_fall)


def groundwater_maps(study: Study, means: Arrays) -> Arrays:
    """`means` are each cell's other maps."""
    given, bores, maps = study.landscape.groundwater, study.landscape.bores, {}
    if "depth_m" in given and not study.project.groundwater.has_aquifer:
        maps = {"water_table_depth": given.depth_m.to_numpy(), "discharge": np.maximum(0.0, -means["recharge"])}
        depth = maps["water_table_depth"]
        years = np.where(depth <= SHALLOW, 0, LONGEST_OUTLOOK)
        maps["waterlogging"] = waterlogging(depth, years)
        if "salinity" in means:
            groundwater = np.where(given.salinity_mg_l.isna(), means["groundwater_salinity"], given.salinity_mg_l)
            maps["salinity_hazard"] = salinity_hazard(depth, years, maps["discharge"], groundwater, means["salinity"])
    if bores is not None:
        assert study.maps is not None
        chloride = interpolate_samples(bores, bores.chloride_mg_l.to_numpy(), study.maps)[0]
        maps["chloride_recharge"] = chloride_input(study, means["rain"], study.column_of_cell) / chloride
    return maps


def bore_table(study: Study, bores: pd.DataFrame, means: Arrays) -> pd.DataFrame:
    """The chloride mass balance (Eriksson and Khunakasem 1969) at each bore on the map, beside our recharge."""
    bores = bores[bores.cell >= 0]
    rain, recharge = (means[name][bores.cell] for name in ("rain", "recharge"))
    fallen = chloride_input(study, rain, study.column_of_cell[bores.cell])
    bores, by_chloride = bores.assign(rain_chloride_mg_l=fallen / rain), fallen / bores.chloride_mg_l
    return bores.drop(columns="cell").assign(chloride_recharge_mm=by_chloride, recharge_mm=recharge).set_index("name")
