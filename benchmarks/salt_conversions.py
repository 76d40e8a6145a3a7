"""Fits the conversion from chloride to EC, and chloride deposition by distance from the coast.

python benchmarks/salt_conversions.py
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from field import FOLDS, folds_of, score
from scipy.optimize import least_squares

from saltbush.column.horizons.table import OTHER_SALTS, ec_1_5_from_chloride
from saltbush.column.salt.deposition import AUSTRALIAN_DEPOSITION, deposition_by_distance, distance_to_sea


def fit(model: Callable[[np.ndarray], pd.Series], seen: pd.Series, groups: pd.Series, start: tuple) -> pd.Series:
    """Prints the values. Returns the ratio to each measurement from a fit that left out its group."""

    def best(rows: pd.Series) -> np.ndarray:
        def misses(values: np.ndarray) -> pd.Series:
            return np.log(model(values) / seen)[rows]

        return least_squares(misses, start, bounds=(0, np.inf), loss="soft_l1", f_scale=0.3).x

    folds = folds_of(groups)
    ratios = pd.concat([(model(best(folds != fold)) / seen)[folds == fold] for fold in range(FOLDS)])
    print(f"{len(seen)} measurements. Fitted: {best(folds >= 0).round(4)}. In use: {start}")
    print(f"Left out: ratio {ratios.median():.2f}, typical factor {np.exp(np.log(ratios).abs().median()):.2f}")
    return ratios


if __name__ == "__main__":
    samples = score.table("chloride/profiles.csv").query("0 < ec_1_5_ds_m < 10 and chloride_mg_kg >= 0")
    chloride, extract = samples.chloride_mg_kg, samples.ec_1_5_ds_m
    ratios = fit(lambda values: ec_1_5_from_chloride(chloride, tuple(values)), extract, samples.site, OTHER_SALTS)
    both = pd.DataFrame({"left out": ratios, "as sea salt alone": ec_1_5_from_chloride(chloride, (0, 0)) / extract})
    print(both.groupby(pd.cut(chloride, [-1, 30, 100, 300, 1000, 10_000])).median().round(2), end="\n\n")

    stations = score.table("weather/stations.csv", "station")
    distance = pd.Series(distance_to_sea(stations.longitude, stations.latitude), stations.index)
    print(f"From {distance.min():.0f} to {distance.max():.0f} km inland.")
    seen, names = stations.chloride_kg_ha_yr, stations.index.to_series()
    fit(lambda values: deposition_by_distance(distance, values), seen, names, AUSTRALIAN_DEPOSITION)
