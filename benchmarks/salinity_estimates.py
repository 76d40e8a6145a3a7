"""Fits how far estimated salinity misses in the field, and sets the correction by soil tests beside inverse distance.

python ../shared/field/salinity/score.py neon colorado argentina --out DIR
python benchmarks/salinity_estimates.py DIR
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
from scipy.optimize import minimize_scalar
from scipy.spatial import KDTree
from scipy.special import ndtri

from saltbush.column.salt.initial_profile import BACKGROUND_ECE
from saltbush.groundwater.hazard import SALINE
from saltbush.inputs.cell_values import NEAREST_SAMPLES
from saltbush.inputs.salinity import SalinityCorrection
from saltbush.results.salinity import ESTIMATE_SPREAD, chance_of_saline

SETS, LEAST_ECE = ("neon", "colorado", "argentina"), 0.5


def likeliest_spread(sites: pd.DataFrame) -> float:
    """Return the spread under which the soils that are saline, and those that are not, are likeliest to be so."""

    def surprise(spread: float) -> float:
        chance = chance_of_saline(sites.ours.to_numpy(), spread) / 100
        return -np.log(np.where(sites.ece_ds_m >= SALINE, chance, 1 - chance)).sum()

    return minimize_scalar(surprise, bounds=(0.4, 3)).x


def left_out(sites: pd.DataFrame) -> dict[str, float]:
    """Return each method's RMS factor, when every test is predicted from the others alone."""
    local = pyproj.Proj(proj="aeqd", lon_0=sites.longitude.mean(), lat_0=sites.latitude.mean())
    points = np.column_stack(local(sites.longitude, sites.latitude))
    measured, ours, guesses = sites.ece_ds_m.to_numpy(), sites.ours.to_numpy(), []
    for own in np.eye(len(sites), dtype=bool):
        correction = SalinityCorrection(points[~own], measured[~own], ours[~own]).best()
        distance, which = KDTree(points[~own]).query(points[own][0], NEAREST_SAMPLES)
        by_distance = np.average(np.log(measured[~own][which].clip(0.01)), weights=distance.clip(1e-3) ** -2)
        guesses.append([ours[own][0], np.exp(by_distance), correction.corrected(points[own], ours[own])[0]])
    misses = np.log(np.clip(guesses, LEAST_ECE, None) / measured.clip(LEAST_ECE)[:, None])
    factors = np.exp((misses**2).mean(axis=0) ** 0.5)
    return dict(zip(("no tests", "inverse distance", "corrected"), factors, strict=True))


def main(folder: Path) -> None:
    sets = {name: pd.read_csv(folder / f"{name}.csv") for name in SETS}
    sites = pd.concat(sets, names=["set", "row"])
    print(f"Spread in use: {ESTIMATE_SPREAD}. Fitted: {likeliest_spread(sites):.2f}")
    for name, own in sets.items():
        spread = likeliest_spread(sites.drop(name))
        expected = chance_of_saline(own.ours.to_numpy(), spread).sum() / 100
        print(f"{name}, left out: {expected:.1f} saline soils expected, and {(own.ece_ds_m >= SALINE).sum()} found")
        misses = np.log((own.ece_ds_m + BACKGROUND_ECE) / (own.ours + BACKGROUND_ECE))
        print(f"  The band from 10 to 90 % holds {(misses.abs() <= ndtri(0.9) * spread).mean():.0%}")
    print(pd.DataFrame({name: left_out(own) for name, own in sets.items()}).round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
