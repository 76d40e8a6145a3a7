"""The water balance of zones."""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from saltbush.inputs.irrigation.calendar import ML_PER_HA_MM
from saltbush.inputs.maps.zones import Zones
from saltbush.results.demand import ALL_CROPS
from saltbush.results.dry_years import DRY_YEARS, MEAN, dry_year
from saltbush.results.variables import WATER_TERMS
from saltbush.running.solution import Solution


def balance_table(zones: Zones, hectares: sparse.csr_array, solution: Solution, is_whole: np.ndarray) -> pd.DataFrame:
    """Each zone's dry years are the whole calendar years with least rain on it."""
    names, rows = [name for name in (*WATER_TERMS, "salt_load", "salt_mobilised") if name in solution.yearly], []
    means, totals = (
        np.stack([hectares @ maps[name] for name in names], axis=-1) for maps in (solution.means, solution.yearly)
    )
    for mean, whole in zip(means, totals[:, is_whole], strict=True):
        rows.append(mean)
        rows += [dry_year(whole, -whole[:, names.index("rain")], one_in) for one_in in DRY_YEARS.values()]
    index = pd.MultiIndex.from_product([zones.shapes.index, [MEAN, *DRY_YEARS]], names=["zone", "year"])
    areas = {"area_ha": zones.area_ha, "simulated_ha": hectares.sum(axis=1)}
    table = pd.DataFrame({name: np.repeat(values, 1 + len(DRY_YEARS)) for name, values in areas.items()}, index)
    sums = pd.DataFrame(rows, index, names).where(table.simulated_ha > 0, axis=0)
    water = sums.filter(WATER_TERMS)
    parts = [table, water.div(table.simulated_ha, axis=0).add_suffix("_mm"), (ML_PER_HA_MM * water).add_suffix("_ml")]
    return pd.concat([*parts, (sums.filter(["salt_load", "salt_mobilised"]) / 1000).add_suffix("_t")], axis=1)


def zone_layer(zones: Zones, balance: pd.DataFrame, demand: pd.DataFrame | None) -> gpd.GeoDataFrame:
    """One feature for each zone, with its mean balance and the demand of all its crops."""
    table = balance.xs(MEAN, level="year")
    if demand is not None and len(demand):
        for year, rows in demand.xs(ALL_CROPS, level="crop").groupby("year", sort=False):
            figures = rows.droplevel("year").filter(["gross_ml", "peak_month", "peak_ml", "shortfall_ml"])
            table = table.join(figures.rename(columns={"gross_ml": "demand_ml"}).add_prefix(f"{year}_"))
    return gpd.GeoDataFrame(table, geometry=zones.shapes)
