"""Fits three shared values of salt to four sets of soils, and scores each soil by a fit that never saw its station.

python benchmarks/fit_salt.py

It prints them beside the values in use, which docs/verification.md explains. It takes about five minutes.
"""

import warnings

import numpy as np
import pandas as pd
from field import FOLDER, FOLDS, folds_of, protocol, score
from fit_field import of_module, remember_inputs, residuals
from scipy.optimize import least_squares

from saltbush.column.salt import deposition, settings

salinity = protocol("salinity", FOLDER / "salinity" / "score.py")

STEP = 0.7  # in the logarithm of a value
LEAST_CHLORIDE = 1.0  # mg/kg
# The priors are estimates. Far inland, rain brings a few tenths of a kg of chloride, and dust more salt than that.
# Soil water under mallee holds up to about 30 g/L.
VALUES = {
    "INLAND_DEPOSITION": of_module(deposition, "INLAND_DEPOSITION", 1.0, 2),
    "STRONGEST_CONCENTRATION": of_module(settings, "STRONGEST_CONCENTRATION", 15, 1.5),
    "RINSING_BY_GAPS": of_module(settings, "RINSING_BY_GAPS", 0.3, 2),
}


def every_soil(logarithms: np.ndarray) -> pd.DataFrame:
    """Return each soil's simulated and measured salt, the least that counts, and its fold."""
    for value, logarithm in zip(VALUES.values(), logarithms, strict=True):
        value.put(float(np.exp(logarithm)))
    sets = {}
    for name in ("neon", "colorado", "argentina"):
        sites = salinity.SETS[name](FOLDER / "salinity" / "measured")[0]
        sets[name] = sites.assign(measured=sites.ece_ds_m, least=salinity.LEAST_ECE)
    sites = score.chloride(FOLDER / "measured")[0]
    sets["chloride"] = sites.assign(measured=sites.chloride_mg_kg, least=LEAST_CHLORIDE)
    return pd.concat(
        {name: own[["ours", "measured", "least"]].assign(fold=folds_of(own.station)) for name, own in sets.items()}
    )


def best(point: np.ndarray, soils: pd.DataFrame, slopes: np.ndarray) -> np.ndarray:
    """Return the values that fit best, if each soil's salt goes as a power of each. Large misses count for less."""

    def residuals_at(trial: np.ndarray) -> np.ndarray:
        ours = soils.ours * np.exp(slopes @ (trial - point))
        miss = np.log(np.maximum(ours, soils.least) / np.maximum(soils.measured, soils.least))
        return residuals(miss, trial, VALUES)

    return least_squares(residuals_at, point, diff_step=1e-3).x


def main() -> None:
    warnings.simplefilter("ignore")
    remember_inputs()
    point = np.log([value.now for value in VALUES.values()])
    soils = every_soil(point)
    trials = [every_soil(point + STEP * unit).ours for unit in np.eye(len(point))]
    slopes = np.array([np.log((trial + 1e-9) / (soils.ours + 1e-9)) / STEP for trial in trials]).T
    kept = [(soils.fold != fold).to_numpy() for fold in range(FOLDS)]
    by_fold = np.array([best(point, soils[rows], slopes[rows]) for rows in kept])
    table = {
        "in use": point,
        "fitted": best(point, soils, slopes),
        "least fold": by_fold.min(0),
        "most": by_fold.max(0),
    }
    print(np.exp(pd.DataFrame(table, list(VALUES))).round(3).to_string(), flush=True)
    left_out = pd.concat([every_soil(values).query(f"fold == {fold}") for fold, values in enumerate(by_fold)])
    scores = {
        name: salinity.ratio_scores("", own.ours, own.measured, own.least.iloc[0])
        for name, own in left_out.groupby(level=0)
    }
    print("\nOn stations that were left out:", pd.DataFrame(scores).T.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
