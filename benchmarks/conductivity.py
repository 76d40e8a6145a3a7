"""Scores each texture regression's unsaturated conductivity on UNSODA, and fits the correction of the matching point.

python benchmarks/conductivity.py
"""

import json

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
from regressions import all_estimates
from scipy.optimize import least_squares
from unsoda import DRIEST_CM, FOLDER, read_unsoda

from saltbush.column.horizons.curve_fitting import usual_air_entry
from saltbush.column.horizons.pedotransfer.rosetta import with_matching_point

DRAINING_CM = (50, 500)
LOAM_CLAY = 8  # per cent, above which a soil is no sand
FOLDS = 5


def read_conductivities(samples: pd.DataFrame) -> pd.DataFrame:
    curves = json.loads((FOLDER / "unsoda.json").read_text("utf-8"))["lab_drying_h-k"]
    tables = {int(code): pd.DataFrame({"suction_cm": curve[0], "k": curve[1]}) for code, curve in curves.items()}
    points = pd.concat(tables).droplevel(1)
    return points[points.index.isin(samples.index) & (points.k > 0) & (points.suction_cm <= DRIEST_CM)]


def errors(curves: pd.DataFrame, points: pd.DataFrame) -> pd.Series:
    """Of log10 K, by Mualem's formula and the bridge to Ks of Schaap and van Genuchten (2006)."""
    curves = curves.loc[points.index]
    entry = -usual_air_entry(curves.n.to_numpy())
    suction, m = np.maximum(points.suction_cm, entry), 1 - 1 / curves.n
    here, at_entry = (1 / (1 + (curves.alpha_per_cm * cm) ** curves.n) for cm in (suction, entry))
    pores = (1 - (1 - here) ** m) / (1 - (1 - at_entry) ** m)
    matrix = curves.get("k0_cm_day", curves.ks_cm_day) * (here / at_entry) ** (m * curves.get("l", 0.5)) * pores**2
    reach = np.interp(suction - entry, [0, 4, 40], [1, 0.25, 0]) * ("k0_cm_day" in curves)
    return np.log10((matrix * (curves.ks_cm_day / matrix) ** reach).clip(lower=1e-12) / points.k)


def fitted_correction(curves: pd.DataFrame, points: pd.DataFrame) -> tuple[float, float]:
    """Each sample counts once."""
    points = points[points.suction_cm.between(*DRAINING_CM)]
    weights = points.groupby(level=0).k.transform("size") ** -0.5
    found = least_squares(lambda both: weights * errors(with_matching_point(curves, tuple(both)), points), [1, 0.1])
    return tuple(found.x)


def scores(error: pd.Series, points: pd.DataFrame, samples: pd.DataFrame) -> dict[str, float]:
    draining = points.suction_cm.between(*DRAINING_CM) & (samples.clay.loc[points.index] > LOAM_CLAY)
    bias = error[draining].groupby(level=0).mean().mean()
    return {"rmse": np.sqrt((error**2).groupby(level=0).mean().mean()), "times_measured": 10**bias}


if __name__ == "__main__":
    samples, retention = read_unsoda()
    points, estimates = read_conductivities(samples), all_estimates(samples, retention)
    fold = pd.factorize(samples.study.loc[points.index])[0] % FOLDS
    corrections = [fitted_correction(estimates["rosetta"], points[fold != own]) for own in range(FOLDS)]
    rows = {}
    for name, curves in estimates.items():
        held_out = sum(
            (fold == own) * errors(with_matching_point(curves, both), points) for own, both in enumerate(corrections)
        )
        ways = {"Ks": errors(curves, points), "network": errors(with_matching_point(curves, (1, 0)), points)}
        rows[name] = pd.DataFrame(
            {way: scores(error, points, samples) for way, error in (ways | {"ours": held_out}).items()}
        ).stack()
    print(f"{points.index.nunique()} samples. Fitted: {np.round(fitted_correction(estimates['rosetta'], points), 2)}")
    print(pd.DataFrame(rows).T.round(2).to_string())
